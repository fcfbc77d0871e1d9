"""Reading a formula, in formulaic's notation."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from recapture.compat import quiet
from recapture.display.numbers import listing
from recapture.errors import InputError, Notice

if TYPE_CHECKING:
    from formulaic import SimpleFormula

#: A caret before a number, unless it is inside a quoted text or name, which this skips.
_CARET = re.compile(r"""(`[^`]*`|'[^']*'|"[^"]*")|\^(?=\s*(-?[\d.]|\([-\d./ ]+\)))""")


def parse_formula(formula: str) -> "SimpleFormula":
    """The formula's terms. age^2 is a power, as in R: Python would take it for an exclusive or."""
    from formulaic import Formula, SimpleFormula  # which is slow to import

    text = _CARET.sub(lambda found: found[1] or "**", str(formula))
    try:
        parsed = Formula(text.strip().removeprefix("~"))
    except Exception as error:  # formulaic passes on whatever Python's own parser raises
        raise InputError(
            f"The formula '{formula}' cannot be read: {_first_line(error)} Join terms with +, and "
            "put a name with spaces between backticks."
        ) from None
    if not isinstance(parsed, SimpleFormula):
        raise InputError(f"Give only the covariates, such as 'sex + weight', not '{formula}'.")
    terms = [str(term) for term in parsed]
    if "1" not in terms:
        raise InputError("The model keeps its intercept. Take '- 1' or '0 +' out of the formula.")
    if len(terms) == 1:
        raise InputError("The formula names no covariate. Leave it out for a model without any.")
    return parsed


def formula_cautions(formula: str | None) -> list[Notice]:
    """The warning for w^2 outside I(), which crosses w with itself and so is only w."""
    outside = re.sub(r"`[^`]*`", "x", formula or "")
    while (shorter := re.sub(r"\([^()]*\)|\{[^{}]*\}", " ~ ", outside)) != outside:
        outside = shorter
    if not re.search(r"\w\s*(\^|\*\*)", outside):
        return []
    message = (
        f"in the formula '{formula}', a power of one covariate is taken as that covariate alone, "
        "as it is in R. For its square, write I(NAME^2)."
    )
    return [Notice("input", message)]


def named_covariates(parsed: "SimpleFormula", known: list[str]) -> list[str]:
    """The covariates that a formula names."""
    needed = {str(variable) for variable in parsed.required_variables}
    # formulaic does not list a variable that is named like a transform, or is inside one.
    text = " ".join(factor.expr for term in parsed for factor in term.factors)
    whole = {factor.expr for term in parsed for factor in term.factors}
    words = set(re.findall(r"`([^`]+)`", text)) | set(
        re.findall(r"(?<![\w.'\"])\w+\b(?!\s*[(=])", text)
    )
    used = [name for name in dict.fromkeys(known) if name in needed | words | whole]
    unknown = [n for n in needed if n not in known and not any(k.split(".")[0] == n for k in used)]
    if unknown or not used:
        name = sorted(unknown)[0] if unknown else text.removeprefix("1 ")
        method = {"mean": "mean", "median": "median", "sd": "std"}.get(name)
        if method and f"{name}(" in text:
            raise InputError(f"In a formula, write {name}(NAME) as NAME.{method}().")
        have = listing(dict.fromkeys(known) or ["none"])
        raise InputError(f"There is no covariate '{name}'. These data have {have}.")
    return used


@contextmanager
def explained(formula: str) -> Iterator[None]:
    try:
        with quiet(), np.errstate(all="ignore"):
            yield
    except Exception as error:  # a term is Python, and can raise anything
        raise InputError(
            f"The formula '{formula}' cannot be evaluated: {_first_line(error)}"
        ) from None


def _first_line(error: Exception) -> str:
    return str(error).strip().split("\n")[0]
