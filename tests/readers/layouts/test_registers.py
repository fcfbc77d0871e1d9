import pytest

import recapture as rc
from support import command, read

EXPECTED = rc.Register([1, 2, 3], [3, 2, 1])


@pytest.mark.parametrize(
    "text",
    [
        "times,count|1,3|2,2|3,1",
        "times;freq|0;|3;1|1;3|2;2",
        "id,times|a,1|b,2|c,1|d,3|e,2|f,1",
        "id,date|a,2020-01-03|b,2020-01-03|b,2020-02-03|c,2020-01-09|d,2020-03-01|d,2020-03-01"
        "|d,2020-04-01|e,2020-01-01|e,2020-06-01|f,2020-01-01",
    ],
    ids=["frequencies", "with the unseen left open", "individuals", "appearances"],
)
def test_each_form_of_a_register(text):
    assert read(text, layout="register") == EXPECTED


def test_other_columns_are_covariates_and_survive_convert(tmp_path):
    (tmp_path / "a.csv").write_text("id,times,sex\na,1,f\nb,2,m\nc,1,f\nd,3,f\n")
    assert (
        command(
            "convert", tmp_path / "a.csv", "--layout", "register", "-o", tmp_path / "b.csv"
        ).status
        == 0
    )
    expected = rc.Register([1, 2, 3], [2, 1, 1], covariates={"sex": ["f", "m", "f"]})
    assert rc.read(tmp_path / "a.csv", layout="register") == expected == rc.read(tmp_path / "b.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,times|a,1|b,0", "line 3.*zeros"),
        ("id,times|a,1|a,2", "line 3.*has a row already"),
        ("id,times|a,1|b,1.5", "line 3"),
        ("times,offenders|1,30|2,4", "--column freq=offenders"),
        ("sex,times,n|f,1,267|f,2,55|f,3,9|m,1,300|m,2,80|m,3,20", "--column freq=n"),
        ("sex,age|f,30|m,41", "how often each individual appeared"),
        ("id,sex|a,f|,m|a,f", "line 3.*no 'id'"),
    ],
)
def test_a_bad_register_is_explained(text, message):
    with pytest.raises(rc.InputError, match=message):
        read(text, layout="register")


@pytest.mark.parametrize("text", ["times,count|1,3|2,2|3,1", "id,times,age|a,1,3|b,2,4|c,1,9"])
def test_a_register_that_is_not_called_one_gets_a_hint(text):
    with pytest.raises(rc.InputError, match="--layout register"):
        read(text)
