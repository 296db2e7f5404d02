"""Unpacking zip, gzip, bzip2 and xz, within the limit on unpacked size."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO, Any

from replicate import limits
from replicate.data.readers.sheet import Request
from replicate.errors import listing, quote, suggest

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_WORKBOOKS = {"xl/workbook.xml": ".xlsx", "content.xml": ".ods"}
_LAYERS = 3
_CHUNK = 1 << 22


def unpack(content: bytes, request: Request) -> tuple[bytes, str]:
    """The innermost file, and its extension."""
    name = PurePosixPath(request.file.lower())
    for _ in range(_LAYERS + 1):
        opener = next((opener for magic, opener in _STREAMS.items() if content.startswith(magic)), None)
        if opener:
            content = _drain(opener(io.BytesIO(content)), request)
            name = name.with_suffix("") if name.suffix in (".gz", ".bz2", ".xz") else name
        elif content.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                check_unpacked(sum(member.file_size for member in archive.infolist()), request)
                for marker, extension in _WORKBOOKS.items():
                    if marker in archive.namelist():
                        return content, extension
                member = _member(archive.namelist(), request)
                content, name = _drain(archive.open(member), request), PurePosixPath(member.lower())
        else:
            return content, name.suffix
    request.fail(f"it is packed more than {_LAYERS} times over", "Unpack it first.")


def check_unpacked(size: int, request: Request) -> None:
    if size > limits.UNPACKED_BYTES:
        request.fail(
            f"it unpacks to more than the limit of {limits.UNPACKED_BYTES:,} bytes", "Keep only what you need."
        )


def _drain(stream: IO[bytes], request: Request) -> bytes:
    """Measure first, keeping nothing, so that a refusal costs no memory."""
    with stream:
        size = 0
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            check_unpacked(size, request)
            if size == len(chunk) < _CHUNK:
                return chunk
        stream.seek(0)
        return stream.read()


def _member(names: list[str], request: Request) -> str:
    files = [name for name in names if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")]
    if wanted := request.reading.member:
        if wanted not in files:
            request.fail(f"the archive has no {quote(wanted)}", suggest(wanted, files))
        return wanted
    tables = [name for name in files if not PurePosixPath(name).name.lower().startswith(("readme", "licen"))]
    if len(tables) != 1:
        request.fail(
            f"the archive holds {listing(files) or 'nothing'}", f"To choose, {request.setting('member: NAME')}."
        )
    return tables[0]
