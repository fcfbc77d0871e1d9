"""Warnings as plain JSON values, and back."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from recapture.display.numbers import jsonable
from recapture.errors import UPPER_LIMIT, Notice

#: A file without "warning_fields" has each warning's advice only as a sentence of its message.
_ADVICE = re.compile(r"(?<=\. )(Report|Do not report) .*?\.(?= |$)")


def store(notices: Sequence[Notice]) -> dict[str, object]:
    """The keys of the file's document. Every format's "warnings" have only a code and a message."""
    fields = [{"subject": notice.subject, "advice": notice.advice} for notice in notices]
    return {"warnings": jsonable(notices), "warning_fields": fields}


def restore(document: Mapping[str, Any]) -> tuple[Notice, ...]:
    """From that document."""
    warnings = document["warnings"]
    fields = document.get("warning_fields") or [_migrated(x["message"]) for x in warnings]
    return tuple(Notice(**x, **more) for x, more in zip(warnings, fields, strict=True))


def _migrated(message: str) -> dict[str, str]:
    advice = found[0] if (found := _ADVICE.search(message)) else ""
    subject = UPPER_LIMIT if advice.startswith("Report the lower limit") else ""
    return {"subject": subject, "advice": advice}
