import html

import numpy as np
import pytest
from matplotlib import pyplot

import recapture as rc
from support import command, fitted

NAMES = ["<script>", "[bold]", "$x^$", "_hidden"]


def hostile():
    frame = rc.load_dataset("simulated_voles").to_frame()
    groups = np.resize(NAMES, len(frame))
    return rc.Histories(
        frame["ch"], frame["freq"], covariates={"$x^$": frame["weight"], "[bold]": groups}
    )


RESULTS = {
    "captures": lambda: rc.load_dataset("deer_mice"),
    "frequencies": lambda: rc.load_dataset("cottontails"),
    "posterior": lambda: fitted("deer_mice", "Mtb"),
    "heavy tail": lambda: fitted(rc.Counts([39, 40, 45]), "Binomial", method="exact"),
    "ml": lambda: fitted("deer_mice", "Mtb", method="ml", bootstrap="multinomial"),
    "infinite": lambda: fitted(rc.OccasionTable([9, 9], [0, 0]), "Mt", method="ml"),
    "covariate": lambda: fitted(hostile(), "M0", formula="`$x^$` + `[bold]`", method="ml"),
    "likelihoods": lambda: rc.likelihood(rc.Counts([39, 40, 45])),
    "comparison": lambda: rc.compare("deer_mice", criterion="aic"),
    "sensitivity": lambda: rc.sensitivity(rc.Counts([39, 40, 45])),
    "checks": lambda: rc.check("simulated_voles", method="exact"),
    "estimates": lambda: rc.estimate(rc.OccasionTable([20, 30], [0, 1])),
    "prior": lambda: rc.prior_predictive("M0", "deer_mice", n_prior="negbin:300,2", draws=100),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_plot_returns_labelled_axes_with_finite_limits_and_has_its_data(name):
    result = RESULTS[name]()
    for kind in result.charts():
        axes = np.ravel(result.plot(kind))
        axes[0].figure.canvas.draw()
        assert all(ax.get_xlabel() and ax.has_data() for ax in axes)
        assert np.isfinite([ax.axis() for ax in axes]).all()
        assert len(result.plot_data(kind))
    pyplot.close("all")


def test_the_posterior_is_drawn_as_its_probabilities():
    fit = fitted("house_mice", "Mt", method="exact")
    frame, (_, ax) = fit.plot_data(), pyplot.subplots()
    assert fit.plot(ax=ax) is ax
    assert (frame["first"] == frame["last"]).all()
    assert sorted(bar.get_height() for bar in ax.patches) == pytest.approx(
        sorted(fit.posterior.pmf(frame["first"]))
    )
    assert RESULTS["heavy tail"]().plot().get_xscale() == "log"
    pyplot.close("all")


def test_p_against_a_covariate_is_the_fitted_curve():
    fit = fitted("simulated_voles", "M0", formula="weight", method="ml")
    frame = fit.plot_data("covariate")
    logit = fit.parameters["intercept"].estimate + fit.parameters["weight"].estimate * frame["x"]
    assert frame["estimate"].to_numpy() == pytest.approx(1 / (1 + np.exp(-logit)))


def test_users_text_stays_text_in_plots_and_the_terminal():
    fit = RESULTS["covariate"]()
    by_group = html.unescape(fit.chart("covariate", covariate="[bold]").render("svg").decode())
    assert all(f"{name}</text>" in by_group for name in NAMES)
    assert ">$x^$</text>" in fit.chart("covariate", covariate="$x^$").render("svg").decode()
    assert "[bold][T.<script>]" in repr(fit)


@pytest.mark.parametrize(
    "words",
    [
        "describe",
        "fit --method exact",
        "fit --method ml --plot-kind p",
        "likelihood",
        "estimate",
        "sensitivity",
        "check --method exact",
        "compare --criterion aic",
    ],
)
def test_the_plot_flag(words, tmp_path):
    name, *flags = words.split()
    assert command(name, "deer_mice", *flags, "--plot", tmp_path / "a.png").status == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_prior_predictive_plot_needs_no_data():
    bars = rc.prior_predictive("Mt", 5, n_prior="negbin:150,4", seed=1).plot_data()
    assert 0.9 < bars["probability"].sum() <= 1
