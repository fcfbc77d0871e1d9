"""Coordinates in which NUTS moves easily through a mixture of two classes.

The data fix the classes' shares among the animals seen, and how catchable those animals are. The
shares and the mean over all animals follow from that only along a sharply curved ridge. So NUTS
moves the former. It also moves the gap itself where that is wide, and its logarithm only where it
is narrow, which takes the steep wall out of its upper tail.
"""

from collections.abc import Mapping

from recapture.arrays import Tensor
from recapture.compat import load

#: The log of how much likelier the easier class is to be seen, for each unit of the gap. It would
#: be 1 if animals were seldom caught, and 0 if all were. Any value gives the same posterior.
_EASIER = 0.9


def among_the_seen(z: Mapping[str, Tensor]) -> tuple[dict[str, Tensor], Tensor]:
    """A `Change`. Only the gap is stretched. The others are shifted, which has a Jacobian of 1."""
    pt = load("pytensor.tensor")
    gap = pt.softplus(z["gap"])
    log_jacobian = (-pt.softplus(-z["gap"]) - pt.log(gap)).sum()

    # PyMC's coordinate of the shares is half the log odds of the harder class.
    easy_of_seen = -2 * z["share"]
    easy_of_all = easy_of_seen - _EASIER * gap
    changed = {"gap": pt.log(gap), "share": -easy_of_all / 2}
    if "mean_logit_p" in z:
        bias = gap * (pt.sigmoid(easy_of_seen) - pt.sigmoid(easy_of_all))
        changed["mean_logit_p"] = z["mean_logit_p"] - bias[..., 0]
    return changed, log_jacobian
