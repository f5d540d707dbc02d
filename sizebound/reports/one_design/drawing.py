"""What the figures of designs share: the components' colours, axes of dates, and a stacked dispatch."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from energy_system.case import Case
from energy_system.schema import Floats
from energy_system.series.time_axis import TimeAxis
from sizebound.reports.one_design.energy import EnergyFlows
from sizebound.reports.one_design.series import MONTHS, clock_name, date_text
from sizebound.reports.style import label
from sizebound.reports.table import shown

Fill = dict[str, Any]

UNSERVED: Fill = {"facecolor": "white", "hatch": "xxxxxx", "edgecolor": "black"}
EXCESS: Fill = {"facecolor": "#d0d0d0"}
DAY_MINUTES = 1440
NEGLIGIBLE = 1e-7

# Most are from Paul Tol's light scheme, which is made for areas. None is a colour of an algorithm.
_COLOURS = {
    "pv": "#EEDD88",
    "turbine": "#77AADD",
    "battery": "#8878C3",
    "generator": "#7A5C48",
    "grid": "#9CCFB8",
    "fuel_cell": "#EE8866",
    "electrolyzer": "#FFAABB",
    "hydro": "#99DDFF",
    "tank": "#BBCC33",
    "inverter": "#44606E",
}
_HATCHES = (None, "/////", ".....", "xxxxx")


def component_fills(types: Mapping[str, str]) -> dict[str, Fill]:
    """A look for each component, the same in every figure: PV is yellow, wind is blue, and so on."""
    colours: dict[str, str] = {}
    for name, kind in types.items():
        usual = next((colour for word, colour in _COLOURS.items() if f"_{kind}".endswith(f"_{word}")), None)
        if usual and usual not in colours.values():
            colours[name] = usual
    taken = {(colour, None) for colour in colours.values()}
    spare = [(colour, hatch) for hatch in _HATCHES for colour in _COLOURS.values() if (colour, hatch) not in taken]
    looks: dict[str, tuple[str, str | None]] = {name: (colour, None) for name, colour in colours.items()}
    others = [name for name in types if name not in colours]
    looks |= {name: spare[number % len(spare)] for number, name in enumerate(others)}
    return {
        name: {"facecolor": colour, "hatch": hatch, "edgecolor": "white"} for name, (colour, hatch) in looks.items()
    }


def stack_outputs(axes: Any, case: Case, times: Any, dispatch: Any, labels: Mapping[str, str]) -> None:
    """The outputs of the components that have a label, stacked in their usual colours."""
    fills = component_fills({name: component.type for name, component in case.components.items()})
    outputs_kw = [dispatch[f"{name}.output_kw"] for name in labels]
    axes.stackplot(times, outputs_kw, labels=labels.values(), colors=[fills[name]["facecolor"] for name in labels])


def plain_numbers(axis: Any) -> None:
    """Whole values with thousands separators, since a power of ten in the corner is easily missed."""
    axis.set_major_formatter(lambda value, _: f"{round(value, 12) + 0.0:,.10g}".replace("-", "\N{MINUS SIGN}"))


def edge_days(axis: TimeAxis) -> Floats:
    """The edges of all steps, in days from the midnight before the first."""
    return np.asarray((axis.minutes_of_day()[0] + axis.step_minutes * np.arange(axis.steps + 1)) / DAY_MINUTES)


def mark_time(axes: Any, axis: TimeAxis, steps: slice, most_ticks: int = 12) -> None:
    """Label an x axis that is in `edge_days`, with dates if the series have any."""
    edges = edge_days(axis)
    first = edges[steps.start]
    last = edges[steps.stop]
    axes.set_xlim(first, last)
    starts = axis.starts()[steps]
    if last - first <= 3:
        hours = MaxNLocator(8, steps=[1, 2, 3, 6, 10]).tick_values(24 * first, 24 * last)
        hours = hours[(hours >= 24 * first) & (hours <= 24 * last)]
        axes.set_xticks(hours / 24, [f"{hour - 24 * math.floor(first):g}" for hour in hours])
        origin = f" after midnight on {date_text(starts[0], axis.has_year)}" if axis.is_dated else ""
        axes.set_xlabel(f"Time (h{origin})")
    elif axis.has_months:
        _mark_dates(axes, axis, edges[steps], starts, most_ticks)
    else:
        axes.set_xlabel("Time (days)")


def _mark_dates(axes: Any, axis: TimeAxis, places: Floats, starts: Any, most_ticks: int) -> None:
    """A tick at the first step of each day, or of each month in a long period."""
    by_month = places[-1] - places[0] > 90
    periods = starts.astype("datetime64[M]" if by_month else "datetime64[D]")
    firsts = np.flatnonzero(np.append(periods[0] == starts[0], periods[1:] != periods[:-1]))
    firsts = firsts[:: max(math.ceil(len(firsts) / most_ticks), 1)]
    years = [starts[end].item().year for end in (0, -1)]
    if by_month:
        with_year = axis.has_year and years[0] != years[1]
        times = [starts[step].item() for step in firsts]
        names = [MONTHS[time.month - 1] + (f"\n{time.year}" if with_year else "") for time in times]
    else:
        names = [date_text(starts[step], with_year=False) for step in firsts]
    axes.set_xticks(places[firsts], names)
    facts = [" to ".join(map(str, dict.fromkeys(years))) if axis.has_year else "", "" if by_month else clock_name(axis)]
    axes.set_xlabel(f"Date ({', '.join(filter(None, facts))})" if any(facts) else "Date")


def telling_week(flows: EnergyFlows) -> tuple[slice, str]:
    """The steps of a week that starts at midnight if it can, and words that say why it was chosen."""
    axis = flows.axis
    length = max(round(7 * DAY_MINUTES / axis.step_minutes), 1)
    if axis.steps <= length:
        return slice(0, axis.steps), "the whole series"
    load_kw = flows.column("load_kw")
    unserved_kw = flows.column("unserved_kw")
    is_short = unserved_kw.sum() > NEGLIGIBLE * load_kw.sum()
    sums = np.concatenate(([0.0], np.cumsum(unserved_kw if is_short else load_kw)))
    midnights = np.flatnonzero(axis.minutes_of_day()[: axis.steps - length] < axis.step_minutes)
    starts = np.append(midnights, axis.steps - length)
    start = int(starts[np.argmax(sums[starts + length] - sums[starts])])
    if is_short:
        why = "the week with the most unserved load"
    elif load_kw.any():
        why = "the week of highest load"
    else:
        why = "the first week"
    return slice(start, start + length), why


def _held(values: Floats) -> Floats:
    return np.append(values, values[-1])


class StackedDispatch:
    """Draws the flows of some steps on one or more axes that share their power axis."""

    def __init__(self, fills: Mapping[str, Fill], steps: slice) -> None:
        self._fills = fills
        self._steps = steps
        self._areas: dict[str, Any] = {}
        self._lines: list[Any] = []
        self._heights_kw: list[Floats] = []
        self._peak_load_kw = 0.0
        self._has_converters = False

    @property
    def handles(self) -> list[Any]:
        """The legend's entries."""
        return [*self._areas.values(), *self._lines]

    def draw(self, axes: Any, flows: EnergyFlows) -> None:
        """Supply above zero, other uses than the load below it, and the load as a line."""
        edges = edge_days(flows.axis)[self._steps.start : self._steps.stop + 1]
        supply = [(name, power, self._fills[name]) for name, power in flows.supply_kw.items()]
        demand = [(name, power, self._fills[name]) for name, power in flows.demand_kw.items()]
        self._stack(axes, edges, 1, [*supply, ("unserved load", flows.column("unserved_kw"), UNSERVED)])
        self._stack(axes, edges, -1, [*demand, ("excess power", flows.column("dumped_kw"), EXCESS)])
        load_kw = flows.column("load_kw")[self._steps]
        if load_kw.any():
            self._lines = axes.step(edges, _held(load_kw), "k", where="post", linewidth=0.7, label="load")
        axes.axhline(0, color="#555555", linewidth=0.4)
        self._peak_load_kw = float(load_kw.max())
        self._has_converters = "converter" in flows.roles.values()

    def _stack(self, axes: Any, edges: Floats, direction: int, layers: list[tuple[str, Floats, Fill]]) -> None:
        noise_kw = NEGLIGIBLE * max(1.0, *(power[self._steps].max() for _, power, _ in layers))
        level = np.zeros(len(edges))
        for name, power_kw, fill in layers:
            if power_kw[self._steps].max() > noise_kw:
                top = level + direction * _held(power_kw[self._steps])
                axes.fill_between(edges, level, top, step="post", linewidth=0, **fill)
                self._areas[name] = Patch(label=label(name, 24), **fill)
                level = top
        self._heights_kw.append(np.abs(level))

    def finish(self, axes: Any) -> str:
        """Label the power axis, and return the sentences that explain the drawing."""
        axes.set_ylabel("Power (kW)")
        plain_numbers(axes.yaxis)
        caption = "Supply is stacked above zero. What is stored, converted, sold or curtailed is below zero."
        # A few spikes would flatten the rest of the week.
        usual_kw = 1.2 * max(float(np.quantile(self._heights_kw, 0.95, axis=1).max()), self._peak_load_kw)
        peak_kw = float(np.max(self._heights_kw))
        if peak_kw > 2 * usual_kw > 0:
            axes.set_ylim(max(axes.get_ylim()[0], -usual_kw), usual_kw)
            caption += f" Brief peaks, of up to {shown(peak_kw, 'statistic')} kW, are cut off."
        return caption + (" The losses of the converters are not drawn." if self._has_converters else "")
