"""Simulation-based calibration (Talts et al. 2018) of every NUTS model with a proper prior.

N and the parameters are drawn from the priors, and a study from them. If the fit is right, the
posterior probability below the true N is uniform over such studies.
"""

import argparse
from functools import partial

import numpy as np
from scipy import stats

import recapture as rc
from recapture.errors import NotApplicableError, NothingCaughtError
from recapture.inference.fitting import fit_quietly
from recapture.modelling.drawing.truth import Truth
from recapture.simulation.checkpoints import Checkpoint
from recapture.simulation.execution import Execution

PRIOR = {"n_prior": "negbin:150,4"}
OCCASIONS = 5
MODELS = {
    **{
        name: getattr(rc, name)(**PRIOR)
        for name in ["M0", "Mt", "Mb", "Mtb", "Mh", "Mth", "Mbh", "Mtbh"]
    },
    "Mh, mixture": rc.Mh(heterogeneity="mixture", **PRIOR),
    "LogLinear 1:2,3:4": rc.LogLinear(interactions="1:2,3:4", **PRIOR),
    **{name: getattr(rc, name)(**PRIOR) for name in ("Multinomial", "Binomial", "Removal")},
}


def place_of_truth(model: rc.Model, number: int) -> tuple[float, bool]:
    """The posterior probability below the true N, with ties broken at random, and convergence."""
    rng = np.random.default_rng([1, number])
    while True:  # passing over studies for what their data alone show leaves the ranks uniform
        size = model.n_prior.draw(rng)
        try:
            data = model.simulate(Truth(N=size, **model.draw_truth(OCCASIONS, rng)), rng)
            fit = fit_quietly(data, model, seed=number, progress=False)
        except (NothingCaughtError, NotApplicableError):
            continue
        below, through = fit.posterior.cdf(size - 1), fit.posterior.cdf(size)
        converged = "not-converged" not in {notice.code for notice in fit.warnings}
        return rng.uniform(below, through), converged


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=200)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--only", nargs="+", choices=MODELS, default=list(MODELS), help="models")
    options = parser.parse_args()
    print("| model | in the 50% interval | in the 95% | p of uniformity | not converged |")
    print("| --- | --- | --- | --- | --- |")
    for name in options.only:
        model = MODELS[name]
        tasks = (("", 1, partial(place_of_truth, model, i)) for i in range(options.studies))
        run = Execution(options.workers).run(
            tasks, options.studies, options.studies, name, Checkpoint(None)
        )
        places, converged = np.array(list(run)).T
        half, most = (np.mean(np.abs(places - 0.5) < level / 2) for level in (0.5, 0.95))
        uniform = stats.kstest(places, "uniform").pvalue
        print(
            f"| {name} | {half:.1%} | {most:.1%} | {uniform:.2f} | {np.sum(converged == 0)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
