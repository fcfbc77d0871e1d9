import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import special

import recapture as rc
from brute_force import falling
from support import codes, published, table_with

KINDS = ("profile", "conditional", "uniform", "jeffreys")


@pytest.mark.parametrize("row", published("festucci2010_counts"), ids=lambda row: row.sample)
def test_festuccis_counts(row):
    result = rc.likelihood(rc.Counts(row.counts))
    assert [result[kind].estimate for kind in KINDS] == [getattr(row, kind) for kind in KINDS]


@pytest.mark.parametrize("row", published("festucci2010_marked"), ids=lambda row: row.sample)
def test_festuccis_marked_samples(row):
    result = rc.likelihood(rc.OccasionTable(row.caught, row.recaptured))
    assert [result[kind].estimate for kind in KINDS] == [getattr(row, kind) for kind in KINDS]


@pytest.mark.parametrize("row", published("festucci2010_multinomial"), ids=lambda row: row.sample)
def test_festuccis_multinomial_peaks_at_the_animals_seen(row):
    every = np.arange(1, 2**row.occasions)[:, None] >> np.arange(row.occasions) & 1
    result = rc.likelihood(rc.Histories(every, row.history_counts), "Multinomial")
    assert list(result.summary().index) == ["profile", "restricted", "uniform", "jeffreys"]
    assert (result.summary()["estimate"] == row.printed_estimate).all()
    assert "prior-driven" in codes(result)


@pytest.mark.parametrize("row", published("tema2004_flat_prior"), ids=lambda row: str(row[:2]))
def test_temas_conditional_estimates(row):
    result = rc.likelihood(table_with(row.caught, row.distinct))
    assert result["conditional"].estimate == row.conditional
    if math.isinf(row.conditional):
        assert result["profile"].estimate == result["profile"].upper == math.inf
        assert "unbounded" in codes(result)


def textbook(model, kind, N, n, r):
    k, total, xlogx = len(n), n.sum(), lambda x: special.xlogy(x, x)
    a = b = {"uniform": 1, "jeffreys": 0.5}.get(kind)
    a, b = (2, 7) if kind == "beta:2,7" else (a, b)
    head = sum(falling(N, x) for x in n) if model == "Binomial" else falling(N, r)
    trials = [(N, x) for x in n] if model == "Mt" else [(k * N, total)]
    if kind == "profile":
        return head + sum(xlogx(T - x) - xlogx(T) for T, x in trials)
    if kind == "conditional":
        return head - sum(falling(T, x) for T, x in trials)
    return head + sum(special.betaln(x + a, T - x + b) for T, x in trials)


@pytest.mark.parametrize("kind", [*KINDS, "beta:2,7"])
@pytest.mark.parametrize("model", ["Mt", "M0", "Binomial"])
def test_curves_maxima_and_intervals_match_the_formulas_on_a_grid(model, kind):
    n = np.array([22, 25, 24, 23, 26, 24])
    data = rc.Counts(n) if model == "Binomial" else table_with(n, 110)
    result = rc.likelihood(data, model, p_prior="beta:2,7")
    sizes = np.arange(data.seen, 3000, 0.01)
    log_likelihood = textbook(model, kind, sizes, n, data.seen)
    relative = np.exp(log_likelihood - log_likelihood.max())
    inside = sizes[relative > np.exp(-3.841459 / 2)]
    assert result.curves(sizes[::997])[kind].to_numpy() == pytest.approx(relative[::997], abs=1e-5)
    assert result[kind].continuous == pytest.approx(sizes[relative.argmax()], abs=0.01)
    assert (result[kind].lower, result[kind].upper) == pytest.approx(inside[[0, -1]], abs=0.011)


def test_counts_with_more_variance_than_mean_have_no_finite_profile_estimate():
    result = rc.likelihood(rc.Counts([10, 40, 25]))
    assert result["profile"].estimate == result["conditional"].estimate == math.inf
    assert math.isfinite(result["uniform"].estimate)
    assert result.to_dict()["likelihoods"][0]["upper"] == "inf"


@pytest.mark.parametrize(
    ("caught", "distinct"), [((10**5, 2 * 10**5, 7), 300_006), ((9000,) * 3, 26_990)]
)
def test_a_flat_peak_far_out_is_found_to_the_animal(caught, distinct):
    def rises_to(N):  # Darroch's condition, in exact arithmetic
        return 1 - Fraction(distinct, N) <= math.prod(1 - Fraction(n, N) for n in caught)

    best = rc.likelihood(table_with(caught, distinct))["conditional"].estimate
    assert best > 10**7
    assert rises_to(best)
    assert not rises_to(best + 1)


def test_a_model_without_these_likelihoods_says_so():
    with pytest.raises(rc.NotApplicableError, match="fit --method ml"):
        rc.likelihood("deer_mice", "Mtb")
