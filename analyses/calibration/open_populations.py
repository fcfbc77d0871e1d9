"""How often the open models' default intervals hold the truth, and simulation-based calibration.

`coverage` fits studies of fixed true values. `ranks` draws the true values from the priors, so that
the posterior probability below each is uniform if the fit is right (Talts et al. 2018).
"""

import argparse
from functools import partial

import numpy as np
from scipy import stats

import recapture as rc
from recapture.errors import NotApplicableError, NothingCaughtError
from recapture.inference.fitting import fit_quietly
from recapture.inference.graph.compiled import CompiledModel
from recapture.simulation.checkpoints import Checkpoint
from recapture.simulation.execution import Execution

SPARSE = {"N": 100, "sessions": 10, "p": 0.2, "survival": 0.8}
STEADY = {**SPARSE, "N": 280}  # about 100 in each session
VARYING = {
    **STEADY,
    "p": [0.2, 0.12, 0.28, 0.2, 0.15, 0.3, 0.18, 0.22, 0.12, 0.25],
    "survival": [0.8, 0.9, 0.6, 0.8, 0.85, 0.7, 0.9, 0.65, 0.8],
}
PULSED = {**STEADY, "entry": [0.2, 0.02, 0.2, 0.02, 0.02, 0.25, 0.02, 0.05, 0.2, 0.02]}
ROBUST = {"N": 200, "sessions": 6, "occasions": 3, "p": 0.2, "survival": 0.8, "leave": 0.2}
BY_SESSION = {"survival": "session", "formula": "session"}
#: The model that draws and fits each study, the true values, and the options of the fit.
SCENARIOS = {
    "100 ever present": ("JollySeber", SPARSE, {}),
    "100 ever present, fitted by session": ("JollySeber", SPARSE, BY_SESSION),
    "100 in each session": ("JollySeber", STEADY, {}),
    "survival and p vary": ("JollySeber", VARYING, BY_SESSION),
    "arrivals in pulses": ("JollySeber", PULSED, {}),
    "30% transients, p 0.4": (
        "JollySeber",
        {**STEADY, "N": 700, "p": 0.4, "transients": 0.3},
        {"transients": True},
    ),
    "CJS, 100 ever present": ("CJS", SPARSE, {}),
    "CJS, survival and p vary": ("CJS", VARYING, BY_SESSION),
    "RobustDesign, random": ("RobustDesign", ROBUST, {}),
    "RobustDesign, Markov": (
        "RobustDesign",
        {**ROBUST, "stay_away": 0.6},
        {"emigration": "markov"},
    ),
    "ml, 100 in each session": ("JollySeber", STEADY, {"method": "ml"}),
}
#: Each with the sessions and the occasions in each.
RANKED = {
    "JollySeber": (rc.JollySeber(n_prior="negbin:200,4", **BY_SESSION), 5, 1),
    "JollySeber, transients": (rc.JollySeber(n_prior="negbin:200,4", transients=True), 5, 2),
    "CJS": (rc.CJS(transients=True, **BY_SESSION), 5, 1),
    "RobustDesign": (rc.RobustDesign(emigration="markov", formula="behaviour"), 5, 3),
}


def held(scenario: tuple, number: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, bool]:
    """Whether each session's N and survival were held, N's relative error, and convergence."""
    name, truth, options = scenario
    data = rc.simulate(name, seed=number, **truth)
    how = {} if options.get("method") == "ml" else {"seed": number, "progress": False}
    try:
        fit = fit_quietly(data, name, **options, **how)
    except NotApplicableError:  # no recapture
        return held(scenario, number + 10**6)

    def holds(estimates, truths):
        pairs = zip(estimates.values(), truths, strict=True)
        return np.array(
            [np.nan if np.isnan(e.estimate) else e.lower <= x <= e.upper for e, x in pairs], float
        )

    sizes, survival = data.sessions.true_sizes, data.sessions.true_survival
    errors = np.array([e.estimate for e in fit.sessions.values()]) / np.array(sizes) - 1
    converged = "not-converged" not in {notice.code for notice in fit.warnings}
    return holds(fit.sessions, sizes), holds(fit.survival, survival), errors, converged


def from_priors(model: rc.Model, template: rc.Captures, rng: np.random.Generator) -> tuple:
    """True values, and a study from them. Without a model of entry, first captures are fixed."""
    problem = model.bind(template)
    compiled = CompiledModel.for_nuts(problem)
    point = np.zeros(compiled.size)
    for name, place in compiled.slices.items():
        prior, size = problem.priors[name], place.stop - place.start
        point[place] = (
            rng.logistic(size=size) if isinstance(prior, str) else rng.normal(0, prior.sd, size)
        )
    values = compiled.expand(point[None])
    truth = {name: values[name][0] for name in problem.reported if "coefficient" not in name}
    if "entry" not in truth:
        drawn = next(problem.replicator.histories(values, rng))
        return truth, rc.Histories(drawn.caught, drawn.counts).with_source(template.source)
    sessions = template.sessions
    data = rc.simulate(
        model,
        N=model.n_prior.draw(rng),
        sessions=len(sessions),
        occasions=sessions.lengths[0],
        seed=int(rng.integers(10**9)),
        **truth,
    )
    return truth | {"N_session": np.array(data.sessions.true_sizes)}, data


def places(name: str, number: int) -> dict[str, float]:
    """The posterior probability below each true value. Of a vector, one element is taken."""
    model, sessions, occasions = RANKED[name]
    design = {"sessions": sessions, "occasions": occasions, "p": 0.3, "survival": 0.7}
    template, rng = (
        rc.simulate("JollySeber", N=300, seed=1, **design),
        np.random.default_rng([2, number]),
    )
    while True:  # passing over studies for what their data alone show leaves the ranks uniform
        try:
            truth, data = from_priors(model, template, rng)
            draws = fit_quietly(data, model, seed=number, progress=False).draws()
        except (NothingCaughtError, NotApplicableError):
            continue
        found = {}
        for variable, value in truth.items():
            element = number % np.size(value)
            column, true = (
                draws[variable].reshape(-1, np.size(value))[:, element],
                np.ravel(value)[element],
            )
            found[variable] = rng.uniform((column < true).mean(), (column <= true).mean())
        return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["coverage", "ranks"])
    parser.add_argument("--studies", type=int, default=250)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--only", nargs="+", help="rows")
    options = parser.parse_args()

    def run(name: str, one: partial) -> list:
        tasks = (("", 1, partial(one, i)) for i in range(options.studies))
        count = options.studies
        return list(Execution(options.workers).run(tasks, count, count, name, Checkpoint(None)))

    if options.table == "ranks":
        print("| model | quantity | in the 50% interval | in the 95% | p of uniformity |")
        for name in options.only or RANKED:
            found = run(name, partial(places, name))
            for variable in found[0]:
                ranks = np.array([each[variable] for each in found])
                half, most = (np.mean(np.abs(ranks - 0.5) < level / 2) for level in (0.5, 0.95))
                uniform = stats.kstest(ranks, "uniform").pvalue
                print(
                    f"| {name} | {variable} | {half:.1%} | {most:.1%} | {uniform:.2f} |", flush=True
                )
        return
    print(
        "| studies | N held | worst session | median error | survival held | worst | not "
        "converged |"
    )
    for name in options.only or SCENARIOS:
        sizes, survival, errors, converged = map(
            np.array, zip(*run(name, partial(held, SCENARIOS[name])), strict=True)
        )
        N, phi = (np.nanmean(x[:, ~np.isnan(x).all(axis=0)], axis=0) for x in (sizes, survival))
        print(
            f"| {name} | {N.mean():.1%} | {N.min():.1%} | {np.nanmedian(errors):+.0%} "
            f"| {phi.mean():.1%} | {phi.min():.1%} | {(~converged).sum()} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
