"""What marks a file as one of our reports, and what its format asks of the reader."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...portfolio import PortfolioError
from ..loans.layout import LoanTable
from ..sheets.cells import text
from ..sheets.sheet import Sheet

#: Format 2 adds borrowers, a t copula and linked LGDs, and format 3 the details.
LATEST_FORMAT = 3
#: The exposure's header in a CSV report from format 2. Releases that know only format 1
#: look for no version in a CSV file, but refuse one in which they find no exposure.
CSV_EXPOSURE = "loan_exposure"


def report_settings(sheets: Sequence[Sheet]) -> dict[str, Any]:
    """Empty for another workbook. A later release's report is refused."""
    rows = (row for sheet in sheets if sheet.name == "settings" for row in sheet.rows)
    settings = {text(row[0]): row[1] for row in rows if row[1:]}
    if "kerneltools_version" not in settings:
        return {}
    release = f"kerneltools {settings['kerneltools_version']} or later"
    _check(settings.get("format_version"), release)
    return settings


def report_columns(table: LoanTable) -> Mapping[str, str]:
    """The headers that only a CSV report has, by field."""
    if not (table.is_report and "format_version" in table.headers):
        return {}
    _check(table.texts(table.headers.index("format_version"))[0], "a later kerneltools")
    return {"exposure": CSV_EXPOSURE} if CSV_EXPOSURE in table.headers else {}


def _check(written: Any, release: str) -> None:
    if text(written).isdecimal() and float(text(written)) > LATEST_FORMAT:
        raise PortfolioError(
            f"this report has format {text(written)}, and this release reads formats "
            f"up to {LATEST_FORMAT}; install {release}"
        )
