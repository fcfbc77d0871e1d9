"""A Bayesian fit of groups that have no declaration in common, from the fit of each."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from recapture.arrays import Floats, resolve_seed
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.distribution import Drawn
from recapture.inference.results.estimates import ByCell
from recapture.inference.results.group_names import in_group
from recapture.inference.results.intervals import judged_tail
from recapture.inference.results.sample import Sample
from recapture.inference.results.summarising import summarise
from recapture.modelling.core import Problem
from recapture.modelling.grouped_models import as_part
from recapture.modelling.quantities import Cell


def fit_apart(problem: Problem, by: Callable[..., BayesianFit], seed: int | None) -> BayesianFit:
    """`by` fits one group, given a seed. The total's draws are the sums of the groups' own."""
    assert problem.parts is not None
    assert problem.groups is not None
    seed, parts, sites = resolve_seed(seed), problem.parts.problems, problem.groups.sites
    seeds = np.random.SeedSequence(seed).generate_state(len(parts)).tolist()
    fits = {name: by(parts[name], seed=own) for name, own in zip(parts, seeds, strict=True)}
    first = next(iter(fits.values()))
    each = min(len(fit.sample) // fit.sample.chains for fit in fits.values())

    def kept(fit: BayesianFit, draws: Floats) -> Floats:
        return np.concatenate(fit.sample.by_chain(draws)[:, :each])

    sizes = np.column_stack([kept(fit, fit.sample.values["N"]) for fit in fits.values()])
    values = {"N": sizes.sum(axis=1), "N_group": sizes}
    coords: dict[str, Sequence[object]] = {"group": list(fits)}
    if problem.find_units:
        terms = []
        for fit in fits.values():
            units = fit.problem.scored()
            terms.append(
                kept(fit, units.log_likelihood(units.log_terms(fit.sample.values), units.index))
            )
        values["log_terms"] = np.hstack(terms)
    dims: dict[str, tuple[str, ...]] = {"N": (), "N_group": ("group",), "log_terms": ("term",)}
    for number, fit in enumerate(fits.values() if problem.replicator else ()):
        values |= as_part({name: kept(fit, x) for name, x in fit.sample.values.items()}, number)
        dims |= as_part(fit.sample.dims, number)
        coords |= {dim: list(labels) for dim, labels in fit.sample.coords.items() if dim != "term"}
    sample = Sample(first.sample.chains, values, dims, coords)
    posterior = Drawn(problem.seen, values["N"], judged_tail(values["N"]))
    whole = summarise(problem, first.method, posterior, sample, first.level, first.interval, seed)

    occasions = dict(zip(sites.names, map(np.flatnonzero, sites.sampled), strict=True))
    parameters = {
        in_group(name, group, occasions[group]): estimate
        for group, fit in fits.items()
        for name, estimate in fit.parameters.items()
    }
    unsettled = [
        replace(notice, message=f"where {sites.column} is {group}, {notice.message}")
        for group, fit in fits.items()
        for notice in fit.warnings
        if notice.code == "not-converged"
    ]
    runs = [fit.diagnostics for fit in fits.values() if fit.diagnostics]
    worst = None
    if runs:
        worst = replace(
            min(runs, key=lambda run: run.ess),
            r_hat=max(run.r_hat for run in runs),
            divergences=sum(run.divergences for run in runs),
            draws=each,
        )
    return replace(
        whole,
        parameters=ByCell(parameters),
        answers=ByCell(whole.answers | {Cell("N_group", name): x.N for name, x in fits.items()}),
        diagnostics=worst,
        warnings=(*unsettled, *whole.warnings),
    )
