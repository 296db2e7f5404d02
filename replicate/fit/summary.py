"""A fit, with what R's `summary(nls)` prints and the reasons to distrust it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from replicate.errors import FitError
from replicate.expr import STARTED
from replicate.expr.program import first_undefined
from replicate.fit.rows import Rows
from replicate.fit.solve import Solution, solve
from replicate.study.model.fit import FitSpec


@dataclass(frozen=True, eq=False)
class Fit:
    """An interval is the estimate plus or minus `multiplier` standard errors. What cannot be computed is NaN."""

    rows: Rows
    solution: Solution
    covariance: np.ndarray
    multiplier: float
    values: dict[str, float]
    warnings: list[str]

    @property
    def spec(self) -> FitSpec:
        return self.rows.problem.model.spec

    def predict(self, x: np.ndarray | None = None) -> np.ndarray:
        """The model on every row of the frame, fitted or not."""
        at = self.solution.x if x is None else x
        return self.rows.problem.model.predict(self.rows.scope, at, len(self.rows.response))


def fit_rows(rows: Rows) -> Fit:
    problem, spec = rows.problem, rows.problem.model.spec
    _check_start(rows)
    solution = solve(problem)
    assert solution.inverse is not None
    n_obs, df = len(problem.y), len(problem.y) - len(spec.parameters)
    variance = solution.sse / df if df else math.nan
    covariance = solution.inverse * variance
    multiplier = spec.interval_se or float(stdtrit(df, 0.975))
    weights = None if problem.root_weights is None else problem.root_weights**2
    centred = problem.weigh(
        problem.y - (problem.y.sum() / n_obs if weights is None else weights @ problem.y / weights.sum())
    )
    total = float(centred @ centred)

    values: dict[str, float] = {}
    with np.errstate(all="ignore"):
        errors = np.sqrt(covariance.diagonal())
        t = solution.x / errors
    columns = (solution.x.tolist(), errors.tolist(), t.tolist(), (2 * stdtr(df, -np.abs(t))).tolist())
    for name, estimate, error, t_value, p_value in zip(spec.parameters, *columns, strict=True):
        values |= with_interval(name, estimate, error, multiplier) | {f"{name}_t": t_value, f"{name}_p": p_value}
    values |= {"n_obs": n_obs, "n_dropped": len(rows.dropped), "resid_df": df, "resid_se": math.sqrt(variance)}
    values["r_squared"] = 1 - solution.sse / total if total else math.nan
    return Fit(rows, solution, covariance, multiplier, values, _warnings(rows, solution, values))


def with_interval(name: str, estimate: float, error: float, multiplier: float) -> dict[str, float]:
    half = multiplier * error
    return {name: estimate, f"{name}_se": error, f"{name}_lower": estimate - half, f"{name}_upper": estimate + half}


def _check_start(rows: Rows) -> None:
    spec = rows.problem.model.spec
    with np.errstate(all="ignore"):
        sound = np.isfinite(rows.problem.residual(np.array(spec.start)))
    if not sound.all():
        row = rows.index[np.argmin(sound)]
        scope = rows.scope | dict(zip(spec.parameters, map(np.float64, spec.start), strict=True))
        found = first_undefined(spec.model, scope, np.arange(len(rows.response)) == row)
        raise FitError(
            f"{spec.model.where}: at the start values the model meets {found[1] if found else 'an undefined value'} "
            f"at {rows.frame.name_row(row)}. Change fit.start, or leave such rows out with fit.subset."
        )


def _warnings(rows: Rows, solution: Solution, values: dict[str, float]) -> list[str]:
    spec, found = rows.problem.model.spec, []
    if not rows.frame.present.all():
        gaps = np.flatnonzero(
            ~rows.frame.present & rows.scope[STARTED] & (rows.scope["date"] <= rows.scope["window_end"])
        )
        if gaps.size:
            found.append(
                f"{gaps.size} day(s) have no row, the first being {rows.frame.name_row(gaps[0])}. "
                "Series functions take them as missing."
            )
    if rows.dropped.size:
        first = rows.frame.name_row(rows.dropped[0])
        found.append(f"{rows.dropped.size} row(s) with missing values were dropped, the first at {first}.")
    if not values["resid_df"]:
        found.append("there are as many parameters as rows, so no standard error can be computed.")
    elif not solution.sse:
        found.append("the fit is perfect, so the t and p values are not defined.")
    if math.isnan(values["r_squared"]):
        found.append("the response is constant, so r_squared is not defined.")
    if not solution.converged:
        found.append("the minimum lies at a corner of the model, where the standard errors are only a guide.")
    for name, low, high in zip(spec.parameters, spec.lower, spec.upper, strict=True):
        for side, bound in (("lower", low), ("upper", high)):
            if values[name] == bound:
                found.append(
                    f"{name} is at its {side} bound ({bound:g}), so it cannot be identified from these data, and the "
                    "standard errors are only a guide. Widen the bound, or drop the parameter."
                )
            elif values[f"{name}_lower"] <= bound <= values[f"{name}_upper"] and values[name] not in (low, high):
                found.append(
                    f"{name} cannot be identified apart from its {side} bound ({bound:g}), which its interval covers."
                )
    return found
