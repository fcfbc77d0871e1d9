import math

import numpy as np
import pytest
from scipy import stats

import recapture as rc
from support import codes, document


def test_akaike_weights_and_the_average():
    result = rc.compare("house_mice", criterion="aic")
    table = result.summary()
    weights = np.exp(-(table["aic"] - table["aic"].min()) / 2)
    assert table["weight"].to_numpy() == pytest.approx(weights / weights.sum())
    assert table["aic"].is_monotonic_increasing
    mean = sum(row.weight * row.N.continuous for row in result.models)
    assert result.averaged.continuous == pytest.approx(mean, abs=1e-3)


def test_the_average_of_one_model_has_its_profile_interval():
    result = rc.compare("deer_mice", ["Mb"], criterion="bic")
    assert vars(result.averaged) == pytest.approx(vars(result.best.N))


def test_an_unbounded_model_with_weight_leaves_the_average_unbounded():
    result = rc.compare("deer_mice", "Mt,Mtb", criterion="aicc")
    assert result.averaged.upper == math.inf
    assert "unbounded" in codes(result)


def test_likelihood_ratio_tests():
    m0, mt, mb, mtb = (rc.fit("deer_mice", m, method="ml") for m in ("M0", "Mt", "Mb", "Mtb"))
    test = rc.likelihood_ratio_test(m0, mtb)
    assert test.df == 5
    assert test.statistic == m0.criteria["neg2loglik"] - mtb.criteria["neg2loglik"]
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 5))
    with pytest.raises(rc.InputError, match="not a special case"):
        rc.likelihood_ratio_test(mt, mb)
    pairs = {
        (t["simpler"], t["richer"])
        for t in document("compare", "deer_mice", "--criterion", "aic")["tests"]
    }
    assert pairs == {("M0", "Mt"), ("M0", "Mb"), ("Mt", "Mtb"), ("Mb", "Mtb")}


def test_fits_without_a_common_criterion_are_refused():
    full = rc.fit("deer_mice", "M0", method="ml")
    with pytest.raises(rc.InputError, match="full and the conditional"):
        rc.compare([full, rc.fit("deer_mice", "Mt", method="ml", likelihood="conditional")])
    with pytest.raises(rc.InputError, match="no criterion in common"):
        rc.compare([full, rc.fit("deer_mice", "Mt", method="exact")])
    with pytest.raises(rc.InputError, match="not by loo"):
        rc.compare([full], criterion="loo")
