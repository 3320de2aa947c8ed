import pytest

from tests.claims.measures import is_consistent_with

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim


@claim("Every loan agrees to about a part in a thousand.")
def test_the_notebooks_inversion_is_the_packages(nb):
    assert nb.ours == pytest.approx(nb.truth, rel=0.003)


@claim("That is just what inversion with a filter of width $h$ computes.")
def test_the_runs_gather_round_the_limit_and_not_the_truth(nb):
    row = nb.bandwidths.index(9)
    sums = nb.found[:, row].sum(axis=1)
    assert is_consistent_with(sums, nb.limits[row].sum())
    assert not is_consistent_with(sums, nb.exact.var)


@claim("At Silverman's bandwidth the RMSE is all noise")
def test_bias_is_negligible_at_a_narrow_bandwidth(nb):
    narrow = nb.versions["raw"].loc[2.5]
    assert narrow["bias"] < narrow["noise"] / 10


@claim("overcharged, above all in S3. The large, safe loans of S1")
def test_who_pays_for_a_wide_kernel(nb):
    book, ratios = nb.portfolio, nb.rescaled(nb.limits[-1]) / nb.truth
    in_s1, in_s3 = (ratios[(book.exposure == 1) & (book.sector == s)] for s in nb.SHOWN)
    assert in_s3.mean() > in_s1.mean() > 1
    assert (
        ratios[(book.exposure == 25) & (book.pd < 0.01) & (book.sector == "S1")].max()
        < 1
    )


@claim("As the correlation rises VaR rises too, yet S1's contribution *falls*")
def test_a_contribution_depends_on_other_sectors(nb):
    new = nb.contributions_of(*nb.with_correlation(0.6))
    assert new.sum() > nb.ours.sum()
    assert new[:24].sum() < nb.ours[:24].sum()


@claim("at 50 more than ten times that rate")
def test_a_contribution_outgrows_its_exposure(nb):
    assert nb.grown[50][nb.LOAN] / 50 > 10 * nb.grown[1][nb.LOAN]
