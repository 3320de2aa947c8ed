"""Choosing the pages for a browser test, which takes up to half a minute on each."""

import os


def sampled(paths, *beginnings):
    """Those whose names begin so; or with KERNELTOOLS_EVERY_PAGE set, all of them."""
    every = os.environ.get("KERNELTOOLS_EVERY_PAGE")
    return [path for path in paths if every or path.name.startswith(beginnings)]
