"""MARK's statements bind, its comments do not, and its files of deaths are refused by name."""

import io

import numpy as np
import pandas as pd
import pytest

import recapture as rc
from support import FAULTS, closed_study, command, document, field, open_study, read, said

RECORDS = "1100 2 0 20.5;|0110 0 1 19;|1011 1 3 22;"
HEAD = "proc chmatrix occasions=4 groups=2 etype=Live"


def refusal(*words):
    result = command(*words)
    assert (result.status, result.out) == (2, "")
    return result.err


def test_the_files_that_went_wrong():
    cjs = ("--model", "CJS", "--method", "ml")
    assert "4 occasions of known fate" in refusal("fit", FAULTS / "known_fate.inp", *cjs)
    for name in ("known_fate_bare.inp", "live_dead_pairs.csv"):
        assert "4 pairs of live and dead" in refusal("fit", FAULTS / name, *cjs)
        assert document("describe", FAULTS / name, "--live")["occasions"] == 8
    prose = rc.read(FAULTS / "intervals_prose.inp")
    assert (prose.sessions.intervals.tolist(), said(prose)) == ([1, 1, 1], "")
    wrapped = rc.read(FAULTS / "statement_wrapped.inp")
    assert (wrapped.seen, list(wrapped.covariates)) == (5, ["mass"])
    unended = rc.read(FAULTS / "last_semicolon.inp")
    assert (unended.seen, "no semicolon" in said(unended)) == (39, True)


@pytest.mark.parametrize(
    "head",
    [
        f"{HEAD} icovariates=1;|glabel(1)=F;|glabel(2)=M;|icovariates mass;",
        "PROC TITLE time intervals 3 3 3, occasions=9;|PROC CHMATRIX|OCCASIONS = 4|GROUPS = 2|"
        "ICOVAR = 1 ICMeans NoHist hist=300;| time interval 1|1 1;|ICOVARIATES|mass;|"
        "GLABEL (2) =|M; GLABEL(1)=F;",
        "glabel(1)=F; glabel(2)=M; icovariates = mass;",
    ],
)
@pytest.mark.parametrize(
    "foot", ["", "|proc estimate link=Logit;|model={Phi(.)};|group=1 Phi;|1 1 1;|1 0;|proc stop;"]
)
def test_statements_name_the_columns(head, foot):
    covariates = {"group": ["F", "M", "F", "M"], "mass": [20.5, 19, 22, 22]}
    expected = rc.Histories(["1100", "0110", "1011", "1011"], [2, 1, 1, 3], covariates=covariates)
    data = read(f"{head}|{RECORDS}{foot}")
    assert (data, data.sessions.intervals.tolist(), said(data)) == (expected, [1, 1, 1], "")


def test_a_count_of_groups_leaves_the_rest_as_covariates():
    data = read("proc chmatrix occasions=3 groups=1;|110 2 7;|011 1 9;")
    assert (data.seen, data.covariates["cov1"].tolist()) == (3, [9, 7])
    assert list(read(f"{HEAD};|{RECORDS}", inp_covariates="mass").covariates) == ["group", "mass"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"{HEAD};|{RECORDS}|110 1 0 20;", {}, "line 5: .* 3 occasions, but proc chmatrix says 4"),
        (f"{HEAD};|110 1 0;|11 0 1;", {"occasions": 4}, "line 2: .* proc chmatrix says 4"),
        (f"{HEAD} icovariates=2;|{RECORDS}", {}, r"3 numbers .* 2 group\(s\) and 2 covariate"),
        (f"{HEAD};|1100 1;", {}, r"1 numbers .* 2 group\(s\)"),
        (f"{HEAD} icovar=1;|icovariates a b;|{RECORDS}", {}, "line 2: it names 2 covariate"),
        (f"{HEAD};|glabel(3)=X;|{RECORDS}", {}, "line 2: its labels name group 3"),
        (f"{HEAD};|{RECORDS}", {"inp_groups": "a,b,c"}, r"statements give it 2 group\(s\)"),
        (f"{HEAD};|time interval 1 2;|{RECORDS}", {}, "line 2: it gives 2 time intervals"),
        (f"{HEAD};|time interval 1 -2 1;|{RECORDS}", {}, "line 2: each time interval"),
        (f"{HEAD};|time interval 1 2 1|{RECORDS}", {}, "line 2: .* not end with a semicolon"),
        (f"{HEAD}|{RECORDS}", {}, "line 1: .* not end with a semicolon"),
        (f"proc title Voles|{RECORDS}", {}, "line 1: .* not end with a semicolon"),
        (f"{HEAD};|{RECORDS}|{HEAD};|{RECORDS}", {}, "line 5: a second proc chmatrix"),
        (f"{HEAD};|Voles of 2020;|{RECORDS}", {}, "line 2: 'Voles' starts neither"),
        ("proc chmatrix occasions=four;|1100 1;", {}, "occasions=four is not a whole number"),
    ],
)
def test_statements_bind(text, options, message):
    with pytest.raises(rc.InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("head", "message"),
    [
        ("proc chmatrix occasions=2 etype=Dead;", "2 occasions of dead recoveries"),
        ("proc chmatrix occasions=2 etype=Brownie;", "dead recoveries"),
        ("proc chmatrix|etype = Both;", "live captures with dead recoveries"),
        ("proc chmatrix etype=Barker;", "live captures with dead recoveries"),
        ("proc chmatrix etype=Multistrata strata=2;", "several states"),
        ("proc chmatrix etype=RDOccupEG;", "occupancy"),
        ("proc chmatrix etype=LogitNormalMR;", "mark-resight"),
        ("proc chmatrix etype=Other;", "etype=Other is not known"),
        ("proc chmatrix occasions=2;", "two columns for each of its 2 occasions"),
        ("/* deer */ known fate group=1;", "known fates"),
        ("/* ducks */ recovery matrix group=1;", "dead recoveries"),
        ("/* plovers */ Nest Survival Group=1;", "nests"),
        ("/* states */ A0AB 2;|0BB0 1;", "several states"),
        ("/* resighted */ 1012 2;", "several states or with deaths"),
    ],
)
def test_other_kinds_of_study_are_refused_by_name(head, message):
    with pytest.raises(rc.InputError, match=message):
        read(f"{head}|1010 3;|1100 2;", live=True)


@pytest.mark.parametrize("etype", ["Live", "POPAN", "RDHuggins", "HugFullHet", "LinkBarker"])
def test_a_type_of_live_captures_needs_no_flag(etype):
    records = (FAULTS / "known_fate_bare.inp").read_text()
    assert read(f"proc chmatrix etype={etype};|{records}").occasions == 8


@pytest.mark.parametrize(
    ("comment", "intervals", "warning"),
    [
        ("/* time intervals = 1 2 4 */", [1, 2, 4], ""),  # as convert writes it
        ("/* Voles, 4 occasions,|time intervals = 1 2|4|*/", [1, 2, 4], "from a comment"),
        ("/* we lost time intervals 1 2 4 to floods */", [1, 1, 1], "mentions intervals"),
        ("/* not the time intervals = 1 2 4 */", [1, 1, 1], "mentions intervals"),
        ("/* Voles, time intervals = 1990 1991 1992 */", [1, 1, 1], ""),
        ("/* etype=Known occasions=2 groups=3 */", [1, 1, 1], ""),
        ("/* time intervals = 1 2 4 */|time interval 3|1 .5;", [3, 1, 0.5], ""),
    ],
)
def test_intervals_come_from_no_prose(comment, intervals, warning):
    data = read(f"{comment}|1100 2;|0111 1;")
    assert data.sessions.intervals.tolist() == intervals
    assert warning in said(data) if warning else not said(data)


def test_labels_come_from_no_prose():
    records = "|110 1 0;|011 0 2;"
    named = read("/* Dippers|Group 1=Males, Group 2=Females */" + records)
    assert named.covariates["group"].tolist() == ["Females", "Males"]
    with pytest.raises(rc.InputError, match="--inp-groups"):
        read("/* last year group 1=Males and group 2=Females were kept apart */" + records)


def with_deaths(rng, animals, cohorts, p, recovery):
    """Five pairs of live and dead, with a survival of 0.7."""
    pairs = np.zeros((animals, 5, 2), dtype=int)
    for own, first in zip(pairs, rng.integers(cohorts, size=animals), strict=True):
        last = first + rng.geometric(0.3) - 1
        own[first : last + 1, 0] = rng.random(5)[first : last + 1] < p
        own[first, 0] = 1
        own[last : last + 1, 1] = rng.random() < recovery
    return pd.DataFrame(pairs.reshape(animals, 10)).add_prefix("y")


@pytest.mark.parametrize(
    "study",
    [(15, 1, 1, 1), (40, 4, 1, 1), (80, 4, 0.4, 0.3), (200, 4, 0, 0.2), (80, 1, 0.4, 0.5)],
    ids=["a few collars", "staggered", "live and dead", "recoveries alone", "one release"],
)
def test_pairs_are_noticed_in_every_form(study):
    rng = np.random.default_rng(1)
    for _ in range(10):
        matrix = with_deaths(rng, *study)
        texts = matrix.astype(str).agg("".join, axis=1)
        for source in (matrix, texts.to_frame("ch"), io.StringIO("".join(texts + " 1;\n"))):
            with pytest.raises(rc.InputError, match="5 pairs of live and dead"):
                rc.read(source)


def test_a_slip_does_not_hide_the_pairs():
    matrix = with_deaths(np.random.default_rng(1), 200, 4, 0.5, 0.5)
    matrix.iloc[0] = [1, 1, 1, 0, 0, 0, 0, 0, 0, 0]
    with pytest.raises(rc.InputError, match="pairs of live and dead"):
        rc.read(matrix)


def test_pairs_are_known_by_their_names():
    with pytest.raises(rc.InputError, match="'L1' and 'D1' are pairs of live and dead"):
        read("L1,D1,L2,D2|1,0,1,1|1,1,0,0")


def test_live_studies_are_not_asked_about():
    rng = np.random.default_rng(1)
    for _ in range(30):
        released = np.column_stack([np.ones(500, bool), rng.random((500, 3)) < 0.05])
        for matrix in (closed_study(rng, 30).matrix, open_study(rng).matrix[:, :6], released):
            matrix = matrix[matrix.any(axis=1)]
            assert rc.read(pd.DataFrame(1 * matrix).add_prefix("y")).seen == len(matrix)


def test_what_convert_writes_of_such_live_histories_is_read_back(tmp_path):
    data = rc.read(FAULTS / "known_fate_bare.inp", live=True)
    rc.convert(data, tmp_path / "live.inp")
    assert rc.read(tmp_path / "live.inp") == data
    with pytest.warns(rc.RecaptureWarning, match="--live"):
        rc.convert(data, tmp_path / "live.csv")


def test_the_black_ducks_are_of_known_fate():
    with pytest.raises(rc.InputError, match="8 pairs of live and dead"):
        rc.read(field("as-saved/blckduck.inp"), inp_groups=1)
