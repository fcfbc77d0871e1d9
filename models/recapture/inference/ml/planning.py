"""Which likelihood is maximised, and what maximum likelihood refuses."""

from recapture.errors import InputError, NotApplicableError, choose
from recapture.modelling.core import Problem
from recapture.modelling.likelihoods.profile import LIKELIHOODS

#: More groups than this that share their detection are too many to profile, and to give each a
#: parameter N.
_MANY_GROUPS = 10


def refuse_priors(problem: Problem) -> None:
    """A prior that the user gave would be ignored."""
    if priors := [name for name in problem.model.options if name.endswith("_prior")]:
        raise InputError(
            f"Maximum likelihood uses no priors, so --{priors[0].replace('_', '-')} cannot apply."
        )


def check_can_maximise(problem: Problem) -> None:
    """Refuse those too, and a model that has no likelihood to maximise."""
    refuse_priors(problem)
    if problem.geometry.refusal:
        raise NotApplicableError(problem.geometry.refusal)


def default_likelihood(problem: Problem) -> str:
    """The full one, unless that needs the covariates of animals never seen, or too many N."""
    if problem.strata and problem.strata.are_random:
        return "marginal"
    by_covariates = problem.strata and problem.strata.by_covariates
    is_conditional = by_covariates or problem.geometry.prefers_conditional
    return "conditional" if is_conditional or is_shared_by_many(problem) else "full"


def chosen_likelihood(problem: Problem, asked: str | None) -> str:
    """The full one or the conditional one."""
    likelihood = choose(asked or default_likelihood(problem), LIKELIHOODS, "likelihood")
    if likelihood == "full" and (why := problem.geometry.no_full_likelihood):
        raise InputError(f"{why} Use --likelihood conditional.")
    return likelihood


def is_shared_by_many(problem: Problem) -> bool:
    """Whether there are too many groups with one detection to follow each one's likelihood."""
    groups = problem.groups if problem.quantities.has_total else None
    return groups is not None and not groups.separate and len(groups.names) > _MANY_GROUPS
