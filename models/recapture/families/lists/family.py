"""The family of overlapping lists, and of single registers."""

from collections.abc import Iterable, Mapping
from typing import ClassVar

from recapture.captures import Captures
from recapture.families.closed.candidates import usual_models
from recapture.families.closed.family import Closed
from recapture.families.lists.candidates import of_a_register, of_lists
from recapture.families.lists.latent_class.model import LatentClass
from recapture.families.lists.loglinear.model import LogLinear
from recapture.families.lists.multinomial.model import Multinomial
from recapture.families.lists.single_list.model import SingleList
from recapture.modelling.core import Model, Problem
from recapture.modelling.family import ModelLike, Options, PriorWords

_PRIORS = {
    "interaction": PriorWords("each interaction between lists", "the interactions"),
    "heterogeneity": PriorWords(
        "the effect of differences between individuals", "how far animals differ"
    ),
    "overdispersion": PriorWords("how far individuals differ", "how far animals differ"),
    "logit_class_p": PriorWords("the logit of each class's chance of being on each list"),
    "concentration": PriorWords("the concentration of the classes' stick-breaking weights"),
    "rate_mean": PriorWords("the mean of the log rate"),
    "rate_standardised": PriorWords(
        "the standardised effects on the log rate", "the effects of the covariates"
    ),
    "logit_extra_ones": PriorWords("the logit of the share of extra ones"),
}


class Lists(Closed):
    """A list is an occasion without an order. So these models are checked, judged and averaged as
    the closed ones are, and together with them.
    """

    models = (LogLinear, Multinomial, LatentClass, SingleList)
    roles = (f"{__package__}.view:ListView", *Closed.roles)
    short_names: ClassVar[Mapping[str, Model]] = {}
    priors = Closed.priors | _PRIORS

    def suits(self, data: Captures) -> bool:
        return data.layout == "register" or bool(data.source.lists)

    def usual_model(self, data: Captures, options: Options, closed_form: bool) -> ModelLike:
        is_counted = any(options.get(name) is not None for name in ("counts", "extra_ones"))
        if data.layout == "register" or is_counted:
            return SingleList
        return super().usual_model(data, options, closed_form)

    def candidates(
        self, data: Captures, named: Iterable[ModelLike] | str | None, options: Options
    ) -> list[Model]:
        if data.layout == "register":
            return of_a_register(data, options)
        return usual_models(data, options, of_lists(data, options) if data.source.lists else ())

    def saved_format(self, problem: Problem, is_search: bool) -> int:
        model = problem.model
        is_extended = isinstance(model, LogLinear) and (model.heterogeneity or problem.groups)
        if is_search or is_extended or isinstance(model, LatentClass | SingleList):
            return 5
        return super().saved_format(problem, is_search)
