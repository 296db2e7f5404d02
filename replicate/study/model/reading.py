"""How a file is to be read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Code:
    """A value that stands for a missing one: in one column or, if that is None, in all."""

    text: str
    column: str | None = None


@dataclass(frozen=True)
class Reading:
    """The keys that settle what a file leaves ambiguous. `header` is empty for a file that has none."""

    encoding: str | None = None
    delimiter: str | None = None
    widths: tuple[int, ...] = ()
    member: str | None = None
    sheet: str | None = None
    object: str | None = None
    header: tuple[int, ...] | None = None
    names: tuple[str, ...] = ()
    skip_lines: tuple[range, ...] = ()
    keep_lines: tuple[range, ...] = ()
    decimal: str | None = None
    percent: str | None = None
    flags: tuple[str, ...] = ()
    missing: tuple[Code, ...] = ()
    text: tuple[str, ...] = ()
    date_format: str | None = None
    origin: float | None = None
    time_of_day: str | None = None
    time_zone: str | None = None
