import numpy as np
import pytest
from scipy import optimize, special

import recapture as rc
from brute_force import PRIORS_ON_N, cdf_of, falling, quantiles_of
from support import Z, assert_same_distribution, fitted

CAUGHT, EFFORT = np.array([21, 6, 13, 3]), np.array([4.0, 2, 7, 3])
UNEVEN = rc.OccasionTable.removal(CAUGHT, EFFORT)


def log_likelihood(N, p, effort):
    """A binomial catch on each pass, of the animals left."""
    total = falling(N, CAUGHT.sum())
    for caught, taken, e in zip(CAUGHT, CAUGHT.cumsum(), effort / effort.mean(), strict=True):
        total = total + caught * np.log1p(-((1 - p) ** e)) + (N - taken) * e * np.log1p(-p)
    return total


@pytest.mark.long
@pytest.mark.parametrize("prior", ["negbin:90,5", "uniform:60"])
@pytest.mark.parametrize("effort", [EFFORT, np.ones(4)], ids=["uneven", "even"])
def test_exact_and_nuts_agree_with_a_grid(effort, prior):
    sizes, p = np.arange(43, 900), np.linspace(0, 1, 4001)[1:-1]
    joint = log_likelihood(sizes[:, None], p, effort) + PRIORS_ON_N[prior](sizes)[:, None]
    posterior = special.logsumexp(joint, axis=1)
    data = rc.OccasionTable.removal(CAUGHT, effort)
    exact = fitted(data, "Removal", method="exact", n_prior=prior)
    assert exact.posterior.pmf(sizes) == pytest.approx(special.softmax(posterior), abs=1e-9)
    share = exact.parameters["p"]
    expected = special.softmax(special.logsumexp(joint, axis=0)) @ p
    assert share.mean == pytest.approx(expected, abs=Z * share.sd / np.sqrt(4000))
    sampled = fitted(data, "Removal", n_prior=prior)
    assert_same_distribution(sampled, cdf_of(sizes, posterior), quantiles_of(sizes, posterior))


@pytest.mark.long
def test_the_heavy_tail_under_the_default_priors():
    exact, sampled = (fitted(UNEVEN, "Removal", method=method) for method in ("exact", "nuts"))
    assert exact.N.mean == sampled.N.mean == np.inf
    sizes = [exact.posterior.quantile(x) for x in (0.025, 0.5, 0.975)]
    assert_same_distribution(sampled, exact.posterior.cdf, sizes)


def test_ml_with_unequal_effort_matches_a_general_optimiser():
    best = optimize.minimize(
        lambda x: -log_likelihood(*x, EFFORT), [50, 0.4], method="Nelder-Mead", tol=1e-10
    )
    fit = rc.fit(UNEVEN, method="ml")
    assert (fit.N.continuous, fit.parameters["p"].estimate) == pytest.approx(best.x)
    assert fit.parameters["catchability"].estimate == pytest.approx(-np.log1p(-best.x[1]) / 4)
    assert rc.estimate(UNEVEN, "zippin").N.estimate == pytest.approx(best.x[0])


def test_first_captures_alone_give_mbs_estimate_but_do_not_compare_with_it():
    removal, mb = (rc.fit("deer_mice", model, method="ml") for model in ("Removal", "Mb"))
    assert vars(removal.N) == pytest.approx(vars(mb.N))
    with pytest.raises(rc.InputError, match="the first captures alone"):
        rc.compare([removal, mb])


def test_models_of_recaptures_refuse_a_removal_study():
    with pytest.raises(rc.NotApplicableError, match="--model Removal"):
        rc.fit(UNEVEN, "Mt")
