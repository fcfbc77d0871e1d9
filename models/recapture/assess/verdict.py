"""A verdict on an answer: whether to trust it, why, and what to try next."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from recapture.display.blocks import Block, Command
from recapture.errors import Code, Notice

Status = Literal["sound", "doubtful", "unsupported"]
#: Those of the settings that belong to one way of fitting.
OF_THE_METHOD = ("method", "criterion", "weights", "likelihood", "interval")


@dataclass(frozen=True)
class Step:
    """A command and what it changes. It leaves out the user's settings that are named `without`."""

    name: str
    options: Mapping[str, object] = field(default_factory=dict)
    without: tuple[str, ...] = ()


@dataclass(frozen=True)
class Doubt:
    """One cause for doubt. A `grave` one leaves no N worth giving."""

    notice: Notice
    #: The cause in a clause, such as "the population does not seem closed".
    reason: str
    next: Step | None = None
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
    def of(
        cls, doubts: Sequence[Doubt], assurance: str, spell: Callable[[Step], str | None]
    ) -> "Verdict":
        """From the doubts, the gravest first, and what to say if there is none.

        `spell` gives the command for a step, if there is one that would run.
        """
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
            next(filter(None, (spell(x.next) for x in grave or doubts if x.next)), None),
            message,
        )

    @property
    def gives_size(self) -> bool:
        """Whether there is an N to headline."""
        return self.status != "unsupported"

    def fields(self) -> dict[str, object]:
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
        return tuple(notice.without_advice() for notice in notices)
