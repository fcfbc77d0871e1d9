"""What was observed: immutable, and validated once."""

from recapture.captures.base import Captures, Source
from recapture.captures.draws import Draws
from recapture.captures.frequencies import Frequencies
from recapture.captures.histories import Histories
from recapture.captures.table import OccasionTable
from recapture.captures.unmarked import Counts

__all__ = ["Captures", "Counts", "Draws", "Frequencies", "Histories", "OccasionTable", "Source"]
