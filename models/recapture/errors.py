"""Exceptions, coded warnings, and the checks of arguments that every layer shares."""

import numbers
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

Code = Literal[
    "not-converged",
    "prior-driven",
    "unbounded",
    "boundary",
    "infinite-mean",
    "unreliable-loo",
    "models-disagree",
    "poor-fit",
    "open-population",
    "dependent-lists",
    "extrapolated",
    "confounded",
    "odd-records",
    "small-mask",
    "input",
]
Choice = TypeVar("Choice", bound=str)
#: The subject of a notice that N has no upper limit to rely on, but does have a lower one.
UPPER_LIMIT = "upper limit"
#: Marks a field of a dataclass that its JSON leaves out.
UNLISTED = {"json": False}


class RecaptureError(Exception):
    """Anything that recapture refuses or cannot do, with a message meant for its user.

    Examples
    --------
    >>> import recapture as rc
    >>> try:
    ...     rc.fit("deer_mice", "Mx")
    ... except rc.RecaptureError as error:
    ...     print(str(error)[:23])
    There is no model 'Mx'.
    """


class InputError(RecaptureError, ValueError):
    """Data or options that cannot be right.

    Parameters
    ----------
    cause
        What is wrong, in words.
    row
        The zero-based position of the offending record, where there is one. A reader turns it
        into a line of the file.

    Examples
    --------
    >>> import recapture as rc
    >>> try:
    ...     rc.OccasionTable([10, 10], [0, 12])
    ... except rc.InputError as error:
    ...     print(error.row)
    1
    """

    def __init__(self, cause: str, *, row: int | None = None) -> None:
        super().__init__(cause if row is None else f"row {row + 1}: {cause}")
        self.cause = cause
        self.row = row


class NothingCaughtError(InputError):
    """A study without a single capture."""


class NotApplicableError(InputError):
    """Valid data that this model, method or estimator cannot use.

    Parameters
    ----------
    cause, row
        As for `InputError`.

    Examples
    --------
    >>> import recapture as rc
    >>> try:
    ...     rc.fit("deer_mice", "Mh")
    ... except rc.NotApplicableError as error:
    ...     print(str(error)[:17])
    Mh does not apply
    """


class ImproperPosteriorError(NotApplicableError):
    """The posterior of N has no finite sum under these priors.

    Parameters
    ----------
    cause, row
        As for `InputError`.

    Examples
    --------
    >>> import recapture as rc
    >>> try:
    ...     rc.fit(rc.OccasionTable([9, 9], [0, 0]), "M0", method="exact", n_prior="flat")
    ... except rc.ImproperPosteriorError as error:
    ...     print("improper" in str(error))
    True
    """


@dataclass(frozen=True)
class Notice:
    """A warning that a result carries: a stable code, and a message with the remedy."""

    code: Code
    message: str
    #: What it is about, for code that must tell it from others. No code reads the message.
    subject: str = field(default="", compare=False, repr=False, metadata=UNLISTED)
    #: The sentence of the message that says what to report, if one does.
    advice: str = field(default="", compare=False, repr=False, metadata=UNLISTED)

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"

    def without_advice(self) -> "Notice":
        """For a result that leaves nothing to report."""
        message = self.message.replace(f" {self.advice}", "") if self.advice else self.message
        return replace(self, message=message, advice="")

    @property
    def sentence(self) -> str:
        """The message alone, for a page. One that opens with a file's name keeps its case."""
        if self.message.split(" ")[0].isalpha():
            return self.message[0].upper() + self.message[1:]
        return self.message


class RecaptureWarning(UserWarning):
    """One of a result's `warnings`, raised through Python's warning system.

    Examples
    --------
    >>> import recapture as rc
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", rc.RecaptureWarning)  # the result still has them
    ...     fit = rc.fit(rc.OccasionTable([9, 9], [0, 0]), "M0", method="ml")
    >>> fit.warnings[0].code
    'unbounded'
    """


def emit(notices: Iterable[Notice]) -> None:
    """Raise notices as warnings that point at the caller of the public function."""
    for notice in notices:
        warnings.warn(str(notice), RecaptureWarning, stacklevel=3)


def choose(value: object, choices: Iterable[Choice], what: str) -> Choice:
    """The choice that `value` names, in any letter case."""
    options = list(choices)
    for option in options:
        if isinstance(value, str) and option.lower() == value.strip().lower():
            return option
    raise InputError(f"There is no {what} {value!r}. Choose from: {', '.join(options)}.")


def whole(value: object, what: str, least: int = 0) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if isinstance(value, numbers.Integral):
            number = int(value)
        else:
            number = int(float(value)) if float(value).is_integer() else least - 1
        if number >= least:
            return number
    raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}.")


def check_level(level: float) -> float:
    """The probability that an interval is meant to hold."""
    if not (isinstance(level, numbers.Real) and 0 < level < 1):
        raise InputError(f"The level must lie between 0 and 1, such as 0.95, not {level!r}.")
    return float(level)
