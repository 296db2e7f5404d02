"""A column's cells as numbers or as text."""

import datetime
import decimal
import re
from typing import Any

import numpy as np
import pandas as pd

from replicate import days, numerals
from replicate.columns import Coded
from replicate.data.readers.sheet import MISSING, Sheet, label
from replicate.errors import quote
from replicate.text import has_undecoded

_NOT_PLAIN = re.compile(r"[^0-9.eE+\n-]")
_PROVES_POINT = re.compile(r"\.(?![0-9]{3}$)|^[-+]?(?:0|[0-9]{4,})?\.", re.MULTILINE)
_WORDS = {"true": 1.0, "false": 0.0, "inf": np.inf, "infinity": np.inf, "-inf": -np.inf, "-infinity": -np.inf}
_CURRENCY = "$€£¥ "


def distinct(sheet: Sheet, name: str) -> tuple[np.ndarray, list[Any]]:
    """Each row's index into the column's distinct cells, and those cells."""
    try:
        codes, cells = pd.factorize(sheet.cells[name], use_na_sentinel=False)
    except TypeError:
        sheet.request.fail(f"column {quote(name)} holds lists or records", "Give each cell one value.")
    return codes, cells.tolist()


def is_blank(text: str, sheet: Sheet) -> bool:
    return text.casefold() in MISSING or text in sheet.request.reading.missing


def as_text(sheet: Sheet, name: str) -> np.ndarray:
    """Only an empty cell, or one listed under `missing`, is missing: NA may be Namibia."""
    if isinstance(stored := sheet.cells[name], Coded):
        return stored.as_text()
    codes, cells = distinct(sheet, name)
    labels = [label(cell) for cell in cells]
    mend = f"Save the file as UTF-8, or {sheet.request.setting('encoding: cp1251')}."
    for code, text in enumerate(labels):
        if has_undecoded(text):
            sheet.fail_at(int(np.argmax(codes == code)), name, "is not in the file's encoding", mend)
    if guessed := [text for cell, text in zip(cells, labels, strict=True) if has_undecoded(str(cell))]:
        sheet.notice(f"not UTF-8; read as Windows-1252, which gives {quote(guessed[0])}. If that is wrong: {mend}")
    return np.array(["" if text in sheet.request.reading.missing else text for text in labels], object)[codes]


def as_held(sheet: Sheet, name: str) -> np.ndarray:
    """Numbers or text, whichever most of the column is. A stray word among numbers is an error, not a category."""
    if sheet.cells[name].dtype != object:
        return as_numbers(sheet, name)
    codes, cells = distinct(sheet, name)
    texts = [numerals.normalise(label(cell)) for cell in cells]
    filled = np.array([not is_blank(text, sheet) for text in texts])[codes]
    numeric = np.array([any(numerals.plain(text, mark) for mark in ".,") for text in texts])[codes]
    return as_numbers(sheet, name) if 2 * numeric.sum() >= filled.sum() else as_text(sheet, name)


def as_numbers(sheet: Sheet, name: str) -> np.ndarray:
    column, reading = sheet.cells[name], sheet.request.reading
    if column.dtype.kind == "M":
        return np.where(np.isnat(column), np.nan, column.astype(np.int64))
    if not reading.missing and (quick := column if column.dtype.kind == "f" else _plain(column, sheet)) is not None:
        return quick
    codes, cells = distinct(sheet, name)
    values, spelled = np.full(len(cells), np.nan), {}
    for code, cell in enumerate(cells):
        text = numerals.normalise(label(cell))
        if is_blank(text, sheet):
            continue
        if isinstance(cell, int | float | decimal.Decimal):
            values[code] = cell
        elif isinstance(cell, datetime.date):
            values[code] = cell.toordinal() - days.EPOCH
        elif text.casefold() in _WORDS:
            values[code] = _WORDS[text.casefold()]
        else:
            spelled[code] = text
    _read_spelled(sheet, name, spelled, codes, values)
    return values[codes]


def _plain(column: np.ndarray, sheet: Sheet) -> np.ndarray | None:
    """The quick way, for a column of ordinary numbers whose points are certainly decimal points."""
    try:
        joined = "\n".join(column)
        certain = "." not in joined or (sheet.request.reading.decimal != "," and _PROVES_POINT.search(joined))
        return (
            np.where(column == "", "nan", column).astype(float) if certain and not _NOT_PLAIN.search(joined) else None
        )
    except (TypeError, ValueError):
        return None


def _read_spelled(sheet: Sheet, name: str, spelled: dict[int, str], codes: np.ndarray, values: np.ndarray) -> None:
    request = sheet.request
    per_cent = {code for code, text in spelled.items() if text.endswith("%")}
    bare = {code: text.removesuffix("%").strip(_CURRENCY) for code, text in spelled.items()}
    mark = request.reading.decimal or _decimal_mark(sheet, name, bare, codes)
    for code, text in bare.items():
        number = numerals.plain(text, mark)
        if number is None:
            problem = f"is not a number with the decimal mark {quote(mark)} that the column uses"
            setting = request.setting(f"missing: [{quote(spelled[code])}]")
            mend = f"Correct it or, if it stands for a missing value, {setting}."
            sheet.fail_at(
                int(np.argmax(codes == code)), name, problem if numerals.proven_mark(text) else "is not a number", mend
            )
        scale = -2 if code in per_cent and request.reading.percent != "number" else 0
        values[code] = decimal.Decimal(number).scaleb(scale)
    if per_cent and not request.reading.percent:
        choice = request.setting("percent: number")
        if any(value and code not in per_cent for code, value in enumerate(np.nan_to_num(values))):
            row = int(np.argmax(codes == min(per_cent)))
            sheet.fail_at(row, name, "has a per cent sign, but others have none", f"To ignore the signs, {choice}.")
        sheet.notice(f"column {quote(name)} was read as fractions (5% is 0.05). To read 5% as 5, {choice}.")


def _decimal_mark(sheet: Sheet, name: str, texts: dict[int, str], codes: np.ndarray) -> str:
    """From the column if any cell proves it, else from the rest of the file, else from the user."""
    if proven := next(filter(None, map(numerals.proven_mark, texts.values())), None):
        return proven
    doubtful = next((code for code, text in texts.items() if numerals.is_ambiguous(text)), None)
    if doubtful is None:
        return "."
    elsewhere = set(filter(None, (numerals.proven_mark(numerals.normalise(cell)) for cell in sheet.sample)))
    if elsewhere == {"."} or (elsewhere == {","} and sheet.delimiter != ","):
        return elsewhere.pop()
    if not any("," in text for text in texts.values()) and "," not in elsewhere and sheet.delimiter != ";":
        return "."
    mend = sheet.request.setting('decimal: ","')
    sheet.fail_at(
        int(np.argmax(codes == doubtful)),
        name,
        "is ambiguous: the mark could be decimal, or group thousands",
        f'To settle it, {mend}, or decimal: ".".',
    )
