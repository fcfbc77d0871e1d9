"""The report's prose: how far to trust the answer, and the methods."""

import math

from recapture.assess.open.checking import OpenChecks
from recapture.captures import Captures
from recapture.captures.parts import is_removal
from recapture.display.numbers import listing, number, p_value, percent
from recapture.inference.results.bayesian import SampledFit
from recapture.inference.results.fit import Fit
from recapture.inference.results.timeline import Timeline
from recapture.priors.detection import spelled
from recapture.report.findings import Findings

_CLOSURE_TESTS = {
    "turnover": "a test for a fall in recapture with the time since an animal was last seen",
    "closure": "the test of Otis et al. (1978)",
    "stanley_burnham": "that of Stanley and Burnham (1999)",
}
_PRIOR_SUBJECTS = {
    "mean_logit_p": "the mean of logit p",
    "p": "each capture probability",
    "time_effect": "the effects of occasions on logit p (summing to zero)",
    "behaviour": "the log odds ratio of recapture",
    "sigma": "the standard deviation of logit p between animals",
    "gap": "each gap in logit p between classes (whose shares are Dirichlet(2))",
    "standardised": "each coefficient of a standardised covariate",
    "spread": "the standard deviation of logit p between groups",
    "abundance_level": "the mean of log abundance",
    "abundance_standardised": "each coefficient of a standardised covariate of abundance",
    "dispersion": "the coefficient of variation of abundance beyond a Poisson's",
    "interaction": "each interaction between lists",
    "heterogeneity": "the effect of differences between individuals",
    "beta_spread": "1/√(a + b) of the beta distribution of p",
    "overdispersion": "how far individuals differ",
    "logit_class_p": "the logit of each class's chance of being on each list",
    "concentration": "the concentration of the classes' stick-breaking weights",
    "rate_mean": "the mean of the log rate",
    "rate_standardised": "the standardised effects on the log rate",
    "logit_extra_ones": "the logit of the share of extra ones",
    "survival_mean": "the mean of logit survival over the median interval",
    "p_mean": "the mean of logit p",
    "survival_standardised": "the standardised effects on logit survival",
    "p_standardised": "the standardised effects on logit p",
    "g0_mean": "the mean of logit g0 (or of log lambda0)",
    "sigma_mean": "the mean of the log of sigma over the traps' spacing",
    "g0_standardised": "the standardised effects on g0",
    "sigma_standardised": "the standardised effects on log sigma",
    "density_standardised": "the standardised effects on log density",
    "logit_first": "the logit of the share present in the first session",
    "entry_effect": "the effects of later sessions on log entry (summing to zero)",
    "logit_transients": "the logit of the share of transients",
    "logit_leave": "the logit of temporary emigration",
    "logit_stay_away": "the logit of staying away",
}
_GRADES = {
    "sound": "No warning sign",
    "doubtful": "Treat this with caution",
    "unsupported": "Do not use this",
}


def answer(found: Findings) -> str:
    """N and its interval."""
    N = found.N
    if N is None:
        return "No model could be fitted, so there is no estimate of the population."
    if not found.verdict.gives_size:
        return "These data and models support no estimate of the population."
    if found.timeline:
        return _by_session(found.timeline)
    if found.places:
        return f"The density is estimated at {found.places.density_line()}."
    many = "individuals" if found.data.source.lists else "animals"
    if math.isinf(N.estimate):
        return f"The population has at least {_many(N.lower)} {many}, and perhaps far more."
    groups = found.best.problem.groups if found.best else None
    together = f" of {len(groups.names)} groups together" if groups else ""
    upper = f"to {_many(N.upper)}" if math.isfinite(N.upper) else "upwards, without limit"
    return (
        f"The population{together} is estimated at {_many(N.estimate)} {many}, "
        f"with a {percent(found.level)} interval from {_many(N.lower)} {upper}."
    )


def _by_session(timeline: Timeline) -> str:
    known = {k: x for k, x in timeline.sessions.items() if math.isfinite(x.estimate)}
    last, N = list(known.items())[-1]
    sizes = [x.estimate for x in known.values()]
    text = (
        f"In session {last} the population is estimated at {_many(N.estimate)} animals, with a "
        f"{percent(timeline.level)} interval from {_many(N.lower)} to {_many(N.upper)}."
    )
    if len(sizes) > 1:
        text += f" Over the study it ran from {_many(min(sizes))} to {_many(max(sizes))}."
    survival = [x.estimate for x in timeline.survival.values() if math.isfinite(x.estimate)]
    if survival:
        low, high = number(min(survival), 2), number(max(survival), 2)
        rate = low if low == high else f"{low} to {high}"
        text += f" Survival was {rate} for each {timeline.problem.data.sessions.unit}."
    return text


def why_open(found: Findings) -> str:
    """For a report that turned to open models by itself."""
    failed = (
        [x for x in found.closure.checks if x.is_of_closure and not x.passed]
        if found.closure
        else []
    )
    return (
        "The closed models were fitted first, and failed the test of closure (p "
        f"{p_value(min(x.decisive_p for x in failed))}): the longer ago a marked animal was last "
        "seen, the less often it was caught again. A closed model then gives an N that was never "
        "present, so this report uses open models. It takes the study as "
        f"{found.data.sessions.line} If those are not its sessions, give them with --session."
    )


def trust(found: Findings) -> str:
    """The verdict as a grade, and the sentence behind it."""
    verdict = found.verdict
    grade = _GRADES[verdict.status]
    if "not-converged" in verdict.reasons:
        grade = "Do not report this yet"
    return f"{grade}: {verdict.message[0].lower()}{verdict.message[1:]}"


def assumptions(found: Findings) -> str:
    """What no analysis of these data can show."""
    if found.timeline:
        return (
            "Any estimate here assumes that no animal came or went within a session, that no mark "
            "was lost or missed, and that animals differ in how easily they are caught only as the "
            "models say. Survival counts leaving for good as death."
        )
    if found.places:
        return (
            "Any estimate here assumes that each animal kept one home range through a session, "
            "that none came or went within one, that no mark was lost or missed, and that the "
            "whole mask is habitat."
        )
    if found.data.source.lists:
        return (
            "Any estimate here assumes that the records were linked without error, that all are of "
            "one population, and that everyone in it could have been listed. How likely one is to "
            "be missed altogether follows from a model, which no data on those listed can confirm."
        )
    also = "none was counted twice" if is_removal(found.data) else "no mark was lost or missed"
    text = (
        "Any estimate here assumes that no animal was born, died, came or left during the study, "
        f"and that {also}."
    )
    if not any(fit.model.animals_differ for fit in found.fits.values()):
        text += (
            " No model fitted here lets animals differ unseen in how easily they are caught. "
            "If they do, the true population is larger."
        )
    return text


def methods(found: Findings) -> str:
    """A paragraph for a thesis."""
    fits, data = found.fits, found.data
    if not fits:
        return "No model was fitted."
    first = next(iter(fits.values()))
    versions, subject = first.versions, "the size N of a closed population"
    if found.timeline:
        subject = (
            f"survival, and the size N of an open population in each of {len(data.sessions)} "
            "sessions,"
        )
    if found.places:
        subject = "density, by spatial capture-recapture,"
    sentences = [
        f"We estimated {subject} from {data.kind} ({data.extent}) "
        f"with recapture {versions['recapture']}.",
        "We fitted "
        + listing([f"{name} ({fit.model.in_words})" for name, fit in fits.items()])
        + ".",
    ]
    if lost := _losses(data):
        sentences.insert(1, f"The models allowed for the {lost} animal(s) lost on capture.")
    if found.places:
        mask = found.places.mask_line().replace("Your", "The")
        sentences.append(f"Each animal's centre was summed out over a mask. {mask}")
    bayesian = [fit for fit in fits.values() if isinstance(fit, SampledFit)]
    if bayesian:
        priors = dict.fromkeys(phrase for fit in bayesian for phrase in _priors(fit))
        sentences += [f"The priors were: {'; '.join(priors)}.", *_sampling(bayesian)]
        kind = "highest-density" if first.interval == "hdi" else first.interval
        sentences.append(
            f"Estimates are posterior medians with {percent(found.level)} {kind} credible "
            "intervals."
        )
    else:
        sentences.append(_maximum(first, found.level))
    if found.comparison:
        sentences.append(
            "Models were compared by Pareto-smoothed leave-one-out cross-validation, leaving out "
            f"one {found.comparison.unit} at a time, and {'density' if found.places else 'N'} was "
            "averaged over them with pseudo-BMA+ weights."
        )
    if found.checks:
        closure = ""
        if any(check.is_of_closure for check in found.checks.checks):
            tests = [_CLOSURE_TESTS[x.name] for x in found.checks.checks if x.is_of_closure]
            closure = f", and closure by {listing(tests)}"
        if isinstance(found.checks, OpenChecks) and found.checks.overall.df:
            closure = (
                ", and by the contingency tests 3.SR, 3.Sm, 2.CT and 2.CL (ĉ = "
                f"{found.checks.c_hat:.2f})"
            )
        sentences.append(
            f"The fit of {found.checks.subject} was checked against simulated studies{closure}."
        )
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
    size = str(fit.model.n_prior)
    others = fit.problem.priors.items()
    of_size = (
        []
        if fit.problem.abundance
        else [f"N, {'proportional to 1/N' if size == 'scale' else size}"]
    )
    return [
        *of_size,
        *(f"{_PRIOR_SUBJECTS.get(name, name)}, {spelled(prior)}" for name, prior in others),
    ]


def _sampling(fits: list[SampledFit]) -> list[str]:
    runs = [fit.diagnostics for fit in fits if fit.diagnostics]
    sentences = []
    for method, how in (
        ("exact", "computed exactly"),
        ("importance", "found by importance sampling"),
    ):
        if names := dict.fromkeys(fit.model.name for fit in fits if fit.method == method):
            sentences.append(f"The posterior under {listing(names)} was {how}.")
    if runs:
        sentences.insert(
            0,
            "N was summed out of the likelihood, the other parameters were sampled by the "
            "No-U-Turn "
            f"sampler ({runs[0].chains} chains of at least {min(run.draws for run in runs)} "
            "draws), and N "
            f"was then recovered from its conditional distribution. The largest R-hat was "
            f"{max(run.r_hat for run in runs):.3f}, the smallest effective sample size of N was "
            f"{min(run.ess for run in runs):.0f}, and {sum(run.divergences for run in runs)} "
            "transitions diverged.",
        )
    return sentences


def _maximum(fit: Fit, level: float) -> str:
    kind = getattr(fit, "likelihood", "full")
    interval = f"{percent(level)} {fit.interval} interval"
    density = " and a Wald interval for log density" if fit.model.is_spatial else ""
    return f"Estimates maximise the {kind} likelihood, with a {interval} for N{density}."


def _many(count: float) -> str:
    return f"{count:,.0f}" if count < 1e13 else number(count)
