"""The plot of a sweep: figures against the first setting, with a series for the others."""

import io
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from owfgis.design import Plot, Series
from owfgis.errors import did_you_mean
from owfgis.output.drawing.plots import COLOURS, draw_plot, house_style
from owfgis.output.escaping import printable
from owfgis.output.wording import heading, measure_of, split_unit
from owfgis.progress import Progress

_FARM = ("array.objective", "array.capex", "array.length_m", "export.lifetime_cost")
USUAL_FIGURES = {
    "plan": _FARM,
    "evaluate": (*_FARM, "violations.count"),
    "compare": ("branched.total", "ring.total"),
    "nplus": ("schemes.*.lifetime_cost",),
    "cluster": ("schemes.*.income",),
    "route": ("cost", "length_m"),
}
MOST_BARS = 3  # so few numbers are choices, such as voltages, with nothing between them
LOG_RATIO = 20
_MARKS = "osD^v"


def chosen_figures(
    table: pd.DataFrame, study: str, asked: Sequence[str], progress: Progress
) -> list[str]:
    """The columns to plot. Which there are is known only once a case is done."""
    done = table[table["status"] == "done"].dropna(axis=1, how="all")
    numeric = list(done.select_dtypes("number"))
    if not asked and set(done.get("array.minimised", ())) != {"lifetime"}:
        numeric = [name for name in numeric if name != "array.objective"]  # it repeats another
    for pattern in asked:
        if numeric and not any(fnmatchcase(name, pattern) for name in numeric):
            progress.warn(f"There is no figure {pattern} to plot. {did_you_mean(pattern, numeric)}")
    patterns = asked or USUAL_FIGURES[study]
    return list(dict.fromkeys(x for each in patterns for x in numeric if fnmatchcase(x, each)))


def plot_png(table: pd.DataFrame, title: str, currency: str) -> bytes:
    """A panel for each figure. Figures whose keys end alike are alternatives, and share one."""
    panels: dict[str, list[str]] = {}
    for key in table.attrs["plotted"]:
        part, _, name = key.rpartition(".")
        panels.setdefault(key if part in ("array", "export") else name, []).append(key)
    plots = [_plot(table, keys, currency) for keys in panels.values()]
    columns = min(len(plots), 2)
    rows = -(-len(plots) // columns)
    with house_style():
        figure = Figure((9, 1.2 + 2.8 * rows), layout="constrained")
        figure.suptitle(printable(title), fontweight="bold")
        one_legend = len({tuple(series.label for series in plot.series) for plot in plots}) == 1
        for place, plot in enumerate(plots, start=1):
            axes = figure.add_subplot(rows, columns, place)
            handles = _panel(axes, plot)
            if not one_legend:
                _legend(axes, handles, plot, 45, loc="lower center", bbox_to_anchor=(0.5, 1))
        if one_legend:
            _legend(figure, handles, plots[0], 110, loc="outside lower center")
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=110)
    return picture.getvalue()


def _panel(axes: Any, plot: Plot) -> list[Any]:
    """Series beyond the number of colours differ by their marks or hatching."""
    handles = draw_plot(axes, plot)
    for index, line in enumerate(axes.lines):
        line.set_marker(_MARKS[index // len(COLOURS) % len(_MARKS)])
    for index, bars in enumerate(axes.containers):
        for bar in bars:
            bar.set_hatch("/" * 2 * (index // len(COLOURS)))
    if plot.log_x and len(values := {x for series in plot.series for x in series.x}) <= 10:
        axes.set_xticks(sorted(values))
    return handles


def _legend(owner: Any, handles: list[Any], plot: Plot, letters: int, **place: Any) -> None:
    if 1 < len(handles) <= len(COLOURS) * len(_MARKS):
        labels = [printable(series.label) for series in plot.series]
        columns = max(1, letters // (max(map(len, labels)) + 6))
        owner.legend(handles, labels, ncols=columns, **place)


def _plot(table: pd.DataFrame, keys: list[str], currency: str) -> Plot:
    first = table.attrs["varied"][0]
    x = table[first]
    is_scale = x.dtype.kind in "if" and x.nunique() > MOST_BARS
    wide = is_scale and 0 < LOG_RATIO * x.min() <= x.max()
    part, _, name = keys[0].rpartition(".")
    done = table[table["status"] == "done"].iloc[0].to_dict()
    y_label = heading(measure_of(keys[0], done), currency)
    if len(keys) == 1 and part:
        y_label = f"{split_unit(part.rpartition('.')[2])[0]}: {y_label}"
    series = tuple(_series(table, keys, is_scale))
    return Plot(name, "", heading(first.partition(".")[2], currency), y_label, series, wide)


def _series(table: pd.DataFrame, keys: list[str], is_scale: bool) -> Iterator[Series]:
    first, *others = table.attrs["varied"]
    table = table.sort_values(first, kind="stable") if is_scale else table
    words = {key: _short(table[key]) for key in (first, *others)}
    labels = [
        ", ".join(_in_legend(key, words[key][value]) for key, value in row.items())
        for _, row in table[others].astype(object).iterrows()
    ]
    for label, rows in table.groupby(pd.Series(labels, table.index), sort=False):
        x = [value if is_scale else words[first][value] for value in rows[first]]
        for key in keys:
            figure = split_unit(key.split(".")[-2])[0] if len(keys) > 1 else ""
            name = ", ".join(filter(None, (figure, label)))
            yield Series(name, tuple(x), tuple(rows[key]), "line" if is_scale else "bars")


def _short(values: pd.Series) -> dict[Any, str]:
    """Files go by their names alone, if those differ."""
    texts = {x: f"{x:g}" if isinstance(x, float) else str(x) for x in values.astype(object)}
    names = {value: Path(text).name for value, text in texts.items()}
    return names if len(set(names.values())) == len(names) else texts


def _in_legend(key: str, text: str) -> str:
    return text if text[:1].isalpha() and text not in ("True", "False") else f"{key} = {text}"
