"""A row a site, a row a Petersen study, a row a fish; and batches of them."""

import io

import pandas as pd
import pytest

import recapture as rc
from support import command, document, read

PASSES = rc.OccasionTable.removal([40, 18, 7])
TWO = rc.OccasionTable([3, 2], [0, 1])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Run 3,Run 1,Run 2,total,width|7,40,18,65,3.5", {}, PASSES),
        ("id,date,1st pass,2nd pass,3rd pass,4th pass|R7,2024-06-01,40,18,7,", {}, PASSES),
        ("trecho;passagem1;passagem2;passagem3|A;40;18;7", {}, PASSES),
        ("site,c1,c2,c3|A,40,18,7|B,1,0,0", {"layout": "removal", "where": "site=A"}, PASSES),
        (
            "site,pass1,pass2,pass3|A,40,18,7|B,1,0,0",
            {"where": "site=B"},
            rc.OccasionTable.removal([1, 0, 0]),
        ),
        ("site,c1,c2|A,40,18", {"layout": "counts"}, rc.Counts([40, 18])),
        (
            "site,pass1,effort1,pass2,effort2|A,40,2,18,1.5",
            {},
            rc.OccasionTable.removal([40, 18], [2, 1.5]),
        ),
        ("id,first,second|a,1,0|b,1,1", {}, rc.Histories(["10", "11"])),
        ("river,year,M,C,R|Esk,2020,3,2,1|Esk,2021,9,9,4", {"where": "year=2020"}, TWO),
        ("site,n1,n2,m,depth|A,3,2,1,2", {}, TWO),
        (
            "date,FL,recaptured|1/6/24,90,0|1/6/24,91,0|1/6/24,92,0|20/6/24,90,1|20/6/24,93,0",
            {},
            TWO,
        ),
        ("run,Recap?|mark,|mark,|mark,|recapture,R|recapture,new", {}, TWO),
        ("day,recap,count|1,no,3|2,no,1|2,yes,1", {}, TWO),
        ("day,clip|1,N|1,N|1,N|2,Y|2,N", {"column": "recaptured=clip"}, TWO),
        (
            "day,sp,recap|1,trout,no|1,trout,no|2,eel,no|3,trout,yes",
            {"where": "sp=trout"},
            rc.OccasionTable([2, 0, 1], [0, 0, 1]),
        ),
        ("day,recap,dead|1,no,no|1,no,yes|2,yes,no", {}, rc.OccasionTable([2, 1], [0, 1], [1, 0])),
        (
            "id,date,captura,recaptura|a,2024-06-01,1,0|b,2024-06-01,1,0|a,2024-06-02,0,1|b,2024-06-02,0,0",
            {},
            rc.Histories(["11", "10"]),
        ),
        (
            "1,0,1,M|0,1,1,F|1,1,0,F",
            {},
            rc.Histories(["101", "011", "110"], covariates={"column 4": list("MFF")}),
        ),
        (
            "F,1,0|F,0,1|F,1,0",
            {},
            rc.Histories(["10", "01", "10"], covariates={"column 1": list("FFF")}),
        ),
        ("Grid,1,Session,1|id,d1,d2,d3|a,1,0,1|b,0,1,0", {}, rc.Histories(["101", "010"])),
        ("site,pass1,pass2,pass3|-,(fish),(fish),-|A,40,18,7", {}, PASSES),
        ("police,clinic,count|-,-,-|1,0,4|0,1,2", {}, rc.Histories(["10", "01"], [4, 2])),
        ("sample,id|Première,a|premie\u0300re.,b|Deuxième,a", {}, rc.Histories(["11", "10"])),
        (
            "pass,species,catch|1,trout,30|1,eel,9|2,trout,12|2,eel,6|3,trout,4",
            {"where": "species=eel"},
            rc.OccasionTable.removal([9, 6, 0]),
        ),
        (
            "day,sp,caught,recaptured|1,a,20,0|2,a,20,5|2,b,8,0|3,b,7,2",
            {"where": "sp=b"},
            rc.OccasionTable([0, 8, 7], [0, 0, 2]),
        ),
        (
            "site,pass,length|A,1,100|A,1,110|A,1,120|A,2,100|A,2,99|A,3,101",
            {},
            rc.OccasionTable.removal([3, 2, 1]),
        ),
        ("101 2|011 -1", {}, rc.Histories(["101", "011"], [2, -1])),
    ],
)
def test_read_as_meant(text, options, expected):
    assert read(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("reach,age,pass1,pass2|A,fry,9,3|A,parr,8,2|B,fry,7,1", "--group reach,age"),
        ("site,pass1,pass2,pass3|A,40,,7", "'pass2' has no value"),
        ("site,pass1,pass2|A,40,2.5", "line 2: '2.5' in 'pass2'"),
        ("site,pass1,pass2,s1,s2|A,40,9,600,450", "--column effort=s1,s2"),
        ("site,c1,c2,c3|A,40,18,7|B,9,3,0", "--layout removal"),
        ("lake,marked,caught,recaptured|N,60,50,20|S,30,25,6", "2 Petersen studies.*--group lake"),
        ("day,clip|1,N|1,N|2,Y", "--column recaptured=clip"),
        (
            "date,recap,number|1/6/24,N,20|1/6/24,N,12|2/6/24,N,15|2/6/24,Y,4",
            "--column freq=number",
        ),
        ("day,caught,recaps,hours|1,30,0,2|2,0,0,0|3,25,8,2.5", "--column effort=hours"),
        ("tag,night,traps|A,1,50|B,1,50|,2,0|A,3,25", "--column effort=traps"),
        ("day,recap|1,no|2,maybe|2,yes", "line 3: 'maybe'"),
        ("day,recap|1,yes|1,no|2,no", "before the first occasion"),
    ],
)
def test_refused_with_the_remedy(text, message):
    with pytest.raises(rc.InputError, match=message):
        read(text)


def test_batch_by_several_columns_and_by_the_year_of_a_date():
    frame = pd.DataFrame(
        {
            "site": list("AAB"),
            "date": ["2020-06-01", "2021-06-01", "2021-06-02"],
            "pass1": [40, 30, 20],
            "pass2": 9,
        }
    )
    result = rc.batch(frame, by="site,year", method="ml", workers=1)
    assert result.rows[["data", "seen"]].values.tolist() == [
        ["A/2020", 49],
        ["A/2021", 39],
        ["B/2021", 29],
    ]
    assert result.to_dict()["reading"]["used"]["by"] == ["site", "year"]
    chosen = rc.batch(
        frame, by=["site"], where={"site": ["A", "B"], "year": 2021}, method="ml", workers=1
    )
    assert chosen.rows["seen"].tolist() == [39, 29]


def test_batch_expands_wildcards_and_writes_what_excel_opens(tmp_path):
    for name in ("río", "b;=1+1"):
        (tmp_path / f"{name}.csv").write_text("pass,catch\n1,40\n2,9\n")
    words = (
        "batch",
        tmp_path / "*.csv",
        "--method",
        "ml",
        "--workers",
        1,
        "-o",
        tmp_path / "all.csv",
    )
    assert command(*words).status == 0
    assert len(document(*words)["rows"]) == 2  # its own output is not taken for data
    written = (tmp_path / "all.csv").read_bytes()
    assert written.startswith(b"\xef\xbb\xbf")
    assert "río.csv" in written.decode()
    assert "b;'=1+1" in written.decode()


@pytest.mark.parametrize("text", ["a;=1", 'a;"=1', "a; +1;@b", "a;'=1", "a\t-1", "a\n=1"])
def test_no_cell_becomes_a_formula_under_semicolons_and_each_reads_back(text):
    data = rc.Histories(["10", "11"], covariates={"by": [text, "x"]})
    written = rc.convert(data)
    cells = written.replace("\t", ";").replace("\n", ";").split(";")
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))]
    assert rc.read(io.StringIO(written)) == data


def test_a_locked_output_is_found_before_the_work(tmp_path, monkeypatch):
    (path := tmp_path / "out.csv").write_text("kept")

    def held_by_excel(*_):
        raise PermissionError(13, "The file is being used by another process")

    monkeypatch.setattr("recapture.files.open", held_by_excel, raising=False)
    monkeypatch.setattr(rc, "batch", None)
    result = command("batch", "deer_mice", "--output", path)
    assert (result.status, path.read_text()) == (2, "kept")
    assert "another program has it open" in result.err


@pytest.mark.parametrize(
    "text",
    [
        "proc title Voles;\nproc chmatrix occasions=3 groups=2;\n"
        "glabel(1)=Old males;\nglabel(2)=F;\n110 1 0;\n011 0 2;",
        "GLABEL(2) = F; GLABEL(1) = Old males;\n110 1 0; 011 0 2;",
    ],
)
def test_marks_own_statements(text, tmp_path):
    (path := tmp_path / "a.inp").write_text(text)
    assert rc.read(path) == rc.Histories(
        ["110", "011"], [1, 2], covariates={"group": ["Old males", "F"]}
    )
    path.write_text("/* no semicolons */\n110 1\n\n011 2\n")
    assert rc.read(path) == rc.Histories(["110", "011"], [1, 2])
