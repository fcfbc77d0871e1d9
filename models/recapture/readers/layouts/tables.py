"""The layouts with a row an occasion, and the two that summarise further."""

import numpy as np

from recapture.arrays import Floats
from recapture.captures import Captures, OccasionTable, Source
from recapture.captures.tallies import before
from recapture.display.numbers import some
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.records import Records
from recapture.readers.columns.fates import names_deaths
from recapture.readers.columns.questions import (
    as_numbers,
    ask_of_numbers_in_a_table,
    flag_hint,
    several_studies,
)
from recapture.readers.layouts.table_rows import (
    COUNTED,
    TIMES,
    count_column,
    in_order,
    needed_column,
)
from recapture.readers.words.vocabulary import plain

_MARKED_IS = (
    " If the marked animals are those in the catch, name that column 'recaptured' or add --column "
    "recaptured=NAME. If they were marked on that occasion, name it 'newly marked'."
)
_DIED_MARKED = (
    "Take any that died after marking off the number marked. Later deaths change nothing."
)


def read_table(records: Records) -> Captures:
    """Any two of caught, recaptured and new. Whatever else is stated must agree with them."""
    name = {
        part: records.only(part)
        for part in ("caught", "recaptured", "new", "marked", "removed", "released")
    }
    given = sum(name[part] is not None for part in ("caught", "recaptured", "new"))
    if given < 2:
        raise InputError(
            "a table needs the columns caught and recaptured, but has "
            f"{some(list(records.frame), 12)}. Name them with --column caught=NAME and --column "
            "recaptured=NAME." + (flag_hint(records) or _MARKED_IS * bool(name["marked"]))
        )
    for part, column in name.items():
        records.use(part, column)
    if _is_petersen_rows(records, name):
        raise several_studies(records, "Petersen studies")
    labels = in_order(records, ("caught", "recaptured", "new"))
    caught, again, new = (
        count_column(records, name[x], x == "recaptured") for x in ("caught", "recaptured", "new")
    )
    for total in records.having("total") if again.any() and not name["new"] else ():
        sums = values.numbers(records.frame[total], "point", None, counts=True)
        # A running total of the animals would grow by the new ones alone.
        if (sums == caught + again).all() and (sums != np.cumsum(caught - again)).any():
            records.warn(
                f"took '{name['caught']}' as new animals, since '{total}' adds the recaptures."
            )
            records.use("total", total)
            caught = sums
    if given == 3 and (wrong := caught != again + new).any():
        row = int(wrong.argmax())
        raise records.error(
            row,
            f"{new[row]:.0f} new and {again[row]:.0f} recaptured do not make the "
            f"{caught[row]:.0f} caught.",
        )
    caught = caught if name["caught"] else again + new
    if not name["recaptured"] and (new > caught).any():
        raise records.error(new > caught, "more animals are new than were caught.")
    again = again if name["recaptured"] else caught - new
    removed = _removed(records, name["removed"], name["released"], caught)
    _check_tagged(records, caught - again - removed)

    if len(caught) == 1 and (first := count_column(records, name["marked"])[0]) > 0:
        # Petersen's M, C and R on one line
        _warn_of_deaths(records)
        records.details.append(("Added", f"a first occasion, on which {first:.0f} were marked"))
        with records.located([records.frame.index[0]] * 2):
            return records.table([first, caught[0]], [0, again[0]])
    table = _table(records, caught, again, removed, labels)
    stated = records.numbers(name["marked"]) if name["marked"] else np.full(table.occasions, np.nan)
    # Some books print the marked animals before each occasion, and some after it.
    after = table.marked + table.new - table.removed
    wrong, known = ~np.isnan(stated) & (stated != table.marked), ~np.isnan(stated)
    if wrong.any() and (stated != after)[known].any():
        row = int(wrong.argmax())
        raise records.error(
            row,
            f"'{name['marked']}' says {stated[row]:.0f} marked animals were at large, but the rows "
            f"above give {table.marked[row]}. If some died or were kept, add a 'removed' column."
            + _MARKED_IS,
        )
    return table


def _warn_of_deaths(records: Records) -> None:
    """One row cannot say whether its deaths were of marked animals, or in the second sample."""
    records.used.pop("removed", None)
    for name in filter(lambda x: names_deaths(records, x), records.unused):
        numbers = as_numbers(records, name)
        if numbers is not None and numbers[0] > 0:
            records.roles[name] = "covariate"
            if records.is_stated(name):
                raise InputError(
                    f"a row cannot say when the animals in '{name}' died. {_DIED_MARKED}"
                )
            records.warn(f"'{name}' is not used. {_DIED_MARKED}")


def _is_petersen_rows(records: Records, name: dict[str, str | None]) -> bool:
    """In one study's table, the first occasion can have no recapture."""
    marked, recaptured = name["marked"], name["recaptured"]
    if len(records.frame) < 2 or not marked or not recaptured:
        return False
    every_row = (records.numbers(marked) > 0).all() and (records.numbers(recaptured) > 0).any()
    return plain(marked) in ("n1", "mark") or bool(every_row and not _adds_up(records, name))


def _adds_up(records: Records, name: dict[str, str | None]) -> bool:
    """Whether the marked animals could be a running total, in the order of the rows."""
    marked, again = (records.numbers(str(name[part])) for part in ("marked", "recaptured"))
    return bool(
        not np.nan_to_num(again).all() or (records.having(*TIMES) and (np.diff(marked) >= 0).all())
    )


def _check_tagged(records: Records, fewest: Floats) -> None:
    """The models take every new animal that was released before the last occasion to be marked."""
    records.use("newly_marked", name := records.only("tagged"))
    if name and (short := (records.numbers(name) < fewest)[:-1]).any():
        raise records.error(
            short,
            f"'{name}' is less than the new animals. If the others died or were kept, add a "
            "'removed' column. No model here allows for animals released unmarked.",
        )


def read_removal(records: Records) -> Captures:
    """The catch of each pass."""
    labels = in_order(records, ("caught", "count", "removed"))
    caught = count_column(records, needed_column(records, "caught", "count", "removed", "new"))
    records.use("recaptured", records.only("recaptured"))
    if (again := count_column(records, records.only("recaptured"), True)).any():
        raise records.error(again > 0, "a removal study has no recaptures, but this pass has some.")
    return _table(records, caught, 0 * caught, caught, labels)


def _removed(records: Records, removed: str | None, released: str | None, caught: Floats) -> Floats:
    lost = np.nan_to_num(records.numbers(removed)) if removed else np.zeros(len(caught))
    if released is None:
        return lost
    returned = records.numbers(released)
    # Nobody marks the last sample, so a zero there is no loss, unless all the rest are zeros too.
    if np.isnan(returned[-1]) or (returned[-1] == 0 and returned[:-1].any()):
        returned[-1] = caught[-1] - lost[-1]
    if (wrong := ~(returned <= caught) | (bool(removed) & (returned + lost != caught))).any():
        raise records.error(
            wrong, f"'{released}' must be the animals caught, less any that were removed."
        )
    return caught - returned


def _table(
    records: Records, caught: Floats, again: Floats, removed: Floats, labels: tuple[str, ...]
) -> OccasionTable:
    records.use("effort", effort := records.only("effort"))
    efforts = None if effort is None else records.numbers(effort, counts=False)
    ask_of_numbers_in_a_table(
        records, _worked_out(caught, again, removed), bool((removed == caught).all())
    )
    fixed = [x.column for x in records.filters if x.column in records.frame]
    fixed = [name for name in fixed if records.frame[name].nunique() == 1]
    others = [x for x in records.unused if records.roles[x] not in COUNTED and x not in fixed]
    records.use("occasion_covariates", *others)
    covariates, lines = records.covariates(others), records.frame.index
    sampled = np.ones(len(caught), dtype=bool) if efforts is None else (efforts != 0) | (caught > 0)
    if not sampled.all():
        records.details.append(("Not sampled", f"{records.lines(~sampled)}, with no effort"))
        labels = tuple(np.array(labels or range(1, len(caught) + 1), dtype=str)[sampled].tolist())
        records.frame = records.frame[sampled]
    with records.located(lines[sampled]):
        table = records.table(
            caught[sampled],
            again[sampled],
            removed[sampled],
            None if efforts is None else efforts[sampled],
            occasion_covariates=covariates[sampled],
        )
    return table.with_source(Source(occasion_labels=labels))


def _worked_out(caught: Floats, again: Floats, removed: Floats) -> list[Floats]:
    """The catch, then the columns that people add to a table to work an estimate out by hand."""
    new = caught - again
    marked = before(new - removed)
    running = [
        total(x) for x in (caught, new, again, new - removed) for total in (before, np.cumsum)
    ]
    products = [caught * marked, again * marked, caught * marked**2, np.cumsum(caught * marked)]
    return [caught, again, new, removed, caught - removed, new - removed, *running, *products]
