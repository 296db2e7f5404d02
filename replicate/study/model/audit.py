"""How a conclusion is tested."""

from dataclasses import dataclass

from replicate.expr import Expr
from replicate.study.model.data import Source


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
