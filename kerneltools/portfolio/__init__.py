"""The credit model of Assumptions 4.3 and 5.1, for any portfolio."""

from .model import Portfolio
from .validation import PortfolioError

__all__ = ["Portfolio", "PortfolioError"]
