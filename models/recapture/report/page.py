"""`write_report`: one self-contained page."""

import base64
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Unpack

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from recapture.captures.description import Description
from recapture.catalog.registry import ModelLike
from recapture.display.blocks import Block, Result, Table, to_html
from recapture.display.charts import Chart
from recapture.display.numbers import number, percent, span
from recapture.display.terminal import printable
from recapture.documenting import with_keywords
from recapture.errors import InputError, Notice, emit
from recapture.files import PathLike, check_writable, write_whole
from recapture.inference.keywords import OF_MODEL, ModelOptions
from recapture.inference.results.fit import Fit
from recapture.inference.results.reweighting import is_material
from recapture.inference.results.timeline import Timeline
from recapture.readers.options import take_reading
from recapture.readers.read import as_captures
from recapture.report import words
from recapture.report.findings import Findings, gather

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
    "models": "Each model's distance from the best, beside its N.",
    "checks": "The data against studies simulated from the leading models.",
    "sensitivity": "N under the best model, as its priors change.",
}


@dataclass
class Section:
    """A heading with its text, tables and figures."""

    title: str
    blocks: list[Block]
    figures: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Report(Result):
    """A finished page. `findings` holds the fits, the comparison and the checks behind it."""

    findings: Findings
    html: str
    warnings: tuple[Notice, ...]

    def summary(self) -> pd.DataFrame:
        """The answer, as one row."""
        return pd.DataFrame([vars(self.findings.N)] if self.findings.N else [])

    def fields(self) -> dict[str, Any]:
        found = self.findings
        return {
            **found.data.origin,
            "N": found.N if found.N and not math.isnan(found.N.estimate) else None,
            "open": found.timeline is not None,
            **(found.timeline.fields() if found.timeline else {}),
            "seed": found.seed,
            "verdict": found.verdict.fields(),
            "trust": words.trust(found),
            "failures": found.failures,
        }

    def blocks(self) -> list[Block]:
        failed = [f"{what} failed: {why}" for what, why in self.findings.failures.items()]
        found = self.findings
        why = [words.why_open(found)] if found.closure else []
        return [
            *found.verdict.blocks(),
            found.data.introduction,
            *why,
            words.answer(found),
            *failed,
        ]


@with_keywords(*OF_MODEL)
def write_report(
    data: Any,
    output: PathLike | None = None,
    models: Iterable[ModelLike] | str | None = None,
    *,
    open: bool | None = None,
    level: float = 0.95,
    seed: int | None = None,
    draws: int | None = None,
    chains: int | None = None,
    tune: int | None = None,
    target_accept: float | None = None,
    sampler: str | None = None,
    progress: bool | None = None,
    **options: Unpack[ModelOptions],
) -> Report:
    """Compare and check the models, and write it all as a page that works offline.

    Parameters
    ----------
    data
        What `fit` takes. If it is a fit, the page is about that fit.
    output
        The HTML file to write.
    models
        Names or models. The default is those that the data support.
    open
        True for the usual open models, and False for the closed ones whatever the checks find.
        The default is closed, unless the data were read with `session` or fail a test of closure.
    level
        The probability that each interval is meant to hold.
    seed
        Repeats a result. Without it, one is drawn and reported.
    draws, chains, tune, target_accept, sampler, progress
        The settings of NUTS, as for `fit`.
    **options
        As for `compare`.

    Returns
    -------
    Report
        With the page as `html`.

    Examples
    --------
    >>> import recapture as rc
    >>> report = rc.write_report(rc.fit("deer_mice", "Mb", method="ml"), "mice.html")
    >>> "deer_mice" in report.html
    True
    """
    keywords: dict[str, Any] = dict(options)
    if output is not None:
        check_writable(output, *[data] * isinstance(data, str))
    given = data if isinstance(data, Fit) else None
    models = models if models is None or isinstance(models, str) else list(models)
    data = as_captures(data, **take_reading(keywords, models))
    if given and (models is not None or any(x is not None for x in keywords.values())):
        raise InputError("A fit is reported as it is. To report other models, give its data.")
    settings = {
        "draws": draws,
        "chains": chains,
        "tune": tune,
        "target_accept": target_accept,
        "sampler": sampler,
        "progress": progress,
    }
    found = gather(data, given, models, level, seed, settings, keywords, open)
    report = Report(findings=found, html=render(found), warnings=tuple(found.warnings))
    if output is not None:
        write_whole(output, report.html)
    emit(report.warnings)
    return report


def render(found: Findings) -> str:
    """The page."""
    if found.timeline:
        sections = _open_sections(found, found.timeline)
    elif found.verdict.gives_size:
        sections = [_data(found), *_comparison(found), *_best_model(found), _classical(found)]
        sections += [
            _checks(found),
            _sensitivity(found),
            Section("Methods", [words.methods(found)]),
        ]
    else:  # the page then shows why, and has no N that could be quoted from it
        sections = [_data(found), _checks(found), *_comparison(found)]
    environment = Environment(
        loader=PackageLoader("recapture.report", "."), autoescape=True, undefined=StrictUndefined
    )
    environment.filters.update(blocks=to_html, printable=printable)
    return environment.get_template("page.html").render(
        title=found.data.source.name or "Capture-recapture study",
        answer=words.answer(found),
        verdict=found.verdict,
        warnings=found.warnings,
        failures=found.failures,
        assumptions=words.assumptions(found),
        sections=sections,
    )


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
    if found.closure:
        sections.append(
            Section("Why an open model", [words.why_open(found), found.closure.table()])
        )
    data = found.data.with_source(
        replace(found.data.source, sessions=replace(found.data.sessions, evident=True))
    )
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
    return [Section("The models compared", blocks, _figures(found, comparison.charts()))]


def _best_model(found: Findings) -> list[Section]:
    if not (best := found.best):
        return []
    title = "The best model" if found.comparison else "The model"
    name = next(name for name, fit in found.fits.items() if fit is best)
    charts = dict(best.charts())
    if found.timeline:  # the sessions are plotted already
        charts = {kind: make for kind, make in charts.items() if ":" in kind}
    elif found.comparison and found.comparison.groups:  # and so are the groups
        del charts["groups"]
    return [Section(f"{title}, {name}", best.blocks()[1:], _figures(found, charts))]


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
    blocks = [*found.checks.remarks(), found.checks.table(), *found.checks.components()]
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
