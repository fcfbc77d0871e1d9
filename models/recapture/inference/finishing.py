"""What a fit gains once its method is done, whichever that was."""

from dataclasses import replace

from recapture.inference.doubts import doubts, uneven_sites
from recapture.inference.odd_records import odd_records
from recapture.inference.results.fit import Fit
from recapture.inference.spatial.densities import spatial_fit


def finished(fit: Fit) -> Fit:
    """With the doubts that its data and its estimate raise, and for a spatial model, density."""
    problem = fit.problem
    if problem.space:
        return spatial_fit(fit)
    if problem.course:
        return fit
    notices = [*doubts(problem, fit.N.estimate), *uneven_sites(problem, fit.draws())]
    notices += odd_records(fit)
    return replace(fit, warnings=problem.data.worded_all([*notices, *fit.warnings]))
