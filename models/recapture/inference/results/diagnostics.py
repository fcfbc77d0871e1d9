"""Whether a sampler's chains can be trusted."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from recapture.compat import array_stats, quiet
from recapture.errors import Notice
from recapture.inference.results.sample import Sample
from recapture.modelling.core import Problem

MAX_R_HAT = 1.01
#: The effective draws of N that default settings aim for, and the fewest that pass otherwise.
DEFAULT_ESS, LEAST_ESS = 1000, 400
#: A path diverges now and then where a class of a mixture empties or fills. Up to this share of
#: the draws, the posterior of N is still that of a Gibbs sampler, which has no such trouble.
_RARE_DIVERGENCE = 0.01


@dataclass(frozen=True)
class Diagnostics:
    """`ess` is the least bulk effective sample size of any N, and `r_hat` the largest R-hat."""

    ess: float
    r_hat: float
    divergences: int
    chains: int
    draws: int
    sampler: str
    attempts: int

    def faults(self, least_ess: int, unlabelled: bool = False) -> list[str]:
        """What falls short, in words. `unlabelled` is as in `Geometry`."""
        allowed = _RARE_DIVERGENCE * self.chains * self.draws if unlabelled else 0
        checks = (
            (
                self.ess >= least_ess,
                f"only {self.ess:.0f} effective draws of N ({least_ess} wanted)",
            ),
            (self.r_hat <= MAX_R_HAT, f"an R-hat of {self.r_hat:.3f} (at most {MAX_R_HAT} wanted)"),
            (self.divergences <= allowed, f"{self.divergences} divergent transitions"),
        )
        return [fault for passed, fault in checks if not passed]


def diagnose(
    sample: Sample,
    problem: Problem,
    sampler: str,
    attempts: int,
    unjudged: Collection[str] = (),
) -> Diagnostics:
    """Of a sample with its quantities. What is `unjudged` gets no estimate, and need not settle."""
    stats, r_hats = array_stats(), []
    answers = problem.quantities.answers
    sizes = [x.name for x in answers if x.must_settle] or [x.name for x in answers]
    reported = ("log_terms",) if problem.geometry.unlabelled else problem.reported
    with quiet():
        for name, draws in sample.scalars((*sizes, *reported)):
            if name in unjudged or np.ptp(draws) == 0:  # such as N, where every animal was seen
                continue
            chains = sample.by_chain(draws)
            if sample.chains == 1:
                chains = draws[len(draws) % 2 :].reshape(2, -1)
            r_hats.append(float(stats.rhat(chains)))
        judged = [x for name, x in sample.scalars(sizes) if name not in unjudged]
        ess = min((float(stats.ess(sample.by_chain(x))) for x in judged), default=len(sample))
    # N is drawn afresh, and so varies even where the chains never moved.
    moved = any(np.ptp(sample.values[name], axis=0).any() for name in reported)
    r_hat = float(np.max(r_hats or [1])) if moved else math.nan
    divergences = int(np.sum(sample.stats.get("diverging", 0)))
    draws_each = len(sample) // sample.chains
    return Diagnostics(ess, r_hat, divergences, sample.chains, draws_each, sampler, attempts)


def not_converged(finding: str, remedy: str) -> Notice:
    """The warning for draws that cannot be relied on, by whichever sampler."""
    advice = "Do not report this fit as it is."
    return Notice("not-converged", f"{finding} {advice} {remedy}", advice=advice)
