"""Which rows a fit sees: the window, the subset, missing values, weights and sampling."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from replicate import days
from replicate.data.store import define
from replicate.data.table import Frame
from replicate.errors import FitError
from replicate.expr import STARTED, WINDOW, Expr, evaluate_numeric
from replicate.expr.program import first_undefined
from replicate.fit.problem import Problem, model_of
from replicate.study.model import Study
from replicate.study.model.data import Definitions, Window
from replicate.study.model.fit import FitSpec

_CAN_SPOIL = frozenset(["log", "log10", "log2", "log1p", "sqrt", "^", "asin", "acos"])


@dataclass(frozen=True, eq=False)
class Rows:
    """`scope` and `response` cover the whole frame; `index` picks the fitted rows from them."""

    frame: Frame
    scope: dict[str, Any]
    response: np.ndarray
    index: np.ndarray
    dropped: np.ndarray
    problem: Problem


def window_scope(study: Study, frame: Frame, window: Window, constants: Mapping[str, Any]) -> dict[str, Any]:
    """The frame's columns, the window's masks and dates, and the terms."""
    scope = {**constants, **frame.columns, WINDOW: frame.present, STARTED: frame.present}
    if "date" in frame.columns:
        dates = frame.columns["date"]
        start = dates[0] if window.start is None else np.float64(window.start)
        end = dates[-1] if window.end is None else np.float64(window.end)
        started = dates >= start
        scope |= {
            "window_start": start,
            "window_end": end,
            STARTED: started,
            WINDOW: started & (dates <= end) & frame.present,
        }
    define(study.terms, scope)
    return scope


def select_rows(study: Study, group: str, frame: Frame, constants: Mapping[str, Any]) -> Rows:
    spec, size, window = study.fit, len(frame.present), study.window.groups.get(group, study.window)
    scope = window_scope(study, frame, window, constants)
    wanted = scope[WINDOW]
    if not wanted.any():
        first, last = (days.to_iso(day) for day in frame.columns["date"][[0, -1]])
        raise FitError(f"analysis.window: the window is empty, for the data run from {first} to {last}. Move it there.")
    if spec.subset:
        wanted = wanted & (evaluate_numeric(spec.subset, scope) == 1)
        if not wanted.any():
            raise FitError(f"{spec.subset.where}: no row of the window satisfies it. Loosen it.")

    model = model_of(spec)
    slots, response = model.bind(scope), as_column(spec.response, scope, size)
    weights = as_column(spec.weights, scope, size) if spec.weights else None
    inputs = [response, *(slots[slot] for slot in model.data_slots), *([] if weights is None else [weights])]
    usable = reduce(np.logical_and, map(np.isfinite, inputs), wanted)
    (dropped,) = (wanted ^ usable).nonzero()
    if dropped.size:
        _refuse_spoiled(study, frame, scope, inputs, wanted & ~usable)
    if spec.weights and weights is not None:
        if (negative := np.flatnonzero(usable & (weights < 0))).size:
            raise FitError(
                f"{spec.weights.where}: the weight is negative at {frame.name_row(negative[0])}. Correct it."
            )
        usable &= weights > 0
    (index,) = usable.nonzero()
    if window.every > 1:
        index = _sample(index, scope, window)
    if len(index) < len(spec.parameters):
        raise FitError(
            f"fewer rows than parameters: {len(index)} usable row(s), with {dropped.size} dropped for missing values, "
            f"cannot fix {len(spec.parameters)} parameters. Widen the window, add data, or simplify the model."
        )
    root_weights = None if weights is None else np.sqrt(weights[index])
    return Rows(
        frame,
        scope,
        response,
        index,
        dropped,
        Problem(model, model.restrict(slots, index), response[index], root_weights),
    )


def as_column(expr: Expr, scope: Mapping[str, Any], size: int) -> np.ndarray:
    value = evaluate_numeric(expr, scope)
    return value if getattr(value, "ndim", 0) else np.full(size, value)


def _refuse_spoiled(study: Study, frame: Frame, scope: dict[str, Any], inputs: list[Any], bad: np.ndarray) -> None:
    """A missing value drops its row. A value that arithmetic has spoiled must not pass for one."""
    infinite = bad & reduce(np.logical_or, map(np.isinf, inputs))
    for expr in _suspects(study.fit, (*study.columns, *study.terms)):
        worth_a_look = (expr.ops & _CAN_SPOIL or infinite.any()) and expr.names <= scope.keys()
        if found := worth_a_look and first_undefined(expr, scope, bad):
            raise FitError(
                f"{expr.where}: {found[1]} at {frame.name_row(found[0])}. "
                "Correct the value, or leave such rows out with fit.subset."
            )
    if infinite.any():
        raise FitError(
            f"an infinite value at {frame.name_row(int(np.argmax(infinite)))}. Correct it, or leave it empty."
        )


@lru_cache(maxsize=1024)
def _suspects(spec: FitSpec, definitions: Definitions) -> list[Expr]:
    """The expressions that make the fit's data, earliest first."""
    suspects = [part for expr in spec.expressions for part in expr.parts_without(spec.parameters)]
    names = {name for expr in suspects for name in expr.names}
    for name, expr in reversed(definitions):
        if name in names:
            suspects.insert(0, expr)
            names |= expr.names
    return [expr for expr in suspects if expr.node.args]


def _sample(index: np.ndarray, scope: Mapping[str, Any], window: Window) -> np.ndarray:
    """For every n-th day, the nearest usable day within half a step, as reading points off a plot would give."""
    dates = scope["date"][index]
    targets = np.arange(scope["window_start"] + window.phase, scope["window_end"] + 1, window.every)
    if not dates.size:
        return index
    after = np.minimum(np.searchsorted(dates, targets), len(dates) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(targets - dates[before] <= np.abs(dates[after] - targets), dates[before], dates[after])
    return index[np.isin(dates, nearest[np.abs(nearest - targets) <= window.every / 2])]
