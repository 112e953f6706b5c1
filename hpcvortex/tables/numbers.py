"""Numbers as people and spreadsheets write them: with a decimal point or comma, and with their thousands apart."""

import math
import re

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<apart>[.,'’_ ])\d{3}((?P=apart)\d{3})*((?!(?P=apart))(?P<mark>[.,])\d*)?")
_OTHER_MARK = {".": ",", ",": "."}


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_ambiguous(cell: str) -> bool:
    """As 1,200 and 1.200 are, which may be thousands or decimals."""
    return bool(_GROUPED.fullmatch(cell) and _PLAIN.fullmatch(cell))


def decimal_mark(cell: str) -> str:
    """The point or the comma, if this cell shows which of them its writer uses for decimals; otherwise empty."""
    if grouped := _GROUPED.fullmatch(cell):
        return "" if _PLAIN.fullmatch(cell) else grouped["mark"] or _OTHER_MARK.get(grouped["apart"], "")
    return next((mark for mark in ".," if mark in cell and _PLAIN.fullmatch(cell)), "")


def value(cell: str, thousands: str = "") -> float:
    """NaN if it is no number. An ambiguous one has decimals, unless its mark is that of `thousands`."""
    if (grouped := _GROUPED.fullmatch(cell)) and (grouped["apart"] == thousands or not _PLAIN.fullmatch(cell)):
        cell = cell.replace(grouped["apart"], "")
    return float(cell.replace(",", ".")) if _PLAIN.fullmatch(cell) else math.nan
