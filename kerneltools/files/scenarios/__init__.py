"""From a table to the losses of each scenario and position."""

from .reading import read_scenarios

__all__ = ["read_scenarios"]
