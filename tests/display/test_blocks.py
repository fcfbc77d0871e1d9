import numpy as np
import pytest

from recapture.display.blocks import Table, to_html, to_text
from recapture.display.numbers import jsonable, number

HOSTILE = "<script>[bold]\x1b[2J"


def test_users_text_stays_text():
    blocks = [HOSTILE, Table([HOSTILE], [[HOSTILE]])]
    assert to_text(blocks).count("<script>[bold]\\x1b[2J") == 3
    assert to_html(blocks).count("&lt;script&gt;[bold]\\x1b") == 3


def test_a_wide_table_is_never_cut(monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    row = [str(10**9 + i) for i in range(12)]
    assert to_text([Table(list("abcdefghijkl"), [row])]).splitlines()[2].split() == row


@pytest.mark.parametrize(
    ("value", "text"),
    [(140, "140"), (553.41, "553.4"), (0.08712, "0.0871"), (np.inf, "inf"), (None, "-")],
)
def test_numbers(value, text):
    assert number(value) == text


def test_json_values():
    assert jsonable({"a": np.array([np.inf, np.nan, 1.5])}) == {"a": ["inf", None, 1.5]}
