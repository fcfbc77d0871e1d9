"""Each model that is fitted through a ledger has the density of its plain form."""

import inspect

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import recapture as rc
from recapture.compat import load
from spatial_studies import simulated
from support import ROOT, open_study

# Each of these imports PyMC.
covariates = load("recapture.families.closed.covariates.plain").covariates
heterogeneity = load("recapture.families.closed.heterogeneity.plain").heterogeneity
cjs = load("recapture.families.open.cjs.plain").cjs
jolly_seber = load("recapture.families.open.jolly_seber.plain").jolly_seber
robust_design = load("recapture.families.open.robust_design.plain").robust_design
spatial = load("recapture.families.spatial.plain").spatial


def densities(model, shifts=None):
    """At five points. Both forms have the same coordinates, and declare them in one order."""
    rng, start = np.random.default_rng(1), model.initial_point()
    logp = model.compile_fn(model.logp(), mode="FAST_COMPILE")
    draws = [rng.normal((shifts or {}).get(k, 0), 0.7, (5, *np.shape(x))) for k, x in start.items()]
    return np.array([logp(dict(zip(start, x, strict=True))) for x in zip(*draws, strict=True)])


def by_animal(data):
    return np.repeat(data.matrix, data.counts, axis=0)


@pytest.mark.parametrize(("model", "plain"), [(rc.CJS(), cjs), (rc.JollySeber(), jolly_seber)])
def test_one_occasion_a_session(model, plain):
    data = open_study(np.random.default_rng(1))
    assert densities(model.to_pymc(data)) == pytest.approx(
        densities(plain(by_animal(data))), rel=1e-10
    )


def test_the_robust_design():
    data = rc.load_dataset("simulated_frogs")
    ours = rc.RobustDesign(emigration="markov").to_pymc(data)
    plain = robust_design(by_animal(data).reshape(-1, 6, 3))
    assert densities(ours) == pytest.approx(densities(plain), rel=1e-10)


def test_the_spatial_model():
    steps = range(-60, 141, 20)  # on the traps' own grid, so that no two distances nearly tie
    mask = pd.DataFrame([(x, y) for x in steps for y in steps], columns=["x", "y"])
    data = rc.describe(simulated(detector="proximity"), mask=mask).data
    (survey,), rows = data.surveys, data.detections
    times = np.zeros((data.seen, len(survey.points)), dtype=int)
    np.add.at(times, (rows["animal"], rows["trap"]), 1)
    plain = spatial(times, data.occasions, cdist(survey.points, mask), data.spacing)
    ours = rc.Spatial().to_pymc(data)
    assert densities(ours) == pytest.approx(
        densities(plain, {"sigma_log__": np.log(data.spacing)}), rel=1e-10
    )


def test_covariates():
    data = rc.load_dataset("simulated_voles")
    weight = np.repeat(data.covariates[["weight"]].to_numpy(float), data.counts, axis=0)
    plain = covariates(by_animal(data), (weight - weight.mean()) / weight.std())
    ours = rc.M0(formula="weight").to_pymc(data)
    assert densities(ours) == pytest.approx(densities(plain), rel=1e-10)


def test_heterogeneity():
    data = rc.load_dataset("simulated_voles")
    plain = heterogeneity(by_animal(data))
    # The two integrate over the animal's effect by different rules.
    assert densities(rc.Mh().to_pymc(data)) == pytest.approx(densities(plain), rel=1e-7)


@pytest.mark.parametrize(
    "plain", [cjs, jolly_seber, robust_design, spatial, covariates, heterogeneity]
)
def test_the_manual_shows_each(plain):
    assert inspect.getsource(plain) in (ROOT / "docs" / "in-plain-pymc.md").read_text()
