"""Counterparts of the paper's Figures 2 to 4 and 7 to 10, and the best design's year."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import sizebound
from sizebound.reports.one_design.drawing import stack_outputs
from sizebound.reproduction import Study

from .costs import PARTS, cost_parts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HYDRO_UNIT_KW = 10


def draw_inputs(study: Study) -> None:
    case = study.case()
    caption = "The first day's load, the wind and the stream (compare the paper's Figures 2, 3 and 4)."
    load, wind, flow = study.figure("inputs", caption, rows=3, share_x=False)
    day_kw = case.load_kw[: round(24 / case.step_hours)]
    load.stairs(day_kw, np.arange(len(day_kw) + 1) * case.step_hours, baseline=None)
    load.set(xlabel="Hour", ylabel="Load (kW)")
    days = np.arange(case.steps) * case.step_hours / 24
    wind.plot(days, case.series.values["wind_speed"], linewidth=0.3)
    wind.set(xlabel="Day", ylabel="Wind speed (m/s)")
    flow.plot(days, case.series.values["flow"])
    flow.set(xlabel="Day", ylabel="Flow (m3/s)", ylim=(0, None))


def draw_split(study: Study, split: Mapping[str, Mapping[str, float]]) -> None:
    (axes,) = study.figure("split", "The annual cost by part (compare the paper's Figures 7 and 8).")
    left = np.zeros(len(split))
    for part, name in PARTS.items():
        widths = np.array([parts[part] for parts in split.values()])
        axes.barh(list(split), widths, left=left, label=name)
        left += widths
    axes.invert_yaxis()
    axes.set(xlabel="Million USD a year", xlim=(0, 1.03 * left.max()))
    axes.figure.legend(loc="outside upper center", ncols=len(PARTS))


def draw_hydro_sizes(study: Study) -> None:
    case = study.case()
    sizes = study.design()
    units = np.arange(40, 91)
    parts = [cost_parts(sizebound.simulate(case, sizes | {"hydro": float(count)})) for count in units]
    caption = "Cost against the size of the hydro plant, with the paper's turbines and tank (compare its Figure 9)."
    (axes,) = study.figure("hydro_size", caption)
    axes.plot(HYDRO_UNIT_KW * units, [sum(own.values()) for own in parts], label="Annual cost of the system (ACS)")
    axes.plot(HYDRO_UNIT_KW * units, [own["operation"] for own in parts], "--", label="Annual damage cost (ADC)")
    axes.axvline(HYDRO_UNIT_KW * sizes["hydro"], color="black", linestyle=":", label="The paper's size")
    axes.set(xlabel="Hydro plant (kW)", ylabel="Million USD a year")
    axes.figure.legend(loc="outside upper center", ncols=3)


def draw_day(study: Study) -> None:
    case = study.case()
    dispatch = sizebound.simulate(case, study.design()).dispatch
    assert dispatch is not None
    (axes,) = study.figure("day", "The mean day of the paper's design (compare its Figure 10).")
    hours = dispatch.groupby((dispatch.index + 0.5) * case.step_hours % 24).mean()
    _stack_supply(axes, case, hours)
    axes.set(xlabel="Hour")


def draw_year(study: Study) -> None:
    case = study.case()
    if (best := study.best(case)) is None or best.dispatch is None:
        return
    power, level = study.figure("year", "The best design's daily means.", rows=2)
    days = best.dispatch.groupby(best.dispatch.index * case.step_hours // 24).mean()
    _stack_supply(power, case, days)
    level.plot(days["tank.level_kwh"] / 1e3)
    level.set(xlabel="Day", ylabel="In the tank (MWh)")


def _stack_supply(axes: "Axes", case: sizebound.Case, means: Any) -> None:
    stack_outputs(axes, case, means.index, means, {"hydro": "Hydro", "wind": "Wind", "fuel_cell": "Fuel cell"})
    axes.plot(means["load_kw"], color="black", label="Load, after the inverter")
    axes.plot(means["electrolyzer.input_kw"], color="black", linestyle=":", label="Electrolyzer's intake")
    axes.set(ylabel="Power (kW)")
    axes.figure.legend(loc="outside upper center", ncols=5)
