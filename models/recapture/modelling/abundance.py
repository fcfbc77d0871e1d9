"""Abundance as a draw from a distribution, at each of many sites.

    log λ_s = intercept + x_s · coefficients + offset_s          N_s ~ Poisson(λ_s)

Summed over N_s, a site at which r animals were seen adds λ^r · exp(-λ (1 - q)) · Π P(history) to
the likelihood, and N_s - r is Poisson(λ q). With a negative binomial of shape a, it adds

    Γ(r + a) / (Γ(a) a^r) · λ^r · (1 + λ (1 - q) / a)^-(r + a) · Π P(history)

and N_s - r is negative binomial too. So a site at which nothing was caught counts, and gets an N.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from recapture.arrays import Floats, Ints, Tensor, Values, log1mexp
from recapture.captures.sites import Sites
from recapture.compat import load
from recapture.modelling.formulas.by_site import evaluate_on_sites
from recapture.modelling.formulas.covariates import Covariates, check_identifiable
from recapture.modelling.strata import Strata
from recapture.priors.detection import HalfNormal, Normal, Prior, hold
from recapture.priors.unseen import NegBinUnseen, PoissonUnseen, Unseen

_COEFFICIENT, _DISPERSION = Normal(0, 1), HalfNormal(1)
#: The shape stops here, which is a Poisson for any purpose, so that log Γ keeps its digits.
_LARGEST_SHAPE = 1e5


def declare_mean(abundance: "Abundance") -> Tensor:
    """The priors, in the open model. Returns log λ for each site."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    # A flat prior on log λ is the prior 1/N of a single study.
    intercept = pm.Flat("abundance_level") + hold("typical_level", abundance.typical)
    log_mean = intercept + pm.Data("abundance_offset", abundance.offset)
    on_users_scale = intercept[None]
    if abundance.covariates.names:
        standardised = _COEFFICIENT.declare("abundance_standardised", ("site_covariate",))
        log_mean += pt.dot(pm.Data("site_covariates", abundance.standardised), standardised)
        slopes = standardised / pm.Data("site_covariate_sd", abundance.spread)
        intercept -= (slopes * pm.Data("site_covariate_mean", abundance.centre)).sum()
        on_users_scale = pt.concatenate([intercept[None], slopes])
        if abundance.year is not None:
            pm.Deterministic("growth", pt.exp(slopes[abundance.year]))
    pm.Deterministic("abundance", on_users_scale, dims="abundance_term")
    pm.Deterministic("expected_N", pt.exp(log_mean), dims="group")
    return log_mean


def observe_sites(
    abundance: "Abundance", log_terms: Tensor, counts: Tensor, site: Ints, log_p_unseen: Tensor
) -> None:
    """Add the likelihood, a term for each site, with its N summed out.

    `log_terms` are conditional on being seen, and each occurs `counts` times at its `site`.
    """
    pm, pt = load("pymc"), load("pytensor.tensor")
    seen = pm.Data("seen_at_site", abundance.seen)
    log_expected = declare_mean(abundance) + log1mexp(log_p_unseen)
    expected = pm.Deterministic("expected_seen", pt.exp(log_expected), dims="group")
    if abundance.family == "negbin":
        # The dispersion is the coefficient of variation that sites have beyond a Poisson's.
        dispersion = _DISPERSION.declare("dispersion")
        shape = pm.Deterministic("shape", 1 / (dispersion**2 + 1 / _LARGEST_SHAPE))
        ways = pt.gammaln(seen + shape) - pt.gammaln(shape) - seen * pt.log(shape)
        of_seen = seen * log_expected + ways - (seen + shape) * pt.log1p(expected / shape)
    else:
        of_seen = seen * log_expected - expected
    by_site = pt.inc_subtensor(of_seen[pm.Data("term_site", site)], counts * log_terms)
    pm.Deterministic("log_terms", by_site, dims="term")
    pm.Deterministic("log_p_unseen", log_p_unseen, dims="stratum")
    pm.Potential("captures", by_site.sum())


class Abundance:
    """A formula for abundance on the sites of one study, at which so many animals were `seen`."""

    def __init__(self, formula: str, family: str | None, sites: Sites, seen: Floats) -> None:
        self.family, self.seen = family or "poisson", seen
        self.covariates: Covariates = evaluate_on_sites(formula, sites)
        names, columns = self.covariates.names, self.covariates.values[:, 0]
        if names:
            check_identifiable(self.covariates, np.arange(len(sites)), by_occasion=False)
        self.centre, self.spread = columns.mean(axis=0), columns.std(axis=0)
        self.standardised = (columns - self.centre) / self.spread
        self.offset = np.zeros(len(sites)) + self.covariates.offset
        #: The intercept if every animal was seen, from which a search starts.
        self.typical = math.log(seen.sum()) - float(np.logaddexp.reduce(self.offset))
        #: The column that is the year itself, unless the trend also depends on something else.
        years = [j for j, name in enumerate(names) if "year" in name.casefold()]
        is_plain = len(years) == 1 and names[years[0]].casefold() == "year"
        self.year = years[0] if is_plain else None

    @property
    def coords(self) -> dict[str, Any]:
        names = [f"covariate {x}" if x == "intercept" else x for x in self.covariates.names]
        terms = range(len(self.seen))
        return {"site_covariate": names, "abundance_term": ["intercept", *names], "term": terms}

    @property
    def reported(self) -> tuple[str, ...]:
        growth = () if self.year is None else ("growth",)
        return ("abundance", *growth, *(("shape",) if self.family == "negbin" else ()))

    @property
    def priors(self) -> dict[str, Prior]:
        priors: dict[str, Prior] = {"abundance_level": "flat"}
        if self.covariates.names:
            priors["abundance_standardised"] = _COEFFICIENT
        return priors | ({"dispersion": _DISPERSION} if self.family == "negbin" else {})

    @property
    def effects(self) -> set[str]:
        return {self.family, *(f"abundance by {x}" for x in self.covariates.terms)} - {"poisson"}

    @property
    def scales(self) -> Floats:
        """What makes each element of the variable `abundance` comparable to a logarithm."""
        return np.append(1 / (10 + np.abs(self.centre / self.spread).sum()), self.spread)


@dataclass(frozen=True, eq=False)
class RandomSizes(Strata):
    """A stratum is a site, whose unseen animals follow from its λ and its q."""

    are_random: ClassVar[bool] = True

    def draw_by_group(self, values: Values, rng: np.random.Generator) -> Floats:
        return self.seen + self._unseen(values).draw(rng)

    def expected_by_group(self, values: Values) -> Floats:
        return self.seen + self._unseen(values).moments()[0]

    def _unseen(self, values: Values) -> Unseen:
        mean, log_q = (values[name].astype(float) for name in ("expected_N", "log_p_unseen"))
        if "shape" not in values:
            return PoissonUnseen(mean * np.exp(log_q))
        shape = values["shape"][:, None]
        return NegBinUnseen(self.seen + shape, log_q - np.log1p(shape / np.maximum(mean, 1e-300)))


def draw_seen(values: Values, rng: np.random.Generator) -> Floats:
    """For each draw, the animals that each site would show in another study."""
    expected = values["expected_seen"].astype(float)
    if "shape" in values:
        expected = rng.gamma(values["shape"][:, None], expected / values["shape"][:, None])
    return PoissonUnseen(expected).draw(rng).astype(float)
