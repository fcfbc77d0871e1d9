"""The statements and comments of a MARK input file, which say what its records are.

MARK itself reads no comment. Here one may carry a few settings, written out as assignments, but
prose is never taken for a setting.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from recapture.errors import InputError
from recapture.readers.files.live_dead import NO_MODEL

_STATEMENT = re.compile(
    r"(?is)(proc|glabel|time\s+intervals?|icovar(?:iates?)?|strata)(?![a-z0-9])\s*=?\s*(.*)"
)
#: A record inside a statement, which then lacks its semicolon.
_SWALLOWED = re.compile(r"\n\s*[01]{3}[01.]*\s+-?[0-9]")
#: What MARK takes in the place of histories, by the words that announce it.
_SUMMARIES = {
    r"known\s+fate": "a table of known fates",
    r"recovery\s+matrix": "a matrix of dead recoveries",
    r"nest\s+survival": "the survival of nests",
    r"((un)?marked|known\s+marks|effort)[a-z\s]*group": "the counts of a mark-resight study",
}
#: The values of `etype` whose histories are not of live captures alone. The first match counts.
_OTHER_TYPES = {
    "known": "known fate",
    "nest": "nest survival",
    "both|livedead|ldre|^(rd)?bark": "live captures with dead recoveries",
    "dead|brownie|recover|bto": "dead recoveries",
    "occ": "the occupancy of sites",
    "mr($|within|across)": "mark-resight",
    "strata|markov|^ms|rdms|pdms": "several states",
}
_LIVE_TYPES = "live|cjs|closed|robust|^rd|hug|het|jolly|popan|prad|linkbark|density"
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
class Part:
    """The text up to a semicolon, and the line on which it starts."""

    line: int
    text: str
    is_ended: bool = True

    def error(self, message: str) -> InputError:
        return InputError(message, row=self.line - 1)


@dataclass
class Statements:
    """What a file states of itself. None where it is silent."""

    occasions: int | None = None
    groups: int | None = None
    covariates: int | None = None
    #: Whether its `etype` is one of live captures.
    is_live: bool = False
    #: By number, the groups that `glabel` names.
    labels: dict[int, str] = field(default_factory=dict)
    covariate_names: list[str] | None = None
    intervals: tuple[float, ...] | None = None
    #: For errors: the line of the first statement of each kind.
    lines: dict[str, int] = field(default_factory=dict)

    def error(self, statement: str, message: str) -> InputError:
        return InputError(message, row=self.lines[statement] - 1)


@dataclass(frozen=True)
class Comments:
    """The text of a file's first comments."""

    texts: Sequence[str]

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
        own = _intervals_in(self.written("time intervals") or "") or ()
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


def split_inp(text: str) -> tuple[Statements, list[Part], Comments]:
    """The statements, the records and the comments."""
    text, comments = _without_comments(text)
    stated, records, in_a_model = Statements(), list[Part](), False
    for part in _parts(_with_semicolons(text)):
        found = None if part.text[0].isdecimal() else _STATEMENT.fullmatch(part.text)
        if found and not in_a_model and _SWALLOWED.search(part.text):
            raise part.error("this statement does not end with a semicolon.")
        if found and found[1].lower() == "proc":
            name, options = [*found[2].split(None, 1), "", ""][:2]
            if name.lower() == "chmatrix":
                _read_chmatrix(stated, part, options)
            # The others, such as `proc estimate`, set up models in statements of their own.
            in_a_model = name.lower() not in ("chmatrix", "title", "stop")
        elif in_a_model:
            if re.match(r"[01]{3,}\s+-?[0-9]", part.text) and not records:
                raise part.error("this record is inside a model. Put it after proc chmatrix.")
        elif found:
            _read_statement(stated, part, found[1].lower(), found[2])
        else:
            _refuse_summaries(part)
            records.append(part)
    return stated, records, Comments([text[:20_000] for text in comments[:_FIRST]])


def _read_chmatrix(stated: Statements, part: Part, text: str) -> None:
    if "chmatrix" in stated.lines:
        raise part.error("a second proc chmatrix starts another study. Give each its own file.")
    stated.lines["chmatrix"] = part.line
    options = {key.lower(): x for key, x in re.findall(r"(\w+)\s*=\s*([^\s,=]+)", text)}
    for key, value in options.items():
        name = {"occ": "occasions", "gro": "groups", "ico": "covariates"}.get(key[:3])
        if name and not re.fullmatch("[0-9]{1,4}", value):
            raise part.error(f"{key}={value} is not a whole number.")
        if name:
            setattr(stated, name, int(value))
    if etype := options.get("etype"):
        kinds = (x for pattern, x in _OTHER_TYPES.items() if re.search(pattern, etype.lower()))
        if kind := next(kinds, None):
            count = f"{stated.occasions} occasions of " if stated.occasions else ""
            raise part.error(f"etype={etype} says that its records are {count}{kind}. {NO_MODEL}")
        stated.is_live = bool(re.search(_LIVE_TYPES, etype.lower()))
        if not stated.is_live:
            raise part.error(
                f"etype={etype} is not known here. If each history has a 1 for every live capture "
                "and for nothing else, write etype=Live."
            )


def _read_statement(stated: Statements, part: Part, name: str, text: str) -> None:
    if name == "glabel":
        found = re.fullmatch(r"(?s)\(\s*([0-9]{1,3})\s*\)\s*=(.*)", text)
        if not found or not int(found[1]):
            raise part.error("write a group's label as in glabel(1)=Males;")
        stated.labels[int(found[1])] = " ".join(found[2].split())
        stated.lines.setdefault("glabel", part.line)
    elif name.startswith("time"):
        stated.intervals, stated.lines["time"] = _intervals_in(text), part.line
        if stated.intervals is None:
            raise part.error("each time interval must be a number, and none may be negative.")
    elif name.startswith("icovar"):
        stated.covariate_names = text.replace(",", " ").split()
        stated.lines["icovariates"] = part.line
    else:
        raise part.error(f"its strata are several states. {NO_MODEL}")


def _intervals_in(text: str) -> tuple[float, ...] | None:
    """The numbers in a text that has nothing else."""
    words = text.replace(",", " ").split()
    are_numbers = all(re.fullmatch(r"([0-9]+\.?[0-9]*|\.[0-9]+)", word) for word in words)
    return tuple(map(float, words)) if words and are_numbers else None


def _refuse_summaries(part: Part) -> None:
    for words, what in _SUMMARIES.items() if part.text[0].isalpha() else ():
        if re.match(words, part.text, re.IGNORECASE):
            raise part.error(f"this starts {what}. {NO_MODEL}")


def _without_comments(text: str) -> tuple[str, list[str]]:
    """The text with each comment blanked and its lines kept, and the comments."""
    kept, comments, position = [], [], 0
    while (start := text.find("/*", position)) >= 0:
        end = text.find("*/", start + 2)
        # A comment that runs over records to the end of a later one would drop animals silently.
        swallowed = end >= 0 and re.search(r";[^;]*/\*[^;]*$", text[start + 2 : end][-2000:])
        if end < 0 or swallowed:
            raise InputError(
                "this comment is never closed with */.", row=text.count("\n", 0, start)
            )
        kept += [text[position:start], " " + "\n" * text.count("\n", start, end)]
        comments.append(text[start + 2 : end])
        position = end + 2
    return "".join([*kept, text[position:]]), comments


def _with_semicolons(text: str) -> str:
    """A file with no semicolon at all has a record a line. A history alone is then one animal."""
    if ";" in text:
        return text
    lines = [line.split() for line in text.split("\n")]
    alone = all(len(words) < 2 for words in lines)
    return "\n".join(
        " ".join(words) + (" 1;" if alone else ";") if words else "" for words in lines
    )


def _parts(text: str) -> Iterator[Part]:
    pieces, line = text.split(";"), 1
    for place, piece in enumerate(pieces, start=1):
        if words := piece.strip():
            yield Part(line + piece.count("\n", 0, piece.find(words)), words, place < len(pieces))
        line += piece.count("\n")


def _uneven(text: str) -> tuple[float, ...] | None:
    """Numbers that could be intervals, and that would change the answer if they were."""
    found = _intervals_in(text.rstrip("., \n")) or ()
    return found if len(found) > 1 and set(found) != {1} and found[0] not in _YEARS else None
