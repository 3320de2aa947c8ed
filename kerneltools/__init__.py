"""How a bank splits its credit risk capital among its loans, after Tasche (2008).

The core is the paper, in four files that a reader of notebooks 00 to 05 can get through
in an evening. Start with the first::

  algorithms    Algorithms 3.5 and 4.4, step by step (notebooks 03 and 04)
  kernels       bandwidths, density estimates and local averages (01 and 02)
  risk          VaR and expected shortfall of a sample (00)
  simulation    scenarios, plain or shifted (03 and 04)

Everything else is optional reading::

  paper/        the paper's portfolio, its printed tables, and its study (05)
  portfolio/    what the user gave: checked and immutable (08)
  model/        what a portfolio means; the only place with the copula (03 and 12)
  transform/    the loss's Laplace transform, and its inversion (06 and 07)
  screening/    the headings, labels, weights and totals in a user's table (09)
  scenarios/    from any table of losses to contributions and their errors (09)
  methods/      one function for each method of allocate()
  allocation/   allocate(), allocate_scenarios(), and their result
  files/        users' files in, reports out (08)
  teaching/     the course's figures, experiments and exercise checks
  distribution  the loss's distribution (06)
  basel         the regulator's formula (10)
  calibration   PDs and correlations from default counts (11)

A call of `allocate` starts in allocation/, which picks a function from methods/. That
asks model/ what the portfolio means, and then runs either the core or transform/. The
numbers come back to allocation/ to be made into tables. docs/code.md has the details.
"""

from importlib.metadata import version

from . import algorithms as algorithms
from ._checks import AccuracyWarning
from .allocation import Allocation, allocate, allocate_scenarios
from .basel import irb_capital
from .calibration import fit_default_counts
from .distribution import LossDistribution
from .files import example_files, read_portfolio, read_scenarios, save_allocation
from .kernels import kernel_density, nadaraya_watson, silverman_bandwidth
from .model import Portfolio
from .paper import Study, paper_portfolio, printed_table, run_study
from .portfolio import PortfolioError
from .risk import expected_shortfall, value_at_risk
from .simulation import Sample, simulate

__version__ = version("kerneltools")
__all__ = [
    "AccuracyWarning",
    "Allocation",
    "LossDistribution",
    "Portfolio",
    "PortfolioError",
    "Sample",
    "Study",
    "allocate",
    "allocate_scenarios",
    "example_files",
    "expected_shortfall",
    "fit_default_counts",
    "irb_capital",
    "kernel_density",
    "nadaraya_watson",
    "paper_portfolio",
    "printed_table",
    "read_portfolio",
    "read_scenarios",
    "run_study",
    "save_allocation",
    "silverman_bandwidth",
    "simulate",
    "value_at_risk",
]
