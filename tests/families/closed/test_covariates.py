import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import recapture as rc
from support import as_printed, assert_same_distribution, field, fitted, printed

VOLES = rc.load_dataset("simulated_voles")
COEFFICIENTS = {
    "behaviour": "behaviour",
    "intercept": "intercept",
    "weight": "weight",
    "male": "sex[T.m]",
}


def histories(name):
    frame = pd.read_csv(field(f"sets/{name}.csv"), dtype={"ch": str})
    return rc.Histories(frame.pop("ch"), covariates=frame)


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "vgam"), [("M0", "Mh"), ("Mt", "Mth"), ("Mb", "Mbh"), ("Mtb", "Mtbh")]
)
def test_vgams_deer_mice(model, vgam):
    fit = rc.fit(
        histories("deermice"),
        model,
        formula="weight + sex + C(age, levels=['y', 'a'])",
        method="ml",
    )
    figures = printed("deermice", f"{vgam} ~weight+sex+age", "VGAM")
    assert fit.likelihood == "conditional"
    assert fit.N.continuous == as_printed(figures["N"])
    assert fit.criteria["aic"] == as_printed(figures["AIC"])
    # With a response, VGAM's expected information is not the observed one.
    assert fit.N.se == as_printed(figures["SE"], rel=0.05 * fit.model.responds)
    if model == "Mb":
        names = COEFFICIENTS | {"adult": "C(age, levels=['y', 'a'])[T.a]"}
        for theirs, ours in names.items():
            assert fit.parameters[ours].estimate == as_printed(figures[f"b_{theirs}"])
            assert fit.parameters[ours].se == as_printed(figures[f"se_{theirs}"], rel=0.05)


@pytest.mark.long
def test_vgams_huggins_with_the_occasions_covariate_given_either_way():
    wide = histories("huggins89_SIMULATED")
    long = wide.with_occasion_covariates(
        {"x3": wide.covariates.filter(like="t").iloc[0].to_numpy()}
    )
    plain = printed("huggins89_SIMULATED", "Mth ~x2+x3 (time enters only through x3)", "VGAM")
    figures = printed("huggins89_SIMULATED", "Mtbh ~x2+x3 (time enters only through x3)", "VGAM")
    caught, x2 = long.matrix, long.covariates[["x2"]].to_numpy()
    x3, marked = long.occasion_covariates["x3"].to_numpy(), caught.cumsum(axis=1) - caught > 0

    def loss(b):
        first = b[0] + b[1] * x2 + b[2] * x3
        p, seen = special.expit(first + b[3] * marked), 1 - special.expit(-first).prod(axis=1)
        return -long.counts @ (np.log(np.where(caught, p, 1 - p)).sum(axis=1) - np.log(seen))

    best = optimize.minimize(loss, np.zeros(4), jac="3-point", tol=1e-9).x
    for data, name in ((wide, "t"), (long, "x3")):
        assert rc.fit(data, formula=f"x2 + {name}", method="ml").criteria["aic"] == as_printed(
            plain["AIC"]
        )
        fit = rc.fit(data, "Mb", formula=f"x2 + {name}", method="ml")
        assert (fit.N.continuous, fit.criteria["aic"]) == (
            as_printed(figures["N"]),
            as_printed(figures["AIC"]),
        )
        assert fit.N.se == as_printed(figures["SE"], rel=0.05)
        ours = [fit.parameters[key].estimate for key in ("intercept", "x2", name, "behaviour")]
        assert ours == pytest.approx(best, abs=1e-6)
    # VGAM stops one unit of its last digit short of that maximum: 1.0938 for 1.09373.
    theirs = [figures[f"b_{key}"].value for key in ("intercept", "x2", "x3", "behaviour")]
    assert theirs == pytest.approx(best, abs=1e-4)


def test_nuts_with_a_covariate_of_the_animal_matches_a_grid():
    times, mass = np.array([1, 2, 3, 1, 2, 4]), np.array([10.0, 10, 10, 16, 16, 16])
    counts = np.array([12, 4, 1, 6, 8, 3])
    data = rc.Histories(np.arange(4) < times[:, None], counts, covariates={"mass": mass})
    standard = (mass - 13) / 3
    mean, slope = (x.ravel() for x in np.meshgrid(np.arange(-5, 1, 0.05), np.arange(-2, 3, 0.05)))
    p = special.expit(mean[:, None] + slope[:, None] * standard)
    terms = times * np.log(p) + (4 - times) * np.log1p(-p) - np.log1p(-((1 - p) ** 4))
    weights = special.softmax(terms @ counts + stats.logistic.logpdf(mean) - slope**2 / 2)

    def cdf(size):  # of the sum of two negative binomials, one for each mass
        light = np.arange(size - 34 + 1)[:, None]
        seen = 1 - (1 - p) ** 4
        both = stats.nbinom.pmf(light, 17, seen[:, 0]) * stats.nbinom.cdf(
            size - 34 - light, 17, seen[:, 3]
        )
        return both.sum(axis=0) @ weights

    fit = fitted(data, "M0", formula="mass")
    assert_same_distribution(fit, cdf, [38, 44, 50, 70])
    assert fit.sample.values["coefficient"] == pytest.approx(fit.sample.values["standardised"] / 3)


@pytest.mark.long
def test_a_factor_of_the_occasion_is_mt_also_on_a_table_and_scores_the_same_events():
    mt = rc.fit("deer_mice", "Mt", method="ml")
    factor = rc.fit("deer_mice", "M0", formula="C(occasion)", method="ml")
    assert vars(factor.N) == pytest.approx(vars(mt.N), rel=1e-4)
    assert factor.criteria == pytest.approx(mt.criteria)
    trend = fitted("deer_mice", "M0", formula="occasion", n_prior="poisson:120")
    assert rc.compare([trend, fitted("deer_mice", "M0")]).best is trend


def test_the_users_scale_changes_the_coefficient_alone():
    frame = VOLES.to_frame()
    heavy = rc.Histories(
        frame["ch"], frame["freq"], covariates={"weight": 1e6 + 1000 * frame["weight"]}
    )
    grams, other = (rc.fit(data, "M0", formula="weight", method="ml") for data in (VOLES, heavy))
    assert vars(other.N) == pytest.approx(vars(grams.N), rel=1e-5)
    assert 1000 * other.parameters["weight"].se == pytest.approx(
        grams.parameters["weight"].se, rel=1e-5
    )
    assert not other.warnings


def test_factors_interactions_and_splines_recover_the_simulated_truth():
    true = rc.fit(VOLES, "Mb", formula="sex + weight", method="ml")
    for name, value in {"sex[T.male]": 0.6, "weight": 0.08, "behaviour": 0.5}.items():
        assert abs(true.parameters[name].estimate - value) < 3 * true.parameters[name].se
    for formula, more in (("sex * weight", 1), ("sex + bs(weight, df=4)", 3)):
        richer = rc.fit(VOLES, "Mb", formula=formula, method="ml")
        assert richer.free_parameters == true.free_parameters + more
        assert (
            0
            < true.criteria["neg2loglik"] - richer.criteria["neg2loglik"]
            < stats.chi2.isf(1e-4, more)
        )


def with_covariates(**columns):
    return rc.Histories(["110", "011", "101", "100", "001", "111"], covariates=columns)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (
            with_covariates(w=[1, 2, np.nan, 4, 5, 6]),
            {"formula": "w"},
            "'w' is missing for 1 .* history 101",
        ),
        (with_covariates(w=["1", "2", "3g", "4", "5", "6"]), {"formula": "w"}, "also holds '3g'"),
        (with_covariates(w=[0, 1, 2, 3, 4, 5]), {"formula": "log(w)"}, "not a finite number"),
        (with_covariates(w=[1] * 6), {"formula": "w"}, "never varies"),
        (with_covariates(w=range(6)), {"formula": "w + I(2 * w)"}, "combination of other terms"),
        (VOLES, {"formula": "wieght"}, "no covariate 'wieght'. These data have sex, weight"),
        (VOLES, {"formula": "sex +"}, "cannot be read"),
        (VOLES, {"formula": "sex - 1"}, "keeps its intercept"),
        (VOLES, {"formula": "occasion"}, "a p for each occasion already"),
        (VOLES, {"formula": "sex", "n_prior": "poisson:200"}, "only --n-prior scale"),
        (
            VOLES,
            {"formula": "sex", "method": "ml", "likelihood": "full"},
            "--likelihood conditional",
        ),
        (VOLES, {"formula": "sex", "method": "exact"}, "no closed form"),
        (VOLES, {"group": "pond"}, "no covariate 'pond'"),
        (VOLES, {"pooling": "none"}, "Add --group"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_wrong_is_named(data, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.fit(data, "Mt", **options)
