"""The figure of a sweep, and the parts that a front's figure shares with it."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from energy_system.schema import Floats
from sizebound.reports import style
from sizebound.reports.sizes import capacity_unit
from sizebound.reports.style import add_legend, house_style, label, new_figure, series_style
from sizebound.reports.sweeps.tables import (
    is_number,
    key_label,
    kind_of_optimum,
    objective_heading,
    objective_unit,
    short_key,
    sized_components,
    sizes_of,
    value_text,
)
from sizebound.reports.table import shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sizebound.comparison.points import Points, Row

_MOST_SIZE_PANELS = 8
_MOST_MARKERS = 30
_GREY = "#555555"
_UNPROVEN: dict[str, Any] = {"color": _GREY, "linestyle": "", "marker": "o", "markersize": 8, "fillstyle": "none"}


def plain_ticks(axis: Any, most: int = 5) -> None:
    """Whole values, since an offset or a power of ten in the corner is easily missed."""
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], min_n_ticks=3))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 12) + 0.0:,.10g}"))


def numbers(rows: Sequence["Row"], key: str) -> Floats:
    """One column of the rows, with NaN for what does not exist."""
    return np.array([row.get(key) for row in rows], dtype=np.float64)


def mark_infeasible(axes: Any, places: Sequence[float], colour: Any = _GREY, level: int = 0) -> None:
    """Along the top, since such a point has no height."""
    heights = [1.03 + 0.05 * level] * len(places)
    along_top = axes.get_xaxis_transform()
    axes.plot(places, heights, "x", color=colour, transform=along_top, clip_on=False)


def infeasible_handle() -> Line2D:
    """The legend's entry for `mark_infeasible`."""
    return Line2D([], [], color=_GREY, marker="x", linestyle="", label="Infeasible")


@house_style()
def sweep_figure(points: "Points") -> "Figure":
    """The objective and each size against the key with the most values, with a line for each value of the rest."""
    distinct = {key: list(dict.fromkeys(value_text(row[key]) for row in points.rows)) for key in points.keys}
    numeric = {key: all(is_number(row[key]) for row in points.rows) for key in points.keys}
    across = max(points.keys, key=lambda key: (numeric[key] and len(distinct[key]) > 1, len(distinct[key])))
    lines: dict[str, list[Row]] = {}
    for row in sorted(points.rows, key=lambda row: row[across]) if numeric[across] else points.rows:
        name = ", ".join(f"{short_key(key)} = {value_text(row[key])}" for key in points.keys if key != across)
        lines.setdefault(name, []).append(row)

    names = sized_components(points)[:_MOST_SIZE_PANELS]
    units = {name: capacity_unit(name, sizes_of(points, points.rows)) for name in names}
    totals = _totals(points)
    panels = _panels([*totals.values(), *(f"{name} ({unit or 'units'})" for name, unit in units.items())])
    handles = []
    crossed = 0
    for number, (name, rows) in enumerate(lines.items()):
        places = [row[across] if numeric[across] else distinct[across].index(value_text(row[across])) for row in rows]
        if not numeric[across]:  # Side by side, so that equal results hide nothing.
            places = [place + 0.4 * ((number + 0.5) / len(lines) - 0.5) for place in places]
        unproven = np.array([row["status"] != "optimal" for row in rows])
        look: dict[str, Any] = _line_style(number, len(lines)) | {"linestyle": "-" if numeric[across] else ""}
        look["markevery"] = math.ceil(len(rows) / _MOST_MARKERS) if numeric[across] else 1
        curves = [numbers(rows, key) for key in totals]
        for part, unit in units.items():
            sizes = [one.capacity(part) if unit else one.units.get(part) for one in sizes_of(points, rows)]
            curves.append(np.array(sizes, dtype=np.float64))
        for axes, values in zip(panels, curves, strict=True):
            axes.plot(places, values, **look)
            axes.plot(np.array(places)[unproven], values[unproven], **_UNPROVEN)
        if missing := [place for place, row in zip(places, rows, strict=True) if row["status"] == "infeasible"]:
            mark_infeasible(panels[0], missing, look["color"], min(crossed, 4))
            crossed += 1
        if name and number in np.linspace(0, len(lines) - 1, len(style.COLOURS)).round():
            handles.append(Line2D([], [], label=label(name, 70), **look))
    for axes in panels:
        axes.set_xlabel(label(key_label(points, across), 28))
        if numeric[across]:
            plain_ticks(axes.xaxis, 4)
        else:
            ticks = [label(text, 14) for text in distinct[across]]
            axes.set_xticks(range(len(ticks)), ticks, rotation=90 if len(ticks) > 3 else 0)
            axes.set_xlim(-0.5, len(ticks) - 0.5)
    if any(row["status"] != "optimal" and row.get("sizes") for row in points.rows):
        handles.append(Line2D([], [], label="Not proven optimal", **_UNPROVEN))
    if not points.components:
        panels[0].set_yticks([])
    for axes, part in zip(panels[len(totals) :], names, strict=True):
        is_ever_built = axes.dataLim.y1 > 0
        top = axes.dataLim.y1 if is_ever_built else 1.0
        axes.set_ylim(-0.04 * top, 1.06 * top)
        if is_ever_built:
            _add_count_axis(axes, part, points)
        else:
            axes.set_yticks([0])
    figure: Figure = panels[0].figure
    figure.supxlabel(f"The best sizes {kind_of_optimum(points)}", color=_GREY)
    if handles := handles + ([infeasible_handle()] if crossed else []):
        add_legend(figure, handles)
    return figure


def _totals(points: "Points") -> dict[str, str]:
    """The label of each panel that is not a size, by its key in a row."""
    unit = objective_unit(points)
    totals = {"objective": f"{objective_heading(points)} ({unit or 'mixed units'})"}
    if unit and not points.case.objective.is_per_kwh and any(row.get("lcoe") is not None for row in points.rows):
        totals["lcoe"] = f"LCOE ({points.case.economics.currency}/kWh)"
    return totals


def _add_count_axis(axes: Any, name: str, points: "Points") -> None:
    """The count of units on the right, where it differs from the capacity by one fixed factor."""
    ratings = {one.unit_capacities.get(name) for one in sizes_of(points, points.rows) if name in one.units}
    rating = ratings.pop() if len(ratings) == 1 else None
    if rating and rating.amount not in (0, 1):
        amount = rating.amount
        counts = axes.secondary_yaxis("right", (lambda capacity: capacity / amount, lambda count: count * amount))
        counts.set_ylabel(f"Units of {shown(amount)} {rating.unit}")
        counts.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))


def _panels(titles: Sequence[str]) -> list[Any]:
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = math.ceil(len(titles) / columns)
    figure = new_figure(style.COLUMN_INCHES if columns == 1 else style.PAGE_INCHES, 0.2 + 2 * rows)
    panels: list[Any] = []
    for number, title in enumerate(titles, 1):
        axes = figure.add_subplot(rows, columns, number, sharex=panels[0] if panels else None)
        axes.set_ylabel(label(title, 28))
        axes.grid()
        plain_ticks(axes.yaxis)
        panels.append(axes)
    return panels


def _line_style(number: int, count: int) -> dict[str, Any]:
    """More lines than colours run through a scale, and the legend names a sample of them."""
    if count <= len(style.COLOURS):
        return series_style(number)
    return {"color": colormaps["viridis"](0.9 * number / (count - 1)), "marker": "."}
