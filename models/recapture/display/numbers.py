"""Numbers as people read them, and as strict JSON."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from recapture.errors import UNLISTED


def number(value: float | None, decimals: int | None = None) -> str:
    """A number for a table: to `decimals` places, or else as precisely as its size deserves."""
    if value is None or pd.isna(value):
        return "-"
    if math.isinf(value):
        return "inf" if value > 0 else "-inf"
    size = abs(value)
    if size >= 1e13:
        return f"{value:.3g}"
    if decimals is not None:
        return f"{value:z.{decimals}f}"
    if size >= 1000 or value == round(value):
        return f"{value:z.0f}"
    return f"{value:.1f}" if size >= 100 else f"{value:#.3g}"


def many(count: float) -> str:
    """A number of animals in a sentence, such as "12,400"."""
    return f"{count:,.0f}" if count < 1e13 else number(count)


def span(lower: float | None, upper: float | None, decimals: int | None = None) -> str:
    """An interval, such as "118 to 206"."""
    if lower is None or pd.isna(lower):
        return "-"
    return f"{number(lower, decimals)} to {number(upper, decimals)}"


def with_error(value: float | None, se: float | None, decimals: int = 1) -> str:
    """A value with its standard error in brackets."""
    text = number(value, decimals)
    return text if se is None or pd.isna(se) else f"{text} ({number(se, decimals)})"


def p_value(value: float | None) -> str:
    """A p-value to three places."""
    return "<0.001" if value is not None and value < 0.001 else number(value, 3)


def percent(level: float) -> str:
    """0.95 as "95%"."""
    return f"{100 * level:g}%"


def label(value: object) -> str:
    """A value as the name of a group: 2019, not 2019.0."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def listing(names: Iterable[object], last: str = "and") -> str:
    """Names in a sentence: "M0, Mt and Mb"."""
    *rest, final = [str(name) for name in names]
    return f"{', '.join(rest)} {last} {final}" if rest else final


def sentences(first: str, second: str | None) -> str:
    """A line that may lack its full stop, and the sentence that follows it, if any."""
    return f"{first.removesuffix('.')}. {second}" if second else first


def some(items: Sequence[object] | NDArray[np.generic] | pd.Index, most: int = 5) -> str:
    """The first few of a list, in a sentence."""
    shown = [str(item) for item in items[:most]]
    return listing(
        [*shown, f"{len(items) - most} more"] if len(items) > most else shown or ["none"]
    )


def quoted(names: Iterable[object]) -> list[str]:
    """Each name in quotation marks."""
    return [f"'{name}'" for name in names]


def jsonable(value: object) -> Any:
    """Plain JSON values: infinity becomes "inf", and what does not apply becomes null."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        shown = [field.name for field in dataclasses.fields(value) if field.metadata != UNLISTED]
        return {name: jsonable(getattr(value, name)) for name in shown}
    if isinstance(value, pd.DataFrame):
        return jsonable(value.to_dict("records"))
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if pd.isna(value):
        return None
    if isinstance(value, float) and math.isinf(value):
        return "inf" if value > 0 else "-inf"
    return value
