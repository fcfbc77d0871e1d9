"""The comments in secr's text files, which have no header: all that follows a # is ignored."""

import re
from itertools import islice

from recapture.readers.words.vocabulary import role

_GAP = r"[\s,;|]+"
_NUMBER = r'"?[-+]?[0-9][0-9.]*(e\+?[0-9]+)?"?'
#: A capture has its occasion third, and a trap its y. A point of a mask may have only x and y.
_ROW = re.compile(
    rf"[^,;|\s]+{_GAP}[^,;|\s]+{_GAP}{_NUMBER}({_GAP}.*|/.*)?|{_NUMBER}{_GAP}{_NUMBER}[\s,;|]*"
)
#: A cell such as #12 is a label, and one such as #N/A a spreadsheet's.
_REMARK = re.compile(r"(\s#|(?<![,;|\t])#|#(?![0-9]|N/A|[A-Z/0]+[!?])).*")
_LINES_TO_JUDGE = 300


def without_comments(text: str) -> tuple[str, list[tuple[int, list[str]]], int] | None:
    """The text with its lines kept, the comments that may be a header, and how many went.

    None for text that has no comment, or is not laid out as secr's.
    """
    if "#" not in text:
        return None
    rows = (_cut(line) for line in text[:200_000].split("\n")[:-1] or [text])
    first = list(islice(filter(None, rows), _LINES_TO_JUDGE))
    if not first or not all(map(_ROW.fullmatch, first)) or _is_a_header(first[0]):
        return None
    lines, width = text.split("\n"), max(len(re.split(_GAP, row)) for row in first)
    kept, headers = list(map(_cut, lines)), []
    for number, line in enumerate(lines[: kept.index(first[0])], start=1):
        words = re.split(_GAP, line.replace('"', "").strip("# \t,;|"))
        is_short = 1 < len([word for word in words if word != "/"]) <= width + 1
        if is_short and not any(word[:1].isdecimal() for word in words):
            headers.append((number, [f"#\u00a0{words[0]}", *words[1:]]))
    whole_lines = sum(line.lstrip(' \t"').startswith("#") for line in lines)
    return "\n".join(kept), headers, whole_lines - len(headers)


def _cut(line: str) -> str:
    if line.lstrip(' \t"').startswith("#") or not line.strip(" \t,;|"):
        return ""
    return _REMARK.sub("", line).rstrip(" ") if "#" in line else line.rstrip(" ")


def _is_a_header(row: str) -> bool:
    """Such as "tag,1,2,3" or "name,sex,2019,2020"."""
    cells = re.split(_GAP, row.strip())
    is_named = any(role(cell.strip('"')) in ("id", "trap", "trait", "site") for cell in cells[:2])
    return is_named or cells[1:5] == ["1", "2", "3", "4"]
