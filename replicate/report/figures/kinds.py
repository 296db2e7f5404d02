"""The kinds of figure that a study can declare. To add one, write a function and add it to KINDS."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from replicate.errors import StudyError
from replicate.expr import STARTED, WINDOW
from replicate.expr.functions import FUNCTIONS
from replicate.fit.rows import as_column
from replicate.report.figures import style
from replicate.report.figures.style import COLOURS
from replicate.result import GroupFit, Result
from replicate.study.model.figures import Figure, Layer, Panel

_LINES = {"line": "-", "dashed": "--", "dotted": ":"}
_MOST_PANELS = 12


def layered(canvas: Canvas, figure: Figure, result: Result) -> None:
    """Layers against the date (`series`) or against an expression (`scatter`)."""
    groups = list(result.computation.groups)
    sets = [[group] for group in groups[:_MOST_PANELS]] if figure.split_groups else [groups]
    cells = [(panel, members) for members in sets for panel in figure.panels]
    tall = (
        [3.1]
        if len(cells) == 1
        else [2.9 if panel.log_y else 1.25 if figure.panels[0].log_y else 1.7 for panel, _ in cells]
    )
    all_axes = style.stack(canvas, tall)
    for axes, (panel, members) in zip(all_axes, cells, strict=True):
        for index, group in enumerate(members):
            for place, layer in enumerate(panel.layers):
                source = result.others.get(layer.of) if layer.of else result.computation
                if source and group in source.groups:
                    look = _look(layer, place, (index, group) if len(members) > 1 else None)
                    _draw_layer(axes, figure, layer, source.groups[group], look)
        _finish_panel(axes, panel, members[0] if figure.split_groups else "")
        if len(figure.panels) > 1 and any(layer.label for layer in panel.layers):
            axes.legend(loc="lower left" if panel.log_y else "upper left")
    if len(figure.panels) == 1:
        style.legend(canvas, all_axes[0])
    all_axes[-1].set_xlabel(figure.x_label or (figure.x.text if figure.x else ""))
    if figure.x is None:
        style.date_axis(all_axes[-1])


def _look(layer: Layer, place: int, group: tuple[int, str] | None) -> dict[str, Any]:
    """With several groups in a panel, colour tells the groups apart, and the first layer names them."""
    if group:
        return {"index": group[0], "label": group[1] if place == 0 else None}
    return {"index": 0, "color": COLOURS[layer.colour or 0], "label": layer.label or None}


def _draw_layer(axes: Axes, figure: Figure, layer: Layer, found: GroupFit, look: dict[str, Any]) -> None:
    scope, size = found.scope, len(found.fit.rows.response)
    x, y = as_column(figure.x, scope, size) if figure.x else scope["date"], as_column(layer.y, scope, size)
    rows = {"fitted": scope["in_fit"] == 1, "window": scope[WINDOW], "all": scope[STARTED]}.get(layer.rows)
    if rows is None:  # a projected line joins on at the window's last day
        rows = (
            scope["date"] > scope["window_end"] - (layer.style in _LINES) if "date" in scope else np.zeros(size, bool)
        )
    if figure.end is not None and "date" in scope:
        rows = rows & (scope["date"] <= figure.end)
    order = np.argsort(x[rows], kind="stable")
    x, y = x[rows][order], y[rows][order]
    if layer.style not in _LINES:
        style.points(axes, x, y, **look, **(style.OPEN if layer.style == "open" else {}))
        return
    if not (np.isfinite(y[1:]) & np.isfinite(y[:-1])).any():  # weekly values on a daily calendar
        x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    axes.plot(
        x, y, _LINES[layer.style], color=look.get("color", COLOURS[look["index"] % len(COLOURS)]), label=look["label"]
    )


def _finish_panel(axes: Axes, panel: Panel, title: str) -> None:
    if panel.y_range:
        axes.set_ylim(*panel.y_range)
    style.value_axis(axes, panel.y_label or panel.layers[0].y.text, panel.log_y, panel.percent)
    axes.set_title(title, loc="left")


def fit(canvas: Canvas, figure: Figure, result: Result) -> None:
    """Data and curve against the one column that the model reads; failing that, the response against the fit."""
    spec, (axes,) = result.study.fit, style.stack(canvas, [3.1])
    for index, (group, found) in enumerate(result.computation.groups.items()):
        rows, scope = found.fit.rows, found.fit.rows.scope
        read = [name for name in spec.model.names if np.ndim(scope.get(name, 0))]
        by_row = all(FUNCTIONS[op].kind == "row" for op in spec.model.ops & FUNCTIONS.keys())
        name = read[0] if len(read) == 1 and by_row and scope[read[0]].dtype == float else None
        x = (scope[name] if name else found.scope["fitted"])[rows.index]
        grid = np.linspace(np.nanmin(x), np.nanmax(x), 300)
        curve = rows.problem.model.predict(scope | {name: grid}, found.fit.solution.x, len(grid)) if name else grid
        style.points(axes, x, rows.problem.y, index, label=group or "Data")
        axes.plot(grid, curve, color=COLOURS[index % len(COLOURS) if group else 1], label=None if group else "Fit")
    axes.set_xlabel(figure.x_label or name or "Fitted value")
    style.value_axis(axes, figure.panels[0].y_label or spec.response.text)
    if name == "date":
        style.date_axis(axes)
    style.legend(canvas, axes)


def residuals(canvas: Canvas, figure: Figure, result: Result) -> None:
    (axes,) = style.stack(canvas, [2.3])
    for index, (group, found) in enumerate(result.computation.groups.items()):
        scope, rows = found.scope, found.fit.rows.index
        dated = figure.x is None and "date" in scope
        x = as_column(figure.x, scope, len(scope["fitted"])) if figure.x else scope["date" if dated else "fitted"]
        style.points(axes, x[rows], scope["residual"][rows], index, label=group or None)
    axes.axhline(0, color=COLOURS[7], linewidth=1)
    axes.set_xlabel(figure.x_label or (figure.x.text if figure.x else "" if dated else "Fitted value"))
    style.value_axis(axes, figure.panels[0].y_label or f"Residual of {result.study.fit.response.text}")
    if dated:
        style.date_axis(axes)
    style.legend(canvas, axes)


def pooled(canvas: Canvas, figure: Figure, result: Result) -> None:
    found, spec, values = result.computation.pooled, result.study.pool, result.values
    if found is None or spec is None:
        raise StudyError(f"analysis.figures.{figure.name}: a pooled figure needs a `pool` section. Add one.")
    (axes,) = style.stack(canvas, [3.4])
    for index, (group, (x, y)) in enumerate(found.points.items()):
        style.points(axes, x, y, index, label=group or None, alpha=0.8)
    slope, intercept = values["pooled_slope"], values["pooled_intercept"]
    if slope is not None and intercept is not None:
        ends = np.array(axes.get_xlim())
        axes.plot(ends, intercept + slope * ends, color=COLOURS[7], linewidth=1, zorder=1)
        note = f"R² = {values['pooled_r_squared']:.3f}; {values['pooled_n_obs']} points in {len(found.points)} sets"
        axes.text(0.02, 0.97, note, transform=axes.transAxes, va="top")
    axes.set_xlabel(figure.x_label or spec.x.text)
    style.value_axis(axes, figure.panels[0].y_label or spec.y.text)
    style.legend(canvas, axes)


def shifts(canvas: Canvas, figure: Figure, result: Result) -> None:
    if not result.study.correlations:
        raise StudyError(f"analysis.figures.{figure.name}: a shifts figure needs a `correlations` section. Add one.")
    groups = list(result.computation.groups.items())[:_MOST_PANELS]
    all_axes = style.stack(canvas, [3.0 if len(groups) == 1 else 1.8] * len(groups))
    for axes, (group, found) in zip(all_axes, groups, strict=True):
        for index, each in enumerate(found.shifts):
            look: dict[str, Any] = {
                "color": COLOURS[(index + 1) % len(COLOURS)],
                "linestyle": list(_LINES.values())[index % 3],
            }
            axes.plot(each.spec.shifts, each.r**2, label=each.spec.label, **look)
        axes.set_ylim(0, 1)
        axes.set_title(group, loc="left")
        style.value_axis(axes, figure.panels[0].y_label or "R²")
    all_axes[-1].set_xlabel(figure.x_label or "Shift in days (positive moves the series later)")
    style.legend(canvas, all_axes[0])


KINDS: dict[str, Callable[..., None]] = {
    "series": layered,
    "scatter": layered,
    "fit": fit,
    "residuals": residuals,
    "pooled": pooled,
    "shifts": shifts,
}
