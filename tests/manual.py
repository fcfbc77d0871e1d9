"""Running the examples in the manual's pages.

A block with a name, as in ```csv NAME, is a file. An ```sh block has a command on each line. A
plain ```text block has some of the paragraphs that the commands just above it printed.

`python tests/manual.py PAGE...` brings those pages' output and pictures up to date.
"""

import contextlib
import os
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from playwright.sync_api import sync_playwright

from support import ROOT, command

DOCS = ROOT / "docs"
#: A language, the name of a file to write if any, and the content.
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def paragraphs(text):
    return [each.strip("\n") for each in text.split("\n\n") if each.strip()]


def wording(paragraph):
    """Without the numbers and the order of a table's rows, which depend on the random draws."""
    return sorted(re.sub(r"[-\d.,()]+", "", paragraph).split())


def pictures(page):
    return re.findall(r"\]\(figures/(.*?)\)", page.read_text())


def run(page):
    """Run a page in the current folder. Give each paragraph that it shows, with the real one."""
    for name in re.findall(r"\]\((\w+\.xlsx)\)", page.read_text()):
        shutil.copy(page.parent / name, name)
    names, printed, pairs, refusals = {}, [], [], []
    for language, name, text in BLOCK.findall(page.read_text()):
        if name:
            Path(name).write_text(text)
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            printed = []
            for line in text.splitlines():
                result = command(*shlex.split(line.removeprefix("recapture ")))
                printed += paragraphs(result.out) + paragraphs(result.err)
                if result.status:
                    refusals.append(result.err)
        elif language == "text":
            for shown in paragraphs(text):
                alike = [each for each in printed if wording(each) == wording(shown)]
                assert alike, f"This is not printed:\n{shown}\n\nThis is:\n" + "\n\n".join(printed)
                pairs.append((shown, alike[0]))
    plt.close("all")
    for refusal in refusals:  # a command may fail only where the page shows that it does
        assert refusal.strip() in [real for _, real in pairs], refusal
    return pairs


def photograph(report):
    """The top of an HTML page, as a picture beside it."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 840, "height": 590})
        tab.goto(report.resolve().as_uri())
        tab.screenshot(path=report.with_suffix(".png"))


def refresh(page):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        text = page.read_text()
        for shown, real in run(page):
            if shown.split() != real.split():
                text = text.replace(shown, real)
                print(f"In {page.name}, read the words around this:\n{real}\n")
        page.write_text(text)
        for name in pictures(page):
            if not Path(name).exists():
                photograph(Path(name).with_suffix(".html"))
            shutil.copy(name, DOCS / "figures" / name)


if __name__ == "__main__":
    os.environ["COLUMNS"] = "88"
    for path in sys.argv[1:]:
        refresh(Path(path).resolve())
