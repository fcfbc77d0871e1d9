"""Fitting the mask to σ: a quick search for the mode, repeated until the two agree."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from recapture.captures import Captures
from recapture.errors import InputError
from recapture.families.spatial.detection import Curve
from recapture.families.spatial.habitat import Ground
from recapture.families.spatial.mask import Extent
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.graph.coordinates import find_mode
from recapture.inference.ml.graph_likelihood import inverse_information
from recapture.inference.spatial.places import ground_of
from recapture.modelling.core import Model, Problem

_ROUNDS = 5
#: A mask that is within this ratio of what is wanted will do.
_NEAR_ENOUGH = 1.1
#: The mask allows for σ being so many standard errors out, up to this much in its logarithm.
_ERRORS, _MOST_DOUBT = 1.5, 0.7


def settled(problem: Problem) -> Problem:
    """The problem on a mask that suits its σ. One that was chosen before may only grow."""
    if problem.space is None or not ground_of(problem).is_open_to_change:
        return problem
    is_guess = all(
        getattr(problem.model, x) is None or x in problem.model.options for x in Extent._fields
    )
    for _ in range(_ROUNDS):
        ground = ground_of(problem)
        wanted, (buffer, spacing) = _wanted(problem, ground), ground.extent
        if not is_guess:
            if wanted.buffer < _NEAR_ENOUGH * buffer and spacing < _NEAR_ENOUGH * wanted.spacing:
                break
            wanted = ground.covering([wanted, ground.extent])
        try:
            problem, is_guess = ground.on(wanted), False
        except InputError:  # it would be too large, and the fit will warn of this one
            return ground.on(ground.extent)
    return problem


def on_shared_masks(models: Sequence[Model], data: Captures) -> list[Model]:
    """Spatial models of one detection function get one mask, so that their N is of one area.

    The exponential needs far more points than the others, which would only be slowed by them.
    """
    shared, alike = list(models), defaultdict[Curve, dict[int, Ground]](dict)
    for place, model in enumerate(models if len(models) > 1 else ()):
        with suppress(InputError):  # which is raised again when it is fitted
            if (
                model.is_spatial
                and (ground := ground_of(settled(model.bind(data)))).is_open_to_change
            ):
                alike[ground.design.curve][place] = ground
    for grounds in alike.values():
        extents = [ground.extent for ground in grounds.values()]
        for place, ground in grounds.items():
            shared[place] = ground.on(ground.covering(extents)).model
    return shared


def _wanted(problem: Problem, ground: Ground) -> Extent:
    compiled = CompiledModel.for_nuts(problem)
    mode = find_mode(compiled, compiled.start, 1e-2)
    place = compiled.slices["sigma_mean"].start
    error = math.sqrt(inverse_information(compiled, mode)[place, place])
    values = compiled.expand(np.array([mode]))
    return ground.wanted(ground.typical(values), min(_ERRORS * error, _MOST_DOUBT))
