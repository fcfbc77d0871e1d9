"""The sections of a report, with their tables and figures."""

import base64
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import pandas as pd

from recapture.captures.description import Description
from recapture.captures.session_tables import with_sessions_shown
from recapture.display.blocks import Block, Table
from recapture.display.charts import Chart
from recapture.display.numbers import number, percent, span
from recapture.inference.results.charts import varies_with_covariates
from recapture.inference.results.reweighting import is_material
from recapture.inference.results.timeline import Timeline
from recapture.report import words
from recapture.report.findings import Findings

_CAPTIONS = {
    "captures": "What was seen.",
    "overlaps": "How the lists overlap.",
    "N": "What the data say of N under the best model.",
    "p": "Capture probability under the best model.",
    "p:": "Capture probability against a covariate, under the best model.",
    "abundance:": "The expected N of a site against a covariate, under the best model.",
    "rate:": "The rate of appearing against a covariate, under the best model.",
    "survival:": "Survival against a covariate, under the best model.",
    "sessions": "The animals present in each session, and their survival to the next.",
    "gaps": "Each model's distance from the best.",
    "groups": "N in each group.",
    "models": "Each model's distance from the best, beside its N. An arrow is off the scale.",
    "map": "The traps, and each animal's captures in order.",
    "centres": "Where the animals' centres probably are, under the best model.",
    "detection": "How capture falls with distance, for an animal that has not been caught.",
    "densities:": "Density in each session or group.",
    "checks": "The data against studies simulated from the leading models.",
    "sensitivity": "N under the best model, as its priors change.",
}


@dataclass
class Section:
    """A heading with its text, tables and figures."""

    title: str
    blocks: list[Block]
    figures: list[tuple[str, str]] = field(default_factory=list)


def sections_of(found: Findings) -> list[Section]:
    """Where the data support no answer, the page shows why, and has none that could be quoted."""
    if found.timeline:
        return _open_sections(found, found.timeline)
    if not found.verdict.gives_size:
        return [_data(found), _checks(found), *_comparison(found)]
    methods = Section("Methods", [words.methods(found)])
    sections = [*_effects(found), _data(found), *_comparison(found), *_best_model(found)]
    if found.places:
        return [*sections, _checks(found), methods]
    return [*sections, _classical(found), _checks(found), _sensitivity(found), methods]


def _open_sections(found: Findings, timeline: Timeline) -> list[Section]:
    sections = []
    if found.verdict.gives_size:
        blocks = found.comparison.by_group() if found.comparison else timeline.blocks()
        sections.append(
            Section(
                "Session by session",
                blocks,
                _figures(found, {"sessions": timeline.charts()["sessions"]}),
            )
        )
    sections += _effects(found)
    if found.closure:
        sections.append(
            Section("Why an open model", [words.why_open(found), found.closure.table()])
        )
    data = with_sessions_shown(found.data)
    sections += [Section("The data", Description(data).blocks(), _figures(found, data.charts()))]
    if comparison := found.comparison:
        blocks = [
            comparison.conclusion,
            comparison.table(),
            *comparison.footnotes(),
            comparison.legend(),
        ]
        sections.append(
            Section(
                "The models compared",
                blocks,
                _figures(found, {"gaps": comparison.charts()["models"]}),
            )
        )
    if not found.verdict.gives_size:
        return [*sections, _checks(found)]
    return [
        *sections,
        *_best_model(found),
        _classical(found),
        _checks(found),
        Section("Methods", [words.methods(found)]),
    ]


def _figures(found: Findings, charts: Mapping[str, Callable[..., Chart]]) -> list[tuple[str, str]]:
    """Each chart that the page has a caption for, as that caption and a picture."""

    def picture(make: Callable[..., Chart]) -> str:
        return base64.b64encode(make().render("svg")).decode()

    figures = []
    for kind, make in charts.items():
        caption = _CAPTIONS.get("".join(kind.partition(":")[:2]))
        if caption and (content := found.attempt(f"The plot '{kind}'", partial(picture, make))):
            figures.append((found.data.worded(caption), content))
    return figures


def _effects(found: Findings) -> list[Section]:
    blocks = found.comparison.effects() if found.comparison else []
    return [Section("The covariates", blocks)] if blocks else []


def _data(found: Findings) -> Section:
    description = Description(found.data)
    charts = dict(list(description.charts().items())[:1])
    return Section("The data", description.blocks(), _figures(found, charts))


def _comparison(found: Findings) -> list[Section]:
    if not (comparison := found.comparison):
        return []
    blocks = [
        comparison.conclusion,
        comparison.table(),
        *comparison.footnotes(),
        comparison.legend(),
        *comparison.by_group(),
    ]
    charts = {"gaps": comparison.gaps_chart} if found.places else comparison.charts()
    return [Section("The models compared", blocks, _figures(found, charts))]


def _best_model(found: Findings) -> list[Section]:
    if not (best := found.best):
        return []
    title = "The best model" if found.comparison else "The model"
    name = next(name for name, fit in found.fits.items() if fit is best)
    blocks, charts = best.blocks()[1:], dict(best.charts())
    if varies_with_covariates(best.problem):  # whose own plots show what a level line would hide
        charts.pop("p", None)
    if found.timeline:  # the sessions are plotted already
        charts = {kind: make for kind, make in charts.items() if ":" in kind}
    elif places := found.places:
        charts = {kind: charts[kind] for kind in ("centres", "detection")}
        charts |= {f"densities:{kind}": make for kind, make in places.charts().items()}
    elif found.comparison and found.comparison.groups:  # and so are the groups
        blocks = best.without_groups()
        del charts["groups"]
    return [Section(f"{title}, {name}", blocks, _figures(found, charts))]


def _missing(found: Findings, what: str) -> list[Block]:
    return [
        found.omitted.get(what)
        or found.failures.get(what)
        or "There is no Bayesian fit to base this on."
    ]


def _classical(found: Findings) -> Section:
    if found.estimates is None:
        return Section("Classical estimates", _missing(found, "The classical estimates"))
    of_data = found.data.source.warnings
    own = [notice.sentence for notice in found.estimates.warnings if notice not in of_data]
    intro = "The textbook numbers, for comparison."
    return Section("Classical estimates", [intro, *found.estimates.blocks()[1:], *own])


def _checks(found: Findings) -> Section:
    if found.checks is None:
        return Section("Does the model fit?", _missing(found, "The checks"))
    blocks: list[Block] = [*found.checks.remarks(), found.checks.table()]
    # The parts of a test of closure that passed would only alarm.
    if not any(x.components and x.is_of_closure and x.passed for x in found.checks.checks):
        blocks += found.checks.components()
    charts = {kind: make for kind, make in found.checks.charts().items() if kind == "checks"}
    return Section("Does the model fit?", blocks, _figures(found, charts))


def _sensitivity(found: Findings) -> Section:
    title, best = "Do the priors matter?", found.best
    if found.shifts is None or best is None:
        return Section(title, _missing(found, "The sensitivity"))
    rows = [("as fitted", best.N, "")]
    for shift in found.shifts:
        label = found.data.worded(shift.change) + " (part of the way)" * (shift.reach < 1)
        rows.append((label, shift.N, "yes" if is_material(best.N, shift) else "no"))
    table = Table(
        ("priors", "N", f"{percent(best.level)} interval", "matters"),
        [
            (label, number(N.estimate), span(N.lower, N.upper), matters)
            for label, N, matters in rows
        ],
    )
    frame = pd.DataFrame(
        [(label, N.estimate, N.lower, N.upper) for label, N, _ in rows],
        columns=["label", "estimate", "lower", "upper"],
    )
    chart = Chart(frame, "intervals", {"seen": found.data.seen}, height=1.1 + 0.45 * len(frame))
    intro = (
        f"N under {best.model.name} with one prior changed at a time, found by reweighting "
        "the draws. "
        "A change matters if it moves a limit by more than a quarter of the interval."
    )
    return Section(title, [intro, table], _figures(found, {"sensitivity": lambda: chart}))
