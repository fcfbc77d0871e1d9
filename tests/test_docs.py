"""The manual's examples run, its links lead somewhere, and it names the whole interface."""

import re
from pathlib import Path

import pytest

import manual
import recapture as rc
from manual import BLOCK, DOCS
from support import ROOT, Z, command, standard_error

PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES[1:] if re.search("```(sh|python)", page.read_text())]
WALK = (DOCS / "walk-through.md").read_text()


@pytest.mark.long
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples_run_and_give_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manual.run(page)
    for picture in map(Path, manual.pictures(page)):
        assert picture.exists() or picture.with_suffix(".html").exists()


def test_output_that_is_not_real_and_commands_that_fail_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```sh\nrecapture describe deer_mice\n```\n\n```text\nAll is well.\n```\n")
    with pytest.raises(AssertionError, match="This is not printed"):
        manual.run(page)
    page.write_text("```sh\nrecapture describe no_such_file.csv\n```\n")
    with pytest.raises(AssertionError, match="no_such_file"):
        manual.run(page)


@pytest.mark.long
def test_the_walk_throughs_numbers():
    reading = {"column": "removed=Condition", "where": "Species=wood mouse"}
    mice = rc.read(DOCS / "field_sheet.xlsx", **reading)
    table = mice.to_table()
    assert f"caught {mice.seen} wood mice {table.caught.sum()} times" in WALK
    shown = re.search(r"Model-averaged N = (\d+), 95% interval (\d+) to (\d+)", WALK).groups()
    assert "was {} (95% credible interval {} to {})".format(*shown) in WALK

    result = rc.compare(mice, seed=1)
    parts = [(row.weight, result.fits[row.model]) for row in result.models]
    for probability, size in zip((0.5, 0.025, 0.975), map(int, shown), strict=True):
        below, through = (sum(w * x.posterior.cdf(N) for w, x in parts) for N in (size - 1, size))
        # The models share a seed, so their errors may add up.
        error = sum(
            w * standard_error(x, x.sample.values["N"] <= size + 0.5) for w, x in parts if w > 0.05
        )
        assert below - Z * error < probability <= through + Z * error


def test_the_readme_shows_real_output():
    def words(text):
        return re.sub(r"[-\d.()]+", "", text).split()

    shown = next(text for kind, _, text in BLOCK.findall(PAGES[0].read_text()) if kind == "text")
    printed = words(command("compare", "deer_mice", "--seed", 1).out.replace(" --seed 1", ""))
    assert printed[: len(words(shown))] == words(shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = path or page.name
        assert (page.parent / path).exists(), path
        if anchor:
            headings = re.findall("^#+ (.*)", (page.parent / path).read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", x.lower().replace(" ", "-")) for x in headings]


def test_the_reference_names_everything():
    text = "".join((ROOT / "docs" / x).read_text() for x in ("reference.md", "data-formats.md"))
    listed = re.findall(r"~recapture\.(\w+)", (DOCS / "python.md").read_text())
    assert sorted(listed) == sorted(set(rc.__all__) - {"__version__"})
    commands = re.findall(r"^\| `([a-z]+)[` ]", text[: text.index("## Results")], re.MULTILINE)
    assert set(commands) == set(re.findall(r"^. ([a-z]+)  ", command("--help").out, re.MULTILINE))
    flags = {x for name in commands for x in re.findall(r"--[\w-]+\w", command(name, "--help").out)}
    assert len(flags) > 50
    assert flags - set(re.findall(r"--[\w-]+\w", text)) == set()


def test_each_command_in_the_table_of_studies_has_real_flags_and_models():
    page = (DOCS / "choosing-a-model.md").read_text()
    commands = re.findall(r"\| `([a-z]+) (.*?)` \| \[", page)
    assert len(commands) > 10
    for name, words in commands:
        known = command(name, "--help").out
        assert [x for x in re.findall(r"--[\w-]+", words) if not re.search(rf"{x}\b", known)] == []
        for model in re.findall(r"--models? (\w+)", words):
            assert issubclass(getattr(rc, model), rc.Model)


def test_the_citation_has_this_version():
    assert f"version: {rc.__version__}\n" in (ROOT / "CITATION.cff").read_text()
