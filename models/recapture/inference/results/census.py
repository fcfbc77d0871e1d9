"""The sizes of an open population as variables of a sample."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from recapture.arrays import Values
from recapture.inference.results.sample import Sample
from recapture.modelling.abilities import Census, Course, Space
from recapture.modelling.core import Problem

#: The variables that count animals.
SIZES = ("N", "N_group", "N_session", "N_group_session", "N_arrived")


def course_of(problem: Problem) -> Course:
    """That of a problem which is known to be open."""
    assert problem.course is not None
    return problem.course


def with_census(problem: Problem, sample: Sample, census: Census) -> Sample:
    """The sample with those of `SIZES` that the model has, and the growth for each unit of time."""
    sessions, groups = problem.data.sessions, course_of(problem).groups
    coords = {"session": sessions.labels, "interval": sessions.labels[:-1], "group": groups}
    coords["later_session"] = sessions.labels[1:]
    sample = replace(
        sample, coords={**sample.coords, **{k: list(x) for k, x in coords.items() if x}}
    )
    total = census.present.sum(axis=1)
    sample = sample.adding("N_session", total, ("session",))
    steps = np.diff(np.log(np.maximum(total, 0.5)), axis=1) / sessions.intervals
    sample = sample.adding("growth", np.exp(steps.clip(-300, 300)), ("interval",))
    if groups:
        sample = sample.adding("N_group_session", census.present, ("group", "session"))
    if census.arrived is not None:
        sample = sample.adding("N_arrived", census.arrived.sum(axis=1)[:, 1:], ("later_session",))
    if census.ever is not None:
        sample = sample.adding("N", census.ever.sum(axis=1))
        sample = sample.adding("N_group", census.ever, ("group",)) if groups else sample
    return sample


def estimated(problem: Problem, sample: Sample) -> list[str]:
    """The variables of such a sample that get an estimate."""
    sizes = [name for name in SIZES if name in sample.values]
    return [*sizes, "session_survival", *problem.reported, "growth"]


def least_sizes(problem: Problem) -> dict[str, float]:
    """The animals known to exist, by the name of each size that cannot be fewer."""
    course, labels = course_of(problem), problem.data.sessions.labels
    least = {"N": float(problem.seen)}
    least |= {f"N_session[{x}]": n for x, n in zip(labels, course.caught.sum(axis=0), strict=True)}
    for group, caught in zip(course.groups, course.caught, strict=False):
        least |= {f"N_group_session[{group}, {x}]": n for x, n in zip(labels, caught, strict=True)}
    if problem.strata and problem.groups:
        seen = np.bincount(problem.strata.group, problem.strata.seen)
        least |= {f"N_group[{x}]": n for x, n in zip(course.groups, seen, strict=True)}
    return least


def beyond_design(problem: Problem) -> Iterator[str]:
    """The sizes that have no estimate because nothing was caught, sampled or modelled then."""
    course, labels = course_of(problem), problem.data.sessions.labels
    *by_group, total = course.known
    for t in np.flatnonzero(~total).tolist():
        yield f"N_session[{labels[t]}]"
        yield from (f"growth[{x}]" for x in labels[:-1][max(t - 1, 0) : t + 1])
    for group, known in zip(course.groups, by_group, strict=False):
        yield from (f"N_group_session[{group}, {labels[t]}]" for t in np.flatnonzero(~known))


def with_totals(space: Space, sample: Sample, totals: Values) -> Sample:
    """The sample with these variables of N and density, which are labelled by their division."""
    coords = {name: labels for name, labels in space.divisions.items() if name}
    sample = replace(sample, coords={**sample.coords, **coords})
    for name, values in totals.items():
        sample = sample.adding(name, values, tuple(name.split("_")[1:]))
    return sample
