"""The paper's portfolio, its printed tables, and its 25-run study."""

from .portfolio import paper_portfolio
from .printed import printed_table
from .study import Study, run_study

__all__ = ["Study", "paper_portfolio", "printed_table", "run_study"]
