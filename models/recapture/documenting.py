"""Showing the parameters that functions or classes share, in `help()` and in a notebook."""

import inspect
import re
from collections.abc import Callable
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])

_INHERITED = re.compile(r"^Inherited: (.+)$", re.MULTILINE)
#: A parameter's entry, and the first name in its heading.
_ENTRY = re.compile(r"^((\w+).*(?:\n    .+)+)", re.MULTILINE)


def with_keywords(*groups: type) -> Callable[[Function], Function]:
    """Spell out a function's `**options`, from the TypedDicts that make up its annotation.

    An editor reads those by itself. This puts their keys into the signature that Python reports,
    and adds what each one's docstring says after its first paragraph to the function's.
    """

    def spell_out(function: Function) -> Function:
        signature = inspect.signature(function)
        named = {k: x for k, x in signature.parameters.items() if x.kind is not x.VAR_KEYWORD}
        for group in groups:
            for name, kind in group.__annotations__.items():
                keyword = inspect.Parameter(
                    name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind
                )
                named.setdefault(name, keyword)
        vars(function)["__signature__"] = signature.replace(parameters=list(named.values()))

        entries = [inspect.cleandoc(group.__doc__ or "").partition("\n\n")[2] for group in groups]
        others = "\n".join(["Other Parameters", "----------------", *entries])
        text = inspect.cleandoc(function.__doc__ or "")
        function.__doc__ = text.replace("\n\nExamples\n", f"\n\n{others}\n\nExamples\n")
        return function

    return spell_out


def add_inherited(kind: type) -> None:
    """Replace each line "Inherited: a, b" of a docstring by the nearest base's entries for those.

    An entry for several parameters goes by the first.
    """
    text = inspect.cleandoc(kind.__doc__ or "")
    if _INHERITED.search(text):
        bases = (inspect.cleandoc(base.__doc__ or "") for base in reversed(kind.__mro__[1:]))
        entries = {name: entry for base in bases for entry, name in _ENTRY.findall(base)}
        kind.__doc__ = _INHERITED.sub(
            lambda line: "\n".join(entries[name] for name in line[1].split(", ")), text
        )
