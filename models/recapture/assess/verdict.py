"""A verdict on an answer: whether to trust it, why, and what to try next."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from recapture.captures import Captures
from recapture.display.blocks import Block, Command
from recapture.display.shell import typed
from recapture.errors import Code, Notice

Status = Literal["sound", "doubtful", "unsupported"]


@dataclass(frozen=True)
class Doubt:
    """One cause for doubt. A `grave` one leaves no N worth giving."""

    notice: Notice
    #: The cause in a clause, such as "the population does not seem closed".
    reason: str
    next: str | None = None
    grave: bool = False


@dataclass(frozen=True)
class Verdict:
    """`reasons` are codes of warnings, the gravest first. `next` is a command to try, if any."""

    status: Status
    reasons: tuple[Code, ...]
    next: str | None
    #: The reasons in words.
    message: str
    #: For lists, the least and the greatest N among the models that fit well.
    spread: tuple[float, float] | None = None

    @classmethod
    def of(cls, doubts: Sequence[Doubt], assurance: str) -> "Verdict":
        """From the doubts, the gravest first, and what to say if there is none."""
        if not doubts:
            return cls("sound", (), None, assurance)
        grave = [doubt for doubt in doubts if doubt.grave]
        reasons = [doubt.reason for doubt in grave[:1] or doubts]
        message = " ".join(f"{reason[0].upper()}{reason[1:]}." for reason in reasons)
        if grave:
            message += " None of these models gives an N that can be trusted."
        return cls(
            "unsupported" if grave else "doubtful",
            tuple(dict.fromkeys(doubt.notice.code for doubt in doubts)),
            next((doubt.next for doubt in grave or doubts if doubt.next), None),
            message,
        )

    @property
    def gives_size(self) -> bool:
        """Whether there is an N to headline."""
        return self.status != "unsupported"

    def fields(self) -> dict[str, Any]:
        """The keys of its JSON."""
        return {"status": self.status, "reasons": self.reasons, "next": self.next}

    def blocks(self) -> list[Block]:
        """The verdict, with the command on a line of its own."""
        text = f"Verdict: {self.status}. {self.message}"
        return [f"{text} Try next:", Command(self.next)] if self.next else [text]

    def tempered(self, notices: Sequence[Notice]) -> tuple[Notice, ...]:
        """The warnings, without their advice on what to report where there is nothing to."""
        if self.gives_size:
            return tuple(notices)
        advice = re.compile(r"(?<=\. )(Report|Do not report) .*?\.( |$)")
        return tuple(replace(x, message=advice.sub("", x.message).strip()) for x in notices)


def command(name: str, data: Captures, **options: object) -> str:
    """A command on these data, as it would be typed. An option that is True is a bare flag."""
    words = ["recapture", name, *data.source.arguments]
    if data.sites is not None:  # without which the file may not even be read
        options.setdefault("group", data.sites.column)
    for option, value in options.items():
        words.append("--" + option.replace("_", "-"))
        if str(value) != "True":
            words.append(str(value))
    return " ".join(map(typed, words))
