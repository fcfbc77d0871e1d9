"""Files that could pass for something else: each is read rightly, or says what is in doubt."""

import pytest

import recapture as rc
from support import read


def histories(data):
    return sorted(zip(data.strings, data.counts.tolist(), strict=True))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("No.,D1,D2,D3|1,1,0,1|2,0,1,0|3,1,1,1|5,0,0,1", "a row number"),
        ("Individuos,D1,D2|11,1,0|12,0,1|13,1,1|14,1,0", "a row number"),
        ("No,D1,D2|" + "|".join(f"{100 + 7 * i % 12},1,{i % 2}" for i in range(12)), "own number"),
        ("id,frequency,d1,d2|a,152,1,0|b,150,0,1|c,151,1,1", "a trait of the animal"),
        ("history,males,females|101,12,3|010,31,2|111,3,0", "--column freq=males,females"),
        ("t1,t2,total|1,0,12|0,1,31|1,1,3", "--column freq=total"),
        ("d1,d2,d3,Frequency|1,0,1,2|0,1,0,1|1,1,1,3", "the captures of each animal"),
        ("id,occasion,value|A,1,1|B,1,0|A,2,0|B,2,1", "--column detected="),
        ("id,occasion,obs|A,1,1|B,1,0|A,2,0|B,2,1", "--column detected="),
        ("id,occasion,detected|A,1,1|B,1,NA|A,2,0|B,2,1", "--missing zero"),
        ("ID,Date,Ear tag ID|1,2024-06-01,A|2,2024-06-01,B|3,2024-06-02,A", "--id"),
        ("day,caught,recaptured|1,20,0|2,25,5|3,30,10|Mean,25,5", "'Mean' is not an occasion"),
        ("tag,night|a,1|#REF!,1|#REF!,2", "line 3: '#REF!' in 'tag'"),
        ("tag,day|A,28|B,29|A,30|C,31|A,1", "day of the month"),
        ("occasion,A1,A2,A3|1,1,0,1|2,0,1,1|3,1,0,0", "rows seem to be occasions"),
        ("tag,date|A,Mar-23|B,Jun-23|A,Mar-24|B,Jun-24", "a month and a year"),
        ("day,caught,marked|1,20,0|2,25,5", "name that column 'recaptured'"),
        ("day,caught,recaptured,newly marked|1,20,0,15|2,25,5,0", "released unmarked"),
    ],
)
def test_an_ambiguous_file_is_refused(text, cause):
    with pytest.raises(rc.InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("ID,Date,Beast|1,2024-06-01,A|2,2024-06-01,B|3,2024-06-02,A", "numbers the records"),
        ("tag,period,date|A,1,2024-06-01|B,1,2024-06-02|A,2,2024-06-09", "--date date"),
        ("id,d1,d2|A1,1,0|A2,0,1|A3,1,1|Trapped?,1,1", "unlike the other ids"),
        ("tag,night|101,1|0,1|101,2|0,2|102,2", "unlike the other ids"),
        ("tag,date|A,2024-06-01 22:10|A,2024-06-02 02:00|B,2024-06-02 23:00", "through midnight"),
        ("tag,date|A,1/6/2024 10:10 PM|A,2/6/2024 12:30 AM", "through midnight"),
        ("tag,night|1041,1|1042,1|NT,1|NT,2|1041,2|1043,2", "unlike the other ids"),
        ("id,d1,d2|a,1,0|b,0,1|Effort,1,1", "unlike the other ids"),
        ("tag,night|101,1|AB-2,1|101?,2|AB2,2", "or in punctuation"),
        ("tag,night,recap|A,1,N|Z,2,Y|A,2,Y", "disagree on whether line 3"),
        ("tag,old_tag,night|A1,,1|B7,A1,2|B7,,3", "tagged again"),
        ("tag,date,night|A,2024-05-01,1|A,2024-05-02,2|A,2024-05-10,1", "9 days apart"),
        ("M,C,R,morts|100,80,20,5", "'morts' is not used"),
        ("site,pass,length|A,1,100|A,1,110|B,2,100", "--group site"),
        ("tag,day|A,3|B,4|A,5|C,6", "2 of them have no capture"),
    ],
)
def test_a_doubtful_reading_is_reported(text, doubt):
    assert any(doubt in notice.message for notice in read(text).source.warnings)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("history,Number of mice|10,12|01,31|11,3", [("01", 31), ("10", 12), ("11", 3)]),
        ("t1,t2,nb|1,0,12|0,1,31|1,1,3", [("01", 31), ("10", 12), ("11", 3)]),
        ("id,occasion,y|A,1,1|B,1,0|A,2,0|B,2,1", [("01", 1), ("10", 1)]),
        ("id,occasion,x,y|A,1,1,1|B,1,1,0|A,2,0,0", [("10", 1), ("11", 1)]),
        ("id,occasion,detectado|A,1,S|B,1,N|A,2,N|B,2,S", [("01", 1), ("10", 1)]),
        ("id,occasion,detected|A,1,2|B,1,0|A,2,0|B,2,1", [("01", 1), ("10", 1)]),
        ("id,occasion,captura|A,1,N|B,1,N|A,2,R", [("10", 1), ("11", 1)]),
        (
            "sample,individual,date|1,A,2024-06-01|2,B,2024-06-01|3,A,2024-06-02",
            [("10", 1), ("11", 1)],
        ),
        ("id,session,date|A,1,2024-06-01|B,1,2024-06-01|A,2,2024-06-02", [("10", 1), ("11", 1)]),
        ("id,D30,D31,D1|A,1,0,0|B,0,1,1", [("011", 1), ("100", 1)]),
        ("tag,night|A1,1|no captures,2|A1,3|B,3|no captures,4", [("0010", 1), ("1010", 1)]),
        ("Toe,d1,d2|0001,1,0|0010,0,1|0011,1,1", [("01", 1), ("10", 1), ("11", 1)]),
        ("id,Jan,Feb,Mar|A,1,0,1|B,0,0,1", [("001", 1), ("101", 1)]),
        ("Mouse ID,Date|A,2024-06-01|A,2024-06-02", [("11", 1)]),
    ],
)
def test_histories_are_read_as_meant(text, expected):
    assert histories(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "caught", "recaptured", "removed"),
    [
        (
            "day,captures,recaptures,total|1,20,0,20|2,15,5,20|3,14,12,26",
            [20, 20, 26],
            [0, 5, 12],
            0,
        ),
        ("day,captures,recaptures,total|1,20,0,20|2,15,5,30", [20, 15], [0, 5], 0),
        ("day,caught,recaptured|Day 1,20,0|Day 2,25,5|Σ,45,5", [20, 25], [0, 5], 0),
        ("day,caught,recaptured|30,20,0|31,25,5|1,9,7", [20, 25, 9], [0, 5, 7], 0),
        ("n1,n2,m2|100,80,20", [100, 80], [0, 20], 0),
        ("Jour;Nombre capturé;Nombre recapturé|1;20;0|2;25;5", [20, 25], [0, 5], 0),
        ("day,caught,recaptured,trap deaths|1,20,0,2|2,25,5,0", [20, 25], [0, 5], 2),
        ("tag,night,dead|A,1,0|B,1,1|A,2,0", [2, 1], [0, 1], 1),
        ("id,d1,d2,dead|A,1,1,no|B,1,0,yes", [2, 1], [0, 1], 1),
    ],
)
def test_tables_are_read_as_meant(text, caught, recaptured, removed):
    table = read(text).to_table()
    assert (table.caught.tolist(), table.recaptured.tolist()) == (caught, recaptured)
    assert table.removed.sum() == removed


def test_frequencies_under_their_plain_names():
    data = read("Number of captures,Frequency|1,43|2,16", occasions=3)
    assert data == rc.Frequencies([43, 16], 3)
