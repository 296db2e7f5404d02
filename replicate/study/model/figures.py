"""What is drawn."""

from dataclasses import dataclass

from replicate.expr import Expr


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
    x_range: tuple[float, float] | None = None
    end: float | None = None
    split_groups: bool = False
    terms: tuple[str, ...] = ()
    in_findings: bool | None = None
