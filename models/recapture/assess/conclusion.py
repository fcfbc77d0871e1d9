"""What a comparison supports, in a sentence or two."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

from recapture.display.numbers import listing, number
from recapture.errors import Notice
from recapture.inference.estimates import Estimate
from recapture.inference.result import Fit


def conclude(
    fits: Mapping[str, Fit], contenders: Sequence[str], criterion: str
) -> tuple[str, list[Notice]]:
    """The conclusion, from the models in the running and those of them not clearly behind.

    Both are in order, the best first.
    """
    best, *rivals = contenders
    behind = [name for name in fits if name not in contenders]
    if len(fits) == 1:
        return f"Only {best} was weighed, so nothing here shows that it suits these data.", []
    if not rivals:
        text = (
            f"{best} suits these data clearly better than {listing(behind)}: "
            f"{fits[best].model.in_words}."
        )
        return f"{text} {_advice(fits, contenders)}", []

    text = f"{best} ranks first, but {criterion} cannot tell it from {listing(rivals, 'or')}"
    if behind:
        text += f"; {listing(behind)} {'is' if len(behind) == 1 else 'are'} clearly worse"
    if not any(_disagree(fits[a].N, fits[b].N) for a, b in combinations(contenders, 2)):
        return f"{text}. {_advice(fits, contenders)}", []
    low, *_, high = sorted(contenders, key=lambda name: fits[name].N.estimate)
    spread = (
        f"from {number(fits[low].N.estimate)} under {low} "
        f"to {number(fits[high].N.estimate)} under {high}"
    )
    message = (
        f"models that {criterion} cannot tell apart put N anywhere {spread}. Report that range, "
        "or choose among them from what you know of the animals."
    )
    text += f". These models disagree on N, {spread}, and the data cannot settle which is right."
    return text, [Notice("models-disagree", message)]


def _disagree(a: Estimate, b: Estimate) -> bool:
    """One estimate lies outside the other's interval, and by enough to matter."""
    outside = not (a.lower <= b.estimate <= a.upper and b.lower <= a.estimate <= b.upper)
    return outside and max(a.estimate, b.estimate) > 1.1 * min(a.estimate, b.estimate)


def _advice(fits: Mapping[str, Fit], contenders: Sequence[str]) -> str:
    codes = {notice.code for name in contenders for notice in fits[name].warnings}
    if "not-converged" in codes:
        return "A leading fit did not converge, so do not report these figures yet."
    if endless := [name for name in contenders if math.isinf(fits[name].N.estimate)]:
        return (
            f"N is infinite under {listing(endless)}, and so is the average. Report its interval, "
            "or compare by LOO."
        )
    if codes & {"prior-driven", "unbounded"}:
        return "Report the model-averaged N, with the caution in the warnings."
    return "Report the model-averaged N with its interval."
