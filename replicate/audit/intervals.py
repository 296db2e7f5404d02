"""Other standard errors and intervals for a fit's parameters. Rows are taken in date order, or else the file's."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import fdtri

from replicate.errors import FitError
from replicate.expr.series import correlation
from replicate.fit.problem import Problem, model_of
from replicate.fit.solve import Solution, solve
from replicate.fit.summary import Fit

LEVEL = 0.95
TAILS = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)


def durbin_watson(residual: np.ndarray) -> float:
    return float(np.sum(np.diff(residual) ** 2) / (residual @ residual))


def autocorrelation(residual: np.ndarray, lag: int = 1) -> float:
    """Pearson's r between each residual and the one `lag` rows before; zero where that is undefined."""
    with np.errstate(all="ignore"):
        return float(np.clip(np.nan_to_num(correlation(residual[lag:], residual[:-lag], 1)), -1, 1))


def influence(problem: Problem, solution: Solution) -> np.ndarray:
    """To first order, the estimates move by this matrix times a change in the weighted response."""
    assert solution.inverse is not None
    with np.errstate(all="ignore"):
        return solution.inverse @ problem.jacobian(solution.x)


def newey_west(problem: Problem, solution: Solution, lags: int) -> np.ndarray:
    """Standard errors with Bartlett weights, and no small-sample correction."""
    scores = influence(problem, solution) * solution.residual
    variance = np.sum(scores**2, axis=1)
    for lag in range(1, min(lags + 1, scores.shape[1])):
        variance += 2 * (1 - lag / (lags + 1)) * np.sum(scores[:, lag:] * scores[:, :-lag], axis=1)
    return np.sqrt(np.maximum(variance, 0))


def block_rows(size: int, block: int, draws: int, random: np.random.Generator) -> np.ndarray:
    """Row numbers for a circular block bootstrap, one line a draw."""
    starts = random.integers(size, size=(draws, -(-size // block), 1))
    return (starts + np.arange(block)).reshape(draws, -1)[:, :size] % size


def with_errors(fit: Fit, errors: np.ndarray) -> Problem:
    """The same problem, with a response made of the fitted values and these errors, on the weighted scale."""
    problem = fit.rows.problem
    change = fit.solution.residual + errors
    return problem.with_response(
        problem.y + (change if problem.root_weights is None else change / problem.root_weights)
    )


def block_bootstrap(fit: Fit, block: int, replicates: int, random: np.random.Generator) -> np.ndarray:
    """Estimates refitted on blocks of resampled residuals, one line a replicate that could be fitted."""
    errors, estimates = fit.solution.residual.mean() - fit.solution.residual, []
    for _ in range(replicates):
        with suppress(FitError):
            estimates.append(
                solve(with_errors(fit, errors[block_rows(len(errors), block, 1, random)[0]]), fit.solution.x).x
            )
    return np.array(estimates).reshape(-1, len(fit.solution.x))


def holding(fit: Fit, index: int) -> Callable[[float, np.ndarray], float]:
    """A function giving the least sum of squares for a response, with one parameter held at a value."""
    spec, rows = fit.spec, fit.rows
    fields = {name: getattr(spec, name) for name in ("parameters", "start", "lower", "upper")}
    model = model_of(replace(spec, **{name: each[:index] + each[index + 1 :] for name, each in fields.items()}))
    start = np.delete(fit.solution.x, index)

    def least(value: float, y: np.ndarray) -> float:
        slots = model.restrict(model.bind(rows.scope | {spec.parameters[index]: np.float64(value)}), rows.index)
        problem = Problem(model, slots, y, rows.problem.root_weights)
        with np.errstate(all="ignore"), suppress(FitError):
            return solve(problem, start).sse if start.size else float(np.sum(problem.residual(start) ** 2))
        return math.nan

    return least


def profile_limit(sse: float, df: float) -> float:
    """The sum of squares at the ends of a profile interval, by the F test that R's confint uses."""
    return sse * (1 + float(fdtri(1, df, LEVEL)) / df)


def profile_interval(fit: Fit, index: int) -> tuple[float, float]:
    """An end is the bound if that comes first, and NaN if the sum of squares never rises enough."""
    least, limit = holding(fit, index), profile_limit(fit.solution.sse, fit.values["resid_df"])
    estimate, error = float(fit.solution.x[index]), math.sqrt(fit.covariance[index, index])

    def excess(value: float) -> float:
        return least(value, fit.rows.problem.y) - limit

    def end(direction: int, bound: float) -> float:
        inside, step = estimate, error
        for _ in range(40):
            trial = inside + direction * min(step, abs(bound - inside))
            found = excess(trial)
            if found > 0:
                with suppress(ValueError):
                    return float(brentq(excess, inside, trial, xtol=1e-9 * error))
                break
            if math.isnan(found):
                step /= 4
            elif step >= abs(bound - inside):
                return bound
            else:
                inside, step = trial, step * 1.5
        return math.nan

    return end(-1, fit.spec.lower[index]), end(1, fit.spec.upper[index])
