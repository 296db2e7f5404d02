"""One part of a source, as typed columns under the study's names."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from replicate.data.inputs import Input, read_input
from replicate.data.readers import read_sheet
from replicate.data.readers.cells import as_held, as_numbers, as_text
from replicate.data.readers.dates import as_days
from replicate.data.readers.sheet import Request, Sheet, from_frame
from replicate.data.recipe import Needs
from replicate.errors import StudyError, quote, suggest
from replicate.expr import WINDOW, Expr, evaluate, evaluate_numeric
from replicate.expr.functions import CALENDAR, is_text
from replicate.study.model.data import Part


@dataclass(frozen=True)
class Extract:
    """`place` is "line {} of FILE", to be filled from `lines`; `header` lists the names that the part could supply."""

    columns: Mapping[str, np.ndarray]
    lines: np.ndarray
    place: str
    header: tuple[str, ...]
    source: Input | None
    notices: tuple[str, ...]


def request_for(part: Part, needs: Needs, file: str) -> Request:
    exprs = [expr for options in part.columns.values() for expr in options] + ([part.keep] if part.keep else [])
    for expr in exprs:
        if used := sorted(expr.ops & CALENDAR):
            raise StudyError(f"{expr.where}: {used[0]}() needs the joined calendar. Move it to the study's `columns`.")
    wanted = {name for expr in exprs for name in expr.names} | (set() if part.columns else needs.wanted)
    dates = part.date or ("date",) if needs.dated else ()
    return Request(file, frozenset(wanted - {WINDOW, "date"} | set(dates)), part.reading, part.where, needs.optional)


def extract_file(part: Part, needs: Needs, folder: Path) -> Extract:
    content, source = read_input(part, folder)
    sheet = read_sheet(content, request_for(part, needs, source.file))
    if source.pinned_by is None:
        sheet.notice(
            f"nothing pins this file. To pin it, {sheet.request.setting(f'sha256: {source.sha256}')}, or `dvc add` it."
        )
    return _extract(sheet, part, needs, source)


def extract_series(part: Part, needs: Needs, series: pd.DataFrame) -> Extract:
    return _extract(from_frame(series, request_for(part, needs, f"the series of {part.analysis}")), part, needs, None)


def _extract(sheet: Sheet, part: Part, needs: Needs, source: Input | None) -> Extract:
    if sheet.cells and not len(sheet.lines):
        sheet.request.fail("it has column names but no rows", "Export it again.")
    dates = _date_column(sheet, part) if needs.dated else None
    if part.keep:
        sheet.take(
            np.broadcast_to(evaluate_numeric(part.keep, _scope(sheet, part.keep, dates)) == 1, sheet.lines.shape)
        )
        if not len(sheet.lines):
            raise StudyError(f"{part.keep.where}: no row of {sheet.request.file} satisfies it. Check its spelling.")
    columns = {"date": as_days(sheet, dates)} if dates is not None else {}
    if not part.columns:
        for name in sorted(needs.wanted & sheet.cells.keys()):
            columns[name] = _column(sheet, name, _want(name, needs))
    for name, options in part.columns.items():
        expr = next((option for option in options if option.names - {WINDOW, "date"} <= sheet.cells.keys()), options[0])
        copied_as = _want(name, needs) if expr.node.op == "name" else "number"
        value = evaluate(expr, _scope(sheet, expr, dates, copied_as)) if name in needs.wanted else None
        if value is not None:
            typed = np.asanyarray(value, object if is_text(value) else float)
            columns[name] = np.broadcast_to(typed, sheet.lines.shape, subok=True)
    header = tuple(part.columns or filter(None, sheet.header))
    place = f"{sheet.unit} {{}} of {sheet.request.file}"
    return Extract(columns, sheet.lines, place, header, source, tuple(dict.fromkeys(sheet.notices)))


def _want(name: str, needs: Needs) -> str:
    return "text" if name in needs.text else "either" if name in needs.either else "number"


def _column(sheet: Sheet, name: str, want: str) -> np.ndarray:
    return {"text": as_text, "either": as_held, "number": as_numbers}[want](sheet, name)


def _date_column(sheet: Sheet, part: Part) -> str:
    names = part.date or ("date",)
    found = next((name for name in names if name in sheet.cells), None)
    if found is None:
        raise StudyError(
            f"{part.where}.date: windows, joins and series functions need dates, but {sheet.request.file} has no "
            f"column {quote(names[0])}. {suggest(names[0], sheet.header)} "
            f"To name it, {sheet.request.setting('date: COLUMN')}."
        )
    return found


def _scope(sheet: Sheet, expr: Expr, dates: str | None, want: str = "number") -> dict[str, np.ndarray]:
    scope: dict[str, np.ndarray] = {WINDOW: np.ones(len(sheet.lines), bool)}
    for name in sorted(expr.names - {WINDOW}):
        if dates is not None and name in ("date", dates):
            scope[name] = as_days(sheet, dates)
        elif name not in sheet.cells:
            raise StudyError(
                f"{expr.where}: {sheet.request.file} has no column {quote(name)}. {suggest(name, sheet.header)}"
            )
        else:
            scope[name] = _column(sheet, name, "text" if name in expr.text_names else want)
    return scope
