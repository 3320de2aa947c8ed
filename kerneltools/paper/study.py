"""The simulation study of Tasche (2008), Section 5, and its twelve tables."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._batches import run_batches
from .._checks import Floats, Seed, count, integer_seed, warn
from .._parts import membership
from ..model import Portfolio
from ..scenarios.estimators import FEWEST_SCENARIOS
from .portfolio import paper_portfolio
from .printed import table_number
from .run import ALPHA, Run, characteristics, one_run

_METHOD_NAMES = {
    "standard": "Standard MC",
    "importance": "Imp. samp. MC",
    "half_bandwidth": "50% bandwidth",
    "double_bandwidth": "200% bandwidth",
}
_SECTORS = pd.Index([1, 2, 3, 4], name="sector")
_ASSETS = pd.MultiIndex.from_product(
    [_SECTORS, range(1, 25)], names=["sector", "asset"]
)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The results of `run_study`.

    The paper compares four variants: ``"standard"`` (Algorithm 3.5), ``"importance"``
    (Algorithm 4.4), and the latter again with ``"half_bandwidth"`` and
    ``"double_bandwidth"``.

    Attributes
    ----------
    portfolio : Portfolio
    runs, scenarios, seed : int
    reading : str
        With `runs`, `scenarios` and `seed`, what `run_study` needs to give the same
        numbers again.
    """

    portfolio: Portfolio
    runs: int
    scenarios: int
    seed: int
    reading: str
    _results: tuple[Run, ...]

    def table(self, number: int) -> pd.DataFrame:
        """Table 1 to 12, with the rows and columns of `printed_table`."""
        number = table_number(number)
        if number == 1:
            assets = self.portfolio.to_frame().assign(
                standalone_var=self.portfolio.standalone_var(ALPHA)
            )
            first_sector = (
                assets.iloc[:24]
                .drop(columns=["sector", "rho"])
                .astype({"exposure": "int64"})
            )
            return first_sector.set_axis(_ASSETS.unique("asset")).reset_index()
        blocks = self._blocks(number)
        table = pd.concat(
            [_summary(runs, variant) for variant, runs in blocks.items()], axis=1
        )
        if number == 4:
            table.insert(0, "original", characteristics(self.portfolio))
        if number == 6:  # the paper divides the mean sum by the mean VaR
            var = np.column_stack(
                [self._values(variant, "var") for variant in _METHOD_NAMES]
            )
            table = table[["first"]].assign(
                mean=np.average(blocks[""], axis=0, weights=var)
            )
        return table.reset_index()

    def by_run(self, number: int) -> pd.DataFrame:
        """The values behind Table 2 to 12: a row a run, a column for each table row.

        Where the table's column names begin with a variant, that is the columns' first
        level: ``study.by_run(9)["standard"]`` holds the four sectors' contributions.
        """
        if table_number(number) == 1:
            raise ValueError("Table 1 is the same in every run; by_run takes 2 to 12")
        blocks = self._blocks(table_number(number))
        return (
            blocks[""] if "" in blocks else pd.concat(blocks, axis=1, names=["variant"])
        )

    def contributions(self, variant: str = "importance") -> pd.DataFrame:
        """All 96 VaR contributions, rescaled to VaR: a row a run, a column an id."""
        if variant not in list(_METHOD_NAMES):
            raise ValueError(
                f"variant must be one of {list(_METHOD_NAMES)}; got {variant!r}"
            )
        return _frame(self._values(variant, "contributions"), self.portfolio.ids)

    def figure_data(self) -> pd.DataFrame:
        """The data of Figure 1: the coefficients of variation of Table 7."""
        return self.table(7)[["sector", "asset", "standard_cv", "importance_cv"]]

    def __repr__(self) -> str:
        size = f"{self.runs} runs of {self.scenarios:,} scenarios"
        return f"Study: {size}, seed {self.seed}, reading {self.reading!r}"

    def _values(self, variant: str, quantity: str) -> Floats:
        return np.array(
            [getattr(run.variants[variant], quantity) for run in self._results]
        )

    def _blocks(self, number: int) -> dict[str, pd.DataFrame]:
        """A table's runs, under the variant that names its columns, or under ""."""
        if number in (2, 6):
            variants = list(_METHOD_NAMES)[: 2 if number == 2 else 4]
            values = [
                self._values(variant, "var" if number == 2 else "additivity")
                for variant in variants
            ]
            methods = pd.Index(
                [_METHOD_NAMES[variant] for variant in variants], name="method"
            )
            return {"": _frame(np.column_stack(values), methods)}
        if number == 3:
            return {
                "": _frame(
                    np.array([run.shift for run in self._results]),
                    _SECTORS.rename("factor"),
                )
            }
        if number == 4:
            rows = pd.Index(
                ["Expected loss", "Stddev of loss", "Prob. pos. loss"], name="quantity"
            )
            return {
                "importance": _frame(
                    np.array([run.characteristics for run in self._results]), rows
                )
            }
        variants = (
            ["half_bandwidth", "double_bandwidth"]
            if number == 8
            else ["standard", "importance"]
        )
        return {variant: self._block(number, variant) for variant in variants}

    def _block(self, number: int, variant: str) -> pd.DataFrame:
        parts, sector_var = (
            self._values(variant, "contributions"),
            self._values(variant, "sector_var"),
        )
        expected, in_sector = (
            self.portfolio.expected_losses(),
            membership(self.portfolio.sector),
        )
        capital = parts - expected
        assets_alone = self.portfolio.standalone_var(ALPHA) - expected
        sectors_alone = sector_var - expected @ in_sector
        match number:
            case 5:
                return _frame(sector_var, _SECTORS)
            case 7 | 8:
                return _frame(parts, _ASSETS)[[1, 3]]
            case 9:
                return _frame(parts @ in_sector, _SECTORS)
            case 10:
                alone = np.column_stack(
                    [np.full(self.runs, assets_alone.sum()), sectors_alone.sum(axis=1)]
                )
                contexts = pd.Index(["Assets", "Sectors"], name="context")
                return _frame(capital.sum(axis=1, keepdims=True) / alone, contexts)
            case 11:
                return _frame(capital / assets_alone, _ASSETS)[[1, 3]]
            case _:
                return _frame(capital @ in_sector / sectors_alone, _SECTORS)


def run_study(
    runs: int = 25,
    scenarios: int = 50_000,
    seed: Seed = None,
    *,
    reading: str = "printed",
    executor: Executor | None = None,
    progress: bool = True,
) -> Study:
    """Repeat the paper's study: both algorithms, many times, on its portfolio.

    Parameters
    ----------
    runs : int
        Two or more, since the tables give the spread between runs. For a single run,
        use `allocate`.
    scenarios : int
        The size of each run's pilot, and of its shifted sample.
    seed : int, numpy.random.Generator or None
        Run k, counted from 1, draws both samples from
        ``numpy.random.default_rng([seed, k])``.
    reading : {"printed", "text"}
        Which to follow where the paper's numbers and its text disagree. The printed
        tables fit a Table 4, and an importance-sampling bandwidth, computed with the
        shift divided by ``sqrt(rho)``; that doubles the bandwidth. The text uses the
        shift itself. The scenarios are the same in both.
    executor : concurrent.futures.Executor, optional
        Carries out the runs. The numbers are the same with or without it.
    progress : bool
        Whether to show a progress bar.

    Warns
    -----
    AccuracyWarning
        With fewer than 10,000 scenarios.

    Examples
    --------
    >>> import kerneltools as kt
    >>> study = kt.run_study(runs=2, scenarios=10_000, seed=1, progress=False)
    >>> study.table(4)["original"].round(3).tolist()
    [6.2, 10.359, 0.594]
    >>> study.contributions("standard").shape
    (2, 96)
    """
    runs, scenarios, seed = (
        count(runs, "runs", least=2),
        count(scenarios, "scenarios"),
        integer_seed(seed),
    )
    if reading not in ("printed", "text"):
        raise ValueError(f"reading must be 'printed' or 'text'; got {reading!r}")
    if (beyond := scenarios * (1 - ALPHA)) < FEWEST_SCENARIOS:
        warn(
            f"too few scenarios to trust: a pilot of {scenarios:,} has about "
            f"{beyond:.1f} beyond VaR; use {FEWEST_SCENARIOS / (1 - ALPHA):,.0f} or "
            "more"
        )
    portfolio = paper_portfolio()
    work, tasks = (
        partial(one_run, portfolio, scenarios, reading),
        [(seed, k + 1) for k in range(runs)],
    )
    results = run_batches(
        work, tasks, executor=executor, progress=progress, label="runs", delay=0
    )
    return Study(portfolio, runs, scenarios, seed, reading, tuple(results))


def _frame(values: Floats, columns: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(
        values, pd.RangeIndex(1, len(values) + 1, name="run"), columns.copy()
    )


def _summary(runs: pd.DataFrame, variant: str) -> pd.DataFrame:
    # The paper's coefficients of variation are positive even where the mean is
    # negative.
    columns = {
        "first": runs.iloc[0],
        "mean": runs.mean(),
        "cv": runs.std() / runs.mean().abs(),
    }
    return pd.DataFrame(columns).add_prefix(f"{variant}_" if variant else "")
