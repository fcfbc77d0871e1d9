"""MARK's input files: a history, a frequency for each group and any covariates, then `;`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from recapture.errors import InputError
from recapture.readers.grid import Grid
from recapture.readers.options import ReadOptions, names_in

_WHOLE = re.compile(r"[+-]?\d+(\.0*)?")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def is_inp(text: str, name: str) -> bool:
    """By the file's ending, or by how it starts."""
    start = text[:100_000].lstrip()
    record = re.match(r"[01.]{2,}\s+-?\d[-+\d.eE\s]*;[ \t]*(\n|$|/\*|[01.]{2,}\s)", start)
    return name.lower().endswith(".inp") or start.startswith("/*") or bool(record)


def read_inp(text: str, options: ReadOptions) -> Grid:
    """A row for each record and group, under the header ch, freq, group and the covariates."""
    remarks = " ".join(re.findall(r"(?s)/\*(.*?)\*/", text[:5000]))
    # `convert` writes each of these as a comment of its own.
    own = re.findall(r"(?m)^/\* (groups|covariates) = ([^*\\]*) \*/$", text[:20_000])
    written: dict[str, Any] = {f"inp_{what}": names for what, names in own if not names.isdecimal()}
    intervals = _intervals(text[:20_000])
    text, labels = _without_statements(_with_semicolons(_without_comments(text)))
    width, whole = 0, 0
    for line, (_, *values) in _records(text):
        width = width or len(values)
        if not values or len(values) != width:
            expected = f"the first has {width}" if width else "it needs a frequency"
            raise InputError(
                f"this record has {len(values)} numbers after its history, but {expected}. "
                "Is a semicolon missing?",
                row=line - 1,
            )
        for value in values:
            if not _NUMBER.fullmatch(value):
                raise InputError(
                    f"'{value}' is not a number. Put labels inside /* */.", row=line - 1
                )
        leading = next((i for i, x in enumerate(values) if not _WHOLE.fullmatch(x)), width)
        whole = min(whole or width, max(leading, 1))
    if not width:
        raise InputError("it holds no record.")
    if not labels and options.inp_groups is None and options.inp_covariates is None:
        options = replace(options, **written)
    if not labels and options.inp_groups is None and options.inp_covariates is None:
        named = dict(re.findall(r"(?i)\bgroup\s*([0-9]{1,2})\s*=\s*([^\W\d]\w*)", remarks))
        if 1 < width == whole and sorted(map(int, named)) == list(range(1, width + 1)):
            labels = {int(n): name for n, name in named.items()}  # a comment names every column
    if labels and options.inp_groups is None:
        count = width - len(_named(options.inp_covariates, "cov") or ())
        if options.inp_covariates is None and max(labels) < whole:
            raise InputError(
                f"its glabel lines name {max(labels)} group(s), but each record starts with "
                f"{whole} whole numbers. Name the rest with --inp-covariates, or all the groups "
                "with --inp-groups."
            )
        count = max(labels) if options.inp_covariates is None else count
        options = replace(
            options, inp_groups=[labels.get(n, f"group{n}") for n in range(1, count + 1)]
        )
    groups, covariates = _columns(width, whole, options)

    def rows() -> Iterator[tuple[int, list[str]]]:
        yield 0, ["ch", "freq", *["group"] * bool(groups), *covariates]
        for line, (history, *values) in _records(text):
            for group, count in zip(groups or [""], values, strict=False):
                yield line, [history, count, *[group] * bool(groups), *values[len(groups) or 1 :]]

    details = [("Format", "MARK input")] + [("Groups", ", ".join(groups))] * bool(groups)
    if len(groups) > 1:
        details.append(("Rows", "one for each record and group"))
    grid = Grid.of_rows(rows(), decimal="point", fixed=True, headed=True, details=details)
    grid.intervals = intervals
    return grid


def _intervals(text: str) -> tuple[float, ...]:
    """The time from each occasion to the next, as a statement or a comment gives it."""
    found = re.search(r"(?i)\btime intervals?\s*=?((?:[ \t,]+[0-9]*\.?[0-9]+)+)", text)
    return tuple(float(x) for x in found[1].replace(",", " ").split()) if found else ()


def _without_comments(text: str) -> str:
    """The text with each comment blanked, and its lines kept."""
    kept, position = [], 0
    while (start := text.find("/*", position)) >= 0:
        end = text.find("*/", start + 2)
        # A comment that runs over records to the end of a later one would drop animals silently.
        swallowed = end >= 0 and re.search(r";[^;]*/\*[^;]*$", text[start + 2 : end][-2000:])
        if end < 0 or swallowed:
            raise InputError(
                "this comment is never closed with */.", row=text.count("\n", 0, start)
            )
        kept += [text[position:start], " " + "\n" * text.count("\n", start, end)]
        position = end + 2
    return "".join([*kept, text[position:]])


def _with_semicolons(text: str) -> str:
    """A file with no semicolon at all has a record a line. A history alone is then one animal."""
    if ";" in text:
        return text
    lines = [line.split() for line in text.split("\n")]
    alone = all(len(words) < 2 for words in lines)
    return "\n".join(
        " ".join(words) + (" 1;" if alone else ";") if words else "" for words in lines
    )


def _without_statements(text: str) -> tuple[str, dict[int, str]]:
    """The text with MARK's own statements blanked, and by number the groups that glabel names."""
    labels = {
        int(n): name.strip()
        for n, name in re.findall(r"(?i)\bglabel\s*\(\s*(\d{1,3})\s*\)\s*=([^;]*);", text)
    }
    statement = r"(?i)\b(glabel\s*\(\s*\d+\s*\)|time interval|proc (title|chmatrix|stop))[^;\n]*;"
    return re.sub(statement, " ", text), labels


def _records(text: str) -> Iterator[tuple[int, list[str]]]:
    line, position = 1, 0
    while position < len(text):
        end = text.find(";", position)
        record = text[position:] if end < 0 else text[position:end]
        if words := record.split():
            start = line + record.count("\n", 0, record.find(words[0]))
            if end < 0:
                raise InputError(
                    "this record does not end with a semicolon. Is the file whole?", row=start - 1
                )
            yield start, words
        line, position = line + record.count("\n"), position + len(record) + 1


def _columns(width: int, whole: int, options: ReadOptions) -> tuple[list[str], list[str]]:
    """The names of the groups (none for a single nameless one) and of the covariates."""
    groups, covariates = _named(options.inp_groups, "group"), _named(options.inp_covariates, "cov")
    if groups is None and covariates is None and whole > 1:
        raise InputError(
            f"each record has {width} numbers, and the file cannot say which are frequencies of "
            "groups and which are covariates. Name them in order, as in --inp-groups F,M or "
            "--inp-covariates age,weight."
        )
    count = (
        len(groups)
        if groups is not None
        else width - len(covariates)
        if covariates is not None
        else 1
    )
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


def _named(value: Any, stem: str) -> list[str] | None:
    """Names, or a count that stands for so many numbered ones."""
    if value is None:
        return None
    names = names_in(value)
    if len(names) == 1 and names[0].isdecimal() and int(names[0]) < 1000:
        return [f"{stem}{number}" for number in range(1, int(names[0]) + 1)]
    return names
