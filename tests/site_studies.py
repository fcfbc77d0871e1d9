"""Small studies of several sites."""

import recapture as rc
from recapture.captures.parts import parts_of
from support import read

REACHES = (
    "site,pass1,pass2,pass3,area,cover|A,12,5,2,2,1|B,0,0,0,1,0|C,7,4,,4,3|D,20,6,4,5,2|E,3,,,1,5"
)
UNEVEN = {
    "Mt": "ch,freq,site|110,9,A|011,7,A|101,5,A|100,20,A|010,18,A|001,15,A"
    "|1100,6,B|0111,4,B|1001,5,B|0010,14,B|1000,11,B",
    "Mb": "site,day,caught,recaptured|A,1,40,0|A,2,42,20|A,3,41,31|B,1,30,0|B,2,25,9",
    "Removal": "site,pass,catch,effort|A,1,60,4|A,2,22,3|A,3,12,5|B,1,45,9|B,2,12,8",
    "M0": "site,times_caught,animals|A,1,30|A,2,12|A,3,2|B,1,17|B,2,9",
    "FixedSamples": "site,marked,caught,recaptured|A,60,50,20|B,30,25,9",
    "Sequential": "site,draws,distinct|A,80,55|B,60,31",
}


def uneven(model):
    data = read(UNEVEN[model], group="site", occasions=4 if model == "M0" else None)
    return data, parts_of(data, data.sites)


def sparse_sites(seed, sites=40):
    return rc.simulate("Removal", sites=sites, N=8, p=0.5, occasions=3, spread=0.6, seed=seed)
