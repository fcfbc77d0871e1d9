"""What a ranking supports, in a sentence or two."""

import math
from collections.abc import Sequence

from recapture.assess.ranking import CRITERION_NAMES, Ranking
from recapture.assess.verdict import Verdict
from recapture.display.numbers import listing
from recapture.errors import UPPER_LIMIT, Notice
from recapture.modelling.registry import family_of

_LONGEST = 150


def conclude(
    ranking: Ranking, verdict: Verdict, warnings: Sequence[Notice], describes_best: bool = True
) -> str:
    """How the models stand, and what to do with their average."""
    what = family_of(ranking.best.model).headline
    fits, (best, *rivals) = ranking.fits, ranking.contenders
    weighed = [row.model for row in ranking.models if row.weight is not None]
    behind = [name for name in weighed if name not in ranking.contenders]
    if not verdict.gives_size:
        return (
            f"{best} ranks first, but a rank says only which model is least wrong. "
            f"Do not use any {what} in this table."
        )
    if len(weighed) == 1:
        return f"Only {best} was weighed, so nothing here shows that no other model suits better."
    if not rivals:
        text = f"{best} suits these data clearly better than {_named(behind)}"
        if describes_best:
            text += f": {fits[best].model.in_words}"
        return f"{text}. {_advice(ranking, verdict, warnings, what)}"

    criterion = CRITERION_NAMES[ranking.criterion]
    text = f"{best} ranks first, but {criterion} cannot tell it from {_named(rivals, 'or')}"
    if behind:
        text += f"; {_named(behind)} {'is' if len(behind) == 1 else 'are'} clearly worse"
    if "models-disagree" in verdict.reasons:
        text += (
            f". The leading models disagree on {what}, and the data cannot settle which is right"
        )
    return f"{text}. {_advice(ranking, verdict, warnings, what)}"


def _named(models: Sequence[str], word: str = "and") -> str:
    """Their names, or how many they are where those would fill lines."""
    names = listing(models, word)
    return names if len(models) < 3 or len(names) <= _LONGEST else f"{len(models)} others"


def _advice(ranking: Ranking, verdict: Verdict, warnings: Sequence[Notice], what: str) -> str:
    if "not-converged" in verdict.reasons:
        return "A leading fit did not converge, so do not report these figures yet."
    if endless := [x for x in ranking.contenders if math.isinf(ranking.fits[x].N.estimate)]:
        return (
            f"N is infinite under {listing(endless)}, and so is the average. Report its interval, "
            "or compare by LOO."
        )
    biases = {"open-population", "dependent-lists", "poor-fit", "extrapolated", "small-mask"}
    if biases & set(verdict.reasons):
        return "The interval does not allow for what the warnings say, so settle that first."
    if any(notice.subject == UPPER_LIMIT for notice in warnings):
        return f"Report the model-averaged {what} with its lower limit, as the upper is not firm."
    if verdict.status == "doubtful":
        return f"Report the model-averaged {what}, with the caution in the warnings."
    return f"Report the model-averaged {what} with its interval."
