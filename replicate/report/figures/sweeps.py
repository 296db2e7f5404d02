"""Figures for a sweep and for a multirun."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from replicate.errors import shorten
from replicate.report.figures import style
from replicate.report.figures.style import COLOURS
from replicate.sweep.curve import Curve, level_labels
from replicate.sweep.grid import levels_of

_BINS = 300
_MOST_LABELS = 12


def _estimate(curve: Curve, name: str) -> tuple[np.ndarray, ...]:
    """The estimate and the ends of its interval, which are NaN where it has none."""
    return tuple(curve.rows.reindex(columns=[name, f"{name}_lower", f"{name}_upper"]).to_numpy(float).T)


def _mark_published(axes: Axes, value: float | None) -> None:
    if value is not None:
        axes.axhline(value, color=COLOURS[1], linestyle="--", linewidth=1.2, label="Published")


def specification_curve(canvas: Canvas, curve: Curve, name: str) -> None:
    """Specifications in order of the estimate and, beneath, how often each choice stands at each rank."""
    estimate, low, high = _estimate(curve, name)
    order = np.argsort(estimate, kind="stable")[: np.isfinite(estimate).sum()]
    bins = np.array_split(order, min(_BINS, len(order)))
    edges = np.cumsum([0, *map(len, bins)])
    levels, shares, labels, breaks = levels_of(curve.sweep, curve.rows.index), list[np.ndarray](), {}, []
    for at, axis in enumerate(curve.sweep.axes):
        if (count := len(axis.levels)) > 1:
            for level, label in list(enumerate(level_labels(axis)))[:: -(-count // _MOST_LABELS)]:
                labels[len(shares) + level + 0.5] = f"{axis.name.rpartition('choices.')[2]}: {shorten(label, 24)}"
            found = np.array([np.bincount(levels[members, at], minlength=count) / len(members) for members in bins]).T
            shares += list(found / found.max())
            breaks.append(len(shares))
    top, bottom = style.stack(canvas, [2.3, min(0.125 * len(shares), 7) + 0.2])
    if np.isfinite(low[order]).any():
        ends = pd.DataFrame(np.c_[low, high][order]).groupby(np.repeat(edges[1:], np.diff(edges))).median().to_numpy().T
        label = "Interval" if len(bins) == len(order) else "Median interval"
        top.stairs(ends[1], edges, baseline=ends[0], fill=True, color=COLOURS[6], alpha=0.35, label=label)
    top.plot(np.arange(len(order)) + 0.5, estimate[order], color=COLOURS[0], label="Estimate")
    _mark_published(top, curve.published.get(name))
    shown = [*estimate[order[[0, -1]]], curve.published.get(name, estimate[order[0]])]
    if spread := max(shown) - min(shown):  # a few very wide intervals must not flatten the curve
        top.set_ylim(*np.clip(top.get_ylim(), min(shown) - spread, max(shown) + spread))
    style.value_axis(top, name)
    style.legend(canvas, top)
    bottom.pcolorfast(edges, np.arange(len(shares) + 1), np.array(shares), cmap="Blues", vmin=0, vmax=1)
    bottom.hlines(breaks, 0, len(order), color=COLOURS[0], linewidth=0.6)
    bottom.set_yticks(list(labels), list(labels.values()), fontsize=7)
    bottom.set(
        ylim=(len(shares), 0),
        xlim=(0, len(order)),
        xlabel="Specifications in order of the estimate (darker: the choice is commoner)",
    )
    bottom.grid(visible=False)
    bottom.tick_params(axis="y", length=0)


def trend(canvas: Canvas, curve: Curve, at: int) -> None:
    """For a grid with one axis: each estimate and its interval along it."""
    axis, names = curve.sweep.axes[at], curve.estimates
    by_level = level_labels(axis)
    labels = [by_level[level] for level in levels_of(curve.sweep, curve.rows.index)[:, at]]
    series = {name: _estimate(curve, name) for name in names}
    along(canvas, labels, axis.name, series, curve.published)


def along(
    canvas: Canvas,
    labels: Sequence[str],
    x_label: str,
    series: Mapping[str, Sequence[np.ndarray]],
    published: Mapping[str, float],
) -> None:
    """A panel for each estimate with its interval, against evenly spaced labels."""
    all_axes = style.stack(canvas, [2.8 if len(series) == 1 else 1.25] * len(series))
    x = np.arange(len(labels))
    for axes, (name, (estimate, low, high)) in zip(all_axes, series.items(), strict=True):
        axes.vlines(x, low, high, color=COLOURS[6], linewidth=2, label="Interval")
        style.points(axes, x, estimate, label="Estimate")
        _mark_published(axes, published.get(name))
        style.value_axis(axes, name)
    step = -(-len(labels) // _MOST_LABELS)
    ticks = sorted({*range(len(labels) - 1, -1, -step)})
    slanted = any(len(label) > 6 for label in labels)
    all_axes[-1].set_xticks(
        ticks, [shorten(labels[at], 40) for at in ticks], rotation=35 * slanted, ha="right" if slanted else "center"
    )
    all_axes[-1].set(xlabel=x_label, xlim=(-0.7, len(labels) - 0.3))
    canvas.set_figheight(canvas.get_figheight() + 0.04 * slanted * min(40, max(map(len, labels))))
    style.legend(canvas, all_axes[0])
