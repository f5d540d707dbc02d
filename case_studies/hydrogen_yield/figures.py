"""Counterparts of the paper's Figures 2, 4 to 6 and 8 to 11."""

from collections.abc import Mapping

import numpy as np
import pvlib

import sizebound
from energy_system.components.alkaline import AlkalineElectrolyzer
from energy_system.components.solar import SingleDiodePv
from energy_system.components.wind import CpTurbine
from energy_system.physics import solar, wind
from sizebound.reports.one_design.drawing import stack_outputs
from sizebound.reproduction import Study

LINES = ("-", "--", "-.", ":")


def draw_turbine(study: Study) -> None:
    turbine = study.case().of_kind(CpTurbine)["wind"]
    caption = (
        "The turbine's power against its rotor speed, by the corrected equation 2 (compare the paper's Figure 2). "
        "Both are shares of their values at the rated wind speed. The model runs at the peak of each curve."
    )
    (axes,) = study.figure("turbine", caption)
    best_ratio = wind.best_tip_speed_ratio()
    rotor_speeds = np.linspace(0.02, 2.1, 300)
    for speed_m_s, line in zip((12, 10, 8, 6), LINES, strict=True):
        share = speed_m_s / turbine.rated_speed
        coefficient = wind.power_coefficient(best_ratio * rotor_speeds / share, turbine.pitch)
        power = share**3 * coefficient / wind.power_coefficient(best_ratio)
        axes.plot(rotor_speeds, power, line, label=f"Wind at {speed_m_s} m/s")
    axes.set(xlabel="Rotor speed (per unit)", ylabel="Power (per unit)")
    axes.figure.legend(loc="outside upper center", ncols=len(LINES))


def draw_panel(study: Study) -> None:
    panel = study.case().of_kind(SingleDiodePv)["pv"]
    caption = (
        "One panel's current and power by equation 6, with the fitted series resistance (compare the paper's Figures "
        "4 and 5). The grey curve has the printed resistance, and misses the printed maximum power point."
    )
    current, power = study.figure("panel", caption, columns=2)
    voltage_v = np.linspace(0, panel.voc, 300)

    def draw(diode: solar.Diode, irradiance_w_m2: float, **style: str) -> None:
        current_a = pvlib.pvsystem.i_from_v(
            voltage_v,
            diode.light_current_a * irradiance_w_m2 / solar.STANDARD_IRRADIANCE_W_M2,
            diode.saturation_current_a,
            diode.series_resistance_ohm,
            np.inf,
            diode.thermal_voltage_v,
        )
        current.plot(voltage_v, current_a)[0].set(**style)
        power.plot(voltage_v, voltage_v * current_a)[0].set(**style)

    for irradiance_w_m2, line in zip((1000, 750, 500, 250), LINES, strict=True):
        draw(panel.diode, irradiance_w_m2, linestyle=line, label=f"{irradiance_w_m2} W/m2")
    printed = study.case("printed_resistance").of_kind(SingleDiodePv)["pv"]
    draw(printed.diode, 1000, color="grey", label="1000 W/m2, printed resistance")
    current.plot(panel.vmp, panel.imp, "ko", label="Printed maximum power point")
    power.plot(panel.vmp, panel.vmp * panel.imp, "ko")
    current.set(xlabel="Voltage (V)", ylabel="Current (A)", ylim=(0, 1.1 * panel.isc))
    power.set(xlabel="Voltage (V)", ylabel="Power (W)", ylim=(0, 1.1 * panel.vmp * panel.imp))
    current.figure.legend(handles=list(current.lines), loc="outside upper center", ncols=3)


def draw_electrolyzer(study: Study) -> None:
    stack = study.case().of_kind(AlkalineElectrolyzer)["electrolyzer"]
    caption = "The electrolyzer up to its rated power, with the corrected Table 2 (compare the paper's Figure 6)."
    voltage, faraday, hydrogen = study.figure("electrolyzer", caption, columns=3)
    power_kw = stack.rated_kw * np.linspace(0, 1, 300) ** 2
    current_a = stack.current_a(power_kw)
    voltage.plot(current_a, stack.stack_voltage_v(current_a) / stack.cells)
    voltage.set(xlabel="Current (A)", ylabel="Cell voltage (V)")
    faraday.plot(current_a, 100 * stack.faraday_efficiency(current_a))
    faraday.set(xlabel="Current (A)", ylabel="Faraday efficiency (%)")
    hydrogen.plot(power_kw, stack.hydrogen_mol_s(power_kw))
    hydrogen.set(xlabel="Power (kW)", ylabel="Hydrogen (mol/s)")


def draw_weather(study: Study) -> None:
    case = study.case()
    sun, speed = study.figure("weather", "The day's sun and wind (compare the paper's Figure 9).", columns=2)
    hours = (np.arange(case.steps) + 0.5) * case.step_hours
    sun.plot(hours, case.series.values["irradiance"])
    sun.set(xlabel="Hour", ylabel="Irradiance (W/m2)")
    speed.plot(hours, case.series.values["wind_speed"])
    speed.set(xlabel="Hour", ylabel="Wind speed (m/s)", ylim=(0, None))


def draw_surfaces(study: Study, designs: Mapping[str, sizebound.Simulation]) -> None:
    case = study.case()
    if study.best(case) is None:
        return
    caption = "Hydrogen (compare the paper's Figure 8) and the objective. White has less than 15 W of excess."
    rate, ratio = study.figure("surfaces", caption, columns=2)
    pv_kw, wind_kw = np.meshgrid(*np.linspace(case.space.lower, case.space.upper, 151).T)
    grid = sizebound.simulate_many(case, {"pv": pv_kw.ravel(), "wind": wind_kw.ravel()})
    for axes, values, name, norm in (
        (rate, grid["hydrogen_mol_s"], "Mean hydrogen (mol/s)", "linear"),
        (ratio, grid["objective"].where(grid["feasible"]), f"Yield ({case.objective_unit})", "log"),
    ):
        surface = axes.pcolormesh(pv_kw, wind_kw, values.to_numpy().reshape(pv_kw.shape), norm=norm, rasterized=True)
        axes.figure.colorbar(surface, label=name)
        for (label, design), marker in zip(designs.items(), "o*", strict=False):
            axes.plot(design.sizes["pv"], design.sizes["wind"], marker, color="white", mec="black", ms=9, label=label)
        axes.set(xlabel="PV (kW)", ylabel="Wind (kW)")
        axes.grid(False)
    rate.legend(frameon=True)


def draw_day(study: Study) -> None:
    case = study.case()
    if (best := study.best(case)) is None or best.dispatch is None:
        return
    (axes,) = study.figure("day", "The best design's day (compare the paper's Figure 10).")
    hours = (best.dispatch.index + 0.5) * case.step_hours
    stack_outputs(axes, case, hours, best.dispatch, {"wind": "Wind", "pv": "PV"})
    axes.plot(hours, best.dispatch["electrolyzer.input_kw"], color="black", label="Intake")
    axes.plot(hours, best.dispatch["dumped_kw"], color="black", linestyle=":", label="Excess")
    axes.set(xlabel="Hour", ylabel="Power (kW)")
    axes.figure.legend(loc="outside upper center", ncols=4)


def draw_operation(study: Study, designs: Mapping[str, sizebound.Simulation]) -> None:
    case = study.case()
    stack = case.of_kind(AlkalineElectrolyzer)["electrolyzer"]
    caption = "The electrolyzer through the day (compare the paper's Figure 11, a to d)."
    excess, hydrogen, voltage, faraday = study.figure("operation", caption, rows=2, columns=2)
    hours = (np.arange(case.steps) + 0.5) * case.step_hours
    for (label, design), line in zip(designs.items(), LINES, strict=False):
        assert design.dispatch is not None
        intake_kw = design.dispatch["electrolyzer.input_kw"].to_numpy()
        current_a = stack.current_a(intake_kw)
        made_mol = np.cumsum(stack.hydrogen_mol_s(intake_kw)) * 3600 * case.step_hours
        excess.plot(hours, design.dispatch["dumped_kw"], line, label=label)
        hydrogen.plot(hours + case.step_hours / 2, made_mol, line)
        voltage.plot(hours, stack.stack_voltage_v(current_a), line)
        faraday.plot(hours, 100 * stack.faraday_efficiency(current_a), line)
    excess.set(ylabel="Excess power (kW)")
    hydrogen.set(ylabel="Hydrogen so far (mol)")
    voltage.set(xlabel="Hour", ylabel="Stack voltage (V)")
    faraday.set(xlabel="Hour", ylabel="Faraday efficiency (%)")
    excess.figure.legend(loc="outside upper center", ncols=len(designs))
