"""`recapture likelihood`."""

import recapture as rc
from recapture.cli import options as o
from recapture.cli.help import Start

START = Start(
    examples=["house_mice --model Mt --plot curves.png"], flags=["--model", "--p-prior", "--plot"]
)


def likelihood(
    data: o.Data,
    /,
    *,
    model: str | None = None,
    p_prior: list[str] | None = None,
    level: o.Level = 0.95,
    plot: o.Plot = None,
    json: o.Json = False,
    reading: o.Reading = o.READING,
) -> None:
    """Set the profile, conditional and integrated likelihoods of N side by side.

    Parameters
    ----------
    model
        Mt, M0, Binomial or Multinomial. The default is the first that applies.
    p_prior
        Add the likelihood integrated over this prior, such as beta:1,9. May be repeated.
    """
    o.check_outputs(data, plot=plot)
    o.show(rc.likelihood(reading.load(data), model, p_prior=p_prior, level=level), json, plot)
