import copy
import pickle

import numpy as np
import pytest

import recapture as rc
from recapture.modelling.quantities import Cell, Quantity


def test_a_cell_is_its_name_and_keeps_its_labels():
    cell = Cell("N_group_session", "north, upper", 2019)
    for each in (cell, pickle.loads(pickle.dumps(cell)), copy.deepcopy(cell)):
        assert {each: 1}["N_group_session[north, upper, 2019]"] == 1
        assert (each.quantity, each.labels) == ("N_group_session", ("north, upper", "2019"))


@pytest.mark.parametrize("name", ["p", "p[a, 2]", "sex[T.m]", "sex[T.m]:weight", "x[]", "a[b][c]"])
def test_a_name_that_is_read_is_spelt_as_before(name):
    assert Cell.read(name) == name


def test_floors_and_gaps_follow_the_cells():
    dims = {"group": ["a", "b"], "session": ["1", "2", "3"]}
    floor = np.arange(6.0).reshape(2, 3)
    quantity = Quantity("N", "count", dims, floor=floor, known=floor != 4)
    assert (quantity.floors["N[b, 1]"], quantity.unknown) == (3, ["N[b, 2]"])


def test_labels_that_look_like_parts_of_a_name_stay_whole(tmp_path):
    frogs = rc.load_dataset("simulated_frogs")
    frame = frogs.to_frame()
    frame["pond"] = np.resize(["a, 1]", "a"], len(frame))
    data = rc.read(frame, session=list(frogs.sessions.lengths))
    rc.fit(data, "CJS", group="pond", method="ml").save(tmp_path / "fit.nc")
    sessions = rc.load_fit(tmp_path / "fit.nc").group_sessions
    assert list(sessions) == ["a", "a, 1]"]
    assert all(list(each) == list("123456") for each in sessions.values())


def test_a_covariate_named_n_is_not_taken_for_the_population():
    frame = rc.load_dataset("simulated_voles").to_frame()
    usual = rc.fit(frame, "M0", formula="weight", method="ml")
    fit = rc.fit(frame.rename(columns={"weight": "N"}), "M0", formula="N", method="ml")
    assert fit.estimates["N"] == fit.N == usual.N
    assert fit.summary().loc["N", "estimate"] == usual.N.estimate
