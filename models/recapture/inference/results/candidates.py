"""The leading models of a search, ready to print."""

from collections.abc import Sequence

from recapture.display.blocks import Block, Table
from recapture.display.numbers import number, with_error
from recapture.modelling.searched_models import Candidate


def candidate_blocks(candidates: Sequence[Candidate], method: str, most: int = 8) -> list[Block]:
    """The first few, and the one that the search chose."""
    rows = [
        (
            x.terms + " *" * x.chosen,
            with_error(x.N, x.se, 0),
            number(x.deviance, 1),
            str(x.df),
            number(x.aic, 1),
            number(x.bic, 1),
            number(x.weight, 2),
        )
        for place, x in enumerate(candidates)
        if place < most or x.chosen
    ]
    legend = (
        "The leading models of the search, each by maximum likelihood. A star marks its choice: "
        "by BIC up to four lists, and stepwise beyond. "
    )
    if method == "ml":
        legend += (
            "N is that model's. Its interval also allows for the others, by their Akaike weights."
        )
    else:
        legend += (
            "The search's N is averaged over them all, and the weights are their posterior "
            "probabilities."
        )
    return [
        Table(("interactions", "N (se)", "deviance", "df", "AIC", "BIC", "weight"), rows),
        legend,
    ]
