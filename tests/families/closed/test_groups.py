import math

import numpy as np
import pytest
from scipy import special

import recapture as rc
from support import Z, codes, document, fitted, standard_error

VOLES = rc.load_dataset("simulated_voles")


def only(site):
    frame = VOLES.to_frame().query("site == @site")
    return rc.Histories(frame["ch"], frame["freq"])


@pytest.mark.long
@pytest.mark.parametrize("likelihood", ["full", "conditional"])
def test_ml_without_pooling_equals_separate_fits(likelihood):
    options = {"method": "ml", "likelihood": likelihood}
    together = rc.fit(VOLES, "Mt", group="site", pooling="none", **options)
    apart = {site: rc.fit(only(site), "Mt", **options) for site in together.groups}
    for site, fit in apart.items():
        assert vars(together.groups[site]) == pytest.approx(vars(fit.N), rel=1e-4)
        assert vars(together.parameters[f"p[{site}, 2]"]) == pytest.approx(
            vars(fit.parameters["p[2]"]), rel=1e-4
        )
    assert together.N.continuous == pytest.approx(sum(fit.N.continuous for fit in apart.values()))
    assert together.N.se == pytest.approx(
        math.hypot(*(fit.N.se for fit in apart.values())), rel=1e-4
    )
    assert together.criteria["aic"] == pytest.approx(
        sum(fit.criteria["aic"] for fit in apart.values())
    )


def test_nuts_without_pooling_equals_separate_fits():
    together = fitted(VOLES, "Mt", group="site", pooling="none")
    assert (together.sample.values["N_group"].sum(axis=1) == together.sample.values["N"]).all()
    for site, draws in zip(together.groups, together.sample.values["N_group"].T, strict=True):
        alone = fitted(only(site), "Mt")
        for size in (alone.N.estimate, alone.N.upper):
            errors = (
                standard_error(together, draws <= size),
                standard_error(alone, alone.sample.values["N"] <= size),
            )
            assert (draws <= size).mean() == pytest.approx(
                alone.posterior.cdf(size), abs=Z * math.hypot(*errors)
            )


def test_an_unsampled_occasion_is_not_an_empty_one():
    short = rc.Histories(["110", "011", "101", "100", "010"], [4, 3, 2, 9, 8])

    def size(filler):
        padded = rc.Histories([h + filler for h in short.strings], short.counts)
        return rc.fit(padded, "M0", method="ml").N.continuous

    assert size(".") == pytest.approx(rc.fit(short, "M0", method="ml").N.continuous)
    assert size("0") > size(".") + 1


def test_a_group_with_no_capture_has_no_estimate():
    data = rc.Histories(
        ["110", "011", "100", "100"], [5, 6, 9, 0], covariates={"pond": list("aaab")}
    )
    fit = rc.fit(data, "M0", group="pond", pooling="complete", method="ml")
    assert fit.to_dict()["groups"]["b"]["estimate"] is None
    assert "nothing was caught where pond is b" in str(fit.warnings)


def ponds(seed):
    rng = np.random.default_rng(seed)
    sizes = np.array([150] * 3 + [12] * 9)
    pond = np.repeat(np.arange(12), sizes)
    caught = rng.random((len(pond), 4)) < special.expit(rng.normal(-1.2, 0.3, 12))[pond, None]
    seen = caught.any(axis=1)
    return rc.Histories(caught[seen], covariates={"pond": pond[seen]}), sizes


@pytest.mark.long
def test_partial_pooling_recovers_the_truth_with_less_error_for_small_groups():
    errors, covered = {"partial": [], "none": []}, []
    for seed in range(4):
        data, sizes = ponds(seed)
        for pooling, each in errors.items():
            fit = rc.fit(data, "M0", group="pond", pooling=pooling, seed=1, draws=500)
            each += [math.log(N.estimate / 12) ** 2 for N in list(fit.groups.values())[3:]]
            if pooling == "partial":
                assert "not-converged" not in codes(fit)
                covered += [
                    N.lower <= size <= N.upper
                    for N, size in zip(fit.groups.values(), sizes, strict=True)
                ]
    assert np.mean(covered) > 0.95 - Z * math.sqrt(0.95 * 0.05 / len(covered))
    assert np.mean(errors["partial"]) < np.mean(errors["none"]) / 2


@pytest.mark.long
def test_ml_with_partial_pooling_maximises_the_marginal_likelihood():
    rng = np.random.default_rng(1)
    pond = np.repeat(np.arange(8), 200)
    caught = rng.random((1600, 4)) < special.expit(rng.normal(-0.5, 0.6, 8))[pond, None]
    data = rc.Histories(caught[caught.any(axis=1)], covariates={"pond": pond[caught.any(axis=1)]})
    fit = rc.fit(data, "M0", group="pond", method="ml", likelihood="conditional")
    seen, captures = np.bincount(pond, caught.any(axis=1)), np.bincount(pond, caught.sum(axis=1))
    z = np.linspace(-6, 6, 2001)

    def marginal(mean, spread):
        p = special.expit(mean + spread * z)[:, None]
        each = (
            captures * np.log(p)
            + (4 * seen - captures) * np.log1p(-p)
            - seen * np.log1p(-((1 - p) ** 4))
        )
        return special.logsumexp(each + special.log_softmax(-z * z / 2)[:, None], axis=0).sum()

    mean, spread = special.logit(fit.parameters["p"].estimate), fit.parameters["spread"].estimate
    # Laplace's approximation errs by the order of 1/seen in each group.
    assert -fit.criteria["neg2loglik"] / 2 == pytest.approx(
        marginal(mean, spread), abs=(1 / seen).sum()
    )
    assert all(
        marginal(mean + a, spread * b) < marginal(mean, spread)
        for a, b in ((0.05, 1), (-0.05, 1), (0, 1.1), (0, 0.9))
    )
    assert fit.free_parameters == 2


@pytest.mark.long
def test_groups_on_the_command_line_and_in_a_comparison():
    result = document("fit", "simulated_voles", "--group", "site", "--pooling", "none", "--seed", 1)
    assert list(result["groups"]) == ["marsh", "meadow", "orchard"]
    assert (
        rc.compare([fitted(VOLES, "Mt", group="site", pooling="none"), fitted(VOLES, "Mt")]).unit
        == "animal"
    )
    with pytest.raises(rc.InputError, match="different groups"):
        rc.compare(VOLES, [rc.Mt(), rc.Mt(group="site", pooling="none")], criterion="aic")
