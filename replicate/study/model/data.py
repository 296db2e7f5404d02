"""Which rows and columns there are."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from replicate.expr import Expr
from replicate.study.home import StudyFile
from replicate.study.model.reading import Reading

# Named expressions, ordered so that each comes after those it uses.
Definitions = tuple[tuple[str, Expr], ...]


@dataclass(frozen=True)
class Join:
    """`keys` maps each key's name in the table to its name in this source."""

    keys: Mapping[str, str]
    drop_unmatched: bool
    repeated: str


@dataclass(frozen=True)
class Long:
    """Each of `columns` gathers wide ones: those that fit a pattern, or one for each value of the `key`."""

    key: str
    columns: Mapping[str, str | Mapping[str, str]]
    excepted: tuple[str, ...]


@dataclass(frozen=True)
class Part:
    """One file, or another analysis's series. Parts are equal when their YAML is."""

    recipe: str
    where: str = field(compare=False)
    file: StudyFile | None = field(compare=False)
    url: str | None = field(compare=False)
    pinned: str | None = field(compare=False)
    analysis: str | None = field(compare=False)
    checksums: Mapping[str, str] = field(compare=False)
    date: tuple[str, ...] = field(compare=False)
    columns: Mapping[str, tuple[Expr, ...]] = field(compare=False)
    keep: Expr | None = field(compare=False)
    add_up: bool = field(compare=False)
    reading: Reading = field(compare=False)
    join: Join | None = field(default=None, compare=False)
    long: Long | None = field(default=None, compare=False)


# The parts of a source are stacked. Sources are joined on the date, or on the keys of their `join`.
Source = tuple[Part, ...]


@dataclass(frozen=True, eq=False)
class Collapse:
    """One row for each combination of the `keys`. The summaries in `columns` are taken within it."""

    where: str
    keys: tuple[Expr, ...]
    columns: Definitions


@dataclass(frozen=True, eq=False)
class Window:
    start: float | None = None
    end: float | None = None
    every: int = 1
    phase: int = 0
    groups: Mapping[str, "Window"] = field(default_factory=dict)

    @property
    def needs_dates(self) -> bool:
        return self.start is not None or self.end is not None or self.every > 1 or bool(self.groups)
