"""The text formats of secr, oSCR and SPACECAP are read as those programs read them."""

import io

import numpy as np
import pandas as pd
import pytest

import recapture as rc
from spatial_studies import by_ml, simulated
from support import FAULTS, read, said, wider

LOG = "s v1 1 A|s v1 2 B|s v2 2 C|s v2 3 C|s v3 3 A"
TRAPS = "A 0 0|B 20 0|C 40 0|D 60 0"
USAGE = [[1, 1, 0, 1], [1, 1, 1, 0], [1, 0, 1, 1]]
HEADED = "animal,occasion,trap|v1,1,A|v1,2,B|v2,2,C|v2,3,C|v3,3,A"


def text(lines):
    return io.StringIO(lines.replace("|", "\n"))


def trapped(log=LOG, traps=TRAPS, **options):
    return read(log, traps=text(traps), **{"detector": "multi", **options})


def fault(captures, traps, **options):
    return rc.read(FAULTS / captures, traps=FAULTS / traps, **{"detector": "multi", **options})


def lengths(data):
    return [len(survey.effort) for survey in data.surveys]


class TestTheFilesThatWentWrong:
    def test_sessions(self):
        assert lengths(fault("capt_none.txt", "traps.txt")) == [5, 6]
        two = fault("capt_two.txt", "traps_usage5.txt")
        assert [survey.effort[:, 0].tolist() for survey in two.surveys] == [[1, 1, 0, 1, 1]] * 2

    def test_comments(self):
        data = fault("capt_commented.csv", "traps.txt")
        assert (data.seen, data) == (20, fault("capt_uncommented.csv", "traps.txt"))

    def test_covariates(self):
        fit = by_ml(fault("capt.txt", "traps_slash.txt"), formula="trap1_covariate")
        assert [name for name in fit.parameters if "trap1" in name] == ["trap1_covariate"]
        (survey,) = fault("capt.txt", "traps_usage_slash.txt").surveys
        assert survey.effort.shape == (6, 25)
        assert survey.traps["trap1_covariate"].tolist()[:3] == [0.05, 0.15, 0.25]

    def test_totals(self):
        data = fault("capt_counts.csv", "traps_total_effort.csv", detector="count")
        assert data.surveys[0].effort.sum() == 262

    def test_habitat(self):
        whole, cut = (
            by_ml(fault("capt.txt", "traps.txt", mask=FAULTS / name)).density.estimate
            for name in ("mask_habitat.csv", "mask_habitat_cut.csv")
        )
        assert whole == pytest.approx(cut) == pytest.approx(11.3, abs=0.05)

    def test_two_grids(self):
        with pytest.raises(rc.InputError, match="16 of its traps .* Add the column 'session'"):
            fault("two_grids_captures.csv", "two_grids_traps.csv")
        for traps, options, density in (
            ("two_grids_traps_by_session.csv", {}, 9.19),
            ("two_grids_traps.csv", {"all_traps": True}, 4.59),
        ):
            fit = by_ml(fault("two_grids_captures.csv", traps, **options), abundance="1")
            assert fit.density.estimate == pytest.approx(density, abs=0.005)
        one = fault("two_grids_captures.csv", "two_grids_traps.csv", where="session=N1")
        assert "caught nothing at 16 of its traps" in said(one)


@pytest.mark.parametrize("separator", [" ", "\t", ",", ", ", ";"])
@pytest.mark.parametrize("session", ["s", "1"])
@pytest.mark.parametrize(
    "changes",
    [
        lambda rows: [
            "# Voles, by A. Byrom; wet, cold, 2010",
            "# Session ID Occasion Detector",
            *rows,
        ],
        lambda rows: [*rows, "#" + rows[0].replace("v1", "v9")],
        lambda rows: ["# " + rows[0].replace("v1", "v9"), *rows],
        lambda rows: [rows[0], "  # session 2 id 7 was lost", *rows[1:]],
        lambda rows: ["# Session 1: ID 12 was removed", *rows],
        lambda rows: [rows[0] + " # wet, and torn ear", rows[1] + "#ok", *rows[2:]],
    ],
)
def test_comments_under_every_separator(separator, session, changes):
    rows = [row.replace("s ", f"{session} ").replace(" ", separator) for row in LOG.split("|")]
    traps = [row.replace(" ", separator) for row in [*TRAPS.split("|"), "#E 80 0"]]
    traps[0] += "  # by the gate, wet"
    data = trapped("|".join(changes(rows)), "|".join(["# Detector x y", *traps]))
    assert (data.seen, len(data.covariates.columns), said(data)) == (3, 0, "")
    assert data.captures.equals(trapped().captures)
    assert len(data.surveys[0].traps) == 4


def test_a_hash_under_a_header_of_years_cuts_no_row():
    assert read("name,sex,2019,2020|Bob,m,1,1|#2,f,0,1").strings == ["01", "11"]


def test_a_faulty_occasion_is_named_where_there_is_no_header():
    assert trapped(LOG.replace(" 1 ", " 1.0 ")).captures.equals(trapped().captures)
    with pytest.raises(rc.InputError, match="line 1: this capture has no 'Occasion'"):
        trapped(LOG.replace(" 1 ", " NA "))


def test_lines_behind_a_hash_under_a_header():
    data = trapped(HEADED + "|#v4,1,B", "trap,x,y|A,0,0|B,20,0|C,40,0|D,60,0|#5,80,0")
    assert data == trapped(HEADED)
    assert said(data).count("behind #, as comments") == 2
    assert read("session,id,occasion|1,a,1|1,b,2|#1,c,2").seen == 2
    tagged = read("tag,night|#1,1|#2,1|#1,2")
    assert (tagged.seen, said(tagged)) == (2, "")
    assert "as part of a label" in said(read("tag,night|1,1|#2,1|1,2"))
    assert trapped(LOG.replace("v", "#"), TRAPS).seen == 3


@pytest.mark.parametrize("separator", [" ", "\t", ","])
@pytest.mark.parametrize(
    "tail",
    ["{u}/{c} {w}", "{u} /{c} {w}", "{u}/ {c} {w}", "{u} / {c} {w}", "{s} /{c} {w}", "{s}/{c} {w}"],
)
def test_usage_and_covariates_around_a_slash(separator, tail):
    rows = [
        f"{trap} {tail}".format(u=usage, s=" ".join(usage), c=cover, w=wet).replace(" ", separator)
        for trap, usage, cover, wet in zip(
            TRAPS.split("|"), ["111", "110", "011", "101"], [0.5, 2, -1, 0], "abab", strict=True
        )
    ]
    for comment, names in (
        ("# Detector X Y Covariates", ["trap1_covariate", "trap2_covariate"]),
        ("# Detector x y usage / cover soil", ["cover", "soil"]),
    ):
        (survey,) = (data := trapped(traps="|".join([comment, *rows]))).surveys
        assert survey.effort.tolist() == USAGE
        assert survey.traps[names].to_numpy().T.tolist() == [[0.5, 2, -1, 0], list("abab")]
        assert not said(data)


@pytest.mark.parametrize(
    "traps",
    [
        "name,X,Y,a,b,c,sep,effort.1|A,0,0,1,1,1,/,5|B,20,0,1,1,0,/,6|C,40,0,0,1,1,/,7|D,60,0,1,0,1,/,8",
        "trap,x,y,usage,cover|A,0,0,111,/5|B,20,0,110,/6|C,40,0,011,/7|D,60,0,101,/8",
        "trap,x,y,usage/cover|A,0,0,111/5|B,20,0,110/6|C,40,0,011/7|D,60,0,101/8",
        "trap,X,Y,X2019.05.01,X2019.05.02,X2019.05.03,z|A,0,0,1,1,1,5|B,20,0,1,1,0,6|"
        "C,40,0,0,1,1,7|D,60,0,1,0,1,8",
        "trap,x,y,usage,z|A,0,0,111,/5|B,20,0,110,/6|C,40,0,011,/7|D,60,0,101,/8|Total,120,0,,",
        "A 0 0 11 1 /5|B 20 0 11 0 /6|C 40 0 01 1 /7|D 60 0 10 1 /8",
    ],
)
def test_oscrs_operation_and_other_forms(traps):
    (survey,) = (data := trapped(traps=traps)).surveys
    assert survey.effort.tolist() == USAGE
    assert (survey.traps.iloc[:, -1].tolist(), said(data)) == ([5, 6, 7, 8], "")


def test_columns_that_may_be_operation_are_named():
    traps = "trap,x,y,mon,tue,wed|A,0,0,1,1,1|B,20,0,1,1,0|C,40,0,0,1,1|D,60,0,1,0,1"
    assert "effort=mon,tue,wed" in said(trapped(traps=traps))
    assert trapped(traps=traps, column="effort=mon,tue,wed").surveys[0].effort.tolist() == USAGE


@pytest.mark.parametrize(
    ("traps", "message"),
    [
        ("A 0 0 /1|B 20 0|C 40 0 /2", "line 2: other traps have a /"),
        ("A 0 0 111 /1|B 20 0 /1|C 40 0 111 /2", "line 2: this trap has 3 values before its /"),
        ("trap,x,y,usage|A,0,0,1.11E+19|B,20,0,1.01E+19", "line 2: .* has lost digits"),
    ],
)
def test_refusals(traps, message):
    with pytest.raises(rc.InputError, match=message):
        trapped(traps=traps)


@pytest.mark.parametrize(
    ("name", "cells", "occasions", "expected"),
    [
        ("effort", "10 11 11", 1, "total"),
        ("effort", "10 11 11", 6, "total"),
        ("effort", "100 101 1", 1, "total"),
        ("effort", "100 100 100", 3, "total"),
        ("effort", "25 30 28", 2, "total"),
        ("effort", "111 101 111", 3, "by-occasion"),
        ("effort", "11 11 01", 2, "by-occasion"),
        ("effort", "11111 11011 11111", 1, "by-occasion"),
        ("usage", "11 10 11", 2, "by-occasion"),
        ("usage", "111 101 111", 2, "by-occasion"),
        ("effort", "11 10 11", 2, None),
        ("effort", "111 101 110", 1, None),
        ("usage", "11 10 11", 1, None),
        ("usage", "11 10 11", 6, None),
        ("usage", "12 10 11", 2, None),
    ],
)
def test_a_string_of_usage_or_a_total(name, cells, occasions, expected):
    rows = [
        f"{trap},{i}0,0,{x}" for i, (trap, x) in enumerate(zip("ABC", cells.split(), strict=True))
    ]
    log = f"animal,occasion,trap|a,1,A|a,1,B|b,{occasions},A"

    def effort(**options):
        data = trapped(log, "|".join([f"trap,x,y,{name}", *rows]), detector="count", **options)
        return data.surveys[0].effort.sum(axis=0).round(9).tolist()

    totals = {
        "total": list(map(int, cells.split())),
        "by-occasion": [len(x) - x.count("0") for x in cells.split()],
    }
    assert effort(usage="total") == totals["total"]
    if expected is None:
        with pytest.raises(rc.InputError, match="--usage total or --usage by-occasion"):
            effort()
    else:
        assert effort() == effort(usage=expected) == totals[expected]


def test_codes_above_one_are_use_as_in_secr():
    data = trapped(LOG + "|s v3 5 A", "A 0 0 11211|B 20 0 11201|C 40 0 01111")
    assert data.surveys[0].effort.sum(axis=0).tolist() == [5, 4, 4]
    assert "as secr does" in said(data)


def test_counts_without_occasions_take_the_sum_of_the_usage():
    log = "animal,trap,count|a,A,2|a,B,1"
    data = trapped(log, "A 0 0 01111|B 20 0 11001", detector="count")
    assert data.surveys[0].effort.tolist() == [[4, 3]]


class TestSessions:
    RUNNING = "1 a 1 A|1 a 2 B|2 a 3 A|2 a 4 B"

    @pytest.mark.parametrize("header", ["", "Session ID Occasion Trap|"])
    def test_secrs_count_from_one_unless_told(self, header):
        data = trapped(header + self.RUNNING)
        assert (lengths(data), "--own-occasions" in said(data)) == ([2, 4], True)
        for own, expected in ((True, [2, 2]), (False, [2, 4])):
            data = trapped(header + self.RUNNING, own_occasions=own)
            assert (lengths(data), said(data)) == (expected, "")

    def test_numbers_that_plainly_run_on_are_asked_about(self):
        with pytest.raises(rc.InputError, match="--own-occasions.*--no-own-occasions"):
            trapped(self.RUNNING + "|3 a 5 A|3 a 6 B")

    def test_usage_is_shared_out_only_among_occasions_that_run_on(self):
        traps = "A 0 0 1111|B 20 0 1111|C 40 0 1001"
        assert lengths(trapped("x a 1 A|x a 2 B|y a 1 A|y a 2 B", traps)) == [4, 4]
        split = trapped(self.RUNNING, traps, own_occasions=True)
        assert [survey.effort[:, 2].tolist() for survey in split.surveys] == [[1, 0], [0, 1]]

    def test_where_chooses_among_the_files_of_traps(self):
        files = [text(f"A 0 0|B {x} 0") for x in (20, 100)]
        log = "10 a 1 A|10 a 2 B|2 a 1 A|2 a 2 B"
        data = read(log, traps=files, detector="multi", where="Session=10")
        assert [x.points[1, 0] for x in data.surveys] == [100]

    def test_files_of_traps_follow_secrs_order_of_numbers(self):
        files = [text(f"A 0 0|B {x} 0") for x in (20, 100)]
        data = read("10 a 1 A|10 a 2 B|2 a 1 A|2 a 2 B", traps=files, detector="multi")
        assert {x.label: x.points[1, 0] for x in data.surveys} == {"2": 20, "10": 100}


def test_spacecaps_three_files():
    study = simulated(detector="proximity")
    frame, (survey,) = study.to_frame().dropna(), study.surveys
    number = {name: place + 1 for place, name in enumerate(survey.traps.index)}
    captures = pd.DataFrame(
        {
            "LOC_ID": frame["trap"].map(number),
            "ANIMAL_ID": pd.factorize(frame.iloc[:, 0])[0] + 1,
            "SO": frame["occasion"].astype(int),
        }
    )
    traps = pd.DataFrame(
        {"LOC_ID": number.values(), "X_COORD": survey.points[:, 0], "Y_COORD": survey.points[:, 1]}
    ).assign(**{str(j + 1): 1 for j in range(5)})
    steps = range(-100, 260, 15)
    mask = pd.DataFrame([(x, y) for x in steps for y in steps], columns=["X_COORD", "Y_COORD"])
    mask["HABITAT"] = 1 * (mask["X_COORD"] > -30)
    data = rc.read(captures, traps=traps, mask=mask)
    own = rc.describe(study, mask=mask[mask.pop("HABITAT") == 1]).data
    assert data.detector == "proximity"
    assert by_ml(data).density.estimate == pytest.approx(by_ml(own).density.estimate, rel=1e-6)
    assert rc.read(captures).to_table() == study.to_table()


class TestHabitat:
    MASK = pd.DataFrame([{"x": x, "y": y} for x in range(-40, 101, 20) for y in range(-40, 41, 20)])
    WET = MASK["y"] > 20

    def points(self, mask, **options):
        data = trapped(mask=mask, **options)
        return len(data.surveys[0].mask.points), said(data)

    @pytest.mark.parametrize(("name", "marks"), [("habitat", (1, 0)), ("Suitable", ("yes", "no"))])
    def test_points_that_are_none_are_left_out(self, name, marks):
        mask = self.MASK.assign(**{name: np.where(self.WET, marks[1], marks[0])})
        count, warning = self.points(mask)
        assert (count, "left out the 8 points" in warning) == (32, True)
        assert self.points(mask, column=f"habitat={name}") == (32, "")
        assert self.points(mask, column=f"covariate={name}") == (40, "")

    def test_a_formula_keeps_them(self):
        mask = self.MASK.assign(habitat=1 * ~self.WET)
        fit = by_ml(text(LOG), traps=text(TRAPS), mask=mask, abundance="habitat")
        assert fit.area == pytest.approx(40 * 0.04)

    def test_kinds_of_habitat_and_columns_without_a_name(self):
        assert self.points(self.MASK.assign(habitat=np.where(self.WET, "bog", "wood"))) == (40, "")
        bare = self.MASK.assign(z=1 * ~self.WET).to_csv(header=False, index=False, sep=" ")
        assert "--column habitat=covariate1" in self.points(io.StringIO(bare))[1]
        assert self.points(io.StringIO(bare), column="habitat=covariate1") == (32, "")
        with pytest.raises(rc.InputError, match="must be 1 for habitat"):
            self.points(self.MASK.assign(habitat=np.where(self.WET, 0, np.nan)))


class TestTrapsThatWereNotUsed:
    @staticmethod
    def sessions(*seeds, **truth):
        frames = [simulated(seed, **truth).to_frame().assign(session=seed) for seed in seeds]
        whole = pd.concat(frames)
        return whole.dropna(), whole[["trap", "x", "y"]].drop_duplicates()

    def test_one_side_of_an_array(self):
        log, traps = self.sessions(1, 2, 3, traps="8x8", density=15)
        log = log[(log["session"] != 2) | (log["x"] < traps["x"].median())]
        with pytest.raises(rc.InputError, match="session 2 caught nothing at 32 of its traps"):
            rc.read(log.drop(columns=["x", "y"]), traps=traps, detector="multi")

    def test_none_is_asked_about_where_all_were_set(self):
        for seed in range(0, 45, 3):
            log, traps = self.sessions(seed, seed + 1, seed + 2, density=4)
            assert rc.read(log.drop(columns=["x", "y"]), traps=traps, detector="multi").seen

    @pytest.mark.parametrize(
        ("name", "options"), [("ovenbird", {"session": "year"}), ("possum", {})]
    )
    def test_nor_in_real_studies(self, name, options):
        data = rc.read(wider(f"{name}_captures"), traps=wider(f"{name}_traps"), **options)
        assert "--all-traps" not in said(data)


def test_utm_coordinates_in_kilometres_are_noticed():
    traps = "A 442.1 4937.4|B 444.1 4937.4|C 446.1 4937.4"
    assert "--units km" in said(trapped(traps=traps))
