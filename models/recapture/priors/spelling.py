"""Priors as they are written on the command line: a name, a colon, and numbers."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import TypeVar

from recapture.errors import InputError

Prior = TypeVar("Prior")


def parse(text: object, forms: Mapping[str, Callable[..., Prior]], what: str) -> Prior:
    """The prior that `text` spells. The keys of `forms` read like ``"negbin:MEAN,SHAPE"``."""
    name, _, rest = str(text).strip().lower().partition(":")
    for form, make in forms.items():
        form_name, _, slots = form.partition(":")
        if name.strip() != form_name:
            continue
        try:
            values = [float(value) for value in rest.split(",")] if rest else []
        except ValueError:
            values = None
        if values is None or len(values) != (len(slots.split(",")) if slots else 0):
            raise InputError(f"Write the {what} as {form}, not {text!r}.")
        return make(*values)
    raise InputError(f"There is no {what} {text!r}. Choose from: {'; '.join(forms)}.")


def spell(name: str, *values: float) -> str:
    """The text that `parse` reads back to the same numbers."""
    return f"{name}:{','.join(repr(float(value)).removesuffix('.0') for value in values)}"


def check_between(value: object, what: str, low: float, high: float) -> None:
    """Refuse a prior's parameter that is impossible, or too extreme to compute with."""
    if not (
        isinstance(value, numbers.Real) and math.isfinite(value) and low <= float(value) <= high
    ):
        raise InputError(f"{what} must lie between {low:g} and {high:g}, not {value!r}.")
