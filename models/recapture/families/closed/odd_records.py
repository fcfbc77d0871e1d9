"""Signs that lists or a register are not what the models take them for."""

from itertools import combinations

import numpy as np

from recapture.captures import Histories
from recapture.captures.overlaps import list_names
from recapture.captures.parts import sites_of
from recapture.display.numbers import number, quoted, some
from recapture.errors import Notice
from recapture.inference.results.fit import Fit
from recapture.modelling.quantities import Cell

#: Fewer individuals than this can look odd by chance.
_ENOUGH = 20
#: It is odd for a list to have no one of its own, if independent lists would give it so many.
_EXPECTED_ALONE = 5
#: Extra ones are plain to see where their share is at least this.
_CLEAR_SHARE = 0.03


def odd_records(fit: Fit) -> list[Notice]:
    """The first warning that applies, if any."""
    message = _extra_ones(fit)
    if fit.data.source.lists and isinstance(fit.data, Histories):
        message = _odd_list(fit.data) or _empty_list(fit) or message
    return [Notice("odd-records", message)] if message else []


def _odd_list(data: Histories) -> str | None:
    names, sizes = quoted(list_names(data)), data.counts @ data.matrix
    remedy = "N is then far too low. Name the true lists with --occasion-columns."
    large = np.flatnonzero(sizes >= _ENOUGH)
    for j in large[sizes[large] == data.seen]:
        return f"everyone is on {names[j]}. If it is a total, and not a list, {remedy}"
    for j, k in combinations(large, 2):
        if (data.matrix[:, j] == data.matrix[:, k]).all():
            return (
                f"{names[j]} and {names[k]} have the same individuals. If one is a copy, {remedy}"
            )
    alone = (data.counts * (data.matrix.sum(axis=1) == 1)) @ data.matrix
    for j in large[alone[large] == 0]:
        if sizes[j] * np.delete(1 - sizes / data.seen, j).prod() >= _EXPECTED_ALONE:
            return (
                f"all the {sizes[j]} on {names[j]} are on another list too. If it was drawn from "
                f"the others, or says something else of those individuals, {remedy}"
            )
    return None


def _empty_list(fit: Fit) -> str | None:
    """A list that did not cover the study, or one of its strata, is no evidence of anything."""
    data, groups = fit.data.to_histories(), fit.problem.groups
    parts = {"": np.ones(len(data.counts), dtype=bool)}
    if groups:
        sites = sites_of(data, groups.column)
        places = sites.places(data.covariates)
        parts = {f"where {groups.column} is {x}, ": places == i for i, x in enumerate(sites.names)}
    for where, rows in parts.items():
        empty = data.sampled[rows].any(axis=0) & ~data.matrix[rows].any(axis=0)
        if empty.any() and data.counts[rows].sum() >= _ENOUGH:
            return (
                f"{where}no one is on {some(quoted(np.array(list_names(data))[empty]))}, which "
                "the model takes to have been as able to list them as the others. If it was not, "
                "leave it out with "
                f"--occasion-columns{', and fit that stratum alone with --where' * bool(where)}."
            )
    return None


def _extra_ones(fit: Fit) -> str | None:
    share = fit.parameters.get(Cell("extra_ones"))
    if share is None or not (share.lower >= _CLEAR_SHARE and np.isfinite(fit.N.estimate)):
        return None
    return (
        f"{share.estimate:.0%} of those in the register are extra ones, and N counts them as real. "
        "If they are records that failed to match, such as misspelt names, N is nearer "
        f"{number(round(fit.N.estimate * (1 - share.estimate)))} than {number(fit.N.estimate)}."
    )
