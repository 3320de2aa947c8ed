"""The paper's portfolio, its printed tables, and its 25-run study."""

from .portfolio import paper_portfolio

__all__ = ["paper_portfolio"]
