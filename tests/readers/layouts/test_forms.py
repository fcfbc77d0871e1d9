"""An ordinary file gives the same result as a clean one; an ambiguous one names its flag."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

import recapture as rc
from support import command, document

TABLE = rc.OccasionTable([1200, 54, 58], [0, 23, 49])
HISTORIES = rc.Histories(["101", "001", "110", "011"])
COUNTED = rc.Histories(["101", "001", "110"], [4, 12, 1])


def read(text, **options):
    return rc.read(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


def warned(data):
    return " ".join(notice.message for notice in data.source.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "occasion,caught,recaptured\n1,1200,0\n2,54,23\n3,58,49",
        "\ufeff Occasion , CAUGHT ,Recaptured \r\n1,1200,0\r\n2, 54 ,23\r\n\r\n3,58,49\r\n,,\r\n",
        "occasion\tcaught\trecaptured\r1\t1,200\t-\r2\t54\t23\r3\t58\t49\r",
        "occasion  caught recaptured\n 1  1200  NA\n2 54.0 23\n3 58 49  \n",
        'Mice, 1974\n\nby AB\nday,No. caught,Number of recaptures\n1,"1,200",\n2,54,23\n3,58,49',
        "sep=;\nOcasião;Capturados;Recapturados\n1;1.200;0\n2;54,0;23\n3;58;49\nTotal;1.312;72",
        "Ocasión;Capturados;Recapturas\n1;1 200;ND\n2;54;23\n3;58;49\nFuente: notas de campo",
        "Occasion|Capturés|Recapturés\n3|58|49\n1|1200|0\n2|54|23\n|1312|72",
        "occasion,new,recaptured\n1,1200,0\n2,31,23\n3,9,49",
        "j,n,m,u,M\n1,1200,0,1200,0\n2,54,23,31,1200\n3,58,49,9,1231",
        "t,C_t,R_t,M_t\n1,1200,0,0\n2,54,23,1200\n3,58,49,1231",
        "n,m,R\n1200,0,1200\n54,23,54\n58,49,0",
        "Table 2\nOccasion,1,2,3,Total\nCaught,1200,54,58,1312\nRecaptured,-,23,49,72",
        "n 1200 54 58\nm 0 23 49",
        "occasion,caught,recaptured\n,(animals),(animals)\n1,1200,0\n2,54,23\n3,58,49",
        ",occasion,caught,recaptured\n0,1,1200,0\n1,2,54,23\n2,3,58,49",
        "date,caught,recaptured\n30/5/2015,1200,0\n1/6/2015,54,23\n2/6/2015,58,49",
        "date,caught,recaptured\n6/1/2015,1200,0\n6/12/2015,54,23\n7/2/2015,58,49",
    ],
)
def test_tables(text):
    assert read(text) == TABLE


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac-roman"]
)
def test_encodings(encoding):
    data = read("Histórico;Espécie\n101;préa\n011;cão\n".encode(encoding))
    assert data == rc.Histories(["101", "011"], covariates={"Espécie": ["préa", "cão"]})


@pytest.mark.parametrize(
    "text",
    [
        "ch\n101\n001\n110\n011",
        "101\n001\n110\n011\n",
        "id,Capture history\na,'101\nb,'001\nc,'110\nd,'011",
        "1,0,1\n0,0,1\n1,1,0\n0,1,1",
        "1 0 1\n0 0 1\n1 1 0\n0 1 1",
        "My voles\n1,2,3\n1,0,1\n0,0,1\n1,1,0\n0,1,1\n2,2,3",
        "tag,night 1,night 2,night 3,Total\na,x,,X,2\nb,,,x,1\nc,x,x,,2\nd,-,x,x,2\nTotal,2,2,3,7",
        "t1;t2;t3\n1,0;0,0;1,0\n0,0;0,0;1,0\n1,0;1,0;0,0\n0,0;1,0;1,0",
        "V1,V2,V3\nTRUE,FALSE,TRUE\nFALSE,FALSE,TRUE\nTRUE,TRUE,FALSE\nFALSE,TRUE,TRUE",
        '"p1" "p2" "p3"\n"1" 1 0 1\n"2" 0 0 1\n"3" 1 1 0\n"4" 0 1 1',
        "y1,y3,y2\n1,1,0\n0,1,0\n1,0,1\n0,1,1",
        "tag,29 May,30 May,31 May\na,1,NA,1\nb,NA,NA,1\nc,1,1,NA\nd,NA,1,1",
        "/* two\nlines */ 101 1; 001\n1;\n110 /* here; too */ 1; 011 1; 111 0;",
        "tag,night\na,1\nb,3\nc,1\nc,2\na,3\nd,2\nd,3\nd,3",
        "Animal ID,Date\nd,2 juin 2015\na,2015-05-29\nb,13.6.2015\nc,29-May-15\n"
        "c,2/6/15 07:30\na,20150613\nd,13/6/2015",
        "tag,dia,mês,ano\na,30,5,2015\nb,2,6,2015\nc,30,maio,2015\nc,1,6,2015\na,2,6,2015\nd,1,6,2015\nd,2,jun,2015",
        "# Session ID Occasion Detector\ns a 1 T1\ns b 3 T2 # wet\ns c 1 T1\n# lunch\ns c 2 "
        "T4\ns a 3 T2\ns d 2 T1\ns d 3 T3",
        "s a 1 T1\ns b 3 T2\ns c 1 T1\ns c 2 T4\ns a 3 T2\ns d 2 T1\ns d 3 T3",
        "id,occasion,caught\na,1,1\na,2,0\na,3,1\nb,1,0\nb,3,1\nc,1,1\nc,2,1\nd,2,1\nd,3,1\ne,1,0",
    ],
)
def test_histories(text):
    assert read(text) == HISTORIES


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("ch,freq\n101,4\n001,12\n110,1\nTotal,17", {}),
        ("ch,freq\n101,4\n1,12\n110,1", {"occasions": 3}),
        ("101 4\n001 12\n110 1", {}),
        ("1,0,1,4\n0,0,1,12\n1,1,0,1", {}),
        ("V1,V2,V3,V4\n1,0,1,4\n0,0,1,12\n1,1,0,1", {}),
        ("clinic,police,charity,count\n1,0,1,4\n0,0,1,12\n1,1,0,1\n0,0,0,?", {}),
    ],
)
def test_histories_with_frequencies(text, options):
    assert read(text, **options) == COUNTED


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("pass,caught,effort\n1,30,2\n2,12,1.5", {}, rc.OccasionTable.removal([30, 12], [2, 1.5])),
        (
            "occasion,caught,recaptured\n1,30,0\n2,12,0",
            {"layout": "removal"},
            rc.OccasionTable.removal([30, 12]),
        ),
        ("times_caught,animals\n0,?\n1,9\n3,2", {"occasions": 4}, rc.Frequencies([9, 0, 2], 4)),
        ("occasion,count\n1,39\n2,40", {}, rc.Counts([39, 40])),
        ("draws,distinct\n1,1\n2,2\n3,2", {}, rc.Draws(3, 2)),
        ("M,C,R\n50,40,12", {}, rc.OccasionTable([50, 40], [0, 12])),
        ("n,m,R\n10,0,8\n9,2,9\n7,3,0", {}, rc.OccasionTable([10, 9, 7], [0, 2, 3], [2, 0, 0])),
        ("a,b,c\n1,NA,1\n0,1,0", {"missing": "unsampled"}, rc.Histories(["1.1", "010"])),
        (
            "id,occasion\n007,1\n7,4\n7,-5",
            {"occasions": 6},
            rc.Histories(["100000", "000110"], [1, -1]),
        ),
        (
            "101 2 0 1.5;\n011 -1 3 20;",
            {"inp_groups": "F,M", "inp_covariates": "mass"},
            rc.Histories(
                ["101", "011", "011"],
                [2, -1, 3],
                covariates={"group": list("FFM"), "mass": [1.5, 20, 20]},
            ),
        ),
        (
            't1,t2,sex,mass\n1,0,1,"12,5"\n1,1,0,NA',
            {},
            rc.Histories(["10", "11"], covariates={"sex": [1, 0], "mass": [12.5, np.nan]}),
        ),
        (
            "tag,date,species\na,1/5/2019,DM\na,2/5/2019,DM\nb,2/5/2019,dm\nc,2/5/2019,PB\na,9/5/2020,DM",
            {"where": ["species=DM", "year=2019"]},
            rc.Histories(["11", "01"], covariates={"species": ["DM", "dm"]}),
        ),
        (
            "tag,night,site\na,1,A\na,3,A\nb,1,B",
            {"unsampled": "site=B:2,3"},
            rc.Histories(["101", "1.."], covariates={"site": ["A", "B"]}),
        ),
    ],
)
def test_other_layouts_and_options(text, options, expected):
    assert read(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ch\n101\n1\n110", "line 3: .* --occasions"),
        ("ch\n1.01E+17\n101", "line 2: .* lost digits"),
        ("ch\n101000000000000000\n1", "line 2: .* lost digits"),
        ("ch\n0101\n101\n1100", "line 3: .* 3 occasions, but others have 4"),
        ("tag,night\n9.85E+14,1\n9.85E+14,2", "line 2: .* rounded by a spreadsheet"),
        ("tag,date\na,1/6/2015\na,2/5/2015", "line 2: .* --date-order"),
        ("tag,date\na,1/6/2015\na,31/31/2015", "line 3: .* not a date"),
        ("tag,night\na,1\nb,", "line 3: this capture has no 'night'"),
        ("id,tag,night\n1,a,1\n2,a,2", "--id"),
        ("id,occasion\na,-1\na,2", "line 2: .* caught again"),
        ("101 1 0;\n011 0 1;", "--inp-groups"),
        ("101 1;\n011 1\n110 1;", "line 2: .* semicolon"),
        ("101 1;\n011", "line 2: .* Is the file whole"),
        ("/* a */ 101 1;\n/* b 011 1;\n/* c */ 110 1;", "line 2: .* never closed"),
        ("occasion,caught\n1,30\n2,12", "--layout removal"),
        ("times_caught,animals\n1,9", "--occasions"),
        ("n,M,R\n10,0,0\n9,10,2", "not recognised"),
        ("C,R,M\n10,0,0\n9,2,10\n8,3,19", "line 4: 'M' says 19 .* give 17"),
        ("n,m,u\n10,0,10\n9,2,6", "line 3: 6 new and 2 recaptured"),
        ("site,occasion,caught,recaptured\nA,1,5,0\nA,2,5,1\nB,1,4,0", "line 4: .* --where site="),
        ("occasion,caught,recaptured\n1,5,0\n2,5,-", "line 3: .* --missing zero"),
        ("occasion\tcaught\trecaptured\n1\t1.000\t0\n2\t950\t3", "line 2: .* --decimal"),
        ("occasion,caught,recaptured\n1,1,200,0\n2,54,23", "line 2: .* more cells"),
        ("t1,t2,t3\n1,NA,1\n0,1,0", "line 2: 'NA' in 't2' .* --missing"),
        ("t1,t2,t3\n1,0,1\n0,2,0\n1,1,1", "line 3: '2' in 't2'"),
        ("1,0,1\n0,1,1\n1,1,1", "--occasions 2 if it is frequencies"),
        ("a1,a2,b1,b2\n1,0,1,0\n0,1,1,1", "--occasion-columns"),
        ("t1,t2,t3,n\n1,0,1,2\n0,0,1,1\n1,1,1,3\n0,1,0,1", "captures of each animal"),
        ('tag,night,note\na,1,"6\nb,2,x\nc,2,y', "line 2: a quotation mark"),
        ("colour,size\nred,3", "not recognised"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_remedy(text, message):
    with pytest.raises(rc.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tag,night\nA1,1\na1,2\nA 1,2", "differ only in case, spaces or zeros"),
        ("tag,night\n007,1\n7,2", "'007' and '7' differ"),
        ("tag,night\nA1,1\nA1 ,2", "with and without spaces"),
        ("tag,night\na,1\n,2\nNA,2", "2 row(s) with no 'tag': lines 3 and 4"),
        ("tag,night,sex\na,1,f\na,2,m\nb,2,m", "'sex' for 1 (such as a)"),
        ("tag,night,species\na,1,DM\nb,2,PB", "--where species="),
        ("Session,ID,Occasion\nA,1,1\nB,1,2", "separate population"),
        ("ch\n000\n101", "1 all-zero"),
        ("ch,site\n01,Зелёный".encode("cp1251"), "--encoding"),
        ("t1,t2,fat\n1,0,1\n0,1,0", "'fat' as a covariate"),
        (
            "occasion,caught,recaptured\n1,5,0\n2,6,1\nTotal,12,1",
            "given as 12, but its rows add up to 11",
        ),
    ],
)
def test_what_may_be_a_mistake_is_reported(text, words):
    with pytest.warns(rc.RecaptureWarning):
        assert words in warned(read(text))


def test_a_stray_byte_does_not_garble_the_rest_and_an_error_cell_is_no_comment():
    assert read("ch,site\n01,préa\n10,".encode() + b"\xe9").covariates["site"].tolist() == [
        "préa",
        "é",
    ]
    assert read("mass,ch\n#REF!,01\n3,10").seen == 2


def test_an_option_that_would_be_ignored_is_refused():
    for options in (
        {"sheet": "a"},
        {"id": "caught"},
        {"occasions": 4},
        {"inp_groups": "F"},
        {"wher": "a=1"},
    ):
        with pytest.raises(rc.InputError, match=next(iter(options)).replace("_", "-")):
            read("occasion,caught,recaptured\n1,5,0\n2,5,1", **options)


def test_dataframes_and_arrays_are_read_and_left_alone():
    frame = pd.DataFrame(
        {"tag": [7, 8, 7], "when": pd.to_datetime(["2015-06-02", "2015-06-01", "2015-06-01"])}
    )
    before = frame.copy()
    assert rc.read(frame, id="tag", date="when") == rc.Histories(["11", "10"])
    assert frame.equals(before)
    assert rc.read(HISTORIES.matrix) == rc.read(pd.DataFrame(HISTORIES.matrix)) == HISTORIES
    assert (
        rc.read(pd.DataFrame([TABLE.caught, TABLE.recaptured], index=["caught", "recaptured"]))
        == TABLE
    )
    with pytest.raises(rc.InputError, match="row 2: .* negative"):
        rc.read({"caught": [5, -1], "recaptured": [0, 0]})


def test_standard_input_and_what_describe_shows(monkeypatch):
    text = "Voles\ntag;date;mass\na;29/05/2015;12,5\n;30/05/2015;\na;01/06/2015;12,5\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    result = command("describe", "-")
    for words in (
        "long",
        "semicolons",
        "id 'tag'; date 'date'",
        "2015-05-30",
        "mass",
        "1 line(s) above",
    ):
        assert words in " ".join(result.out.split())
    assert "no 'tag': line 4" in " ".join(result.err.split())


def test_an_occasion_file_serves_a_formula(tmp_path):
    path = tmp_path / "nights.csv"
    path.write_text("night;rain\n2;0,5\n1;3\n3;1\n5;0\n4;2\n")
    assert rc.load_dataset("deer_mice", occasion_file=path).occasion_covariates[
        "rain"
    ].tolist() == [3, 0.5, 1, 2, 0]
    path.write_text("rain\n1\n2\n")
    assert (
        "nights.csv: the study has 5 occasions"
        in command("describe", "deer_mice", "--occasion-file", path).err
    )


def test_where_applies_to_a_bundled_study():
    assert document("describe", "simulated_voles", "--where", "site=marsh")["animals"] < 80


@pytest.mark.parametrize("several", [["year", "month", "day"], "year,month,day"])
def test_a_table_is_dated_by_one_column_whether_it_is_named_in_a_list_or_a_text(several):
    text = (
        "year,month,day,when,caught,recaptured\n2020,6,1,2020-06-01,9,3\n2020,5,30,2020-05-30,8,0"
    )
    assert read(text, date=["when"]).source.occasion_labels == ("2020-05-30", "2020-06-01")
    with pytest.raises(rc.InputError, match="one column must .* not 'year', 'month' and 'day'"):
        read(text, date=several)
