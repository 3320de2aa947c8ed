"""`allocate_scenarios`: from any model's simulated losses to their allocation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from .._checks import (
    Floats,
    keeps_warnings,
    labels_of,
    level,
    matched,
    positive_number,
    warn,
    weight_vector,
)
from .._parts import TOTAL, Parts, Split
from ..scenarios import estimators
from ..scenarios.adaptive import adaptive
from ..scenarios.estimators import Fit, sample_size_warnings
from ..scenarios.heavy_tails import widening
from ..scenarios.matrix import Matrix, as_matrix, precision, scan
from ..scenarios.sample import Scenarios
from ..screening.loss_warnings import loss_warnings
from ..screening.vocabulary import RATIOS
from ..screening.weights import MOST_OUTCOMES, as_ratios, scale_warnings
from .result import Allocation, contributions, with_capital

ESTIMATORS = ("auto", "nadaraya-watson", "local-linear", "harrell-davis")
_MOST_CELLS_ALONE = 10**8  # up to here, stand-alone VaRs take a fraction of a second
_MORE = "use more, or a lower alpha"
_NO_STANDALONE = {"standalone": "not computed for the positions; pass standalone=True"}


@keeps_warnings
def allocate_scenarios(
    losses: Any,
    alpha: float = 0.999,
    likelihood_ratios: ArrayLike | None = None,
    estimator: str = "auto",
    bandwidth: float | None = None,
    *,
    groups: ArrayLike | Mapping[Any, Any] | None = None,
    standalone: bool | None = None,
) -> Allocation:
    """Measure VaR and expected shortfall in scenarios, and split both by Euler's rule.

    Parameters
    ----------
    losses : array, memory map, sparse array or DataFrame of shape (T, n)
        A row for each scenario and a column for each position. A gain is a negative
        loss. A DataFrame's columns name the positions, and its dates are labels.
        `read_scenarios` makes one from a file.
    alpha : float
        The level, such as 0.999.
    likelihood_ratios : array of shape (T,), optional
        Under importance sampling, each scenario's real density over the density that it
        was drawn from. They average about one. A Series is matched to a DataFrame's
        rows by label. By default, the index level ``"likelihood_ratio"``, if any.
        Probabilities may be given instead. With them, up to 200 rows are taken as a
        whole distribution, and ``"auto"`` gives its exact figures.
    estimator : {"auto", "nadaraya-watson", "local-linear", "harrell-davis"}
        For the VaR contributions. ``"auto"`` chooses the estimator and the bandwidth
        for each position, and its errors include the smoothing's bias. The errors of
        the others measure noise alone. ``"nadaraya-watson"`` is the paper's Algorithm
        3.5.
    bandwidth : float, optional
        The Gaussian kernel's standard deviation, in money. By default Silverman's for
        Nadaraya-Watson, and the typical one of ``"auto"`` for local-linear. Given a
        bandwidth, ``"auto"`` is local-linear. With 0, nothing is smoothed: the table is
        taken as a whole distribution, however long it is.
    groups : sequence of length n, or mapping from a position's name, optional
        Each position's group, for ``result.sectors``.
    standalone : bool, optional
        Whether to find each position's stand-alone VaR, and with it its
        diversification index. That is more work than all the rest, so by default it is
        done for a sparse array, and for up to 100 million cells. Otherwise those two
        columns are NaN. The groups always get theirs.

    Warns
    -----
    AccuracyWarning
        If there are too few scenarios, the loss is discrete or the contributions jump
        near VaR; if the matrix looks transposed or like profits; if a row or column
        looks like a total, labels or weights; or if the ratios do not average about 1.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import kerneltools as kt
    >>> losses = np.random.default_rng(1).normal(0, [3, 4], (200_000, 2))
    >>> table = pd.DataFrame(losses, columns=["rates", "shares"])
    >>> result = kt.allocate_scenarios(table)
    >>> (result.assets["var_contribution"] / result.var).round(1).to_dict()
    {'rates': 0.4, 'shares': 0.6}
    """
    tail = 1 - level(alpha)
    if not isinstance(estimator, str) or estimator not in ESTIMATORS:
        raise ValueError(
            f"estimator must be one of {list(ESTIMATORS)}; got {estimator!r}"
        )
    is_distribution = estimator == "auto" and np.array_equal(np.asarray(bandwidth), 0)
    if bandwidth is not None and not is_distribution:
        bandwidth = positive_number(bandwidth, "bandwidth")
        if estimator == "harrell-davis":
            raise ValueError("Harrell-Davis weighs by rank, and takes no bandwidth")
    matrix, names, index = as_matrix(losses)
    likelihood_ratios = _paired_ratios(likelihood_ratios, labels_of(losses))
    warnings = _shape_warnings(matrix, likelihood_ratios, tail)
    ratios = _checked_ratios(likelihood_ratios, matrix.shape[0], tail)
    if (estimator, bandwidth) == ("auto", None) and likelihood_ratios is not None:
        is_distribution = _are_outcomes(ratios)
    labels = _group_labels(groups, names)
    parts = Parts(len(names), sector=labels)

    if standalone is None:
        standalone = sparse.issparse(matrix) or matrix.size <= _MOST_CELLS_ALONE
    total, means, alone = scan(matrix, names, parts, ratios, tail, bool(standalone))
    with np.errstate(divide="ignore"):
        scenarios = Scenarios(matrix, total, np.log(ratios), parts, tail)
    scenarios = _with_ties_restored(scenarios)
    warnings += loss_warnings(matrix, names, index, total)
    warnings += [*_sign_warnings(total), *scale_warnings(ratios)]
    if is_distribution:
        fit, shortfall = _of_distribution(scenarios)
    else:
        fit = _fit(scenarios, means, estimator, bandwidth)
        values, errors = estimators.shortfall(scenarios, fit.split.values)
        shortfall = Split(values, errors * widening(scenarios))
        near = fit.diagnostics["effective_sample_size"]
        warnings += [*fit.warnings, *sample_size_warnings(near, scenarios, _MORE)]
    for message in warnings:
        warn(message)

    def table(rows: slice, index: pd.Index) -> pd.DataFrame:
        found = contributions(fit.split, shortfall, rows, index)
        return with_capital(found, means[rows], np.r_[alone, scenarios.var][rows])

    # Without groups, the whole is the one group.
    sectors = pd.Index(["all"]) if labels is None else labels.unique()
    sector_rows = slice(TOTAL, None) if labels is None else parts.sectors
    return Allocation(
        portfolio=None,
        alpha=float(alpha),
        method=fit.estimator,
        scenarios=len(total),
        seed=None,
        var=scenarios.var,
        var_se=0.0 if is_distribution else scenarios.var_error,
        expected_shortfall=float(shortfall.values[parts.assets].sum()),
        expected_shortfall_se=float(shortfall.errors[TOTAL]),
        assets=table(parts.assets, names),
        sectors=table(sector_rows, sectors.rename("sector")),
        diagnostics=fit.diagnostics | ({} if standalone else _NO_STANDALONE),
        warnings=(),  # `keeps_warnings` fills them in
    )


def _are_outcomes(ratios: Floats) -> bool:
    """Whether these weights are a short list's probabilities, times its length."""
    return len(ratios) <= MOST_OUTCOMES and bool(abs(ratios.mean() - 1) < 1e-6)


def _of_distribution(scenarios: Scenarios) -> tuple[Fit, Split]:
    """VaR and ES contributions by their definitions, which have no error."""
    at_var = estimators.nadaraya_watson(scenarios, 0.0).split.values
    shortfall, none = estimators.shortfall(scenarios, at_var).values, 0 * at_var
    return Fit(Split(at_var, none), "exact", {"bandwidth": 0.0}), Split(shortfall, none)


def _fit(
    scenarios: Scenarios, means: Floats, estimator: str, bandwidth: float | None
) -> Fit:
    if estimator == "harrell-davis":
        return estimators.harrell_davis(scenarios)
    if estimator == "nadaraya-watson":
        bandwidth = bandwidth or estimators.silverman(scenarios.total)
        return estimators.nadaraya_watson(scenarios, bandwidth)
    if bandwidth is None:
        chosen = adaptive(scenarios, means)
        if estimator == "auto":
            return chosen
        bandwidth = chosen.diagnostics["bandwidth"]
    return estimators.local_linear(scenarios, bandwidth)


def _with_ties_restored(scenarios: Scenarios) -> Scenarios:
    """Totals that differ from VaR only by a sum's rounding, set equal to it."""
    total, var = scenarios.total, scenarios.var
    gaps = np.abs(total - var)
    rounding = 8 * np.finfo(precision(scenarios.losses)).eps * abs(var)
    tied = gaps <= rounding
    # An atom is isolated. A smooth loss has ten times as many totals within ten times
    # the distance, and joining those near VaR would make an atom of them.
    if not gaps[tied].any() or (gaps <= 10 * rounding).sum() > 2 * tied.sum():
        return scenarios
    return replace(scenarios, total=np.where(tied, var, total))


def _paired_ratios(given: Any, index: pd.Index | None) -> Any:
    """The ratios in the rows' order: those given, or else those in the index."""
    if index is None or RATIOS not in index.names:
        return matched(index, given, "likelihood_ratios")
    if given is None:
        return index.get_level_values(RATIOS)
    own = labels_of(given)
    if (
        isinstance(index, pd.MultiIndex)
        and own is not None
        and own.nlevels < index.nlevels
    ):
        index = index.droplevel(RATIOS)
    return matched(index, given, "likelihood_ratios")


def _checked_ratios(given: ArrayLike | None, count: int, tail: float) -> Floats:
    ratios, _ = as_ratios(weight_vector(given, count, "likelihood_ratios"))
    if ratios.mean() <= tail:
        raise ValueError(
            f"likelihood_ratios average {ratios.mean():.3g}, no more than 1 - alpha, "
            "so VaR lies below every scenario; they should average about 1, so divide "
            "weights by their mean"
        )
    return ratios


def _group_labels(groups: Any, names: pd.Index) -> pd.Index | None:
    if groups is None:
        return None
    by_name = isinstance(groups, pd.Series) and not isinstance(
        groups.index, pd.RangeIndex
    )
    if by_name or isinstance(groups, Mapping):
        groups = [groups.get(name) for name in names]
    groups = matched(names, groups, "groups")
    if np.ndim(groups) != 1 or len(groups) != len(names):
        raise ValueError(
            f"groups must name a group for each of the {len(names):,} positions"
        )
    labels = pd.Index(groups)
    if labels.hasnans:
        raise ValueError(f"groups has no group for {list(names[labels.isna()][:5])}")
    return labels


def _shape_warnings(matrix: Matrix, ratios: Any, tail: float) -> list[str]:
    count, positions = matrix.shape
    advice = (
        f"losses has {count:,} rows and {positions:,} columns, and looks transposed: "
        "rows are scenarios, and columns are positions. If so, pass losses.T"
    )
    if ratios is not None and np.size(ratios) == positions != count:
        raise ValueError(advice)
    if ratios is not None and np.size(ratios) != positions and count <= MOST_OUTCOMES:
        return []  # the weights show which way round it is
    if positions > count and count * tail < 1 <= positions * tail:
        raise ValueError(advice)
    return [advice] if positions > count else []


def _sign_warnings(total: Floats) -> list[str]:
    # Chance alone makes one side of a heavy-tailed sample 50% longer, but rarely more.
    # A credit loss is several times as long on the right.
    low, middle, high = np.quantile(
        total[:: max(len(total) // 100_000, 1)], [0.005, 0.5, 0.995]
    )
    if total.max() <= 0 > low:
        return ["the total is never positive; if these are profits, pass -losses"]
    if len(total) >= 1000 and middle - low > 2 * (high - middle):
        return [
            "the total has its long tail on the side of gains. That may be right, as "
            "for shares or bought options, and then you can ignore this. But if these "
            "are profits, pass -losses"
        ]
    return []
