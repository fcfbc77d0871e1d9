"""Values that results hold, in forms that can be pickled and copied."""

import pickle
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import cloudpickle

Key = TypeVar("Key")
Item = TypeVar("Item")


class ReadOnly(Mapping[Key, Item]):
    """A dict that cannot be changed. Python's own `MappingProxyType` cannot be pickled."""

    def __init__(self, items: Mapping[Key, Item]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: Key) -> Item:
        return self._items[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._items)

    def __reversed__(self) -> Iterator[Key]:
        return reversed(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __or__(self, other: Mapping[Key, Item]) -> dict[Key, Item]:
        return {**self, **other}

    def __ror__(self, other: Mapping[Key, Item]) -> dict[Key, Item]:
        return {**other, **self}

    def __repr__(self) -> str:
        return repr(self._items)

    def copy(self) -> dict[Key, Item]:
        """A dict that can be changed."""
        return dict(self._items)


@dataclass(frozen=True)
class Portable:
    """A user's function. Plain pickle refuses a lambda, or one from inside another function."""

    function: Callable[..., Any]

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Portable":
        return function if isinstance(function, cls) else cls(function)

    def __call__(self, *arguments: object) -> Any:
        return self.function(*arguments)

    def __repr__(self) -> str:
        return repr(self.function)

    def __reduce__(self) -> tuple[Callable[[bytes], "Portable"], tuple[bytes]]:
        return _unpickled, (cloudpickle.dumps(self.function),)

    def __deepcopy__(self, memo: dict[int, object]) -> "Portable":
        return self


def _unpickled(content: bytes) -> Portable:
    return Portable(pickle.loads(content))
