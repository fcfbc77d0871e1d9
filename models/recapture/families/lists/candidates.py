"""Which models of lists and of registers are compared where the user names none."""

from contextlib import suppress

from recapture.captures import Captures
from recapture.errors import InputError, NotApplicableError
from recapture.families.lists.latent_class.model import LatentClass
from recapture.families.lists.loglinear.model import LogLinear
from recapture.families.lists.single_list.model import SingleList
from recapture.modelling.core import Model, Problem
from recapture.modelling.family import Options
from recapture.modelling.registry import as_models, with_options


def of_a_register(data: Captures, options: Options) -> list[Model]:
    """Each distribution, and two with extra ones. Groups share their rate, or have their own."""
    usual = [SingleList(counts=x) for x in ("poisson", "geometric", "negbin")]
    usual += [SingleList(counts=x, extra_ones=True) for x in ("poisson", "geometric")]
    models = list(dict.fromkeys(as_models(usual, **options)))
    models = [model for model in models if model.bind(data).supported] or models[:1]
    groups = models[0].bind(data).groups
    if groups and len(groups.names) > 1:
        factors = [x if x.isidentifier() else f"`{x}`" for x in groups.sites.columns]
        formula = " + ".join(
            [*filter(None, [options.get("formula")]), *(f"C({x})" for x in factors)]
        )
        with suppress(InputError):  # the formula tells them apart already
            models += [
                with_options(model, {"formula": formula}).bind(data).model for model in models
            ]
    return models


def of_lists(data: Captures, options: Options) -> list[Problem]:
    """Latent classes, and unless the user has chosen the interactions, a search over them.

    The second search has the gamma form, since Darroch's shares with every model of the first the
    assumption that all the lists together have no interaction.
    """
    models: list[Model] = [LatentClass()]
    if options.get("interactions") is None:
        models += [LogLinear(interactions="search", heterogeneity=form) for form in (None, "gamma")]
    problems = []
    for model in dict.fromkeys(with_options(model, options) for model in models):
        with suppress(NotApplicableError):
            problems.append(model.bind(data))
    return problems
