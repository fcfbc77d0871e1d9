"""What the user's function declares, and whether its probabilities can be probabilities."""

from dataclasses import dataclass

import numpy as np

from recapture.arrays import Floats, Tensor
from recapture.compat import load, own_settings
from recapture.errors import InputError
from recapture.modelling.custom.function import MOST_LISTED, Function
from recapture.modelling.declaring.declaration import PyMCModel
from recapture.modelling.declaring.patterns import Patterns
from recapture.modelling.graphs.evaluating import at_points
from recapture.modelling.quantities import Link
from recapture.modelling.replicators import every_history

#: The sum is checked at the priors' centre, and at random points this far around it.
_SPREADS = (0.0, 0.002, 0.05, 0.5)
#: A summary leaves out a derived variable with more elements than this.
_MOST_SHOWN = 100
#: The scale on which a variable is nearest to normal, by the transform or operation behind it.
_LINKS: dict[str, Link] = {
    **dict.fromkeys(("LogOddsTransform", "SimplexTransform", "Sigmoid"), "logit"),
    **dict.fromkeys(("LogTransform", "Exp"), "log"),
}
#: The transforms of a variable between the bounds of its prior.
_BOUNDING = ("Interval", "IntervalTransform")


@dataclass(frozen=True)
class Outline:
    """All that a fit needs to know of the function, short of running it."""

    free: tuple[str, ...]
    reported: tuple[str, ...]
    priors: dict[str, str]
    links: dict[str, Link]
    bounded: tuple[str, ...]
    #: Why it cannot be fitted by maximum likelihood, if it cannot.
    no_likelihood: str | None


def examine(function: Function, patterns: Patterns) -> Outline:
    """The outline of a function whose probabilities sum to one, or else a refusal."""
    with own_settings():
        declared, log_p, log_p_unseen = function.open(patterns.matrix)
        derived = declared.deterministics
        trials = list(at_points(declared, [log_p, log_p_unseen, *derived], _SPREADS))
        for number, values in enumerate(trials):
            if number == 0 or _is_defined(*values[:2]):
                _check_values(function.name, len(patterns.matrix), *values[:2])
        if function.occasions <= MOST_LISTED:
            _check_sum(function, patterns, [values[0] for values in trials])
        free = tuple(variable.name for variable in declared.free_RVs)
        kinds, sizes = _kinds(declared), zip(derived, trials[0][2:], strict=True)
        shown = [variable.name for variable, value in sizes if value.size <= _MOST_SHOWN]
        return Outline(
            free,
            (*free, *shown),
            {f"{x.name} in {function.name}": _in_words(x) for x in declared.free_RVs},
            {name: _LINKS[kind] for name, kind in kinds.items() if kind in _LINKS},
            tuple(name for name in free if kinds[name] in _BOUNDING),
            _no_likelihood(declared, function.name),
        )


def _is_defined(log_p: Floats, log_p_unseen: Floats) -> bool:
    """A random point may lie where the priors never go, and the function means nothing."""
    return bool(np.isfinite(log_p).all() and -np.inf < log_p_unseen < 0)


def _check_values(name: str, rows: int, log_p: Floats, log_p_unseen: Floats) -> None:
    if len(log_p) != rows:
        raise InputError(
            f"{name} gives {len(log_p)} log-probabilities for {rows} histories. It must give one "
            "for each row, and the history of never being seen is not among them."
        )
    if not np.isfinite(log_p).all():
        raise InputError(
            f"{name} gives a history that was seen the log-probability "
            f"{log_p[~np.isfinite(log_p)][0]}, with the parameters near the centre of their priors."
        )
    if (log_p > 0).any() or not log_p_unseen < 0:
        raise InputError(
            f"{name} must return logarithms of probabilities, which are below 0, but it gives "
            f"{max(log_p.max(), log_p_unseen):.3g}."
        )
    if (total := np.exp(log_p).sum() + np.exp(log_p_unseen)) > 1.01:
        raise _wrong_sum(name, f"at least {total:.4g}")


def _check_sum(function: Function, patterns: Patterns, of_seen: list[Floats]) -> None:
    """`of_seen` has the log-probabilities of the histories seen, at each of the points."""
    every = every_history(function.occasions)
    remedy = (
        f"To check that its probabilities sum to one, {function.name} is also given all "
        f"{len(every)} possible histories. It must work for any, and take them from its argument."
    )
    try:
        declared, *outputs = function.open(every)
        trials = list(at_points(declared, outputs, _SPREADS))
    except Exception as error:  # the function is the user's, and can raise anything
        raise InputError(f"{remedy} It raised {type(error).__name__}.") from error
    rows = patterns.matrix @ 2 ** np.arange(function.occasions) - 1
    for spread, (log_p, log_p_unseen), expected in zip(_SPREADS, trials, of_seen, strict=True):
        if len(log_p) != len(every):
            raise InputError(remedy)
        if spread and not _is_defined(expected, log_p_unseen):
            continue
        if not np.allclose(log_p[rows], expected):
            raise InputError(
                f"Under {function.name}, a history's probability depends on which others are in "
                "the array. Work out each row by itself. The rows are the distinct histories, so "
                "a mean or a sum over them is not one over the animals."
            )
        seen, unseen = np.exp(log_p).sum(), np.exp(log_p_unseen)
        # Against the smaller part, since N turns on a q that may be far below any fixed tolerance.
        if not abs(seen + unseen - 1) <= 1e-6 + 0.01 * min(seen, unseen):
            raise _wrong_sum(function.name, f"{seen:.6g} + {unseen:.6g}")


def _wrong_sum(name: str, total: str) -> InputError:
    return InputError(
        f"Under {name}, the probabilities of the histories and of never being seen sum to {total}, "
        "and not to one. Each history's must be its plain probability, not divided by the chance "
        "of being seen and not multiplied by a count."
    )


def _in_words(variable: Tensor) -> str:
    return str(load("pymc").str_for_dist(variable)).partition(" ~ ")[2]


def _kinds(declared: PyMCModel) -> dict[str, str]:
    """The transform of each free variable, and the last operation of each derived one."""
    kinds = {x.name: type(declared.rvs_to_transforms[x]).__name__ for x in declared.free_RVs}
    for variable in declared.deterministics:
        source = variable.owner.inputs[0].owner  # a Deterministic is a named copy
        kinds[variable.name] = type(getattr(source and source.op, "scalar_op", None)).__name__
    return kinds


def _no_likelihood(declared: PyMCModel, name: str) -> str | None:
    """Maximum likelihood drops the priors, which must then be nothing more than priors."""
    start = f"{name} cannot be fitted by maximum likelihood, which drops the priors:"
    if declared.potentials:
        return f"{start} '{declared.potentials[0].name}' may be a prior or not. Use NUTS."
    for variable in declared.free_RVs:
        if parents := _random_parents(variable, set(declared.free_RVs)):
            return (
                f"{start} that of '{variable.name}' depends on '{min(parents)}', and so is part "
                "of the model. Use NUTS."
            )
    return None


def _random_parents(variable: Tensor, free: set[Tensor]) -> set[str]:
    seen, waiting = set(), list(variable.owner.inputs)
    while waiting:
        if (item := waiting.pop()) not in seen:
            seen.add(item)
            waiting += item.owner.inputs if item.owner else []
    return {item.name for item in seen & free}
