"""CSV, in which a user's text stays text."""

import csv
import re
from pathlib import Path
from typing import Any

import pandas as pd

_NUMBER = re.compile(r"[-+]?[0-9.,]+(?:[eE][-+]?[0-9]+)?%?")
_CHUNK = 20_000


def inert(cell: Any) -> Any:
    """An apostrophe before text that a spreadsheet would run as a formula. Numbers are left alone."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell)
    return "'" + cell if risky else cell


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    """Floats keep every digit; a missing value is an empty cell."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(inert, frame.columns))
        for start in range(0, len(frame), _CHUNK):
            part = frame.iloc[start : start + _CHUNK]
            writer.writerows(zip(*(_cells(part.iloc[:, at]) for at in range(part.shape[1])), strict=True))


def _cells(column: pd.Series) -> list[Any]:
    if pd.api.types.is_datetime64_any_dtype(column):
        return column.to_numpy().astype("datetime64[D]").astype(str).tolist()
    cells = column.to_numpy(object, na_value="").tolist()
    return cells if pd.api.types.is_numeric_dtype(column) else list(map(inert, cells))
