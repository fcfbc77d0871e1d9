"""Sampling until the chains have converged, or more care has not helped."""

from dataclasses import dataclass, replace

import numpy as np

from recapture.catalog.base import Problem
from recapture.catalog.strata import GraphProblem
from recapture.compat import array_stats, quiet
from recapture.display.terminal import progress_bar
from recapture.errors import Notice, choose, whole
from recapture.inference.sample import Sample
from recapture.inference.samplers import SAMPLERS, Settings

MAX_R_HAT = 1.01
#: The effective draws of N that default settings aim for, and the fewest that pass otherwise.
DEFAULT_ESS, LEAST_ESS = 1000, 400
#: Each attempt takes smaller steps and, unless the user chose their number, more draws.
_ATTEMPTS = (
    Settings(draws=1000, tune=400, chains=4, target_accept=0.85),
    Settings(draws=2000, tune=1000, chains=4, target_accept=0.96),
    Settings(draws=4000, tune=2000, chains=4, target_accept=0.995),
)


@dataclass(frozen=True)
class Diagnostics:
    """`ess` is the bulk effective sample size of N, and `r_hat` the largest of any parameter."""

    ess: float
    r_hat: float
    divergences: int
    chains: int
    draws: int
    sampler: str
    attempts: int

    def faults(self, least_ess: int) -> list[str]:
        """What falls short, in words."""
        checks = (
            (
                self.ess >= least_ess,
                f"only {self.ess:.0f} effective draws of N ({least_ess} wanted)",
            ),
            (self.r_hat <= MAX_R_HAT, f"an R-hat of {self.r_hat:.3f} (at most {MAX_R_HAT} wanted)"),
            (self.divergences == 0, f"{self.divergences} divergent transitions"),
        )
        return [fault for passed, fault in checks if not passed]


def run_nuts(
    problem: Problem,
    seed: int,
    *,
    draws: int | None = None,
    chains: int | None = None,
    sampler: str | None = None,
    progress: bool | None = None,
) -> tuple[Sample, Diagnostics, list[Notice]]:
    """Draws of the parameters and of N, with the verdict on them."""
    sampler = choose(sampler or "nutpie", SAMPLERS, "sampler")
    attempts = [
        replace(a, target_accept=max(a.target_accept, problem.least_accept)) for a in _ATTEMPTS
    ]
    if draws is not None:
        attempts = [replace(a, draws=whole(draws, "The number of draws", 50)) for a in attempts]
    if chains is not None:
        attempts = [replace(a, chains=whole(chains, "The number of chains", 1)) for a in attempts]
    least_ess = DEFAULT_ESS if draws is None else LEAST_ESS
    problem.check_proper()
    with quiet():
        run = SAMPLERS[sampler](problem)

    rng = np.random.default_rng(seed)
    name = problem.model.name
    for number, settings in enumerate(attempts, start=1):
        label = f"Sampling {name}" + (" again, more carefully" if number > 1 else "")
        total = settings.chains * (settings.tune + settings.draws)
        with progress_bar(label, total, progress) as advance:
            sample = run(settings, int(rng.integers(2**31)), advance)
        sample = with_sizes(problem, sample, rng)
        ess, r_hat = _mixing(sample, problem)
        divergences = int(sample.stats["diverging"].sum())
        diagnostics = Diagnostics(
            ess, r_hat, divergences, settings.chains, settings.draws, sampler, number
        )
        faults = diagnostics.faults(least_ess)
        if not faults:
            return sample, diagnostics, []
    message = (
        f"after {len(attempts)} attempts, {name} still has {', and '.join(faults)}. Do not report "
        "this fit as it is. Raise --draws, or try a simpler model or a firmer prior."
    )
    return sample, diagnostics, [Notice("not-converged", message)]


def with_sizes(problem: Problem, sample: Sample, rng: np.random.Generator) -> Sample:
    """The sample with a draw of N, and of each group's N, for each draw of the parameters."""
    if not (isinstance(problem, GraphProblem) and problem.group_names):
        return sample.adding("N", problem.draw_sizes(sample.values, rng))
    sizes = problem.draw_group_sizes(sample.values, rng)
    sample = replace(sample, coords={**sample.coords, "group": list(problem.group_names)})
    return sample.adding("N_group", sizes, ("group",)).adding("N", sizes.sum(axis=1))


def _mixing(sample: Sample, problem: Problem) -> tuple[float, float]:
    """The effective sample size of N, and the largest R-hat."""
    stats = array_stats()
    r_hats = []
    for name, draws in sample.scalars(("N", *problem.reported)):
        if name == "N" and np.ptp(draws) == 0:
            continue  # every animal was seen
        chains = sample.by_chain(draws)
        if sample.chains == 1:
            chains = draws[len(draws) % 2 :].reshape(2, -1)
        with quiet():
            r_hats.append(float(stats.rhat(chains)))
    with quiet():
        ess = float(stats.ess(sample.by_chain(sample.values["N"])))
    return ess, float(np.max(r_hats))
