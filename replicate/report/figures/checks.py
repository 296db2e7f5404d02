"""Figures for an audit, and the distance of each claim from the paper."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure as Canvas

from replicate.audit.coverage import METHODS
from replicate.audit.holdout import Forecast
from replicate.audit.intervals import autocorrelation
from replicate.claims.tolerance import CLOSE_AS_A_SHARE, CLOSE_IN_STANDARD_ERRORS
from replicate.claims.verdicts import Judgement
from replicate.report.content.intervals import interval_ends
from replicate.report.figures import style
from replicate.report.figures.style import COLOURS
from replicate.result import Result, Values

MOST_INTERVALS = 8
MOST_FORECASTS = 4
_VERDICT_MARKS: dict[str, dict[str, Any]] = {
    "exact": {},
    "close": {"markerfacecolor": "none"},
    "differs": {"marker": "x", "color": COLOURS[1]},
}
_MOST_LAGS = 21


def intervals(canvas: Canvas, names: Sequence[str], values: Values) -> None:
    names = names[:MOST_INTERVALS]
    rows, columns = -(-len(names) // 2), min(2, len(names))
    canvas.set_size_inches(style.WIDTH, 1.35 * rows + 0.5)
    grid = canvas.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, name in zip(grid, names, strict=False):
        for place, method in enumerate(METHODS):
            ends = interval_ends(values, name, method)
            axes.plot(np.array(ends, float), [place, place], color=COLOURS[place], marker="|", linewidth=2)
        axes.axvline(values[name] or 0, color=COLOURS[7], linestyle=":", linewidth=1)
        axes.set_title(name, loc="left")
        axes.locator_params(axis="x", nbins=5)
    for axes in grid[len(names) :]:
        axes.set_visible(False)
    grid[0].set_yticks(range(len(METHODS)), list(METHODS.values()))
    grid[0].set_ylim(len(METHODS) - 0.5, -0.5)


def correlogram(canvas: Canvas, result: Result) -> None:
    (axes,) = style.stack(canvas, [2.2])
    for index, (group, found) in enumerate(result.computation.groups.items()):
        residual = found.fit.solution.residual
        lags = range(1, min(_MOST_LAGS, len(residual) // 2) + 1)
        style.points(
            axes,
            lags,
            [autocorrelation(residual, lag) for lag in lags],
            index,
            linestyle="-",
            linewidth=0.8,
            label=group or None,
        )
        if not group:
            band = 2 / np.sqrt(len(residual))
            axes.axhspan(-band, band, color=COLOURS[6], alpha=0.25, linewidth=0, label="Expected of independent errors")
    axes.set(xlabel="Lag in rows", ylabel="Autocorrelation", ylim=(-1, 1))
    axes.locator_params(axis="x", integer=True)
    style.legend(canvas, axes)


def holdout(canvas: Canvas, forecasts: Mapping[str, Forecast], response: str) -> None:
    shown = list(forecasts.items())[:MOST_FORECASTS]
    all_axes = style.stack(canvas, [2.9 if len(shown) == 1 else 1.4] * len(shown))
    for axes, (group, each) in zip(all_axes, shown, strict=True):
        later = each.held_out
        style.points(axes, each.dates[~later], each.observed[~later], label="Before")
        style.points(axes, each.dates[later], each.observed[later], label="Held out", **style.OPEN)
        axes.plot(each.dates, each.predicted, color=COLOURS[1], label="Model")
        axes.plot(
            each.dates[later],
            np.full(later.sum(), each.naive),
            "--",
            color=COLOURS[2],
            label="Last value, carried forward",
        )
        axes.set_title(group, loc="left")
        style.value_axis(axes, response)
    style.date_axis(all_axes[-1])
    style.legend(canvas, all_axes[0])


def null(canvas: Canvas, sample: np.ndarray, observed: float) -> None:
    (axes,) = style.stack(canvas, [2.2])
    axes.hist(sample, bins=40, range=(0, 1), color=COLOURS[6], label="Same trends, no link")
    axes.axvline(observed, color=COLOURS[1], label="Observed")
    axes.set(xlabel="Pooled R²", ylabel="Simulations", xlim=(0, 1))
    style.legend(canvas, axes)


def distances(canvas: Canvas, claims: Sequence[Judgement], in_errors: bool) -> None:
    (axes,) = style.stack(canvas, [0.19 * len(claims) + 0.3])
    gaps = np.array([claim.distance_se if in_errors else 100 * (claim.relative or 0) for claim in claims], float)
    band = CLOSE_IN_STANDARD_ERRORS if in_errors else 100 * CLOSE_AS_A_SHARE
    axes.axvspan(-band, band, color=COLOURS[6], alpha=0.3, linewidth=0, label="Limits of close")
    axes.axvline(0, color=COLOURS[7], linewidth=1)
    for verdict, look in _VERDICT_MARKS.items():
        if rows := [row for row, claim in enumerate(claims) if claim.verdict == verdict]:
            style.points(axes, gaps[rows], rows, markersize=5, markeredgewidth=1.2, label=verdict, **look)
    reach = 1.15 * max(2 * band, *np.abs(gaps))
    axes.set_yticks(range(len(claims)), [claim.id[:40] for claim in claims])
    axes.set(xlim=(-reach, reach), ylim=(len(claims) - 0.5, -0.5))
    unit = "the paper's standard errors" if in_errors else "per cent of the published"
    axes.set_xlabel(f"Recomputed less published, in {unit}")
    style.legend(canvas, axes)
