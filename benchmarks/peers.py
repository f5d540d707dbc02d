"""The same cases in PyPSA and Microgrids.py.

These read the case files themselves and share no arithmetic with sizebound, so that agreement means something.
"""

import logging
import os
import sys
import tomllib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


def read(path: Path) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """A case file whose series are plain hourly columns of CSV files."""
    case = tomllib.loads(path.read_text())
    series = {
        name: pd.read_csv(path.parent / entry["file"])[entry["column"]].to_numpy() * entry.get("scale", 1.0)
        for name, entry in case["series"].items()
    }
    return case, series


def _annuity(economics: dict[str, Any]) -> float:
    return sum((1 + economics["interest_rate"]) ** -year for year in range(1, economics["years"] + 1))


def _present_cost(part: dict[str, Any], economics: dict[str, Any]) -> float:
    cost, years = part.get("cost", {}), economics["years"]
    due = range(cost.get("lifetime", years), years, cost.get("lifetime", years))
    replacements = sum((1 + economics["interest_rate"]) ** -year for year in due)
    capital = cost.get("capital", 0)
    return capital + cost.get("replacement", capital) * replacements + cost.get("om", 0) * _annuity(economics)


def _per_unit_output(part: dict[str, Any], series: dict[str, np.ndarray]) -> np.ndarray:
    if part["type"] == "source":
        return series[part["series"]]
    if part["type"] == "pv":
        return series["irradiance"] / 1000
    speed = series["wind_speed"] * (part["hub_height"] / part["measured_height"]) ** part["shear"]
    rising = np.clip((speed - part["cut_in"]) / (part["rated_speed"] - part["cut_in"]), 0, 1) ** part["exponent"]
    last = part.get("cut_out_kw", part["rated_kw"]) / part["rated_kw"]
    share = np.where(
        speed < part["rated_speed"], rising, np.interp(speed, [part["rated_speed"], part["cut_out"]], [1, last])
    )
    return np.where(speed < part["cut_out"], share, 0.0)


@contextmanager
def _silenced_stdout() -> Iterator[None]:
    """HiGHS prints its banner from C before PyPSA can switch its output off."""
    kept = os.dup(1)
    sys.stdout.flush()
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(kept, 1)
            os.close(kept)


def solve_with_pypsa(case: dict[str, Any], series: dict[str, np.ndarray], gap: float) -> float:
    """Build the network, solve it with HiGHS, and return the objective."""
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    economics, reliability, load = case["economics"], case["reliability"], series["load"]
    scale = 1 / _annuity(economics) if economics["objective"] == "annual_cost" else 1.0
    running = _annuity(economics) * scale * 8760 / len(load)
    kinds = {part["type"]: part for part in case["components"].values()}
    load_bus = "ac" if "inverter" in kinds else "dc"

    network = pypsa.Network()
    network.set_snapshots(range(len(load)))
    network.add("Bus", sorted({"dc", load_bus} | ({"h2"} if "hydrogen_tank" in kinds else set())))
    network.add("Load", "load", bus=load_bus, p_set=load)
    price = reliability.get("unserved_cost", 0) * running
    network.add("Generator", "lost", bus=load_bus, p_nom=load.max(), p_max_pu=load / load.max(), marginal_cost=price)
    fixed_cost = 0.0
    for name, part in case["components"].items():
        unit_cost = _present_cost(part, economics) * scale
        fixed_cost += 0 if isinstance(part["size"], dict) else unit_cost * part["size"]
        _add(network, name, part, unit_cost, series, kinds, running)

    def limits(network: Any, _: Any) -> None:
        lost = network.model["Generator-p"].sel(name="lost")
        if "max_lpsp" in reliability:
            network.model.add_constraints(lost.sum() <= reliability["max_lpsp"] * load.sum(), name="lpsp")
        if "max_elf" in reliability:
            weights = pd.Series(1 / load, index=network.snapshots).to_xarray()
            network.model.add_constraints((lost * weights).sum() <= reliability["max_elf"] * len(load), name="elf")
        if "min_renewable_share" in reliability:
            names = [name for name, part in case["components"].items() if part["type"] in ("generator", "grid")]
            bought = network.model["Generator-p"].sel(name=names).sum()
            most = 1 - reliability["min_renewable_share"]
            network.model.add_constraints(bought + most * lost.sum() <= most * load.sum(), name="share")

    options = {"mip_rel_gap": gap, "output_flag": False}
    with _silenced_stdout():
        network.optimize(solver_name="highs", solver_options=options, extra_functionality=limits, io_api="direct")
    return float(network.objective) + fixed_cost


def _add(
    network: Any,
    name: str,
    part: dict[str, Any],
    unit_cost: float,
    series: dict[str, np.ndarray],
    kinds: dict[str, Any],
    running: float,
) -> None:
    def sized(nominal: str, per_unit: float) -> dict[str, Any]:
        size = part["size"]
        if not isinstance(size, dict):
            return {nominal: size * per_unit}
        keys = {
            f"{nominal}_extendable": True,
            f"{nominal}_max": size["max"] * per_unit,
            "capital_cost": unit_cost / per_unit,
        }
        return keys | ({f"{nominal}_mod": per_unit} if size.get("integer") else {})

    kind, rated_kw = part["type"], part.get("rated_kw", 1.0)
    bus = part.get("bus", "dc")
    if kind in ("pv", "wind_turbine", "source"):
        network.add("Generator", name, bus=bus, p_max_pu=_per_unit_output(part, series), **sized("p_nom", rated_kw))
    elif kind == "generator":
        per_kwh = part.get("energy_cost", 0) + part.get("fuel_price", 0) * part.get("fuel_slope", 0)
        network.add("Generator", name, bus=bus, marginal_cost=per_kwh * running, **sized("p_nom", rated_kw))
    elif kind == "grid":
        buy, sell = (series.get(part[key], part[key]) * running for key in ("import_price", "export_price"))
        network.add("Generator", name, bus=bus, marginal_cost=buy, **sized("p_nom", part["import_kw"]))
        selling = {"p_min_pu": -1, "p_max_pu": 0, "marginal_cost": sell}
        network.add("Generator", f"{name} export", bus=bus, **selling, **sized("p_nom", part["export_kw"]))
    elif kind == "hydrogen_source":
        network.add("Generator", name, bus="h2", **sized("p_nom", rated_kw))
    elif kind == "hydrogen_tank":
        network.add("Store", name, bus="h2", e_cyclic=True, **sized("e_nom", part["capacity_kwh"]))
    elif kind == "battery":
        network.add(
            "StorageUnit",
            name,
            bus=bus,
            max_hours=part["capacity_kwh"] * (1 - part.get("min_soc", 0)) / rated_kw,
            efficiency_store=part["charge_efficiency"],
            efficiency_dispatch=part["discharge_efficiency"],
            standing_loss=part.get("self_discharge", 0),
            cyclic_state_of_charge=True,
            **sized("p_nom", rated_kw),
        )
    elif kind == "electrolyzer":
        network.add("Link", name, bus0="dc", bus1="h2", efficiency=part["efficiency"], **sized("p_nom", rated_kw))
    else:
        # Fuel cells, inverters and rectifiers are rated by their output, and PyPSA's links by their input.
        is_cell = kind == "fuel_cell"
        efficiency = part["efficiency"] * (kinds["hydrogen_tank"]["efficiency"] if is_cell else 1)
        takes, gives = {"fuel_cell": ("h2", "dc"), "inverter": ("dc", "ac"), "rectifier": ("ac", "dc")}[kind]
        buses = {"bus0": takes, "bus1": gives}
        network.add("Link", name, efficiency=efficiency, **buses, **sized("p_nom", rated_kw / efficiency))


def microgrid(case: dict[str, Any], series: dict[str, np.ndarray], sizes: dict[str, float]) -> Any:
    """A case of `pv` (a ready series), `battery` and `diesel` as Microgrids.py's system.

    Its battery loses a share of the power each way: charging stores 1 - loss, and discharging draws 1 + loss.
    """
    import microgrids

    battery, pv = case["components"]["battery"], case["components"]["pv"]
    rate = battery["rated_kw"] / battery["capacity_kwh"]
    return microgrids.Microgrid(
        project=microgrids.Project(case["economics"]["years"], case["economics"]["interest_rate"], 1.0),
        load=series["load"],
        generator=microgrids.DispatchableGenerator(sizes["diesel"], 0.0, 0.24, 1.0, 400.0, 0.02, 15000.0),
        storage=microgrids.Battery(
            sizes["battery"] * battery["capacity_kwh"],
            350.0,
            10.0,
            15.0,
            3000.0,
            charge_rate=rate,
            discharge_rate=rate,
            loss_factor=1 - battery["charge_efficiency"],
            SoC_min=battery["min_soc"],
            SoC_ini=battery["initial"],
        ),
        nondispatchables={"pv": microgrids.Photovoltaic(sizes["pv"], series[pv["series"]], 1200.0, 20.0, 25.0, 1.0)},
    )
