"""What the paper printed."""

from dataclasses import dataclass

from replicate.expr import Expr

VERDICTS = ("exact", "close", "differs", "untestable")


CAVEATS = ("substitute data", "calibrated")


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
class Paper:
    citation: str
    doi: str
    status: str
