"""The verdict: no wrong N is put forward, and a good one is not buried in warnings."""

import io
import json
import shlex

import numpy as np
import pytest

import recapture as rc
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.reweighting import Shift, prior_notices
from support import FAULTS, closed_study, codes, command, document, field, fitted, open_study


def follow(verdict, *more):
    """What the command that a verdict suggests prints as JSON."""
    return document(*shlex.split(verdict["next"])[1:], *more)


def assert_gives_no_size(result):
    assert result.verdict.status == "unsupported"
    assert "Model-averaged N" not in repr(result)
    assert "report" not in (repr(result) + result.to_json()).lower()


@pytest.mark.long
@pytest.mark.parametrize("name", ["dipper", "cutthroat", "bunting"])
def test_open_populations_are_unsupported(name):
    result = rc.compare(field(f"wider/sets/{name}.csv"), "Mt,Mtb,Mtbh", seed=1)
    assert_gives_no_size(result)
    assert result.verdict.reasons[0] == "open-population"
    assert [notice.code for notice in result.warnings].count("open-population") == 1


def test_the_command_keeps_its_table_its_keys_and_its_exit_status(tmp_path):
    path = tmp_path / "my birds.csv"
    rc.convert(open_study(np.random.default_rng(1)), path)
    words = "compare", path, "--models", "Mt,Mb", "--criterion", "aicc", "--occasions", 7
    shown, result = command(*words), document(*words)
    assert (shown.status, shown.out[:21]) == (0, "Verdict: unsupported.")
    assert "95% interval" in shown.out
    assert "report" not in (shown.out.replace(str(path), "") + shown.err).lower()
    assert result["averaged"]["estimate"] > 0
    assert set(result["verdict"]) == {"status", "reasons", "next"}
    assert "--occasions 7" in result["verdict"]["next"]
    assert not next(check for check in result["checks"] if check["name"] == "turnover")["passed"]
    assert len(follow(result["verdict"], "--method", "ml")["sessions"]) == 7


@pytest.mark.long
def test_dependent_lists_hold_the_truth_by_default_and_without_interactions_lead_to_it():
    sizes = []
    for name in ("dep_lists.csv", "dep_lists_reordered.csv"):
        usual = rc.compare(FAULTS / name, seed=1).averaged
        assert usual.lower < 2000 < usual.upper
        result = rc.compare(FAULTS / name, "M0,Mt,Mh,Mth", seed=1)
        assert_gives_no_size(result)
        assert result.verdict.reasons == ("dependent-lists",)
        assert result.verdict.next.endswith("--models LogLinear --interactions police:courts")
        mended = follow(result.to_dict()["verdict"], "--criterion", "aic")
        assert mended["verdict"]["status"] == "sound"
        assert mended["averaged"]["lower"] < 2000 < mended["averaged"]["upper"]
        by_aic = rc.compare(FAULTS / name, "M0,Mt", criterion="aic").averaged.continuous
        sizes.append((mended["averaged"]["continuous"], by_aic))
    assert sizes[0] == pytest.approx(sizes[1], rel=1e-4)


@pytest.mark.long
def test_kosovo_is_unsupported_without_interactions():
    result = rc.compare(field("wider/sets/kosovo.csv"), "M0,Mt,Mh,Mth", seed=1)
    assert_gives_no_size(result)
    assert "dependent-lists" in result.verdict.reasons
    assert not any("b" in name for name in result.fits)


@pytest.mark.parametrize(
    ("header", "lists"),
    [
        ("police,clinic,courts", True),
        ("A,B,C", True),
        ("list1,list2,list3", True),
        ("t1,t2,t3", False),
        ("night 1,night 2,night 3", False),
        ("Mon,Tue,Wed", False),
        ("first,second,third", False),
        ("Jan,Feb,Mar", False),
        ("V1,V2,V3", None),
    ],
)
def test_lists_are_told_from_occasions_by_their_names(header, lists):
    text = f"{header}\n1,0,1\n0,1,1\n1,1,0"
    data = rc.read(io.StringIO(text))
    assert data.source.lists is lists
    assert any("as lists" in notice.message for notice in data.source.warnings) == bool(lists)
    assert ("add --lists" in " ".join(repr(rc.describe(data)).split())) == (lists is None)
    for stated in (True, False):
        settled = rc.read(io.StringIO(text), lists=stated)
        assert settled.source.lists is stated
        assert not any("as lists" in notice.message for notice in settled.source.warnings)


def test_histories_that_could_be_lists_say_so_and_take_the_keyword(tmp_path):
    data = rc.Histories(rc.read(FAULTS / "dep_lists.csv").matrix, [161, 345, 49, 186, 107, 62, 45])
    assumed = rc.compare(data, "Mt,Mb", criterion="aic")
    assert "Taken as occasions in time" in " ".join(repr(assumed).split())
    assert assumed.verdict.next.endswith("--lists")
    stated = rc.compare(data, "M0,Mt", criterion="aic", lists=True)
    assert stated.verdict.next.endswith("--interactions 1:3")
    stated.best.save(tmp_path / "fit.nc")
    assert rc.load_fit(tmp_path / "fit.nc").data.source.lists
    assert "dependent-lists" in codes(rc.fit(data, "Mb", method="ml", lists=True))
    assert "dependent-lists" in codes(rc.estimate(rc.describe(data, lists=True).data, "schnabel"))
    assert not document("describe", FAULTS / "dep_lists.csv", "--no-lists")["lists"]


def test_two_lists_cannot_vouch_for_their_independence():
    result = rc.compare(rc.Histories(["10", "01", "11"], [60, 50, 40]), method="exact", lists=True)
    assert (result.verdict.status, result.verdict.reasons) == ("doubtful", ("dependent-lists",))


@pytest.mark.long
@pytest.mark.parametrize(
    "name", ["hare", "cottontail", "deermice", "kanha_tigers", "deer_mice", "house_mice"]
)
def test_closed_field_studies_keep_an_answer_with_few_warnings(name):
    result = rc.compare(name if name.endswith("_mice") else field(f"sets/{name}.csv"), seed=1)
    assert result.verdict.status != "unsupported"
    assert len(result.warnings) <= 2
    assert "Model-averaged N" in repr(result)


@pytest.mark.long
def test_a_rich_study_of_alike_animals_is_sound_with_no_warning():
    result = rc.compare(closed_study(np.random.default_rng(1), size=400, p=0.4), seed=1)
    assert result.to_dict()["verdict"] == {"status": "sound", "reasons": [], "next": None}
    assert result.warnings == ()
    assert result.averaged.lower <= 400 <= result.averaged.upper


def test_a_model_that_misfits_is_unsupported_even_if_it_is_the_only_one():
    result = rc.compare([fitted("deer_mice", "M0")])
    assert_gives_no_size(result)
    assert result.verdict.reasons == ("poor-fit",)


def test_the_yardstick_counts_though_it_was_not_asked_for():
    result = rc.compare(FAULTS / "dep_lists.csv", "Mt", method="exact")
    assert "yardstick" in result.warnings[0].message


def test_a_light_models_warning_stands_beside_its_row_alone():
    result = rc.compare(
        [fitted("house_mice", "Mt"), fitted("house_mice", "M0", n_prior="poisson:400")]
    )
    light = json.loads(result.to_json())["models"][1]
    assert light["weight"] < 0.01
    assert [notice["code"] for notice in light["warnings"]] == ["prior-driven"]
    assert result.table().rows[1][-1] == "a"
    assert "a  N leans on the priors" in repr(result)
    assert result.warnings == ()


def test_an_N_from_the_tail_is_extrapolated_and_a_sparse_study_is_not():
    skewed = rc.Frequencies([120, 22, 10, 7, 5, 4, 3, 3], 8)
    assert "extrapolated" in codes(rc.fit(skewed, "Mh", method="ml"))
    sparse = rc.fit(rc.Histories(["10", "01", "11"], [980, 980, 20]), method="exact")
    assert sparse.N.estimate > 20 * 1980
    assert "extrapolated" not in codes(sparse)


@pytest.mark.parametrize(("upper", "unusable"), [(105, False), (140, False), (200, True)])
def test_the_lower_limit_is_advised_only_when_the_upper_is_lost(upper, unusable):
    moved = Shift("a wider prior", Estimate(80, 70, upper), 1)
    (notice,) = prior_notices([moved], Estimate(80, 70, 95), "under Mh")
    assert ("Report the lower limit" in notice.message) == unusable


def test_no_recapture_is_never_sound():
    result = rc.compare(rc.Histories(["1000"], [20]), "Mb", criterion="aicc")
    assert (result.verdict.status, result.verdict.reasons) == ("doubtful", ("unbounded",))


def test_a_misfit_leaves_an_answer_where_every_animal_was_seen_several_times():
    data = rc.Histories(["111111", "111000", "000111", "101010", "010101"], [200, 20, 20, 20, 20])
    result = rc.compare(data, "M0,Mt", criterion="aicc")
    assert (result.verdict.status, result.verdict.reasons) == ("doubtful", ("poor-fit",))


def test_a_sound_verdict_says_what_the_data_cannot_show():
    message = rc.compare([fitted("house_mice", "Mt")]).verdict.message
    assert "make N too low" in message
    assert "came or went" in message


def test_the_sweep_that_is_suggested_is_of_the_model_whose_tail_moves():
    result = rc.compare([fitted("deer_mice", "Mt"), fitted("deer_mice", "Mtb")])
    assert result.verdict.next == "recapture sensitivity deer_mice --seed 1 --model Mtb"


def test_models_that_fit_alike_and_disagree_make_it_doubtful():
    result = rc.compare(rc.OccasionTable([30, 38, 45, 50], [0, 12, 24, 33]), "Mt,Mb", seed=1)
    best, other = result.models
    assert other.difference < 4
    assert best.N.estimate > other.N.upper
    assert "models-disagree" in result.verdict.reasons
    assert "disagree on N" in result.conclusion


def test_the_conclusion_agrees_with_a_warning_to_report_the_lower_limit():
    result = rc.compare(rc.OccasionTable([12, 14, 11], [0, 1, 1]), "M0,Mt", method="exact", seed=1)
    assert "Report the lower limit" in result.warnings[0].message
    assert "with its lower limit" in result.conclusion


def test_an_infinite_n_does_not_hide_that_the_population_is_open():
    result = rc.compare(open_study(np.random.default_rng(1)), "Mtb", criterion="aicc")
    assert result.averaged.estimate == np.inf
    assert_gives_no_size(result)
    assert result.verdict.next.endswith("--criterion aicc --open")
