"""The few settings that a MARK file may carry in its comments, written out as assignments.

MARK itself reads no comment, and prose is never taken for a setting.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from recapture.readers.files.inp_statements import intervals_in

#: Settings are looked for in so many comments. Later ones label the animals.
_FIRST = 50
_NUMBERS = r"[0-9.]+(?:[\s,]+[0-9.]+)*"
#: An assignment stands alone between the ends of lines, or after a comma or the like.
_INTERVALS = re.compile(rf"(?im)(?:^|[,;.:])\s*time intervals?\s*=\s*({_NUMBERS})[ \t;]*$")
_INTERVALS_IN_PROSE = re.compile(rf"(?i)\bintervals?\b[^0-9.]{{0,30}}({_NUMBERS})")
_GROUP = r"group\s*([0-9]{1,2})\s*=\s*([^\W\d]\w*)"
_GROUPS = re.compile(rf"(?im)(?:\b{_GROUP}[\s,;.]*)+$")
_YEARS = range(1900, 2100)


@dataclass(frozen=True)
class Comments:
    """The text of a file's first comments."""

    texts: Sequence[str]

    @classmethod
    def first_of(cls, texts: Sequence[str]) -> "Comments":
        return cls([text[:20_000] for text in texts[:_FIRST]])

    def written(self, setting: str) -> str | None:
        """The value in a comment that is `setting = value` alone, as `convert` writes it."""
        found = (re.fullmatch(rf" {setting} = ([^*\\\n]*) ", text) for text in self.texts)
        return next((match[1] for match in found if match), None)

    def labels(self) -> dict[int, str]:
        """By number, the groups of a run such as "Group 1=Males Group 2=Females"."""
        runs = " ".join(match[0] for text in self.texts for match in _GROUPS.finditer(text))
        return {int(n): name for n, name in re.findall(_GROUP, runs, re.IGNORECASE)}

    def intervals(self, count: int) -> tuple[tuple[float, ...], list[str]]:
        """Those of "time intervals = 1 2 1", if there are `count`, and what to warn of."""
        own = intervals_in(self.written("time intervals") or "") or ()
        if len(own) == count:
            return own, []
        for text in self.texts:
            for match in _INTERVALS.finditer(text):
                if (found := _uneven(match[1])) and len(found) == count:
                    return found, [
                        "took the time intervals from a comment. To confirm them, move them out "
                        "of it, and end them with a semicolon. To replace them, add --session and "
                        "--times."
                    ]
        mentioned = (x for text in self.texts for x in _INTERVALS_IN_PROSE.findall(text))
        if any(map(_uneven, mentioned)):
            return (), [
                "a comment mentions intervals, but the occasions were taken as evenly spaced. If "
                "they were not, say when each took place with --times."
            ]
        return (), []


def _uneven(text: str) -> tuple[float, ...] | None:
    """Numbers that could be intervals, and that would change the answer if they were."""
    found = intervals_in(text.rstrip("., \n")) or ()
    return found if len(found) > 1 and set(found) != {1} and found[0] not in _YEARS else None
