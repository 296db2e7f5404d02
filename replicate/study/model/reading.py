"""How a file is to be read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    """The keys that settle what a file leaves ambiguous."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    percent: str | None = None
    date_format: str | None = None
    origin: float | None = None
    sheet: str | None = None
    member: str | None = None
    missing: tuple[str, ...] = ()
    skip_lines: tuple[int, ...] = ()
