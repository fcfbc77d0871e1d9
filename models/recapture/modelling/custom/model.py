"""A model that the user writes as one function in plain PyMC."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from recapture.arrays import Floats, Tensor, log1mexp
from recapture.captures import Captures
from recapture.compat import load
from recapture.errors import InputError, Notice
from recapture.modelling.core import Model, Problem
from recapture.modelling.custom.examining import examine
from recapture.modelling.custom.function import MOST_LISTED, Function
from recapture.modelling.custom.saved import SavedFunction, stand_in
from recapture.modelling.declaring.declaration import PyMCModel, observe
from recapture.modelling.declaring.patterns import Patterns
from recapture.modelling.geometry import Geometry
from recapture.modelling.replicators import FromTable
from recapture.portable import Portable
from recapture.priors.size import NPrior


def declare(function: Function, patterns: Patterns, n_prior: NPrior) -> PyMCModel:
    """The PyMC model: the user's priors and two log-probabilities, with N summed out."""
    pm = load("pymc")
    declared, log_p, log_p_unseen = function.open(patterns.matrix)
    with declared:
        declared.add_coord("term", patterns.strings)
        counts = pm.Data("term_counts", patterns.counts, dims="term")
        observe(log_p - log1mexp(log_p_unseen), counts, log_p_unseen, n_prior, patterns.seen)
    return declared


@dataclass(frozen=True, kw_only=True)
class Custom(Model):
    """A model of your own, written as one function in plain PyMC.

    It is fitted by NUTS or ml, compared with the others, checked and saved. It takes capture
    histories without losses or unsampled occasions. One whose probabilities do not sum to one is
    refused.

    Parameters
    ----------
    function
        It gets a 0/1 array with a row for each distinct history and a column for each occasion.
        It declares its priors, which may have `dims="occasion"`. It returns the log-probability
        of each row, and that of never being seen. Neither is conditional on being seen.
    name
        What results call it. The default is the function's name.
    Inherited: n_prior

    Examples
    --------
    >>> import recapture as rc
    >>> import pymc as pm
    >>> def constant(histories):
    ...     p = pm.Beta("p", 1, 1)
    ...     caught, occasions = histories.sum(axis=1), histories.shape[1]
    ...     log_p = caught * pm.math.log(p) + (occasions - caught) * pm.math.log(1 - p)
    ...     return log_p, occasions * pm.math.log(1 - p)
    >>> models = rc.Custom(constant), rc.M0()
    >>> own, built_in = (rc.fit("simulated_voles", x, method="ml") for x in models)
    >>> own.N.estimate == built_in.N.estimate
    True
    """

    function: Callable[[Floats], tuple[Tensor, Tensor]] = field(kw_only=False)
    name: str = ""
    p_prior: None = field(default=None, init=False, repr=False)

    assumes = "a model of your own"
    may_fade = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.function):
            raise InputError(
                "Custom takes a function of the histories that declares the priors, not "
                f"{type(self.function).__name__}. See help(recapture.Custom)."
            )
        own = getattr(self.function, "__name__", "")
        name = str(self.name).strip() or (own if own.isidentifier() else "Custom")
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "function", Portable.of(self.function))

    @property
    def options(self) -> dict[str, str]:
        return {key: x for key, x in super().options.items() if key not in ("function", "name")}

    @property
    def flags(self) -> None:
        return None

    def _bind(self, data: Captures) -> Problem:
        patterns, function = Patterns(data), Function(self.function, self.name, data.occasions)
        if isinstance(given := Portable.of(self.function).function, SavedFunction):
            outline, shares = given.on(data), given.shares
        else:
            outline, shares = examine(function, patterns), function.shares
        listable = data.occasions <= MOST_LISTED
        return Problem(
            self,
            data,
            partial(declare, function, patterns, self.n_prior),
            outline.reported,
            patterns.units,
            priors=outline.priors,
            cautions=[] if listable else [_unchecked(self.name)],
            geometry=Geometry(
                reusable=False,
                several_maxima=outline.free,
                unlimited=tuple(set(outline.free) - {*outline.links, *outline.bounded}),
                bounded=outline.bounded,
                links=outline.links,
                refusal=outline.no_likelihood,
            ),
            replicator=FromTable(data, shares) if listable else None,
            stand_in=partial(stand_in, outline, shares if listable else None, data.occasions),
        )


def _unchecked(name: str) -> Notice:
    return Notice(
        "input",
        f"beyond {MOST_LISTED} occasions there are too many histories to list. So nothing shows "
        f"that the probabilities of {name} sum to one, and no study can be simulated to check its "
        "fit. Try the function on fewer occasions first.",
    )
