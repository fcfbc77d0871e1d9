"""One run of NUTS by PyMC's own sampler."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from recapture.compat import load, own_settings
from recapture.errors import InputError
from recapture.inference.graph.edges import REMEDY
from recapture.inference.nuts.settings import STATS, Sampler, Settings
from recapture.inference.results.sample import Sample
from recapture.modelling.core import Problem


def pymc_sampler(problem: Problem) -> Sampler:
    """`pm.sample` on the model as it stands."""
    with own_settings():
        model = problem.declare()

    def run(settings: Settings, seed: int, advance: Callable[[int], None]) -> Sample:
        def tick(**_: object) -> None:
            advance(1)

        with own_settings(), _explaining_the_start():
            trace = load("pymc").sample(
                settings.draws,
                tune=settings.tune,
                chains=settings.chains,
                target_accept=settings.target_accept,
                random_seed=seed,
                model=model,
                nuts_sampler="pymc",
                init="jitter+adapt_full",
                initvals=dict(problem.geometry.starts) or None,
                cores=1,
                progressbar=False,
                callback=tick,
                compute_convergence_checks=False,
                compile_kwargs={"mode": "NUMBA"},
            )
        posterior = trace.posterior
        if (posterior.sizes["chain"], posterior.sizes["draw"]) != (settings.chains, settings.draws):
            raise KeyboardInterrupt  # which PyMC caught, to return the draws so far
        return Sample.of_trace(trace, list(posterior.data_vars), list(STATS))

    return Sampler(run)


@contextmanager
def _explaining_the_start() -> Iterator[None]:
    try:
        yield
    except load("pymc.exceptions").SamplingError as error:
        raise InputError(
            "PyMC's sampler found no density where it starts, near the centre of the priors. "
            f"{REMEDY}, or use the default sampler, which looks further."
        ) from error
