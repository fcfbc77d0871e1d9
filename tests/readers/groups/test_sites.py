"""Many groups in one file, in every layout."""

import numpy as np
import pandas as pd
import pytest

import recapture as rc
from recapture.captures.parts import parts_of
from support import FAULTS, document, read, said


def occasions(data):
    return {name: own["occasions"] for name, own in rc.describe(data).groups.items()}


def seen(data):
    return {name: own["animals"] for name, own in rc.describe(data).groups.items()}


LAYOUTS = {
    "passes": ("site,pass1,pass2,pass3|B,25,9,|A,40,18,7", {}),
    "passes with effort": ("site,pass1,pass2,effort1,effort2|A,40,18,10,20|B,9,3,5,4", {}),
    "removal": ("site,pass,catch,effort|A,2,18,5|A,1,40,4|B,1,9,7|B,2,3,7|B,3,1,6", {}),
    "table": (
        "site,day,caught,recaptured,temp|A,1,9,0,5|A,2,8,3,6|B,1,7,0,3|B,2,6,2,4|B,3,5,4,9",
        {},
    ),
    "Petersen": ("site,marked,caught,recaptured|A,60,50,20|B,30,25,6", {}),
    "counts": ("site,occasion,count|A,1,9|A,2,7|B,1,3|B,2,4|B,3,5", {"layout": "counts"}),
    "frequencies": ("site,times_caught,animals|A,1,9|A,2,4|B,1,7|B,3,2", {"occasions": 4}),
    "draws": ("site,draws,distinct|A,50,35|B,40,31", {}),
    "fish": ("site,pass,species|A,1,t|A,1,t|A,2,t|B,1,t|B,1,t|B,1,t|B,2,t", {}),
    "histories": ("ch,site|011,A|110,A|010,A|0101,B|1100,B", {}),
    "log": (
        "tag,date,site|a,2024-06-01,A|a,2024-06-02,A|b,2024-06-08,B|b,2024-06-10,B|c,2024-06-09,B",
        {},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_group_is_what_where_reads_and_survives_being_written(layout):
    text, options = LAYOUTS[layout]
    data = read(text, group="site", **options)
    again = read(rc.convert(data).replace("\n", "|"), group="site", **options)
    for whole in (data, again):
        parts = parts_of(whole, whole.sites)
        assert list(parts) == ["A", "B"]
        for name, part in parts.items():
            alone = read(text, where=f"site={name}", **options).to_frame()
            pd.testing.assert_frame_equal(
                part.to_frame(), alone[list(part.to_frame())], check_dtype=False
            )
            assert set(alone) - set(part.to_frame()) <= {"site"}


def test_groups_by_several_columns_and_by_the_year_of_a_date():
    rows = [
        (f"t{i}", f"{year}-06-0{day}", plot)
        for year in (2019, 2020)
        for plot in "NS"
        for i, day in ((plot, 1), (plot, 2), (plot * 2, 2))
    ]
    data = rc.read(pd.DataFrame(rows, columns=["tag", "date", "plot"]), group=["plot", "year"])
    assert seen(data) == dict.fromkeys(["N/2019", "N/2020", "S/2019", "S/2020"], 2)
    assert set(occasions(data).values()) == {2}
    assert "4 id(s) occur under more than one" in said(data)
    assert "open-population" not in {notice.code for notice in data.source.warnings}


def test_the_faults_that_concern_sites():
    own = document(
        "fit",
        FAULTS / "plots_own_nights.csv",
        "--model",
        "M0",
        "--method",
        "ml",
        "--group",
        "plotID",
    )
    alone = rc.fit(["11", "10", "01"], "M0", method="ml")
    assert own["parameters"]["p"]["estimate"] == pytest.approx(
        alone.parameters["p"].estimate, abs=1e-4
    )

    weeks = document("fit", FAULTS / "strat.csv", "--group", "week", "--method", "ml")["groups"]
    assert [N["estimate"] for N in weeks.values()] == [1988, 8958, 993]
    words = "--group", "site", "--method", "ml", "--pooling", "none"
    reaches = document("fit", FAULTS / "rem_wide.csv", *words)["groups"]
    assert {k: N["estimate"] for k, N in reaches.items()} == {
        "A": 69,
        "B": 21,
        "C": None,
        "D": 37,
        "E": "inf",
    }

    assert seen(rc.read(FAULTS / "sites_empty.csv", group="site"))["E"] == 0
    with pytest.raises(rc.InputError, match="--id tag,site"):
        rc.read(FAULTS / "sites_reused_tags.csv", group="site")
    reused = rc.read(FAULTS / "sites_reused_tags.csv", group="site", id="tag,site")
    assert seen(reused) == seen(rc.read(FAULTS / "sites.csv", group="site"))
    assert len(rc.read(FAULTS / "passes_wide.csv", group="reach,group").sites) == 3


def log(rng, nights, animals, p=0.4, dated=True):
    """A row a capture. `nights` has those of each site."""
    rows = [
        (f"{site}-{animal}", f"2024-06-{night:02}" if dated else night, f"s{site:02}")
        for site, own in enumerate(nights)
        for animal in range(animals)
        for night in own
        if rng.random() < p
    ]
    return pd.DataFrame(rows, columns=["tag", "date" if dated else "occasion", "site"])


@pytest.mark.parametrize("dated", [True, False])
def test_a_night_that_chance_left_empty_stays_a_miss(dated):
    for seed in range(20):
        data = rc.read(
            log(np.random.default_rng(seed), [range(1, 5)] * 40, 3, 0.3, dated), group="site"
        )
        assert data.sites.sampled.all()


def test_overlapping_schedules_are_told_apart_even_where_sites_are_sparse():
    nights = [range(first, first + 4) for first in range(1, 21)]
    for animals in (3, 30):
        frame = log(np.random.default_rng(1), nights, animals)
        data, days = rc.read(frame, group="site"), pd.to_datetime(frame["date"]).dt.day
        spans = days.groupby(frame["site"]).agg(np.ptp) + 1
        assert occasions(data) == spans.to_dict()
        assert "--no-own-occasions" in said(data)
    assert rc.read(frame, group="site", own_occasions=False).occasions == 23


def test_plots_that_are_worked_in_turn_keep_their_own_nights():
    nights = [[1, 3, 5, 7, 9], [2, 4, 6, 8, 9]]
    data = rc.read(log(np.random.default_rng(1), nights, 30), group="site")
    assert list(occasions(data).values()) == [5, 5]


def test_a_site_with_fewer_numbered_nights():
    nights = [range(1, 6), range(1, 4), range(1, 6)]
    rich, poor = (log(np.random.default_rng(1), nights, n, dated=False) for n in (30, 5))
    assert list(occasions(rc.read(rich, group="site")).values()) == [5, 3, 5]
    doubted = rc.read(poor, group="site")
    assert doubted.sites.sampled.all()
    assert "--own-occasions" in said(doubted)
    assert list(occasions(rc.read(poor, group="site", own_occasions=True)).values()) == [5, 3, 5]


def test_sexes_share_their_nights_and_a_kind_never_caught_at_a_site_stays_in():
    text = "tag,date,site,sex|a,2024-06-01,A,F|a,2024-06-02,A,F|b,2024-06-03,A,M"
    text += "|c,2024-07-01,B,M|c,2024-07-02,B,M"
    data = read(text, group="site,sex")
    assert occasions(data) == {"A/F": 3, "A/M": 3, "B/F": 2, "B/M": 2}
    assert seen(data)["B/F"] == 0


@pytest.mark.parametrize(
    "text",
    [
        "site,species,pass1,pass2|A,trout,9,3|A,eel,4,1|B,eel,5,2",
        "site,species,pass,catch|A,trout,1,9|A,trout,2,3|A,eel,1,4|B,eel,1,5|B,eel,2,2",
        "site,species,pass,count|A,trout,1,9|A,trout,2,3|A,eel,1,4|B,eel,1,5|B,eel,2,2",
    ],
)
def test_a_site_with_only_other_species_caught_none(text):
    assert seen(read(text, group="site", where="species=trout", layout="removal")) == {
        "A": 12,
        "B": 0,
    }
    assert seen(read(text, group="site,species", layout="removal"))["B/trout"] == 0


def test_covariates_of_the_sites_and_of_their_occasions_in_a_log():
    text = "tag,occasion,site,area,temp|a,1,A,2,10|a,2,A,2,12|b,1,B,5,7|b,2,B,5,9|,1,C,9,3|,2,C,9,4"
    table = read(text, group="site").sites.table
    assert table.to_dict("list") == {
        "site": ["A", "B", "C"],
        "area": [2, 5, 9],
        "temp_1": [10, 7, 3],
        "temp_2": [12, 9, 4],
    }


FISH = "reach,pass,length|A,1,90|A,1,80|A,2,70|A,3,75|B,1,85|B,1,95|B,2,60"


def test_a_site_file_gives_covariates_passes_and_empty_sites():
    listed = pd.DataFrame({"Reach": ["C", "B", "A"], "area": [3, 2, 1], "passes": [1, 2, 3]})
    data = read(FISH, group="reach", site_file=listed)
    assert (seen(data), occasions(data)) == ({"A": 4, "B": 3, "C": 0}, {"A": 3, "B": 2, "C": 1})
    assert data.sites.table["area"].tolist() == [1, 2, 3]
    assert "'C'" in said(data)
    assert list(seen(read(FISH, group="reach", site_file=listed, where="reach!=C"))) == ["A", "B"]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (FISH, {"site_file": {"reach": ["A"]}}, "no row where reach is 'B'"),
        (FISH, {"site_file": {"reach": ["A", "B", "A"]}}, "A comes a second time"),
        (FISH, {"site_file": {"stream": ["A", "B"], "x": [1, 2]}}, "needs a column 'reach'"),
        (FISH, {"site_file": {"reach": ["A", "B"], "passes": [2, 2]}}, "gives A fewer occasions"),
        (FISH, {"site_file": {"reach": ["A"]}, "group": None}, "Add --group"),
        ("reach,age,pass1,pass2|A,fry,9,3|A,parr,8,2", {}, "line 3.*--group reach,age"),
        ("reach,pass1,pass2|A,9,3|,8,2", {}, "line 3: this row has no 'reach'"),
        ("reach,pass1,pass2|A,9,3|B,8,-2", {}, "line 3.*negative"),
        ("reach,pass1,pass2,pass3|A,9,3,1|B,8,,2", {}, "line 3.*--missing zero"),
        ("reach,pass1,pass2|A,0,0|B,0,0", {}, "no animal was caught"),
        ("site,pass1,pass2|A,9,3|B,8,2", {}, "no single column 'reach'"),
        (
            "reach,day,caught,recaptured|A,1,5,0|A,2,4,1|B,1,3,0|B,2,9,5",
            {},
            "line 5: where reach is B",
        ),
    ],
)
def test_refused_with_the_cause(text, options, words):
    with pytest.raises(rc.InputError, match=words):
        read(text, **{"group": "reach", **options})


HABITATS = {
    "passes": "unit,habitat,pass1,pass2|A,pool,40,18|B,riffle,12,5|C,pool,31,11",
    "removal": "unit,habitat,pass,catch|A,pool,1,40|A,pool,2,18|B,riffle,1,12|B,riffle,2,5|"
    "C,pool,1,31|C,pool,2,11",
    "Petersen": "unit,habitat,marked,caught,recaptured|A,pool,60,50,20|B,riffle,30,25,6|"
    "C,pool,20,20,9",
    "log": "unit,habitat,tag,night|A,pool,a,1|A,pool,a,2|B,riffle,b,1|B,riffle,b,2|"
    "C,pool,c,1|C,,,2",
    "fish": "unit,habitat,pass,species|A,pool,1,eel|A,pool,2,eel|B,riffle,1,eel|B,riffle,2,eel|"
    "C,pool,1,eel|C,pool,1,eel|C,pool,2,eel",
}


@pytest.mark.parametrize("layout", HABITATS)
@pytest.mark.parametrize("where", ["habitat=pool", "unit!=B"])
def test_a_filter_on_the_sites_leaves_them_out(layout, where):
    whole = read(HABITATS[layout], group="unit")
    chosen = read(HABITATS[layout], group="unit", where=where)
    assert seen(chosen) == {name: seen(whole)[name] for name in "AC"}
    assert occasions(chosen) == {"A": 2, "C": 2}


def test_a_filter_that_may_mean_either_says_which_it_took():
    text = "site,kind,pass1,pass2|A,x,40,18|A,y,4,1|B,y,12,5|C,x,31,11"
    data = read(text, group="site", where="kind=x")
    assert seen(data) == {"A": 58, "B": 0, "C": 42}
    assert "no row of the group(s) 'B', which were taken as sampled" in said(data)


def test_histories_say_that_a_filter_emptied_a_site():
    text = "ch,site,sex|101,A,f|011,A,m|110,B,m|111,C,f"
    assert "no row of the group(s) 'B'. To count" in said(read(text, group="site", where="sex=f"))


@pytest.mark.parametrize("codes", [("1.1", "1.10"), ("1E2", "100")])
@pytest.mark.parametrize(
    "text",
    [
        "unit,pass1,pass2|{0},2,0|{1},1,0",
        "unit,pass|{0},1|{0},1|{1},2",
        "ch,unit|10,{0}|11,{0}|01,{1}",
        "unit,tag,night|{0},a,1|{0},b,2|{1},c,1|{0},a,2",
    ],
)
def test_codes_that_are_one_number_are_two_groups(text, codes):
    assert seen(read(text.format(*codes), group="unit")) == {codes[0]: 2, codes[1]: 1}


@pytest.mark.parametrize("twin", ["Ré.", "Re\u0301", "Ｒé"])
def test_names_that_nearly_agree_are_pointed_out(twin):
    data = read(f"site,pass1,pass2|Ré,9,3|{twin},8,2", group="site")
    assert "differ only slightly" in said(data)


def test_two_visits_in_one_group_are_pointed_out():
    rows = [f"{s},{y}-07-01,{j}" for s in "AB" for y in (2020, 2021) for j in (1, 1, 2)]
    text = "|".join(["site,date,pass", *rows])
    assert "--group site,date" in said(read(text, group="site"))
    assert "--group year,site" in said(read(text, group="year"))
    assert "pooled" not in said(read(text, group="site,year"))


def test_a_suggested_grouping_keeps_the_one_given():
    rows = [f"{s},{k},{j},{9 - j}" for s in "AB" for k in ("eel", "chub") for j in (1, 2)]
    with pytest.raises(rc.InputError, match="--group site,species"):
        read("|".join(["site,species,pass,count", *rows]), group="site")


@pytest.mark.parametrize(("rows", "doubt"), [("B,1,9|B,3,2", "skips"), ("B,2,9|B,3,2", "starts")])
def test_a_pass_that_has_no_row_is_pointed_out(rows, doubt):
    data = read(f"site,pass,catch|A,1,40|A,2,18|A,3,7|{rows}", group="site", missing="zero")
    assert f"where site is 'B', 'pass' {doubt}" in said(data)


def test_a_site_file_settles_the_passes(tmp_path):
    rows = ["A,1"] * 60 + ["A,2"] * 40 + ["A,3"] * 30 + ["B,1"] * 50
    text, listed = "|".join(["site,pass", *rows]), tmp_path / "sites.csv"
    listed.write_text("site,occasions\nA,3\nB,1\n")
    assert "occasions with no row" in said(read(text, group="site"))
    assert not said(read(text, group="site", site_file=listed))
    fewer = read(text, group="site", site_file=listed, where="pass<=2")
    assert occasions(fewer) == {"A": 2, "B": 1}


def test_a_slope_on_the_codes_of_sites_is_pointed_out():
    rows = [f"{s},{y},{s // 5 + y % 7},9,4" for s in (101, 102, 205) for y in (2020, 2021, 2022)]
    data = read("|".join(["site,year,pass1,pass2,pass3", *rows]), group="site,year")
    for formula, is_doubted in [("site + year", True), ("C(site) + year", False)]:
        messages = " ".join(
            x.message for x in rc.fit(data, abundance=formula, method="ml").warnings
        )
        assert ("write C(site)" in messages) == is_doubted


def test_too_few_reaches_are_refused_for_that_reason():
    data = read("site,pass1,pass2,pass3|A,40,18,7|C,31,11,6", group="site")
    with pytest.raises(rc.InputError, match="--abundance needs at least"):
        rc.fit(data, abundance="1", method="ml")


def test_a_site_file_without_the_groups_is_told_its_columns_however_many_rows_it_has():
    listed = pd.DataFrame({"pond": range(9), "area": range(9)})
    with pytest.raises(rc.InputError, match=r"needs a column 'site', but has pond and area\.$"):
        read("ch,site|11,A|10,A|01,B", group="site", site_file=listed)
