"""A column's cells as days. A time of day is dropped; the date is the one written."""

import datetime
import re
from typing import Any

import numpy as np

from replicate import days, numerals
from replicate.data.readers.cells import as_numbers, distinct, is_blank
from replicate.data.readers.sheet import Sheet, label

_TIME = re.compile(r"[T ,]+\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:Z|UTC|GMT|[-+]\d{2}:?\d{2})?$", re.I)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b", re.I)
_FIELD = re.compile(r"([0-9]+)(?:st|nd|rd|th)?|([^\W\d_]+)")
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_ORDERS = ("ymd", "dmy", "mdy")
_FIRST_DAY, _LAST_DAY = 1 - days.EPOCH, datetime.date.max.toordinal() - days.EPOCH


def as_days(sheet: Sheet, name: str) -> np.ndarray:
    if sheet.cells[name].dtype.kind == "M":
        return _checked(as_numbers(sheet, name), sheet, name)
    request = sheet.request
    codes, cells = distinct(sheet, name)
    values = np.full(len(cells), np.nan)
    readings: dict[int, dict[str, int]] = {}
    for code, cell in enumerate(cells):
        text = numerals.normalise(label(cell))
        if is_blank(text, sheet):
            continue
        if isinstance(cell, datetime.date):
            values[code] = cell.toordinal() - days.EPOCH
        elif request.reading.origin is not None and (offset := numerals.plain(text, ".")):
            values[code] = request.reading.origin + np.floor(float(offset))
        elif found := _readings(text, request.reading.date_format):
            readings[code] = found
        else:
            mend = f"Correct it, or {request.setting('date_format: ' + chr(34) + '%d/%m/%Y' + chr(34))}."
            if numerals.plain(text, "."):
                mend = f"If it counts days, {request.setting('origin: 1899-12-30')} (that is day 0 in spreadsheets)."
            sheet.fail_at(int(np.argmax(codes == code)), name, "is not a date", mend)
    for code, day in _one_order(readings, sheet, name, codes).items():
        values[code] = day
    return _checked(values[codes], sheet, name)


def _checked(values: np.ndarray, sheet: Sheet, name: str) -> np.ndarray:
    if (outside := np.flatnonzero((values < _FIRST_DAY) | (values > _LAST_DAY))).size:
        sheet.fail_at(int(outside[0]), name, "is not a day in the years 1 to 9999", "Correct it, or the origin.")
    return values


def _readings(text: str, date_format: str | None) -> dict[str, int]:
    """The day that the text means in each order of fields that makes it a real date."""
    if date_format:
        try:
            return dict.fromkeys(_ORDERS, datetime.datetime.strptime(text, date_format).toordinal() - days.EPOCH)
        except (ValueError, re.error):
            return {}
    text = _WEEKDAY.sub("", _TIME.sub("", text[:100]))
    if re.fullmatch(r"(?:1[6-9]|2[01])[0-9]{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    fields = [digits or word for digits, word in _FIELD.findall(re.sub("[年月日]", " ", text))]
    if len(fields) != 3:
        return {}
    orders = ("ymd",) if len(fields[0]) == 4 and fields[0].isdecimal() else _ORDERS
    found = {order: day for order in orders if (day := _day(dict(zip(order, fields, strict=True)))) is not None}
    if "ymd" in found and len(found) > 1 and not re.fullmatch(r"\d\d-\d\d-\d\d", text):
        del found["ymd"]  # a two-digit year comes first only in 21-03-04
    spelled_out = orders == ("ymd",) or (len(found) == 1 and any(field.isalpha() for field in fields))
    return dict.fromkeys(_ORDERS, *found.values()) if found and spelled_out else found


def _day(fields: dict[str, Any]) -> int | None:
    named = [
        at + 1 for at, month in enumerate(_MONTHS) if len(fields["m"]) > 2 and month.startswith(fields["m"].lower())
    ]
    try:
        year = int(fields["y"])
        if len(fields["y"]) == 2:
            year += 2000 if year < 69 else 1900
        elif len(fields["y"]) != 4:
            return None
        return datetime.date(year, named[0] if named else int(fields["m"]), int(fields["d"])).toordinal() - days.EPOCH
    except (ValueError, OverflowError):
        return None


def _one_order(readings: dict[int, dict[str, int]], sheet: Sheet, name: str, codes: np.ndarray) -> dict[int, int]:
    """The whole column must be read one way."""
    orders = list(_ORDERS)
    setting = sheet.request.setting('date_format: "%d/%m/%Y"')
    for code, found in readings.items():
        if not (orders := [order for order in orders if order in found]):
            problem = "has its day and month in another order than the dates above it"
            sheet.fail_at(int(np.argmax(codes == code)), name, problem, "Write them all as YYYY-MM-DD.")
    for code, found in readings.items():
        if len({found[order] for order in orders}) > 1:
            problem = "is ambiguous: either the day or the month could come first"
            sheet.fail_at(int(np.argmax(codes == code)), name, problem, f'To settle it, {setting}, or "%m/%d/%Y".')
    return {code: found[orders[0]] for code, found in readings.items()}
