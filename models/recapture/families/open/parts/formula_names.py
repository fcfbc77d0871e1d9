"""The names that a formula of an open model can use, apart from the animals' own covariates."""

import numpy as np
import pandas as pd

from recapture.captures import Histories


def occasion_steps(data: Histories) -> pd.DataFrame:
    """A row for each occasion, and then each again for an animal caught earlier in its session."""
    sessions = data.sessions
    number = sessions.of_occasion
    built_in = pd.DataFrame(
        {
            "session": pd.Categorical.from_codes(number, sessions.labels),
            "time": pd.Categorical.from_codes(range(data.occasions), occasion_names(data)),
            "trend": np.array(sessions.times)[number] - sessions.times[0],
            "occasion": sessions.place_within + 1,
        }
    )
    steps = _with_own(built_in, data.occasion_covariates, data)
    return pd.concat([steps.assign(behaviour=0), steps.assign(behaviour=1)], ignore_index=True)


def interval_steps(data: Histories) -> pd.DataFrame:
    """A row for each session but the last, which stands for the interval that follows it."""
    sessions = data.sessions
    names = pd.Categorical(sessions.labels, sessions.labels)
    built_in = pd.DataFrame({"session": names, "time": names})
    built_in["trend"] = np.array(sessions.times) - sessions.times[0]
    own = pd.DataFrame(index=range(len(sessions)))
    for name, column in data.occasion_covariates.items():
        by_session = column.groupby(sessions.of_occasion)
        if by_session.nunique().max() <= 1:
            own[name] = by_session.first()
        elif pd.api.types.is_numeric_dtype(column):
            own[name] = by_session.mean()
    return _with_own(built_in, own, data)[:-1]


def occasion_names(data: Histories) -> list[str]:
    """Such as "2019/3", or the session's own name where no session has several occasions."""
    sessions = data.sessions
    if not sessions.have_repeats:
        return list(sessions.labels)
    pairs = zip(sessions.of_occasion, sessions.place_within, strict=True)
    return [f"{sessions.labels[session]}/{place + 1}" for session, place in pairs]


def _with_own(built_in: pd.DataFrame, own: pd.DataFrame, data: Histories) -> pd.DataFrame:
    """A column of the user's takes the place of a built-in name, unless that is `session`."""
    theirs = [x for x in (*own, *data.covariates) if x in built_in and x != "session"]
    return built_in.drop(columns=theirs).join(own.drop(columns="session", errors="ignore"))
