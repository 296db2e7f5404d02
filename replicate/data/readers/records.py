"""Parquet and JSON."""

import io
import json
from typing import Any

import pandas as pd

from replicate.data.readers.sheet import Request, Sheet, count_wanted, label, locate
from replicate.data.readers.stored import from_frame
from replicate.text import marked_encoding


def read_parquet(content: bytes, request: Request) -> Sheet:
    try:
        import pyarrow.parquet
    except ImportError:
        request.fail("reading it needs the `parquet` extra", "Install it with: pip install pyarrow")
    import pandas.core.arrays.arrow.extension_types  # noqa: F401  # without it, periods come as bare counts

    file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
    header = [label(name) for name in file.schema_arrow.names]
    columns = [file.schema_arrow.names[at] for at in sorted(set(locate(header, request).values()))]
    request.check_rows(file.metadata.num_rows, len(columns))
    request.check_bytes(sum(file.metadata.row_group(at).total_byte_size for at in range(file.metadata.num_row_groups)))
    whole = {pyarrow.int64(): pd.Int64Dtype(), pyarrow.bool_(): pd.BooleanDtype()}
    sheet = from_frame(file.read(columns).to_pandas(ignore_metadata=True, types_mapper=whole.get), request)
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
    sheet = from_frame(_frame(found, request), request)
    sheet.typed = False  # JSON has no dates, and often has its numbers in quotes
    return sheet


def _frame(found: Any, request: Request) -> pd.DataFrame:
    """As objects, because pandas' own text type refuses bytes that are not yet decoded."""
    if isinstance(found, dict) and {"columns", "data"} <= found.keys():
        return pd.DataFrame(found["data"], columns=found["columns"], dtype=object)
    if isinstance(found, dict) and not count_wanted(list(found), request.wanted):
        lists = [value for value in found.values() if isinstance(value, list) and value and isinstance(value[0], dict)]
        found = lists[0] if len(lists) == 1 else found
    return pd.DataFrame(found, dtype=object)
