"""One fit's residual checks and alternative errors, as named values."""

import math

import numpy as np

from replicate.audit import intervals
from replicate.audit.coverage import simulate_coverage
from replicate.fit.derived import standard_error
from replicate.result import GroupFit
from replicate.study.model.audit import AuditSpec


def examine_errors(found: GroupFit, spec: AuditSpec, random: np.random.Generator) -> dict[str, float]:
    fit, residual = found.fit, found.fit.solution.residual
    size, dated = len(residual), "date" in fit.rows.frame.columns
    # Newey and West's rule for the lags, and the cube-root rule for blocks. Undated rows are resampled singly.
    lags = int(4 * (size / 100) ** (2 / 9)) if spec.hac_lags is None else spec.hac_lags
    block = min(spec.block or (math.ceil(size ** (1 / 3)) if dated else 1), max(size // 2, 1))
    correlation = intervals.autocorrelation(residual)
    values = {"durbin_watson": intervals.durbin_watson(residual), "lag1_correlation": correlation}
    values |= {"hac_lags": lags, "boot_block": block}

    hac = intervals.newey_west(fit.rows.problem, fit.solution, lags)
    draws = intervals.block_bootstrap(fit, block, spec.replicates, random)
    values["boot_n"] = len(draws)
    draws = draws if len(draws) > 1 else np.full((2, len(hac)), np.nan)
    coverage = simulate_coverage(fit, correlation if dated else 0.0, lags, block, spec.replicates // 2, random)
    for index, name in enumerate(fit.spec.parameters):
        estimate, half = fit.values[name], fit.multiplier * hac[index]
        ends = {
            "hac": (estimate - half, estimate + half),
            "boot": np.quantile(draws[:, index], intervals.TAILS),
            "profile": intervals.profile_interval(fit, index),
        }
        values |= {f"{name}_se_hac": float(hac[index]), f"{name}_se_boot": float(np.std(draws[:, index], ddof=1))}
        for method, (low, high) in ends.items():
            values |= {f"{name}_lower_{method}": float(low), f"{name}_upper_{method}": float(high)}
        values |= {f"{name}_coverage_{method}": float(shares[index]) for method, shares in coverage.items()}
    for name, gradient in found.derivation.gradients.items():
        values[f"{name}_se_covariance"] = standard_error(gradient, fit.covariance)
        values[f"{name}_se_independent"] = standard_error(gradient, fit.covariance, independent=True)
    return values
