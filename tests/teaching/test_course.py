"""What lets a notebook run on the reader's book."""

import numpy as np
import pandas as pd
import pytest

import kerneltools as kt
from kerneltools.teaching import COLORS, SECTOR_COLORS, course, figures


def book_of(sectors, exposures):
    loans = pd.DataFrame({"sector": sectors, "exposure": exposures})
    return kt.Portfolio.from_frame(loans.assign(pd=0.01, lgd=0.5, rho=0.2), 0.3)


def test_the_example_takes_the_readers_correlation():
    example, changed = course.read_book(None, None), course.read_book(None, 0.9)
    assert changed.ids.equals(example.ids)
    assert np.unique(changed.correlation).tolist() == [0.9, 1]
    assert len(np.unique(example.correlation)) > 2


def test_the_readers_book_takes_options(tmp_path):
    (path := tmp_path / "book.csv").write_text("id,pd,exposure,lgd\nA,0.01,5,0.4\n")
    assert course.read_book(path, None, rho=0.3).rho.tolist() == [0.3]


@pytest.mark.parametrize("count", [1, len(SECTOR_COLORS), len(SECTOR_COLORS) + 3])
def test_every_loan_has_one_colour_and_the_largest_sector_the_first(count):
    book = book_of([f"S{k}" for k in range(count)], np.arange(1, count + 1))
    labels, masks, colors = zip(*figures.coloured_sectors(book), strict=True)
    assert labels[0] == f"S{count - 1}"
    assert np.sum(masks, axis=0).tolist() == [1] * count
    assert len(set(colors)) == len(colors)
    assert (COLORS["data"] in colors) == (count > len(SECTOR_COLORS))


def test_dollars_in_a_sectors_name_are_no_formula():
    ((label, _, _),) = figures.coloured_sectors(book_of(["US$ and A$"], [1]))
    assert label == r"US\$ and A\$"
