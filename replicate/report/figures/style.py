"""The look that all figures share: legible in print, in grey, and to the colour-blind."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replicate.errors import StudyError, shorten

# Okabe and Ito's palette, without its yellow.
COLOURS = ("#222222", "#D55E00", "#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#888888")
MARKERS = "os^Dv<>PX"
OPEN: dict[str, Any] = {"markerfacecolor": "none", "markersize": 4}
WIDTH = 7.2
PRINT_DPI = 200
MOST_LEGEND_ENTRIES = 24
_MANY_POINTS = 5000
_SETTINGS: Any = {
    "font.size": 9, "axes.titlesize": 9, "legend.fontsize": 8, "legend.frameon": False,
    "axes.spines.top": False, "axes.spines.right": False, "axes.grid": True, "axes.axisbelow": True,
    "grid.color": "#e4e4e4", "grid.linewidth": 0.6, "lines.linewidth": 1.5, "agg.path.chunksize": 10_000,
    "text.parse_math": False,  # a user's $ is a dollar
    "pdf.fonttype": 42, "svg.hashsalt": "replicate",
}  # fmt: skip
_UNDATED: dict[str, Any] = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


@dataclass(frozen=True)
class Drawing:
    name: str
    title: str
    draw: Callable[[Figure], None]

    def render(self, formats: Sequence[str], dpi: int = PRINT_DPI) -> list[bytes]:
        with mpl.rc_context(_SETTINGS), warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # glyphs that the font lacks, empty log axes
            figure = Figure(figsize=(WIDTH, 4.2), layout="constrained")
            self.draw(figure)
            figure.suptitle(
                textwrap.fill(self.title, 80, max_lines=3), x=0.01, ha="left", fontsize=10, fontweight="bold"
            )
            rendered = [io.BytesIO() for _ in formats]
            for kind, stream in zip(formats, rendered, strict=True):
                try:
                    figure.savefig(stream, format=kind, dpi=dpi, metadata=_UNDATED[kind])
                except (ValueError, OverflowError) as error:  # matplotlib meets the values only now
                    raise StudyError(
                        f"the figure {self.name} cannot be drawn ({shorten(str(error))}). "
                        "Rescale its values, or draw no figures with formats=[]."
                    ) from None
        return [stream.getvalue() for stream in rendered]


def save(drawings: Iterable[Drawing], folder: Path, formats: Sequence[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for drawing in drawings:
        for kind, content in zip(formats, drawing.render(formats), strict=True):
            (folder / f"{drawing.name}.{kind}").write_bytes(content)


def stack(figure: Figure, heights: Sequence[float]) -> list[Axes]:
    """Panels one above another, with heights in inches."""
    figure.set_size_inches(WIDTH, sum(heights) + 1.1)
    return list(figure.subplots(len(heights), 1, sharex=True, height_ratios=heights, squeeze=False)[:, 0])


def points(axes: Axes, x: Any, y: Any, index: int = 0, **overrides: Any) -> None:
    """`index` picks a colour and a marker together."""
    many = np.size(x) > _MANY_POINTS
    look = {"color": COLOURS[index % len(COLOURS)], "marker": "," if many else MARKERS[index % len(MARKERS)]}
    axes.plot(
        x,
        y,
        **{"linestyle": "none", "markersize": 3.2, "markeredgewidth": 0.7, "rasterized": many, **look, **overrides},
    )


def legend(figure: Figure, axes: Axes) -> None:
    """Below the figure, where it cannot hide data."""
    handles, labels = axes.get_legend_handles_labels()
    if 0 < len(handles) <= MOST_LEGEND_ENTRIES:
        columns = min(len(labels), max(1, 110 // (8 + max(map(len, labels)))))
        figure.legend(handles, labels, loc="outside lower center", ncols=columns)
        figure.set_figheight(figure.get_figheight() + 0.18 * -(-len(labels) // columns))


def date_axis(axes: Axes) -> None:
    """Matplotlib counts days from 1970, as the tables do."""
    locator = dates.AutoDateLocator(minticks=3, maxticks=9)
    axes.xaxis.set_major_locator(locator)
    at_turns, beside = ["", "%b %Y", "%b", "%d %b", "%H:%M", "%H:%M"], ["", "%Y", "%Y", "%b %Y", "%d %b %Y", ""]
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, zero_formats=at_turns, offset_formats=beside))


def value_axis(axes: Axes, label: str, log: bool = False, percent: bool = False) -> None:
    axes.set_ylabel(textwrap.fill(label, 40))
    if log:
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high / low < 1e4 else (1,)))
        axes.yaxis.set_minor_locator(ticker.NullLocator())
    axes.yaxis.set_major_formatter(lambda value, _: f"{100 * value:z,.6g}%" if percent else f"{value:z,.8g}")
