"""A suggested command can be pasted, whatever the user's columns are called."""

import shutil
import subprocess

import pytest

import recapture as rc
from recapture.assess.verdict import command
from recapture.display.shell import typed

AWKWARD = [
    "sex=f",
    "Species=wood mouse",
    "year>=2020",
    "sex!=f",
    "cost=$HOME",
    "$(echo run)",
    "`echo run`",
    'tail (")',
    "Darwin's frog",
    "a\\b\\",
    "*",
    "",
]


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
@pytest.mark.parametrize("text", AWKWARD)
def test_a_shell_gives_the_word_back(text, tmp_path):
    line = f"printf '[%s]' {typed(text, windows=False)}"
    done = subprocess.run(["sh", "-c", line], capture_output=True, text=True, cwd=tmp_path)
    assert done.stdout == f"[{text}]"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year>2020", '"year>2020"'),  # or the Command Prompt would write a file called 2020
        ("sex!=f", '"sex!=f"'),
        ("C:\\my data\\mice.csv", '"C:\\my data\\mice.csv"'),
        ("C:\\my data\\", '"C:\\my data\\\\"'),
        ('tail (")', '"tail ("")"'),
    ],
)
def test_windows_gets_double_quotes(text, expected):
    assert typed(text, windows=True) == expected


def test_a_verdicts_command_quotes_a_comparison():
    data = rc.describe("simulated_voles", where="weight>20").data
    assert command("check", data) == 'recapture check simulated_voles --where "weight>20"'
