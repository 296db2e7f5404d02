"""How a conclusion is tested."""

from dataclasses import dataclass

from replicate.expr import Expr
from replicate.study.model.data import Source


@dataclass(frozen=True)
class Holdout:
    """`start` and `end` are days, or else in the units of the audit's `time`. Rows with no order go into `folds`."""

    start: float | None
    end: float | None
    data: str | None
    folds: int

    @property
    def in_time(self) -> bool:
        return self.start is not None or self.end is not None


@dataclass(frozen=True)
class Rival:
    """Another explanation. `name` and `both` are variants: it in place of the paper's, and the two together."""

    name: str
    label: str
    both: str | None
    estimates: tuple[str, ...]
    where: str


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
    """`time` orders the rows in place of their dates. `unordered` says that they have no order, even with dates."""

    seed: int
    replicates: int
    effort: float
    time: Expr | None
    unordered: bool
    cluster: str | None
    hac_lags: int | None
    block: int | None
    holdout: Holdout
    identities: tuple[Identity, ...]
    outside: Outside | None
    rivals: tuple[Rival, ...]

    @property
    def needs_dates(self) -> bool:
        return self.time is None and self.holdout.in_time


@dataclass(frozen=True)
class Conclusion:
    """With no `fails_if`, it fails whenever it does not hold. `max_failed` is a share of a sweep's fits."""

    name: str
    statement: str
    holds_if: Expr
    fails_if: Expr | None
    max_failed: float
    evidence: str

    @property
    def tests(self) -> list[Expr]:
        return [self.holds_if, self.fails_if] if self.fails_if else [self.holds_if]
