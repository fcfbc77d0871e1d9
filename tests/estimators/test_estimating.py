import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import recapture as rc
import strategies
from brute_force import falling
from recapture.estimators.bootstrap import bootstrap_limits
from recapture.estimators.estimating import INTERVALS
from recapture.estimators.registry import ESTIMATORS, as_estimator
from recapture.modelling.drawing import schemes as sampling
from support import Z, codes, command, document

TWO = rc.OccasionTable([50, 40], [0, 12])


def test_two_sample_formulas():
    result = rc.estimate(TWO)
    assert result["petersen"].estimate == pytest.approx(2000 / 12)
    assert result["petersen"].se == pytest.approx(math.sqrt(2000 * 38 * 28 / 12**3))
    assert result["bailey"].estimate == pytest.approx(50 * 41 / 13)
    assert result["bailey"].se == pytest.approx(math.sqrt(2500 * 41 * 28 / (169 * 14)))
    assert result["darroch"].estimate == 166
    assert result["darroch"].se == pytest.approx(math.sqrt(166 * 116 * 126 / 2000))


def test_exact_limits_invert_their_tests():
    sizes = np.arange(78, 2000)
    tails = np.minimum(
        stats.hypergeom.cdf(12, sizes, 50, 40), stats.hypergeom.sf(11, sizes, 50, 40)
    )
    chapman, bailey = (rc.estimate(TWO, name, interval="exact").N for name in ("chapman", "bailey"))
    assert [chapman.lower, chapman.upper] == sizes[tails > 0.025][[0, -1]].tolist()
    share = stats.binomtest(12, 40).proportion_ci()
    assert (bailey.lower, bailey.upper) == pytest.approx((50 / share.high, 50 / share.low))


def test_frequency_formulas_and_their_delta_method_errors():
    formulas = {
        "chao": lambda f: f.sum() + f[0] ** 2 / (2 * f[1]),
        "chao-corrected": lambda f: f.sum() + f[0] * (f[0] - 1) / (2 * (f[1] + 1)),
    }
    f, result = np.array([43.0, 16, 17]), rc.estimate("cottontails")
    for name, formula in formulas.items():
        slopes = np.array([formula(f + h) - formula(f - h) for h in 1e-5 * np.eye(3)]) / 2e-5
        assert result[name].estimate == pytest.approx(formula(f))
        # Chao's variances drop terms of the order of 1/f_2.
        assert result[name].se == pytest.approx(np.sqrt(slopes**2 @ f - formula(f)), rel=0.01)
    assert result["zelterman"].estimate == pytest.approx(76 / (1 - math.exp(-32 / 43)))


@pytest.mark.parametrize("recaptures", [[8], [4, 6, 5]])
def test_inverse_is_unbiased_and_its_error_is_its_spread(recaptures):
    rng, size, count = np.random.default_rng(1), 200, 4000
    caught = np.zeros((count, len(recaptures) + 1))
    for study in caught:  # animals drawn one by one, without the package's own sampler
        marked = np.arange(size) < 30
        study[0] = 30
        for j, wanted in enumerate(recaptures, start=1):
            order = rng.permutation(size)
            study[j] = np.searchsorted(marked[order].cumsum(), wanted) + 1
            marked[order[: int(study[j])]] = True
    ours = sampling.draw_inverse_samples(count, size, 30, recaptures, rng)
    theirs = type(ours)(caught, ours.recaptured, ours.removed)
    for studies in (ours, theirs):
        estimates = ESTIMATORS["inverse"].estimates(studies)
        assert estimates.mean() == pytest.approx(size, abs=Z * estimates.std() / math.sqrt(count))
        gap = (
            ESTIMATORS["inverse"].errors(studies, np.full(count, size)) ** 2
            - (estimates - size) ** 2
        )
        assert gap.mean() == pytest.approx(0, abs=Z * gap.std() / math.sqrt(count))


@pytest.mark.parametrize("name", ["chapman", "darroch", "weighted-petersen", "Mt", "Mb"])
def test_with_losses_N_is_the_size_at_the_start_and_the_error_its_spread(name):
    p = np.full(2 if name == "chapman" else 4, 0.3)
    studies = sampling.draw_tables(2000, 10**6, p, p, np.random.default_rng(1), loss=0.3)
    estimator = as_estimator(name)
    estimates = estimator.estimates(studies)
    assert estimates.mean() == pytest.approx(10**6, abs=Z * estimates.std() / math.sqrt(2000))
    error = estimator.errors(studies, estimates).mean()
    assert error == pytest.approx(estimates.std(), rel=Z / math.sqrt(4000))


def test_losses_are_refused_or_explained_where_they_cannot_be_taken():
    data = rc.Histories(["110", "100", "011", "101"], [9, -3, 8, 7])
    with pytest.raises(rc.NotApplicableError, match="jackknife does not apply: .* losses"):
        rc.estimate(data, "jackknife")
    assert "average size" in str(rc.estimate(data, "schnabel").warnings[-1])


def test_carle_strub_is_the_mode_under_a_uniform_p():
    for caught in ([38, 26, 12], [100, 75, 240], [4, 2, 0], [5, 5], [0, 0, 3]):
        sizes = np.arange(sum(caught), 10**6)
        misses = len(caught) * sizes - np.cumsum(caught).sum()
        curve = falling(sizes, sum(caught)) + special.betaln(sum(caught) + 1, misses + 1)
        ours = rc.estimate(rc.OccasionTable.removal(caught), "carle-strub").N.estimate
        assert curve[int(ours) - sizes[0]] == pytest.approx(curve.max(), abs=1e-8)


class TestDataThatBreakOtherPackages:
    def test_rising_catches(self):
        result = rc.estimate(rc.OccasionTable.removal([100, 75, 240]))
        assert [result[name].estimate for name in ("zippin", "leslie", "delury")] == [math.inf] * 3
        assert result["carle-strub"].upper == math.inf
        assert "unbounded" in codes(result)

    def test_an_empty_last_pass(self):
        data = rc.OccasionTable.removal([4, 2, 0])
        assert rc.estimate(data)["zippin"].lower == 6
        with pytest.raises(rc.NotApplicableError, match="caught nothing"):
            rc.estimate(data, "delury")

    def test_no_recaptures(self):
        result = rc.estimate(rc.OccasionTable([20, 30], [0, 0]), bootstrap="multinomial", seed=1)
        assert result["petersen"].estimate == result["darroch"].upper == math.inf
        assert 50 < result["darroch"].lower < math.inf
        assert "unbounded" in codes(result)


removals = (
    st.lists(st.integers(0, 60), min_size=2, max_size=5).filter(any).map(rc.OccasionTable.removal)
)
draws = st.tuples(st.integers(1, 60), st.integers(0, 60)).filter(lambda x: sum(x) > 1)


@given(
    strategies.histories(losses=True) | removals | draws.map(lambda x: rc.Draws(sum(x), x[0])),
    st.sampled_from([None, "normal", "lognormal", "exact", "bias-corrected"]),
)
@settings(max_examples=150)
def test_never_a_nan_or_a_limit_below_the_animals_seen(data, interval):
    options = {"replicates": 100, "seed": 1} if interval == "bias-corrected" else {}
    with suppress(rc.NotApplicableError):
        result = rc.estimate(data, interval=interval, **options)
        for row in result.estimates:
            assert data.seen <= row.lower <= row.upper, row
            assert min(row.lower_unclipped, row.se) >= 0, row
            assert math.isfinite(row.lower), row
            assert math.isfinite(row.estimate + row.upper) or "unbounded" in codes(result)
            assert row.estimate >= data.seen - 1e-6 or "poor-fit" in codes(result)


def test_an_estimate_below_the_animals_seen_is_flagged_and_both_limits_kept():
    result = document(
        "estimate", "motorcycles_morning", "--estimators", "schnabel", "--interval", "exact"
    )
    (row,) = result["estimates"]
    assert row["lower_unclipped"] < row["estimate"] < row["lower"] == 174
    assert [warning["code"] for warning in result["warnings"]] == ["poor-fit"]


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("deer_mice --estimators petersen", "exactly 2 occasions"),
        ("deer_mice --estimators chao", "how often each animal"),
        ("deer_mice --estimators zippin", "--layout removal"),
        ("deer_mice --estimators darroch --interval exact", "has no exact interval"),
        ("cottontails --bootstrap hypergeometric", "does not fit"),
        ("cottontails --estimators lincoln", "Choose from: petersen"),
    ],
)
def test_what_does_not_apply_says_why(words, reason):
    result = command("estimate", *words.split())
    assert result.status == 2
    assert reason in result.err


class TestBootstrap:
    def test_it_is_seeded_and_independent_of_the_other_estimators(self):
        alone, among = (
            rc.estimate("house_mice", x, bootstrap="multinomial", seed=3) for x in ("darroch", None)
        )
        assert alone["darroch"] == among["darroch"]
        other = rc.estimate("house_mice", "darroch", bootstrap="multinomial", seed=4)
        assert other["darroch"].se != alone["darroch"].se

    def test_limits_keep_infinite_replicates_and_count_ties_half(self):
        replicates = np.concatenate([np.arange(1.0, 951), np.full(50, np.inf)])
        assert bootstrap_limits(replicates, 500, "percentile", 0.95) == (25, np.inf)
        shares = stats.norm.cdf(2 * stats.norm.ppf(0.3995) + np.array([-1.959964, 1.959964]))
        assert bootstrap_limits(replicates, 400, "bias-corrected", 0.95) == tuple(
            np.ceil(1000 * shares)
        )

    def test_the_schemes_that_mislead_warn(self):
        assert "too narrow" in str(rc.estimate(TWO, "chapman", bootstrap="observed").warnings)
        data = rc.Draws(300, 95)
        fair, naive = (rc.estimate(data, bootstrap=x, seed=1) for x in ("sequential", "outcomes"))
        assert fair.N.se == pytest.approx(rc.estimate(data).N.se, rel=0.1)
        assert naive.N.se > 3 * fair.N.se
        assert "overstates" in str(naive.warnings)

    @pytest.mark.parametrize("model", ["M0", "Mt", "Mb", "Mtb", "FixedSamples", "Removal"])
    def test_an_ml_fit_of_a_large_study_gets_its_asymptotic_error(self, model):
        p = np.full(5, 0.25)
        drawn = sampling.draw_tables(1, 10**6, p, p, np.random.default_rng(1))
        data = rc.OccasionTable(drawn.caught[0], drawn.recaptured[0])
        plain = rc.fit(data, model, method="ml")
        fit = rc.fit(data, model, method="ml", bootstrap="multinomial", seed=1)
        assert (fit.interval, fit.N.estimate) == ("percentile", plain.N.estimate)
        assert fit.N.se == pytest.approx(plain.N.se, rel=Z / math.sqrt(2 * 2000))

    @pytest.mark.parametrize(("size", "draws"), [(100, 300), (10**7, 30_000), (5000, 30_000)])
    def test_single_draws_find_as_many_as_drawing_one_by_one(self, size, draws):
        rng = np.random.default_rng(1)
        ours = sampling.draw_distinct(4000, size, draws, rng)
        theirs = [len(np.unique(rng.integers(size, size=draws))) for _ in range(400)]
        assert stats.ks_2samp(ours, theirs).pvalue > 1e-4


@given(
    strategies.histories(),
    st.sampled_from(["histories", "removal", "draws"]),
    st.sampled_from([None, *INTERVALS]),
)
@settings(max_examples=250)
def test_every_estimate_lies_in_its_own_interval(histories, form, interval):
    table = histories.to_table()
    data = {
        "histories": histories,
        "removal": rc.OccasionTable.removal(table.new),
        "draws": rc.Draws(int(table.caught.sum()) + 1, table.seen),
    }[form]
    with suppress(rc.NotApplicableError):
        for row in rc.estimate(data, interval=interval, seed=1).estimates:
            assert row.lower_unclipped <= max(row.estimate, 0) <= row.upper_unclipped, row
            # One below the animals seen is flagged, and no limit is shown below those.
            assert row.lower <= max(row.estimate, data.seen) <= row.upper, row
