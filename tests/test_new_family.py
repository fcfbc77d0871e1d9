"""A family that the package has never heard of gets everything that follows a fit.

Its question is loyalty: how likely is an animal caught today to be caught again tomorrow? It has no
N. Under uniform priors every posterior is a Beta, and every maximum a share, so each number below
is known without the package.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from scipy import special, stats

import recapture as rc
from recapture.compat import load
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import new_model, observe_strata
from recapture.modelling.family import Family
from recapture.modelling.geometry import Geometry
from recapture.modelling.quantities import Quantities, Quantity
from recapture.modelling.registry import families
from recapture.modelling.units import Units


def declare(day_of, outcomes, days):
    pm = load("pymc")
    coords = {"day": days, "rate": range(day_of.max() + 1), "term": range(outcomes.size)}
    with new_model(coords | {"stratum": [0]}) as declared:
        logit = pm.Logistic("logit", 0, 1, dims="rate")  # uniform on the probability
        daily = pm.Deterministic("daily", pm.math.sigmoid(logit[day_of]), dims="day")
        pm.Deterministic("loyalty", daily.mean())
        log_terms = pm.math.log(pm.math.concatenate([daily, 1 - daily]))
        no_unseen = pm.math.constant([-1.0])  # the conditional likelihood never uses it
        observe_strata(log_terms, outcomes.ravel(), no_unseen)
    return declared


@dataclass(frozen=True, kw_only=True)
class Loyal(rc.Model):
    assumes = "a caught animal returns the next day with one chance"
    by_day = False

    def _bind(self, data):
        today, tomorrow = data.matrix[:, :-1], data.matrix[:, 1:]
        outcomes = np.array([data.counts @ (today & x) for x in (tomorrow, ~tomorrow)], float)
        days = [str(day) for day in range(1, data.occasions)]
        quantities = [
            Quantity("loyalty", scale="logit"),
            Quantity("daily", dims={"day": days}, scale="logit"),
        ]
        return Problem(
            self,
            data,
            partial(declare, np.arange(len(days)) * self.by_day, outcomes, days),
            ("logit",),
            partial(Units.counted, "event", outcomes.ravel(), "what followed each capture"),
            geometry=Geometry(reusable=False, prefers_conditional=True),
            own_quantities=Quantities(quantities),
        )


@dataclass(frozen=True, kw_only=True)
class Fickle(Loyal):
    assumes = "the chance of returning differs from day to day"
    by_day = True


class Loyalty(Family):
    kind = "loyalty"
    models = (Loyal, Fickle)
    headline = "loyalty"

    def suits(self, data):
        return data.occasions == 3


@pytest.fixture(autouse=True)
def known():
    families().append(family := Loyalty())
    yield
    families().remove(family)


# Of 100 caught on day 1, 60 came back. Of 100 caught on day 2, 47 did.
STUDY = rc.Histories(["111", "110", "100", "011", "010"], [30, 30, 40, 17, 23])
BACK, GONE = np.array([60, 47]), np.array([40, 53])


def wald(back, gone):
    se = np.sqrt(1 / back + 1 / gone)
    return special.expit(np.log(back / gone) + stats.norm.ppf([0.5, 0.025, 0.975]) * se)


def three(estimate):
    return estimate.estimate, estimate.lower, estimate.upper


def test_a_maximum():
    fit = rc.fit(STUDY, method="ml")
    assert fit.model.name == "Loyal"
    assert three(fit.estimates["loyalty"]) == pytest.approx(wald(107, 93), abs=1e-5)
    assert fit.criteria["aic"] == pytest.approx(2 - 2 * (107 * np.log(0.535) + 93 * np.log(0.465)))
    assert "loyalty = 0.535, 95% interval 0.466 to 0.603, under Loyal" in repr(fit)
    document = fit.to_dict()
    assert (document["N"], document["loyalty"]["estimate"]) == (None, pytest.approx(0.535))


def test_a_quantity_with_a_dimension_gets_its_table_plot_and_json():
    fit = rc.fit(STUDY, "Fickle", method="ml")
    expected = np.array([wald(*pair) for pair in zip(BACK, GONE, strict=True)])
    plotted = fit.plot_data("daily")[["estimate", "lower", "upper"]]
    assert plotted.to_numpy() == pytest.approx(expected, abs=1e-5)
    assert fit.to_dict()["daily"]["2"]["upper"] == pytest.approx(expected[1, 2], abs=1e-5)
    assert "2  0.470  0.375 to 0.568" in repr(fit)


def test_a_posterior():
    fit, exact = rc.fit(STUDY, "Loyal", seed=1), stats.beta(108, 94)
    error = exact.std() / np.sqrt(fit.diagnostics.ess)
    assert fit.estimates["loyalty"].mean == pytest.approx(exact.mean(), abs=4 * error)
    assert "loyalty" in fit.idata["posterior"]


def test_a_comparison_by_aic_averages_every_quantity():
    result = rc.compare(STUDY, criterion="aic")
    shares = np.array([[0.535, 0.535], [0.6, 0.47]])
    log_likelihoods = np.log(shares) @ BACK + np.log(1 - shares) @ GONE
    weights = special.softmax(log_likelihoods - [1, 2])
    assert [row.model for row in result.models] == ["Fickle", "Loyal"]
    assert result.estimates["daily[1]"].estimate == pytest.approx(weights @ shares[:, 0], abs=1e-5)
    assert result.summary().loc["Loyal", "loyalty_upper"] == pytest.approx(wald(107, 93)[2])
    assert result.verdict.status == "sound"
    assert "no model has been checked" in result.verdict.message
    assert "Model-averaged loyalty = 0.535" in repr(result)


def test_a_comparison_by_loo_mixes_the_posteriors():
    result = rc.compare(STUDY, seed=1)
    weights = {row.model: row.weight for row in result.models}
    mean = weights["Loyal"] * 108 / 202 + weights["Fickle"] * 61 / 102
    found, ess = result.estimates["daily[1]"], min(x.diagnostics.ess for x in result.fits.values())
    assert found.mean == pytest.approx(mean, abs=4 * found.sd / np.sqrt(ess))


@pytest.mark.parametrize("method", ["ml", "nuts"])
def test_a_saved_fit_opens_whole(method, tmp_path):
    fit = rc.fit(STUDY, "Fickle", method=method, seed=1)
    fit.save(tmp_path / "fit.nc")
    loaded = rc.load_fit(tmp_path / "fit.nc")
    assert (loaded.to_json(), repr(loaded)) == (fit.to_json(), repr(fit))
    assert loaded.plot_data("daily").equals(fit.plot_data("daily"))


def test_what_needs_an_n_or_a_check_is_refused():
    with pytest.raises(rc.NotApplicableError, match="which Loyal does not have"):
        rc.sensitivity(STUDY)
    with pytest.raises(rc.NotApplicableError, match="nothing to check Loyal"):
        rc.check(STUDY, method="ml")


def test_a_report():
    report = rc.write_report(STUDY, seed=1)
    assert not report.findings.failures
    assert report.to_dict()["loyalty"]["estimate"] == pytest.approx(0.535, abs=0.01)
    for text in ("The loyalty is estimated at 0.5", "The models compared", "We estimated loyalty"):
        assert text in report.html
    assert "summed out" not in report.html
    assert report.html.count("<figure") == 3  # the data, the ranking, and loyalty by day
