"""The figures of one design. Each is None where it would have nothing to show."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from energy_system.schema import Floats
from energy_system.series.time_axis import TimeAxis
from sizebound.reports.designs import COST_HEADINGS
from sizebound.reports.one_design import drawing
from sizebound.reports.one_design.drawing import DAY_MINUTES, Fill, mark_time, plain_numbers
from sizebound.reports.one_design.energy import EnergyFlows, states_of_charge
from sizebound.reports.one_design.money import Payback, YearlyCosts, has_costs
from sizebound.reports.one_design.series import MONTHS
from sizebound.reports.page import Picture
from sizebound.reports.style import PAGE_INCHES, add_legend, house_style, label, new_figure
from sizebound.results import Operated

_ITEM_COLOURS = ("#1F3A5F", "#5E81AC", "#B8C7D9", "#7FA37A", "#C28E5C", "#8A5A83", "#777777")
_GREY = "#555555"
_SERIES_A_ROW = 4
#: These only refine the irradiance.
_NOT_DRAWN = ("dni", "dhi")


def _fills(result: Operated) -> dict[str, Fill]:
    assert result.details is not None
    return drawing.component_fills({name: own.type for name, own in result.details.components.items()})


def _stack_bars(axes: Any, layers: list[tuple[str, Floats, Fill]]) -> list[Any]:
    """Positive values upwards and negative ones downwards. Returns the legend's entries."""
    above = np.zeros(len(layers[0][1]))
    below = np.zeros(len(above))
    for _, values, fill in layers:
        drawn = np.flatnonzero(values)
        axes.bar(drawn, values[drawn], 0.8, np.where(values < 0, below, above)[drawn], linewidth=0, **fill)
        above = above + np.maximum(values, 0)
        below = below + np.minimum(values, 0)
    axes.use_sticky_edges = False
    axes.set_ylim(1.05 * below.min(), 1.05 * above.max() or 1.0)
    axes.grid(axis="y")
    plain_numbers(axes.yaxis)
    return [Patch(label=label(name, 24), **fill) for name, values, fill in layers if values.any()]


@house_style()
def cash_flow(result: Operated) -> Picture | None:
    """The payments of each year, stacked by cost item."""
    if not has_costs(result) or not (items := YearlyCosts.of(result).items):
        return None
    assert result.details is not None
    axes: Any = new_figure(height=2.3).subplots()
    colours = dict(zip(COST_HEADINGS, _ITEM_COLOURS, strict=False))
    handles = _stack_bars(
        axes, [(COST_HEADINGS[item], paid, {"facecolor": colours[item]}) for item, paid in items.items()]
    )
    axes.axhline(0, color=_GREY, linewidth=0.4)
    axes.set(xlabel="Year", ylabel=label(f"Cost ({result.details.currency})", 32), xlim=(-1, result.details.years + 1))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    add_legend(axes.figure, handles)
    return Picture(axes.figure, "What is paid in each year, before discounting. An income is below zero.")


@house_style()
def payback(result: Operated, base: Operated) -> Picture:
    """The discounted cost so far, of the design and of the base case."""
    assert result.details is not None
    costs = Payback.of(result, base)
    axes: Any = new_figure(height=2.3).subplots()
    handles = axes.plot(np.cumsum(costs.design.discounted), color=_ITEM_COLOURS[0], label="This design")
    handles += axes.plot(np.cumsum(costs.base.discounted), "--", color=_ITEM_COLOURS[4], label="Base case")
    if years := costs.discounted_years:
        handles.append(axes.axvline(years, color=_GREY, linestyle=":", label=f"Discounted payback, {years:.1f} years"))
    ylabel = label(f"Discounted cost so far ({result.details.currency})", 32)
    axes.set(xlabel="Year", ylabel=ylabel, xlim=(0, result.details.years), ylim=(min(axes.dataLim.y0, 0), None))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.grid()
    plain_numbers(axes.yaxis)
    add_legend(axes.figure, handles)
    return Picture(
        axes.figure, "The sum of the discounted costs up to each year. Each line ends at its net present cost."
    )


@house_style()
def monthly_energy(result: Operated) -> Picture | None:
    """Each month's production by component, with the load."""
    flows = EnergyFlows.of(result)
    names = flows.month_names()
    if not flows.axis.has_months or len(names) < 2 or not flows.production_kw:
        return None
    fills = _fills(result)
    energies_kwh = {name: flows.by_month(power) for name, power in flows.production_kw.items()}
    kwh, unit = (1000, "MWh") if np.max(list(energies_kwh.values())) >= 1e4 else (1, "kWh")
    axes: Any = new_figure(height=2.3).subplots()
    handles = _stack_bars(axes, [(name, energy / kwh, fills[name]) for name, energy in energies_kwh.items()])
    load = flows.by_month(flows.column("load_kw")) / kwh
    if load.any():
        handles += axes.plot(load, "k.-", linewidth=0.7, label="load")
        axes.set_ylim(top=max(axes.get_ylim()[1], 1.05 * load.max()))
    ticks = range(0, len(names), math.ceil(len(names) / 12))
    texts = [names[tick] if len(names) > 12 else names[tick][:3] for tick in ticks]
    axes.set_xticks(ticks, texts, rotation=90 if len(ticks) > 6 else 0)
    axes.set(ylabel=f"Energy ({unit})", xlim=(-0.7, len(names) - 0.3))
    if handles:
        add_legend(axes.figure, handles)
    return Picture(axes.figure, "Production in each month, with the load. It includes what is curtailed or lost.")


@house_style()
def load_and_resources(result: Operated) -> Picture | None:
    """Each series as its mean day and, if it spans several months, as monthly means."""
    assert result.details is not None
    series = {name: own for name, own in result.details.series.items() if own.quantity not in _NOT_DRAWN}
    has_months = sum(mean is not None for mean in next(iter(series.values())).monthly_means) > 1
    views = 1 + has_months
    columns = min(len(series), _SERIES_A_ROW)
    rows = views * math.ceil(len(series) / columns)
    figure = new_figure(PAGE_INCHES, 0.2 + 1.45 * rows)
    for number, (name, own) in enumerate(series.items()):
        row, column = divmod(number, columns)
        for view, means in enumerate((own.hourly_means, own.monthly_means)[:views]):
            axes = figure.add_subplot(rows, columns, (views * row + view) * columns + column + 1)
            values = np.array(means, dtype=np.float64)
            if view:
                axes.bar(range(12), values, 0.8, color=_ITEM_COLOURS[1])
                axes.set_xticks(range(12), [month[0] for month in MONTHS])
                axes.set_xlabel("Month")
            else:
                known = np.flatnonzero(np.isfinite(values))
                axes.plot(known + 0.5, values[known], ".-", markersize=2, color=_ITEM_COLOURS[0])
                axes.set(title=label(f"{name} ({own.unit})", 26), xlabel="Hour of the day", xlim=(0, 24))
                axes.set_xticks(range(0, 25, 6))
                axes.set_ylim(1.1 * min(np.nanmin(values), 0), 1.1 * max(np.nanmax(values), 0) or 1)
            axes.grid(axis="y")
            plain_numbers(axes.yaxis)
    caption = "The load and the resources: the mean of each hour of the day"
    return Picture(figure, caption + (", and of each month." if has_months else "."))


def day_by_hour(values: Floats, axis: TimeAxis) -> Floats:
    """A value for each step, laid out with a column for each day and a row for each part of a day."""
    divides_a_day = DAY_MINUTES % axis.step_minutes == 0
    rows = round(DAY_MINUTES / axis.step_minutes) if divides_a_day and axis.step_minutes < 60 else 24
    edges = drawing.edge_days(axis)
    middles = (np.arange(rows * math.ceil(edges[-1] - 1e-9)) + 0.5) / rows
    padded = np.concatenate(([np.nan], values, [np.nan]))
    return padded[np.searchsorted(edges, middles, side="right")].reshape(-1, rows).T


@house_style()
def state_of_charge(result: Operated) -> Picture | None:
    """A map of each storage's state of charge, by day and by hour."""
    assert result.details is not None
    axis = result.details.time_axis
    states = states_of_charge(result)
    if not states or axis.days <= 3:
        return None
    figure = new_figure(PAGE_INCHES, 0.5 + 1.6 * len(states))
    panels = figure.subplots(len(states), squeeze=False)[:, 0]
    for axes, (name, state) in zip(panels, states.items(), strict=True):
        cells = 100 * day_by_hour(state[1:], axis)
        extent = (0, cells.shape[1], 0, 24)
        image = axes.imshow(cells, "viridis", vmin=0, vmax=100, origin="lower", aspect="auto", extent=extent)
        image.set_interpolation("nearest")
        axes.set(title=label(name, 60), ylabel="Hour of the day", yticks=range(0, 25, 6))
        mark_time(axes, axis, slice(0, axis.steps))
        axes.label_outer()
    figure.colorbar(image, ax=list(panels), label="State of charge (%)", pad=0.02, aspect=12 * len(states))
    return Picture(figure, "The state of charge at the end of each step, as a share of the storage's whole capacity.")


@house_style()
def dispatch_week(result: Operated) -> Picture:
    """One week of flows and, beneath them, of the states of charge."""
    flows = EnergyFlows.of(result)
    fills = _fills(result)
    states = states_of_charge(result)
    week, which = drawing.telling_week(flows)
    heights = [2.2, 0.9] if states else [2.2]
    figure = new_figure(PAGE_INCHES, 0.3 + sum(heights))
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    stack = drawing.StackedDispatch(fills, week)
    stack.draw(panels[0], flows)
    explanation = stack.finish(panels[0])
    handles = stack.handles
    edges = slice(week.start, week.stop + 1)
    for name, state in states.items():
        look = {"color": fills[name]["facecolor"], "label": label(f"{name}, state of charge", 36), "clip_on": False}
        handles += panels[1].plot(drawing.edge_days(flows.axis)[edges], 100 * state[edges], linewidth=1.4, **look)
        panels[1].set(ylabel="State of\ncharge (%)", ylim=(0, 100))
        panels[1].grid(True)
    mark_time(panels[-1], flows.axis, week)
    figure.align_ylabels()
    if handles:
        add_legend(figure, handles)
    return Picture(figure, f"Dispatch over {which}. {explanation}")


#: Every figure that needs only the design, by the stem of its file.
FIGURES: dict[str, Callable[[Operated], Picture | None]] = {
    "dispatch": dispatch_week,
    "cash_flow": cash_flow,
    "monthly_energy": monthly_energy,
    "state_of_charge": state_of_charge,
    "load_and_resources": load_and_resources,
}
