"""The posterior of N under a model that has a closed form."""

from recapture.errors import NotApplicableError
from recapture.modelling.abilities import ClosedForm
from recapture.modelling.core import Problem
from recapture.modelling.likelihoods.conjugate import posterior_sum
from recapture.modelling.likelihoods.curves import Curve
from recapture.priors.summation import BlockSum


def closed_form_of(problem: Problem) -> ClosedForm:
    """The closed form, or a refusal where there is none."""
    if problem.closed_form is None:
        raise NotApplicableError(
            f"{problem.model.name} has no closed form here, so no exact posterior. "
            "Use --method nuts."
        )
    return problem.closed_form


def exact_sum(problem: Problem) -> BlockSum:
    """The exact posterior of N."""
    curve = closed_form_of(problem).integrated()
    problem.check_proper()
    tail = curve.tail if problem.tail is None else problem.tail
    return posterior_sum(curve, problem.model.n_prior, problem.seen, tail)


def likelihoods_of(problem: Problem) -> dict[str, Curve]:
    """The likelihoods of N alone that need no prior, by kind."""
    others = problem.closed_form.other_likelihoods() if problem.closed_form else {}
    if not others or problem.profile is None:
        raise NotApplicableError(
            f"There is no set of likelihoods to show for {problem.model.name} here. They exist "
            "for M0 and Mt (without covariates, groups or unsampled occasions), Binomial and "
            "Multinomial. For its profile likelihood, use fit --method ml."
        )
    return {"profile": problem.profile(False), **others}
