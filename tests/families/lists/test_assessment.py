"""What compare, check and report say of lists."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import recapture as rc
from support import Z, codes, command, document, read, said

LISTS = (
    "police,clinic,shelter,freq,region\n"
    "1,0,0,130,N1\n0,1,0,90,N1\n0,0,1,110,N1\n1,1,0,70,N1\n1,0,1,28,N1\n0,1,1,21,N1\n1,1,1,17,N1\n"
    "1,0,0,60,S1\n0,1,0,50,S1\n0,0,1,70,S1\n1,1,0,35,S1\n1,0,1,13,S1\n0,1,1,12,S1\n1,1,1,9,S1\n"
)
REGISTER = "appearances,freq\n1,400\n2,130\n3,41\n4,11\n5,2\n"
OF_ANIMALS = re.compile(r"\b(animal|occasion)s?\b", re.IGNORECASE)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lists")
    (folder / "lists.csv").write_text(LISTS)
    (folder / "register.csv").write_text(REGISTER)
    return {"lists": [folder / "lists.csv", "--lists"], "register": [folder / "register.csv"]}


@pytest.mark.parametrize("name", ["lists", "register"])
@pytest.mark.parametrize(
    "words", ["describe", "fit --seed 1", "check --seed 1", "estimate", "compare --method ml"]
)
def test_output_speaks_of_lists_and_individuals(files, name, words):
    result = command(words.split()[0], *files[name], *words.split()[1:])
    assert result.status == 0, result.err
    assert "individuals" in result.out
    assert not OF_ANIMALS.findall(result.out + result.err)


@pytest.mark.long
@pytest.mark.parametrize("name", ["lists", "register"])
def test_the_report_does_too_and_says_how_far_the_models_disagree(files, name, tmp_path):
    assert command("report", *files[name], "--seed", 1, "-o", tmp_path / "a.html").status == 0
    text = html.unescape(re.sub("<[^>]*>", "", (tmp_path / "a.html").read_text()))
    assert not OF_ANIMALS.findall(text)
    assert "models that fit well put N from" in text
    assert ("How the lists overlap" in text) == (name == "lists")


@pytest.mark.long
def test_the_default_set_for_stratified_lists(files):
    found = document("compare", *files["lists"], "--group", "region", "--seed", 1)
    names = [row["model"] for row in found["models"]]
    assert any(x.startswith("LatentClass") for x in names)
    assert sum("search" in x for x in names) == 2
    assert not any(re.match(r"Mt?b", x) for x in names)
    assert set(found["groups"]) == {"N1", "S1"}


def test_by_maximum_likelihood_no_model_is_weighed_twice_under_two_names(files):
    rows = document("compare", *files["lists"], "--method", "ml")["models"]
    assert any("interactions 1:2)" in row["model"] for row in rows[:1])
    assert len({(round(row["value"], 3), row["N"]["estimate"]) for row in rows}) == len(rows)


def test_the_upset_chart_has_each_combination_from_the_commonest_down(files):
    chart = rc.describe(files["lists"][0], lists=True).plot_data("overlaps")
    assert chart["individuals"].tolist() == [190, 180, 140, 105, 41, 33, 26]
    assert chart["lists"].tolist() == ["100", "001", "010", "110", "101", "011", "111"]


def test_a_column_of_words_among_lists_of_digits_is_a_group_if_named_and_otherwise_doubted():
    text = LISTS.replace("N1", "n").replace("S1", "y")
    assert "'region' is marked in words" in said(read(text, lists=True))
    assert read(text, lists=True, group="region").occasions == 3


def people(**more):
    """A row for each of about 1,100 of 2,000, on three independent lists."""
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.random((2000, 3)) < 0.25, columns=["police", "clinic", "courts"])
    frame = frame[frame.any(axis=1)].astype(int)
    return frame.assign(region=rng.choice(["east", "west"], len(frame))).assign(**more)


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (lambda x: x.index % 2, "on 'other' are on another list too"),
        (1, "everyone is on 'other'"),
        (lambda x: x["clinic"], "'clinic' and 'other' have the same"),
    ],
    ids=["a trait", "a total", "a copy"],
)
def test_a_column_that_is_no_list_is_never_sound(column, words):
    result = rc.compare(people(other=column), lists=True, method="ml")
    assert result.verdict.status != "sound"
    assert words in said(result)
    assert words in said(rc.fit(people(other=column), lists=True, interactions="search", seed=1))
    assert "odd-records" not in codes(rc.fit(people(), lists=True, method="ml"))


def test_a_list_that_is_empty_in_a_stratum_is_named():
    frame = people(police=lambda x: x["police"] * (x["region"] == "east"))
    fit = rc.fit(frame, lists=True, group="region", interactions="clinic:courts", method="ml")
    assert "where region is west, no one is on 'police'" in said(fit)
    assert "lists are 'clinic' and 'courts'" in said(
        rc.read(frame, lists=True, where="region=west")
    )


def test_a_list_of_deaths_is_a_list():
    data = rc.read(people().rename(columns={"courts": "deaths"}), lists=True)
    assert data == rc.read(people(), lists=True)


def test_records_that_failed_to_match_get_the_n_without_them():
    rng = np.random.default_rng(1)
    times = rng.poisson(2, 5000)
    kept = rng.binomial(times, 0.85)
    result = rc.compare(rc.Register([*kept[kept > 0], *[1] * (times - kept).sum()]), method="ml")
    assert "odd-records" in result.verdict.reasons
    nearer = int(re.search(r"nearer (\d+)", said(result))[1])
    assert abs(nearer - 5000) < Z * result.best.N.se < result.averaged.estimate - 5000


def test_a_registers_groups_get_their_own_rates_where_those_differ():
    times = np.random.default_rng(1).poisson(np.repeat([0.5, 1.5], 2000))
    data = rc.Register(times[times > 0], covariates={"sex": np.repeat([1, 2], 2000)[times > 0]})
    result = rc.compare(data, group="sex", method="ml")
    assert result.best.model.formula == "C(sex)"
    assert all(x.lower < 2000 < x.upper for x in result.groups.values())


def test_sensitivity_varies_the_priors_that_a_model_has(files):
    rows = document("sensitivity", *files["register"], "--seed", 1)["rows"]
    assert len(rows) == 2
    refused = command("sensitivity", *files["lists"], "--interactions", "search")
    assert "name the --interactions of one model" in refused.err
