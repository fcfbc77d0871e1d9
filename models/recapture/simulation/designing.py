"""`design`: how much effort a wanted precision takes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from recapture.arrays import Floats
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable, series_frame
from recapture.display.numbers import number, percent
from recapture.errors import InputError, Notice, check_level, emit, whole
from recapture.estimators.intervals import lognormal_interval
from recapture.modelling.abilities import Extends, Stacks
from recapture.modelling.core import Model
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.family import ModelLike
from recapture.modelling.likelihoods.quadrature import normal_rule
from recapture.modelling.registry import as_model
from recapture.simulation.analyses import as_analysis
from recapture.simulation.chunks import draw_replicates
from recapture.simulation.plan import Scenario

MOST_OCCASIONS = 60
#: From an effort to a row's precision, relative bias, coverage and share seen.
Measure = Callable[[int], dict[str, float]]


class Case(NamedTuple):
    """A truth, with the model that is fitted to it."""

    measure: Measure
    #: Whether that model ignores part of the truth, so that its intervals are expected to miss.
    wrong_model: bool = False


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Design(Result, Plottable):
    """Precision against effort, in each of several cases.

    Precision is half the width of the interval as a share of N, in the median study.
    """

    N: int
    precision: float
    level: float
    seed: int
    #: What the effort counts: "occasions", "animals a sample" or "draws".
    unit: str
    #: The least effort that reaches the precision in each case, or None if none tried does.
    needed: Mapping[str, int | None]
    rows: pd.DataFrame
    warnings: tuple[Notice, ...]

    def summary(self) -> pd.DataFrame:
        """A row for each case and effort."""
        return self.rows.copy()

    def fields(self) -> dict[str, object]:
        names = ("N", "precision", "level", "seed", "unit", "needed", "rows")
        return {name: getattr(self, name) for name in names}

    def blocks(self) -> list[Block]:
        goal = f"For a {percent(self.level)} interval of ±{percent(self.precision)}"
        shares = ("precision", "relative_bias", "coverage", "seen")
        rows = [
            [x["case"], str(x["effort"]), *(number(100 * x[k], 1) for k in shares)]
            for x in self.rows.to_dict("records")
        ]
        legend = (
            "Half of studies do better than the precision shown, and half worse. Bias is that of "
            "the median study. A precise estimate with poor coverage is precisely wrong. "
            f"Seed {self.seed}."
        )
        if len(self.needed) == 1 and self.unit == "occasions":
            legend += " Add --sigma or --behaviour to see what real animals would do to this."
        return [
            f"{goal} around N = {self.N}, you need:",
            Table.of_pairs(self._advice(case, effort) for case, effort in self.needed.items()),
            Table(("case", self.unit, "± %", "bias %", "coverage %", "seen %"), rows),
            legend,
        ]

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        rows = self.rows[self.rows["precision"] < max(1.0, 4 * self.precision)]
        frame = series_frame(rows["case"], rows["effort"], 100 * rows["precision"])
        options = {
            "xlabel": self.unit.capitalize(),
            "ylabel": "Half the interval, % of N",
            "joined": True,
            "target": 100 * self.precision,
        }
        return {"precision": lambda: Chart(frame, "series", options, height=3.8)}

    def _advice(self, case: str, effort: int | None) -> tuple[str, str]:
        rows = self.rows[self.rows["case"] == case].set_index("effort")
        if effort is None:
            return case, f"more than {rows.index.max()} {self.unit}"
        bias, coverage = rows.loc[effort, ["relative_bias", "coverage"]]
        wrong = f", but N is then off by {bias:+.0%}, and only {coverage:.0%} of intervals hold it"
        return case, f"{effort} {self.unit}" + (wrong if coverage < self.level - 0.05 else "")


def design(
    N: int,
    p: float | None = None,
    precision: float = 0.2,
    *,
    model: ModelLike | None = None,
    sigma: float | None = None,
    behaviour: float | None = None,
    occasions: int | None = None,
    level: float = 0.95,
    replicates: int = 1000,
    seed: int = 0,
) -> Design:
    """The effort at which the profile interval is typically N ± `precision` · N.

    Parameters
    ----------
    N
        A guess of the population.
    p
        A guess of the capture probability. With it, effort is a number of occasions. Without,
        it is the size of each sample of FixedSamples, or the draws of Sequential.
    precision
        Half the width of the interval, as a share of N.
    model
        Mt (the default with `p`), M0, Mb, Mtb, Removal, FixedSamples or Sequential.
    sigma, behaviour
        These add the cases in which animals differ or respond to capture, both ignored and
        allowed for.
    occasions
        For FixedSamples, the number of samples. The default is 2.
    level
        The probability that each interval is meant to hold.
    replicates, seed
        The studies to simulate at each effort, and their seed.

    Returns
    -------
    Design
        `needed` has the least effort in each case.

    Examples
    --------
    >>> import recapture as rc
    >>> 4 <= rc.design(200, p=0.15, replicates=100).needed["as guessed"] <= 7
    True
    """
    chosen = as_model(model or ("FixedSamples" if p is None else "Mt"))
    truth = Truth(N=N, p=p, sigma=sigma, behaviour=behaviour, occasions=occasions)
    level = check_level(level)
    if not 0 < precision < 1:
        raise InputError(f"The precision is a share of N, such as 0.2 for ±20%, not {precision!r}.")
    simulated = partial(
        _simulated,
        level=level,
        replicates=whole(replicates, "The number of replicates", 10),
        seed=whole(seed, "The seed"),
    )
    unit, least, most, cases = _cases(chosen, truth, simulated, level)
    truth.check_all_used(chosen.name)

    rows, needed, notices = [], {}, []
    for case, (measure, wrong_model) in cases.items():
        reaches = partial(_reaches, precision, wrong_model)
        curve, needed[case] = _search(measure, least, most, reaches, unit == "occasions")
        rows += [{"case": case, "effort": effort, **curve[effort]} for effort in sorted(curve)]
        if needed[case] is None:
            message = f"{most} {unit} are not enough in the case '{case}'."
            notices.append(Notice("unbounded", message))
    emit(notices)
    return Design(
        N=truth.size,
        precision=precision,
        level=level,
        seed=seed,
        unit=unit,
        needed=needed,
        rows=pd.DataFrame(rows),
        warnings=tuple(notices),
    )


def _cases(
    model: Model, truth: Truth, simulated: Callable[..., dict[str, float]], level: float
) -> tuple[str, int, int, dict[str, Case]]:
    """What effort counts, its range, and how to measure each case."""
    N, name = truth.size, model.name
    if not isinstance(model, Stacks) or model.options:
        raise InputError(
            "design takes M0, Mt, Mb, Mtb, Removal, FixedSamples or Sequential as they are, "
            f"not {name}. For animals that differ, add --sigma."
        )
    if model.effort_is == "draws":
        guessed = Case(lambda n: simulated(name, name, N=N, draws=n))
        return "draws", 2, 20 * N, {"as guessed": guessed}
    if model.effort_is == "caught":
        k = truth.count_occasions(2 if truth.occasions is None else None)
        guessed = Case(lambda n: simulated(name, name, N=N, caught=[n] * k))
        return "animals a sample", 1, N, {"as guessed": guessed}

    p = truth.number("p", 1e-6, 1 - 1e-6)

    def case(true: str, fitted: str, wrong_model: bool = False, **more: float) -> Case:
        return Case(lambda k: simulated(true, fitted, N=N, p=p, occasions=k, **more), wrong_model)

    marks = model if isinstance(model, Extends) else None
    cases = {"as guessed": case("M0" if marks else name, name)}
    if marks and truth.behaviour is not None:
        response, richer = truth.number("behaviour", -10, 10), marks.adding("b")
        if richer:
            cases["trap response, ignored"] = case("Mb", name, wrong_model=True, behaviour=response)
        cases[f"trap response, under {richer or name}"] = case(
            "Mb", richer or name, behaviour=response
        )
    if marks and truth.sigma is not None:
        sigma = truth.number("sigma", 0.01, 5)
        cases["animals differ, ignored"] = case("Mh", name, wrong_model=True, sigma=sigma)
        cases["animals differ, under Mh"] = Case(partial(_under_mh, N, p, sigma, level))
    return "occasions", 2, MOST_OCCASIONS, cases


def _reaches(precision: float, wrong_model: bool, row: Mapping[str, float]) -> bool:
    """With too few recaptures, most intervals can collapse on the animals seen: no precision."""
    return row["precision"] <= precision and (wrong_model or not row["coverage"] < 0.5)


def _search(
    measure: Measure,
    least: int,
    most: int,
    reaches: Callable[[Mapping[str, float]], bool],
    small: bool,
) -> tuple[dict[int, dict[str, float]], int | None]:
    """A curve that passes the target, and the least effort that reaches it."""
    curve, effort, short = {}, least, least - 1
    while True:
        curve[effort] = measure(effort)
        if reaches(curve[effort]) or effort == most:
            break
        short, effort = effort, min(max(effort + 1, int(effort * (1.3 if small else 1.5))), most)
    if not reaches(curve[effort]):
        return curve, None
    while effort - short > max(1, effort // 200):
        middle = (short + effort) // 2
        row = measure(middle)
        short, effort = (short, middle) if reaches(row) else (middle, effort)
        curve |= {middle: row} if effort == middle or small else {}
    more = min(math.ceil(1.5 * effort), most)
    curve = {n: row for n, row in curve.items() if n == effort or small or effort / 6 < n < effort}
    return curve | {more: measure(more)}, effort


def _simulated(
    true: str, fitted: str, level: float, replicates: int, seed: int, **values: float | list[int]
) -> dict[str, float]:
    scenario, analysis = Scenario(as_model(true), values), as_analysis({"estimator": fitted})
    rng = np.random.default_rng(seed)
    studies = draw_replicates(scenario, [analysis], replicates, rng)
    found, N = analysis.run(studies, level, rng), scenario.size
    widths = np.nan_to_num(found.upper - found.lower, nan=np.inf, posinf=np.inf)
    holds = (found.lower <= N) & (found.upper >= N)
    return {
        "precision": float(np.median(widths)) / (2 * N),
        "relative_bias": float(np.median(found.estimate)) / N - 1,
        "coverage": math.nan if found.failures else float(np.mean(holds)),
        "seen": float(studies.tallies.seen.mean()) / N,
    }


def _under_mh(N: int, p: float, sigma: float, level: float, occasions: int) -> dict[str, float]:
    """From the expected information, since Mh cannot be fitted to arrays of studies."""
    nodes, log_weights = normal_rule(occasions, 5)
    times = np.arange(occasions + 1)[:, None]

    def logs(x: Floats) -> Floats:
        """The log-probability of each number of captures given any, then that of any."""
        chance = special.expit(x[0] + x[1] * nodes)
        each = (
            special.comb(occasions, times)
            * chance**times
            * (1 - chance) ** (occasions - times)
            @ np.exp(log_weights)
        )
        chances: Floats = np.append(each[1:] / each[1:].sum(), each[1:].sum())
        return np.log(chances + 1e-300)

    true = np.array([special.logit(p), sigma])
    *cells, seen = np.exp(logs(true))
    slopes = np.array([logs(true + h) - logs(true - h) for h in 1e-4 * np.eye(2)]) / 2e-4
    half = math.inf
    if occasions > 2:
        information = N * seen * (slopes[:, :-1] * cells) @ slopes[:, :-1].T
        variance = (
            N * (1 - seen) / seen
            + N**2 * slopes[:, -1] @ np.linalg.pinv(information) @ slopes[:, -1]
        )
        lower, upper = lognormal_interval(N, math.sqrt(variance), N * seen, level)
        half = float(upper - lower) / (2 * N)
    return {"precision": half, "relative_bias": math.nan, "coverage": math.nan, "seen": float(seen)}
