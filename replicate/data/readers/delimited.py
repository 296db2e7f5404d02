"""CSV, TSV and their relatives."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from replicate.data.readers.sheet import HEAD_ROWS, Request, Row, Sheet, best_header, from_rows
from replicate.errors import DataError
from replicate.text import has_undecoded, marked_encoding

_DELIMITERS = (";", "\t", ",", "|", " ")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "big5", "mac_roman", "cp850")
_HEAD_BYTES = 1 << 18


def read_delimited(content: bytes, request: Request) -> Sheet:
    encoding = request.reading.encoding or marked_encoding(content)
    head = content[:_HEAD_BYTES]
    if encoding == "utf-8" and head.count(0) > len(head) / 100 + 10:
        request.fail("this is not text, nor a format that can be read", "Export it as CSV.")
    guessed = _code_page(head, request) if encoding == "utf-8" and not request.reading.encoding else None
    encoding = guessed or encoding
    delimiter = request.reading.delimiter or max(_DELIMITERS, key=lambda each: _score(content, encoding, each, request))
    sheet = from_rows(_rows(content, encoding, delimiter, request), request, "line", delimiter)
    if guessed:
        sheet.notice(f"not UTF-8; read as {guessed}, in which its column names are those of the study.")
    return sheet


def _code_page(head: bytes, request: Request) -> str | None:
    """In a legacy file, the study's own column names tell which code page it is."""
    names = [name.casefold() for name in request.wanted if not name.isascii()]
    text = head[:-3].decode("utf-8", "surrogateescape")
    if not has_undecoded(text) or any(name in text.casefold() for name in names):
        return None
    return next(
        (page for page in _CODE_PAGES if any(n in head.decode(page, "replace").casefold() for n in names)), None
    )


def _score(content: bytes, encoding: str, delimiter: str, request: Request) -> tuple[int, int]:
    head: list[Row] = []
    with suppress(DataError):  # a wrong delimiter can trip over quotes; the right one reports real damage later
        head.extend(islice(_rows(content, encoding, delimiter, request, strict=False), HEAD_ROWS))
    (matches, width), _ = best_header(head, request.wanted)
    return matches, width if delimiter != " " else 0


def _rows(content: bytes, encoding: str, delimiter: str, request: Request, strict: bool = True) -> Iterator[Row]:
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, errors="surrogateescape", newline="")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        request.fail(f"line {line} cannot be read ({error})", "Close its quotes, and double any quote inside a value.")
    except UnicodeError:
        request.fail(
            f"the text is not valid {encoding}", f"Save it as UTF-8, or {request.setting('encoding: cp1252')}."
        )
