"""How a fit does on later rows that it has not seen, beside carrying the last value forward."""

import math
from dataclasses import dataclass, replace

import numpy as np

from replicate.data.store import upstream_values
from replicate.expr import evaluate_numeric
from replicate.fit.rows import select_rows
from replicate.fit.summary import fit_rows
from replicate.result import Computation
from replicate.study.model.audit import Holdout

_DEFAULT_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Forecast:
    """On the scale of the formula's response. `held_out` marks the rows that were scored."""

    dates: np.ndarray
    observed: np.ndarray
    predicted: np.ndarray
    held_out: np.ndarray
    naive: float

    @property
    def values(self) -> dict[str, float]:
        errors, naive = (self.observed - self.predicted)[self.held_out], self.observed[self.held_out] - self.naive
        return {
            "holdout_n": len(errors),
            "holdout_rmse": math.sqrt(np.mean(errors**2)),
            "holdout_bias": float(np.mean(errors)),
            "holdout_naive_rmse": math.sqrt(np.mean(naive**2)),
        }


def forecast(own: Computation, later: Computation, group: str, spec: Holdout) -> Forecast | None:
    """Fit `own` before the hold-out starts, and score it on the table of `later`. None if no row is left to score.

    With no dates given, the last fifth of the fitted rows is held out. With only an end, the fit is the study's own.
    """
    study, fit = own.study, own.groups[group].fit
    window, fitted_days = study.window.groups.get(group, study.window), fit.rows.scope["date"][fit.rows.index]
    start, end = spec.start, spec.end
    if start is None and end is None:
        start, end = fitted_days[int(len(fitted_days) * (1 - _DEFAULT_SHARE))], fitted_days[-1]
    start = fit.rows.scope["window_end"] + 1 if start is None else start
    training = replace(
        window, start=fit.rows.scope["window_start"], end=min(start - 1, fit.rows.scope["window_end"]), groups={}
    )
    if start <= fitted_days[-1]:
        fit = fit_rows(
            select_rows(replace(study, window=training), group, fit.rows.frame, upstream_values(own.upstream))
        )
    if group not in later.table.frames:
        return None
    # The terms see the training window, so that a mean or a last value cannot leak the held-out rows.
    rows = select_rows(
        replace(later.study, window=training), group, later.table.frames[group], upstream_values(later.upstream)
    )
    dates, predicted = rows.scope["date"], rows.problem.model.predict(rows.scope, fit.solution.x, len(rows.response))
    shown = rows.frame.present & (dates >= training.start) & (dates <= (math.inf if end is None else end))
    shown &= np.isfinite(rows.response) & np.isfinite(predicted)
    if study.fit.subset:
        shown &= evaluate_numeric(study.fit.subset, rows.scope) == 1
    if not (dates[shown] >= start).any():
        return None
    return Forecast(
        dates[shown], rows.response[shown], predicted[shown], dates[shown] >= start, float(fit.rows.problem.y[-1])
    )
