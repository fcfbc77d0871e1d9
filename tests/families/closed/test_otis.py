from itertools import product

import numpy as np
import pytest
from scipy.special import expit

import recapture as rc
from brute_force import PRIORS_ON_N, cdf_of, otis_likelihood, quantiles_of
from recapture.compat import load, quiet
from recapture.families.closed.otis.model import event_terms
from recapture.modelling.declaring.events import event_counts, event_units
from support import Z, assert_quantile, assert_same_distribution, codes, fitted, standard_error

CAUGHT, RECAPTURED = (22, 25, 30), (0, 12, 22)
SMALL = rc.OccasionTable(CAUGHT, RECAPTURED)
EVERY_HISTORY = np.array(list(product([0, 1], repeat=4))[1:])
LOGIT_P = np.array([-1.0, 0.3, -2.0, 0.8])


def animal_terms(histories, behaviour):
    terms, _ = event_terms(LOGIT_P, LOGIT_P + behaviour)
    units = event_units(histories)
    return units.log_likelihood(terms[None], units.index)[0]


@pytest.mark.parametrize("behaviour", [0, 1.3])
def test_history_probabilities_are_products_and_sum_to_one(behaviour):
    histories = rc.Histories(EVERY_HISTORY)
    caught = histories.matrix
    p = expit(LOGIT_P + behaviour * (np.cumsum(caught, axis=1) - caught > 0))
    expected = np.where(caught, p, 1 - p).prod(axis=1) / (1 - expit(-LOGIT_P).prod())
    probabilities = np.exp(animal_terms(histories, behaviour))
    assert probabilities == pytest.approx(expected)
    assert probabilities.sum() == pytest.approx(1)


def test_event_terms_and_animal_terms_have_the_same_sum_with_losses_too():
    counts = np.random.default_rng(1).integers(-3, 9, len(EVERY_HISTORY))
    histories = rc.Histories(EVERY_HISTORY, counts)
    terms, _ = event_terms(LOGIT_P, LOGIT_P + 0.7)
    by_event = event_counts(histories.to_table()) @ terms
    assert histories.counts @ animal_terms(histories, 0.7) == pytest.approx(by_event)


@pytest.mark.long
@pytest.mark.parametrize("prior", PRIORS_ON_N)
@pytest.mark.parametrize("model", ["M0", "Mt", "Mb", "Mtb"])
def test_nuts_agrees_with_a_grid_over_the_parameters_and_N(model, prior):
    sizes, likelihood = otis_likelihood(CAUGHT, RECAPTURED, "t" in model, "b" in model)
    posterior = likelihood + PRIORS_ON_N[prior](sizes)
    fit = fitted(SMALL, model, n_prior=prior)
    assert_same_distribution(fit, cdf_of(sizes, posterior), quantiles_of(sizes, posterior))


@pytest.mark.long
@pytest.mark.parametrize(
    ("study", "model", "prior", "quantiles"),
    [
        ("deer_mice", "Mtb", "uniform", {0.025: 118, 0.5: 140, 0.975: 206}),
        ("house_mice", "Mtb", "uniform", {0.025: 173, 0.5: 176, 0.975: 183}),
        ("cars_afternoon", "Mt", "jeffreys", {0.025: 545, 0.975: 563}),
    ],
)
def test_quantiles_found_by_quadrature(study, model, prior, quantiles):
    for probability, size in quantiles.items():
        assert_quantile(fitted(study, model, p_prior=prior), probability, size)


@pytest.mark.long
def test_means_found_by_quadrature():
    mice, cars = (
        fitted("deer_mice", "Mtb", p_prior="uniform"),
        fitted("cars_afternoon", "Mt", p_prior="jeffreys"),
    )
    error = Z * standard_error(mice, mice.sample.values["behaviour"])
    assert mice.parameters["behaviour"].mean == pytest.approx(1.56, abs=error + 0.005)
    error = Z * standard_error(cars, cars.sample.values["N"])
    assert cars.N.mean == pytest.approx(553.407, abs=error)


def test_the_behaviour_prior_is_used():
    fit = fitted("deer_mice", "Mb", behaviour_prior="normal:-1,0.001")
    assert fit.parameters["behaviour"].estimate == pytest.approx(-1, abs=0.001)


def test_frequencies_are_enough_for_M0():
    histories = rc.Histories(["100", "011", "111", "001"], [9, 5, 2, 4])
    by_history, by_frequency = fitted(histories, "M0"), fitted(histories.to_frequencies(), "M0")
    sizes, likelihood = otis_likelihood((11, 7, 11), (0, 2, 7), False, False)
    posterior = likelihood - np.log(sizes)
    for fit in (by_history, by_frequency):
        assert_same_distribution(fit, cdf_of(sizes, posterior), quantiles_of(sizes, posterior))


def test_the_declaration_is_a_plain_continuous_model_with_named_dimensions():
    model = rc.Mtb(n_prior=rc.Poisson(150)).to_pymc(rc.load_dataset("deer_mice"))
    assert isinstance(model, load("pymc").Model)
    assert not model.discrete_value_vars
    assert model.named_vars_to_dims["p"] == ("occasion",)
    assert list(model.coords["occasion"]) == [1, 2, 3, 4, 5]


@pytest.mark.long
def test_the_public_sum_serves_a_model_written_by_hand():
    pm, pt = load("pymc"), load("pytensor.tensor")
    with pm.Model(), quiet():
        p = pm.Beta("p", 1, 1)
        log_q = pm.Deterministic("log_q", 3 * pt.log1p(-p))
        pm.Potential("seen", 77 * pt.log(p) + (3 * 43 - 77) * pt.log1p(-p))
        pm.Potential("unseen", rc.sum_over_N(log_q, 43, "uniform:60"))
        trace = pm.sample(chains=2, cores=1, random_seed=1, progressbar=False)
    draws = rc.draw_N(trace.posterior["log_q"], 43, "uniform:60", seed=1)
    sizes, likelihood = otis_likelihood(CAUGHT, RECAPTURED, False, False)
    weights = np.exp(likelihood - likelihood.max()) * (sizes <= 60)
    error = draws.std() / np.sqrt(load("arviz").ess(draws))
    assert draws.mean() == pytest.approx(np.average(sizes, weights=weights), abs=Z * error)


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        ("Mtb", rc.OccasionTable([9, 9], [0, 3]), "at least three occasions"),
        ("Mt", rc.Frequencies([9, 3], 4), "these data are capture frequencies"),
        ("Mx", SMALL, "Choose from: M0, Mt"),
    ],
)
def test_a_model_that_does_not_apply_says_why(model, data, message):
    with pytest.raises(rc.InputError, match=message):
        rc.fit(data, model)


def test_an_option_that_the_model_lacks_is_refused():
    with pytest.raises(rc.InputError, match="does not apply to Mt"):
        rc.fit(SMALL, "Mt", behaviour_prior="normal:0,1")


class TestTails:
    NONE, ONE = rc.OccasionTable([9, 8, 7], [0, 0, 0]), rc.OccasionTable([9, 8, 7], [0, 1, 0])

    @pytest.mark.parametrize(
        "model", [rc.M0(n_prior="flat"), rc.Mt(n_prior="flat", p_prior=rc.Beta(1 / 3, 1))]
    )
    def test_an_improper_posterior_is_refused(self, model):
        for attempt in (lambda: rc.fit(self.NONE, model), lambda: model.to_pymc(self.NONE)):
            with pytest.raises(rc.ImproperPosteriorError, match="--n-prior scale"):
                attempt()

    def test_moments_that_do_not_exist_are_infinite(self):
        none, one = fitted(self.NONE, "M0"), fitted(self.ONE, "M0")
        assert (none.N.mean, none.N.sd, one.N.sd) == (np.inf,) * 3
        assert np.isfinite([none.N.estimate, none.N.upper, one.N.mean]).all()
        assert "infinite-mean" in codes(none) - codes(one)

    def test_the_power_of_the_tail_is_that_of_the_integrated_likelihood(self):
        from scipy.special import betaln

        from brute_force import falling

        def likelihood(N):
            return falling(N, 23) + betaln(self.ONE.caught + 0.4, N - self.ONE.caught + 2).sum()

        slope = (likelihood(2e6) - likelihood(1e6)) / np.log(2)
        tail = rc.Mt(p_prior="beta:0.4,2").bind(self.ONE).tail
        assert tail == pytest.approx(slope, abs=1e-3)
