"""Flags that several commands share, and printing a result.

Here and in each command, whatever needs pandas is imported where it is used, so that --help is
quick.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, cast

from cyclopts import Group, Parameter

import recapture as rc
from recapture.errors import InputError, Notice

if TYPE_CHECKING:
    from recapture.captures import Captures
    from recapture.display.blocks import Result
    from recapture.display.charts import Plottable
    from recapture.inference.results.fit import Fit

Data = Annotated[
    str,
    Parameter(
        help="A file, - for standard input, a saved fit, or the name of a bundled data set.",
        allow_leading_hyphen=True,
    ),
]
ModelName = Annotated[
    str | None,
    Parameter(
        help="M0, Mt, Mb, Mtb, Mh, Mth, Mbh, Mtbh, LogLinear, Multinomial, Binomial, "
        "FixedSamples, Sequential, Removal, LatentClass, SingleList, JollySeber, CJS, "
        "RobustDesign or Spatial. The default is Mt, Spatial with --traps, JollySeber with "
        "--session, or the usual model for data that Mt cannot take."
    ),
]
Interval = Annotated[
    str | None,
    Parameter(
        help="equal-tailed (the default) or hdi. For ml: profile (default), lognormal, normal or "
        "simulated."
    ),
]
Likelihood = Annotated[
    str | None, Parameter(help="For ml: full (as in MARK, the default) or conditional (Huggins).")
]
Bootstrap = Annotated[
    str | None,
    Parameter(
        help="Take errors and percentile limits from a bootstrap scheme: multinomial, observed, "
        "hypergeometric, inverse, sequential or outcomes."
    ),
]
Replicates = Annotated[int | None, Parameter(help="Bootstrap replicates. The default is 2000.")]
Output = Annotated[
    str | None, Parameter(name=("--output", "-o"), help="The file to write, instead of printing.")
]
Plot = Annotated[str | None, Parameter(help="Also draw the result, in this png, svg or pdf file.")]
TableFile = Annotated[
    str | None,
    Parameter(name=("--output", "-o"), help="Also write the whole table to this CSV file."),
]
GroupBy = Annotated[
    str | None, Parameter(help="A column, or several between commas, that tells groups apart.")
]
GroupsFile = Annotated[
    str | None,
    Parameter(
        name=("--output", "-o"),
        help="Also write the table to this CSV file: that of the sessions or groups, if any.",
    ),
]
Open = Annotated[
    bool | None,
    Parameter(
        help="Let animals come and go between sessions, and give each session's N and survival.",
        negative="--closed",
    ),
]
Json = Annotated[bool, Parameter(help="Print strict JSON instead of tables.", show_default=False)]
Level = Annotated[float, Parameter(help="The probability that each interval is meant to hold.")]
GivenLevel = Annotated[
    float | None,
    Parameter(help="The probability that each interval is meant to hold. The default is 0.95."),
]
Seed = Annotated[
    int | None, Parameter(help="Repeats a result. Without it, one is drawn and shown.")
]


@Parameter(name="*")  # each field is a flag by its own name, here and in every subclass
@dataclass(frozen=True, kw_only=True)
class Flags:
    """A group of flags that pass to the library under their own names."""

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


@Parameter(group=Group("Reading", sort_key=3))
@dataclass(frozen=True, kw_only=True)
class Reading(Flags):
    layout: str | None = None
    """histories, table, removal, frequencies, counts, draws, long, catches, m-array or register."""
    column: list[str] | None = None
    """What a column is, as ROLE=NAME: freq=size, effort=nets, removed=fate. May be repeated."""
    ignore: list[str] | None = None
    """A column to set aside. May be repeated."""
    occasions: int | None = None
    """The number of occasions, where the file cannot say."""
    id: str | None = None
    """For one row a capture, the animal's column. Where ids restart: tag,site or tag,year."""
    occasion: str | None = None
    """The column that numbers or names the occasion."""
    occasion_order: str | None = None
    """The order of occasions that are named in words, between commas."""
    date: str | None = None
    """The column of dates, or three as YEAR,MONTH,DAY."""
    date_order: str | None = None
    """dmy, mdy or ymd."""
    period: str | None = None
    """Pool dates into each night, day, week, month or year, or runs of days such as 3d."""
    day_starts: str | None = None
    """The time at which one day gives way to the next, such as 12:00."""
    where: list[str] | None = None
    """Keep some rows: "species=vole,mouse", "site!=B" or "weight>=20". May be repeated."""
    sheet: str | None = None
    """A workbook's sheet, by name or number."""
    inp_groups: str | None = None
    """The groups of a MARK file, in order, such as F,M."""
    inp_covariates: str | None = None
    """The covariates of a MARK file, in order."""
    occasion_columns: str | None = None
    """The 0/1 columns that are occasions, in order."""
    occasion_file: str | None = None
    """A file of covariates with a row an occasion, for --formula."""
    unsampled: list[str] | None = None
    """Occasions not sampled for a group, such as site=B:3,4. May be repeated."""
    missing: str | None = None
    """What NA and the like mean among captures: zero or unsampled."""
    decimal: str | None = None
    """The decimal mark, point or comma, where the file leaves it in doubt."""
    encoding: str | None = None
    """The encoding of text that is not UTF-8, UTF-16 or a Western code page."""
    lists: Annotated[bool | None, Parameter(negative="--no-lists")] = None
    """The columns are overlapping lists, which have no order; or they are occasions in time."""
    live: bool | None = None
    """Every record is of an animal caught alive, though some look like dead recoveries."""
    site_file: str | None = None
    """A file of covariates with a row for each group of --group, even one that caught nothing."""
    own_occasions: Annotated[bool | None, Parameter(negative="--no-own-occasions")] = None
    """Each group was sampled only when it has a row; or all were sampled on every occasion."""

    session: str | None = None
    """The sessions of an open population: a column, year, month, gap:DAYS, or 5,5,5 occasions."""
    times: str | None = None
    """When each session took place, such as 0,1,2,4."""
    per: str | None = None
    """The unit of time that survival is given for: day, week, month or year."""
    session_file: str | None = None
    """A file of covariates with a row a session, or the catches that go with an m-array."""

    traps: str | None = None
    """For a spatial model, a file with each trap's name, x and y; or one a session, with commas."""
    trap_sheet: str | None = None
    """The sheet of that file, if it is a workbook."""
    detector: str | None = None
    """What the traps are: multi or single (catch), proximity (such as cameras), or count."""
    mask: str | None = None
    """Your own points, x and y, at which an animal's centre may be. Without it, one is made."""
    units: str | None = None
    """Those of the coordinates: m (the default), km, ft or degrees."""
    usage: str | None = None
    """What a trap's effort such as 101 is: by-occasion, with a digit for each, or a total."""
    all_traps: bool | None = None
    """Every trap was set in every session, though the captures suggest otherwise."""

    def load(
        self,
        data: str,
        structure: Flags | None = None,
        group: str | None = None,
        models: str | None = None,
    ) -> "Captures":
        """The data. The columns that a model's `structure` names need no further explanation."""
        from recapture.readers.options import for_model
        from recapture.readers.read import as_captures

        named = for_model(structure.given() if structure else {}, models)
        return as_captures(
            self.saved_fit(data) or data, **self.given(), for_model=named, group=group
        )

    def saved_fit(self, data: str) -> "Fit | None":
        """The fit in a file, if it is one."""
        from recapture.readers.files.opening import is_saved_fit
        from recapture.readers.options import ReadOptions

        if not is_saved_fit(data):
            return None
        ReadOptions.of(self.given()).refuse(self.given(), "a saved fit's data are read already")
        return rc.load_fit(data)


@Parameter(group=Group("Model", sort_key=0))
@dataclass(frozen=True, kw_only=True)
class Structure(Flags):
    formula: str | None = None
    """Covariates of capture, such as "sex + weight"."""
    heterogeneity: str | None = None
    """How animals differ in Mh, Mth, Mbh and Mtbh: normal (the default), mixture, or for Mh beta.
    In LogLinear: darroch, poisson, gamma or chao."""
    classes: int | None = None
    """The classes of a mixture (2), or the most that LatentClass can have (10)."""
    group: str | None = None
    """A column, or several between commas, each of whose values gets its own N."""
    pooling: str | None = None
    """How groups share detection: partial (the default), complete (with --abundance) or none."""
    abundance: str | None = None
    """Covariates of the groups' N, such as "habitat + offset(log(area))", or 1 for none."""
    abundance_family: str | None = None
    """The distribution of the groups' N: poisson (the default) or negbin."""
    interactions: str | None = None
    """For LogLinear, the lists that depend on each other, such as 1:2,3:4; pairs; or search."""
    equal_lists: bool | None = None
    """For LogLinear, give all the lists one effect."""
    counts: str | None = None
    """For SingleList, how often individuals appear: poisson (the default), geometric or negbin."""
    extra_ones: bool | None = None
    """For SingleList, allow for too many that appear just once."""
    survival: str | None = None
    """For an open model, covariates of survival, such as "session + sex". The default is 1."""
    transients: bool | None = None
    """For an open model, let some animals only pass through."""
    entry: str | None = None
    """For JollySeber, the arrivals: free (the default) or constant."""
    emigration: str | None = None
    """For RobustDesign, temporary emigration: random (the default), markov or none."""
    detection: str | None = None
    """For Spatial: half-normal (the default), exponential or hazard-half-normal."""
    range: str | None = None
    """For Spatial, covariates of sigma. --formula is then for g0, and --abundance for density."""
    buffer: float | None = None
    """For Spatial, the metres from the traps to the mask's edge. The default follows sigma."""
    spacing: float | None = None
    """For Spatial, the metres between the mask's points. The default follows sigma."""


@Parameter(group=Group("Priors", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class Priors(Flags):
    n_prior: str | None = None
    """The prior on N: scale (1/N, the default), flat, poisson:300, negbin:300,5 or uniform:2000."""
    p_prior: str | None = None
    """An independent prior on each capture probability: uniform, jeffreys or beta:1,9."""
    behaviour_prior: str | None = None
    """The prior on the log odds ratio of recapture. The default is normal:0,1.5."""
    sigma_prior: str | None = None
    """The prior on how far animals differ. The default is halfnormal:1.5, or 2 for a mixture."""


@Parameter(group=Group("Sampling", sort_key=2))
@dataclass(frozen=True, kw_only=True)
class Sampling(Flags):
    draws: int | None = None
    """Draws for each chain. The default is 1000, and more if the chains need them."""
    chains: int | None = None
    """The number of chains. The default is 4."""
    tune: int | None = None
    """Steps for tuning each chain. The default is 400, and more if the chains need them."""
    target_accept: float | None = None
    """The acceptance rate to aim at. The default is 0.85, and more if the chains need it."""
    sampler: str | None = None
    """nutpie (the default) or pymc."""


@Parameter(group=Group("Running", sort_key=4))
@dataclass(frozen=True, kw_only=True)
class Running(Flags):
    workers: int | None = None
    """Local processes. The default is one for each core."""
    scheduler: str | None = None
    """The address of a Dask scheduler to run on instead."""


RUNNING = Running()
READING, STRUCTURE, PRIORS, SAMPLING = Reading(), Structure(), Priors(), Sampling()


def show(
    result: "Result",
    json: bool,
    plot: str | None = None,
    kind: str | None = None,
    table: str | None = None,
) -> None:
    """The result on standard output, its warnings on standard error, and any files asked for."""
    from recapture.display.blocks import to_text

    print(result.to_json() if json else to_text(result.blocks()), flush=True)
    warn(result.warnings)
    if table is not None:
        from recapture.files import csv_text, write_csv

        frame = result.summary()
        if getattr(result, "sessions", None):
            frame = cast(Any, result).sessions_table()
        elif getattr(result, "groups", None):
            frame = cast(Any, result).groups_table()
        write_csv(table, csv_text(frame))
    if plot is not None:
        cast("Plottable", result).chart(kind).save(plot)


def warn(notices: "Sequence[Notice]") -> None:
    """Warnings, on standard error."""
    from recapture.display.blocks import to_text

    if notices:
        print("\n" + to_text(map(str, notices)), file=sys.stderr)


def check_outputs(data: str, *paths: str | None, plot: str | None = None) -> None:
    """Refuse, before any work, an output that cannot be written or that would replace the data."""
    from recapture.display.charts import picture_format
    from recapture.files import check_writable

    if plot is not None:
        picture_format(plot)
    targets = [check_writable(path, data) for path in (*paths, plot) if path is not None]
    if len(set(targets)) < len(targets):
        raise InputError("Two outputs have the same name, so one would replace the other.")
