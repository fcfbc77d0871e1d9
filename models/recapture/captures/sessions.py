"""The sessions of an open study: which occasions each has, and when it took place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from recapture.arrays import Bools, Floats, Ints
from recapture.display.numbers import number, some
from recapture.errors import InputError


@dataclass(frozen=True)
class Sessions:
    """Runs of occasions. The population is closed within each, and may change between them."""

    #: The number of occasions in each.
    lengths: tuple[int, ...]
    labels: tuple[str, ...]
    #: When each took place, in the unit that survival is given for, and that unit's name if known.
    times: tuple[float, ...]
    per: str | None = None
    #: Where they come from, as a phrase such as "by gaps of over 10 days".
    basis: str = "one for each occasion"
    #: Whether the user asked for them. An open model is then the default.
    stated: bool = False
    #: Whether the file plainly has them, as one with a column for each year does.
    evident: bool = False
    #: For a simulated study: the animals present in each, and the survival from each to the next.
    true_sizes: tuple[float, ...] = ()
    true_survival: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if len(self.times) != len(self):
            hint = ""
            if len(self.times) == len(self) - 1:
                hint = " Give when each took place, as in 0,1,2,4, and not the intervals between."
            raise InputError(f"There are {len(self)} sessions, but {len(self.times)} times.{hint}")
        if not (np.isfinite(self.times).all() and (self.intervals > 0).all()):
            raise InputError(
                f"Each session must come after the one before, but their times are "
                f"{some([number(x) for x in self.times], 12)}."
            )
        if len(set(self.labels)) < len(self):
            twice = next(x for x in self.labels if self.labels.count(x) > 1)
            raise InputError(f"The occasions of session {twice} do not follow one another.")

    def __len__(self) -> int:
        return len(self.lengths)

    @classmethod
    def counted(cls, lengths: Sequence[int], **more: Any) -> "Sessions":
        """Numbered from 1, and one unit of time apart unless `times` says otherwise."""
        numbers = range(1, len(lengths) + 1)
        more = {"labels": tuple(map(str, numbers)), "times": tuple(map(float, numbers)), **more}
        return cls(tuple(map(int, lengths)), **more)

    @classmethod
    def restore(cls, stored: Mapping[str, Any] | None) -> "Sessions | None":
        """From its fields as JSON values."""
        if not stored:
            return None
        tuples = {k: tuple(x) for k, x in stored.items() if isinstance(x, list)}
        return cls(**{**stored, **tuples})

    @property
    def intervals(self) -> Floats:
        """The time from each session to the next."""
        return np.diff(np.array(self.times, dtype=float))

    @property
    def usual_interval(self) -> float:
        """The median one. A formula is of survival over it, so that no unit of time matters."""
        return float(np.quantile(self.intervals, 0.5, method="lower"))

    @property
    def starts(self) -> Ints:
        """The first occasion of each, counted from 0."""
        return np.cumsum((0, *self.lengths[:-1]))

    @property
    def of_occasion(self) -> Ints:
        """The session of each occasion."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @property
    def place_within(self) -> Ints:
        """Each occasion's place in its session, counted from 0."""
        return np.arange(sum(self.lengths)) - self.starts[self.of_occasion]

    @property
    def have_repeats(self) -> bool:
        """Whether some session has several occasions, as in the robust design."""
        return max(self.lengths) > 1

    @property
    def unit(self) -> str:
        """What survival is given for, such as "year"."""
        if self.per:
            return self.per
        return "interval" if (self.intervals == 1).all() else "unit of time"

    @property
    def line(self) -> str:
        """The sessions in a sentence."""
        count = f"{len(self)} session{'s' * (len(self) != 1)}"
        if self.have_repeats:
            count += f" of {from_to(self.lengths)} occasions"
        apart = "taken as evenly spaced"
        if self.per or (self.intervals != 1).any():
            apart = f"{from_to(self.intervals)} {self.per or 'unit'}(s) apart"
        return f"{count}, {self.basis}, {apart}." if len(self) > 1 else f"{count}, {self.basis}."

    def pooled(self, by_occasion: Bools) -> Bools:
        """For each row, the sessions in which it is true on any occasion."""
        return np.logical_or.reduceat(by_occasion, self.starts, axis=-1)

    def earlier_within(self, caught: Bools) -> Bools:
        """For each row, the occasions that follow one of its captures in the same session."""
        before = np.cumsum(caught, axis=1) - caught
        return np.asarray(before > before[:, self.starts[self.of_occasion]])


def from_to(values: Sequence[float] | Ints | Floats) -> str:
    """Such as "3 to 5", or just "3" where they are all alike."""
    low, high = (number(round(float(x), 2)) for x in (min(values), max(values)))
    return low if low == high else f"{low} to {high}"
