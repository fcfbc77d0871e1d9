"""How a file's columns were read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from recapture.display.numbers import quoted, some


@dataclass(frozen=True)
class Reading:
    """Every column of the file is in `used` or in `set_aside`."""

    #: By role, the column that has it, or a list where several share it.
    used: Mapping[str, str | list[str]]
    set_aside: list[str]
    #: The rows of data in the file, and those that the filters in `where` left.
    rows: int
    rows_kept: int
    where: list[str]

    @property
    def changing(self) -> list[str]:
        """The covariates that change for an animal, unless the user asked for their first value."""
        return list(self.used.get("changing", ()))

    @property
    def line(self) -> str:
        """The reading in a sentence."""
        return f"Read {self.account}"

    @property
    def account(self) -> str:
        """The rows that were read, and what became of each column."""
        roles = [
            f"{role.replace('_', ' ')} {some(quoted([x] if isinstance(x, str) else x), 8)}"
            for role, x in self.used.items()
            if role not in ("changing", "first")
        ]
        rows = f"{self.rows} row{'s' * (self.rows != 1)}"
        if self.where:
            rows = f"{self.rows_kept} of {rows}, where {' and '.join(self.where)}"
        aside = f" Set aside {some(quoted(self.set_aside), 8)}." if self.set_aside else ""
        firsts = quoted([*self.changing, *self.used.get("first", ())])
        kept = f" Kept each animal's first {some(firsts, 8)}." if firsts else ""
        return f"{rows}: {'; '.join(roles)}.{aside}{kept}"

    @classmethod
    def restore(cls, stored: Mapping[str, Any] | None) -> "Reading | None":
        """From its fields as JSON values."""
        return cls(**stored) if stored else None
