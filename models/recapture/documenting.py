"""Showing the keywords that functions share, in `help()` and in a notebook."""

import inspect
from collections.abc import Callable
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])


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
