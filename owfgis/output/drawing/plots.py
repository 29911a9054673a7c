"""Draw a study's plots with matplotlib."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator

from owfgis.output.drawing.symbols import INK
from owfgis.output.escaping import printable

if TYPE_CHECKING:
    from owfgis.design import Plot, Series

COLOURS = ("#1f6fb2", "#e4570e", "#1a9c6b", "#6a1b9a", "#c99700", "#c2185b", "#66717c")
STYLE: Any = {
    "text.parse_math": False,  # a name between dollar signs is no formula
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "owfgis",
    "font.family": "sans-serif",
    "font.size": 8.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#9aa7b3",
    "xtick.color": "#52616f",
    "ytick.color": "#52616f",
    "legend.frameon": False,
}
WIDTH_IN, AXES_IN, LINE_IN = 4.2, 1.8, 0.17


@contextmanager
def house_style() -> Iterator[None]:
    """Our fonts and colours, whatever the caller has set up for their own plots."""
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def plot_svg(plot: Plot) -> bytes:
    """The plot without its title, at the width of the web map's panel."""
    labels = [printable(series.label) for series in plot.series]
    columns = max(1, min(len(labels), 66 // (max(map(len, labels), default=0) + 7)))
    legend_in = LINE_IN * -(-len(labels) // columns) if len(labels) > 1 else 0.0
    below_in = 0.45 + (0.28 if _categories(plot) else 0.0)
    height_in = below_in + AXES_IN + legend_in + 0.12
    with house_style():
        figure = Figure((WIDTH_IN, height_in))
        axes = figure.add_axes((0.19, below_in / height_in, 0.77, AXES_IN / height_in))
        handles = draw_plot(axes, plot)
        if legend_in:
            figure.legend(handles, labels, loc="upper center", ncols=columns, borderaxespad=0)
        picture = io.BytesIO()
        FigureCanvasSVG(figure).print_svg(picture, metadata={"Date": None})
    return picture.getvalue()


def _categories(plot: Plot) -> list[Any]:
    """The names along the x axis, if it has names rather than numbers."""
    values = [x for series in plot.series for x in series.x]
    return list(dict.fromkeys(values)) if any(isinstance(x, str) for x in values) else []


def draw_plot(axes: Axes, plot: Plot) -> list[Any]:
    """Draw on given axes. Returns a legend handle for each series."""
    names = _categories(plot)
    bars = [index for index, series in enumerate(plot.series) if series.style == "bars"]
    handles: list[Any] = []
    for index, series in enumerate(plot.series):
        x, y = _numbers(series, names)
        colour = COLOURS[index % len(COLOURS)]
        if series.style == "bars":
            steps = np.diff(np.unique(x))
            width = 0.75 * (steps.min() if steps.size and not names else 1) / len(bars)
            shift = width * (bars.index(index) - (len(bars) - 1) / 2)
            handles.append(axes.bar(x + shift, y, width, color=colour))
        else:
            marks = "o" if series.style == "points" or len(x) == 1 else "-"
            handles += axes.plot(x, y, marks, color=colour, linewidth=1.5, markersize=4)
    _dress(axes, plot, names)
    return handles


def _numbers(series: Series, names: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    x = [names.index(name) for name in series.x] if names else series.x
    return np.array(x, dtype=float), np.array(series.y, dtype=float)


def _dress(axes: Axes, plot: Plot, names: list[Any]) -> None:
    y_label = textwrap.fill(printable(plot.y_label), 32)
    axes.set(xlabel=printable(plot.x_label), ylabel=y_label, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e3e8ed")
    axes.locator_params(nbins=5)
    axes.yaxis.set_major_formatter(FuncFormatter(_tick))
    if names:
        shown = range(0, len(names), -(-len(names) // 8))
        width = max(6, 48 // len(shown))
        texts = [printable(names[index]).replace("_", " ") for index in shown]
        axes.set_xticks(shown, [textwrap.fill(text, width, max_lines=3) for text in texts])
        return
    if plot.log_x:
        axes.set_xscale("log")
        if np.ptp(np.log10(axes.get_xlim())) < 3:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_formatter(FuncFormatter(lambda value, place: ""))
    axes.xaxis.set_major_formatter(FuncFormatter(_tick))


def _tick(value: float, place: int | None) -> str:
    return f"{value / 1e6:,.6g} M" if abs(value) >= 1e6 else f"{round(value, 12) + 0.0:,.6g}"
