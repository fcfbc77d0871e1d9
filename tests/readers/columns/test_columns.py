"""Every column is accounted for, and one that could change N is never guessed at."""

import io
import shlex

import pandas as pd
import pytest

import recapture as rc
from support import FAULTS, command, document, field, read, said

LOG = "tag,night,sex,rain,notes,junk|a,1,f,0,,1|b,1,m,0,wet,5|a,2,f,3,,2|c,2,m,3,,2"


def test_the_reading_names_every_column(tmp_path):
    (path := tmp_path / "log.csv").write_text(LOG.replace("|", "\n"))
    reading = document("describe", path, "--ignore", "junk", "--where", "sex=f")["reading"]
    assert reading["used"] == {
        "id": "tag",
        "occasion": "night",
        "occasion_covariates": ["rain"],
        "covariates": ["sex"],
    }
    assert (reading["set_aside"], reading["rows_kept"]) == (["notes", "junk"], 2)


@pytest.mark.parametrize(
    "words",
    [
        "describe",
        "fit --method exact",
        "compare --criterion aic --models M0,Mt",
        "likelihood",
        "estimate",
        "sensitivity --n-prior scale --p-prior uniform",
        "check --method exact",
        "check --prior-predictive --n-prior poisson:9",
        "report --models M0 --output page.html",
        "batch --method exact --workers 1",
        "convert",
    ],
)
def test_every_command_says_what_it_read(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name, *flags = words.split()
    words = name, FAULTS / "where_not.csv", "--where", "species!=shrew", *flags
    result = command(*words)
    text = " ".join((result.err if name == "convert" else result.out).split())
    assert "Read 4 of 6 rows, where species != shrew: id 'tag'; occasion 'night'" in text
    if name != "convert":
        assert document(*words)["reading"]["rows_kept"] == 4


def test_functions_take_the_keywords_for_reading_and_a_saved_fit_keeps_the_reading(tmp_path):
    path, how = FAULTS / "grouped_size.csv", {"column": {"freq": "size"}}
    fit = rc.fit(path, "M0", method="ml", **how)
    others = [
        rc.compare(path, "M0", criterion="aic", **how).data,
        rc.estimate(path, **how).data,
        rc.likelihood(path, **how).problem.data,
        rc.check(path, method="exact", **how).fit.data,
        rc.sensitivity(path, p_prior="uniform", **how).problem.data,
        rc.read(io.StringIO(rc.convert(path, **how))),
    ]
    assert [data.seen for data in (fit.data, *others)] == [141] * 7
    fit.save(tmp_path / "fit.nc")
    assert rc.load_fit(tmp_path / "fit.nc").to_dict()["reading"]["used"]["freq"] == "size"


@pytest.mark.parametrize(
    ("text", "flag", "expected"),
    [
        (
            "ch,howmany|10,12|01,31|11,3",
            "freq=howmany",
            rc.Histories(["10", "01", "11"], [12, 31, 3]),
        ),
        ("a1,a2,Anzahl|1,0,9|0,1,-2", "freq=Anzahl", rc.Histories(["10", "01"], [9, -2])),
        (
            "ch,M,F|10,2,0|11,1,4",
            "freq=M,F",
            rc.Histories(["10", "11", "11"], [2, 1, 4], covariates={"group": list("MMF")}),
        ),
        (
            "pass,catch,seconds|1,30,900.5|2,12,450",
            "effort=seconds",
            rc.OccasionTable.removal([30, 12], [900.5, 450]),
        ),
        (
            "pass,catch,time|1,30,20|2,12,10",
            "effort=time",
            rc.OccasionTable.removal([30, 12], [20, 10]),
        ),
        (
            "day,caught,recaptured,morts_n|1,20,0,3|2,25,5,0",
            "removed=morts_n",
            rc.OccasionTable([20, 25], [0, 5], [3, 0]),
        ),
        (
            "id,d1,d2,outcome|a,1,0,D|b,1,1,A",
            "removed=outcome",
            rc.Histories(["10", "11"], [-1, 1]),
        ),
        (
            "tag,night,notes|a,1,Died in trap|b,1,|b,2,wet",
            "removed=notes",
            rc.Histories(["10", "11"], [-1, 1]),
        ),
        (
            "tag,night,alive|a,1,no|b,1,yes|b,2,yes",
            "released=alive",
            rc.Histories(["10", "11"], [-1, 1]),
        ),
        (
            "day,recap,k|1,no,20|2,no,15|2,yes,5",
            "freq=k",
            rc.OccasionTable([20, 20], [0, 5]),
        ),
    ],
)
def test_a_column_that_could_change_N_is_asked_about_with_both_flags(text, flag, expected):
    with pytest.raises(rc.InputError) as asked:
        read(text)
    name = flag.partition("=")[2]
    assert f"--column {flag}" in str(asked.value)
    assert f"--ignore {name.split(',')[0]}" in str(asked.value)
    assert read(text, column=flag) == expected
    assert set(read(text, ignore=name).source.reading.set_aside) == set(name.split(","))
    used = read(text, column=f"covariate={name}").source.reading.used
    assert flag.partition("=")[0] not in used


@pytest.mark.parametrize(
    "text",
    [
        "ch,Body mass (g)|10,12|01,31|11,23",
        "ch,weight,age|10,12,2|01,31,3|11,23,1",
        "ch,score|10,1.5|01,3|11,2",
        "ch,fleas|10,12|01,31|11,3|10,7",
        "id,ch,fleas|a,10,12|b,01,31|c,11,3",
        "ch,captures so far|10,1|01,1|11,2",
        "pass,catch,water temp,crew,notes|1,30,12,3,muddy|2,12,14,3,",
        "day,caught,recaptured,CM,so far,moon|1,20,0,0,20,0.2|2,25,5,500,40,0.3",
        "tag,night,habitat|a,1,dead wood|b,1,grass|a,2,dead wood",
        "tag,night,fate|a,1,released|b,1,released|a,2,released",
    ],
)
def test_a_column_that_cannot_change_N_stops_nothing(text):
    assert read(text).seen > 1


def test_a_death_in_a_longer_note_is_warned_of():
    assert "mentions a death on line 2" in said(
        read("tag,night,notes|a,1,looked ill and died later|b,2,")
    )


@pytest.mark.long
def test_a_column_that_the_formula_names_is_explained():
    frame = rc.load_dataset("deer_mice").to_frame().assign(bait=[3, 1, 4, 1, 5])
    with pytest.raises(rc.InputError, match="--ignore bait"):
        rc.fit(frame, "M0", method="ml")
    assert "bait" in rc.fit(frame, "M0", formula="bait", method="ml").parameters


@pytest.mark.parametrize(
    ("text", "column", "expected"),
    [
        (
            "k,a,b|1,20,0|2,25,5",
            "occasion=k caught=a recaptured=b",
            rc.OccasionTable([20, 25], [0, 5]),
        ),
        ("a,b,c|50,40,12", "marked=a caught=b recaptured=c", rc.OccasionTable([50, 40], [0, 12])),
        ("who,when|a,1|a,2|b,2", "id=who occasion=when", rc.Histories(["11", "01"])),
        ("who,p,q|a,1,0|b,1,1", "id=who occasions=p,q", rc.Histories(["10", "11"])),
        ("who,d1,d2|a,1,0|b,1,1", "id=who", rc.Histories(["10", "11"])),
        ("a,b|9,5", "draws=a distinct=b", rc.Draws(9, 5)),
        ("lake,a,b|N,30,9", "pass=a,b", rc.OccasionTable.removal([30, 9])),
        ("id,night,z|a,1,1|b,1,0|a,2,0|b,2,1", "detected=z", rc.Histories(["10", "01"])),
        ("day,catch,total catch|1,9,9|2,7,16", "count=catch", rc.Counts([9, 7])),
    ],
)
def test_roles_can_be_given_in_every_layout(text, column, expected):
    assert read(text, column=column.split()) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "size"}, "ROLE=NAME"),
        ({"column": "weight=junk"}, "no role for --column 'weight'"),
        ({"column": "freq=nothing"}, "no single column 'nothing'"),
        ({"ignore": "nothing"}, "no single column 'nothing'"),
        ({"column": "draws=junk"}, "does not apply"),
        ({"column": "id=tag", "id": "tag"}, "not both"),
        ({"id": "tag", "ignore": "tag"}, "given to --ignore"),
    ],
)
def test_a_flag_that_cannot_be_followed_is_refused(options, message):
    with pytest.raises(rc.InputError, match=message):
        read(LOG, **options)


def test_the_flags_of_a_reading_read_it_again():
    path = FAULTS / "where_not.csv"
    data = rc.read(path, where={"species": ["vole"]}, ignore=["weight"], column={"id": "tag"})
    again = document("describe", *shlex.split(shlex.join(data.source.arguments)))
    assert again == rc.describe(data).to_dict()


@pytest.mark.parametrize(
    ("text", "header"),
    [
        (
            "Row,BEETLE,SEX,WHEN,PLOT|r1,,,2024-06-01,C|r2,1,M,2024-06-02,A|r3,1,M,2024-06-03,A",
            "Row, BEETLE",
        ),
        ("Our traps|x,y|10.5,20|30,40.5", "x and y"),
        ("9,365,605|1,2,7|3,0,1|0,1,5", "no header|not a capture"),
    ],
)
def test_a_message_never_quotes_a_row_of_data_as_the_header(text, header):
    with pytest.raises(rc.InputError, match=header):
        read(text)


@pytest.mark.long
def test_every_field_file_of_captures_reads_with_no_flag():
    paths = [x for x in field("").glob("**/sets/*.csv") if x.stem != "removal_brooktrout"]
    others = ("_animals", "_traps", "_mask", "_marray", "_summary", "ovendata")
    for path in (x for x in paths if not x.stem.endswith(others)):
        reading = rc.read(path).source.reading
        named = pd.Series(list(reading.used.values())).explode().tolist() + reading.set_aside
        assert set(named) == set(pd.read_csv(path, nrows=0)), path.name
