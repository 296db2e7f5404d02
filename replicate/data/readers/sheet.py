"""What every reader returns, and how a table is found among titles, notes and totals."""

import re
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from replicate import limits
from replicate.columns import Coded
from replicate.errors import DataError, listing, quote
from replicate.study.model.reading import Reading
from replicate.text import as_western, tidy

HEAD_ROWS = 200
MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "nan", "null", "none", ".", "..", "-", "--", "\u2013", "\u2014", "#n/a", "<na>"]
)
Row = tuple[int, Sequence[Any]]

_TOTAL = re.compile(r"(grand |sub)?(totals?|totale|totaal|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_NUMERIC = re.compile(r"[-+.,]?\d[\d.,/:eE +-]*%?")


@dataclass(frozen=True)
class Request:
    """The file, the columns wanted from it, and the study's keys for it, which messages name."""

    file: str
    wanted: frozenset[str]
    reading: Reading
    key: str
    exact: frozenset[str] = frozenset()

    def fail(self, problem: str, mend: str) -> NoReturn:
        raise DataError(f"{self.file}: {problem}. {mend}")

    def setting(self, example: str) -> str:
        """Where to write a reading key."""
        return f"write `{self.key.rpartition('.')[2]}: {{file: ..., {example}}}` at {self.key}"


@dataclass
class Sheet:
    """The wanted columns, as found: text, or whatever type the format stores."""

    request: Request
    header: list[str]
    cells: dict[str, np.ndarray]
    lines: np.ndarray
    unit: str = "row"
    delimiter: str | None = None
    sample: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def notice(self, text: str) -> None:
        self.notices.append(f"{self.request.file}: {text}")

    def fail_at(self, row: int, column: str, problem: str, mend: str) -> NoReturn:
        cell = quote(self.cells[column][row : row + 1].tolist()[0])
        self.request.fail(f"{self.unit} {self.lines[row]}, column {quote(column)}: {cell} {problem}", mend)

    def take(self, rows: Any) -> None:
        self.cells, self.lines = {name: column[rows] for name, column in self.cells.items()}, self.lines[rows]


def label(cell: Any) -> str:
    """A cell as a name."""
    if isinstance(cell, str):
        return tidy(as_western(cell) or cell)
    if pd.isna(cell) is True:
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def count_wanted(cells: Sequence[Any], wanted: Collection[str]) -> int:
    return len({label(cell).casefold() for cell in cells} & {name.casefold() for name in wanted})


def best_header(head: Sequence[Row], wanted: Collection[str]) -> tuple[tuple[int, int], int]:
    """The first row with the most wanted names or, failing any, the most filled cells: its score and its index."""
    scores = [(count_wanted(cells, wanted), sum(bool(label(cell)) for cell in cells)) for _, cells in head] or [(0, 0)]
    index = max(range(len(scores)), key=lambda at: (scores[at][0], 0 if scores[at][0] else scores[at][1]))
    return scores[index], index


def locate(header: Sequence[str], request: Request) -> dict[str, int]:
    """The position of each wanted column that the header has. Letter case counts only where it must."""
    found = {}
    for name in sorted(request.wanted):
        places = [at for at, each in enumerate(header) if each == name]
        if not places and name not in request.exact:
            places = [at for at, each in enumerate(header) if each.casefold() == name.casefold()]
        if len(places) > 1:
            request.fail(
                f"columns {listing(at + 1 for at in places)} are all named {quote(name)}", "Rename all but one."
            )
        if places and (header[places[0]] == name or header[places[0]] not in request.wanted):
            found[name] = places[0]
    return found


def from_frame(frame: pd.DataFrame, request: Request) -> Sheet:
    """For formats that store a table and nothing else."""
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [label(name) for name in frame.columns]
    cells = {name: _stored(frame.iloc[:, at]) for name, at in locate(header, request).items()}
    sheet = Sheet(request, header, cells, np.arange(1, len(frame) + 1))
    sheet.take(~np.isin(sheet.lines, request.reading.skip_lines))
    return sheet


def _stored(column: pd.Series) -> np.ndarray:
    if isinstance(column.dtype, pd.CategoricalDtype) and not any(map(_is_number, column.cat.categories)):
        levels = {float(code): label(level) for code, level in enumerate(column.cat.categories, start=1)}
        return Coded(np.where(column.isna(), np.nan, column.cat.codes + 1), levels, is_factor=True)
    if pd.api.types.is_datetime64_any_dtype(column):
        return column.dt.tz_localize(None).to_numpy().astype("datetime64[D]")
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(float, na_value=np.nan)
    return column.astype(object).to_numpy(object, na_value="")


def from_rows(rows: Iterator[Row], request: Request, unit: str, delimiter: str | None = None) -> Sheet:
    """For text files and spreadsheets, where the table may have other things around it."""
    skipped = set(request.reading.skip_lines)
    rows = (row for row in rows if row[0] not in skipped and any(cell != "" and cell != " " for cell in row[1]))
    head = list(islice(rows, HEAD_ROWS))
    if not head:
        request.fail("the file is empty", "Export it again.")
    _, at = best_header(head, request.wanted)
    header = [label(cell) for cell in head[at][1]]
    places = locate(header, request)
    sheet = Sheet(request, header, {}, np.empty(0, int), unit, delimiter)
    if not places:
        return sheet
    body = head[at + 1 :]
    sheet.sample = [cell for _, cells in body for cell in cells if isinstance(cell, str)]
    if len(body) > 1 and _is_units(body[0][1], body[1][1], places.values()):
        sheet.notice(f"{unit} {body.pop(0)[0]} holds no numbers. It was taken for a row of units, and left out.")
    _collect(sheet, _without_footer(chain(body, rows), sheet), places)
    return sheet


def _collect(sheet: Sheet, rows: Iterator[Row], places: dict[str, int]) -> None:
    width, lines, short = len(sheet.header), [], []
    columns: list[tuple[list[Any], int]] = [([], at) for at in places.values()]
    for line, cells in rows:
        if len(cells) != width:
            if not any(map(label, cells)):
                continue
            if any(map(label, cells[width:])):
                sheet.request.fail(
                    f"{sheet.unit} {line} has {len(cells)} fields, but the header has {width}",
                    f"Put quotes around a value that holds {quote(sheet.delimiter)}, or name every column.",
                )
            if any(sheet.header[len(cells) :]):
                short.append(line)
            cells = [*cells, *[""] * (width - len(cells))]
        lines.append(line)
        for column, at in columns:
            column.append(cells[at])
        if len(lines) > limits.TABLE_ROWS:
            sheet.request.fail(f"more rows than the limit of {limits.TABLE_ROWS:,}", "Keep only the rows you need.")
    if short:
        sheet.notice(
            f"{sheet.unit}s with fewer fields than the header ({listing(short)}) were taken to lack their last values."
        )
    sheet.cells = {name: np.array(column, object) for name, (column, _) in zip(places, columns, strict=True)}
    sheet.lines = np.array(lines, int)


def _is_number(cell: Any) -> bool:
    return _NUMERIC.fullmatch(label(cell)) is not None


def _is_units(cells: Sequence[Any], below: Sequence[Any], places: Collection[int]) -> bool:
    numeric = [at for at in places if at < min(len(cells), len(below)) and _is_number(below[at])]
    has_words = any(label(cells[at]).casefold() not in MISSING for at in numeric)
    return has_words and not any(map(_is_number, cells))


def _without_footer(rows: Iterator[Row], sheet: Sheet) -> Iterator[Row]:
    """Hold the last rows back, and leave out those that are totals or one-cell notes."""
    tail: deque[Row] = deque()
    for row in rows:
        tail.append(row)
        if len(tail) > HEAD_ROWS:
            yield tail.popleft()
    while tail:
        line, cells = tail[-1]
        filled = [(at, text) for at, text in enumerate(map(label, cells)) if text]
        totals = [(at, text) for at, text in filled if _TOTAL.fullmatch(text)]
        # "Total" that also stands in rows above is a category, not a footer.
        if any(all(label(other[at]) != text for _, other in list(tail)[:-1] if at < len(other)) for at, text in totals):
            sheet.notice(f"{sheet.unit} {line} ({quote(totals[0][1])}) was taken for a summary row, and left out.")
        elif len(filled) == 1 and len(sheet.header) > 1 and filled[0][0] == 0 and not filled[0][1][0].isdigit():
            sheet.notice(f"{sheet.unit} {line} ({quote(filled[0][1])}) was taken for a note, and left out.")
        elif filled:
            break
        tail.pop()
    yield from tail
