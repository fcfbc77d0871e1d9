"""Raw sheets: values that change, animals found dead, surveys with no catch, and many columns."""

import numpy as np
import pandas as pd
import pytest

import recapture as rc
from long_studies import ten_years
from support import FAULTS, command, read, said

YEARLY = {"id": "id", "occasion": "year"}
RINGED = {"id": "ring", "occasion": "year"}
CJS = {"model": "CJS", "method": "ml"}


class TestValuesThatChange:
    AGES = FAULTS / "age_changes.csv"
    WEIGHED = "tag,night,weight|a,1,20|a,2,21|b,1,30|b,3,29|c,2,25|d,2,22|d,3,23|e,3,28|f,1,24"

    @pytest.mark.parametrize("use", [{"survival": "age"}, {"formula": "age"}, {"group": "age"}])
    def test_an_open_model_asks(self, use):
        for data, reading in ((self.AGES, YEARLY), (rc.read(self.AGES, **YEARLY), {})):
            with pytest.raises(rc.InputError, match="'age' changes .* --column first=age"):
                rc.fit(data, **reading, **use, **CJS)
        with pytest.raises(rc.InputError, match="'age' changes"):
            rc.compare(self.AGES, open=True, criterion="aicc", **YEARLY, **use)

    def test_the_first_value_is_taken_when_asked_for(self, tmp_path):
        frame = pd.read_csv(self.AGES)
        frozen = frame.assign(age=frame.groupby("id")["age"].transform("first"))
        fit = rc.fit(self.AGES, survival="age", column="first=age", **YEARLY, **CJS)
        assert fit.criteria == rc.fit(frozen, survival="age", **YEARLY, **CJS).criteria
        fit.save(tmp_path / "fit.nc")
        assert (
            "Kept each animal's first 'age'" in rc.load_fit(tmp_path / "fit.nc").data.introduction
        )

    def test_a_saved_fit_remembers_what_changes(self, tmp_path):
        rc.fit(self.AGES, **YEARLY, **CJS).save(path := tmp_path / "fit.nc")
        assert "'age' changes" in command("fit", path, "--survival", "age").err

    def test_a_closed_model_warns(self):
        def fit(formula, **options):
            return rc.fit(read(self.WEIGHED, **options), "M0", formula=formula, method="ml")

        assert "'weight' changes between an animal's captures" in said(fit("weight"))
        assert "changes" not in said(fit(None)) + said(fit("weight", column="first=weight"))
        assert "Kept each animal's first 'weight'" in fit(None).data.introduction

    def test_a_few_slips_only_warn(self):
        frame = pd.read_csv(self.AGES)
        frame["sex"] = np.where(frame["id"].str[-1] < "5", "f", "m")
        frame.loc[1, "sex"] = "m"
        assert "'sex' for 1 (such as v0)" in said(rc.fit(frame, survival="sex", **YEARLY, **CJS))

    def test_the_column_may_name_sites(self):
        rows = [f"{tag},{night},{x}" for tag in "abc" for night in (1, 2) for x in ("oak", "ash")]
        assert "--id tag,wood" in said(read("|".join(["tag,night,wood", *rows])))

    def test_convert_says_so(self):
        with pytest.warns(rc.RecaptureWarning, match="first 'weight'"):
            rc.convert(read(self.WEIGHED))


class TestFoundDead:
    RINGS = pd.read_csv(FAULTS / "found_dead.csv")
    ALIVE = RINGS[RINGS["status"] != "found dead"].drop(columns="status")
    LOG = "tag,night,fate|a,1,|b,1,|a,2,{}|c,2,|b,3,"

    @pytest.mark.parametrize("options", [{}, {"column": "removed=status"}, {"formula": "status"}])
    def test_they_are_refused_by_name(self, options):
        with pytest.raises(rc.InputError, match="66 row.* dead recoveries.* recovered=status"):
            rc.fit(FAULTS / "found_dead.csv", **RINGED, **CJS, **options)

    @pytest.mark.parametrize(
        "options",
        [
            {"column": "recovered=status"},
            {"column": ["removed=status", "recovered=status"]},
            {"where": "status!=found dead"},
            {"where": "status!=found dead", "column": "removed=status"},
        ],
    )
    def test_their_rows_can_be_left_out(self, options):
        data = rc.read(self.RINGS, **RINGED, **options)
        assert data.to_table() == rc.read(self.ALIVE, **RINGED).to_table()
        assert "N is too high" not in said(data)

    @pytest.mark.parametrize("options", [{"column": "recovered=fate"}, {"where": "fate!=shot"}])
    def test_their_dates_are_no_occasions(self, options):
        log = "tag,date,fate|a,2020-05-01,|b,2020-05-01,|a,2020-05-03,shot|b,2020-05-08,"
        assert read(log, **options).source.occasion_labels == ("2020-05-01", "2020-05-08")

    @pytest.mark.parametrize(
        "words",
        ["Found Dead", "found_dead", "roadkill", "recovered", "killed by cat", "encontrado morto"],
    )
    def test_other_words_for_it(self, words):
        with pytest.raises(rc.InputError, match="line 4: .* dead recoveries"):
            read(self.LOG.format(words), column="removed=fate")
        assert read(self.LOG.format(words), column="recovered=fate").strings == [
            "010",
            "100",
            "101",
        ]
        assert read(self.LOG.format(words), column="removed=fate", live=True).lost.sum() == 1

    @pytest.mark.parametrize("words", ["found dead in trap", "died in the net", "euthanised"])
    @pytest.mark.parametrize("role", ["removed", "recovered"])
    def test_one_that_died_in_the_trap_was_caught(self, words, role):
        data = read(
            self.LOG.format(words) + "|c,3,roadkill" * (role == "recovered"), column=f"{role}=fate"
        )
        assert [x for x, lost in zip(data.strings, data.lost, strict=True) if lost] == ["110"]

    def test_a_bare_death_may_be_either(self):
        with pytest.raises(rc.InputError, match="removed=fate.*recovered=fate"):
            read(self.LOG.format("dead"))
        assert read(self.LOG.format("dead"), column="removed=fate").lost.sum() == 1
        assert read(self.LOG.format("dead"), column="recovered=fate").to_table().caught[1] == 1

    @pytest.mark.parametrize("name", ["dead", "found dead", "recovered"])
    def test_a_column_of_yes_and_no(self, name):
        frame = self.RINGS.assign(**{name: 1 * (self.RINGS["status"] == "found dead")})
        with pytest.raises(rc.InputError, match="dead recoveries"):
            rc.read(frame.drop(columns="status"), **RINGED)
        data = rc.read(frame.drop(columns="status"), column=f"recovered={name}", **RINGED)
        assert data == rc.read(self.ALIVE, **RINGED)

    def test_deaths_that_spare_every_first_capture_are_asked_about(self):
        frame = self.RINGS.replace("found dead", "dead")
        with pytest.raises(rc.InputError, match="66 deaths, and none is at an animal's first"):
            rc.read(frame, column="removed=status", **RINGED)
        frame.loc[len(frame)] = "new", 2002, "dead"
        assert rc.read(frame, column="removed=status", **RINGED).lost.any()

    @pytest.mark.parametrize(
        ("name", "alive", "dead", "role"),
        [
            ("alive", 1, 0, "released"),
            ("condition", "well", "freshly dead", "removed"),
            ("event", "netted", "found dead in fishing net", "removed"),
            ("event", "netted", "died in trap", "removed"),
            ("event", "seen", "ring recovery", "removed"),
        ],
    )
    def test_however_they_are_coded(self, name, alive, dead, role):
        coded = np.where(self.RINGS["status"] == "found dead", dead, alive)
        frame = self.RINGS.drop(columns="status").assign(**{name: coded})
        with pytest.raises(rc.InputError, match=f"dead recoveries.* recovered={name}"):
            rc.read(frame, column=f"{role}={name}", **RINGED)
        data = rc.read(frame, column=[f"{role}={name}", f"recovered={name}"], **RINGED)
        assert data == rc.read(self.ALIVE, **RINGED)

    def test_a_code_that_ends_every_record_is_asked_about(self):
        frame = ten_years()[["tag", "period"]].assign(kind="S")
        frame.loc[~frame.duplicated("tag"), "kind"] = "N"
        alive = rc.read(frame)
        last = frame.drop_duplicates("tag", keep="last").query("period < 100")[::8]
        frame = pd.concat([frame, last.assign(kind="F", period=last["period"] + 2)])
        with pytest.raises(rc.InputError, match='--where "kind!=F" --column recovered=kind'):
            rc.read(frame)
        data = rc.read(frame, where="kind!=F", column="recovered=kind")
        assert (data.to_table(), "N is too high" in said(data)) == (alive.to_table(), False)
        with pytest.raises(rc.InputError, match="no cell of 'kind'"):
            rc.read(frame, column="recovered=kind")

    def test_the_same_words_elsewhere_are_no_deaths(self):
        log = (
            "tag,night,site,bait,disease|a,1,hunted,carcass,recovered|a,2,hunted,carcass,recovered"
        )
        assert read(log).strings == ["11"]
        with pytest.raises(rc.InputError, match="covariate=status"):
            read(log.replace("disease", "status"))

    def test_in_histories(self):
        with pytest.raises(rc.InputError, match="dead recoveries.* --ignore fate"):
            read("ch,fate|110,found dead|011,alive", column="removed=fate")


class TestSurveysWithNoCatch:
    SURVEYS = pd.read_csv(FAULTS / "surveys.csv").assign(rain=[1, 2, 3, 4, 5])
    LOG = pd.read_csv(FAULTS / "surveys_captures.csv")
    DAYS = pd.to_datetime(LOG["date"]).dt

    def test_the_files_that_went_wrong(self):
        data = rc.read(
            FAULTS / "surveys_captures.csv", occasion_file=FAULTS / "surveys.csv", session="primary"
        )
        assert (len(data.sessions), data.to_table().caught.tolist()) == (5, [2, 1, 0, 1, 0])
        assert "2020-08-01 and 2020-10-01, when nothing was caught" in said(data)
        assert "set aside" not in said(data)

    @pytest.mark.parametrize(
        ("log", "surveys"),
        [
            (LOG.assign(date=DAYS.strftime("%d %b %Y")), SURVEYS[::-1]),
            (LOG[["tag"]].assign(year=DAYS.year, month=DAYS.month, day=DAYS.day), SURVEYS),
            (LOG[["tag"]].assign(night=DAYS.month - 5), SURVEYS.assign(night=range(1, 6))),
            (LOG.assign(primary=DAYS.month - 5), SURVEYS),
            (LOG, SURVEYS.assign(session=[1, 1, 2, 2, 2])),
        ],
    )
    def test_other_forms(self, log, surveys):
        data = rc.read(log, occasion_file=surveys, session="primary")
        assert data.to_table().caught.tolist() == [2, 1, 0, 1, 0]
        assert (data.occasion_covariates["rain"].tolist(), len(data.sessions)) == (
            [1, 2, 3, 4, 5],
            5,
        )

    def test_a_list_of_dates_will_do(self):
        assert rc.read(self.LOG, occasion_file=self.SURVEYS[["date"]]).occasions == 5
        with pytest.raises(rc.InputError, match="5 rows, but the captures show 3 occasions"):
            rc.read(self.LOG, occasion_file=self.SURVEYS[["rain"]])

    def test_a_filter_chooses_among_them(self):
        data = rc.read(self.LOG, occasion_file=self.SURVEYS, where="date>=2020-07-01")
        assert data.occasion_covariates["rain"].tolist() == [2, 3, 4, 5]

    def test_no_effort_is_no_survey(self):
        data = rc.read(self.LOG, occasion_file=self.SURVEYS.assign(effort=[1, 1, 0, 1, 1]))
        assert data.to_table().caught.tolist() == [2, 1, 1, 0]
        assert "lists 2020-10-01, when" in said(data)

    def test_rows_go_by_their_dates(self):
        with pytest.raises(rc.InputError, match="no row for the occasion on 2020-09-01"):
            rc.read(self.LOG, occasion_file=self.SURVEYS[:3])

    def test_with_traps(self):
        traps = pd.DataFrame({"trap": ["A", "B"], "x": [0, 20], "y": [0, 0]})
        data = rc.read(self.LOG.assign(trap=list("ABBA")), traps=traps, occasion_file=self.SURVEYS)
        assert data.surveys[0].occasions["rain"].tolist() == [1, 2, 3, 4, 5]

    def test_a_session_that_only_its_file_has_is_named(self):
        years = pd.DataFrame({"year": [2019, 2020, 2021, 2022], "rain": [1, 2, 3, 4]})
        log = "tag,year|a,2019|b,2019|a,2020|b,2022"
        assert "lists 2021, which" in said(read(log, id="tag", session="year", session_file=years))


@pytest.mark.parametrize(
    ("columns", "names", "flags"),
    [
        (
            "record date",
            {"date": "collectDate", "tag": "LeftEar"},
            "--id LeftEar --date collectDate",
        ),
        ("record date", {"record": "id", "date": "when"}, "--id tag --date when"),
        ("month day year", {"tag": "mouse_no"}, "--id mouse_no --date year,month,day"),
        ("month year", {"tag": "Ring Code"}, '--id "Ring Code" --session year,month'),
        ("year", {}, "--id tag --occasion year"),
        ("date", {"tag": "tagID2", "ticks": "note1", "fleas": "note2"}, "--id tagID2 --date date"),
    ],
)
def test_a_long_sheet_gets_a_proposal(columns, names, flags):
    others = ["plot", "sex", "pregnant", "scrotal", "ticks", "fleas", "weight", "tag"]
    with pytest.raises(rc.InputError, match=f"looks like a row a capture.* add {flags}\\."):
        rc.read(ten_years()[[*columns.split(), *others]].rename(columns=names))


def test_months_as_a_spreadsheet_writes_them():
    log = "tag,year,month|a,2020,6.0|b,2020,7.0|a,2021,{}"
    options = {"id": "tag", "session": "year,month"}
    assert read(log.format("6.0"), **options).sessions.intervals.round(6).tolist() == [1, 11]
    with pytest.raises(rc.InputError, match="line 4: 'about 6' in 'month' is no month"):
        read(log.format("about 6"), **options)


def test_a_day_of_the_month_is_no_session():
    data = rc.read(ten_years()[["month", "day", "year", "period", "tag"]], occasion="period")
    assert (data.occasions, "come again" in said(data)) == (120, False)


def test_histories_for_each_year_get_none():
    rows = "|".join(f"t{i},{year},1,{i % 2}" for i in range(9) for year in (2020, 2021))
    assert read(f"tag,year,y1,y2|{rows}", group="year").seen == 18
