"""Help is short, names every flag, and its examples run."""

import re
import shlex

import pytest

from recapture.cli.main import COMMANDS
from support import command

NAMES = [name for names in COMMANDS.values() for name in names]
STUDY = """
replicates = 20
estimators = ["darroch"]
scenarios = [{ model = "M0", N = 100, occasions = 4, p = 0.3 }]
"""


def flags_in(text):
    """In lower case, since older cyclopts shows --N and not its other spelling."""
    return set(re.findall(r"(?<![\w-])--[a-z][\w-]*", text.lower())) - {"--help-all"}


@pytest.mark.parametrize("name", NAMES)
def test_help_fits_a_screen_and_names_just_the_flags_that_there_are(name, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    short, full = command(name, "--help").out, command(name, "--help-all").out
    assert short.count("\n") <= 40
    explained = flags_in(" ".join(re.findall(r"^. [ *]{0,3}(--.*?)  ", full, re.MULTILINE)))
    assert set() < explained <= flags_in(short) <= flags_in(full)
    assert command(name, "deer_mice", "-h").out == short


def test_a_beginners_flags_are_explained_and_the_others_only_in_full():
    short, full = (" ".join(command("compare", x).out.split()) for x in ("--help", "--help-all"))
    assert short.index("Examples:") < short.index("--where VALUE Keep some") < short.index("--tune")
    assert "Steps for tuning" in full
    assert "Steps for tuning" not in short


@pytest.mark.parametrize("name", ["compare", "report"])
def test_a_switch_is_shown_without_a_value(name):
    labels = re.findall(r"^  (--.*?)  ", command(name, "--help").out, re.MULTILINE)
    assert {"--open, --closed", "--lists, --no-lists", "--seed VALUE"} <= set(labels)


def test_the_first_commands_are_those_to_start_with():
    for flag in ("--help", "--help-all"):
        listed = re.findall(r"^. ([a-z]+)  ", command(flag).out, re.MULTILINE)
        assert listed[:3] == ["describe", "compare", "report"]


@pytest.mark.long
@pytest.mark.parametrize("name", NAMES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.toml").write_text(STUDY)
    examples = re.findall(rf"^  recapture ({name}.*)", command(name, "--help").out, re.MULTILINE)
    assert examples
    for example in examples:
        result = command(*shlex.split(example))
        assert result.status == 0, result.err
