import ctypes

import numpy as np
import pytest

import recapture as rc
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.graph.coordinates import Whitened
from recapture.inference.nuts.by_nutpie import coordinates_for
from recapture.inference.nuts.straightened import Straightened
from recapture.inference.nuts.target import Chain


def slopes_of(function, z):
    return np.array([(function(z + h) - function(z - h)) / 2e-6 for h in 1e-6 * np.eye(len(z))])


def pointer(array, kind=ctypes.c_double):
    return array.ctypes.data_as(ctypes.POINTER(kind))


@pytest.mark.parametrize(("pivot", "kind"), [(None, Whitened), ("sigma", Straightened)])
def test_what_nutpie_calls_is_the_models_density_times_the_jacobian(pivot, kind):
    compiled = CompiledModel.for_nuts(rc.Mbh().bind("simulated_voles"))
    coordinates = coordinates_for(compiled, pivot)
    assert isinstance(coordinates, kind)
    chain = Chain(*compiled.recorded, coordinates)
    addresses = pointer(chain.addresses, ctypes.c_void_p)

    def density(z):
        value, slope = np.zeros(1), np.zeros(3)
        failed = chain.log_density.ctypes(3, pointer(z), pointer(slope), pointer(value), addresses)
        return value[0], slope, failed

    def place(z):
        point = np.zeros(3)
        chain.record.ctypes(3, 3, pointer(z), pointer(point), addresses)
        return point

    constants = []
    for first in (-5.2, -1.3, 0.1, 2.7, 4.8):  # the outer two are beyond the spline
        z = np.array([first, 0.4, -1.1])
        value, slope, failed = density(z)
        assert not failed
        assert slope == pytest.approx(slopes_of(lambda z: density(z)[0], z), rel=1e-4, abs=1e-5)
        log_jacobian = np.linalg.slogdet(slopes_of(place, z))[1]
        constants.append(value - compiled(place(z))[0] - log_jacobian)
    assert np.ptp(constants) < 1e-6
    assert density(np.full(3, np.nan))[2] > 0
    assert density(z)[:1] == (value,)  # nothing is left over from the failure
    assert (density(z)[1] == slope).all()


@pytest.mark.parametrize(
    "options", [{}, {"p_prior": "uniform"}, {"group": "sex", "pooling": "none"}]
)
def test_the_coordinates_of_two_classes_leave_the_posterior_as_it_is(options):
    problem = rc.Mh(heterogeneity="mixture", **options).bind("simulated_voles")
    changed, plain = CompiledModel.for_nuts(problem), CompiledModel(problem.declare())

    def place(z):
        values = {name: x[0] for name, x in changed.expand(z[None]).items()}
        point = z.copy()
        point[plain.slices["gap"]] = np.log(values["gap"]).ravel()
        point[plain.slices["share"]] = -np.diff(np.log(values["share"])).ravel() / 2
        if "mean_logit_p" in values:
            point[plain.slices["mean_logit_p"]] = values["mean_logit_p"]
        return point

    z = np.random.default_rng(1).normal(size=plain.size)
    assert np.abs(place(z) - z).max() > 0.1
    log_jacobian = np.linalg.slogdet(slopes_of(place, z))[1]
    assert changed(z)[0] == pytest.approx(plain(place(z))[0] + log_jacobian, abs=1e-6)
    assert changed(z)[1] == pytest.approx(slopes_of(lambda z: changed(z)[0], z), abs=1e-5)
