"""What a fit gains once its method is done, whichever that was."""

from recapture.inference.results.fit import Fit
from recapture.modelling.registry import role_of


class Fitter:
    """A family's subclass adds the warnings that only its models have."""

    def finished(self, fit: Fit) -> Fit:
        """The fit as the user gets it."""
        return fit


def finished(fit: Fit) -> Fit:
    """By the fitter of its family."""
    return role_of(fit.model, Fitter).finished(fit)
