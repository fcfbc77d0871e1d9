"""The words for overlapping lists, in place of those for animals caught on occasions."""

import re

_WORDS = {
    "more occasions would firm": "more data would firm",
    "an animal": "an individual",
    "an occasion": "a list",
    "animal": "individual",
    "occasion": "list",
    "recaptures": "overlaps",
    "recapture(s)": "overlap(s)",
    "capture histories": "lists",
    "capture probability": "chance of being listed",
    "how easily they are caught": "how likely they are to be listed",
    "almost never caught": "almost never listed",
}
_FLAG = r'--[\w-]+(?: "[^"]*"| \S*[=,:]\S+)?'
#: Quoted names, commands and flags are the user's or the interface's, and are passed over.
_PATTERN = re.compile(
    rf"(?<!\w)'[^']*'|`[^`]*`|{_FLAG}|\b({'|'.join(map(re.escape, _WORDS))})(?=s?(?!\w))",
    re.IGNORECASE,
)


def in_words_of_lists(text: str) -> str:
    """Such as "individuals differ" for "animals differ"."""

    def swapped(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        word = _WORDS[found[1].lower()]
        return word.capitalize() if found[1][0].isupper() else word

    return _PATTERN.sub(swapped, text)
