"""`write_report`: one self-contained page."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Unpack

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from recapture.display.blocks import Block, Result, to_html
from recapture.display.terminal import printable
from recapture.documenting import with_keywords
from recapture.errors import InputError, Notice, emit
from recapture.files import PathLike, check_writable, write_whole
from recapture.inference.keywords import OF_SAMPLING, SamplingOptions, take_sampling
from recapture.inference.results.estimates import or_none
from recapture.inference.results.fit import Fit
from recapture.modelling.family import ModelLike
from recapture.modelling.registry import families, family_of
from recapture.readers.keywords import DataLike
from recapture.readers.options import take_reading
from recapture.readers.read import as_captures
from recapture.report.findings import Findings
from recapture.report.gathering import gather
from recapture.report.reporter import reporter_of


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Report(Result):
    """A finished page. `findings` holds the fits, the comparison and the checks behind it."""

    findings: Findings
    html: str
    warnings: tuple[Notice, ...]

    def summary(self) -> pd.DataFrame:
        """The answer, as one row."""
        return pd.DataFrame([vars(self.findings.N)] if self.findings.N else [])

    def fields(self) -> dict[str, object]:
        found = self.findings
        own = family_of(found.best.model) if found.best else None
        return {
            **found.data.origin,
            "N": found.N and or_none(found.N),
            **{family.flag: family is own for family in families() if family.flag},
            **(found.view.fields() if found.view else {}),
            "seed": found.seed,
            "verdict": found.verdict.fields(),
            "trust": reporter_of(found).trust(),
            "failures": found.failures,
        }

    def blocks(self) -> list[Block]:
        failed = [f"{what} failed: {why}" for what, why in self.findings.failures.items()]
        found, reporter = self.findings, reporter_of(self.findings)
        return [
            *found.verdict.blocks(),
            found.data.introduction,
            *reporter.preface(),
            reporter.answer(),
            *failed,
        ]


@with_keywords(*OF_SAMPLING)
def write_report(
    data: DataLike,
    output: PathLike | None = None,
    models: Iterable[ModelLike] | str | None = None,
    *,
    open: bool | None = None,
    level: float = 0.95,
    seed: int | None = None,
    progress: bool | None = None,
    **options: Unpack[SamplingOptions],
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
    progress
        As for `fit`.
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
    settings = take_sampling(keywords) | {"progress": progress}
    if output is not None:
        check_writable(output, *([data] if isinstance(data, str) else []))
    given = data if isinstance(data, Fit) else None
    models = models if models is None or isinstance(models, str) else list(models)
    data = as_captures(data, **take_reading(keywords, models))
    if given and (models is not None or any(x is not None for x in keywords.values())):
        raise InputError("A fit is reported as it is. To report other models, give its data.")
    found = gather(data, given, models, level, seed, settings, keywords, open)
    report = Report(findings=found, html=render(found), warnings=tuple(found.warnings))
    if output is not None:
        write_whole(output, report.html)
    emit(report.warnings)
    return report


def render(found: Findings) -> str:
    """The page."""
    environment = Environment(
        loader=PackageLoader("recapture.report", "."), autoescape=True, undefined=StrictUndefined
    )
    reporter = reporter_of(found)
    environment.filters.update(blocks=to_html, printable=printable)
    return environment.get_template("page.html").render(
        title=found.data.source.name or "Capture-recapture study",
        answer=reporter.answer(),
        verdict=found.verdict,
        warnings=found.warnings,
        failures=found.failures,
        assumptions=reporter.assumptions(),
        sections=reporter.sections(),
    )
