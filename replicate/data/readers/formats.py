"""Readers for the formats that are not delimited text."""

import importlib
import io
import json
import warnings
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from replicate.columns import Coded
from replicate.data.readers.archives import check_unpacked
from replicate.data.readers.sheet import (
    HEAD_ROWS,
    Request,
    Row,
    Sheet,
    best_header,
    count_wanted,
    from_frame,
    from_rows,
    label,
    locate,
)
from replicate.errors import listing, quote, suggest
from replicate.text import marked_encoding


def _require(module: str, extra: str, request: Request) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        package = {"odf": "odfpy"}.get(module, module.split(".")[0])
        request.fail(f"reading it needs the `{extra}` extra", f"Install it with: pip install {package}")


def read_xlsx(content: bytes, request: Request) -> Sheet:
    book = _require("openpyxl", "xlsx", request).load_workbook(io.BytesIO(content), read_only=True, data_only=True)

    def rows(name: str) -> Iterator[Row]:
        book[name].reset_dimensions()  # some writers record a wrong size, which would cut the table short
        for line, cells in enumerate(book[name].iter_rows(values_only=True), start=1):
            yield line, ["" if cell is None else cell for cell in cells]

    return _read_workbook([each.title for each in book.worksheets], rows, request)


def read_ods(content: bytes, request: Request) -> Sheet:
    _require("odf", "ods", request)
    book = pd.read_excel(io.BytesIO(content), None, header=None, dtype=object, na_filter=False, engine="odf")
    return _read_workbook(list(book), lambda name: enumerate(book[name].to_numpy().tolist(), start=1), request)


def _read_workbook(names: list[str], rows: Callable[[str], Iterator[Row]], request: Request) -> Sheet:
    chosen = request.reading.sheet
    if chosen is None:
        scores = {name: best_header(list(islice(rows(name), HEAD_ROWS)), request.wanted)[0][0] for name in names}
        chosen, *rivals = [name for name in names if scores[name] == max(scores.values())]
        if rivals and scores[chosen]:
            request.fail(
                f"the sheets {listing([chosen, *rivals])} all have the study's columns",
                f"To choose, {request.setting('sheet: NAME')}.",
            )
    elif chosen not in names:
        request.fail(f"there is no sheet {quote(chosen)}", suggest(chosen, names))
    return from_rows(rows(chosen), request, "row")


def read_rds(content: bytes, request: Request) -> Sheet:
    import rdata  # brings xarray with it, which is slow to import

    def times(values: Any, attributes: Any) -> Any:
        zone = next(iter(attributes.get("tzone", ())), "") or "UTC"
        return pd.to_datetime(values, unit="s", utc=True).tz_convert(str(zone)).tz_localize(None).to_numpy()

    constructors: Any = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda values, _: pd.to_datetime(np.ma.filled(values.astype(float), np.nan), unit="D").to_numpy(),
        "POSIXct": times,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # tibbles and data.tables are read as the data frames they are
        frame = rdata.conversion.convert(rdata.parser.parse_data(content, extension=".rds"), constructors)
    if not isinstance(frame, pd.DataFrame):
        request.fail("it holds an R object that is not a data frame", "Save one with saveRDS().")
    return from_frame(frame, request)


def read_stata(content: bytes, request: Request) -> Sheet:
    import pyreadstat

    sheet = from_frame(pd.read_stata(io.BytesIO(content), convert_categoricals=False), request)
    labelled = pyreadstat.read_dta(io.BytesIO(content), metadataonly=True)[1].variable_value_labels
    for name in sheet.cells.keys() & labelled.keys():
        sheet.cells[name] = Coded(sheet.cells[name], labelled[name])
    return sheet


def read_parquet(content: bytes, request: Request) -> Sheet:
    file = _require("pyarrow.parquet", "parquet", request).ParquetFile(io.BytesIO(content))
    header = [label(name) for name in file.schema_arrow.names]
    columns = [file.schema_arrow.names[at] for at in locate(header, request).values()]
    stored = sum(file.metadata.row_group(at).total_byte_size for at in range(file.metadata.num_row_groups))
    check_unpacked(max(stored, 8 * file.metadata.num_rows * len(columns)), request)
    sheet = from_frame(file.read(columns).to_pandas(ignore_metadata=True), request)
    sheet.header = header
    return sheet


def read_json(content: bytes, request: Request) -> Sheet:
    """A list of records, one record a line, a mapping of columns, pandas' `split`, or any of these under one key."""
    text = content.decode(request.reading.encoding or marked_encoding(content), "surrogateescape")
    try:
        found = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        found = [json.loads(line) for line in text.split("\n") if line.strip()]
    # As objects, because pandas' own text type refuses bytes that are not yet decoded.
    if isinstance(found, dict) and {"columns", "data"} <= found.keys():
        return from_frame(pd.DataFrame(found["data"], columns=found["columns"], dtype=object), request)
    if isinstance(found, dict) and not count_wanted(list(found), request.wanted):
        lists = [value for value in found.values() if isinstance(value, list) and value and isinstance(value[0], dict)]
        found = lists[0] if len(lists) == 1 else found
    return from_frame(pd.DataFrame(found, dtype=object), request)
