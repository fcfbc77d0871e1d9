"""Hypothesis strategies for valid data."""

import numpy as np
from hypothesis import strategies as st

import recapture as rc


@st.composite
def histories(draw, least_occasions=2, losses=False):
    occasions = draw(st.integers(least_occasions, 6))
    codes = draw(st.lists(st.integers(1, 2**occasions - 1), min_size=1, max_size=10))
    count = st.integers(1, 40) | st.integers(-5, -1) if losses else st.integers(1, 40)
    counts = draw(st.lists(count, min_size=len(codes), max_size=len(codes)))
    return rc.Histories(np.array(codes)[:, None] >> np.arange(occasions) & 1, counts)


def counts():
    return st.lists(st.integers(0, 200), min_size=2, max_size=8).filter(any).map(rc.Counts)
