"""Notebook 05 shows each of the paper's tables whole, ours beside the printed one."""

import re

import pytest

import kerneltools as kt
from kerneltools.teaching import figures


def test_every_number_of_both_tables_is_shown():
    study = kt.run_study(runs=2, scenarios=10_000, seed=0)
    folds = figures.folded_tables(study).data.split("<details>")[1:]
    assert len(folds) == 12
    for number, fold in enumerate(folds, 1):
        assert fold.startswith(f"<summary>Table {number}. ")
        pairs = re.findall(r"<td>(\S+)&nbsp;\((\S+)\)</td>", fold)
        tables = study.table(number), kt.printed_table(number)
        for texts, table in zip(zip(*pairs, strict=True), tables, strict=True):
            values = table.drop(columns=["sector", "asset", "factor"], errors="ignore")
            values = values.select_dtypes("number").to_numpy().ravel()
            for text, value in zip(texts, values, strict=True):
                digits, unit = text.rstrip("%"), 0.01 if "%" in text else 1
                rounding = 0.501 * 10 ** -len(digits.partition(".")[2])
                assert value / unit == pytest.approx(float(digits), abs=rounding)
