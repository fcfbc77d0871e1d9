"""The families, from the most general to the most special."""

from recapture.families.closed.family import Closed
from recapture.families.lists.family import Lists
from recapture.families.open.family import Open
from recapture.families.spatial.family import OnTraps

FAMILIES = (Closed(), Lists(), Open(), OnTraps())
