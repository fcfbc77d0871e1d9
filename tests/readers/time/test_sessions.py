"""Sessions: from columns, dates, counts and MARK's intervals; and m-arrays."""

import io

import pandas as pd
import pytest

import recapture as rc
from support import document, read, said

NIGHTS = ["2024-04-01", "2024-04-02", "2024-05-01", "2024-05-02", "2024-05-03", "2024-07-01"]
HISTORIES = ["101000", "011001", "000110", "110011"]
LOG = pd.DataFrame(
    {"tag": f"a{i}", "date": day, "trip": (1, 1, 2, 2, 2, 4)[j], "night": (1, 2, 1, 2, 3, 1)[j]}
    for i, history in enumerate(HISTORIES)
    for j, day in enumerate(NIGHTS)
    if history[j] == "1"
)
DATED, NUMBERED = LOG[["tag", "date"]], LOG[["tag", "trip", "night"]]


@pytest.mark.parametrize(
    ("frame", "session"),
    [
        (DATED, "month"),
        (DATED, "gap:5"),
        (DATED, "2,3,1"),
        (DATED, None),
        (LOG, "trip"),
        (LOG.drop(columns="night"), "trip"),
    ],
)
def test_dates_give_the_times(frame, session):
    data = rc.read(frame, session=session)
    assert data.strings == sorted(HISTORIES)
    assert (data.sessions.lengths, data.sessions.per) == ((2, 3, 1), "month")
    assert data.sessions.intervals * 365.25 / 12 == pytest.approx([30.5, 60])
    assert data.sessions.stated == (session is not None)


@pytest.mark.parametrize("name", ["trip", "session", "year", "Primary period"])
def test_nights_that_restart_in_each_session(name):
    data = rc.read(NUMBERED.rename(columns={"trip": name}), session=name)
    assert data.strings == sorted(HISTORIES)
    assert (data.sessions.labels, data.sessions.times) == (("1", "2", "4"), (1, 2, 4))
    assert not said(data)


def test_a_night_with_no_catch_is_still_an_occasion():
    data = read("tag,trip,night|a,1,1|b,1,3|a,2,2|b,3,1", session="trip")
    assert (data.strings, data.sessions.lengths) == (["001001", "100010"], (3, 2, 1))


def test_numbers_that_skip_between_sessions_are_no_occasions():
    data = read("tag,trip,night|a,1,1|b,1,2|a,2,5|b,2,6|b,3,8", session="trip")
    assert data.sessions.lengths == (2, 2, 1)


def test_a_log_of_sessions_alone():
    data = read("tag,year|a,2001|a,2002|b,2002|b,2005", session="year")
    assert (data.strings, list(data.sessions.intervals), data.sessions.per) == (
        ["011", "110"],
        [1, 3],
        "year",
    )


def test_months_of_several_years_stay_apart():
    text = "tag,year,month,day|a,2020,5,2|a,2020,6,3|b,2021,5,2|a,2021,5,3"
    assert read(text, session="month").sessions.labels == ("2020-05", "2020-06", "2021-05")


def test_an_open_model_refuses_sessions_that_were_pooled():
    with pytest.raises(rc.NotApplicableError, match="--session session"):
        rc.fit(NUMBERED.rename(columns={"trip": "session"}), "CJS")


def test_times_and_their_unit():
    assert rc.read(DATED, session="month", per="day").sessions.intervals == pytest.approx(
        [30.5, 60]
    )
    sessions = rc.read(HISTORIES, session=2, times=[0, 1, 4], per="week").sessions
    assert (sessions.lengths, list(sessions.intervals), sessions.unit) == (
        (2, 2, 2),
        [1, 3],
        "week",
    )


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (HISTORIES, {"session": "2,2"}, "does not share out the 6 occasions"),
        (HISTORIES, {"session": 2, "times": "1,1"}, "not the intervals"),
        (HISTORIES, {"session": 2, "times": "0,2,1"}, "must come after"),
        (HISTORIES, {"session": 2, "times": "a,b,c"}, "takes a number"),
        (HISTORIES, {"session": "month"}, "needs dates"),
        (HISTORIES, {"session": "trip"}, "names no column"),
        (HISTORIES, {"session": 2, "lists": True}, "lists"),
        (HISTORIES, {"session": 2, "session_file": pd.DataFrame({"rain": [1]})}, "3 sessions"),
        (DATED, {"session": "gap:soon"}, "whole days"),
        (DATED.assign(plot=["a", "b"] * 5 + ["a"]), {"session": "plot"}, "not sessions in time"),
        (NUMBERED.assign(trip=[None, *LOG["trip"][1:]]), {"session": "trip"}, "in no session"),
        (
            pd.DataFrame({"tag": "a", "date": ["1/2/2020", "2/3/2020", "3/4/2020"]}),
            {"session": 1},
            "date-order",
        ),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.read(source, **options)


def test_a_session_that_outlasts_its_gap_is_warned_of():
    frame = pd.DataFrame(
        {"tag": "a", "date": ["2020-01-15", "2020-12-15", "2021-01-15", "2022-06-15"]}
    )
    assert "session(s) 2020 last up to 335 days" in said(rc.read(frame, session="year"))


def test_covariates_of_sessions_go_by_their_labels():
    rain = pd.DataFrame({"trip": [4, 1, 2], "rain": [40, 10, 20]})
    data = rc.read(NUMBERED, session="trip", session_file=rain)
    assert data.occasion_covariates["rain"].tolist() == [10, 10, 20, 20, 20, 40]


@pytest.mark.parametrize("ending", ["inp", "csv"])
def test_sessions_survive_conversion(ending, tmp_path):
    data = rc.read(HISTORIES, session="2,3,1", times="0,1,2.5" if ending == "inp" else None)
    rc.convert(data, path := tmp_path / f"study.{ending}")
    again = rc.read(path)
    assert again == data
    assert (again.sessions.lengths, *again.sessions.intervals) == (
        data.sessions.lengths,
        *data.sessions.intervals,
    )


def test_describe_gives_the_m_array(tmp_path):
    (path := tmp_path / "a.csv").write_text("ch,freq\n1010,3\n1101,2\n0110,-1\n0001,4\n")
    found = document("describe", path, "--session", 1)
    assert found["m_array"] == [[0, 2, 3, 0], [0, 0, 1, 2], [0, 0, 0, 0], [0, 0, 0, 0]]
    assert [x["released"] for x in found["sessions"].values()] == [5, 3, 3, 6]
    assert document("describe", path)["sessions"] is None


def test_an_m_array_gives_the_table_of_its_histories():
    frogs = rc.load_dataset("simulated_frogs")
    counts = rc.read(io.StringIO(rc.convert(rc.MArray.of(frogs))))
    pd.testing.assert_frame_equal(rc.estimate(counts).summary(), rc.estimate(frogs).summary())
    with pytest.raises(rc.NotApplicableError, match="`estimate` gives"):
        rc.fit(counts)


def test_an_m_array_under_a_title_and_with_its_columns_in_another_order():
    plain = read("session,caught,released,next_2,next_3|1,20,20,8,2|2,30,29,,9|3,25,25,,")
    assert plain == read(
        "Trout,,,,|next_3,next_2,session,caught,released|2,8,1,20,20|9,,2,30,29|,,3,25,25"
    )


CELLS, TOTALS = "last_caught,recaught,count|1,2,3|1,3,1|2,3,2", {"caught": [5, 6, 7]}


@pytest.mark.parametrize(
    ("text", "totals", "message"),
    [
        (CELLS, None, "--session-file"),
        (CELLS + "|1,2,1", TOTALS, "given twice"),
        (CELLS + "|1,9,1", TOTALS, "names a session"),
        (CELLS + "|3,2,1", TOTALS, "before it"),
        (CELLS, {"caught": [3, 6, 7]}, "fewer than were caught again"),
        (CELLS, {"caught": [5, 2, 7]}, "only 2 animals"),
        (CELLS, {**TOTALS, "marked": [0, 3, 4]}, "add up to 3"),
        ("caught,released,next_2,next_3|5,5,3,1|6,6,,2", None, "the last included"),
    ],
)
def test_m_arrays_that_cannot_be_right(text, totals, message):
    with pytest.raises(rc.InputError, match=message):
        read(text, session_file=totals and pd.DataFrame(totals))


def yearly(labels, column="trip"):
    """A log sorted by tag, in which the first animal is caught in the second session."""
    rows = [("a", labels[1]), *(("b", x) for x in labels), ("c", labels[0])]
    return pd.DataFrame(rows, columns=["tag", column])


@pytest.mark.parametrize(
    ("labels", "intervals", "per"),
    [
        (["201911", "201912", "202002"], [1, 2], "month"),
        (["Nov-19", "Dec-19", "Mar-20"], [1, 3], "month"),
        (["November 2019", "January 2020", "February 2020"], [2, 1], "month"),
        (["2018-19", "2019-20", "2023-24"], [1, 4], "year"),
        (["Mar", "Apr", "Aug"], [1, 4], "month"),
        (["spring 2020", "autumn 2020", "spring 2021"], [1, 1], None),
    ],
)
def test_names_that_say_when(labels, intervals, per):
    sessions = rc.read(yearly(labels), session="trip").sessions
    assert (list(sessions.labels), sessions.per) == (labels, per)
    assert sessions.intervals == pytest.approx(intervals)


def test_the_year_comes_first_whatever_the_order_of_the_columns():
    text = "tag,month,year|a,11,2019|a,1,2020|b,12,2019"
    sessions = read(text, session="month,year").sessions
    assert (sessions.labels, *sessions.intervals) == (("11/2019", "12/2019", "1/2020"), 1, 1)


@pytest.mark.parametrize(
    ("labels", "column", "message"),
    [([10, 11, 12, 1, 2], "month", "another year"), ([101, 102, 103, 201], "trip", "--times")],
)
def test_numbers_that_are_not_times(labels, column, message):
    with pytest.raises(rc.InputError, match=message):
        rc.read(yearly(labels, column), session=column)


def test_a_site_that_skips_a_session_stays_on_the_calendar():
    visits = [("N", 2019), ("N", 2020), ("N", 2021), ("S", 2019), ("S", 2021)]
    frame = pd.DataFrame(
        {"tag": site, "site": site, "year": year, "night": night}
        for site, year in visits
        for night in (1, 2)
    )
    data = rc.read(frame, session="year", group="site", own_occasions=True)
    assert data.strings == ["11..11", "111111"]
    with pytest.raises(rc.NotApplicableError, match="one calendar"):
        rc.fit(frame, "CJS", occasion="year,night", group="site", own_occasions=True)


def test_a_session_file_is_joined_by_its_key_or_refused():
    rain = pd.DataFrame({"year": [2018, 2021, 2020, 2019], "rain": [8, 1, 0, 9]})
    log = yearly([2019, 2020, 2021], "year")
    assert rc.read(log, session="year", session_file=rain).occasion_covariates["rain"].tolist() == [
        9,
        0,
        1,
    ]
    with pytest.raises(rc.InputError, match="must name each session"):
        rc.read(log, session="year", session_file=rain[:3])
