import pickle

import numpy as np
import pandas as pd
import pytest

import recapture as rc


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rc.OccasionTable([10, 20], [0, 11]), "row 2: 11 .* only 10 had been marked"),
        (lambda: rc.OccasionTable([10, 5], [0, 6]), "row 2: .* only 5 were caught"),
        (lambda: rc.OccasionTable([10, 5], [1, 2]), "row 1: .* before the first occasion"),
        (lambda: rc.OccasionTable([10, 9], [0, 8], [3, 0]), "only 7 were marked and at large"),
        (lambda: rc.OccasionTable([10, 9], [0, 0], [11, 0]), "11 animals were removed"),
        (lambda: rc.OccasionTable([10, -5], [0, 0]), "row 2: '-5' in 'caught' is negative"),
        (lambda: rc.OccasionTable([10, 5.5], [0, 0]), "row 2: '5.5' .* not a whole number"),
        (lambda: rc.OccasionTable([10, None], [0, 0]), "row 2: 'caught' is missing"),
        (lambda: rc.OccasionTable([10, np.inf], [0, 0]), "beyond the limit"),
        (lambda: rc.OccasionTable([10, 5], [0]), "2 occasions, but 'recaptured' has 1"),
        (lambda: rc.OccasionTable([10, 5], [0, 1], effort=[1, 0]), "row 2: The effort"),
        (lambda: rc.OccasionTable([0, 0], [0, 0]), "No animal was caught"),
        (lambda: rc.OccasionTable([10], [0]), "one occasion"),
        (lambda: rc.Histories(["101", "11", "011"]), "row 2: .* 2 occasions, but others have 3"),
        (lambda: rc.Histories([[1, 0, 1], [1, 1], [0, 1, 1]]), "row 2: .* 2 occasions"),
        (lambda: rc.Histories(["101", "1é1"]), "row 2: .* other than 0 and 1"),
        (lambda: rc.Histories(np.array([[1, 0], [2, 1]])), "row 2: Occasion 1 holds '2'"),
        (lambda: rc.Histories([101, 11]), "leading zeros"),
        (lambda: rc.Histories(["000"]), "No animal was caught"),
        (lambda: rc.Histories([]), "No animal was caught"),
        (lambda: rc.Histories(["1", "1"]), "one occasion"),
        (lambda: rc.Histories(["10"], [1, 2]), "1 histories, but 2 counts"),
        (lambda: rc.Frequencies([5, 2, 1], 2), "row 3: No animal is caught 3 times in 2"),
        (lambda: rc.Frequencies([5, 2], 3, times_caught=[0, 1]), "row 1: Animals caught 0 times"),
        (lambda: rc.Frequencies([5, 2], 3, times_caught=[1, 1]), "row 2: .* listed twice"),
    ],
)
def test_impossible_data_are_named(make, message):
    with pytest.raises(rc.InputError, match=message):
        make()


def test_histories_reduce_to_a_table_and_to_frequencies():
    histories = rc.Histories(["110", "011", "111", "001"], [2, 3, 1, 4])
    assert histories.to_table() == rc.OccasionTable([3, 6, 8], [0, 3, 4])
    assert histories.to_frequencies() == rc.Frequencies([4, 5, 1], 3)


def test_a_negative_count_is_a_loss_at_the_last_capture():
    table = rc.Histories(["110", "100", "101"], [-2, -1, 4]).to_table()
    assert table.removed.tolist() == [1, 2, 0]
    assert table.marked.tolist() == [0, 6, 4]


def test_equal_histories_are_stored_once_whatever_their_form_and_order():
    text = rc.Histories(["10", "11", "10"], covariates={"sex": ["f", "m", "f"]})
    matrix = rc.Histories(np.array([[1, 1], [1, 0]]), [1, 2], covariates={"sex": ["m", "f"]})
    assert text == matrix
    assert text.counts.tolist() == [2, 1]
    assert text != rc.Histories(["10", "11", "10"], covariates={"sex": ["f", "m", "m"]})


def test_long_histories_stay_distinct():
    matrix = np.random.default_rng(1).random((50, 200)) < 0.5
    stored = rc.Histories(np.vstack([matrix, matrix]))
    assert stored.counts.tolist() == [2] * 50
    assert {tuple(row) for row in stored.matrix} == {tuple(row) for row in matrix}


def test_a_missing_covariate_does_not_drop_the_animal():
    assert rc.Histories(["10", "10", "11"], covariates={"w": [np.nan, 1.0, np.nan]}).seen == 3


def test_all_zero_histories_are_set_aside_with_a_warning():
    histories = rc.Histories(["00", "10"], [3, 1])
    assert histories.seen == 1
    assert "3 all-zero" in histories.source.warnings[0].message


def test_captures_cannot_be_changed_and_do_not_share_their_input():
    caught, covariates = np.array([5, 6]), pd.DataFrame({"w": [1.0]})
    table, histories = rc.OccasionTable(caught, [0, 1]), rc.Histories(["10"], covariates=covariates)
    caught[0], covariates.loc[0, "w"] = 99, 99
    handed_out = histories.covariates
    handed_out.loc[0, "w"] = 98
    assert table.caught[0] == 5
    assert histories.covariates["w"][0] == 1
    with pytest.raises(ValueError, match="read-only"):
        table.caught[0] = 1
    with pytest.raises(AttributeError):
        table.occasions = 3
    assert pickle.loads(pickle.dumps(histories)) == histories
