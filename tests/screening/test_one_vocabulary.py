"""The three readers know the same totals, and none depends on a file's name."""

import numpy as np
import pytest

import kerneltools as kt
from kerneltools.files.counts import read_counts
from kerneltools.screening.total_rows import labelled_totals

WORDS = ["Somme", "Ogółem", "Összesen", "ΣΎΝΟΛΟ", "합계", "I alt", "∑", "Sub-total:"]


@pytest.mark.parametrize("word", WORDS)
def test_every_reader_knows_a_total(word):
    book = f"id,exposure,pd\na,1,0.01\nb,2,0.01\n{word},3,0.01"
    assert list(kt.read_portfolio(book.encode(), 1, lgd=0.5, rho=0.2).ids) == ["a", "b"]
    scenarios = f"scenario,x,y\ncalm,1,2\ncrash,3,5\n{word},4,7"
    assert list(kt.read_scenarios(scenarios.encode()).index) == ["calm", "crash"]
    counts = f"year,rating,obligors,defaults\n2011,A,9,1\n2011,B,8,2\n2011,{word},17,3"
    assert list(read_counts(counts.encode())["rating"]) == ["A", "B"]


def test_a_name_that_only_begins_like_a_total_is_a_loan():
    book = b"id,exposure,pd\na,1,0.01\nb,2,0.01\nTotalEnergies,3,0.01"
    assert len(kt.read_portfolio(book, 1, lgd=0.5, rho=0.2)) == 3


@pytest.mark.parametrize(
    ("amounts", "labelled", "groups", "expected"),
    [
        ([1, 2, 3, 10, 20, 30, 33], [2, 5, 6], "aaaaaaa", {2: 2, 5: 2, 6: 4}),
        ([3, 1, 2, 30, 10, 20], [0, 3], "aaaaaa", {0: 2, 3: 2}),
        ([1, 2, 3, 10, 13, 20], [2, 4], "aaaaaa", {2: 2, 4: 3}),
        ([1, 10, 2, 20, 3, 30], [4, 5], "ababab", {4: 2, 5: 2}),
        ([1, 2, 4, 10], [2], "aaaa", {}),
        ([5, 5, 7, 8], [1], "abcd", {}),
    ],
    ids=["below", "above", "running", "by group", "no sum", "one equal neighbour"],
)
def test_what_a_labelled_row_may_add_up(amounts, labelled, groups, expected):
    sums = np.array(amounts, float)
    assert labelled_totals(sums[:, None], sums, labelled, 0, [list(groups)]) == expected


@pytest.mark.parametrize("rows", [3, 400])
@pytest.mark.parametrize("name", ["pnl", "pnl (commas as decimals)", "pnl (tabs)"])
def test_a_files_name_changes_nothing(tmp_path, name, rows):
    path = tmp_path / f"{name}.csv"
    path.write_text("a;b\n" + "1,500;2,250\n" * rows)
    with pytest.raises(ValueError, match=r"may be 1500 or 1\.5"):
        kt.read_scenarios(path)
    assert kt.read_scenarios(path, decimal=",").mean().tolist() == [1.5, 2.25]
