"""Words of a suggested command, quoted so that the reader's shell takes them as they are."""

import os
import re
import shlex


def typed(text: str, *, windows: bool = os.name == "nt") -> str:
    """A word as it must be typed. Double quotes serve in every shell, so they come first."""
    if re.fullmatch(r"[\w=,.:/+-]+", text):
        return text
    if windows:
        # There a quote is doubled, and so are any backslashes that stand before one.
        escaped = re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""')
        return f'"{escaped}"'
    is_live_in_double_quotes = re.search(r'["$`\\]|!(?!=)', text)
    return shlex.quote(text) if is_live_in_double_quotes else f'"{text}"'
