"""The result of comparing models."""

import string
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from recapture.assess.check_results import Checks
from recapture.assess.ranking import CRITERION_NAMES, Ranked, Ranking
from recapture.assess.verdict import Verdict
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable
from recapture.display.numbers import listing, number, p_value, percent, span, with_error
from recapture.errors import Notice
from recapture.inference.results.candidates import candidate_blocks
from recapture.inference.results.estimates import Estimate, blank, or_none
from recapture.inference.results.fit import Fit
from recapture.inference.results.maximised import MLFit
from recapture.inference.results.view import View, Viewed, view_class
from recapture.modelling.quantities import Cell
from recapture.modelling.registry import families, family_of

#: What a warning of one model says beside its row.
_NOTES = {
    "not-converged": "the sampler did not settle",
    "prior-driven": "N leans on the priors",
    "unbounded": "N has no upper limit to rely on",
    "boundary": "a parameter is at the edge of its range",
    "infinite-mean": "N has so long a tail that it has no mean",
    "unreliable-loo": "LOO is unreliable",
    "poor-fit": "the sites differ more than it allows",
    "extrapolated": "N is mostly extrapolated",
    "confounded": "some of its parameters cannot be separated",
    "odd-records": "it finds extra ones, and counts them as real",
    "small-mask": "the mask is too small or too coarse for it",
    "dependent-lists": "it treats lists as if they came in an order",
}
_FORMULAS = ("formula", "survival", "range", "abundance")
_YARDSTICK = "a yardstick of fit, which cannot identify N and has no weight"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Comparison(Ranking, Viewed, Result, Plottable):
    """Models in order, with their averaged N and a verdict on it, as `compare` returns them.

    Attributes
    ----------
    verdict
        Its `status`, its `reasons`, a `message`, and the command to try `next`.
    averaged
        N averaged over the models. Use it only if the status is not "unsupported".
    groups
        The N of each group, averaged too.
    estimates
        Every quantity that the models share, averaged, by name.
    models
        A row for each model from the best down, with its own warnings.
    fits, best
        The fits by name, and that of the best model.
    conclusion, checks
        How the models stand, in words, and the checks of those that carry the weight.
    warnings
        Those of the averaged N.

    Examples
    --------
    >>> import recapture as rc
    >>> result = rc.compare("deer_mice", "M0,Mb", criterion="aicc")
    >>> [row.model for row in result.models]
    ['Mb', 'M0']
    """

    verdict: Verdict
    conclusion: str
    #: Of the models that carry the weight, taken together. None where they leave nothing to check.
    checks: Checks | None
    warnings: tuple[Notice, ...]

    @cached_property
    def view(self) -> View:
        return view_class(self.best.problem)(self.best.problem, self.estimates, self.level)

    def summary(self) -> pd.DataFrame:
        """A row a model, the best first."""
        rows = {
            row.model: {
                **row.criteria,
                **{f"{name}_se": se for name, se in row.criteria_se.items()},
                "difference": row.difference,
                "difference_se": row.difference_se,
                "weight": row.weight,
                "pareto_k": row.pareto_k,
                "N": row.N.estimate,
                "lower": row.N.lower,
                "upper": row.N.upper,
            }
            for row in self.models
        }
        if name := self._other_headline:
            for row in self.models:
                x = self._headline_of(row)
                rows[row.model] |= {
                    name: x.estimate,
                    f"{name}_lower": x.lower,
                    f"{name}_upper": x.upper,
                }
        return pd.DataFrame.from_dict(rows, orient="index", dtype=float).rename_axis("model")

    def by_group(self) -> list[Block]:
        """The averaged estimates of any groups and sessions, where there are any to give."""
        return self.view.average_tables() if self.verdict.gives_size else []

    def effects(self) -> list[Block]:
        """What the covariates do that every model has, and that the ranking so does not test."""
        shared = self._shared_formulas()
        if not (shared and self.verdict.gives_size):
            return []
        flags = listing([f"--{name} {text}" for name, text in shared.items()])
        name = next(name for name, fit in self.fits.items() if fit is self.best)
        intro = f"Every model has {flags}, so the ranking does not test that. Under {name}:"
        factors = self.best.view.effects()
        if factors and set(shared) == {"abundance"}:
            return [intro, *factors]
        return [intro, *self.best.parameter_table(), *factors]

    def _shared_formulas(self) -> dict[str, str]:
        weighed = [self.fits[x.model].model.options for x in self.models if x.weight is not None]
        return {
            name: text
            for name, text in self.best.model.options.items()
            if name in _FORMULAS
            and text.strip() != "1"
            and all(options.get(name) == text for options in weighed)
        }

    def searched(self) -> list[Block]:
        """The leading models of the best search, if one carries weight."""
        names = [x for x in self.contenders if self.fits[x].candidates]
        if not (names and self.verdict.gives_size):
            return []
        fit = self.fits[names[0]]
        return [f"Within {names[0]}:", *candidate_blocks(fit.candidates, fit.method, most=4)]

    def fields(self) -> dict[str, object]:
        return {
            **self.data.origin,
            "verdict": self.verdict.fields(),
            "spread": self.verdict.spread,
            "lists": bool(self.data.source.lists),
            "criterion": self.criterion,
            "weights": self.weighting,
            "unit": self.unit,
            "level": self.level,
            "seed": self.seed,
            "averaged": or_none(self.averaged),
            "groups": self.groups,
            "models": [self._row_fields(row) for row in self.models],
            "conclusion": self.conclusion,
            "tests": self.tests,
            "checks": self.checks.summary().reset_index() if self.checks else None,
            **self.view.fields(),
            **(self.checks.figures() if self.checks else {}),
        }

    def table(self) -> Table:
        """The models, ready to print."""
        names = [self.criterion] if self.view.is_brief else list(self.models[0].criteria)
        se = " (se)" if self.models[0].se is not None else ""
        header = ["model", *(CRITERION_NAMES[name] + se for name in names), "behind" + se, "weight"]
        rows = [
            [
                row.model,
                *(with_error(row.criteria[name], row.criteria_se.get(name)) for name in names),
                with_error(row.difference, row.difference_se or None),
                number(row.weight, 2),
                *([number(row.pareto_k, 2)] if se else []),
                *self._sizes(row).values(),
            ]
            for row in self.models
        ]
        header += [*(["k"] if se else []), *self._sizes(self.models[0])]
        if letters := self._letters():
            header.append("note")
            for cells, row in zip(rows, self.models, strict=True):
                cells.append(
                    " ".join(sorted(letters[note] for note in _notes(row, self.fits[row.model])))
                )
        return Table(header, rows)

    def _sizes(self, row: Ranked) -> dict[str, str]:
        """The last cells of a model's row, by their headings.

        Where the headline has many cells, the parameters of a maximum take its place.
        """
        fit = self.fits[row.model]
        if self.view.headline in self.estimates:
            x = self._headline_of(row)
            cells = number(x.estimate), span(x.lower, x.upper)
            headings = self.view.headline, f"{percent(self.level)} interval"
            return dict(zip(headings, ("-", "-") if row.weight is None else cells, strict=True))
        if not isinstance(fit, MLFit):
            return {}
        free, written = fit.free_parameters, fit.written_parameters
        return {"parameters": str(free) if written in (None, free) else f"{free} of {written}"}

    def _headline_of(self, row: Ranked) -> Estimate:
        own = self.fits[row.model].answers.get(Cell(self.view.headline))
        return row.N if self.view.headline == "N" else own or blank(Estimate)

    @property
    def _other_headline(self) -> str | None:
        """The name of a headline that is one number, and is not N."""
        name = self.view.headline
        return name if name != "N" and name in self.estimates else None

    def _row_fields(self, row: Ranked) -> dict[str, object]:
        fields = {**vars(row), "N": or_none(row.N)}
        if name := self._other_headline:
            fields[name] = self._headline_of(row)
        if not self.best.problem.quantities.has_total:
            counts = ("free_parameters", "written_parameters", "written_aicc")
            fields |= {name: getattr(self.fits[row.model], name, None) for name in counts}
        return fields

    def footnotes(self) -> list[Block]:
        """What the letters in the table's last column stand for."""
        notes = [(letter, note) for note, letter in self._letters().items()]
        return [Table.of_pairs(notes)] if notes else []

    def _letters(self) -> dict[str, str]:
        notes = dict.fromkeys(
            note for row in self.models for note in _notes(row, self.fits[row.model])
        )
        return dict(zip(notes, string.ascii_lowercase, strict=False))

    def blocks(self) -> list[Block]:
        tests = [
            (t.simpler, t.richer, number(t.statistic, 2), str(t.df), p_value(t.p_value))
            for t in (() if self.view.is_brief else self.tests)
        ]
        return [
            *self.verdict.blocks(),
            self.view.introduction(),
            self.table(),
            *self.footnotes(),
            *(self.view.average() if self.verdict.gives_size else []),
            *self.by_group(),
            *self.effects(),
            self.conclusion,
            *self.searched(),
            *([Table(("test of", "against", "chi-squared", "df", "p"), tests)] if tests else []),
            self.legend(),
        ]

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        models = {"models": self._sizes_chart if self.view.headline == "N" else self.gaps_chart}
        own = self.view.charts() if self.verdict.gives_size else {}
        # The default is the plot that shows the headline, or else the ranking.
        return models | own if self.view.headline in self.estimates else own | models

    def _sizes_chart(self) -> Chart:
        frame = self.summary().rename(columns={"N": "estimate"}).reset_index(names="label")
        frame.loc[frame["weight"].isna(), ["estimate", "lower", "upper"]] = float("nan")
        options = {"seen": self.data.seen, "criterion": CRITERION_NAMES[self.criterion]}
        return Chart(frame, "ranking", options, (1, 2), 1.3 + 0.3 * len(frame))

    def gaps_chart(self) -> Chart:
        """How far each model is behind the best, without its N."""
        frame = self.summary().reset_index(names="label")
        options = {"criterion": CRITERION_NAMES[self.criterion]}
        return Chart(frame, "gaps", options, height=1.3 + 0.42 * len(frame))

    def legend(self) -> str:
        """How to read the table."""
        ranked = f"Ranked by {CRITERION_NAMES[self.criterion]}"
        if self.models[0].se is None:
            notes = [f"{ranked} of the {self.unit}; lower is better. Akaike weights."]
        else:
            notes = [
                f"{ranked}, scored by {self.unit}; higher is better. Weights by {self.weighting}. "
                "k is the largest Pareto k."
            ]
        for family in families():
            if short := [name for name in self.fits if name in family.short_names]:
                notes.append(f"In {listing(short)}, {family.short_names_mean}.")
        notes = [self.data.worded(note) for note in notes]
        usual = " ".join(notes + [f"Seed {self.seed}."] * (self.seed is not None))
        text = self.view.legend(usual, bool(self._shared_formulas()))
        maxima = [x for x in self.fits.values() if isinstance(x, MLFit) and x.written_parameters]
        if maxima:
            text += f" The sample size is {self.best.problem.sample_sizes[1]}."
        if any(x.free_parameters != x.written_parameters for x in maxima):
            text += " Criteria count the parameters that can be estimated, where those are fewer."
        return text


def _notes(row: Ranked, fit: Fit) -> list[str]:
    if row.weight is None:
        kind = family_of(fit.model).kind
        other = f"a {kind} model, whose N means something else, and which has no weight"
        return [other if fit.model.identifies_size else _YARDSTICK]
    return list(dict.fromkeys(_NOTES[x.code] for x in row.warnings if x.code in _NOTES))
