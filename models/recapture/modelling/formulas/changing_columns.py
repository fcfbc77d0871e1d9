"""A model's use of a column that changes between an animal's captures."""

from collections.abc import Mapping

from recapture.captures import Captures
from recapture.display.shell import typed
from recapture.errors import InputError, Notice
from recapture.readers.options import ReadOptions, for_model


def minding_changes(data: Captures, options: Mapping[str, str], spans_time: bool) -> Captures:
    """The data, with a warning for each such column that a model with these options uses.

    Within a closed study the first value is the usual one to take. Through sessions it is a
    choice with consequences, and the user is asked.
    """
    reading, model = data.source.reading, ReadOptions(for_model=for_model(options))
    for name in filter(model.is_for_model, reading.changing if reading else ()):
        found, flag = f"'{name}' changes between an animal's captures", typed(f"first={name}")
        if spans_time:
            raise InputError(
                f"{found}, but the model would keep each animal at its first value throughout: "
                f"one first caught young would never grow up. If you mean '{name}' at first "
                f"capture, add --column {flag}. Otherwise leave it out of the model."
            )
        message = f"{found}, and the model uses the first value. Confirm it with --column {flag}."
        data = data.with_warnings([Notice("input", message)])
    return data
