import io

import numpy as np
import pandas as pd
import pytest

import recapture as rc
from recapture.errors import Notice
from spatial_studies import MASK, simulated
from support import command, read, said

LOG = "animal,occasion,trap|v1,1,A|v1,2,B|v2,2,C|v2,3,C|v3,3,A"
TRAPS = "trap,x,y|A,0,0|B,20,0|C,40,0|D,60,0"
DATED = "animal,date,camera|v1,2024-05-02,A|v1,2024-05-04,B|v2,2024-05-04,C"
USAGE = [[1, 1, 0, 1], [1, 1, 1, 0], [1, 0, 1, 1]]


def text(lines):
    return io.StringIO(lines.replace("|", "\n"))


def trapped(log=LOG, traps=TRAPS, **options):
    return read(log, traps=traps and text(traps), **{"detector": "multi", **options})


@pytest.mark.parametrize(
    ("log", "traps", "options"),
    [
        (LOG, "Station ID;Easting (m);Northing (m)|A;0;0|B;20,0;0|C;40;0|D;60;0", {}),
        (LOG, "A 0 0|B 20 0|C 40 0|D 60 0", {}),
        (LOG, "# made in 2020|# Detector x y|A 0 0|B 20 0|C 40 0|D 60 0", {}),
        (LOG, "Grid 1||trap,x_km,y_km|A,0,0|B,0.02,0|C,0.04,0|D,0.06,0", {}),
        (LOG, "trap,E,N|A,0,0|B,20,0|C,40,0|D,60,0", {"column": ["x=E", "y=N"]}),
        (LOG.replace("A", "a"), TRAPS, {}),
        (LOG.replace("trap", "place"), TRAPS.replace("trap", "place"), {}),
        ("animal,occasion,x,y|v1,1,0,0|v1,2,20,0|v2,2,40,0|v2,3,40,0|v3,3,0,0", TRAPS, {}),
        ("s v1 1 A|s v1 2 B|s v2 2 C|s v2 3 C|s v3 3 A", TRAPS, {}),
        ("s v1 1 0 0|s v1 2 20 0|s v2 2 40 0|s v2 3 40 0|s v3 3 0 0", TRAPS, {}),
        (
            "id,night,trap,x,y|v1,1,A,0,0|v1,2,B,20,0|v2,2,C,40,0|v2,3,C,40,0|v3,3,A,0,0|,1,D,60,0",
            None,
            {},
        ),
    ],
)
def test_the_forms_of_one_study(log, traps, options):
    data = trapped(log, traps, **options)
    assert data == trapped()
    assert data.captures[["animal", "occasion", "x"]].to_numpy().tolist() == [
        [0, 0, 0],
        [0, 1, 20],
        [1, 1, 40],
        [1, 2, 40],
        [2, 2, 0],
    ]
    assert not data.source.warnings


@pytest.mark.parametrize(
    "traps",
    [
        "trap,x,y,effort1,effort2,effort3|A,0,0,1,1,1|B,20,0,1,1,|C,40,0,0,1,1|D,60,0,1,0,1",
        "trap,x,y,1,2,3|A,0,0,1,1,1|B,20,0,1,1,0|C,40,0,0,1,1|D,60,0,1,0,1",
        "trap,x,y,usage|A,0,0,111|B,20,0,110|C,40,0,011|D,60,0,101",
        "trap,x,y,usage|A,0,0,1 1 1|B,20,0,1 1 0|C,40,0,0 1 1|D,60,0,1 0 1",
        "A 0 0 111|B 20 0 110|C 40 0 011|D 60 0 101",
        "# Detector x y|A 0 0 1 1 1 / wet|B 20 0 1 1 0 / dry|C 40 0 0 1 1 / wet|D 60 0 1 0 1 / dry",
    ],
)
def test_the_forms_of_effort(traps):
    assert trapped(traps=traps).surveys[0].effort.tolist() == USAGE


def test_effort_shows_occasions_that_caught_nothing():
    traps = "A 0 0 11111|B 20 0 11111|C 40 0 11110"
    assert trapped(traps=traps).surveys[0].effort.shape == (5, 3)
    total = trapped(traps="trap,x,y,effort|A,0,0,6|B,20,0,3|C,40,0,12")
    assert total.surveys[0].effort.tolist() == [[2, 1, 4]] * 3


def test_cameras_with_their_first_and_last_dates():
    cameras = (
        "camera,x,y,Setup date,Retrieval "
        "date|A,0,0,2024-05-01,2024-05-05|B,900,0,2024-05-03,2024-05-06|C,0,900,2024-05-04,2024-05-04"
    )
    data = trapped(DATED, cameras, detector="proximity")
    assert data.surveys[0].effort.sum(axis=0).tolist() == [5, 4, 1]
    assert data.captures["occasion"].tolist() == [1, 3, 3]
    with pytest.raises(rc.InputError, match=r"line 2: no trap was set on this date"):
        trapped(DATED.replace("05-02", "04-02"), cameras, detector="proximity")


def test_counts_need_no_occasions():
    data = trapped("animal,trap,count|v1,A,3|v1,B,1|v2,C,2|v2,C,1|v3,A,0", detector="count")
    assert (data.seen, data.occasions, data.captures["count"].tolist()) == (2, 1, [3, 1, 3])


@pytest.mark.parametrize("longitude", [-47.9, 179.9999])
def test_degrees_are_projected(longitude):
    """At 45°, a degree of latitude is 111,132 m, and one of longitude 78,847 m (WGS 84)."""
    east = (longitude + 0.01 + 180) % 360 - 180
    traps = f"trap,lat,lon|A,45,{longitude}|B,45,{east}|C,44.995,{longitude}|D,45.005,{longitude}"
    a, b, c, d = trapped(traps=traps).surveys[0].points
    assert np.linalg.norm(b - a) == pytest.approx(788.47, abs=0.01)
    assert np.linalg.norm(d - c) == pytest.approx(1111.32, abs=0.01)


@pytest.mark.parametrize(
    ("log", "traps", "options", "message"),
    [
        (LOG.replace("3,A", "3,Z"), TRAPS, {}, "line 6: the trap 'Z' is not in the file of traps"),
        (LOG, TRAPS + "|B,80,0", {}, "line 6: the trap 'B' is on line 3 too"),
        (LOG, TRAPS.replace("20,0", ",0"), {}, "line 3: this row has no 'x'"),
        (LOG, TRAPS.replace("20,0", "2o,0"), {}, "line 3: '2o' in 'x' is not a number"),
        (LOG, "trap,x,y|A,-47.91,-15.7|B,-47.92,-15.7|C,-47.93,-15.7", {}, "--units degrees"),
        (LOG, "trap,lon,lat|A,-47.91,-15.7|B,-47.92,15.7|C,-47.93,-15.7", {}, "line 3: .* too far"),
        (LOG, "trap,lon,lat|A,500100,0|B,500200,0|C,500300,0", {}, "not a longitude"),
        (LOG, "trap,a,b|A,0,0|B,20,0|C,40,0", {}, "--column x=NAME"),
        (LOG, "A 0 0 111|B 20 0 101|C 40 0 111", {}, "line 3: .* effort on occasion 2 is 0"),
        (LOG, "A 0 0 111|B 20 0 111|C 40 0 11", {}, "line 3: .* leading zeros"),
        (LOG, "A 0 0 1 1|B 20 0 1 1|C 40 0 1 1", {}, "3 occasions, but .* effort for 2"),
        (LOG + "|v3,3,B", TRAPS, {}, "line 7: animal v3 is at two traps"),
        (LOG, None, {}, "--traps, or put x and y"),
        ("id,night,trap,x,y|v1,1,A,0,0|v1,2,B,20,0|v2,2,A,9,0", None, {}, "line 4: .* 9 m from"),
        ("ch,freq|101,3|011,2", TRAPS, {}, "a row for each capture"),
        (LOG, TRAPS, {"mask": MASK + 5000}, "does not cover the traps"),
        (LOG, TRAPS, {"mask": pd.concat([MASK, MASK[:1]])}, "listed twice"),
        ("year,id,occasion,trap|1,a,1,A|1,a,2,B|2,b,1,A|2,b,2,B", TRAPS, {}, "--session year"),
    ],
)
def test_refusals(log, traps, options, message):
    with pytest.raises(rc.InputError, match=message):
        trapped(log, traps, **options)


def test_what_was_assumed_is_said():
    assert "taken as multi-catch" in said(trapped(detector=None))
    cameras = trapped(LOG + "|v3,3,B", detector=None)
    assert (cameras.detector, "line 7" in said(cameras)) == ("proximity", True)
    assert "only the traps that caught" in said(trapped("id,night,x,y|a,1,0,0|a,2,9,0", None))


def test_each_session_has_its_own_animals_occasions_and_traps():
    log = "spring a 1 A|spring a 2 B|spring b 3 A|wet a 1 A|wet a 2 C|winter NONE 4 0"
    table = "session,trap,x,y|spring,A,0,0|spring,B,9,0|wet,A,50,0|wet,C,70,0|winter,A,0,0"
    files = [text(x) for x in ("A 0 0|B 9 0", "A 50 0|C 70 0", "A 0 0")]
    for data in (trapped(log, table), read(log, traps=files, detector="multi")):
        assert [(x.label, *x.effort.shape) for x in data.surveys] == [
            ("spring", 3, 2),
            ("wet", 2, 2),
            ("winter", 4, 1),
        ]
        assert (data.seen, data.moves.tolist()) == (3, [9, 20])


def test_numbers_of_occasions_may_run_on_through_the_sessions():
    data = trapped("trip,id,night,trap|1,a,1,A|1,a,2,B|2,a,3,A|2,a,5,B", session="trip")
    assert [len(survey.effort) for survey in data.surveys] == [2, 3]
    assert "--no-own-occasions" in said(data)
    by_month = trapped(DATED + "|v1,2024-07-01,A|v1,2024-07-02,C", session="month")
    assert [(x.label, len(x.effort)) for x in by_month.surveys] == [("2024-05", 2), ("2024-07", 2)]


def test_sites_that_each_had_some_of_the_traps_are_not_given_them_all():
    frame = simulated(density=30).to_frame()
    traps = frame[["trap", "x", "y"]].drop_duplicates()
    log = frame.dropna().assign(site=frame["x"] > 50).drop(columns=["x", "y"])
    with pytest.raises(rc.InputError, match="Add the column 'site'"):
        rc.read(log, traps=traps, group="site")


def test_a_workbook_with_captures_and_traps(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "study.xlsx") as book:
        for name, lines in (("traps", TRAPS), ("captures", LOG)):
            pd.read_csv(text(lines)).to_excel(book, sheet_name=name, index=False)
    assert rc.read(path, traps=path, detector="multi") == trapped()


@pytest.mark.parametrize(
    ("change", "spacing"),
    [
        (lambda x: x, 15),
        (lambda x: (x * 0.49).round(), 7.35),
        (lambda x: x.assign(y=x["y"] * 4), 30),
        (lambda x: x[(x["x"] != 15) | (x["y"] > 20)], 15),
    ],
    ids=["square", "rounded", "oblong", "with a bay"],
)
def test_the_cell_of_a_users_mask(change, spacing):
    assert trapped(mask=change(MASK)).surveys[0].mask.spacing == pytest.approx(spacing, rel=0.01)


def test_an_irregular_mask_needs_its_spacing():
    mask = pd.DataFrame(np.random.default_rng(1).uniform(-50, 100, (200, 2)), columns=["x", "y"])
    with pytest.raises(rc.InputError, match="--spacing"):
        rc.Spatial().bind(trapped(mask=mask))
    assert rc.Spatial(spacing=10).bind(trapped(mask=mask)).quantities.habitat.area == pytest.approx(
        2
    )


def test_what_convert_writes_is_read_back(tmp_path):
    data = simulated(detector="count", g0=0.05, occasions=12)
    rc.convert(data, path := tmp_path / "log.csv")
    assert rc.read(path, detector="count") == data


def test_a_closed_model_says_that_a_spatial_one_is_possible(tmp_path):
    rc.convert(simulated(), path := tmp_path / "log.csv")
    simulated().to_frame().drop(columns=["x", "y"]).to_csv(
        named := tmp_path / "named.csv", index=False
    )
    for words, hint in (
        ([path], "--model Spatial"),
        ([named], "--traps"),
        (["simulated_skinks"], "--model Spatial"),
    ):
        out = command("fit", *words, "--model", "M0", "--method", "ml").out
        assert hint in " ".join(out.split())
    assert (
        "Spatial"
        not in command("fit", path, "--model", "Spatial", "--method", "ml").out.split("Density")[0]
    )


SITES = "site,trap,x,y|N,A,0,0|N,B,20,0|N,C,40,0|S,A,900,0|S,B,920,0|E,A,0,900"
AT_SITES = "site,animal,occasion,trap|N,v1,1,A|N,v1,2,B|S,v2,1,A|S,v2,2,B"


def test_where_chooses_the_traps_and_their_occasions_too():
    assert len(trapped(AT_SITES, SITES, where="site=N").surveys[0].traps) == 3
    assert "every trap was kept" in said(trapped(AT_SITES, where="site=N"))
    late = trapped(traps="A 0 0 111|B 20 0 110|C 40 0 011|D 60 0 101", where="occasion>1")
    assert late.surveys[0].effort.tolist() == USAGE[1:]
    cameras = "camera,x,y,start,end|" + "|".join(
        f"{x},{i}00,0,2024-04-01,2024-05-30" for i, x in enumerate("ABC")
    )
    assert trapped(DATED, cameras).occasions == 60
    assert trapped(DATED, cameras, where="date>=2024-05-01").occasions == 3


def test_a_site_that_only_the_traps_have_is_named():
    assert "no row for session E" in said(trapped(AT_SITES, SITES, session="site"))


def test_a_camera_may_be_set_twice_or_fail_for_a_while():
    cameras = (
        "camera,x,y,out,in,Problem1_from,Problem1_to|A,0,0,2024-05-01,2024-05-02,,|"
        "B,90,0,2024-05-01,2024-05-06,2024-05-02,2024-05-03|A,0,0,2024-05-05,2024-05-06,,|"
        "C,0,90,2024-05-04,2024-05-04,,"
    )
    effort = trapped(DATED, cameras, column="effort=out,in").surveys[0].effort
    assert effort.T.tolist() == [[1, 1, 0, 0, 1, 1], [1, 0, 0, 1, 1, 1], [0, 0, 0, 1, 0, 0]]


def test_a_column_that_may_be_the_effort_is_asked_about():
    traps = "trap,x,y,Days_active|A,0,0,6|B,20,0,3|C,40,0,12"
    assert "--column effort=Days_active" in said(trapped(traps=traps))
    assert trapped(traps=traps, column="effort=Days_active").surveys[0].effort.sum() == 21


def test_files_of_traps_go_to_the_sessions_that_they_name(tmp_path):
    for name, rows in (("spring", "A 0 0\nB 9 0"), ("autumn", "A 0 0\nB 30 0")):
        (tmp_path / f"traps_{name}.txt").write_text(rows)
    log = "spring a 1 A|spring a 2 B|spring b 2 B|autumn a 1 A|autumn a 2 B"
    data = read(log, traps=sorted(tmp_path.iterdir(), reverse=True), detector="multi")
    assert {x.label: x.points[1, 0] for x in data.surveys} == {"autumn": 30, "spring": 9}


def test_slips_in_coordinates_are_noticed():
    assert "'F' is up to 7920 m from any other" in said(trapped(traps=TRAPS + "|E,80,0|F,8000,0"))
    assert "--units" in said(trapped(traps="trap,x,y|A,498.5,398|B,498.75,398|C,499,398"))


def test_naming_the_detector_later_withdraws_only_the_doubt_about_it():
    log = rc.load_dataset("simulated_skinks").to_frame()
    other = Notice("input", "read it with --detector proximity.")
    with pytest.warns(rc.RecaptureWarning, match="taken as multi-catch"):
        data = rc.read(log, units="m").with_warnings([other])
    assert rc.describe(data, detector="multi").data.source.warnings == (other,)


def test_the_traps_have_their_own_flag_for_a_sheet():
    log = rc.load_dataset("simulated_skinks").to_frame()
    with pytest.raises(rc.InputError, match="--trap-sheet does not apply"):
        rc.read(log, traps=log, trap_sheet="Traps")
