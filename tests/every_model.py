"""Every model of the catalogue, in each form that has a graph of its own, with data for it."""

import recapture as rc
from spatial_studies import simulated

REGISTER = rc.Register([1, 2, 3, 4, 5, 6], [820, 95, 21, 6, 1, 1])
VOLES, REMOVAL = "simulated_voles", rc.OccasionTable.removal([90, 50, 10])
CATALOGUE = {
    "M0": (rc.M0(n_prior="poisson:100"), "deer_mice"),
    "Mb": (rc.Mb(n_prior="flat"), "deer_mice"),
    "Mth": (rc.Mth(heterogeneity="mixture"), VOLES),
    "Mtb": (rc.Mtb(n_prior="negbin:100,2"), "deer_mice"),
    "a cap": (rc.Mt(p_prior="jeffreys", n_prior="uniform:150"), "deer_mice"),
    "Mh": (rc.Mh(), "cottontails"),
    "Mtbh": (rc.Mtbh(formula="weight", group="sex"), VOLES),
    "classes": (rc.Mbh(heterogeneity="mixture", classes=3, group="sex", pooling="none"), VOLES),
    "covariates": (rc.Mtb(formula="weight", group="sex", pooling="none"), VOLES),
    "Binomial": (rc.Binomial(), rc.Counts([39, 40, 45])),
    "Removal": (rc.Removal(), REMOVAL),
    "sites": (
        rc.Removal(
            formula="first_pass", abundance="x", abundance_family="negbin", pooling="partial"
        ),
        rc.simulate("Removal", sites=5, N=20, p=0.5, occasions=3, abundance={"x": 0.5}, seed=1),
    ),
    "LogLinear": (rc.LogLinear(interactions="1:2"), VOLES),
    "Darroch": (rc.LogLinear(interactions="1:2", heterogeneity="darroch"), VOLES),
    "Chao": (rc.LogLinear(heterogeneity="chao", equal_lists=True), VOLES),
    "LatentClass": (rc.LatentClass(), VOLES),
    "SingleList": (rc.SingleList(counts="negbin", extra_ones=True, formula="weight"), VOLES),
    "a Poisson register": (rc.SingleList(), REGISTER),
    "a geometric register": (rc.SingleList(counts="geometric"), REGISTER),
    "a negbin register": (rc.SingleList(counts="negbin"), REGISTER),
    "beta": (rc.Mh(heterogeneity="beta"), "cottontails"),
    "Multinomial": (rc.Multinomial(), VOLES),
    "FixedSamples": (rc.FixedSamples(), "deer_mice"),
    "Sequential": (rc.Sequential(), rc.Draws(100, 70)),
    "JollySeber": (rc.JollySeber(survival="weight", group="sex", transients=True), VOLES),
    "sessions": (rc.JollySeber(survival="session", formula="session"), "simulated_frogs"),
    "CJS": (rc.CJS(survival="session", formula="behaviour", transients=True), "simulated_frogs"),
    "random emigration": (rc.RobustDesign(formula="time"), "simulated_frogs"),
    "Markov emigration": (rc.RobustDesign(emigration="markov"), "simulated_frogs"),
    "Spatial": (rc.Spatial(formula="trap_response", abundance="x", spacing=8), "simulated_skinks"),
    "cameras": (rc.Spatial(detection="exponential"), simulated(detector="proximity", traps="3x3")),
    "counts at traps": (rc.Spatial(formula="behaviour"), simulated(detector="count", traps="3x3")),
    "a hazard": (rc.Spatial(detection="hazard-half-normal"), simulated()),
}
