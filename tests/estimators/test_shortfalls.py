"""An interval that covers too seldom is marked wherever it is shown."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pytest

import recapture as rc
from recapture.estimators.registry import ESTIMATORS
from recapture.estimators.shortfalls import SHORT_COVERAGE
from support import ROOT, Z, command, document, read

PASSES = "pass,caught|1,120|2,70|3,45|4,22"


def line_of(estimator, text):
    return next(line for line in text.splitlines() if line.startswith(f"{estimator} "))


def test_the_table_marks_those_that_fall_short_and_says_why():
    text = repr(rc.estimate(read(PASSES)))
    assert line_of("delury", text).endswith("covers 77%")
    assert "covers" not in line_of("zippin", text)
    assert "misses N too often" in " ".join(text.split())
    assert "covers" not in repr(rc.estimate(read(PASSES), "zippin"))
    assert line_of("jackknife", command("estimate", "cottontails").out).endswith("covers 89%")


def test_json_csv_plot_and_report_have_the_mark(tmp_path):
    rows = document("estimate", "cottontails", "--output", tmp_path / "table.csv")["estimates"]
    short = {row["estimator"]: row["short_coverage"] for row in rows}
    assert (short["jackknife"], short["zelterman"]) == (0.888, None)
    assert ",0.888" in (tmp_path / "table.csv").read_text()

    result = rc.estimate("cottontails")
    assert "jackknife (covers 89%)" in [x.get_text() for x in result.plot().get_yticklabels()]
    plt.close("all")
    assert "jackknife" in result.plot_data()["label"].tolist()
    assert "covers 77%" in rc.write_report(rc.fit(read(PASSES), method="ml")).html


def test_a_table_of_groups_has_the_mark():
    sites = read("site,pass1,pass2,pass3|a,60,25,9|b,40,18,11", group="site")
    assert "Each site by delury (covers 77%):" in repr(rc.estimate(sites, "delury"))


def test_the_marks_are_the_manuals_figures_that_fall_short():
    page = (ROOT / "docs" / "estimators.md").read_text()
    measured = dict(re.findall(r"^\| `([a-z-]+)` \|.*\| ([\d.]+) \|$", page, re.MULTILINE))
    assert measured.keys() == ESTIMATORS.keys()
    short = {name: float(x) / 100 for name, x in measured.items() if float(x) < 93}
    assert short == pytest.approx(SHORT_COVERAGE)


def test_delury_does_fall_short_on_removals_drawn_here():
    rng, count = np.random.default_rng(1), 200
    chances = [*(0.3 * 0.7 ** np.arange(5)), 0.7**5]
    held = 0
    for catches in rng.multinomial(300, chances, count)[:, :5]:
        study = read("pass,caught|" + "|".join(f"{j + 1},{n}" for j, n in enumerate(catches)))
        N = rc.estimate(study, "delury").N
        held += N.lower <= 300 <= N.upper
    assert held / count < 0.95 - Z * np.sqrt(0.95 * 0.05 / count)
