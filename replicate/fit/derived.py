"""Quantities that follow from a fit, and their standard errors by the delta method."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from replicate.expr import evaluate_number, evaluate_numeric
from replicate.fit.summary import Fit, with_interval
from replicate.study.model.fit import Derived
from replicate.study.parse_fit import SUFFIXES


@dataclass(frozen=True, eq=False)
class Derivation:
    """`scope` has everything by name. `gradients` are the numbers' slopes against the parameters."""

    scope: dict[str, Any]
    values: dict[str, float]
    series: dict[str, np.ndarray]
    gradients: dict[str, np.ndarray]


@lru_cache(maxsize=1024)
def needed(derived: tuple[Derived, ...], names: frozenset[str]) -> tuple[Derived, ...]:
    """Those that `names` ask for, directly or through one another."""
    kept: set[Derived] = set()
    while more := {d for d in derived if d not in kept and any(d.name + suffix in names for suffix in ("", *SUFFIXES))}:
        kept |= more
        names = names.union(*(expr.names for each in more for expr in each.expressions))
    return tuple(each for each in derived if each in kept)


def derive(fit: Fit, derived: tuple[Derived, ...]) -> Derivation:
    if not derived:  # as in most rows of a sweep
        return Derivation(fit.rows.scope | fit.values, {}, {}, {})
    uses = {name for each in derived for expr in each.expressions for name in expr.names}
    scope = _evaluate(fit, derived, fit.solution.x, uses)
    series = {each.name: scope[each.name] for each in derived if np.ndim(scope[each.name])}
    numbers = [each for each in derived if each.name not in series]
    gradients = _gradients(fit, derived, [each.name for each in numbers], uses)
    values: dict[str, float] = {}
    for each in numbers:
        error = standard_error(gradients.get(each.name), fit.covariance, fit.spec.independent_errors)
        found = with_interval(each.name, float(scope[each.name]), error, fit.multiplier)
        values |= found if each.name in gradients else {each.name: found[each.name], f"{each.name}_se": error}
    scope |= values
    for each in numbers:
        for side, expr in (("lower", each.lower), ("upper", each.upper)):
            if expr:
                values[f"{each.name}_{side}"] = evaluate_number(expr, scope)
    return Derivation(scope | values, values, series, gradients)


def standard_error(gradient: np.ndarray | None, covariance: np.ndarray, independent: bool = False) -> float:
    if gradient is None:
        return math.nan
    variance = gradient**2 @ covariance.diagonal() if independent else gradient @ covariance @ gradient
    return float(np.sqrt(np.maximum(variance, 0.0)))


def row_values(fit: Fit, x: np.ndarray | None = None) -> dict[str, np.ndarray]:
    fitted, in_fit = fit.predict(x), np.zeros(len(fit.rows.response))
    in_fit[fit.rows.index] = 1
    with np.errstate(all="ignore"):
        return {"fitted": fitted, "residual": fit.rows.response - fitted, "in_fit": in_fit}


def _evaluate(fit: Fit, derived: tuple[Derived, ...], x: np.ndarray, uses: Collection[str]) -> dict[str, Any]:
    scope = fit.rows.scope | fit.values | dict(zip(fit.spec.parameters, x, strict=True))
    if "fitted" in uses or "residual" in uses or "in_fit" in uses:
        scope |= row_values(fit, x)
    for each in derived:
        scope[each.name] = evaluate_numeric(each.value, scope)
    return scope


def _gradients(
    fit: Fit, derived: tuple[Derived, ...], numbers: list[str], uses: Collection[str]
) -> dict[str, np.ndarray]:
    """By central differences, which also pass through maxima, sums over days and correlations."""
    varying = {*fit.spec.parameters, "fitted", "residual"}
    for each in derived:
        varying |= {each.name} if each.value.names & varying else set()
    wanted = [name for name in numbers if name in varying]
    if not wanted:
        return {}
    derived, x = needed(derived, frozenset(wanted)), fit.solution.x
    steps = np.fmax(1e-4 * np.sqrt(fit.covariance.diagonal()), 1e-7 * np.abs(x))
    steps = np.where(x == 0, steps, np.minimum(steps, 1e-5 * np.abs(x) + 1e-4 * steps))
    slopes = np.zeros((len(wanted), len(x)))
    for index, step in enumerate(np.diag(steps)):
        if step[index]:
            above, below = _evaluate(fit, derived, x + step, uses), _evaluate(fit, derived, x - step, uses)
            slopes[:, index] = [(float(above[name]) - float(below[name])) / (2 * float(step[index])) for name in wanted]
    return {name: slope for name, slope in zip(wanted, slopes, strict=True) if slope.any() and np.isfinite(slope).all()}
