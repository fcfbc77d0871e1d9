"""The distribution of an individual's appearances."""

from scipy import special

from recapture.arrays import Tensor, backend, softplus

#: By name, and in words.
FAMILIES = {"poisson": "Poisson", "geometric": "geometric", "negbin": "negative binomial"}
#: Beyond this the negative binomial is a Poisson, and its log-gammas would lose their digits.
LARGEST_SHAPE = 1e6


def log_chance_of_none(log_rate: Tensor, shape: Tensor | None) -> Tensor:
    """log q. At a low rate it is tiny, and any term added and taken away would swamp it."""
    xp = backend(log_rate)
    return -xp.exp(log_rate) if shape is None else -shape * softplus(log_rate - xp.log(shape))


def log_chances(times: Tensor, log_rate: Tensor, shape: Tensor | None) -> Tensor:
    """Of so many, for a graph or for numbers. The geometric has shape 1, and the Poisson none."""
    xp = backend(log_rate)
    log_gamma = getattr(xp, "gammaln", special.gammaln)
    if shape is None:
        rest, ways = xp.exp(log_rate), times * log_rate
    else:
        log_odds = log_rate - xp.log(shape)
        rest = (shape + times) * softplus(log_odds)
        ways = times * log_odds + (log_gamma(shape + times) - log_gamma(shape))
    return ways - log_gamma(times + xp.ones((), "float64")) - rest
