"""Whether a trace is of this very model, with these priors, on these data."""

from typing import TYPE_CHECKING, Any

import numpy as np

from recapture.arrays import Floats
from recapture.compat import own_settings
from recapture.display.numbers import quoted, some
from recapture.errors import InputError, Notice
from recapture.inference.nuts.settings import STATS
from recapture.inference.results.sample import Sample
from recapture.modelling.core import Problem
from recapture.modelling.graphs.evaluating import interpreted

if TYPE_CHECKING:
    import pymc as pm

#: The draws at which the trace's log-density is held against the model's.
_TRIED = 10


def matching_sample(trace: Any, problem: Problem) -> tuple[Sample, list[Notice]]:
    """The trace's draws or a refusal, and a warning where the trace does not say enough."""
    if not (hasattr(trace, "posterior") and {"chain", "draw"} <= set(trace["posterior"].sizes)):
        raise InputError("from_trace takes what pm.sample returns, with its chains and draws.")
    with own_settings():
        declared = problem.declare()
    names = [variable.name for variable in (*declared.free_RVs, *declared.deterministics)]
    if missing := [name for name in names if name not in trace["posterior"].data_vars]:
        raise _another(problem, f"it lacks {some(quoted(missing))}, which pm.sample would keep")
    sample = Sample.of_trace(trace, names, list(STATS))

    held = trace["constant_data"].data_vars if "constant_data" in trace else {}
    for variable in declared.data_vars:
        if variable.name in held and not _agree(held[variable.name].values, variable.get_value()):
            raise _another(problem, f"it has other data or priors (in '{variable.name}')")
    first = [np.array(sample.values[variable.name][0]) for variable in declared.free_RVs]
    try:
        derived = interpreted(declared.free_RVs, declared.deterministics)(*first)
    except (AssertionError, IndexError, TypeError, ValueError):
        raise _another(problem, "its variables have other shapes") from None
    for variable, value in zip(declared.deterministics, derived, strict=True):
        if not _agree(sample.values[variable.name][0], value):
            raise _another(problem, f"its '{variable.name}' is not what this model gives")
    recorded = Sample.of_trace(trace, names[:1], ("lp", "logp")).stats
    if not recorded:
        message = (
            "the trace has no log-density in sample_stats, so nothing confirms that it was sampled "
            "under these priors and these counts. N is wrong if it was not."
        )
        return sample, [Notice("input", message)]
    if not _has_density(declared, sample, next(iter(recorded.values()))):
        raise _another(problem, "its log-density is that of other data or priors")
    return sample, []


def _has_density(declared: "pm.Model", sample: Sample, recorded: Floats) -> bool:
    """Whether a sampler's log-density is the model's, but for a constant and perhaps its sign."""
    unconstrained = []
    with own_settings():
        for variable in declared.free_RVs:
            transform = declared.rvs_to_transforms[variable]
            if transform is None:
                unconstrained.append(variable)
            else:
                unconstrained.append(transform.forward(variable, *variable.owner.inputs))
        to_point = interpreted(declared.free_RVs, unconstrained)
        density = interpreted(declared.value_vars, [declared.logp()])
    rows, ours = np.linspace(0, len(sample) - 1, _TRIED).astype(int), []
    with np.errstate(all="ignore"):
        for row in rows:
            draw = [np.array(sample.values[variable.name][row]) for variable in declared.free_RVs]
            ours.append(float(density(*to_point(*draw))[0]))
    # A draw that was rounded onto a bound has no way back to its coordinate.
    usable = np.isfinite(ours)
    found, theirs = np.array(ours)[usable], recorded[rows][usable].astype(float)
    rounding = 0.01 + 10 * np.finfo(recorded.dtype).eps * np.abs(recorded).max()
    return not usable.any() or bool(min(np.ptp(found - theirs), np.ptp(found + theirs)) < rounding)


def _agree(theirs: Floats, ours: Floats) -> bool:
    """Whether they are equal, as far as single precision can tell."""
    theirs, ours = np.ravel(theirs), np.ravel(ours)
    return theirs.shape == ours.shape and np.allclose(theirs, ours, rtol=1e-4, atol=1e-5)


def _another(problem: Problem, why: str) -> InputError:
    return InputError(
        f"This is not a whole trace of {problem.model.name} on these data: {why}. Give the model "
        "and the data that went into to_pymc, with the same options and priors."
    )
