"""A family is a kind of study, with its models and whatever else sets it apart."""

from collections.abc import Iterable, Mapping, Sequence
from pkgutil import resolve_name
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar

from recapture.captures import Captures
from recapture.modelling.core import Model, Problem

ModelLike: TypeAlias = Model | type[Model] | str
#: The settings that the user gave for the models, by keyword. None stands for one left out.
Options: TypeAlias = Mapping[str, Any]
Role = TypeVar("Role")


class PriorWords(NamedTuple):
    """What a prior is on: `exactly` for a paper's methods, and `loosely` for a warning."""

    exactly: str
    loosely: str | None = None


class Family:
    """Only `kind` and `models` must be given. `families/catalog.py` lists those that there are."""

    #: An adjective, such as "open". Only models of one kind are averaged together.
    kind: ClassVar[str]
    models: ClassVar[Sequence[type[Model]]]
    #: The name of the quantity that answers the user's question.
    headline: ClassVar[str] = "N"
    #: Its own subclasses of `Fitter`, `View`, `Judge` and `Reporter`. Each of those lies in the
    #: layer that calls it, and serves as it is for a family that has no subclass of it.
    #: One that is given as "module:Class" is imported only once it is needed.
    roles: ClassVar[Sequence[type | str]] = ()

    #: Models whose settings have a name of their own, and a clause on what those names mean.
    short_names: ClassVar[Mapping[str, Model]] = {}
    short_names_mean: ClassVar[str] = ""
    #: The keyword of `compare` that asks for this family, or rules it out.
    flag: ClassVar[str | None] = None
    #: By the name of their variable.
    priors: ClassVar[Mapping[str, PriorWords]] = {}
    #: Why a command, such as "sensitivity", cannot take its models. "{}" is the model's name.
    refusals: ClassVar[Mapping[str, str]] = {}

    def role(self, kind: type[Role]) -> type[Role]:
        """Its own subclass of `kind`, or else `kind` itself."""
        roles = (resolve_name(role) if isinstance(role, str) else role for role in self.roles)
        return next((role for role in roles if issubclass(role, kind)), kind)

    def suits(self, data: Captures) -> bool:
        """Whether data like these are its own, where the user names no model."""
        return False

    def usual_model(self, data: Captures, options: Options, closed_form: bool) -> ModelLike:
        """What `fit` takes by default. `closed_form` says that the exact method is wanted."""
        return self.models[0]

    def candidates(
        self, data: Captures, named: Iterable[ModelLike] | str | None, options: Options
    ) -> list[Model] | None:
        """What `compare` fits by default. None stands for each of its models, with the options.

        Models are `named` only where the user gave them beside the family's `flag`.
        """
        return None

    def for_maximum(self, candidates: list[Model], options: Options) -> list[Model]:
        """Those of its candidates that suit maximum likelihood."""
        return candidates

    def saved_format(self, problem: Problem, is_search: bool) -> int | None:
        """The oldest format of file that holds a fit of this problem. None is the newest."""
        return None

    def mismatch(self, first: Problem, other: Problem) -> str | None:
        """Why two of its models on equal data cannot be compared, if they cannot."""
        return None
