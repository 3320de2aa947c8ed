"""What a portfolio means: common drivers, and given them, defaults and severities.

The drivers are independent standard normals: those behind the systematic factors, and
one more if the copula has a mixing variable. Given them, borrowers are independent.
Simulation and inversion get the rest from this folder, and do not depend on the copula.

copula        what a copula must offer; `gaussian` and `student` are the two in use
loans         each loan's default probability and LGD, given the drivers
borrowers     loans that default together
credit        a whole book in those terms, and its drivers
closed_forms  the mean and variance of the loss
standalone    the VaR of a loan or a borrower held alone
portfolio     the public class, which offers the closed forms as methods
"""

from .borrowers import Borrowers
from .credit import CreditModel
from .loans import Loans
from .portfolio import Portfolio, require_portfolio

__all__ = ["Borrowers", "CreditModel", "Loans", "Portfolio", "require_portfolio"]
