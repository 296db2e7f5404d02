"""What is computed."""

from dataclasses import dataclass

from replicate.expr import Expr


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
