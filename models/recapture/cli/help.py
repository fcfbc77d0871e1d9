"""The help that most people read: examples, a few flags, and just the names of the rest."""

import shutil
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from cyclopts import App, Argument, Group, Parameter

#: A switch has an opposite, such as --no-lists, only where it asks for one.
NO_NEGATIVES = Parameter(negative=())
_INDENT = "  "


@dataclass(frozen=True)
class Start:
    """Where a beginner starts with a command."""

    #: Each is a whole command that runs as it stands, after the words "recapture COMMAND".
    examples: Sequence[str]
    #: The flags to explain, the most needed first.
    flags: Sequence[str] = ()


def short_help(name: str, command: App, start: Start) -> str:
    """The page of `recapture NAME --help`."""
    arguments = command.assemble_argument_collection(
        default_parameter=NO_NEGATIVES, parse_docstring=True
    )
    everything = [x for x in arguments if x.show]
    inputs = [x for x in everything if not x.name.startswith("-")]
    flags = {x.name: x for x in everything if x.name.startswith("-")}
    first = [flags.pop(flag) for flag in start.flags]

    usage = ["Usage: recapture", name, *(x.name for x in inputs[:1])]
    usage += [f"{x.name} VALUE" for x in first if x.required]
    purpose = (command.default_command.__doc__ or "").splitlines()[0]
    examples = [f"{_INDENT}recapture {name} {words}".rstrip() for words in start.examples]
    parts = [
        " ".join([*usage, "[FLAGS]"]),
        _wrapped(purpose, "", ""),
        "\n".join(["Examples:", *examples]),
        _table("Start with:", [(_label(x), x.parameter.help or "") for x in inputs[:1] + first]),
    ]
    if flags:
        heading = f"Other flags, which `recapture {name} --help-all` explains:"
        parts.append(_table(heading, _by_group(list(flags.values()))))
    return "\n\n".join(parts)


def _label(argument: Argument) -> str:
    names = ", ".join(argument.names)
    is_switch = argument.hint in (bool, bool | None)  # cyclopts' is_flag misses the second
    return f"{names} VALUE" if names.startswith("-") and not is_switch else names


def _by_group(flags: Sequence[Argument]) -> list[tuple[str, str]]:
    names: dict[str, list[str]] = {}
    for flag in flags:
        group = cast("tuple[Group, ...]", flag.parameter.group)[0].name
        names.setdefault("General" if group == "Parameters" else group, []).extend(flag.names)
    return [(group, ", ".join(each)) for group, each in names.items()]


def _table(heading: str, rows: Sequence[tuple[str, str]]) -> str:
    width = max(len(label) for label, _ in rows) + 2
    lines = [
        _wrapped(text, _INDENT + label.ljust(width), _INDENT + " " * width) for label, text in rows
    ]
    return "\n".join([heading, *lines])


def _wrapped(text: str, first_indent: str, indent: str) -> str:
    return textwrap.fill(
        " ".join(text.split()),
        max(60, min(shutil.get_terminal_size((88, 24)).columns, 100)),
        initial_indent=first_indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
