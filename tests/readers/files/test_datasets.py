import runpy

import pytest

import recapture as rc
from support import ROOT

SEEN = {
    "deer_mice": (5, 110),
    "house_mice": (10, 173),
    "cottontails": (18, 76),
    "taxicabs": (10, 283),
    "cars_morning": (10, 345),
    "cars_afternoon": (10, 536),
    "cars_night": (10, 243),
    "motorcycles_morning": (10, 174),
    "motorcycles_afternoon": (10, 185),
    "motorcycles_night": (10, 111),
}


def test_the_real_studies_have_their_published_sizes_and_a_credit():
    real = rc.datasets().query("not simulated")
    assert {row.name: (row.occasions, row.animals) for row in real.itertuples()} == SEEN
    assert real["credit"].str.contains(r"\(\d{4}\)").all()


def test_every_file_is_in_the_catalogue():
    assert {path.stem for path in (ROOT / "data").glob("*.csv")} == set(rc.datasets()["name"])


def test_the_simulated_set_is_what_its_script_makes():
    made = runpy.run_path(ROOT / "analyses" / "make_simulated_voles.py")["make_voles"]()
    assert made.to_csv(index=False) == (ROOT / "data" / "simulated_voles.csv").read_text()
    assert "SIMULATED" in repr(rc.describe("simulated_voles"))


def test_an_unknown_name_lists_the_choices():
    with pytest.raises(rc.InputError, match="deer_mice, house_mice"):
        rc.load_dataset("deer_mouse")


def test_read_takes_a_bundled_name_unless_a_file_has_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert rc.read("deer_mice").seen == 110
    (tmp_path / "deer_mice").write_text("history\n101\n011\n")
    assert rc.read("deer_mice").seen == 2
