"""How often each kind of interval holds the truth, in data simulated from the fit."""

import math
from contextlib import suppress

import numpy as np
from scipy.linalg import solve_banded

from replicate.audit import intervals
from replicate.errors import FitError
from replicate.fit.solve import solve
from replicate.fit.summary import Fit

METHODS = {"ordinary": "ordinary", "hac": "Newey-West", "boot": "block bootstrap", "profile": "profile"}
_INNER_DRAWS = 200
_INNER_CELLS = 2_000_000


def autoregressive(size: int, correlation: float, spread: float, random: np.random.Generator) -> np.ndarray:
    """Stationary normal AR(1) errors."""
    shocks = random.normal(0, spread, size)
    shocks[1:] *= math.sqrt(1 - correlation**2)
    return solve_banded((1, 0), np.array([np.ones(size), np.full(size, -correlation)]), shocks)


def simulate_coverage(
    fit: Fit, correlation: float, lags: int, block: int, replicates: int, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """For each method, the share of simulations in which each parameter's interval covers its fitted value.

    The bootstrap inside each simulation is linearised; refitting it would square the cost.
    """
    truth, size, df = fit.solution.x, len(fit.solution.residual), fit.values["resid_df"]
    held = [intervals.holding(fit, index) for index in range(len(truth))]
    draws = max(20, min(_INNER_DRAWS, _INNER_CELLS // size))
    covered: dict[str, list[np.ndarray]] = {method: [] for method in METHODS}
    for _ in range(replicates):
        problem = intervals.with_errors(fit, autoregressive(size, correlation, fit.values["resid_se"], random))
        with suppress(FitError):
            found = solve(problem, truth)
            assert found.inverse is not None
            miss = np.abs(found.x - truth) / fit.multiplier
            errors = (found.residual.mean() - found.residual)[intervals.block_rows(size, block, draws, random)]
            low, high = np.quantile(found.x + errors @ intervals.influence(problem, found).T, intervals.TAILS, axis=0)
            sums = np.array([least(value, problem.y) for least, value in zip(held, truth, strict=True)])
            covered["ordinary"].append(miss <= np.sqrt(found.inverse.diagonal() * found.sse / df))
            covered["hac"].append(miss <= intervals.newey_west(problem, found, lags))
            covered["boot"].append((low <= truth) & (truth <= high))
            covered["profile"].append(sums <= intervals.profile_limit(found.sse, df))
    return {method: np.mean(each, axis=0) if each else np.full(len(truth), np.nan) for method, each in covered.items()}
