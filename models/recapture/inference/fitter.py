"""What a family does before and after a fit, whatever the method."""

from recapture.captures import Captures
from recapture.inference.results.fit import Fit
from recapture.modelling.core import Model, Problem
from recapture.modelling.registry import role_of


class Fitter:
    """It does nothing. A family's subclass prepares its models, and adds its own warnings."""

    def prepared(self, problem: Problem, progress: bool | None) -> Problem:
        """The problem as it is to be fitted, after any work that must come first."""
        return problem

    def prepared_together(self, models: list[Model], data: Captures) -> list[Model]:
        """The same for models that will be compared, some of which may be of other families."""
        return models

    def finished(self, fit: Fit) -> Fit:
        """The fit as the user gets it."""
        return fit


def finished(fit: Fit) -> Fit:
    """By the fitter of its family."""
    return role_of(fit.model, Fitter).finished(fit)
