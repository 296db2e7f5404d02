"""Bytes to a `Sheet`. To add a format, write a reader in formats.py and add it to READERS."""

from collections.abc import Callable

from replicate.data.readers import formats
from replicate.data.readers.archives import unpack
from replicate.data.readers.delimited import read_delimited
from replicate.data.readers.sheet import Request, Sheet
from replicate.errors import ReplicateError, shorten

READERS: dict[str, Callable[[bytes, Request], Sheet]] = {
    ".xlsx": formats.read_xlsx,
    ".ods": formats.read_ods,
    ".rds": formats.read_rds,
    ".dta": formats.read_stata,
    ".parquet": formats.read_parquet,
    ".json": formats.read_json,
    ".jsonl": formats.read_json,
    ".ndjson": formats.read_json,
}
_SIGNATURES = {b"PAR1": ".parquet", b"<stata_dta>": ".dta", b"X\n\0\0": ".rds"}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_sheet(content: bytes, request: Request) -> Sheet:
    try:
        content, extension = unpack(content, request)
        if content.startswith(_OLD_EXCEL):
            request.fail("it is an old (.xls) or password-protected workbook", "Save it as plain .xlsx or CSV.")
        extension = next((kind for magic, kind in _SIGNATURES.items() if content.startswith(magic)), extension)
        return READERS.get(extension, read_delimited)(content, request)
    except (ReplicateError, MemoryError):
        raise
    except Exception as error:  # each library has its own exceptions for a damaged file
        cause = shorten(" ".join(str(error).split()) or type(error).__name__, 120)
        request.fail(f"it is damaged, or not what its name says ({cause})", "Export or download it again.")
