"""MARK's input files: a history, a frequency for each group and any covariates, then `;`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from recapture.errors import InputError
from recapture.readers.cells.grid import Grid
from recapture.readers.files.inp_statements import Comments, Part, Statements, split_inp
from recapture.readers.files.live_dead import NO_MODEL
from recapture.readers.options import ReadOptions, names_in
from recapture.readers.words.vocabulary import Names

_WHOLE = re.compile(r"[+-]?\d+(\.0*)?")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def is_inp(text: str, name: str) -> bool:
    """By the file's ending, or by how it starts."""
    start = text[:100_000].lstrip()
    record = re.match(r"[01.]{2,}\s+-?\d[-+\d.eE\s]*;[ \t]*(\n|$|/\*|[01.]{2,}\s)", start)
    opening = re.match(r"(?i)/\*|proc\s+(title|chmatrix)\b|glabel\s*\(", start)
    return name.lower().endswith(".inp") or bool(opening or record)


def read_inp(text: str, options: ReadOptions) -> Grid:
    """A row for each record and group, under the header ch, freq, group and the covariates."""
    stated, records, comments = split_inp(text)
    width, whole = _shape(records)
    length = _length(records, stated)
    groups, covariates = _columns(
        width, whole, _with_names(options, stated, comments, width, whole)
    )

    def rows() -> Iterator[tuple[int, list[str]]]:
        yield 0, ["ch", "freq", *["group"] * bool(groups), *covariates]
        for record in records:
            history, *values = record.text.split()
            for group, count in zip(groups or [""], values, strict=False):
                own = [history, count, *[group] * bool(groups), *values[len(groups) or 1 :]]
                yield record.line, own

    details = [("Format", "MARK input")] + [("Groups", ", ".join(groups))] * bool(groups)
    if len(groups) > 1:
        details.append(("Rows", "one for each record and group"))
    grid = Grid.of_rows(rows(), decimal="point", fixed=True, headed=True, details=details)
    grid.is_live = (
        stated.is_live
        or bool(stated.occasions or stated.intervals)  # which count the columns of a history
        or comments.written("occasions") == str(length)
    )
    if stated.intervals is None:
        grid.intervals, doubts = comments.intervals(length - 1)
        grid.doubts += [] if options.times is not None else doubts
    else:
        grid.intervals = _stated_intervals(stated, length)
    if not records[-1].is_ended:
        grid.doubts.append(
            f"its last record, on line {records[-1].line}, has no semicolon. Check that the file "
            "is whole."
        )
    return grid


def _shape(records: Sequence[Part]) -> tuple[int, int]:
    """How many numbers follow each history, and how many of those are whole in every record."""
    if not records:
        raise InputError("it holds no record.")
    width, whole = 0, 0
    for record in records:
        history, *values = record.text.split()
        if history[0].isalpha() and not (values and all(map(_NUMBER.fullmatch, values))):
            raise record.error(
                f"'{history}' starts neither a record nor a statement of MARK's. Put labels and "
                "notes inside /* */."
            )
        width = width or len(values)
        if not values or len(values) != width:
            expected = f"the first has {width}" if width else "it needs a frequency"
            cause = "Is a semicolon missing?" if record.is_ended else "Is the file whole?"
            raise record.error(
                f"this record has {len(values)} numbers after its history, but {expected}. {cause}"
            )
        for value in values:
            if not _NUMBER.fullmatch(value):
                raise record.error(f"'{value}' is not a number. Put labels inside /* */.")
        leading = next((i for i, x in enumerate(values) if not _WHOLE.fullmatch(x)), width)
        whole = min(whole or width, max(leading, 1))
    return width, whole


def _length(records: Sequence[Part], stated: Statements) -> int:
    """That of the histories, each of which must have any stated number of occasions."""
    lengths = [len(record.text.split(None, 1)[0]) for record in records]
    if stated.occasions is None:
        return max(lengths)
    if set(lengths) == {2 * stated.occasions}:
        raise records[0].error(
            f"each history has two columns for each of its {stated.occasions} occasions, as those "
            f"of known fate or with dead recoveries do: one live and one dead. {NO_MODEL}"
        )
    for record, length in zip(records, lengths, strict=True):
        if length != stated.occasions:
            raise record.error(
                f"this history has {length} occasions, but proc chmatrix says {stated.occasions}."
            )
    return stated.occasions


def _stated_intervals(stated: Statements, length: int) -> tuple[float, ...]:
    """Some files have one more, which follows the last occasion and so is of no account."""
    intervals = stated.intervals or ()
    if len(intervals) == length and stated.occasions:
        return intervals[:-1]
    if len(intervals) != length - 1:
        raise stated.error(
            "time",
            f"it gives {len(intervals)} time intervals, but {length} occasions have "
            f"{length - 1} between them.",
        )
    return intervals


def _with_names(
    options: ReadOptions, stated: Statements, comments: Comments, width: int, whole: int
) -> ReadOptions:
    """With the file's names for its groups and covariates, where the user gives none."""
    groups, covariates = _named(options.inp_groups, "group"), _named(options.inp_covariates, "cov")
    count = _stated_groups(stated, width)
    if count is not None:
        given = [len(groups)] if groups is not None else []
        given += [width - len(covariates)] if covariates is not None else []
        if set(given) - {count}:
            raise InputError(
                f"its statements give it {count} group(s) and {width - count} covariate(s), and "
                "--inp-groups and --inp-covariates can only name those."
            )
        covariates = covariates or stated.covariate_names or _named(width - count, "cov")
    elif stated.labels and groups is None:
        count = max(stated.labels) if covariates is None else width - len(covariates)
        if covariates is None and count < whole:
            raise InputError(
                f"its glabel lines name {count} group(s), but each record starts with "
                f"{whole} whole numbers. Name the rest with --inp-covariates, or all the groups "
                "with --inp-groups."
            )
    elif groups is None and covariates is None:
        return _from_comments(options, comments, width, whole)
    options = replace(options, inp_covariates=covariates)
    if groups is None and stated.labels and count is not None:
        names = [stated.labels.get(n) or f"group{n}" for n in range(1, count + 1)]
        return replace(options, inp_groups=names)
    return options


def _stated_groups(stated: Statements, width: int) -> int | None:
    """How many of a record's numbers are frequencies, if the statements say. They must agree."""
    covariates, names = stated.covariates, stated.covariate_names
    if names is not None and covariates not in (None, len(names)):
        raise stated.error(
            "icovariates",
            f"it names {len(names)} covariate(s), but proc chmatrix says {covariates}.",
        )
    covariates = covariates if names is None else len(names)
    if stated.groups is None and covariates is None:
        return None
    groups = width - (covariates or 0) if stated.groups is None else stated.groups
    if not 0 < groups <= width or covariates not in (None, width - groups):
        raise InputError(
            f"each record has {width} numbers after its history, but its statements give it "
            f"{max(groups, 1)} group(s) and {covariates or 0} covariate(s)."
        )
    if max(stated.labels, default=0) > groups:
        raise stated.error(
            "glabel", f"its labels name group {max(stated.labels)}, but it has {groups} group(s)."
        )
    return groups


def _from_comments(options: ReadOptions, comments: Comments, width: int, whole: int) -> ReadOptions:
    groups, covariates = (
        names if (names := comments.written(what)) and not names.isdecimal() else None
        for what in ("groups", "covariates")
    )
    labels, numbers = comments.labels(), range(1, width + 1)
    if not (groups or covariates) and 1 < width == whole and set(labels) == set(numbers):
        return replace(options, inp_groups=[labels[n] for n in numbers])  # they name every column
    return replace(options, inp_groups=groups, inp_covariates=covariates)


def _columns(width: int, whole: int, options: ReadOptions) -> tuple[list[str], list[str]]:
    """The names of the groups (none for a single nameless one) and of the covariates."""
    groups, covariates = _named(options.inp_groups, "group"), _named(options.inp_covariates, "cov")
    if groups is None and covariates is None and whole > 1:
        raise InputError(
            f"each record has {width} numbers, and the file cannot say which are frequencies of "
            "groups and which are covariates. Name them in order, as in --inp-groups F,M or "
            "--inp-covariates age,weight."
        )
    count = 1 if covariates is None else width - len(covariates)
    count = count if groups is None else len(groups)
    if covariates is None:
        covariates = _named(max(width - count, 0), "cov") or []
    if count < 1 or count + len(covariates) != width:
        raise InputError(
            f"each record has {width} numbers, but {max(count, 1)} group(s) and {len(covariates)} "
            "covariate(s) were named with --inp-groups and --inp-covariates."
        )
    if groups is None or options.inp_groups in (1, "1"):
        groups = (_named(count, "group") or []) if count > 1 else []
    if len(set(groups)) < len(groups):
        raise InputError("--inp-groups names a group twice.")
    return groups, covariates


def _named(value: Names | int, stem: str) -> list[str] | None:
    """Names, or a count that stands for so many numbered ones."""
    if value is None:
        return None
    names = names_in(value)
    if len(names) == 1 and names[0].isdecimal() and int(names[0]) < 1000:
        return [f"{stem}{number}" for number in range(1, int(names[0]) + 1)]
    return names
