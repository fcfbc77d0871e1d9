import copy
import pickle
from functools import cache

import numpy as np
import pytest
from scipy import optimize, special

import recapture as rc
from brute_force import cdf_of, quantiles_of
from own_models import bernoulli, by_occasion, one_night, short_memory
from recapture.compat import load
from support import (
    Z,
    assert_same_distribution,
    codes,
    command,
    document,
    fitted,
    open_study,
    said,
    standard_error,
)

CAUGHT = short_memory(np.random.default_rng(1))
STUDY, OWN = rc.Histories(CAUGHT), rc.Custom(one_night)


def trials(size):
    """Captures and misses at p, then at c, in a population of this size."""
    after = np.pad(CAUGHT[:, :-1], ((0, 0), (1, 0)))
    never = (size - len(CAUGHT)) * CAUGHT.shape[1]
    at_p = (CAUGHT & ~after).sum(), (~CAUGHT & ~after).sum() + never
    return *at_p, (CAUGHT & after).sum(), (~CAUGHT & after).sum()


def ways(size):
    return special.gammaln(size + 1) - special.gammaln(size - len(CAUGHT) + 1)


@cache
def compared():
    return rc.compare(STUDY, ["M0", "Mb", OWN], seed=1)


def test_its_posterior_is_the_sum_over_every_N():
    sizes = np.arange(len(CAUGHT), 3000)
    caught, missed, _, _ = trials(sizes)
    posterior = ways(sizes) + special.betaln(caught + 1, missed + 1) - np.log(sizes)
    fit = compared().fits["one_night"]
    assert_same_distribution(fit, cdf_of(sizes, posterior), quantiles_of(sizes, posterior))
    assert "not-converged" not in codes(fit)
    assert list(fit.parameters) == ["p", "c"]


def test_its_maximum_and_its_interval_are_those_of_its_profile():
    def profile(size):
        counts = np.reshape(trials(size), (2, 2))
        return ways(size) + special.xlogy(counts, counts / counts.sum(axis=1)[:, None]).sum()

    best = optimize.minimize_scalar(lambda N: -profile(N), bounds=(len(CAUGHT), 1000))
    upper = optimize.brentq(lambda N: profile(N) + best.fun + 1.920729, best.x, 3000)
    fit = fitted(STUDY, OWN, method="ml")
    assert (fit.N.continuous, fit.N.upper) == pytest.approx((best.x, upper), rel=1e-5)
    assert fit.criteria["aic"] == pytest.approx(2 * best.fun + 2 * 3)
    assert rc.compare([fit, rc.fit(STUDY, "Mb", method="ml")]).best is fit


def test_it_is_compared_and_checked_beside_the_others():
    result = compared()
    assert result.models[0].model == "one_night"
    assert (result.verdict.status, result.verdict.reasons) == ("doubtful", ("open-population",))
    assert "cannot be told from" in result.verdict.message
    assert {"pairs", "turnover"} <= {check.name for check in result.checks.checks if check.passed}
    assert result.averaged.lower < 200 < result.averaged.upper
    assert not rc.check(result.fits["Mb"])["pairs"].passed


@pytest.mark.long
def test_a_response_that_fades_does_not_make_an_open_population_sound():
    for seed in range(4):
        data = open_study(np.random.default_rng(seed))
        assert "open-population" in rc.compare(data, [OWN], criterion="aicc").verdict.reasons


def test_its_replicates_have_the_expected_catch():
    values = {"p": np.full(1000, 0.2), "c": np.full(1000, 0.6)}
    drawn = OWN.bind(STUDY).replicator.counts(values, np.random.default_rng(1))["catch"]
    chances = [0.2]
    while len(chances) < 6:
        chances.append(0.6 * chances[-1] + 0.2 * (1 - chances[-1]))
    expected = STUDY.seen * np.array(chances) / (1 - 0.8**6)
    assert (abs(drawn.mean(axis=0) - expected) < Z * drawn.std(axis=0) / np.sqrt(1000)).all()


@pytest.mark.long
def test_Mt_written_by_hand_is_the_built_in_Mt():
    own = rc.Custom(by_occasion)
    for likelihood in ("full", "conditional"):
        ours, theirs = (rc.fit(STUDY, x, method="ml", likelihood=likelihood) for x in (own, "Mt"))
        assert vars(ours.N) == pytest.approx(vars(theirs.N), rel=1e-4)
        assert dict(ours.criteria) == pytest.approx(dict(theirs.criteria))
        assert vars(ours.parameters["p[2]"]) == pytest.approx(
            vars(theirs.parameters["p[2]"]), rel=1e-3
        )
    ours, theirs = fitted(STUDY, own), fitted(STUDY, "Mt")
    for of in (lambda fit: fit.draws()["N"], lambda fit: fit.draws()["p"][:, 2]):
        error = np.hypot(standard_error(ours, of(ours)), standard_error(theirs, of(theirs)))
        assert of(ours).mean() == pytest.approx(of(theirs).mean(), abs=Z * error)
    assert len(ours.plot_data("p")) == 6


@pytest.mark.long
def test_any_shapes_and_transforms_will_do_and_a_mixture_finds_its_best_peak():
    def two_classes(histories):
        pm = load("pymc")
        ordered = load("pymc.distributions.transforms").ordered
        logit = pm.Normal("logit", 0, 2, shape=2, transform=ordered, initval=[-1, 1])
        share, p = pm.Dirichlet("share", np.ones(2)), pm.Deterministic("p", pm.math.sigmoid(logit))
        caught, k = histories.sum(axis=1)[:, None], histories.shape[1]
        each = p**caught * (1 - p) ** (k - caught)
        return pm.math.log(each @ share), pm.math.log((1 - p) ** k @ share)

    rng = np.random.default_rng(2)
    caught = rng.random((400, 8)) < np.where(rng.random((400, 1)) < 0.6, 0.15, 0.6)
    data, own = rc.Histories(caught), rc.Custom(two_classes, name="Two classes")
    ours, theirs = (rc.fit(data, model, method="ml") for model in (own, "Mh2"))
    assert vars(ours.N) == pytest.approx(vars(theirs.N), rel=1e-3)
    sampled = rc.fit(data, own, seed=1)
    assert {"logit[0]", "share[1]", "p[1]"} <= set(sampled.parameters)
    assert list(sampled.charts()) == ["N"]  # its p is not by occasion
    assert rc.check(sampled)["frequencies"].passed


@pytest.mark.long
def test_an_open_population_gets_no_answer_even_with_too_many_histories_to_list():
    caught = open_study(np.random.default_rng(1))
    rows = np.repeat(caught.matrix, caught.counts, axis=0)
    twice = np.repeat(rows, 3, axis=1) & (np.random.default_rng(2).random((len(rows), 21)) < 0.6)
    result = rc.compare(rc.Histories(twice), [OWN], seed=1)
    assert (result.verdict.status, result.verdict.reasons[0]) == ("unsupported", "open-population")
    assert "too many histories to list" in said(result)
    assert "only closure was tested" in repr(result.checks)


@pytest.mark.parametrize("method", ["nuts", "ml"])
def test_a_saved_fit_opens_without_its_function(method, tmp_path):
    fit = compared().fits["one_night"] if method == "nuts" else fitted(STUDY, OWN, method="ml")
    fit.save(path := tmp_path / "own.nc")
    assert b"just_caught" not in path.read_bytes()
    loaded = rc.load_fit(path)
    assert loaded.to_dict() == fit.to_dict() == document("fit", path)
    assert all(check.passed for check in rc.check(loaded).checks)
    assert rc.compare([loaded, rc.fit(STUDY, "M0", method=method, seed=1)]).best is loaded
    assert "holds no code" in command("fit", path, "--seed", 2).err
    loaded.save(path)
    assert rc.load_fit(path).to_dict() == fit.to_dict()


def test_the_report_states_its_priors_and_offers_no_command_that_cannot_run():
    assert "c in one_night, Beta(1, 1)" in rc.write_report(compared().fits["one_night"]).html
    uneven = CAUGHT & (np.random.default_rng(3).random(CAUGHT.shape) < [1, 0.2, 1, 0.2, 1, 1])
    verdict = rc.compare([rc.fit(rc.Histories(uneven), OWN, seed=1)]).verdict
    assert "poor-fit" in verdict.reasons
    assert "one_night" not in (verdict.next or "")


def test_a_model_made_of_a_local_function_is_pickled_and_copied():
    model = rc.Custom(lambda histories: one_night(histories), n_prior="negbin:200,3")
    assert copy.deepcopy(model) == model
    again = pickle.loads(pickle.dumps(model))
    assert (again.name, again.options) == ("Custom", {"n_prior": "negbin:200,3"})
    assert again.bind(STUDY).reported == ("p", "c")


def constant(declare):
    def function(histories):
        p = declare(load("pymc"))
        return bernoulli(histories, p), histories.shape[1] * np.log(1 - p)

    return rc.Custom(function)


@pytest.mark.long
def test_maximum_likelihood_takes_a_parameter_of_any_size():
    ours = rc.fit(STUDY, constant(lambda pm: pm.Normal("per_mille", 350, 5) / 1000), method="ml")
    theirs = rc.fit(STUDY, "M0", method="ml")
    assert vars(ours.N) == pytest.approx(vars(theirs.N), rel=1e-4)
    mille, p = ours.parameters["per_mille"], theirs.parameters["p"]
    assert (mille.estimate, mille.se) == pytest.approx((1000 * p.estimate, 1000 * p.se), rel=1e-3)


@pytest.mark.long
def test_a_maximum_on_the_bound_of_a_prior_warns():
    fit = rc.fit(STUDY, constant(lambda pm: pm.Uniform("p", 0.4, 0.9)), method="ml")
    assert "boundary" in codes(fit)
    assert fit.parameters["p"].estimate == pytest.approx(0.4, abs=1e-4)


def test_a_function_need_not_be_defined_where_its_priors_never_go():
    narrow = constant(lambda pm: 0.2 + 1000 * pm.Normal("shift", 0, 1e-5))
    assert narrow.bind(STUDY).reported == ("shift",)


def leaning_on_the_others(histories):
    p = load("pymc").Beta("p", 1, 1) * histories.mean(axis=0)
    return bernoulli(histories, p), np.log(1 - p).sum()


def changed(change):
    return lambda histories: change(load("pymc"), *one_night(histories))


def only_as_seen(histories):
    return one_night(STUDY.matrix.astype(float))


def one_night_short(histories):
    p = load("pymc").Beta("p", 1, 1)
    return bernoulli(histories, p), (histories.shape[1] + 1) * np.log(1 - p)


def adding(declare):
    return changed(lambda pm, log_p, log_q: (declare(pm), log_p, log_q)[1:])


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (changed(lambda pm, p, q: (p - pm.math.log1mexp(q), q)), "not to one"),
        (changed(lambda pm, p, q: (p - 0.1, q)), "not to one"),
        (one_night_short, "not to one"),
        (changed(lambda pm, p, q: (pm.math.exp(p), q)), "logarithms"),
        (changed(lambda pm, p, q: (p * np.nan, q)), "log-probability nan"),
        (changed(lambda pm, p, q: p), "two things"),
        (changed(lambda pm, p, q: (p.sum(), q)), "each row"),
        (changed(lambda pm, p, q: (p[1:], q)), "one for each row"),
        (changed(lambda pm, p, q: (p, q + 0 * p)), "single number"),
        (only_as_seen, "work for any"),
        (leaning_on_the_others, "which others"),
        (lambda histories: (-histories.sum(axis=1), -1.0), "no prior"),
        (adding(lambda pm: pm.Poisson("extra", 3)), "discrete"),
        (adding(lambda pm: pm.Normal("y", observed=[1.0])), "observes 'y'"),
        (adding(lambda pm: pm.Normal("N")), "name 'N'"),
    ],
)
def test_a_function_that_cannot_be_right_is_refused(function, cause):
    with pytest.raises(rc.InputError, match=cause):
        rc.fit(STUDY, rc.Custom(function))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rc.fit(STUDY, one_night), r"Custom\(function\)"),
        (lambda: rc.Custom("Mt"), "takes a function"),
        (lambda: rc.fit("deer_mice", OWN), "capture history"),
        (lambda: rc.fit(rc.Histories(["110", "011"], [-1, 2]), OWN), "losses on capture"),
        (lambda: rc.fit(STUDY, OWN, method="exact"), "no closed form"),
        (lambda: rc.fit(STUDY, OWN, p_prior="jeffreys"), "does not apply"),
        (lambda: rc.simulate(OWN, N=100), "cannot simulate"),
        (
            lambda: rc.fit(
                STUDY, rc.Custom(adding(lambda pm: pm.Normal("a", pm.Normal("b")))), method="ml"
            ),
            "'a' depends on 'b'",
        ),
    ],
)
def test_what_it_cannot_do_is_refused(call, cause):
    with pytest.raises(rc.InputError, match=cause):
        call()
