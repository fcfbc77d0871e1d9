"""Each animal has a centre x, somewhere on a mask. The nearer a trap, the likelier a capture.

    f(h) = Σ π(x) · P(h | x)          q = Σ π(x) · P(never caught | x)

π is even over the mask, unless density has a formula. `detection` has the curves, and `likelihood`
has P(h | x) for each kind of detector. N is the number of centres in the mask. It is summed out as
in any closed model, which under 1/N leaves Borchers and Efford's conditional likelihood.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from recapture.arrays import Values, logsumexp, softplus
from recapture.captures import Captures
from recapture.captures.spatial import SpatialCaptures
from recapture.compat import load
from recapture.errors import InputError, NotApplicableError, choose
from recapture.families.spatial.densities import Densities
from recapture.families.spatial.detection import CURVES
from recapture.families.spatial.habitat import Habitat, first_extent
from recapture.families.spatial.layout import SpatialDesign, masks_of
from recapture.families.spatial.likelihood import log_joint, seen_of_parts
from recapture.families.spatial.mask import Chosen, Extent, as_length
from recapture.families.spatial.rates import Rates
from recapture.families.spatial.replicates import Retrapped
from recapture.families.spatial.simulation import simulate_study
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe, observe_strata
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.formulas.by_step import constant_as_none
from recapture.modelling.formulas.notation import formula_cautions
from recapture.modelling.geometry import Geometry
from recapture.modelling.grouped_models import HasGroup
from recapture.modelling.strata import Strata
from recapture.priors.detection import Normal, Prior
from recapture.priors.size import NegBin, Scale

#: On the log of σ over the traps' spacing, so that metres and feet give the same animals.
_LOG_SIGMA = Normal(0, 1.5)
_NO_FULL = "A spatial model has a full likelihood only for one session of animals that are alike."


def declare(model: "Spatial", design: SpatialDesign) -> PyMCModel:
    """The PyMC model. A part is one kind of animal in one session. See also `plain.py`."""
    pm, pt, rates = load("pymc"), load("pytensor.tensor"), design.rates
    with new_model(design.coords) as declared:
        # The data: the animals with each distinct history, and the parts that share each N.
        counts = pm.Data("counts", np.bincount(design.term_of).astype(float), dims="term")
        members = pm.Data("members", design.populations.members)

        # The priors. Logistic(0, 1) on logit g0 is uniform on g0.
        g0_mean = pm.Logistic("g0_mean", 0, 1)
        sigma_mean = _LOG_SIGMA.declare("sigma_mean")
        g0_effects = rates.predictors["g0"].declare_effects()  # each is Normal(0, 0.75)
        sigma_effects = rates.predictors["sigma"].declare_effects()  # each is Normal(0, 0.5)
        density_effects = design.density.declare_effects()  # each is Normal(0, 1)
        _report(design, declared.named_vars)

        # Detection at a distance d: g = g0 · exp(-d² / 2σ²), or another curve of `detection.py`.
        height = g0_mean + rates.shift("g0", g0_effects)  # logit g0, or log λ0
        log_sigma = sigma_mean + rates.shift("sigma", sigma_effects)
        log_g = partial(design.curve.log_g, height, log_sigma)

        # At each point x of the mask: π(x), which goes as exp(effects), and the terms of P(h | x).
        ledgers = [(x, design.rows(x, log_g, density_effects)) for x in design.ledgers]

        # Σ π(x) · P(h | x), for each history and for never being caught. `whole` is Σ π(x).
        sums = pt.concatenate([logsumexp(log_joint(*each)) for each in ledgers])
        log_f, missed, whole = design.split(sums)
        seen = design.by_part([seen_of_parts(*each) for each in ledgers])

        # q = missed / (seen + missed), over the parts that share an N.
        total, log_seen = pt.dot(whole, members), pt.log(pt.dot(seen, members))
        log_q = -softplus(log_seen - pt.log(pt.dot(missed, members)))
        pm.Deterministic("part_share", whole / pt.dot(members, total), dims="part")
        pm.Deterministic("part_unseen", missed / whole, dims="part")

        # The likelihood: each history given that it was seen, and the sum over N.
        log_terms = log_f - log_seen[pm.Data("term_strata", design.term_strata)]
        if design.populations.members.shape[1] == 1:
            observe(log_terms, counts, log_q[0], model.n_prior, design.data.seen)
        else:
            observe_strata(log_terms, counts, log_q)
    return declared


def _report(design: SpatialDesign, parameters: Values) -> None:
    """g0 and σ before any response to capture, and the formulas' own coefficients."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    for name, predictor in design.rates.predictors.items():
        labels, (basis,) = design.rates.shown(name)
        value, dims = predictor.at(parameters, basis, "shown"), f"{name}_level" if labels else None
        value = value if labels else value[0]
        if name == "sigma":
            value = pm.Data("spacing", design.data.spacing) * pt.exp(value)
        elif design.curve.of_hazard:
            value = -pt.expm1(-pm.Deterministic("lambda0", pt.exp(value), dims=dims))
        else:
            value = pt.sigmoid(value)
        pm.Deterministic(name, value, dims=dims)
    slopes = [
        pt.dot(pm.Data(f"{name}_to_columns", x.to_columns), parameters[f"{name}_standardised"])
        for name, x in design.predictors.items()
        if x.size
    ]
    if slopes:
        pm.Deterministic("coefficient", pt.concatenate(slopes), dims="covariate")


@dataclass(frozen=True, kw_only=True)
class Spatial(HasGroup):
    """Density from where each animal was caught. Read the captures with `traps` or `detector`.

    Parameters
    ----------
    detection
        How capture falls with distance: "half-normal", "exponential" or "hazard-half-normal". The
        default is the first, or for count detectors the last.
    formula, range
        Covariates of g0 and of sigma, such as "sex", "time", "behaviour" or "trap_response".
    abundance
        Covariates of density: those of the mask or of the sessions, "x", "y" or "session". With
        "1" the sessions share one density, and without any each has its own.
    group
        A column, or several, each of whose values gets its own density.
    buffer, spacing
        Those of the mask, in metres. Without them, they follow from the fitted sigma.
    n_prior
        The prior on N in the mask: "scale" (1/N, the default), or one such as "negbin:300,5".
    p_prior
        It does not apply.

    Examples
    --------
    >>> import recapture as rc
    >>> fit = rc.fit("simulated_skinks", rc.Spatial(), method="ml")
    >>> fit.density.lower < 60 < fit.density.upper
    True
    """

    detection: str | None = None
    formula: str | None = None
    range: str | None = None
    abundance: str | None = None
    group: Any = None
    buffer: float | None = None
    spacing: float | None = None

    assumes = "capture falls with the distance from each animal's centre"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._convert("detection", choose, CURVES, "detection function")
        for name in ("formula", "range"):
            self._convert(name, constant_as_none)
        for name in ("buffer", "spacing"):
            self._convert(name, as_length, name)
        self._convert("abundance", lambda formula: constant_as_none(formula) or "1")
        if self.p_prior is not None:
            raise InputError("Spatial has g0 and sigma in place of p, so --p-prior cannot apply.")

    @property
    def options(self) -> dict[str, str]:
        chosen = [name for name in ("buffer", "spacing") if isinstance(getattr(self, name), Chosen)]
        return {name: value for name, value in super().options.items() if name not in chosen}

    @property
    def in_words(self) -> str:
        words = [f"{self.detection or 'half-normal'} detection"]
        for what, formula in (
            ("g0", self.formula),
            ("sigma", self.range),
            ("density", self.abundance),
        ):
            if formula is not None:
                words.append(f"one {what} throughout" if formula == "1" else f"{what} by {formula}")
        return ", ".join(words)

    def suited_to(self, data: Captures) -> Self:
        if not isinstance(data, SpatialCaptures):
            return self
        # A count has no limit, and nor has the hazard, whereas g0 stops at 1.
        usual = "hazard-half-normal" if data.detector == "count" else None
        return replace(self, detection=self.detection or usual, group=self.group or data.group)

    def _bind(self, data: Captures) -> Problem:
        data = self._checked(data)
        curve = CURVES[self.detection or "half-normal"]
        rates = Rates(data, self.formula, self.range)
        extent = first_extent(data, curve, self.buffer, self.spacing)
        design = SpatialDesign(
            data, curve, rates, masks_of(data, extent), self.abundance, self.group
        )
        seen = design.populations.seen @ design.populations.members
        if self.n_prior != Scale() and (len(seen) > 1 or not isinstance(self.n_prior, NegBin)):
            raise NotApplicableError(
                "its prior on N is scale, or negbin:MEAN,SHAPE where all the animals share one N."
            )
        priors: dict[str, Prior] = {"g0_mean": "Logistic(0, 1)", "sigma_mean": _LOG_SIGMA}
        varying = {name: x for name, x in design.predictors.items() if x.size}
        priors |= {f"{name}_standardised": x.prior for name, x in varying.items()}
        reported = ["g0", *["lambda0"] * curve.of_hazard, "sigma", *["coefficient"] * bool(varying)]
        effects = {f"{name}:{term}" for name, x in varying.items() for term in x.covariates.terms}
        settings = {"g0": "formula", "sigma": "range", "density": "abundance"}
        habitat = Habitat(design, extent, partial(self._on, data))
        by_covariates = rates.levels.shape[0] > 1
        return Problem(
            self,
            data,
            partial(declare, self, design),
            tuple(reported),
            design.units,
            priors=priors,
            cautions=[
                *habitat.cautions(),
                *(
                    x
                    for text in (self.formula, self.range, self.abundance)
                    for x in formula_cautions(text)
                ),
            ],
            effects=frozenset({*effects, self.detection or "half-normal"}),
            geometry=Geometry(
                links={"g0": "logit", "lambda0": "log", "sigma": "log"},
                scales=design.scales,
                prefers_conditional=True,
                no_full_likelihood=_NO_FULL
                if len(seen) > 1 or len(design.populations.divisions) > 1
                else None,
            ),
            replicator=Retrapped(design),
            strata=Strata(seen, np.zeros(len(seen), np.int64), None, by_covariates)
            if len(seen) > 1
            else None,
            formulas={settings[name]: x.covariates for name, x in varying.items()},
            own_quantities=Densities(habitat, self.n_prior),
            sample_size=data.seen,
        )

    def _taken(self, data: Captures) -> Captures:
        return data

    def _on(self, data: Captures, extent: Extent) -> Problem:
        return replace(self, buffer=extent.buffer, spacing=extent.spacing).bind(data)

    def _checked(self, data: Captures) -> SpatialCaptures:
        if not isinstance(data, SpatialCaptures):
            raise NotApplicableError(
                f"it needs the trap of each capture, and these data are {data.kind}. Read a row "
                "for each capture with --traps FILE, or if each has its x and y, with --detector."
            )
        if not data.moves.any():
            raise NotApplicableError(
                "no animal was caught at two places, so nothing shows how far they range, and "
                "density cannot be estimated. Traps must be close enough for an animal to meet "
                "several. A closed model, such as M0, may still give N."
            )
        if data.surveys[0].mask and self.buffer is not None and not isinstance(self.buffer, Chosen):
            raise InputError("Your own mask is taken as it is, so --buffer cannot apply.")
        return data

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return simulate_study(truth, self.detection, self.buffer, rng)
