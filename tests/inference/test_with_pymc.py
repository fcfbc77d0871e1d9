"""What a user of PyMC and ArviZ meets: traces, open models, threads, settings and pickles."""

import copy
import logging
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest

import recapture as rc
from recapture import compat
from recapture.compat import load, quiet
from recapture.inference.graph import densities
from support import Z, codes, document, finish, fitted, said, standard_error, start

VOLES = {"data": "simulated_voles", "model": "M0", "formula": "weight"}


def trace_of(fit):
    """What pm.sample would give, without the time that it takes."""
    sample, xarray = fit.sample, load("xarray")
    kept = {k: x for k, x in sample.values.items() if k not in ("N", "N_group")}
    variables = {
        k: (("chain", "draw", *sample.dims[k]), sample.by_chain(x)) for k, x in kept.items()
    }
    posterior = xarray.Dataset(variables, sample.coords)
    return compat.inference_data({"posterior": posterior})


@pytest.mark.long
def test_a_trace_of_pymcs_own_gives_the_fit_of_ours():
    model = rc.M0(formula="weight")
    with quiet(), model.to_pymc("simulated_voles"):
        trace = load("pymc").sample(cores=1, chains=4, random_seed=1, progressbar=False)
    ours, theirs = fitted(**VOLES), rc.from_trace(trace, "simulated_voles", model)
    error = np.hypot(*(standard_error(fit, fit.draws()["N"]) for fit in (ours, theirs)))
    assert theirs.N.mean == pytest.approx(ours.N.mean, abs=Z * error)
    assert theirs.diagnostics.ess > 400
    assert "input" not in codes(theirs)
    assert len(rc.compare([ours, theirs]).models) == 2
    with pytest.raises(rc.InputError, match="from_trace"):
        rc.draw_N(trace.posterior["log_p_unseen"], ours.data.seen)
    with pytest.raises(rc.InputError, match="other data or priors"):
        rc.from_trace(trace, rc.load_dataset("simulated_voles", where="sex=male"), model)


@pytest.mark.long
@pytest.mark.parametrize(
    "options",
    [{"data": "deer_mice", "model": "Mtb"}, {**VOLES, "group": "site", "pooling": "complete"}],
    ids=["alike", "groups"],
)
def test_a_trace_becomes_a_whole_fit(options, tmp_path):
    fit = fitted(**options)
    again = rc.from_trace(trace_of(fit), **options)
    assert dict(again.parameters) == dict(fit.parameters)
    assert "nothing confirms" in said(again)
    assert again.N.mean == pytest.approx(fit.N.mean, abs=Z * fit.N.sd * np.sqrt(2 / 4000))
    assert (list(again.groups), again.loo.value) == (list(fit.groups), fit.loo.value)
    again.save(tmp_path / "fit.nc")
    assert rc.load_fit(tmp_path / "fit.nc").to_dict() == again.to_dict()


@pytest.mark.long
def test_the_log_density_of_a_trace_tells_its_priors_and_its_counts():
    fit = fitted("deer_mice", "M0", p_prior="uniform")
    p, posterior = fit.draws()["p"], trace_of(fit).posterior
    # 283 captures of 110 animals in 5 tries, given that each was seen, as a density of logit p.
    lp = 284 * np.log(p) + 268 * np.log1p(-p) - 110 * np.log1p(-((1 - p) ** 5))
    stats = load("xarray").Dataset({"lp": (("chain", "draw"), lp.reshape(4, -1))})
    posterior = load("xarray").Dataset(dict(posterior.data_vars))
    trace = compat.inference_data({"posterior": posterior, "sample_stats": stats})
    assert not codes(rc.from_trace(trace, "deer_mice", fit.model))
    other_counts = rc.OccasionTable([37, 54, 58, 65, 69], [0, 23, 49, 44, 50])
    for data, change in (
        ("deer_mice", {"n_prior": "poisson:120"}),
        ("deer_mice", {"p_prior": "beta:5,20"}),
        (other_counts, {}),
    ):
        with pytest.raises(rc.InputError, match="log-density is that of other"):
            rc.from_trace(trace, data, fit.model, **change)


def test_a_trace_that_is_too_short_warns():
    short = trace_of(fitted("deer_mice", "Mtb")).isel(draw=slice(30))
    assert "not-converged" in codes(rc.from_trace(short, "deer_mice", "Mtb"))


@pytest.mark.parametrize(
    ("made", "data", "given", "cause"),
    [
        ("Mtb", "deer_mice", "Mt", "not what this model gives"),
        ("Mt", "deer_mice", "Mtb", "lacks 'behaviour'"),
        ("Mt", "house_mice", "Mt", "not a whole trace"),
    ],
)
def test_a_trace_of_something_else_is_refused(made, data, given, cause):
    with pytest.raises(rc.InputError, match=cause):
        rc.from_trace(trace_of(fitted("deer_mice", made)), data, given)


@pytest.mark.long
def test_draw_N_refuses_a_chance_for_each_kind_of_animal():
    trace = trace_of(fitted(**VOLES, group="site", pooling="complete"))
    log_q = trace.posterior["log_p_unseen"]
    stacked = log_q.stack(sample=("chain", "draw"))
    for draws in (trace, log_q, log_q.values, stacked, log_q.isel(stratum=0)):
        with pytest.raises(rc.InputError, match="from_trace"):
            rc.draw_N(draws, 100)
    alike = trace_of(fitted("deer_mice", "Mt")).posterior["log_p_unseen"]
    assert rc.draw_N(alike, 110).shape == (4, 1000)


def test_idata_has_the_data_and_a_study_simulated_from_each_draw():
    fit = fitted("deer_mice", "Mt")
    observed, predicted = fit.idata.observed_data, fit.idata.posterior_predictive
    assert observed["catch"].values.tolist() == [37, 54, 58, 65, 69]
    assert (predicted["new"].sum("occasion") == 110).all()
    p = fit.draws()["p"]
    expected = 110 * p / (1 - np.prod(1 - p, axis=1, keepdims=True))
    residuals = predicted["catch"].values.reshape(expected.shape) - expected
    assert (abs(residuals.mean(axis=0)) < Z * residuals.std(axis=0) / np.sqrt(4000)).all()
    # Each belongs to its own draw, or the two would not go together.
    assert np.corrcoef(expected[:, 0], residuals[:, 0] + expected[:, 0])[0, 1] > 0.5


@pytest.mark.parametrize("data", ["deer_mice", "simulated_voles", rc.OccasionTable.removal([9, 5])])
def test_arviz_draws_its_predictive_plot(data):
    arviz, idata = load("arviz"), rc.fit(data, method="exact", draws=50).idata
    with quiet():
        plot = arviz.plot_ppc if arviz.__version__.startswith("0.") else arviz.plot_ppc_dist
        plot(idata)
    assert plt.gcf().axes[0].has_data()
    plt.close("all")


def test_tune_and_target_accept_reach_the_sampler():
    usual, careful = fitted("deer_mice", "Mt"), fitted("deer_mice", "Mt", target_accept=0.99)
    assert careful.sample.stats["step_size"].mean() < 0.8 * usual.sample.stats["step_size"].mean()
    assert careful.sample.stats["acceptance_rate"].mean() > 0.97
    longer = fitted("deer_mice", "Mt", tune=500)
    assert longer.to_dict() != usual.to_dict() == fitted("deer_mice", "Mt", tune=400).to_dict()
    assert document("fit", "deer_mice", "--tune", 500, "--seed", 1) == longer.to_dict()
    assert rc.compare("simulated_voles", "M0,Multinomial", tune=200, target_accept=0.9, seed=1).best
    for bad in ({"target_accept": 95}, {"tune": 0}, {"tune": 100, "method": "ml"}):
        with pytest.raises(rc.InputError, match=next(iter(bad))):
            rc.fit("deer_mice", **bad)


def test_a_model_that_the_user_has_open_is_left_alone():
    pm = load("pymc")
    with pm.Model(coords={"occasion": ["a", "b"]}) as theirs:
        pm.Normal("p")
        fit = rc.fit("deer_mice", "Mt", seed=1)
        rc.Mh().to_pymc("cottontails")
    assert (list(theirs.named_vars), list(theirs.coords)) == (["p"], ["occasion"])
    assert fit.to_dict() == fitted("deer_mice", "Mt").to_dict()


def test_fits_on_several_threads_leave_logging_and_warnings_as_they_were():
    expected = [fitted("deer_mice", model).to_dict() for model in ("Mt", "Mtb")] * 2
    before = list(warnings.filters), logging.root.manager.disable
    with ThreadPoolExecutor(4) as pool:
        fits = pool.map(lambda model: rc.fit("deer_mice", model, seed=1), ["Mt", "Mtb"] * 2)
        assert [fit.to_dict() for fit in fits] == expected
    assert (warnings.filters, logging.root.manager.disable) == before


def test_only_the_quiet_thread_loses_its_warnings():
    with warnings.catch_warnings(record=True) as heard, ThreadPoolExecutor(1) as pool:
        warnings.simplefilter("always")
        with quiet():
            warnings.warn("ours", stacklevel=1)
            pool.submit(warnings.warn, "theirs").result()
    assert [str(warning.message) for warning in heard] == ["theirs"]


def test_single_precision_in_pytensor_changes_nothing(monkeypatch):
    expected, config = fitted("deer_mice", "Mt").to_dict(), load("pytensor").config
    monkeypatch.setattr(densities, "_BY_STRUCTURE", {})
    with config.change_flags(floatX="float32"):
        assert rc.fit("deer_mice", "Mt", seed=1).to_dict() == expected
        assert config.floatX == "float32"


RESULTS = {
    "nuts": lambda: fitted("deer_mice", "Mt"),
    "exact": lambda: rc.fit("deer_mice", method="exact", n_prior=lambda N: N**-2.0),
    "ml": lambda: rc.fit("deer_mice", method="ml", bootstrap="multinomial", replicates=100),
    "graph ml": lambda: fitted(**VOLES, method="ml"),
    "counts": lambda: rc.fit(rc.Counts([39, 40, 45]), method="exact"),
    "removal": lambda: rc.fit(rc.OccasionTable.removal([9, 5, 1]), method="exact"),
    "comparison": lambda: rc.compare("simulated_voles", method="exact"),
    "checks": lambda: rc.check("deer_mice", method="ml"),
    "estimates": lambda: rc.estimate("deer_mice"),
    "likelihoods": lambda: rc.likelihood("deer_mice"),
    "sweep": lambda: rc.sensitivity("deer_mice", "M0"),
    "priors": lambda: rc.prior_predictive("M0", 4, n_prior="poisson:50", draws=10),
    "report": lambda: rc.write_report(rc.fit("deer_mice", method="ml")),
    "description": lambda: rc.describe("simulated_voles"),
    "design": lambda: rc.design(100, 0.4, replicates=10),
    "batch": lambda: rc.batch(["deer_mice"], method="ml", workers=1),
    "study": lambda: rc.study(
        {
            "scenarios": {"model": "M0", "N": 50, "p": 0.4, "occasions": 3},
            "analyses": [{"estimator": "Mt"}, {"criterion": "aic", "models": ["M0", "Mt"]}],
        },
        replicates=10,
        workers=1,
    ),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_is_pickled_and_copied(name):
    result = RESULTS[name]()
    shown = result.to_dict(), repr(result)
    if name == "nuts":
        assert result.idata is not None  # which it then keeps
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert (twin.to_dict(), repr(twin)) == shown
        if name in ("exact", "graph ml", "nuts"):
            assert twin.plot_data().to_numpy() == pytest.approx(result.plot_data().to_numpy())


def test_a_file_that_arviz_has_open_is_loaded_afresh_once_it_is_saved_over(tmp_path):
    path = tmp_path / "fit.nc"
    fitted("deer_mice", "Mt").save(path)
    with quiet():
        opened = load("arviz").from_netcdf(str(path))
    assert opened.posterior_predictive["catch"].values.shape == (4, 1000, 5)
    fitted("deer_mice", "Mtb").save(path)
    assert rc.load_fit(path).model.name == "Mtb"


def test_a_cache_folder_keeps_the_backslashes_of_windows(monkeypatch):
    folder = r"C:\Users\O'Neil, Ana\AppData\Local\Temp\recapture-1"
    monkeypatch.setenv("PYTENSOR_FLAGS", "floatX=float64")
    monkeypatch.setenv("XDG_CACHE_HOME", "")
    monkeypatch.setattr(compat, "_writable", lambda _: False)
    monkeypatch.setattr(compat, "_scratch", lambda: folder)
    parse = load("pytensor.configparser").parse_config_string
    compat._redirect_unwritable_caches.__wrapped__()
    assert parse(compat.os.environ["PYTENSOR_FLAGS"]) == {
        "floatX": "float64",
        "base_compiledir": folder,
    }


WITHOUT_PRIVATE_PARTS = """
import pymc.pytensorf, pytensor, recapture as rc
from pytensor.link.numba.dispatch import basic

class Function:
    def __init__(self, real):
        self.real = real
    def __call__(self, *arguments):
        return self.real(*arguments)

class Hidden:
    def __getattr__(self, name):
        if name in ("register_funcify_default_op_cache_key", "numba_njit"):
            raise AttributeError(name)
        return getattr(basic, name)

del pymc.pytensorf.rewrite_pregrad
pytensor.link.numba.dispatch.basic = Hidden()
import recapture.priors.incomplete_beta_op
pytensor.link.numba.dispatch.basic = basic
real = pytensor.function
pytensor.function = lambda *arguments, **options: Function(real(*arguments, **options))
fit = rc.fit("deer_mice", "M0", n_prior="uniform:114", p_prior="uniform", seed=1)
print(fit.N.mean, fit.N.sd / fit.diagnostics.ess**0.5)
"""


@pytest.mark.long
def test_without_the_private_parts_of_pytensor_and_pymc_it_stays_right():
    mean, error = map(float, finish(start("-c", WITHOUT_PRIVATE_PARTS)).out.split())
    exact = rc.fit("deer_mice", "M0", method="exact", n_prior="uniform:114")
    assert mean == pytest.approx(exact.N.mean, abs=Z * error)
