"""Excel's workbooks, through calamine, and what all spreadsheets share."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from replicate.data.readers.header import HEAD_ROWS, Row, count_found
from replicate.data.readers.rows import from_rows
from replicate.data.readers.sheet import Request, Sheet, read_chosen
from replicate.errors import DataError, listing, quote

CELL_BYTES = 32  # what calamine allots to each cell of a sheet's rectangle, empty or not
_FAR_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{2,})\d+"[^>]*(?<!/)>')
_ROW_WITH_CELLS = re.compile(rb'.*<(?:\w+:)?c r="[A-Z]+(\d+)"[^>]*(?<!/)>', re.DOTALL)
_ERROR_CELL = re.compile(rb' r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')


@dataclass(frozen=True)
class Merge:
    """The rectangle that a merged cell covers, counted from 0."""

    rows: range
    columns: range


def read_workbook(
    names: Sequence[str], rows: Callable[[str], Iterator[Row]], merges: dict[str, list[Merge]], request: Request
) -> Sheet:
    """`rows` gives a sheet's rows, and has put each merged cell in `merges` by the time that it gives its row."""

    def score(name: str) -> int:
        with suppress(DataError):  # a sheet past the limits is refused only if it is named
            return count_found(list(islice(_unmerged(rows(name), merges[name]), HEAD_ROWS)), request.wanted)
        return 0

    def read(name: str) -> Sheet:
        merges[name].clear()
        sheet = from_rows(_unmerged(rows(name), merges[name]), request, "row")
        lines = set(sheet.lines.tolist()) if merges[name] else set()
        spread = [each.columns[0] for each in merges[name] if len(each.rows) > 1 and each.rows[0] + 1 in lines]
        if filled := [column for column, at in sheet.places.items() if at in spread]:
            sheet.notice(f"a merged cell's value was given to each of its rows, in {listing(map(quote, filled))}.")
        return sheet

    return read_chosen(names, "sheet", score, read, request)


def _unmerged(rows: Iterable[Row], merges: list[Merge]) -> Iterator[Row]:
    """A merged cell's value goes down its rows. Only a number goes across too, for text there is a title or a note."""
    starting: dict[int, list[Merge]] = defaultdict(list)
    active: list[tuple[Merge, Any]] = []
    known = 0
    for line, cells in rows:
        for merge in merges[known:]:
            starting[merge.rows[0] + 1].append(merge)
        known = len(merges)
        if active or line in starting:
            active = [(merge, value) for merge, value in active if line - 1 in merge.rows]
            active += [
                (each, cells[each.columns[0]]) for each in starting.pop(line, ()) if each.columns[0] < len(cells)
            ]
            if any(cell != "" for cell in cells):
                cells = [*cells, *[""] * (max((each.columns[0] for each, _ in active), default=0) + 1 - len(cells))]
                for merge, value in active:
                    for at in merge.columns[: 1 if isinstance(value, str) else max(1, len(cells) - merge.columns[0])]:
                        cells[at] = value
        yield line, cells


def read_excel(content: bytes, request: Request) -> Sheet:
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    except calamine.CalamineError:
        if content.startswith(b"PK"):
            raise
        request.fail("it is protected by a password, damaged, or no workbook", "Save it as plain .xlsx or CSV.")
    names = [each.name for each in book.sheets_metadata if each.typ == calamine.SheetTypeEnum.WorkSheet]
    merges: dict[str, list[Merge]] = defaultdict(list)

    @lru_cache(maxsize=1)
    def parsed(name: str) -> tuple[Any, dict[int, list[tuple[int, str]]]]:
        errors = _inspect(content, name, request) if content.startswith(b"PK") else {}
        return book.get_sheet_by_name(name), errors

    def rows(name: str) -> Iterator[Row]:
        sheet, errors = parsed(name)
        if sheet.start is None:
            return
        corners = sheet.merged_cell_ranges or ()
        merges[name][:] = [Merge(range(a[0], b[0] + 1), range(a[1], b[1] + 1)) for a, b in corners]
        margin = [""] * sheet.start[1]
        for line, cells in enumerate(sheet.iter_rows(), start=1):
            cells = margin + cells
            for at, error in errors.get(line, ()):
                cells[at] = error
            yield line, cells

    return read_workbook(names, rows, merges, request)


def _inspect(content: bytes, name: str, request: Request) -> dict[int, list[tuple[int, str]]]:
    """Refuse a sheet whose rectangle would not fit in memory. Give each row's errors, which calamine leaves empty."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {each.lower(): each for each in archive.namelist()}
        book, links = (
            ElementTree.fromstring(archive.read(members[each]))
            for each in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
        entry = next(each for each in book.iterfind("{*}sheets/*") if each.get("name") == name)
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link).lower()
        xml = archive.read(members[target[1:] if target.startswith("/") else f"xl/{target}"])
    last = _ROW_WITH_CELLS.match(xml)
    width = max(map(_column_number, set(_FAR_CELL.findall(xml))), default=0)
    request.check_bytes(CELL_BYTES * (int(last[1]) if last else 0) * (width + 1))
    errors = defaultdict(list)
    for column, line, error in _ERROR_CELL.findall(xml) if b't="e"' in xml else ():
        errors[int(line)].append((_column_number(column), error.decode()))
    return errors


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1
