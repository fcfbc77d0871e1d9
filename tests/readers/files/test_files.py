"""Workbooks, other people's files, the limits, and writing and reading back."""

import csv
import datetime
import io
import re
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import recapture as rc
import strategies
from recapture.readers.files import delimited
from support import command, field


def workbook(kind, sheets):
    """The bytes of a workbook with these rows on each sheet."""
    file = io.BytesIO()
    if kind == "xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    dated = isinstance(cell, datetime.date)
                    sheet.write(
                        i, j, cell, xlwt.easyxf(num_format_str="DD/MM/YY" if dated else "General")
                    )
        book.save(file)
    else:
        with pd.ExcelWriter(file, engine={"xlsx": "openpyxl", "ods": "odf"}[kind]) as writer:
            for name, rows in sheets.items():
                pd.DataFrame(map(dict, map(enumerate, rows)), dtype=object).to_excel(
                    writer, sheet_name=name, header=False, index=False
                )
                for cells in writer.sheets[name].iter_rows() if kind == "xlsx" else ():
                    for cell in cells:  # openpyxl takes text that starts with = for a formula
                        cell.data_type = "s" if cell.data_type == "f" else cell.data_type
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks(kind):
    may, june = datetime.date(2015, 5, 6), datetime.date(2015, 6, 5)
    voles = [
        ["Voles"],
        [],
        ["Tag", "Date", "Mass"],
        ["007", june, 1.234],
        [7, may, 20],
        ["007", may, 1.234],
    ]
    expected = rc.Histories(["11", "10"], covariates={"Mass": [1.234, 20]})
    assert rc.read(workbook(kind, {"Notes": [["Read me"]], "Voles": voles})) == expected
    two = {"Voles": voles, "Mice": [["ch"], [101], [11]]}
    assert rc.read(workbook(kind, two), sheet="mice", occasions=3).strings == ["011", "101"]
    with pytest.raises(rc.InputError, match="sheets Voles and Mice. Choose one with --sheet"):
        rc.read(workbook(kind, two))
    with pytest.raises(rc.InputError, match="row 2: .* lost digits"):
        rc.read(workbook(kind, {"Long": [["ch"], [1.01e17], [11]]}), occasions=18)


def test_text_in_a_workbook_has_its_own_decimal_mark():
    rows = [["ch", "mass"], ["01", "1.400"], ["10", "12,5"]]
    assert rc.read(workbook("xlsx", {"a": rows})).covariates["mass"].tolist() == [1400, 12.5]


def saved(book):
    book.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def test_a_date_merged_over_its_captures():
    book = openpyxl.Workbook()
    for row in (["night", "tag"], [1, "a"], [None, "b"], [2, "a"]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    assert rc.read(saved(book)) == rc.Histories(["11", "10"])


class TestAsSaved:
    @pytest.mark.parametrize(
        ("name", "clean"), [("TaxiM", "taxicabs"), ("edwardsandeberhardt", "cottontail")]
    )
    def test_the_closed_studies_equal_their_csvs(self, name, clean):
        assert rc.read(field(f"as-saved/{name}.inp")) == rc.read(field(f"sets/{clean}.csv"))

    @pytest.mark.parametrize(
        ("name", "groups", "options"),
        [
            ("huggins", 2, {"inp_groups": "a,b"}),
            ("chase", 2, {"inp_groups": "adult,jack"}),
            ("blckduck", 1, {"inp_covariates": "age,weight,wing,condition", "live": True}),
        ],
    )
    def test_mark_files(self, name, groups, options):
        path = field(f"as-saved/{name}.inp")
        records = [
            x.split() for x in re.sub(r"(?s)/\*.*?\*/", "", path.read_text()).split(";")[:-1]
        ]
        counts = np.array([x[1 : 1 + groups] for x in records], dtype=int)
        caught = np.abs(counts).sum(axis=1) @ np.array([list(x[0]) for x in records], dtype=int)
        data = rc.read(path, **options)
        assert data.to_table().caught.tolist() == caught.tolist()
        assert (data.seen, data.counts[data.lost].sum()) == (
            np.abs(counts).sum(),
            -counts[counts < 0].sum(),
        )
        if groups == 1:
            assert data.counts @ data.covariates["wing"] == pytest.approx(
                sum(float(x[4]) for x in records)
            )

    @pytest.mark.parametrize(
        ("name", "columns", "where"),
        [
            ("stoatcapt.txt", (0, 1, 2), None),
            ("captfile_zeros_2.xlsx", (0, 1, 2), None),
            ("captfile_zeros_2.xlsx", (0, 1, 2), ("Session", "scrammysix")),
            ("BorealToad_CaptureRecapture.csv", (1, 4, 2), None),
            ("BorealToad_CaptureRecapture.csv", (1, 4, 2), ("Pond", "3")),
        ],
    )
    def test_one_row_a_capture(self, name, columns, where):
        path = field(f"as-saved/{name}")
        if path.suffix == ".xlsx":
            rows = list(openpyxl.load_workbook(path).active.values)[1:]
        else:
            rows = [re.split("[ ,]", x) for x in path.read_text().splitlines() if x[0] not in "#D"]
        captures = {tuple(str(row[i]) for i in columns) for row in rows}
        captures = {x for x in captures if x[1] != "NONE"}  # secr's row for an empty session
        captures = {x for x in captures if where is None or x[0] == where[1]}
        table = rc.read(path, where=where and dict([where])).to_table()
        assert table.seen == len({x[:2] for x in captures})
        assert table.caught.tolist() == np.bincount([int(x[2]) for x in captures])[1:].tolist()

    def test_fsas_released_fish(self):
        assert rc.read(field("sets/gordy_sunfish.csv")).removed.tolist() == [0] * 10 + [2, 0, 1, 0]
        assert (
            rc.read(field("sets/removal_brooktrout.csv"), layout="removal", where="site=1").seen
            == 82
        )


class TestLimits:
    def test_a_large_file_is_refused_unread(self, tmp_path):
        with (path := tmp_path / "big.csv").open("wb") as file:
            file.truncate(201 * 10**6)
        with pytest.raises(rc.InputError, match="200 MB"):
            rc.read(path)

    def test_a_workbook_is_measured_unpacked(self):
        file = io.BytesIO()
        with (
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open("a.xml", "w") as member,
        ):
            for _ in range(201):
                member.write(bytes(10**6))
        with pytest.raises(rc.InputError, match="200 MB once unpacked"):
            rc.read(io.BytesIO(file.getvalue()))

    def test_a_stray_cell_far_away(self):
        book = openpyxl.Workbook()
        book.active["A1"], book.active["XFD1000000"] = "ch", 1
        with pytest.raises(rc.InputError, match="stray cell"):
            rc.read(saved(book))

    @pytest.mark.parametrize(
        ("text", "message"),
        [
            pytest.param("id,occasion\n" + "a,1\n" * 2_000_001, "2,000,000 rows", id="rows"),
            pytest.param("ch\n" + "1" * 1001, "limit is 1,000", id="history"),
            ("id,occasion\na,1\na,1001", "limit is 1,000"),
            ("ch,freq\n10,600000000\n11,600000000", "limit is 1,000,000,000"),
        ],
    )
    def test_rows_occasions_and_animals(self, text, message):
        with pytest.raises(rc.InputError, match=message):
            rc.read(io.StringIO(text))

    def test_a_large_frequency_is_one_row(self):
        assert rc.read(io.StringIO("ch,freq\n10,100000000\n11,5")).counts.tolist() == [10**8, 5]

    def test_the_fast_parser_agrees_with_the_careful_one(self, monkeypatch):
        text = 'tag,night,note2\n"a,1",1,"say ""x"""\n b ,2,\n\n"a,1",2,y\n'
        careful = rc.read(io.StringIO(text))
        monkeypatch.setattr(delimited, "_LARGE", 0)
        monkeypatch.setattr(delimited.Grid, "of_rows", None)
        assert rc.read(io.StringIO(text)) == careful
        with pytest.raises(rc.InputError, match="line 6"):
            rc.read(io.StringIO(text + "c,,\n"))


def test_convert_keeps_text_from_becoming_a_formula_or_ending_a_comment(tmp_path):
    data = rc.Histories(
        ["01", "11", "10"], [2, -1, 1], covariates={"=name": ["=1+1", "'@a", "*/ 11 9; /*"]}
    )
    cells = [cell for row in csv.reader(io.StringIO(rc.convert(data))) for cell in row]
    assert [cell for cell in cells if cell[0] in "=+-@"] == ["-1"]
    assert rc.read(io.StringIO(rc.convert(data))) == data
    rc.convert(data, tmp_path / "out.inp", group="=name")
    assert rc.read(tmp_path / "out.inp", inp_groups=3).to_table() == data.to_table()


def test_the_convert_command(tmp_path):
    path = tmp_path / "voles.csv"
    assert command("convert", "simulated_voles", "--output", path).status == 0
    assert rc.read(path) == rc.load_dataset("simulated_voles")
    assert "is the data being read" in command("convert", path, "--output", path).err
    assert "sex_male" in command("convert", path, "--format", "inp").out
    assert "holds capture histories" in command("convert", "deer_mice", "--format", "inp").err


@st.composite
def any_data(draw):
    histories = draw(strategies.histories(losses=True))
    frame = histories.to_frame()
    size = {"min_size": len(frame), "max_size": len(frame)}
    covariates = {
        "mass": [x + 0.25 for x in draw(st.lists(st.integers(-5, 2000), **size))],
        "kind": draw(st.lists(st.sampled_from(["ré", 'a "b"', "x;y,z", "007", "=1"]), **size)),
    }
    plain = draw(strategies.histories())
    return draw(
        st.sampled_from(
            [
                histories,
                rc.Histories(frame["ch"], frame["freq"], covariates=covariates),
                histories.to_table(),
                plain.to_frequencies(),
                rc.OccasionTable.removal(plain.to_table().new),
                rc.Counts(plain.to_table().caught),
                rc.Draws(plain.seen + 1, plain.seen),
            ]
        )
    )


@pytest.mark.long
@given(any_data(), st.sampled_from([",", ";", "\t", " ", "xlsx", "xls", "ods", "frame"]))
@settings(max_examples=200)
def test_any_valid_data_read_back_in_every_format(data, form):
    frame = data.to_frame()
    if form in ("xlsx", "xls", "ods"):
        source = workbook(form, {"data": [list(frame), *frame.astype(object).to_numpy().tolist()]})
    elif form != "frame":
        text = frame.to_csv(sep=form, decimal="," if form == ";" else ".", index=False)
        source = io.BytesIO(text.encode("utf-16" if form == "\t" else "cp1252"))
    options = {"occasions": data.occasions} if data.layout == "frequencies" else {}
    options["live"] = True  # made-up histories may happen to look like pairs of live and dead
    assert rc.read(frame if form == "frame" else source, **options) == data


@given(strategies.histories(losses=True), st.sampled_from(["inp", "csv", "matrix", "long", "secr"]))
@settings(max_examples=150)
def test_any_histories_read_back_in_every_layout(data, form):
    signed = data.to_frame()["freq"]
    if form in ("inp", "csv"):
        text = rc.convert(data, format=form)
    elif form == "matrix":
        text = pd.DataFrame(1 * data.matrix).add_prefix("y").assign(freq=signed).to_csv(index=False)
    else:
        rows = [
            f"s a{row}x{copy} {-j - 1 if data.lost[row] and j == data.last[row] else j + 1} T"
            for row, count in enumerate(data.counts)
            for copy in range(count)
            for j in np.flatnonzero(data.matrix[row])
        ]
        text = (
            "\n".join(rows)
            if form == "secr"
            else "\n".join(["session id night trap", *rows]).replace(" ", ",")
        )
    assert rc.read(io.StringIO(text), occasions=data.occasions) == data


SAMPLES = [
    b"occasion,caught,recaptured,M\n1,37,0,0\n2,54,23,37\nTotal,91,23,\n",
    b"Occasion;1;2\ncaught;37;54\nrecaptured;0;23\n",
    b"ch,freq,mass\n0101,2,1.5\n1100,-1,2\n",
    b"id,t1,t2,t3\na,x,,x\nb,,x,\n",
    b"1 0 1 4\n0 1 1 7\n",
    b'tag,date,sex\n"a",29/05/2015,f\na,1 June 2015,f\n',
    b"tag,year,month,day\na,2015,5,30\na,2015,6,1\n",
    b"# Session ID Occasion Detector\ns 1 1 A\ns 1 -2 B\n",
    b"/* c */ 101 1 2.5;\n011 -2 3;\n",
    b"pass,caught,effort\n1,30,2\n2,12,1\n",
    b"draws,distinct\n9,5\n",
]
pieces = st.sampled_from(
    [
        b"",
        *b'\n , ; \t " # /* */ - . 0 1 9999999999999999999999 1e999 NA total \xff \xb2 \0'.split(
            b" "
        ),
        b" ",
    ]
)


@pytest.mark.long
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 60), st.integers(0, 9), pieces), max_size=4),
)
@settings(max_examples=1200)
def test_damaged_text_raises_only_the_input_error(text, edits):
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    with suppress(rc.InputError):
        described = rc.describe(io.BytesIO(text))
        assert described.to_dict()["animals"] > 0
        assert repr(described)
