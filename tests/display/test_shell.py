"""A suggested command can be pasted, whatever the user's columns are called."""

import os
import re
import shutil
import subprocess
from types import SimpleNamespace

import psutil
import pytest

import recapture as rc
from recapture.assess.advice import command
from recapture.display import shell
from recapture.display.blocks import wrap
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


OF_WINDOWS = [
    *AWKWARD,
    *("year,month", "1:2,3:4", "-0.5", "@site", "a&b|c", "(a);{b}", "#1", "50%", "%PATH%"),
    *("Darwin’s frog", "“wet”", "C:\\my data\\", "--per"),
]


def as_cmd_passes(line):
    """The Command Prompt fills in variables and obeys ^, and the program then splits its words."""
    line = re.sub(r"%PATH%", "C:", line)
    pieces = line.split('"')
    assert not any(re.search(r"(?<!\^)[&|<>]", outside) for outside in pieces[::2])
    pieces[::2] = [re.sub(r"\^(.)", r"\1", outside) for outside in pieces[::2]]
    word, is_quoted = "", False
    for slashes, quotes, other in re.findall(r'(\\*)("+)|(.)', '"'.join(pieces)):
        assert other != " " or is_quoted
        word += other + slashes[: len(slashes) // 2] + '"' * (len(slashes) % 2)
        left = len(quotes) - len(slashes) % 2
        while left > 0:
            is_literal = is_quoted and left > 1
            word, left = word + '"' * is_literal, left - 1 - is_literal
            is_quoted = is_literal or not is_quoted
    return word


@pytest.mark.parametrize("text", OF_WINDOWS)
def test_the_command_prompt_gives_the_word_back(text):
    assert as_cmd_passes(typed(text, windows=True, shell="cmd")) == text


@pytest.mark.skipif(not shutil.which("pwsh"), reason="needs PowerShell")
@pytest.mark.parametrize(
    ("name", "passing", "windows"),
    [("pwsh", "Standard", True), ("powershell", "Legacy", True), (None, "Standard", False)],
)
def test_powershell_gives_the_words_back(name, passing, windows, tmp_path):
    """Its legacy way to pass words is that of Windows PowerShell 5."""
    # Away from Windows it expands a *, and the spelling for sh serves unless a word has a '.
    texts = [x for x in OF_WINDOWS if x != "*" and (windows or not re.search("['“]|^-0", x))]
    words = " ".join(typed(text, windows=windows, shell=name) for text in texts)
    script = f"$PSNativeCommandArgumentPassing = '{passing}'\n/usr/bin/printf '[%s]' {words}"
    (tmp_path / "try.ps1").write_text(script, encoding="utf-8")
    quiet = {"POWERSHELL_TELEMETRY_OPTOUT": "1", "POWERSHELL_UPDATECHECK": "Off"}
    done = subprocess.run(
        ["pwsh", "-NoProfile", "-File", "try.ps1"],
        capture_output=True,
        text=True,
        cwd=tmp_path,
        env=os.environ | quiet,
    )
    assert done.stdout == "".join(f"[{text}]" for text in texts), done.stderr


@pytest.mark.parametrize(
    ("parents", "expected"),
    [
        (["recapture.exe", "PowerShell.exe", "cmd.exe"], "'cost=$5'"),
        (["cmd.exe", "pwsh.exe"], '"cost=$5"'),
        (["explorer.exe"], '"cost=$5"'),
    ],
)
def test_the_shell_is_the_nearest_that_started_the_program(parents, expected, monkeypatch):
    processes = [SimpleNamespace(name=name.__str__) for name in parents]
    monkeypatch.setattr(psutil.Process, "parents", lambda _: processes)
    monkeypatch.setattr(shell, "_windows_shell", shell._windows_shell.__wrapped__)
    assert typed("cost=$5", windows=True) == expected


def test_a_warning_keeps_a_flag_with_its_value():
    for padding in range(40):
        text = wrap("x" * padding + ' or add --where "Species=wood mouse" --id a,b.', 40)
        assert '--where "Species=wood mouse"' in text
        assert "--id a,b" in text


def test_a_verdicts_command_quotes_a_comparison():
    data = rc.describe("simulated_voles", where="weight>20").data
    assert command("check", data) == 'recapture check simulated_voles --where "weight>20"'
