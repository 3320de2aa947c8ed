"""The course's estimators side by side, as `scripts/scoreboard.py` measured them."""

import json
from pathlib import Path

import pandas as pd

FILE = Path(__file__).with_suffix(".json")


def scoreboard(notebook: str) -> pd.DataFrame:
    """The rows of this notebook, such as "04", and of those before it.

    All are for the paper's book at 99.9%, over 100 runs that each cost about what
    100,000 scenarios do. The bias is the mean error in the share of VaR that goes to
    sectors S1 and S2, in percentage points, with its standard error.
    """
    rows = pd.DataFrame(json.loads(FILE.read_text("utf-8")))
    rows = rows[rows["notebook"] <= notebook].set_index(["notebook", "estimator"])
    bias = (rows["bias"].round(1) + 0).map("{:+.1f}".format)  # adding 0 turns -0 into 0
    columns = {
        "median RMSE": rows["rmse"].map(lambda x: f"{x:.{int(x < 9.5)}f}%"),
        "bias in the share of S1 and S2": bias + rows["error"].map(" ± {:.1f}".format),
    }
    return pd.DataFrame(columns)
