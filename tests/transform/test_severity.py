import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from kerneltools.transform.series import AT_INFINITY, EXTRA_COLUMNS, Series
from kerneltools.transform.severity import linked_transforms, severity_transforms
from tests import books
from tests.marks import thorough


@pytest.mark.parametrize(
    ("a", "b"), [(0.5, 0.5), (3.5, 3.5), (0.02, 0.3), (1, 1), (0.4, 12), (60, 90)]
)
@pytest.mark.parametrize("exposure", [1e-6, 0.05, 1, 4])
def test_a_beta_severitys_transforms_are_kummers_function(a, b, exposure):
    lgd, series = a / (a + b), Series(centre=1.0, terms=512)
    loan = books.loans(
        exposure=exposure, lgd=lgd, lgd_variance=lgd * (1 - lgd) / (a + b + 1)
    )
    terms = [0, 1, 3, 10, 17, 40, 100, 250, 511]
    found = severity_transforms(loan.model.loans, series.z)[:, 0, EXTRA_COLUMNS:]
    found = found[:, terms]
    for shape, scale, transform in ((0, 1, found[0]), (1, exposure * lgd, found[1])):
        kummer = [
            complex(mpmath.hyp1f1(a + shape, a + b + shape, -exposure * z))
            for z in series.z[terms]
        ]
        assert_allclose(transform / scale, kummer, rtol=0, atol=1e-11)


def test_a_fixed_severitys_transforms_are_exponentials():
    series = Series(centre=7.0, terms=100)
    loan = books.loans(exposure=6, lgd_variance=0.0)
    found = severity_transforms(loan.model.loans, series.z)[:, 0]
    assert_allclose(found, np.outer([1, 3], np.r_[1, 0, np.exp(-3 * series.z)]))


@pytest.mark.parametrize("exposure", [0.6, 5, 3000])
@pytest.mark.parametrize("link", [0.01, *thorough(0.3, 0.9), 0.999])
@pytest.mark.parametrize(("a", "b"), [(0.5, 0.5), (0.1, 0.2), (3.5, 3.5), (0.4, 12)])
def test_a_linked_severitys_transforms_against_quadrature(a, b, link, exposure):
    """Gauss-Legendre panels over the loan's own noise; the package uses the score."""
    lgd, y = a / (a + b), np.array([-3.5, 0.1, 2.0])
    variance = lgd * (1 - lgd) / (a + b + 1)
    loan = books.loans(exposure=exposure, lgd=lgd, lgd_variance=variance, lgd_rho=link)
    series = Series(centre=1.0, terms=40)
    found = linked_transforms(loan.model.loans, z := series.z, y)[:, 0]

    nodes, weights = np.polynomial.legendre.leggauss(12)
    u = (np.arange(-7, 7, 0.01)[:, None] + 0.005 * (nodes + 1)).ravel()
    weights = 0.005 * np.tile(weights, 1400) * stats.norm.pdf(u)
    scores = -np.sqrt(link) * y[:, None] + np.sqrt(1 - link) * u
    amounts = exposure * stats.beta.ppf(stats.norm.cdf(scores), a, b)
    values = np.exp(-amounts[:, :, None] * np.r_[0, z])
    expected = [weights @ values, weights @ (amounts[:, :, None] * values)]
    errors = np.abs(np.delete(found, AT_INFINITY, 2) - expected)
    errors[1, :, 0] /= max(exposure, 1)  # the mean loss, which is of that size
    # The exact method's tolerance; and a hundredth of it where the taper leaves weight.
    assert errors.max() < 1e-4
    assert errors[..., np.r_[0, z.imag] <= series.top_frequency].max() < 1e-6
