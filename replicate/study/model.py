"""What a study says. docs/studies.md describes each field as a YAML key.

Most of these compare by identity, which makes them cheap cache keys: a `Template` parses each distinct
section once, so equal sections are the same object.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from replicate.expr import Expr

VERDICTS = ("exact", "close", "differs", "untestable")
CAVEATS = ("substitute data", "calibrated")

# Named expressions, ordered so that each comes after those it uses.
Definitions = tuple[tuple[str, Expr], ...]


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


@dataclass(frozen=True)
class Part:
    """One file, or another analysis's series. Parts are equal when their YAML is."""

    recipe: str
    where: str = field(compare=False)
    file: str | None = field(compare=False)
    pinned: str | None = field(compare=False)
    analysis: str | None = field(compare=False)
    checksums: Mapping[str, str] = field(compare=False)
    date: tuple[str, ...] = field(compare=False)
    columns: Mapping[str, tuple[Expr, ...]] = field(compare=False)
    keep: Expr | None = field(compare=False)
    add_up: bool = field(compare=False)
    reading: Reading = field(compare=False)


# The parts of a source are stacked. Sources are joined on the date.
Source = tuple[Part, ...]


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


@dataclass(frozen=True, eq=False)
class FitSpec:
    response: Expr
    model: Expr
    parameters: tuple[str, ...]
    start: tuple[float, ...]
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    weights: Expr | None
    subset: Expr | None
    by: str | None
    groups: tuple[str, ...] | None
    labels: tuple[tuple[str, str], ...]
    interval_se: float | None
    independent_errors: bool
    max_evaluations: int

    @property
    def formula(self) -> str:
        return f"{self.response.text} ~ {self.model.text}"

    @property
    def expressions(self) -> list[Expr]:
        return [expr for expr in (self.response, self.model, self.weights, self.subset) if expr]


@dataclass(frozen=True, eq=False)
class Derived:
    name: str
    value: Expr
    lower: Expr | None = None
    upper: Expr | None = None

    @property
    def expressions(self) -> list[Expr]:
        return [expr for expr in (self.value, self.lower, self.upper) if expr]


@dataclass(frozen=True, eq=False)
class Pool:
    x: Expr
    y: Expr
    only_if: Expr | None

    @property
    def expressions(self) -> list[Expr]:
        return [expr for expr in (self.x, self.y, self.only_if) if expr]


@dataclass(frozen=True, eq=False)
class Correlation:
    name: str
    label: str
    x: Expr
    y: Expr
    shifts: range


@dataclass(frozen=True)
class Claim:
    id: str
    key: str
    printed: str
    decimal: str | None
    is_statement: bool
    value: Expr | None
    where: str
    recorded: str | None
    reason: str
    caveats: tuple[str, ...]


@dataclass(frozen=True)
class Layer:
    y: Expr
    style: str
    rows: str
    label: str
    of: str | None
    colour: int | None


@dataclass(frozen=True)
class Panel:
    layers: tuple[Layer, ...]
    y_label: str = ""
    log_y: bool = False
    percent: bool = False
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Figure:
    name: str
    kind: str
    title: str
    panels: tuple[Panel, ...] = ()
    x: Expr | None = None
    x_label: str = ""
    end: float | None = None
    split_groups: bool = False


@dataclass(frozen=True)
class Axis:
    """One choice in a grid. Each level sets one key, or several that go together."""

    name: str
    levels: tuple[Mapping[str, Any], ...]


@dataclass(frozen=True)
class Sweep:
    name: str
    title: str
    axes: tuple[Axis, ...]
    estimates: tuple[str, ...]
    targets: Mapping[str, tuple[str, ...]]
    within: float


@dataclass(frozen=True)
class Holdout:
    start: float | None
    end: float | None
    data: str | None


@dataclass(frozen=True)
class Identity:
    name: str
    left: Expr
    right: Expr


@dataclass(frozen=True)
class Reference:
    """A figure from other data, to set beside one of the paper's."""

    name: str
    label: str
    sources: tuple[Source, ...]
    value: Expr


@dataclass(frozen=True)
class Outside:
    label: str
    claimed: Expr
    format: str
    caveat: str
    references: tuple[Reference, ...]


@dataclass(frozen=True)
class AuditSpec:
    seed: int
    replicates: int
    hac_lags: int | None
    block: int | None
    holdout: Holdout
    identities: tuple[Identity, ...]
    outside: Outside | None


@dataclass(frozen=True)
class Conclusion:
    name: str
    statement: str
    holds_if: Expr
    evidence: str


@dataclass(frozen=True)
class Paper:
    citation: str
    doi: str
    status: str


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    title: str
    paper: Paper
    assumptions: tuple[str, ...]
    sources: tuple[Source, ...]
    columns: Definitions
    ship: tuple[str, ...]
    window: Window
    terms: Definitions
    fit: FitSpec
    derived: tuple[Derived, ...]
    pool: Pool | None
    correlations: tuple[Correlation, ...]
    uses: Mapping[str, "Study"]
    variants: Mapping[str, Mapping[str, Any]]
    claims: tuple[Claim, ...]
    figures: tuple[Figure, ...]
    sweeps: Mapping[str, Sweep]
    audit: AuditSpec
    conclusions: tuple[Conclusion, ...]
