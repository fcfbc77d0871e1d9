"""Each file in tests/faults once gave a wrong N or a misleading message. Here is its right result.

Other inputs of the same kinds are in the files beside this one.
"""

import math
import shlex
import sys

import pytest

from support import FAULTS, command, document, finish, start


@pytest.fixture(autouse=True)
def among_the_faults(monkeypatch):
    monkeypatch.chdir(FAULTS)


def run(line):
    return document(*shlex.split(line))


def refusal(line):
    result = command(*shlex.split(line))
    assert (result.status, result.out) == (2, "")
    return result.err


def warnings(result):
    return " ".join(warning["message"] for warning in result["warnings"])


def estimate(line, name):
    return next(row for row in run(line)["estimates"] if row["estimator"] == name)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("where_not.csv --where species!=shrew", {"animals": 3}),
        ("where_not.csv --where weight>=20", {"animals": 3}),
        ("where_drops_night.csv --where species=vole", {"caught": [2, 0, 2]}),
        ("merge.ods --where site=A", {"animals": 3}),
        ("merge.xlsx --where site=A", {"animals": 3}),
        ("passes_wide.csv --where reach=down", {"layout": "removal", "caught": [40, 18, 7]}),
        ("passes_flags.csv --where site=B", {"layout": "removal", "caught": [22, 9, 4]}),
        ("petersen_rows.csv --where sex=male", {"caught": [60, 50], "recaptured": [0, 20]}),
        ("word_occasions.csv --id id --occasion sample", {"caught": [2, 2], "recaptured": [0, 1]}),
        ("check_codes.csv --id ID --occasion Check", {"occasion_labels": ["1A", "1P", "2A", "2P"]}),
        ("lists_named.csv --id person --occasion source", {"occasions": 3, "lists": True}),
        ("batch_marks.csv", {"caught": [3, 2], "recaptured": [0, 1]}),
        ("closetest.inp", {"animals": 4}),
        ("label2.inp --where group=Females", {"animals": 2}),
        ("label2.inp", {"animals": 3}),
    ],
)
def test_read_rightly(line, expected):
    result = run(f"describe {line}")
    assert {key: result[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("line", "flag", "expected"),
    [
        ("grouped_size.csv", "--column freq=size", {"animals": 141}),
        ("grouped_size.csv", "--ignore size", {"animals": 10}),
        ("zero_id.csv", '--where "id!=0"', {"animals": 3, "occasions": 4}),
        ("fate_dead.csv", "--column removed=fate", {"removed": [1, 0, 0]}),
        ("late_first_day.csv --occasion Day --where Site=C", "--occasions 3", {"occasions": 3}),
        ("ids_restart.csv", "--id id,year", {"animals": 4}),
        ("sites_reused_tags.csv", "--id tag,site", {"animals": 157}),
        ("dead_again.csv", "--ignore Dead", {"animals": 2, "removed": None}),
        ("session_names.csv", "--occasion SO", {"animals": 3, "occasions": 2}),
        ("passes_flags.csv", "--where site=A", {"caught": [30, 12, 5]}),
    ],
)
def test_a_question_leads_to_the_flag_that_reads_it_rightly(line, flag, expected):
    assert flag in refusal(f"describe {line}")
    result = run(f"describe {line} {flag}")
    assert {key: result[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("describe taxon_pooled.csv", "were pooled. Choose one with --where taxonID="),
        ("describe months_pooled.csv", "137 days between 2024-05-31 and 2024-10-15"),
        ("describe sites_empty.csv", "nothing was caught where 'site' is 'E'"),
        ("describe hidden.xlsx", "3 and 4 are hidden"),
        ("describe telemetry.csv", "--day-starts 12:00"),
        ("fit plots_own_nights.csv --model M0 --method ml", "occasions with --group plotID"),
    ],
)
def test_warned_of(line, words):
    assert warnings(run(line)).count(words) == 1


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("err.xlsx", "cell B5 holds the error #VALUE!"),
        ("errlong.xlsx", "cell C3 holds the error #REF!"),
        ("nocache.xlsx", "cell C4 holds a formula that was never calculated"),
        ("vmerge.xlsx", "B2:B3 are merged"),
        ("passes_flags.csv", "3 removal studies of 3 passes"),
        ("header_lost.csv", "RecordID, BUGNO, SEX, DATE, STATUS and PATCH"),
        ("single_rows.csv", "how often it was seen in 'captures'"),
    ],
)
def test_refused_for_the_true_cause(line, words):
    assert words in refusal(f"describe {line}")


def test_a_count_under_any_name_gives_the_same_fit():
    how = "--model M0 --method ml"
    N = run(f"fit grouped_size.csv --column freq=size {how}")["N"]
    assert run(f"fit grouped_freq.csv {how}")["N"] == N
    assert N["estimate"] == 326


def test_a_row_for_each_petersen_study():
    rows = run("batch strat.csv --by week --method ml")["rows"]
    assert [row["estimate"] for row in rows] == pytest.approx([1988, 8958, 993], rel=0.01)


def test_a_row_for_each_site():
    rows = run("batch rem_wide.csv --by site --method ml")["rows"]
    assert [float(row["estimate"] or 0) for row in rows] == [69, 21, 0, 37, math.inf]
    assert "no animal was caught" in rows[2]["error"]


def test_effort_and_releases_under_any_name():
    assert "--column effort=nets" in refusal("estimate nets_effort.csv --layout removal")
    leslie = estimate("estimate nets_effort.csv --layout removal --column effort=nets", "leslie")
    assert leslie["estimate"] == pytest.approx(515.8, abs=0.05)
    assert "--column released=retmarks" in refusal("estimate retmarks.csv")
    assert (
        estimate("estimate retmarks.csv --column released=retmarks", "schnabel")["estimate"]
        == 152.5
    )


def test_tags_that_restart_give_the_groups_of_tags_that_do_not():
    how = "--model M0 --method ml --group site --pooling complete"
    assert "--id tag,site" in refusal(f"fit sites_reused_tags.csv {how}")
    restarted = run(f"fit sites_reused_tags.csv --id tag,site {how}")
    assert restarted["groups"] == run(f"fit sites.csv {how}")["groups"]
    assert run(f"fit sites_empty.csv {how}")["groups"]["E"]["estimate"] is None


def test_a_covariate_of_the_occasion_in_a_log():
    how = "--model M0 --formula temp --method ml --likelihood conditional"
    inline = run(f"fit long_temp.csv {how}")
    apart = run(f"fit long_notemp.csv --occasion-file temp_by_occasion.csv {how}")
    assert inline["parameters"] == apart["parameters"]
    assert inline["parameters"]["temp"]["estimate"] == pytest.approx(0.143, abs=5e-4)
    assert inline["N"]["estimate"] == 217


def test_no_effort_is_not_sampled():
    how = "--model M0 --method ml"
    N = run(f"fit noeffort.csv --occasion-file effort.csv {how}")["N"]
    assert run(f"fit noeffort_dropped.csv {how}")["N"] == N
    assert N["estimate"] == 149


@pytest.mark.parametrize("flag", ["--day-starts 12:00", "--period night"])
def test_nights_that_start_at_noon(flag):
    how = "--model M0 --method ml"
    fit = run(f"fit telemetry.csv {flag} {how}")
    assert fit["N"] == run(f"fit telemetry_by_night.csv {how}")["N"]
    assert (fit["seen"], fit["N"]["estimate"]) == (46, 57)


def test_the_weighted_chapman_estimate_lies_in_its_interval():
    row = estimate("estimate chapman_outside.csv", "weighted-chapman")
    assert row["lower"] < row["estimate"] < row["upper"]


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_a_far_cell_is_refused_under_a_cap_on_memory():
    program = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)\n"
        "from recapture.cli.main import main; assert main(['describe', 'far.ods']) == 2"
    )
    assert "stray cell" in finish(start("-c", program)).err
