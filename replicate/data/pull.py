"""Filling the data folder. This is the only module that uses the network."""

import http.client
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from replicate.data.catalogue import Pin
from replicate.errors import DataError
from replicate.files import write_atomically

_CHUNK = 1 << 16
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)
_HOPELESS = 3  # files in a row that no server answered


@dataclass(frozen=True)
class Policy:
    timeout: float = 30.0
    retries: int = 3
    pause: float = 1.0


@dataclass
class Pulled:
    fetched: list[str] = field(default_factory=list)
    present: list[str] = field(default_factory=list)
    set_aside: list[Path] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)


class _UnreachableError(DataError):
    pass


def pull(
    pins: Sequence[Pin],
    folder: Path,
    origin: str | None,
    policy: Policy,
    progress: Callable[[int], None] = lambda _: None,
) -> Pulled:
    """Fetch what is absent or changed, from a folder, a mirror's URL, or (None) each pin's own URL.

    `progress` is told how many bytes of the whole are done.
    """
    is_folder = origin is not None and not origin.startswith(("http://", "https://"))
    if is_folder and not Path(str(origin)).expanduser().is_dir():
        raise DataError(f"task.from: there is no folder {origin}. Name one that holds the catalogue's files.")
    outcome, done, unanswered = Pulled(), 0, 0
    for pin in pins:
        target = folder / pin.name
        try:
            if target.is_file() and pin.matches(target.read_bytes()):
                outcome.present.append(pin.name)
            elif unanswered >= _HOPELESS:
                outcome.failed[pin.name] = "not tried, because no server is answering"
            else:
                if is_folder:
                    content = _copy(pin, Path(str(origin)).expanduser())
                else:
                    url = f"{origin.rstrip('/')}/{urllib.parse.quote(pin.name)}" if origin else str(pin.url)
                    content = _download(pin, url, policy, lambda size, before=done: progress(before + size))  # type: ignore[misc]
                _store(target, content, outcome)
                unanswered = 0
        except DataError as error:
            outcome.failed[pin.name] = str(error)
            unanswered = unanswered + 1 if isinstance(error, _UnreachableError) else 0
        except OSError as error:
            raise DataError(
                f"{error.filename}: {error.strerror}. Check the permissions, or name another folder in REPLICATE_DATA."
            ) from None
        done += pin.size
        progress(done)
    return outcome


def _store(target: Path, content: bytes, outcome: Pulled) -> None:
    """A file that has been edited is kept, outside the pinned folder."""
    if target.is_file():
        folder = target.parent.resolve()
        kept = folder.with_name(folder.name + ".changed") / f"{time.time_ns()}-{target.name}"
        write_atomically(kept, target.read_bytes())
        outcome.set_aside.append(kept)
    write_atomically(target, content)
    outcome.fetched.append(target.name)


def _copy(pin: Pin, origin: Path) -> bytes:
    source = origin / pin.name
    if not source.is_file():
        raise DataError(f"not in {origin}")
    if source.stat().st_size != pin.size or not pin.matches(content := source.read_bytes()):
        raise DataError(f"the copy in {origin} does not have the pinned checksum")
    return content


def _download(pin: Pin, url: str, policy: Policy, progress: Callable[[int], None]) -> bytes:
    failure = DataError("not tried")
    for attempt in range(policy.retries + 1):
        time.sleep(policy.pause * 2 ** (attempt - 1) if attempt else 0)
        content = bytearray()
        try:
            with urllib.request.urlopen(url, timeout=policy.timeout) as response:
                while len(content) <= pin.size and (chunk := response.read1(_CHUNK)):
                    content += chunk
                    progress(min(len(content), pin.size))
        except urllib.error.HTTPError as error:
            failure = DataError(f"the server answered {error.code} {error.reason}")
            if error.code not in _WORTH_RETRYING:
                break
        except (OSError, ValueError, http.client.HTTPException) as error:
            failure = _UnreachableError(f"no answer ({getattr(error, 'reason', error)})")
        else:
            if pin.matches(bytes(content)):
                return bytes(content)
            failure = DataError("the download does not have the pinned checksum")
    raise failure
