"""Fitting, comparing and checking for a report, so that no one failure loses the rest."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from recapture.arrays import resolve_seed
from recapture.assess.advice import Asked
from recapture.assess.answer import Answer
from recapture.assess.choosing import chosen_models, labels_for, second_round
from recapture.assess.comparing import judged, rank, solve_for_comparison
from recapture.assess.judge import Judgement
from recapture.assess.judging import judge
from recapture.captures import Captures
from recapture.captures.spatial import SpatialCaptures
from recapture.display.terminal import progress_bar
from recapture.errors import InputError, check_level
from recapture.inference.results.fit import Fit
from recapture.inference.side_by_side import run_fits
from recapture.modelling.core import Model
from recapture.modelling.family import ModelLike
from recapture.report.findings import Findings, in_words
from recapture.report.reporter import reporter_of


def gather(
    data: Captures,
    given: Fit | None,
    models: Iterable[ModelLike] | str | None,
    level: float,
    seed: int | None,
    settings: dict[str, Any],
    options: dict[str, Any],
    open: bool | None = None,
) -> Findings:
    """Fit, compare and check. A fit that is `given` takes the place of the models.

    Where the usual models fail a check that another family allows for, its models take their place.
    """
    seed = given.seed if given and seed is None else seed
    found = Findings(data, check_level(level), resolve_seed(seed))

    asked = Asked({**settings, "seed": seed}, options, is_usual=given is None and models is None)

    def fitted(model: Model) -> Fit | Exception:
        how = {"level": level, "seed": found.seed, **settings}
        try:
            return solve_for_comparison(model.bind(data), "nuts", **how)
        except Exception as error:  # the other models are still worth having
            return error

    def add(chosen: Mapping[str, Model]) -> None:
        calls = {label: partial(fitted, model) for label, model in chosen.items()}
        before = len(found.fits) + len(found.failures)
        for label, outcome in run_fits(calls, settings, before).items():
            if isinstance(outcome, Exception):
                found.failures[label] = in_words(outcome)
            else:
                found.fits[label] = outcome

    if given is not None:
        found.fits[given.model.name], found.level = given, given.level
    else:
        chosen = chosen_models(data, models, open, options)
        add(dict(zip(labels_for(chosen), chosen, strict=True)))
        if found.fits and all(fit.data.layout != "spatial" for fit in found.fits.values()):
            found.data = data.to_histories() if isinstance(data, SpatialCaptures) else data
        if models is None:
            add({name: x.model for name, x in second_round(found.fits, options).items()})
        if len(set(found.failures.values())) == 1 and not found.fits and len(chosen) > 1:
            raise InputError(next(iter(found.failures.values())))  # a bad setting, not a bad model
    if len(found.fits) > 1:
        with progress_bar("Ranking and checking the models", None, settings.get("progress")):
            found.comparison = found.attempt(
                "The comparison",
                lambda: judged(rank(found.fits, "loo", "pseudo-bma", level, None), asked),
            )
    best = found.best
    if comparison := found.comparison:
        found.judgement = Judgement(comparison.verdict, comparison.warnings, comparison.checks)
    elif best is not None:
        found.judgement = found.attempt(
            "The checks", lambda: judge(Answer.of_fit(best), asked, found.seed)
        )
    reporter = reporter_of(found)
    if given is None and models is None and open is None and reporter.calls_for_open():
        with suppress(InputError):  # such as an option that no open model takes
            instead = gather(data, None, None, level, found.seed, settings, options, open=True)
            return replace(instead, set_aside=found.checks)
    if found.judgement and not found.checks:
        found.omitted["The checks"] = "These data leave nothing to check the model against."
    reporter.add_findings()
    return found
