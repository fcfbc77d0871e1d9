"""Words of a suggested command, quoted so that the reader's shell takes them as they are."""

import os
import re
import shlex
from contextlib import suppress
from functools import cache
from typing import Literal

from recapture.compat import load

Shell = Literal["posix", "cmd", "powershell", "pwsh"]
#: To PowerShell, curly quotation marks are quotation marks too.
_SINGLE, _DOUBLE = "'‘’‚‛", '"“”„'


def typed(text: str, *, windows: bool = os.name == "nt", shell: Shell | None = None) -> str:
    """A word as it must be typed.

    Double quotes serve in every shell, so they come first. Only a word that some shell would
    change even there is spelt for one: `shell`, or else the one that started this program.
    """
    # To PowerShell a comma makes a list, and a leading dash may start a parameter.
    if re.fullmatch(r"(--)?\w[\w=.:/+-]*|-|[./][\w./+-]*" if windows else r"[\w=,.:/+-]+", text):
        return text
    if not re.search(rf"[{_DOUBLE}$`%]|!(?!=)|\\$|^$" if windows else r'["$`\\]|!(?!=)', text):
        return f'"{text}"'
    shell = shell or (_windows_shell() if windows else "posix")
    if shell == "posix":
        return shlex.quote(text)
    # A Windows program takes backslashes before a quote in pairs.
    if shell == "cmd":
        parts = (re.sub(r'(\\+)(?="|$)', r"\1\1", x).replace('"', '""') for x in text.split("%"))
        return "^%".join(f'"{part}"' for part in parts)  # a bare % would start a variable
    if shell == "powershell":  # which, unlike pwsh, hands over a word without escaping it
        text = re.sub(r'(\\*)"', r'\1\1\\"', text) or '""'
    return "'" + re.sub(f"([{_SINGLE}])", r"\1\1", text) + "'"


@cache
def _windows_shell() -> Shell:
    """The nearest among the programs that started this one."""
    psutil = load("psutil")
    with suppress(psutil.Error):
        for parent in psutil.Process().parents():
            name = parent.name().lower().removesuffix(".exe")
            if name in ("cmd", "powershell", "pwsh"):
                return name  # type: ignore[no-any-return]
    return "cmd"
