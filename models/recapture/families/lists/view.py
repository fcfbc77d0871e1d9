"""What the estimates from lists show beyond those of any closed population."""

from functools import partial

import numpy as np

from recapture.arrays import Values
from recapture.captures.register import Register
from recapture.display.charts import Chart
from recapture.errors import choose
from recapture.families.closed.view import ClosedView
from recapture.inference.results.charts import bands_chart
from recapture.inference.results.view import Charts
from recapture.modelling.core import Problem


class ListView(ClosedView):
    def parameter_charts(self) -> Charts:
        kinds = super().parameter_charts()
        if of_rate := self.problem.formulas.get("formula"):
            effect = partial(_appearances_chart, self.problem, self.values, self.level)
            kinds["covariate"] = effect
            kinds |= {f"rate:{x}": partial(effect, x) for x in of_rate.effects}
        return kinds


def _appearances_chart(
    problem: Problem, values: Values, level: float, covariate: str | None = None
) -> Chart:
    """A register's rate against one covariate, with the others at their means."""
    covariates = problem.formulas["formula"]
    name = choose(covariate or next(iter(covariates.effects)), covariates.effects, "covariate")
    points, columns = covariates.effects[name]
    own = covariates.values[covariates.kind, 0]
    means = np.average(own, axis=0, weights=Register.of(problem.data).counts)
    rates = values["rate"][:, None] * np.exp(values["coefficient"] @ (columns - means).T)
    return bands_chart(points, {"rate": rates}, level, name, "Mean appearances")
