"""The paragraph of methods."""

from typing import NamedTuple

from recapture.captures import Captures
from recapture.captures.parts import is_removal
from recapture.display.numbers import listing, percent
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.fit import Fit
from recapture.inference.results.maximised import MLFit
from recapture.modelling.registry import family_of
from recapture.priors.detection import spelled
from recapture.report.findings import Findings


class Wording(NamedTuple):
    """What differs by family."""

    #: What "We estimated" is followed by.
    subject: str
    #: What was averaged over the models, and what has the interval of a fit by maximum likelihood.
    averaged: str = "N"
    of_maximum: str = "N"
    #: Any sentence on how its likelihood was computed.
    remark: str = ""


def paragraph(found: Findings, wording: Wording) -> str:
    """A paragraph for a thesis."""
    fits, data = found.fits, found.data
    if not fits:
        return "No model was fitted."
    first = next(iter(fits.values()))
    versions = first.versions
    sentences = [
        f"We estimated {wording.subject} from {data.kind} ({data.extent}) "
        f"with recapture {versions['recapture']}.",
        "We fitted "
        + listing([f"{name} ({fit.model.in_words})" for name, fit in fits.items()])
        + ".",
    ]
    if lost := _losses(data):
        sentences.insert(1, f"The models allowed for the {lost} animal(s) lost on capture.")
    if wording.remark:
        sentences.append(wording.remark)
    bayesian = [fit for fit in fits.values() if isinstance(fit, BayesianFit)]
    if bayesian:
        priors = dict.fromkeys(phrase for fit in bayesian for phrase in _priors(fit))
        sentences += [f"The priors were: {'; '.join(priors)}."] if priors else []
        sentences += _sampling(bayesian)
        kind = "highest-density" if first.interval == "hdi" else first.interval
        sentences.append(
            f"Estimates are posterior medians with {percent(found.level)} {kind} credible "
            "intervals."
        )
    elif isinstance(first, MLFit):
        sentences.append(
            f"Estimates maximise the {first.likelihood} likelihood, with a {percent(found.level)} "
            f"{first.interval} interval for {wording.of_maximum}."
        )
    if found.comparison:
        sentences.append(
            "Models were compared by Pareto-smoothed leave-one-out cross-validation, leaving out "
            f"one {found.comparison.unit} at a time, and {wording.averaged} was "
            "averaged over them with pseudo-BMA+ weights."
        )
    if found.checks:
        subject, tests = found.checks.subject, found.checks.tests_in_words()
        sentences.append(f"The fit of {subject} was checked against simulated studies{tests}.")
    software = [
        f"{name} {versions[name.lower()]}"
        for name in ("Python", "PyMC", "nutpie", "ArviZ", "NumPy", "SciPy")
    ]
    sentences.append(f"The seed was {found.seed}, and the software {listing(software)}.")
    return " ".join(map(data.worded, sentences))


def _losses(data: Captures) -> int:
    counted = data.by_occasion()
    return int(counted["removed"].sum()) if "removed" in counted and not is_removal(data) else 0


def _priors(fit: Fit) -> list[str]:
    problem, words, size = fit.problem, family_of(fit.model).priors, str(fit.model.n_prior)
    priors = [
        f"{words[name].exactly if name in words else name}, {spelled(prior)}"
        for name, prior in problem.priors.items()
    ]
    if problem.abundance or not problem.quantities.count_animals:
        return priors
    return [f"N, {'proportional to 1/N' if size == 'scale' else size}", *priors]


def _sampling(fits: list[BayesianFit]) -> list[str]:
    runs = [fit.diagnostics for fit in fits if fit.diagnostics]
    sentences = []
    for method, how in (
        ("exact", "computed exactly"),
        ("importance", "found by importance sampling"),
    ):
        if names := dict.fromkeys(fit.model.name for fit in fits if fit.method == method):
            sentences.append(f"The posterior under {listing(names)} was {how}.")
    if not runs:
        return sentences
    chains = f"{runs[0].chains} chains of at least {min(run.draws for run in runs)} draws"
    how, of = f"The parameters were sampled by the No-U-Turn sampler ({chains})", ""
    if fits[0].problem.quantities.count_animals:
        of = " of N"
        how = (
            "N was summed out of the likelihood, the other parameters were sampled by the "
            f"No-U-Turn sampler ({chains}), and N was then recovered from its conditional "
            "distribution"
        )
    quality = (
        f"The largest R-hat was {max(run.r_hat for run in runs):.3f}, the smallest effective "
        f"sample size{of} was {min(run.ess for run in runs):.0f}, and "
        f"{sum(run.divergences for run in runs)} transitions diverged."
    )
    return [f"{how}. {quality}", *sentences]
