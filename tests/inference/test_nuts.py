import numpy as np
import pandas as pd
import pytest
from scipy import special

import recapture as rc
from brute_force import cdf_of, otis_likelihood, quantiles_of
from recapture.compat import load
from recapture.inference.nuts import attempts
from recapture.inference.nuts.settings import Settings
from support import Z, assert_same_distribution, codes, fitted, standard_error

TABLES = rc.datasets().query("layout == 'table'")["name"].tolist()
EMPTY_OCCASION = rc.OccasionTable([20, 0, 25, 22, 18], [0, 0, 6, 9, 10])


@pytest.mark.parametrize("model", ["M0", "Mt", "Mb", "Mtb"])
@pytest.mark.parametrize("study", [*TABLES, pytest.param(EMPTY_OCCASION, id="empty occasion")])
def test_default_settings_converge(study, model):
    run = fitted(study, model).diagnostics
    assert run.ess >= 1000
    assert run.r_hat <= 1.01
    assert run.divergences == 0


def test_a_hundred_million_animals_converge_on_the_truth():
    N, p = 2e8, np.array([0.1, 0.2, 0.15, 0.3])
    marked = N * (1 - np.cumprod([1, *(1 - p[:-1])]))
    fit = rc.fit(rc.OccasionTable((N * p).round(), (marked * p).round()), "Mtb", seed=1)
    assert not codes(fit)
    assert abs(fit.N.estimate - N) < fit.N.sd / 4 < N / 1000


def test_a_study_in_which_every_animal_was_seen():
    fit = rc.fit(rc.OccasionTable([50] * 12, [0] + [50] * 11), "M0", seed=1)
    assert (fit.N.lower, fit.N.estimate, fit.N.upper, fit.N.mode) == (50,) * 4
    assert not codes(fit)


def test_one_seed_gives_one_result():
    first = rc.fit("deer_mice", "Mtb")
    again, other = (rc.fit("deer_mice", "Mtb", seed=first.seed + step) for step in (0, 1))
    assert first.to_dict() == again.to_dict()
    assert (first.sample.values["p"] == again.sample.values["p"]).all()
    assert (first.sample.values["p"] != other.sample.values["p"]).all()


def test_a_fit_that_falls_short_tries_again(monkeypatch):
    monkeypatch.setattr(attempts, "_ATTEMPTS", (Settings(60, 100, 4, 0.8), attempts._ATTEMPTS[1]))
    fit = rc.fit("deer_mice", "Mt", seed=1)
    assert (fit.diagnostics.attempts, fit.diagnostics.draws) == (2, 2000)
    assert "not-converged" not in codes(fit)


def test_a_fit_that_stays_short_warns():
    with pytest.warns(rc.RecaptureWarning, match="not-converged: .* effective draws"):
        fit = rc.fit("deer_mice", "Mt", seed=1, draws=50, chains=1)
    assert (fit.diagnostics.attempts, len(fit.sample)) == (3, 50)


@pytest.mark.long
def test_pymcs_own_sampler_gives_the_same_posterior():
    sizes, likelihood = otis_likelihood((22, 25, 30), (0, 12, 22), False, False)
    posterior = likelihood - np.log(sizes)
    fit = rc.fit(rc.OccasionTable([22, 25, 30], [0, 12, 22]), "M0", sampler="pymc", seed=1)
    assert_same_distribution(fit, cdf_of(sizes, posterior), quantiles_of(sizes, posterior))


def test_new_data_priors_and_models_compile_nothing():
    fitted("deer_mice", "Mtb")
    with load("numba.core.event").install_recorder("numba:compile") as recorder:
        rc.fit("cars_night", "Mtb", n_prior="negbin:300,2", behaviour_prior="normal:0,1", seed=1)
        rc.fit("cottontails", "Mh", seed=1)
    assert recorder.buffer == []


def test_the_progress_bar_goes_to_standard_error(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    rc.fit("deer_mice", "M0", seed=1, progress=True)
    captured = capsys.readouterr()
    assert "Sampling M0" in captured.err
    assert captured.out == ""


@pytest.mark.parametrize(
    "options",
    [{"level": 95}, {"draws": 0}, {"chains": 1.5}, {"seed": -1}, {"sampler": "gibbs"}],
    ids=str,
)
def test_bad_settings_are_refused(options):
    with pytest.raises(rc.InputError, match=next(iter(options))):
        rc.fit("deer_mice", "M0", **options)


def test_a_large_study_with_a_normal_posterior_takes_longer_steps_to_the_same_answer():
    rng = np.random.default_rng(1)
    weight = rng.normal(size=3000)
    caught = rng.random((3000, 8)) < special.expit(-1.5 + 0.5 * weight)[:, None]
    seen = caught.any(axis=1)
    study = rc.Histories(caught[seen], covariates=pd.DataFrame({"weight": weight[seen]}))
    fit, best = (rc.fit(study, "Mt", formula="weight", seed=1, method=x) for x in ("nuts", "ml"))
    assert fit.diagnostics.attempts == 1
    assert fit.sample.stats["acceptance_rate"].mean() < 0.8
    # With 2,400 animals seen, the priors move the slope by a hundredth of its error.
    slope, theirs = fit.sample.values["coefficient"][:, 0], best.parameters["weight"]
    assert slope.mean() == pytest.approx(theirs.estimate, abs=Z * standard_error(fit, slope))
    error = standard_error(fit, (slope - slope.mean()) ** 2)
    assert slope.var() == pytest.approx(theirs.se**2, abs=Z * error)
