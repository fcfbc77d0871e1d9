"""Helpers that many tests share."""

import contextlib
import io
import json
import os
import re
import subprocess
import sys
from decimal import Decimal
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import special

import recapture as rc
from recapture.cli.main import main
from recapture.compat import array_stats

ROOT = Path(__file__).parents[1]
FIELD = ROOT.parent / "shared" / "field"
#: Small made-up files, each of which once gave a wrong result.
FAULTS = ROOT / "tests" / "faults"
#: Monte Carlo tolerances are this many standard errors: 1 false alarm in 16,000.
Z = 4


def field(name):
    """A file of other people's field data, which the project may not contain."""
    if not FIELD.is_dir():
        pytest.skip("other projects' field data are not in ../shared/field")
    return FIELD / name


@cache
def fitted(data, model, **options):
    """A fit that several tests may share."""
    return rc.fit(data, model, seed=1, **options)


def standard_error(fit, draws):
    """The Monte Carlo error of the mean of a quantity drawn along with the fit's sample."""
    chains = fit.sample.by_chain(np.asarray(draws, dtype=float))
    return chains.std() / np.sqrt(array_stats().ess(chains, method="mean"))


def assert_same_distribution(fit, cdf, sizes):
    """The fit's posterior of N, and its draws of N, have this cdf at each of these sizes."""
    for size in sizes:
        below = fit.sample.values["N"] <= size
        ess = array_stats().ess(fit.sample.by_chain(below.astype(float)), method="mean")
        truth = min(cdf(size), 1)
        tolerance = Z * np.sqrt(truth * (1 - truth) / ess) + 1e-9
        assert fit.posterior.cdf(size) == pytest.approx(truth, abs=tolerance), size
        assert below.mean() == pytest.approx(truth, abs=tolerance), size


def assert_quantile(fit, probability, size):
    """`size` is this quantile of N, within Monte Carlo error."""
    slack = Z * standard_error(fit, fit.sample.values["N"] <= size)
    assert fit.posterior.cdf(size - 1) - slack < probability <= fit.posterior.cdf(size) + slack


def read(text, **options):
    """Captures from text that has a bar for each line break."""
    return rc.read(io.StringIO(text.replace("|", "\n")), **options)


def said(result):
    """The warnings of a result, or of the reading of captures, as one text."""
    notices = result.source.warnings if isinstance(result, rc.Captures) else result.warnings
    return " ".join(notice.message for notice in notices)


def codes(result):
    return {notice.code for notice in result.warnings}


def command(*words):
    """Run the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(word) for word in words])
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue())


def document(*words):
    """What a command prints with --json, parsed strictly."""
    result = command(*words, "--json")
    assert result.status == 0, result.err

    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(result.out, parse_constant=refuse)


def start(*words, **environment):
    """Start Python in a new process."""
    return subprocess.Popen(
        [sys.executable, *map(str, words)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, **{name: str(value) for name, value in environment.items()}},
    )


def finish(process):
    out, err = process.communicate(timeout=500)
    assert process.returncode == 0, err
    return SimpleNamespace(out=out, err=err)


def published(name):
    """The rows of a table from the source publications, with vectors as lists."""
    table = pd.read_csv(ROOT / "analyses" / "reproductions" / "published" / f"{name}.csv")
    for column in {"caught", "recaptured", "counts", "history_counts", "p"} & set(table):
        table[column] = [[float(x) for x in str(cell).split()] for cell in table[column]]
    return list(table.itertuples(index=False))


def printed(dataset, model, estimator):
    """What other software prints for a field data set, each with half a unit of its last digit."""
    table = pd.read_csv(field("published.csv"), dtype=str)
    rows = table[(table["dataset"] == dataset) & (table["model"] == model)]
    rows = rows[rows["estimator"].str.contains(estimator, regex=False)]
    assert len(rows)
    return {
        row.quantity: SimpleNamespace(
            value=float(row.value), rounding=0.5 * 10.0 ** -len(row.value.partition(".")[2])
        )
        for row in rows.itertuples()
    }


def as_printed(figure, rel=0.0):
    """Equal to a printed figure's last digit, or to the precision of the optimiser behind it."""
    return pytest.approx(figure.value, abs=figure.rounding + 1e-9 + rel * abs(figure.value))


def table_with(caught, distinct):
    """An occasion table with these catches and this many distinct animals."""
    seen, recaptured = 0, []
    for count in caught:
        new = min(count, distinct - seen)
        recaptured.append(count - new)
        seen += new
    return rc.OccasionTable(caught, recaptured)


def closed_study(rng, size=200, p=0.2, sigma=0.0, behaviour=0.0):
    """Histories on six occasions, drawn animal by animal."""
    logits = special.logit(p) + sigma * rng.normal(size=size)
    caught = np.zeros((size, 6), dtype=bool)
    for j in range(6):
        caught[:, j] = rng.random(size) < special.expit(logits + behaviour * caught.any(axis=1))
    return rc.Histories(caught[caught.any(axis=1)])


def open_study(rng):
    """Seven sessions of 300 animals that come and go, with survival 0.7 and p 0.4."""
    first = rng.choice(7, (300, 1), p=np.array([10, 3, 3, 3, 3, 3, 3]) / 28)
    present = (np.arange(7) >= first) & (np.arange(7) < first + rng.geometric(0.3, (300, 1)))
    caught = present & (rng.random((300, 7)) < 0.4)
    return rc.Histories(caught[caught.any(axis=1)])


def wider(name):
    """One of the open, spatial and multiple-list data sets among those."""
    return field(f"wider/sets/{name}.csv")


def reference(dataset, model, software=""):
    """What other software gives for one of them: by quantity, its estimate, se, lower and upper.

    Each is a figure for `as_printed`, or None.
    """
    table = pd.read_csv(field("wider/published.csv"), dtype=str)
    rows = table[(table["set"] == dataset) & (table["model"] == model)]
    rows = rows[rows["software"].str.startswith(software)]
    assert len(rows)

    def figure(text):
        if pd.isna(text) or not re.fullmatch(r"-?[0-9.]+(e-?[0-9]+)?", text):
            return None if pd.isna(text) else text
        rounding = 0.5 * 10.0 ** Decimal(text).as_tuple().exponent
        return SimpleNamespace(value=float(text), rounding=rounding)

    parts = ("estimate", "se", "lower", "upper")
    return {
        row["quantity"]: SimpleNamespace(**{part: figure(row[part]) for part in parts})
        for row in rows.to_dict("records")
    }
