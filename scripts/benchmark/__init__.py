"""The performance page's numbers, as ratios to a baseline timed in the same run."""

import os

# Before NumPy loads: idle BLAS threads spin, and that would count as CPU time.
for _name in (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
):
    os.environ[_name] = "1"
