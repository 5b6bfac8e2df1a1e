"""The report's charts with matplotlib, along a user's choice of variables."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import _core

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours and the markers, in the order in which the report has them.
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000", "#56b4e9", "#8c8c8c"]
_MARKERS = "os^DvX*>"
_TITLES = {
    "delivered_percent": "delivered (%)",
    "energy_per_frame_mj": "energy per delivered frame (mJ)",
    "acknowledged_percent": "acknowledged (%)",
    "energy_j": "energy (J)",
    "mean_latency_s": "mean latency (s)",
    "fairness": "Jain's fairness",
    "sf": "nodes by final SF (%)",
}


def plot(
    runs: Any,
    x: str | None = None,
    y: str | Sequence[str] = ("delivered_percent", "energy_per_frame_mj"),
    curves: str | Sequence[str] | None = None,
    panels: str | Sequence[str] = (),
) -> "Figure":
    """Draw means over the repetitions, with Student's 95 % intervals.

    Args:
        runs: A `Result`, a `Report`, or the table of runs of either.
        x: The variable along the axis. By default it is the one with the most values.
        y: The columns to draw, each in charts of its own. "sf" draws the nodes' shares.
        curves: The variables that tell curves apart. By default those are all that are left;
            any that is still left is averaged over.
        panels: The variables whose values get charts of their own.
    """
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError('charts need matplotlib: pip install "florust[plot]"') from error
    table: pd.DataFrame = runs if isinstance(runs, pd.DataFrame) else runs.runs
    figures, panels = _listed(y), _listed(panels)
    varying = [name for name in _variables(table) if name not in panels]
    free = [name for name in varying if name not in _listed(curves or ())]
    ranks = {name: (_numbers(table[name]) is not None, table[name].nunique()) for name in free}
    x = x or max(ranks, key=ranks.__getitem__, default="config")
    curves = [name for name in free if name != x] if curves is None else _listed(curves)
    columns = [x, *(own for own in figures if own != "sf"), *curves, *panels]
    if unknown := [name for name in columns if name not in table.columns]:
        raise ValueError(f"there is no column {unknown[0]!r}; the table has {[*table.columns]}")

    numbers = _numbers(table[x])
    names = pd.Index(table[x].astype(str).unique())
    table = table.assign(
        _x=names.get_indexer(pd.Index(table[x].astype(str))) if numbers is None else numbers[0]
    )
    labels = [label for label, _ in _groups(table, curves)]
    charts = [
        [
            (title, part, figure)
            for title, part in _groups(table, [*panels, *(curves if figure == "sf" else ())])
        ]
        for figure in figures
    ]
    rows = charts if panels else [[chart for row in charts for chart in row]]
    width = max(map(len, rows))
    picture, grid = pyplot.subplots(
        len(rows), width, figsize=(4 * width, 3.1 * len(rows)), squeeze=False, layout="constrained"
    )
    for row, places in zip(rows, grid, strict=True):
        for axes in places[len(row) :]:
            axes.remove()
        for (title, part, figure), axes in zip(row, places, strict=False):
            if figure == "sf":
                lines = [(sf - 7, f"SF{sf}", part, f"sf{sf}_percent") for sf in range(7, 13)]
            else:
                lines = [(labels.index(own), own, of, figure) for own, of in _groups(part, curves)]
            _draw(axes, lines, None if numbers else [*names], bool(title))
            unit = f" ({numbers[1]})" if numbers and numbers[1] else ""
            axes.set(
                title=_plain(title), xlabel=_plain(x + unit), ylabel=_TITLES.get(figure, figure)
            )
            if panels and axes is not places[0]:
                axes.sharey(places[0])
    legends = [legend for axes in picture.axes if (legend := axes.get_legend())]
    tallest = max((own.get_window_extent().height for own in legends), default=0) / picture.dpi
    picture.set_figheight(picture.get_figheight() + len(rows) * tallest)
    return picture


def _draw(
    axes: "Axes",
    lines: list[tuple[int, str, pd.DataFrame, str]],
    names: list[str] | None,
    titled: bool,
) -> None:
    """Draw each line from its style's number, its label, its runs and its column."""
    from matplotlib.transforms import ScaledTranslation

    for turn, (number, label, runs, column) in enumerate(lines):
        colour, marker = (
            _COLOURS[number % len(_COLOURS)],
            _MARKERS[(number + number // 8) % len(_MARKERS)],
        )
        # Over names the curves stand side by side, and no line runs from one name to the next.
        shift = (turn - (len(lines) - 1) / 2) * min(0.15, 0.6 / len(lines)) if names else 0
        means = _estimates(runs, column)
        axes.errorbar(
            means.index + shift,
            means["mean"],
            means["interval"],
            label=_plain(label) or None,
            color=colour,
            marker=marker,
            markersize=5,
            capsize=3,
            linestyle="" if names else "-",
        )
        closed = runs.get("closed_form_percent") if column == "delivered_percent" else None
        if closed is not None and closed.notna().all() and not names:
            label_of_form = "closed form" if turn == 0 else None
            form = _estimates(runs, "closed_form_percent")["mean"]
            axes.plot(form, color=colour, linestyle="--", label=label_of_form)
    if names:
        axes.set_xticks(range(len(names)), [_plain(name) for name in names])
        if len(names) * max(map(len, names)) > 40:
            axes.tick_params("x", labelrotation=90)
        axes.set_xlim(-0.5, len(names) - 0.5)
    axes.grid(color="#e2e2e2")
    if labels := axes.get_legend_handles_labels()[1]:
        # Above the chart and its title, where it hides no point.
        columns = max(1, 52 // (max(map(len, labels)) + 7))
        above = axes.transAxes + ScaledTranslation(
            0, 0.22 if titled else 0, axes.figure.dpi_scale_trans
        )
        axes.legend(
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            bbox_transform=above,
            ncols=columns,
            fontsize="small",
            frameon=False,
        )


def _estimates(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """Average each repetition first, so that other variables do not widen the interval."""
    samples = runs[column].astype(float).groupby([runs["_x"], runs["repetition"]]).mean()
    found = samples.groupby(level=0).agg(["mean", "sem", "count"])
    return found.assign(interval=found["sem"] * (found["count"] - 1).map(_core.student_factor))


def _variables(table: pd.DataFrame) -> list[str]:
    """Return those that vary. They stand between the run's number and its repetition."""
    columns = [str(name) for name in table.columns]
    if "repetition" not in columns:
        raise ValueError("this is no table of runs, since it has no column 'repetition'")
    names = [name for name in columns[: columns.index("repetition")] if name != "run"]
    return [name for name in names if table[name].nunique() > 1]


def _numbers(values: "pd.Series[Any]") -> tuple[np.ndarray, str] | None:
    """Read values such as `10dBm`, if all are numbers of one unit."""
    parts = [re.fullmatch(r"(-?[\d.]+(?:e[-+]?\d+)?) ?([a-zA-Z]*)", str(own)) for own in values]
    found = [part for part in parts if part]
    if len(found) < len(parts) or len({part[2] for part in found}) != 1:
        return None
    return np.array([float(part[1]) for part in found]), found[0][2]


def _groups(table: pd.DataFrame, names: list[str]) -> list[tuple[str, pd.DataFrame]]:
    if not names:
        return [("", table)]
    groups = table.groupby(names, sort=False, observed=True, dropna=False)
    return [
        (", ".join(f"{name} = {own}" for name, own in zip(names, values, strict=True)), part)
        for values, part in groups
    ]


def _listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _plain(text: str) -> str:
    """Keep matplotlib from taking a user's text for a formula."""
    return text.replace("$", r"\$")
