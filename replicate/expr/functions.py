"""Every function and operator that an expression can use. To add one, add a row to FUNCTIONS."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, Literal

import numpy as np

from replicate.expr import series


@dataclass(frozen=True)
class Function:
    """`kind` decides the hidden last argument that the parser adds.

    row:     works row by row; none.
    series:  looks at other days; the dates.
    running: accumulates from the window's first day; the mask of rows from that day on.
    summary: reduces a column to a number; the mask of rows to include.
    """

    apply: Callable[..., Any]
    fewest: int = 1
    most: int = 1
    kind: Literal["row", "series", "running", "summary"] = "row"
    takes_text: bool = False


def is_text(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, np.ndarray) and value.dtype.kind in "OU")


def is_missing(value: Any) -> Any:
    return value == "" if is_text(value) else np.isnan(value)


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def apply(left: Any, right: Any) -> Any:
        if is_text(left) != is_text(right):
            raise ValueError("compares text with a number")
        return np.where(is_missing(left) | is_missing(right), np.nan, compare(left, right))

    return apply


def _and(left: Any, right: Any) -> Any:
    return np.where((left == 0) | (right == 0), 0.0, np.where(np.isnan(left) | np.isnan(right), np.nan, 1.0))


def _not(value: Any) -> Any:
    return np.where(np.isnan(value), np.nan, value == 0)


def _member(value: Any, *options: Any) -> Any:
    return reduce(np.fmax, (_comparison(np.equal)(value, option) for option in options), 0.0)


def _ifelse(test: Any, yes: Any, no: Any) -> Any:
    if is_text(test) or is_text(yes) != is_text(no):
        raise ValueError("needs a test, then two numbers or two texts")
    return np.where(np.isnan(test), "" if is_text(yes) else np.nan, np.where(test != 0, yes, no))


def _coalesce(first: Any, *others: Any) -> Any:
    return reduce(lambda kept, other: np.where(np.isnan(kept), other, kept), others, first)


def _round(value: Any, digits: Any = 0.0) -> Any:
    scale = np.power(10.0, np.floor(digits))
    return np.rint(value * scale) / scale


def _positivity(prevalence: Any, sensitivity: Any, specificity: Any) -> Any:
    """The share of tests that are positive: true positives plus false positives."""
    return prevalence * sensitivity + (1 - prevalence) * (1 - specificity)


def _prevalence(positivity: Any, sensitivity: Any, specificity: Any) -> Any:
    return (positivity + specificity - 1) / (sensitivity + specificity - 1)


def _summary(summarise: Callable[[Any], Any], empty: float = np.nan) -> Function:
    def apply(values: Any, mask: Any) -> Any:
        kept = np.broadcast_to(values, np.shape(mask))[mask == 1]
        kept = kept[~np.isnan(kept)]
        return np.float64(summarise(kept) if kept.size else empty)

    return Function(apply, kind="summary")


def _variance(values: Any) -> Any:
    return np.var(values, ddof=1) if values.size > 1 else np.nan


_MANY = 1000
_UNARY = {
    "neg": np.negative, "exp": np.exp, "expm1": np.expm1, "log10": np.log10, "log2": np.log2, "log1p": np.log1p,
    "sqrt": np.sqrt, "abs": np.abs, "sign": np.sign, "floor": np.floor, "ceiling": np.ceil, "!": _not,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh,
}  # fmt: skip
_BINARY = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power, "%%": np.mod,
    "<": _comparison(np.less), "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater), ">=": _comparison(np.greater_equal),
    "&": _and, "|": lambda left, right: _not(_and(_not(left), _not(right))), "atan2": np.arctan2,
}  # fmt: skip

FUNCTIONS: dict[str, Function] = {
    **{name: Function(apply) for name, apply in _UNARY.items()},  # type: ignore[arg-type]
    **{name: Function(apply, 2, 2) for name, apply in _BINARY.items()},  # type: ignore[arg-type]
    "==": Function(_comparison(np.equal), 2, 2, takes_text=True),
    "!=": Function(_comparison(np.not_equal), 2, 2, takes_text=True),
    "%in%": Function(_member, 2, _MANY, takes_text=True),
    "log": Function(np.log, 1, 2),
    "round": Function(_round, 1, 2),
    "pmin": Function(np.minimum, 2, _MANY),
    "pmax": Function(np.maximum, 2, _MANY),
    "ifelse": Function(_ifelse, 3, 3, takes_text=True),
    "is.na": Function(lambda value: np.where(is_missing(value), 1.0, 0.0), takes_text=True),
    "coalesce": Function(_coalesce, 2, _MANY),
    "test_positivity": Function(_positivity, 3, 3),
    "true_prevalence": Function(_prevalence, 3, 3),
    "lag": Function(series.lag, 2, 2, "series"),
    "lead": Function(series.lead, 2, 2, "series"),
    "rollsum": Function(series.rolling("sum"), 2, 2, "series"),
    "rollmean": Function(series.rolling("mean"), 2, 2, "series"),
    "rollmin": Function(series.rolling("min"), 2, 2, "series"),
    "rollmax": Function(series.rolling("max"), 2, 2, "series"),
    "interpolate": Function(series.interpolate, 1, 1, "series"),
    "at": Function(series.at, 2, 2, "series"),
    "cumsum": Function(series.cumsum, 1, 1, "running"),
    "runmean": Function(series.runmean, 1, 1, "running"),
    "sum": _summary(np.sum),
    "mean": _summary(np.mean),
    "median": _summary(np.median),
    "min": _summary(np.min),
    "max": _summary(np.max),
    "var": _summary(_variance),
    "sd": _summary(lambda values: np.sqrt(_variance(values))),
    "first": _summary(lambda values: values[0]),
    "last": _summary(lambda values: values[-1]),
    "count": _summary(np.size, empty=0.0),
    "cor": Function(series.correlation, 2, 2, "summary"),
}

CALENDAR = frozenset(name for name, function in FUNCTIONS.items() if function.kind in ("series", "running"))
