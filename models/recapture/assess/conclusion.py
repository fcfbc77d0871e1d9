"""What a ranking supports, in a sentence or two."""

import math
from collections.abc import Sequence

from recapture.assess.judging import Judgement
from recapture.assess.ranking import CRITERION_NAMES, Ranking
from recapture.display.numbers import listing

_LONGEST = 150


def conclude(ranking: Ranking, found: Judgement, what: str = "N") -> str:
    """How the models stand, and what to do with their average of `what` they estimate."""
    fits, (best, *rivals) = ranking.fits, ranking.contenders
    weighed = [row.model for row in ranking.models if row.weight is not None]
    behind = [name for name in weighed if name not in ranking.contenders]
    verdict = found.verdict
    if not verdict.gives_size:
        return (
            f"{best} ranks first, but a rank says only which model is least wrong. "
            f"Do not use any {what} in this table."
        )
    if len(weighed) == 1:
        return f"Only {best} was weighed, so nothing here shows that no other model suits better."
    if not rivals:
        text = f"{best} suits these data clearly better than {_named(behind)}"
        if not fits[best].model.is_spatial:  # whose label says it all
            text += f": {fits[best].model.in_words}"
        return f"{text}. {_advice(ranking, found, what)}"

    criterion = CRITERION_NAMES[ranking.criterion]
    text = f"{best} ranks first, but {criterion} cannot tell it from {_named(rivals, 'or')}"
    if behind:
        text += f"; {_named(behind)} {'is' if len(behind) == 1 else 'are'} clearly worse"
    if "models-disagree" in verdict.reasons:
        text += (
            f". The leading models disagree on {what}, and the data cannot settle which is right"
        )
    return f"{text}. {_advice(ranking, found, what)}"


def _named(models: Sequence[str], word: str = "and") -> str:
    """Their names, or how many they are where those would fill lines."""
    names = listing(models, word)
    return names if len(models) < 3 or len(names) <= _LONGEST else f"{len(models)} others"


def _advice(ranking: Ranking, found: Judgement, what: str) -> str:
    verdict = found.verdict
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
    if any("Report the lower limit" in notice.message for notice in found.warnings):
        return f"Report the model-averaged {what} with its lower limit, as the upper is not firm."
    if verdict.status == "doubtful":
        return f"Report the model-averaged {what}, with the caution in the warnings."
    return f"Report the model-averaged {what} with its interval."
