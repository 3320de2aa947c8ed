"""From a table to the default counts of each year and rating."""

from .reading import read_counts

__all__ = ["read_counts"]
