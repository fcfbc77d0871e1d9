"""Fitting the mask to σ: a quick search for the mode, repeated until the two agree."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from recapture.captures import Captures
from recapture.errors import InputError
from recapture.families.spatial.densities import habitat_of
from recapture.families.spatial.detection import Curve
from recapture.families.spatial.habitat import Habitat
from recapture.families.spatial.mask import Extent
from recapture.families.spatial.model import Spatial
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.graph.coordinates import find_mode
from recapture.inference.ml.graph_likelihood import inverse_information
from recapture.modelling.core import Model, Problem

_ROUNDS = 5
#: A mask that is within this ratio of what is wanted will do.
_NEAR_ENOUGH = 1.1
#: The mask allows for σ being so many standard errors out, up to this much in its logarithm.
_ERRORS, _MOST_DOUBT = 1.5, 0.7


def settled(problem: Problem) -> Problem:
    """The problem on a mask that suits its σ. One that was chosen before may only grow."""
    if not habitat_of(problem).is_open_to_change:
        return problem
    is_guess = all(
        getattr(problem.model, x) is None or x in problem.model.options for x in Extent._fields
    )
    for _ in range(_ROUNDS):
        habitat = habitat_of(problem)
        wanted, (buffer, spacing) = _wanted(problem, habitat), habitat.extent
        if not is_guess:
            if wanted.buffer < _NEAR_ENOUGH * buffer and spacing < _NEAR_ENOUGH * wanted.spacing:
                break
            wanted = habitat.covering([wanted, habitat.extent])
        try:
            problem, is_guess = habitat.on(wanted), False
        except InputError:  # it would be too large, and the fit will warn of this one
            return habitat.on(habitat.extent)
    return problem


def on_shared_masks(models: Sequence[Model], data: Captures) -> list[Model]:
    """Spatial models of one detection function get one mask, so that their N is of one area.

    The exponential needs far more points than the others, which would only be slowed by them.
    """
    shared, alike = list(models), defaultdict[Curve, dict[int, Habitat]](dict)
    for place, model in enumerate(models if len(models) > 1 else ()):
        with suppress(InputError):  # which is raised again when it is fitted
            if (
                isinstance(model, Spatial)
                and (habitat := habitat_of(settled(model.bind(data)))).is_open_to_change
            ):
                alike[habitat.design.curve][place] = habitat
    for habitats in alike.values():
        extents = [habitat.extent for habitat in habitats.values()]
        for place, habitat in habitats.items():
            shared[place] = habitat.on(habitat.covering(extents)).model
    return shared


def _wanted(problem: Problem, habitat: Habitat) -> Extent:
    compiled = CompiledModel.for_nuts(problem)
    mode = find_mode(compiled, compiled.start, 1e-2)
    place = compiled.slices["sigma_mean"].start
    error = math.sqrt(inverse_information(compiled, mode)[place, place])
    values = compiled.expand(np.array([mode]))
    return habitat.wanted(habitat.typical(values), min(_ERRORS * error, _MOST_DOUBT))
