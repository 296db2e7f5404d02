"""The sections that say how results are shown: figures and labels."""

import math

from replicate.study.model.figures import Figure, Layer, Panel
from replicate.study.model.labels import Labels, bare
from replicate.study.section import Entry

KINDS = ("series", "scatter", "fit", "coefficients", "residuals", "pooled", "shifts")
_PANEL_KEYS = ("layers", "y_label", "log_y", "percent", "y_range")


def parse_labels(entry: Entry) -> Labels:
    return Labels({bare(name): words.line() for name, words in entry.present()})


def parse_figures(entry: Entry) -> tuple[Figure, ...]:
    return tuple(_figure(item.file_name(name), item) for name, item in entry.present())


def _figure(name: str, entry: Entry) -> Figure:
    entry.only(
        "kind", "title", "x", "x_label", "x_range", "end", "split_groups", "terms", "findings", "panels", *_PANEL_KEYS
    )
    kind = entry["kind"].one_of(KINDS)
    panels = [panel.only(*_PANEL_KEYS) for panel in entry["panels"].each()] or [entry]
    if kind in ("series", "scatter"):
        for panel in panels:
            if not panel["layers"].each():
                panel["layers"].expected("a list of layers, such as [{y: fitted, style: line}]")
    if entry["x_range"] and kind not in ("scatter", "pooled"):
        entry["x_range"].fail("only a scatter or pooled figure takes this. A series stops at its `end`.")
    return Figure(
        name=name,
        kind=kind,
        title=entry["title"].line(name),
        panels=tuple(_panel(panel) for panel in panels),
        x=entry["x"].expr() if kind == "scatter" else entry["x"].optional_expr(),
        x_label=entry["x_label"].line(""),
        x_range=_range(entry["x_range"]),
        end=entry["end"].date(),
        split_groups=entry["split_groups"].flag(),
        terms=entry["terms"].lines(),
        in_findings=entry["findings"].flag() if entry["findings"] else None,
    )


def _range(entry: Entry, log: bool = False) -> tuple[float, float] | None:
    ends = [end.number() for end in entry.each()]
    if ends and (len(ends) != 2 or not (0 if log else -math.inf) < ends[0] < ends[1] < math.inf):
        entry.expected("[lowest, highest], both above zero on a log axis")
    return (ends[0], ends[1]) if ends else None


def _panel(entry: Entry) -> Panel:
    return Panel(
        layers=tuple(_layer(layer) for layer in entry["layers"].each()),
        y_label=entry["y_label"].line(""),
        log_y=entry["log_y"].flag(),
        percent=entry["percent"].flag(),
        y_range=_range(entry["y_range"], entry["log_y"].flag()),
    )


def _layer(entry: Entry) -> Layer:
    entry.only("y", "style", "rows", "label", "of", "colour")
    return Layer(
        y=entry["y"].expr(),
        style=entry["style"].one_of(("points", "open", "line", "dashed", "dotted"), "line"),
        rows=entry["rows"].one_of(("fitted", "window", "later", "all"), "window"),
        label=entry["label"].line(""),
        of=entry["of"].line() if entry["of"] else None,
        colour=entry["colour"].whole(most=7) if entry["colour"] else None,
    )
