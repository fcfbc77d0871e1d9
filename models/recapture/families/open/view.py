"""How the estimates of an open population are shown, session by session."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import partial

import pandas as pd

from recapture.display.blocks import Block, Table
from recapture.display.numbers import number, percent, sentences, span
from recapture.families.open.charts import rate_chart, sessions_chart
from recapture.families.open.parts.course import course_of
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.tables import EstimateTable
from recapture.inference.results.view import Charts, View
from recapture.modelling.quantities import TOTAL, Cell
from recapture.portable import ReadOnly

#: Parameters that the table of sessions gives in another form.
_IN_THE_TABLE = ("entry", "growth")
#: A parameter with more elements than this is left to the JSON and to `summary`.
_MOST_SHOWN = 30


class OpenView(View):
    """Where the data give no estimate, it is NaN. N is the animals ever present."""

    is_brief = True

    @property
    def offers(self) -> tuple[str, ...]:
        return "sessions", "survival", "arrivals", "group_sessions", "sessions_table"

    @property
    def sessions(self) -> Mapping[str, Estimate]:
        """The animals present in each session."""
        return self.answers.along("N_session")

    @property
    def survival(self) -> Mapping[str, Estimate]:
        """That of the average animal for one unit of time, by the session that it follows."""
        return self.answers.along("session_survival")

    @property
    def arrivals(self) -> Mapping[str, Estimate]:
        """The animals first present in each later session. Only JollySeber has them."""
        return self.answers.along("N_arrived")

    @property
    def group_sessions(self) -> Mapping[str, Mapping[str, Estimate]]:
        """`sessions` for each group."""
        groups = course_of(self.problem).groups
        return ReadOnly({name: self.answers.along("N_group_session", name) for name in groups})

    def sessions_table(self) -> pd.DataFrame:
        """All four, with a row for each session, and then for each session of each group."""
        frames = {name: table.frame() for name, table in self._by_session().items()}
        for name, frame in frames.items():
            frame.insert(1, "time", self.problem.data.sessions.times)
            if len(frames) > 1:
                frame.insert(0, "group", name)
        return pd.concat(frames.values(), ignore_index=True)

    def introduction(self) -> str:
        return sentences(self.problem.data.introduction, self.problem.data.sessions.line)

    def tables(self) -> list[Block]:
        """The table of sessions with its legend, and that of any groups."""
        groups = {name: table.table(self.level) for name, table in self._by_session().items()}
        whole = groups.pop(None)
        legend = (
            "N is the animals present in the session. Survival is for each "
            f"{self.problem.data.sessions.unit} until the next, and counts leaving for good as "
            "death."
        )
        of_survival = self.problem.formulas.get("survival")
        if of_survival and set(of_survival.effects) - {"session", "trend"}:
            legend += " Where animals differ in it, it is that of the average one."
        if self.arrivals:
            legend += " Those that arrived were not present in the session before."
        if any(cell == "-" for row in whole.rows for cell in row):
            legend += " A dash marks what these data cannot give."
        rows = [[str(name), *row] for name, table in groups.items() for row in table.rows]
        return [whole, legend, *([Table(["group", *whole.header[:4]], rows)] if rows else [])]

    def charts(self) -> Charts:
        """N and survival together, and each by itself."""
        panels = {"N": self.sessions, "survival": self.survival, "arrivals": self.arrivals}
        kinds = {"sessions": ["N", "survival"]} | {x: [x] for x in panels if panels[x]}
        draw = partial(sessions_chart, self.problem, self.group_sessions)
        return {kind: partial(draw, {x: panels[x] for x in names}) for kind, names in kinds.items()}

    def fields(self) -> dict[str, object]:
        return {
            "sessions": self.sessions,
            "survival": self.survival,
            "per": self.problem.data.sessions.per,
            "arrivals": self.arrivals or None,
            "group_sessions": self.group_sessions,
        }

    def shown_parameters(self) -> dict[str, Estimate]:
        sizes = Counter(cell.quantity for cell in self.parameters)
        hidden = {*_IN_THE_TABLE, *(name for name, size in sizes.items() if size > _MOST_SHOWN)}
        repeated = {Cell("survival", label) for label in self.survival}
        ever = {x: e for x, e in self.answers.items() if x.quantity in ("N", "N_group")}
        return {
            **{Cell("N ever present", *cell.labels): e for cell, e in ever.items()},
            **{
                x: e
                for x, e in self.parameters.items()
                if x.quantity not in hidden and x not in repeated
            },
        }

    def remark_on_maximum(self) -> str:
        if not self.arrivals:
            return ""
        return (
            "Each size is what the model expects, as in MARK. The number really there varies "
            "around that, which NUTS allows for."
        )

    def summary_rows(self) -> dict[str, Estimate]:
        sizes: dict[str, Estimate] = {
            x: e for x, e in self.answers.items() if x.quantity != "session_survival"
        }
        return {**sizes, **self.parameters}

    def fit_charts(self, of_method: Charts) -> Charts:
        kinds = self.charts()
        for setting, covariates in self.problem.formulas.items():
            rate = "survival" if setting == "survival" else "p"
            for name in (x for x in covariates.effects if x not in ("session", "time")):
                of_fit = self.problem, rate, name, self.values, self.level
                kinds[f"{rate}:{name}"] = partial(rate_chart, *of_fit)
        return kinds

    def average_tables(self) -> list[Block]:
        N, blocks = self.answers.get(TOTAL), super().average_tables()
        if N and math.isfinite(N.estimate):
            blocks.append(
                f"{number(N.estimate)} animals were ever present in a session, "
                f"{percent(self.level)} interval {span(N.lower, N.upper, 0)}."
            )
        return blocks

    def legend(self, usual: str, shares_formulas: bool) -> str:
        text = f"{usual} Survival and capture (formula) are constant unless "
        text += "a row or a flag names them." if shares_formulas else "a row names them."
        if "group" in self.problem.model.options and not shares_formulas:
            text += " The groups share them, unless --survival or --formula names their column."
        return text

    def _by_session(self) -> dict[str | None, EstimateTable]:
        """That of all the animals under None, and then each group's."""
        course = course_of(self.problem)
        table = partial(EstimateTable, "session", self.problem.data.sessions.labels)
        columns = {"N": self.column("N_session"), "survival": self.column("session_survival")}
        columns |= {"arrived": self.column("N_arrived")} if self.arrivals else {}
        tables: dict[str | None, EstimateTable] = {
            None: table(columns, {"caught": course.caught.sum(axis=0)})
        }
        for name, caught in zip(course.groups, course.caught, strict=False):
            tables[name] = table({"N": self.column("N_group_session", name)}, {"caught": caught})
        return tables
