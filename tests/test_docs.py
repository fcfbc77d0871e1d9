"""The manual's examples run, its links lead somewhere, and it names the whole interface."""

import re
import shlex

import matplotlib.pyplot as plt
import pytest

import recapture as rc
from support import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
#: A language, the name of a file to write if any, and the content.
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
WITH_EXAMPLES = [page for page in PAGES[1:] if re.search("```(sh|python)", page.read_text())]


@pytest.mark.long
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, name, text in BLOCK.findall(page.read_text()):
        if name:
            (tmp_path / name).write_text(text)
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            for line in text.splitlines():
                result = command(*shlex.split(line.removeprefix("recapture ")))
                assert result.status == 0, f"{line}\n{result.err}"
    plt.close("all")


def test_the_readme_shows_real_output():
    def words(text):
        return re.sub(r"[-\d.()]+", "", text).split()

    shown = next(text for kind, _, text in BLOCK.findall(PAGES[0].read_text()) if kind == "text")
    printed = words(command("compare", "deer_mice", "--seed", 1).out)
    assert printed[: len(words(shown))] == words(shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / path).exists(), path
        if anchor:
            headings = re.findall("^#+ (.*)", (page.parent / path).read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_reference_names_everything():
    text = "".join((ROOT / "docs" / x).read_text() for x in ("reference.md", "data-formats.md"))
    assert [name for name in rc.__all__ if f"`{name}`" not in text] in ([], ["__version__"])
    commands = re.findall(r"^\| `([a-z]+)[` ]", text[: text.index("## Classes")], re.MULTILINE)
    assert set(commands) == set(re.findall(r"^. ([a-z]+)  ", command("--help").out, re.MULTILINE))
    flags = {x for name in commands for x in re.findall(r"--[\w-]+\w", command(name, "--help").out)}
    assert len(flags) > 50
    assert flags - set(re.findall(r"--[\w-]+\w", text)) <= {"--help"}


def test_the_citation_has_this_version():
    assert f"version: {rc.__version__}\n" in (ROOT / "CITATION.cff").read_text()
