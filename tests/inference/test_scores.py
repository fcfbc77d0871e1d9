import numpy as np
import pytest
from scipy import special
from scipy.special import logsumexp

import recapture as rc
from recapture.compat import array_stats, load, quiet
from recapture.inference.results.scores import loo_and_waic
from recapture.modelling.units import Units
from support import field, fitted


def test_loo_by_event_matches_exact_refitting():
    assert fitted("deer_mice", "M0").loo.value == pytest.approx(-378.80, abs=0.3)


def test_loo_by_animal_matches_exact_refitting():
    fit = fitted(rc.read(field("sets/hare.csv")), "M0")
    assert fit.problem.units.kind == "animal"
    assert fit.loo.value == pytest.approx(-260.80, abs=0.3)


@pytest.mark.parametrize(("study", "units"), [("deer_mice", 110 + 280), ("simulated_voles", 183)])
def test_weighted_scores_equal_those_of_the_expanded_likelihood(study, units):
    fit = fitted(study, "Mtb")
    columns = fit.idata.log_likelihood["captures"].values.reshape(len(fit.sample), -1)
    assert columns.shape[1] == units
    waic = logsumexp(columns, axis=0, b=1 / len(columns)) - columns.var(axis=0, ddof=1)
    assert (fit.waic.value, fit.waic.se) == pytest.approx(
        (waic.sum(), np.sqrt(units) * waic.std(ddof=1))
    )
    with quiet():
        theirs = load("arviz").loo(fit.idata, pointwise=True, reff=1.0)
    each = (theirs.elpd_i if hasattr(theirs, "elpd_i") else theirs.loo_i).values
    expected = each.sum(), np.sqrt(units) * each.std(ddof=1)
    assert (fit.loo.value, fit.loo.se) == pytest.approx(expected, abs=1e-3)
    assert fit.loo.pareto_k == pytest.approx(float(theirs.pareto_k.max()), abs=0.02)


def test_idata_works_in_arviz():
    az, mt, mtb = load("arviz"), fitted("deer_mice", "Mt"), fitted("deer_mice", "Mtb")
    with quiet():
        assert "p[5]" in az.summary(mtb.idata).index
        assert az.summary(mtb.idata, var_names=["N"]).shape[0] == 1
        assert az.compare({"Mt": mt.idata, "Mtb": mtb.idata}).index[0] == "Mtb"
        az.plot_trace(mtb.idata, var_names=["N", "behaviour"])
    pyplot = load("matplotlib.pyplot")
    assert any(axes.lines for axes in pyplot.gcf().axes)
    pyplot.close("all")
    assert mtb.idata.posterior["N"].dtype == np.int64


def test_a_likelihood_too_large_to_expand_is_said_to_be():
    fit = rc.fit(rc.OccasionTable([10**8, 10**8], [0, 10**7]), "Mt", seed=1)
    assert np.isfinite(fit.loo.value)
    with pytest.raises(rc.RecaptureError, match="GB of memory"):
        fit.to_idata()
    with pytest.warns(rc.RecaptureWarning, match="left out of idata"):
        assert "N" in fit.idata.posterior


def test_weights_that_are_nearly_equal_need_no_smoothing():
    rng = np.random.default_rng(1)
    spreads = np.concatenate([rng.uniform(0.001, 0.06, 600), rng.uniform(0.1, 0.6, 10)])
    log_lik = -3 + spreads * rng.normal(size=(4000, 610))
    loo, _ = loo_and_waic(log_lik, Units.counted("animal", np.ones(610)))
    log_weights, shapes = array_stats().psislw(log_lik.T.copy(), axis=-1)
    smoothed = special.logsumexp(log_lik.T + log_weights, axis=1)
    # Each term's own Monte Carlo error is its spread over √4000.
    assert (np.abs(loo.pointwise - smoothed) < 0.05 * spreads / np.sqrt(4000)).all()
    assert loo.pareto_k == pytest.approx(shapes.max())
