"""What the user can say about a file that it cannot say itself."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import pandas as pd

from recapture.captures.plane import UNITS
from recapture.captures.surveys import DETECTORS
from recapture.display.numbers import listing
from recapture.display.shell import typed
from recapture.errors import InputError, choose, whole
from recapture.files import TableSource
from recapture.readers.words.vocabulary import Names, plain, roles

LAYOUTS = (
    "histories",
    "table",
    "removal",
    "frequencies",
    "counts",
    "draws",
    "long",
    "catches",
    "m-array",
    "register",
)
#: The units of time that survival can be given for.
DAYS_IN = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
#: The roles that --column can give.
ROLES = (
    *("id", "occasion", "date", "time", "occasions", "ch", "freq", "detected"),
    *("caught", "recaptured", "new", "marked", "released", "removed", "effort", "pass"),
    *("count", "times", "animals", "draws", "distinct"),
    *("session", "site", "species", "trap", "x", "y", "habitat", "covariate"),
    *("recovered", "first"),
)
#: What a mask calls the column that says where an animal can live.
HABITAT_WORDS = {"habitat", "hab", "ishabitat", "suitable", "suitablehabitat", "habitatmask"}
#: Roles that have a flag of their own too.
_OWN_FLAG = {"id": "id", "occasion": "occasion", "date": "date", "occasions": "occasion_columns"}
#: How a reading spells some roles, which --column takes as well.
_SPELLINGS = {
    "passes": "pass",
    "covariates": "covariate",
    "times_caught": "times",
    "appearances": "times",
    "lists": "occasions",
}
_CHOICES = {
    "layout": LAYOUTS,
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
    "missing": ("zero", "unsampled"),
    "per": tuple(DAYS_IN),
    "detector": tuple(DETECTORS),
    "units": UNITS,
    "usage": ("by-occasion", "total"),
}
#: Options for which False is the same as leaving them out.
_SWITCHES = ("live", "all_traps")
_REPEATABLE = ("where", "unsampled", "column", "ignore")
#: The keywords of a model that are formulas.
FORMULAS = ("formula", "abundance", "survival", "range")
#: Keywords of a model that name columns, and so explain them.
_OF_THE_MODEL = (*FORMULAS, "group")
_OF_A_SPATIAL_MODEL = ("detection", "range", "buffer", "spacing")
#: --where as `read` takes it, or a list that may hold conditions which are parsed already.
Where: TypeAlias = str | Sequence[object] | Mapping[str, object]
#: --session: a column, a unit of the calendar, a gap, or the occasions in each session.
SessionRule: TypeAlias = str | int | Sequence[str | int] | None


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `read`, checked. `ReadKeywords` documents them."""

    layout: str | None = None
    occasions: int | None = None
    id: Names = None
    occasion: str | None = None
    date: Names = None
    date_order: str | None = None
    where: Where | None = None
    column: Names | Mapping[str, str | Sequence[str]] = None
    ignore: Names = None
    period: str | None = None
    day_starts: str | None = None
    occasion_order: Names = None
    sheet: str | int | None = None
    inp_groups: Names = None
    inp_covariates: Names = None
    occasion_columns: Names = None
    occasion_file: TableSource | None = None
    unsampled: Names | Mapping[str, object] = None
    missing: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    lists: bool | None = None
    live: bool | None = None
    site_file: TableSource | None = None
    own_occasions: bool | None = None
    session: SessionRule = None
    times: str | Sequence[float] | None = None
    per: str | None = None
    session_file: TableSource | None = None
    traps: TableSource | Sequence[TableSource] | None = None
    trap_sheet: str | int | None = None
    detector: str | None = None
    mask: TableSource | None = None
    units: str | None = None
    usage: str | None = None
    all_traps: bool | None = None
    #: The groups, where `read` itself was given them. Any model then takes them.
    group: str | None = None
    #: The model's formula and group, where they are known by the time that the file is read.
    for_model: Mapping[str, str] | None = None

    OF_SESSIONS: ClassVar = ("session", "times", "per", "session_file")
    OF_SPACE: ClassVar = ("traps", "trap_sheet", "detector", "mask", "units", "usage", "all_traps")

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "ReadOptions":
        given = {name: value for name, value in options.items() if value is not None}
        if "group" in given:
            given["group"] = ",".join(map(str, as_list(given["group"])))
            given["for_model"] = {**given.get("for_model", {}), "group": given["group"]}
        for name, value in given.items():
            if name not in ("for_model", "group"):
                choose(name, _NAMES, "option for reading")
            if name in _CHOICES:
                given[name] = choose(value, _CHOICES[name], f"choice for {flag(name)}")
        if "occasions" in given:
            given["occasions"] = whole(given["occasions"], "The number of occasions", 1)
        for name in ("lists", "own_occasions", *_SWITCHES):
            if not isinstance(given.get(name, True), bool):
                raise InputError(f"'{name}' must be True or False, not {given[name]!r}.")
        given = {name: x for name, x in given.items() if name not in _SWITCHES or x}
        return cls(**given)._with_own_flags()

    def refuse(self, names: Iterable[str], because: str) -> None:
        """An option that would be ignored is a sign that the file is not what its user thinks."""
        for name in names:
            if name != "for_model" and getattr(self, name) is not None:
                raise InputError(f"{flag(name)} does not apply: {because}.")

    def advice(self, name: str, value: str, instead_of: Sequence[str] = ()) -> str:
        """Such as "add --id tag". A flag may not come twice, nor beside those it must replace."""
        given = {"group": self.grouping} | {k: x for k, x in vars(self).items() if x is not None}
        words = f"{flag(name)} {typed(value)}"
        if old := [flag(x) for x in dict.fromkeys((name, *instead_of)) if given.get(x)]:
            return f"use {words} in the place of your {listing(old)}"
        return f"add {words}"

    @cached_property
    def stated(self) -> list[tuple[str, str]]:
        """`column`, as each role with the text that names its column or columns."""
        if isinstance(self.column, Mapping):
            pairs = [(key, x) for key, names in self.column.items() for x in as_list(names)]
        else:
            pairs = [str(text).partition("=")[::2] for text in as_list(self.column)]
        found = []
        for role, name in pairs:
            if not str(name).strip():
                raise InputError(f"Write --column as ROLE=NAME, such as freq=size, not '{role}'.")
            role = _SPELLINGS.get(str(role).strip().lower(), role)
            found.append((choose(role, ROLES, "role for --column"), str(name).strip()))
        return found

    def stated_as(self, role: str) -> list[str]:
        """The texts that --column gives this role."""
        return [text for part, text in self.stated if part == role]

    @property
    def stated_here(self) -> list[tuple[str, str]]:
        """Those of this file, and not of the file of traps or of the mask."""

        def is_elsewhere(role: str, text: str) -> bool:
            of_mask = role == "habitat" or (role == "covariate" and plain(text) in HABITAT_WORDS)
            of_traps = role in ("x", "y", "effort")
            return (of_mask and self.mask is not None) or (of_traps and self.traps is not None)

        return [pair for pair in self.stated if not is_elsewhere(*pair)]

    @property
    def named(self) -> list[str]:
        """Each text that names a column, or several between commas."""
        own = (self.id, self.occasion, self.date, self.occasion_columns, self.ignore)
        return [str(x) for value in own for x in as_list(value)] + [x for _, x in self.stated_here]

    def roles_of(self, names: Sequence[str]) -> list[str | None]:
        """Each column's role: as the user states it, or else as its name suggests."""
        ignored = {x for text in as_list(self.ignore) for x in find_columns(str(text), names)}
        kept = [name for name in names if name not in ignored]
        found = dict(zip(kept, roles(kept), strict=True))
        stated = {name: role for role, x in self.stated for name in find_columns(x, kept)}
        for name, role in found.items():
            if role in stated.values() and role not in ("trap", "site"):
                found[name] = None  # the user has said which column that is
        return [(found | stated).get(name, "ignored") for name in names]

    @property
    def has_sessions(self) -> bool:
        """Whether the user says anything of sessions."""
        return any(getattr(self, name) is not None for name in self.OF_SESSIONS)

    @property
    def session_text(self) -> str:
        """--session as the command line takes it."""
        return ",".join(names_in(self.session))

    @property
    def is_spatial(self) -> bool:
        """Whether the user gives traps, or asks for a model that needs them."""
        is_asked = (self.for_model or {}).get("layout") == "spatial"
        return is_asked or any(getattr(self, name) is not None for name in self.OF_SPACE)

    @property
    def grouping(self) -> str | None:
        """The column that tells the groups apart, or several between commas."""
        return (self.for_model or {}).get("group")

    def is_for_model(self, name: str, *keywords: str) -> bool:
        """Whether the model's formula or group uses a column."""
        texts = [(self.for_model or {}).get(key, "") for key in keywords or _OF_THE_MODEL]
        pattern = re.compile(rf"(?<![\w.]){re.escape(name)}(?![\w.])", re.IGNORECASE)
        return any(map(pattern.search, texts))

    @property
    def flags(self) -> list[str]:
        """The options as words of a command line, as far as they can be written there."""
        words = []
        for name in _NAMES:
            value = getattr(self, name)
            if isinstance(value, bool):
                words.append(flag(name if value else f"no_{name}"))
            elif isinstance(value, Mapping) and name in _REPEATABLE:
                pairs = [f"{key}={x}" for key, xs in value.items() for x in as_list(xs)]
                words += [word for pair in pairs for word in (flag(name), pair)]
            elif name in _REPEATABLE:
                words += [word for x in as_list(value) for word in (flag(name), str(x))]
            elif any(isinstance(x, pd.DataFrame) for x in as_list(value)):
                continue
            elif isinstance(value, str | int | os.PathLike | list | tuple):
                words += [flag(name), ",".join(map(str, as_list(value)))]
        return words

    def _with_own_flags(self) -> "ReadOptions":
        """The same options, with `--column id=NAME` and the like as `--id NAME`."""
        moved: dict[str, Any] = {}
        for role, text in self.stated:
            if (option := _OWN_FLAG.get(role)) and getattr(self, option) is not None:
                raise InputError(f"Give {flag(option)} or --column {role}=NAME, not both.")
            if option:
                moved[option] = f"{moved[option]},{text}" if option in moved else text
        rest = [f"{role}={text}" for role, text in self.stated if role not in _OWN_FLAG]
        return replace(self, column=rest or None, **moved)


_NAMES = [field.name for field in fields(ReadOptions) if field.name not in ("for_model", "group")]


def take_reading(options: dict[str, Any], models: object = None) -> dict[str, Any]:
    """Remove the options for reading from a function's keywords, and return them.

    With them go the columns that the other keywords name, or else that all the `models` name.
    """
    taken = {name: options.pop(name) for name in _NAMES if name in options}
    own = {}
    for name in _OF_THE_MODEL:
        given = [getattr(model, name, None) for model in as_list(models)]
        if name != "group" or len(set(given)) == 1:
            own[name] = " + ".join(dict.fromkeys(filter(None, given)))
    return taken | {"for_model": for_model(own | {k: x for k, x in options.items() if x}, models)}


def for_model(options: Mapping[str, object], models: object = None) -> dict[str, str] | None:
    """Those of a model's options that name columns, and any layout that it needs."""
    texts = {name: ",".join(map(str, as_list(options.get(name)))) for name in _OF_THE_MODEL}
    names = [getattr(x, "__name__", None) or getattr(x, "name", x) for x in as_list(models)]
    named = {x.casefold() for x in names_in(",".join(map(str, names)))}
    if named == {"singlelist"} or options.get("counts") or options.get("extra_ones"):
        texts["layout"] = "register"
    if "spatial" in named or any(options.get(name) for name in _OF_A_SPATIAL_MODEL):
        texts["layout"] = "spatial"
    return {name: text for name, text in texts.items() if text} or None


def find_column(text: str, names: Sequence[str]) -> str | None:
    """The one column that a text names, whatever its case and spacing."""
    matches = [x for x in names if x == text.strip()] or [
        x for x in names if plain(x) == plain(text) and plain(x)
    ]
    return matches[0] if len(matches) == 1 else None


def find_columns(text: str, names: Sequence[str]) -> list[str]:
    """The columns that a text names: one, or several between commas, or none."""
    if text.strip() in names or ("," not in text and find_column(text, names)):
        return [str(find_column(text, names))]
    return [x for part in names_in(text) if (x := find_column(part, names)) is not None]


def flag(name: str) -> str:
    """An option as the command line spells it."""
    return "--" + name.replace("_", "-")


def as_list(value: object) -> list[Any]:
    """Nothing, one thing or several, as a list."""
    return (
        [] if value is None else list(value) if isinstance(value, list | tuple | set) else [value]
    )


def names_in(value: object) -> list[str]:
    """Names from a list, or from text with commas."""
    parts = value.split(",") if isinstance(value, str) else as_list(value)
    return [name for part in parts if (name := str(part).strip())]
