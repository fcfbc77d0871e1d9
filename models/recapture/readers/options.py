"""What the user can say about a file that it cannot say itself."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from recapture.errors import InputError, choose, whole

LAYOUTS = ("histories", "table", "removal", "frequencies", "counts", "draws", "long")
_CHOICES = {
    "layout": LAYOUTS,
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
    "missing": ("zero", "unsampled"),
}
_REPEATABLE = ("where", "unsampled")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keyword arguments of `read`, which documents them."""

    layout: str | None = None
    occasions: int | None = None
    id: str | None = None
    occasion: str | None = None
    date: Any = None
    date_order: str | None = None
    where: Any = None
    sheet: str | int | None = None
    inp_groups: Any = None
    inp_covariates: Any = None
    occasion_columns: Any = None
    occasion_file: Any = None
    unsampled: Any = None
    missing: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    lists: bool | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "ReadOptions":
        given = {name: value for name, value in options.items() if value is not None}
        for name, value in given.items():
            choose(name, [field.name for field in fields(cls)], "option for reading")
            if name in _CHOICES:
                given[name] = choose(value, _CHOICES[name], f"choice for {flag(name)}")
        if "occasions" in given:
            given["occasions"] = whole(given["occasions"], "The number of occasions", 1)
        if not isinstance(given.get("lists", True), bool):
            raise InputError(f"'lists' must be True or False, not {given['lists']!r}.")
        return cls(**given)

    @property
    def flags(self) -> list[str]:
        """The options as words of a command line, as far as they can be written there."""
        words = []
        for name, value in vars(self).items():
            if isinstance(value, bool):
                words.append(flag(name if value else f"no_{name}"))
            elif isinstance(value, Mapping):
                pairs = [f"{key}={x}" for key, xs in value.items() for x in as_list(xs)]
                words += [word for pair in pairs for word in (flag(name), pair)]
            elif name in _REPEATABLE:
                words += [word for x in as_list(value) for word in (flag(name), str(x))]
            elif isinstance(value, str | int | os.PathLike | list | tuple):
                words += [flag(name), ",".join(map(str, as_list(value)))]
        return words

    def refuse(self, names: Iterable[str], because: str) -> None:
        """An option that would be ignored is a sign that the file is not what its user thinks."""
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"{flag(name)} does not apply: {because}.")

    @property
    def conditions(self) -> dict[str, list[str]]:
        """`where`, as the values allowed in each column."""
        if isinstance(self.where, Mapping):
            return {str(k): [str(x) for x in as_list(v)] for k, v in self.where.items()}
        conditions: dict[str, list[str]] = {}
        for text in as_list(self.where):
            column, equals, value = str(text).partition("=")
            if not equals:
                raise InputError(f"Write --where as COLUMN=VALUE, not '{text}'.")
            conditions.setdefault(column.strip(), []).append(value.strip())
        return conditions


def take_reading(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the options for reading from a function's keywords, and return them."""
    names = [field.name for field in fields(ReadOptions)]
    return {name: options.pop(name) for name in names if name in options}


def flag(name: str) -> str:
    """An option as the command line spells it."""
    return "--" + name.replace("_", "-")


def as_list(value: Any) -> list[Any]:
    """Nothing, one thing or several, as a list."""
    return (
        [] if value is None else list(value) if isinstance(value, list | tuple | set) else [value]
    )


def names_in(value: Any) -> list[str]:
    """Names from a list, or from text with commas."""
    parts = value.split(",") if isinstance(value, str) else as_list(value)
    return [name for part in parts if (name := str(part).strip())]
