"""What a cell's number format makes of its value: a date, a percentage, an amount."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from ..cells import Amount, Percentage

DAY_ZERO = datetime(1899, 12, 30)  # from which a workbook counts its dates
DATE, TIME = "yyyy-mm-dd", "[h]:mm:ss"
#: Built-in formats that are dates in East Asia, and that a workbook does not spell out.
LOCAL_DATES = (*range(27, 37), *range(50, 59), *range(71, 82))
_DAYS_TO_1904 = 1462  # where Excel for the Mac used to start


@lru_cache(maxsize=1024)
def shown_as(number_format: str, from_1904: bool = False) -> Callable[[float], Any]:
    """What a format makes of a number, where that changes its meaning."""
    from openpyxl.styles.numbers import is_date_format  # slow to import

    positive, *_ = number_format.split(";")
    if is_date_format(number_format):  # as text, so that it is not taken for an amount
        letters = re.sub(r'"[^"]*"|\\.|\[[^\]]{3,}\]', "", positive.lower())
        if re.search("[hs]", letters) and not re.search("[dy]", letters):
            return _time
        return lambda value: _date(value + _DAYS_TO_1904 * from_1904)
    if zeros := re.fullmatch(r"(?:\[[^$\]]*\]|\[\$-\w+\])*(00+)", positive):  # 007
        width = len(zeros[1])
        return lambda value: value if value % 1 else f"{value:0{width}.0f}"
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", positive):
        return Percentage
    if re.search(r'\\%|" ?%"', positive):  # a literal sign: 2 shows as 2%
        return lambda value: f"{value:.15e}%"
    return lambda value: Amount.shown_as(value, positive)


def _date(days: float) -> str:
    """As ISO 8601 writes it, whatever the format, to the second."""
    try:
        moment = DAY_ZERO + timedelta(seconds=round(days * 86_400))
    except (OverflowError, ValueError):
        return f"date {days:.15g}"
    return str(moment).removesuffix(" 00:00:00")


def _time(days: float) -> str:
    minutes, seconds = divmod(round(abs(days) * 86_400), 60)
    return f"{'-' * (days < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
