"""What was observed: immutable, and validated once."""

from recapture.captures.base import Captures, Source
from recapture.captures.frequencies import Frequencies
from recapture.captures.histories import Histories
from recapture.captures.table import OccasionTable

__all__ = ["Captures", "Frequencies", "Histories", "OccasionTable", "Source"]
