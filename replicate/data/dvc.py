"""DVC's pointer files and cache, read and written without importing DVC."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from replicate.data.catalogue import Pin, folder_hash, folder_listing, md5
from replicate.errors import DataError
from replicate.files import write_atomically
from replicate.study.yaml_file import load_yaml, read_text


def verify_pin(path: Path, content: bytes) -> str | None:
    """Check a file against the `dvc add` pin on it, or on a folder above it. Returns the pointer's name, if any."""
    for pointer, target, out in _pointers(Path(os.path.abspath(path))):  # noqa: PTH100 - DVC's links must not be followed
        expected, legacy = str(out.get("md5")), "hash" not in out
        if target.is_file():
            sound = expected in _digests(content, legacy)
        else:
            sound = _folder_holds(target, os.path.relpath(path, target), content, expected, legacy)
        if not sound:
            raise DataError(
                f"{path}: its bytes{'' if target.is_file() else ', or others in its folder,'} are not those that "
                f"{pointer.name} pins. Restore them with `dvc checkout`, or accept the change with `dvc add`."
            )
        return pointer.name
    return None


def pointer_for(path: Path) -> Path | None:
    return next((pointer for pointer, _, _ in _pointers(path.absolute())), None)


def _pointers(path: Path) -> Iterator[tuple[Path, Path, dict[str, Any]]]:
    for target in (path, *path.parents[:-1]):
        pointer = target.with_name(target.name + ".dvc")
        if pointer.is_file():
            outs = load_yaml(read_text(pointer), pointer).get("outs")
            if not isinstance(outs, list) or not outs or not isinstance(outs[0], dict):
                raise DataError(f"{pointer}: not a DVC pointer file. Make it again with `dvc add`.")
            yield pointer, target, outs[0]


def _digests(content: bytes, legacy: bool) -> list[str]:
    """Before version 3, DVC hashed text with its line ends made LF."""
    return [md5(content), md5(content.replace(b"\r\n", b"\n"))] if legacy else [md5(content)]


def _folder_holds(folder: Path, name: str, content: bytes, expected: str, legacy: bool) -> bool:
    name = Path(name).as_posix()
    for root in folder.parents:
        for cached in (_cache_path(root, expected), root / ".dvc" / "cache" / expected[:2] / expected[2:]):
            if cached.is_file() and folder_hash(listed := cached.read_bytes()) == expected:
                pins = {entry["relpath"]: entry["md5"] for entry in json.loads(listed)}
                return pins.get(name) in _digests(content, legacy)
    files = {each.relative_to(folder).as_posix(): each for each in folder.rglob("*") if each.is_file()}
    hashes = [(key, _digests(content if key == name else each.read_bytes(), legacy)[-1]) for key, each in files.items()]
    return folder_hash(folder_listing(hashes)) == expected


def _cache_path(root: Path, digest: str) -> Path:
    return root / ".dvc" / "cache" / "files" / "md5" / digest[:2] / digest[2:]


def fill_cache(root: Path, folder: Path, pins: Iterable[Pin]) -> None:
    """Put verified files in DVC's cache, so that `dvc status` is clean and `dvc push` works, installed now or later."""
    pins = list(pins)
    listed = folder_listing((pin.name, pin.md5) for pin in pins)
    for digest, content in {
        **{pin.md5: pin.path(folder).read_bytes() for pin in pins},
        folder_hash(listed): listed,
    }.items():
        target = _cache_path(root, digest)
        if not target.exists():
            write_atomically(target, content)
            target.chmod(0o444)
