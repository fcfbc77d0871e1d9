"""A row a capture: filters, occasions, ids and species."""

import numpy as np
import pandas as pd
import pytest

import recapture as rc
from support import read, said

MICE = (
    "tag,date,kind,mass,site|a,2024-06-01,vole,9,N|b,2024-06-01,mouse,20,N|"
    "c,2024-06-02,shrew,100,N|a,2024-06-03,vole,21,N|b,2024-06-03,mouse,19,N|d,2024-06-04,vole,30,S"
)


def catch(data):
    return data.to_table().caught.tolist()


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("kind=vole", [1, 0, 1, 1]),
        ("kind == 'vole'", [1, 0, 1, 1]),
        ("kind!=vole", [1, 1, 1, 0]),
        ("kind=vole,mouse", [2, 0, 2, 1]),
        (["kind=vole", "kind=mouse"], [2, 0, 2, 1]),
        ("kind!=vole,mouse", [0, 1, 0, 0]),
        # An animal is judged by its first weight, so that none of its recaptures is lost.
        ("mass>=20", [1, 1, 1, 1]),
        ("mass>20", [0, 1, 0, 1]),
        ("mass<20", [1, 0, 1, 0]),
        (["mass<=30", "mass>9"], [1, 0, 1, 1]),
        # A place or a time chooses the study, and so its occasions.
        ("site=N", [2, 1, 2]),
        ("date>=2024-06-02", [1, 2, 1]),
        (["site!=S", "kind=vole"], [1, 0, 1]),
    ],
)
def test_where(where, expected):
    assert catch(read(MICE, where=where)) == expected


@pytest.mark.parametrize(
    "where",
    [
        "kind",
        "kind~vole",
        "kind~=vole",
        "kind<>vole",
        "mass=>20",
        "mass=<20",
        "mass>>20",
        "!kind=vole",
        "kind not=vole",
        "kind>vole",
        "kind>3",
        "mass>=",
        "mass>9,20",
        "9<mass<20",
        "kind!=vole & site=N",
        "kind!=vole and site=N",
        "kind!=sh*",
        "kind!=shrwe",
        "kind=rat",
        "mass>500",
        "colour=red",
    ],
)
def test_where_refuses_what_it_does_not_understand(where):
    with pytest.raises(rc.InputError):
        read(MICE, where=where)


def test_a_value_with_a_comma_or_a_name_with_an_operator_is_taken_whole():
    text = 'ch,by,"w>20"|10,"Lee, A",yes|11,Lee,no|01,A,no'
    assert read(text, where="by=Lee, A").strings == ["10"]
    assert read(text, where="w>20=no").strings == ["01", "11"]


def test_a_sex_written_only_at_first_capture_keeps_the_recaptures():
    data = read("tag,night,sex|a,1,f|b,1,m|a,2,|b,2,", where="sex=f")
    assert (data.strings, said(data)) == (["11"], "")


def test_a_filter_that_cuts_histories_is_warned_of():
    text = "tag,night,quality|a,1,good|a,2,poor|b,2,good"
    assert "recaptures are lost" in said(read(text, where="quality=good"))


def test_an_unknown_column_that_divides_the_dates_chooses_a_study():
    text = "tag,date,trip|a,2024-06-01,x|a,2024-06-02,x|b,2024-09-01,z|b,2024-09-02,z"
    data = read(text, where="trip=z")
    assert (data.strings, said(data)) == (["11"], "")


@pytest.mark.parametrize(
    ("where", "labels"),
    [
        ("night>=3", "3 4 5 6"),
        ("night!=3", "1 2 4 5 6"),
        ("night=1,4", "1 4"),
        ("year=2021", "4 5 6"),
    ],
)
def test_nights_that_a_filter_takes_out_are_not_misses(where, labels):
    text = "tag,night,year|a,1,2020|b,3,2020|c,4,2021|c,5,2021|a,4,2021|d,6,2021"
    assert read(text, where=where).source.occasion_labels == tuple(labels.split())


@pytest.mark.parametrize(
    ("cells", "order", "sure"),
    [
        ("third,first,second", "first,second,third", True),
        ("II,I,III", "I,II,III", True),
        ("recapture,mark", "mark,recapture", True),
        ("10a,2b,2a", "2a,2b,10a", True),
        ("1 pm,1 am,2 am", "1 am,1 pm,2 am", True),
        ("Fri,Sat,Sun", "Fri,Sat,Sun", False),
        ("North,South", "North,South", False),
    ],
)
def test_occasions_in_words_and_codes(cells, order, sure):
    text = "id,occasion|" + "|".join(f"a,{cell}" for cell in cells.split(","))
    data = read(text)
    assert (data.source.occasion_labels, data.source.lists) == (tuple(order.split(",")), False)
    assert ("--occasion-order" in said(data)) != sure
    stated = read(text, occasion_order=f"none,{cells}")
    assert (stated.strings, said(stated)) == (["0" + "1" * data.occasions], "")


def test_dates_put_words_in_order_and_lists_have_none():
    dated = read("id,occasion,date|a,dry,2024-06-02|a,wet,2024-06-01|b,wet,2024-06-01")
    assert dated.source.occasion_labels == ("wet", "dry")
    rows = ["a,morgue", "a,press", "b,Press", "c,church"]
    one, other = (read("|".join(["id,source", *x])) for x in (rows, rows[::-1]))
    assert one == other == rc.Histories(["011", "001", "100"])
    assert one.source.lists


STAMPS = [
    "a,2024-06-02 23:10",  # a Sunday
    "a,2024-06-03 01:00",
    "b,2024-06-03 11:59",
    "b,2024-06-03 12:00",
    "a,2024-06-05 20:00",
    "b,2024-07-01 20:00",
]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"period": "day"}, [1, 2, 1, 1]),
        ({"period": "night"}, [2, 1, 1, 1]),
        ({"day_starts": "6"}, [1, 1, 1, 1]),
        ({"period": "week"}, [1, 2, 1]),
        ({"period": "week", "day_starts": "12:00"}, [2, 2, 1]),
        ({"period": "3d"}, [2, 1, 1]),
        ({"period": "month"}, [2, 1]),
    ],
)
def test_timestamps_are_pooled(options, expected):
    text = "|".join(["tag,when_datetime", *STAMPS])
    apart = "|".join(["tag,date,time", *(row.replace(" ", ",") for row in STAMPS)])
    frame = pd.DataFrame([row.split(",") for row in STAMPS], columns=["tag", "date"])
    frame["date"] = pd.to_datetime(frame["date"])
    serial = frame.assign(date=(frame["date"] - pd.Timestamp(1899, 12, 30)) / pd.Timedelta(days=1))
    found = [
        read(text, **options),
        read(apart, **options),
        rc.read(frame, **options),
        rc.read(serial, **options),
    ]
    assert [catch(data) for data in found] == [expected] * 4


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("tag,date|a,2024-06-01|a,2024-06-02", {"period": "night"}, "no times of day"),
        ("tag,date|a,2024-06-01|a,2024-06-02", {"period": "fortnight"}, "no period"),
        ("tag,date|a,2024-06-01|a,2024-06-02", {"day_starts": "25:00"}, "time of day"),
        ("tag,date|a,1/6/2024|a,2/6/2024|b,9/6/2024", {"period": "week"}, "--date-order"),
        ("tag,night|a,1|a,2", {"period": "week"}, "need dates"),
        ("ch|10|11", {"period": "week"}, "does not apply"),
        ("id,occasion|a,wet|a,dry", {"occasion_order": "wet"}, "'dry' is not in"),
        ("Session,ID,K|1,a,1|1,a,2|2,b,1|2,b,2", {}, "--occasion K"),
    ],
)
def test_occasions_that_cannot_be_made_are_refused(text, options, message):
    with pytest.raises(rc.InputError, match=message):
        read(text, **options)


def test_what_is_constant_within_each_occasion_describes_it():
    data = read(
        "tag,night,bait,size,effort|a,1,oats,3,9|b,1,oats,4,9|,2,nuts,,0|a,3,nuts,3,7|c,3,nuts,5,7"
    )
    assert data.occasion_covariates.to_dict("list") == {"bait": ["oats", "nuts"], "effort": [9, 7]}
    assert (list(data.covariates), data.source.occasion_labels) == (["size"], ("1", "3"))


def test_no_effort_is_no_occasion_unless_something_was_caught():
    table = read("pass,catch,effort|1,30,2|2,0,0|3,12,1")
    assert table == rc.OccasionTable.removal([30, 12], [2, 1])
    apart = read("pass,catch|1,30|2,0|3,12", occasion_file=pd.DataFrame({"effort": [2, 0, 1]}))
    assert (apart, apart.effort.tolist()) == (table, [2, 1])
    with pytest.raises(rc.InputError, match="occasion 2, but its effort is 0"):
        read("ch|110|101", occasion_file=pd.DataFrame({"effort": [2, 0, 1]}))


@pytest.mark.parametrize("placeholder", ["0", "9999", "-1", "XXX"])
def test_a_placeholder_among_the_ids(placeholder):
    text = f"tag,night|11,1|{placeholder},1|{placeholder},1|12,2|11,2|{placeholder},3"
    with pytest.raises(rc.InputError, match="placeholder"):
        read(text)
    assert read(text, where=f"tag!={placeholder}") == rc.Histories(["110", "010"])
    assert read(text, id="tag").seen == 3


def test_ids_that_restart_at_each_pond_and_animals_that_only_move():
    text = "clip,night,Pond name|L1,1,A|L2,1,A|L1,2,A|L1,1,B|L2,2,B".replace("clip", "toeclip")
    with pytest.raises(rc.InputError, match='--id "toeclip,Pond name"'):
        read(text)
    apart = read(text, id="Pond name,toeclip")
    assert (apart.seen, apart.covariates["Pond name"].tolist()) == (4, ["B", "A", "B", "A"])
    assert "taken as the same animals" in said(read(text, id="toeclip"))
    assert read("tag,night,pond|a,1,A|b,1,A|c,1,B|d,1,B|a,2,B|e,2,A").seen == 5


def test_the_year_in_an_id_becomes_a_group():
    data = read("tag,date|1,2023-07-01|1,2023-07-02|1,2024-07-01|2,2024-07-02", id="tag,year")
    assert sorted(data.covariates["year"]) == ["2023", "2024", "2024"]


@pytest.mark.parametrize("header", ["Species code", "spp.", "commonName", "Especie", "what"])
@pytest.mark.parametrize("layout", ["tag,night,{}|a,1,{}|a,2,{}|b,2,{}", "ch,{}|10,{}|11,{}|10,{}"])
def test_two_species_under_any_usual_header(header, layout):
    text = layout.format(header, "Mus musculus", "Mus musculus", "Rattus rattus")
    assert "were pooled" in said(read(text))
    assert "pooled" not in said(read(text, where=f"{header}=mus musculus"))


@pytest.mark.long
def test_sites_with_nights_of_their_own_are_warned_of_until_they_are_marked():
    histories = ["1100", "1000", "0100", "0011", "0010", "0001"]
    frame = pd.DataFrame({"ch": histories, "freq": 5, "zone": list("AAABBB")})
    how = {"method": "ml", "group": "zone", "pooling": "complete", "likelihood": "conditional"}
    assert "--unsampled zone=A:3,4" in said(rc.fit(frame, "M0", **how))
    marked = rc.fit(frame, "M0", unsampled=["zone=A:3,4", "zone=B:1,2"], **how)
    alone = rc.fit(
        rc.Histories(["11", "10", "01"], [10, 10, 10]), "M0", method="ml", likelihood="conditional"
    )
    assert said(marked) == ""
    assert marked.N.continuous == pytest.approx(alone.N.continuous, rel=1e-4)


def test_a_log_too_large_for_histories_is_refused_before_they_are_made():
    rows = np.arange(250_000)
    with pytest.raises(rc.InputError, match="250,000 animals on 1,000 occasions.*--period"):
        rc.read(pd.DataFrame({"tag": rows + 1, "night": rows % 1000 + 1}))


def test_nights_that_are_numbered_afresh_on_each_trip():
    text = "tag,trip,night|A,1,1|B,1,1|A,1,2|C,2,1|C,2,2|A,10,1"
    with pytest.raises(rc.InputError, match="--occasion trip,night"):
        read(text)
    apart = read(text, occasion="trip,night")
    assert apart.source.occasion_labels == ("1/1", "1/2", "2/1", "2/2", "10/1")
    assert apart == rc.Histories(["11001", "10000", "00110"])
    assert "were pooled" in said(read(text, occasion="night"))


@pytest.mark.parametrize("times", ["2330 0030 2100 500", "23 0 21 5", "23.30 0.30 21.00 5.00"])
def test_times_without_a_colon(times):
    days = ["2024-05-16", "2024-05-17", "2024-05-17", "2024-05-18"]
    rows = [f"{tag},{day},{x}" for tag, day, x in zip("AABA", days, times.split(), strict=True)]
    assert catch(read("|".join(["tag,date,time", *rows]), period="night")) == [1, 2]


def test_detections_and_fates_in_words():
    text = "tag,night,status|A,1,found|B,1,not found|A,2,not found|B,2,found"
    with pytest.raises(rc.InputError, match="--column detected=status"):
        read(text)
    assert read(text, column="detected=status") == rc.Histories(["10", "01"])
    fates = read(
        "tag,night,fate|a,1,DOA|b,1,not dead|c,1,gone|d,1,dead|b,2,ok", column="removed=fate"
    )
    assert fates.counts[fates.lost].sum() == 2
    assert "took 'DOA' and 'dead' as not released, and 'not dead', 'gone' and 'ok'" in said(fates)


def test_the_row_of_an_empty_night_is_no_species():
    frame = pd.DataFrame({"tag": ["a", "", "a"], "night": [1, 2, 3], "species": ["v", "", "v"]})
    assert rc.batch(frame, "M0", by="species", method="ml", workers=1).rows["data"].tolist() == [
        "v"
    ]
    assert said(rc.read(frame, where="species=v")) == ""


def test_a_measurement_may_change_between_captures_but_a_sex_may_not():
    log = "tag,night,weight,sex|a,1,20.1,f|b,1,18.0,m|a,2,20.6,f|b,2,18.2,{}|c,2,19,f"
    data = read(log.format("m"))
    assert said(data) == ""
    assert "kept each animal's first value of 'weight'" in repr(rc.describe(data))
    assert "'sex' for 1 (such as b)" in said(read(log.format("f")))


def test_ponds_that_were_surveyed_on_their_own_dates_are_pointed_to_groups():
    log = (
        "date,pond,survey,tag|2015-05-28,A,1,a|2015-05-28,A,1,b|2015-05-31,A,2,a|2015-05-29,B,1,c"
        "|2015-06-01,B,2,c|2015-06-01,B,2,d"
    )
    assert "--group pond" in said(read(log))
    assert "--date" not in said(read(log))
    assert said(read(log, group="pond")) == ""
