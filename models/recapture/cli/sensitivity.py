"""`recapture sensitivity`."""

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start

START = Start(
    examples=["deer_mice --model Mt"],
    flags=["--model", "--p-prior", "--n-prior", "--plot", "--seed"],
)


def sensitivity(
    data: o.Data,
    /,
    *,
    model: o.ModelName = None,
    p_prior: list[str] | None = None,
    n_prior: list[str] | None = None,
    behaviour_prior: list[str] | None = None,
    sigma_prior: list[str] | None = None,
    method: str | None = None,
    interval: str | None = None,
    level: o.Level = 0.95,
    seed: o.Seed = None,
    plot: o.Plot = None,
    json: o.Json = False,
    structure: o.Structure = o.STRUCTURE,
    sampling: o.Sampling = o.SAMPLING,
    reading: o.Reading = o.READING,
) -> None:
    """Show N over a grid of priors, with a verdict.

    Parameters
    ----------
    p_prior
        A prior on p to try. May be repeated; "default" is the model's own.
    n_prior
        A prior on N to try. May be repeated.
    behaviour_prior
        A prior on the trap response to try. May be repeated.
    sigma_prior
        A prior on how far animals differ to try. May be repeated.
    method
        exact or nuts. The default is exact where the model allows it.
    interval
        equal-tailed (the default) or hdi.
    """
    o.check_outputs(data, plot=plot)
    result = rc.sensitivity(
        reading.saved_fit(data) or reading.load(data, structure, models=model),
        model,
        p_prior=p_prior,
        n_prior=n_prior,
        behaviour_prior=behaviour_prior,
        sigma_prior=sigma_prior,
        method=method,
        interval=interval,
        level=level,
        seed=seed,
        **structure.given(),
        **sampling.given(),
    )
    o.show(result, json, plot)
