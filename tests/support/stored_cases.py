"""Random cases with one storage, and with all else that the dynamic programme takes."""

import itertools

import numpy as np

from energy_system.case import Case
from tests.support.random_cases import Draw


def one_storage_case(seed, steps=None, divisible=False):
    """Grids, wear, outages, two buses, and several limits at once. With `divisible`, no size has to be whole."""
    steps = steps or 24
    draw = Draw(seed, plain=True)
    drawn = draw.series(steps, 60)
    series = {name: drawn[name].to_numpy() for name in ("load", "ready")}
    components = {"ready": draw.part("source", 10, series="ready")}
    components |= draw.pick([{"battery": draw.battery()}] * 3 + [draw.hydrogen()] * 2 + [{}])
    components |= {name: draw.generator() for name in ("diesel", "diesel2")[: draw.pick([0, 1, 1, 2])]}
    tariff = draw.rng.choice([0, 0.1, 0.3, 0.6], steps)
    for name in ("grid", "grid2")[: draw.pick([0, 1, 1, 2])]:
        series[f"{name}_buy"] = tariff * draw.pick([1, 1.3])
        series[f"{name}_sell"] = tariff - draw.pick([0, 0.15])
        prices = {"import_price": f"{name}_buy", "export_price": f"{name}_sell"}
        limits = {"import_kw": draw.between(0.5, 2), "export_kw": draw.pick([0, 0.5])}
        components[name] = draw.part("grid", 3, **limits, **prices, **draw.outages())
    if draw.chance(0.6):
        components["inverter"] = draw.part("inverter", 7, efficiency=0.9, **draw.outages())
        components |= draw.maybe(0.6, rectifier=draw.part("rectifier", 3, efficiency=0.8))
    for name, part in components.items():
        kind = part["type"]
        if kind in ("source", "battery", "generator", "grid"):
            part["bus"] = draw.pick(["ac", "dc"])
        if kind in ("source", "generator", "grid") and draw.chance(0.2):
            part["availability"] = f"{name}_up"
            series[f"{name}_up"] = draw.rng.choice([0, 0.5, 1, 1, 1], steps)
        if kind in ("generator", "grid"):
            part["emissions_kg_per_kwh"] = draw.between(0.2, 1)
        if kind in ("generator", "electrolyzer", "fuel_cell"):
            part["cost"] |= draw.maybe(0.5, lifetime_hours=draw.between(3000, 20000)) | draw.maybe(
                0.3, om_per_hour=0.02
            )
        if divisible and isinstance(part["size"], dict):
            part["size"]["integer"] = False
        if kind == "battery":
            part |= draw.maybe(0.5, cycle_life=900)
    reliability = draw.reliability()
    if any("emissions_kg_per_kwh" in part for part in components.values()):
        reliability |= draw.maybe(0.4, min_renewable_share=draw.between(0.2, 0.8))
        reliability |= draw.maybe(0.4, max_emissions_kg=draw.between(0.05, 0.4) * 8760 * float(np.mean(series["load"])))
    economics = draw.economics() | draw.maybe(0.2, max_capital=draw.between(10_000, 30_000))
    tables = {"economics": economics, "reliability": reliability}
    return Case(series=series, components=components, name=f"one storage seed {seed}", **tables)


#: From a loss that is only rounding to the most that a case may state (fraction an hour).
LEAKS = (1e-15, 1e-11, 1e-6, 1e-3, 0.02, 0.2, 0.5)


def leaking_case(seed, steps=None, divisible=False):
    """The same with a battery that has self-discharge, and at times outages, or a power that is sized apart."""
    cases = (one_storage_case(seed + 1000 * attempt, steps, divisible) for attempt in itertools.count())
    case = next(case for case in cases if case.bus_storages)
    draw = Draw(seed, plain=True)
    battery = {"self_discharge": LEAKS[seed % len(LEAKS)]} | draw.maybe(0.6, size={"min": 1, "max": 10})
    battery |= draw.maybe(0.2, initial=1.0, final="at_least_initial") | draw.maybe(0.3, availability="up", rated_kw=1.5)
    values = {f"components.battery.{key}": value for key, value in battery.items()}
    if "availability" in battery:
        values["series.up"] = draw.rng.choice([0, 0.5, 1, 1, 1], case.steps)
    for direction in draw.pick([(), (), ("both",), ("charge",), ("charge", "discharge")]):
        keys = {"size": {"max": 6}, "cost": {"capital": draw.between(10, 300)}, "direction": direction}
        values[f"components.{direction}_power"] = {"type": "storage_power", "storage": "battery", **keys}
    return case.with_values(values)
