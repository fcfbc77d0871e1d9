"""Models in which logit p is a sum of terms: what they share, whichever terms they have."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self, TypeAlias

from recapture.arrays import Bools, Tensor
from recapture.captures import Captures
from recapture.display.numbers import listing
from recapture.errors import InputError, NotApplicableError, choose
from recapture.modelling.grouped_models import InGroups, Usual
from recapture.priors.detection import Prior

FAMILIES = ("poisson", "negbin")
#: The leading dimensions of every parameter: ("group",) where each group has its own.
Each: TypeAlias = tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Linear(InGroups):
    """logit p may vary by occasion, by covariate and by group, and shift at the first capture.

    Parameters
    ----------
    formula
        Covariates of logit p, such as "sex + weight".
    group, pooling
        A column or several, each of whose values gets its own N; and how the groups share their
        detection: "complete", "partial" or "none".
    abundance, abundance_family
        Covariates of the groups' N, such as "habitat + offset(log(area))", or "1" for none; and
        its distribution, "poisson" (the default) or "negbin".
    """

    formula: str | None = None
    abundance: str | None = None
    abundance_family: str | None = None

    by_occasion: ClassVar[bool] = False
    responds: ClassVar[bool] = False
    #: Whether it leaves out all but each animal's first capture.
    first_captures_only: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.abundance is not None and not isinstance(self.abundance, str):
            object.__setattr__(self, "abundance", str(self.abundance))
        if self.abundance_family is not None:
            self._convert("abundance_family", choose, FAMILIES, "family for abundance")
            object.__setattr__(self, "abundance", self.abundance or "1")
        super().__post_init__()

    @property
    def usual_pooling(self) -> str:
        return "partial" if self.abundance is None else "complete"

    @property
    def in_words(self) -> str:
        shared = {
            "complete": "the same for",
            "partial": "partly pooled over",
            "none": "separate for",
        }
        extras = [f"effects of {self.formula}"] if self.formula else []
        extras += [f"detection {shared[self.pooling]} each {self.group}"] if self.pooling else []
        if self.abundance is not None:
            family = "negative binomial" if self.abundance_family == "negbin" else "Poisson"
            by = "" if self.abundance.strip() == "1" else f" by {self.abundance}"
            extras.append(f"{family} abundance{by}")
        return f"{self.assumes}, with {listing(extras)}" if extras else self.assumes

    def suited_to(self, data: Captures) -> Self:
        model = super().suited_to(data)
        if model.abundance is not None and model.group is None:
            raise InputError("--abundance is a model of the N of many sites. Add --group COLUMN.")
        # Petersen's two samples are of sizes that were chosen, which other strata say nothing of.
        is_petersen = data.layout == "table" and data.occasions == 2
        if (
            is_petersen
            and isinstance(model.pooling, Usual)
            and not (model.abundance or model.formula)
        ):
            return replace(model, pooling="none")
        return model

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

    def check_plain(self) -> None:
        """Refuse to draw from the priors of a model that needs data to have them."""
        if self.formula or self.group:
            raise NotApplicableError(
                "Drawing from the priors needs a model without --formula or --group."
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
    def declare_detection(self, each: Each, sampled: Bools | None = None) -> tuple[Tensor, Tensor]:
        """In the open model: logit p of a first capture, and the log odds ratio of recapture.

        `sampled` has the occasions of each group, where those differ and each has its own p.
        """

    @abstractmethod
    def priors(self) -> dict[str, Prior]:
        """The priors of `declare_detection`, by the name of their variable."""
