"""Reading a file's bytes once, and checking those same bytes against whatever pins them."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from replicate import limits
from replicate.data import dvc
from replicate.data.catalogue import PULL, Pin, find_pin, md5
from replicate.errors import DataError, MissingDataError, suggest
from replicate.study.model.data import Part


@dataclass(frozen=True)
class Input:
    """One file's provenance. `pinned_by` is None for a file that nothing pins."""

    file: str
    sha256: str
    pinned_by: str | None
    publisher: str | None = None
    licence: str | None = None
    vintage: str | None = None
    url: str | None = None


def pinned_input(pin: Pin) -> Input:
    return Input(pin.name, pin.sha256, "catalogue", pin.publisher, pin.licence, pin.vintage, pin.url)


def read_input(part: Part, folder: Path) -> tuple[bytes, Input]:
    if part.pinned:
        pin = find_pin(part.pinned, part.where)
        return read_pinned(pin, folder), pinned_input(pin)
    path = Path(str(part.file)).expanduser()
    if not path.exists() and dvc.pointer_for(path):
        raise MissingDataError(f"{part.where}: {path} is pinned by DVC but absent. Fetch it with: dvc pull")
    if not path.is_file():
        nearby = sorted(each.name for each in path.parent.iterdir() if each.is_file()) if path.parent.is_dir() else []
        hint = f" {suggest(path.name, nearby)}" if nearby else ""
        raise DataError(
            f"{part.where}: there is no file {path}. A relative path starts where the command is run.{hint}"
        )
    content = _read(path)
    found = {"sha256": hashlib.sha256(content).hexdigest(), "md5": md5(content) if "md5" in part.checksums else ""}
    for kind, expected in part.checksums.items():
        if found[kind] != expected:
            raise DataError(
                f"{path}: its {kind} is {found[kind]}, not the one at {part.where}.{kind}. "
                "Restore the file or, if the change is meant, record the new checksum."
            )
    return content, Input(str(part.file), found["sha256"], "study" if part.checksums else dvc.verify_pin(path, content))


def read_pinned(pin: Pin, folder: Path) -> bytes:
    path = pin.path(folder)
    if not path.is_file():
        raise MissingDataError(f"{pin.name} is not in {folder}. Fetch the sources with: {PULL}")
    content = _read(path)
    if not pin.matches(content):
        mend = f"Restore it with: {PULL}" if pin.url else "Restore it from git, or install the package again."
        raise DataError(f"{path}: its checksum is not the pinned one, so the file has changed. {mend}")
    return content


def _read(path: Path) -> bytes:
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise DataError(
                f"{path}: larger than the limit of {limits.FILE_BYTES:,} bytes. Keep only the columns you need."
            )
        return path.read_bytes()
    except OSError as error:
        raise DataError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None
