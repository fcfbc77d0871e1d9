"""Models in which logit p is a sum of terms: what they share, whichever terms they have."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from recapture.arrays import Tensor
from recapture.errors import InputError, NotApplicableError, choose
from recapture.modelling.core import Model
from recapture.priors.detection import Prior

POOLINGS = ("complete", "partial", "none")
#: The leading dimensions of every parameter: ("group",) where each group has its own.
Each: TypeAlias = tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Linear(Model):
    """logit p may vary by occasion, by covariate and by group, and shift at the first capture."""

    formula: str | None = None
    group: str | None = None
    pooling: str | None = None

    by_occasion: ClassVar[bool] = False
    responds: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pooling is not None and self.group is None:
            raise InputError("--pooling says how groups share their detection. Add --group COLUMN.")
        if self.group is not None:
            object.__setattr__(
                self, "pooling", choose(self.pooling or "partial", POOLINGS, "pooling")
            )

    @property
    def in_words(self) -> str:
        shared = {"complete": "shared by", "partial": "partly pooled over", "none": "separate for"}
        extras = [f"effects of {self.formula}"] if self.formula else []
        extras += [f"detection {shared[self.pooling]} each {self.group}"] if self.pooling else []
        return f"{self.assumes}, with {' and '.join(extras)}" if extras else self.assumes

    @property
    def exchangeable(self) -> bool:
        """Whether the order of an animal's captures is of no account."""
        return not (self.by_occasion or self.responds or self.formula)

    @property
    def effects(self) -> frozenset[str]:
        """Which of "time" and "behaviour" it has."""
        has = {"time": self.by_occasion, "behaviour": self.responds}
        return frozenset(name for name in has if has[name])

    @property
    def reported(self) -> tuple[str, ...]:
        """The variables of `declare_detection` that a summary shows."""
        return ("p", "c", "behaviour", "odds_ratio") if self.responds else ("p",)

    def adding(self, effect: str) -> str | None:
        """The name of the model that also has the effect "t", "b" or "h". None if this has it."""
        letters = self.name[1:]
        return (
            None if effect in letters else "M" + "".join(x for x in "tbh" if x in letters + effect)
        )

    def check_design(self, all_removed: object, any_at_large: object, occasions: int) -> None:
        """Refuse a study that cannot inform the model."""
        if all_removed:
            raise NotApplicableError("every animal caught was removed. Use --model Removal.")
        if self.responds and not any_at_large:
            raise NotApplicableError("no marked animal was ever at large to be recaptured.")
        if self.by_occasion and self.responds and occasions < 3:
            raise NotApplicableError(
                "it needs at least three occasions. With two, a response to capture cannot be "
                "told from a change between occasions. Use Mt or Mb."
            )

    @abstractmethod
    def declare_detection(self, each: Each) -> tuple[Tensor, Tensor]:
        """In the open model: logit p of a first capture, and the log odds ratio of recapture."""

    @abstractmethod
    def priors(self) -> dict[str, Prior]:
        """The priors of `declare_detection`, by the name of their variable."""
