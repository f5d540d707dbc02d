"""Buses, outages, prices and storages in both tracks, against values that are worked out by hand.

The project lasts 20 years without interest, so the annual cost of a unit is a 20th of its price.
"""

import numpy as np
import pytest

import sizebound
from energy_system.availability import whole_outages
from sizebound import Case, InputError
from tests.support.cases import part

HOURS = 8760
ANNUAL = {"objective": "annual_cost"}
PRICED = {"unserved_cost": 0}


def case_of(series, components, **tables):
    return Case(series=series, components=components, economics=ANNUAL, **tables)


def grid(import_kw, import_price, **keys):
    return part("grid", 1, import_kw=import_kw, import_price=import_price, **keys)


def assert_both_tracks(case, objective, **sizes):
    """The MILP proves this optimum at these sizes, and the simulator reaches it there."""
    for method in ("monolithic", "decomposition"):
        solution = sizebound.solve(case, method=method, gap=1e-9)
        assert (solution.status, solution.verified) == ("optimal", True)
        assert (solution.objective, solution.bound) == pytest.approx((objective, objective))
        assert {name: solution.sizes[name] for name in sizes} == pytest.approx(sizes, abs=1e-6)
    simulation = sizebound.simulate(case, sizes)
    assert (simulation.feasible, simulation.objective) == (True, pytest.approx(objective))
    return simulation


def test_an_ac_generator_does_not_pass_through_the_inverter():
    diesel = part("generator", [50], 200, energy_cost=0.3)
    case = case_of({"load": [8, 8]}, {"diesel": diesel, "inverter": part("inverter", [50], 100, efficiency=0.8)})
    assert_both_tracks(case, 10 * 10 + 8 * 5 + 10 * 0.3 * HOURS, diesel=10, inverter=8)
    on_ac = case.with_values({"components.diesel.bus": "ac"})
    assert_both_tracks(on_ac, 8 * 10 + 8 * 0.3 * HOURS, diesel=8, inverter=0)


def test_ac_wind_reaches_a_dc_battery_through_one_converter():
    components = {
        "wind": part("source", [50], 20, series="wind", bus="ac"),
        "battery": part("battery", [50], 20),
        "inverter": part("inverter", [50], 20, efficiency=0.8),
        "rectifier": part("rectifier", {"follows": "inverter"}, efficiency=0.5),
    }
    # 4 kW at the load takes 5 kWh from the battery, and so 5 kW from the rectifier and 10 kW from the wind.
    case = case_of({"load": [1, 4], "wind": [1, 0]}, components)
    dispatch = assert_both_tracks(case, 11 + 5 + 5, wind=11, battery=5, inverter=5).dispatch
    assert dispatch["rectifier.output_kw"].tolist() == pytest.approx([5, 0])
    assert dispatch["inverter.output_kw"].tolist() == pytest.approx([0, 4])


def test_dc_power_is_exported_through_the_inverter_and_dumped_where_it_is_made():
    components = {
        "pv": part("source", 20, series="sun"),
        "inverter": part("inverter", 6, efficiency=0.75),
        "grid": grid(9, 0.2, export_kw=9, export_price=0.1, bus="ac"),
    }
    case = case_of({"load": [2, 2], "sun": [1, 0]}, components)
    simulation = assert_both_tracks(case, (2 * 0.2 - 4 * 0.1) * HOURS / 2)
    for result in (simulation, sizebound.solve(case)):
        step = result.dispatch.iloc[0]
        assert step[["grid.export_kw", "dumped_dc_kw", "dumped_ac_kw", "dumped_kw"]].tolist() == pytest.approx(
            [4, 12, 0, 12]
        )


def test_cycle_charging_fills_a_dc_battery_as_far_as_the_rectifier_allows():
    components = {
        "diesel": part("generator", 20, bus="ac"),
        "battery": part("battery", 50, initial=0, final="free"),
        "inverter": part("inverter", 9, efficiency=0.5),
        "rectifier": part("rectifier", 4, efficiency=0.8),
    }
    result = sizebound.simulate(case_of({"load": [3, 1]}, components, dispatch={"rule": "cycle_charging"}), {})
    assert result.dispatch["diesel.output_kw"].tolist() == pytest.approx([3 + 4 / 0.8, 0])
    assert result.dispatch["battery.level_kwh"].tolist() == pytest.approx([4, 4 - 1 / 0.5])


def test_a_grid_that_is_down_half_the_time_needs_a_generator_for_the_whole_load():
    components = {"grid": grid(100, 0.1, availability=0.5), "g": part("generator", [20], 200, energy_cost=0.3)}
    case = case_of({"load": [10] * 24}, components, reliability={"max_lpsp": 0.01})
    assert_both_tracks(case, 9.8 * 10 + (10 * 0.1 + 9.8 * 0.3) * HOURS / 2, g=9.8)
    assert sizebound.solve(case).objective == pytest.approx(17_355.2)


@pytest.mark.parametrize("load", [[10, 10], [3, 0, 7, 12, 5], list(range(1, 101))])
@pytest.mark.parametrize("supplier", [part("generator", 1000), grid(1000, 0.1)], ids=["generator", "grid"])
def test_no_size_makes_up_for_an_outage_of_the_whole(load, supplier):
    components = {"one": supplier | {"availability": 0.9}, "inverter": part("inverter", 1000, efficiency=0.8)}
    case = case_of({"load": load}, components, reliability={"unserved_cost": 9})
    for result in (sizebound.solve(case), sizebound.solve(case, method="decomposition"), sizebound.simulate(case, {})):
        assert result.indices["lpsp"] == pytest.approx(0.1)


def test_two_generators_fail_independently():
    engine = part("generator", 50, availability=0.9)
    case = case_of({"load": [10] * 200}, {"first": engine, "second": engine}, reliability=PRICED)
    assert sizebound.simulate(case, {}).indices["lpsp"] == pytest.approx(0.1 * 0.1)


def test_outages_fall_evenly_on_the_hours_of_the_day():
    shares = whole_outages(np.full(HOURS, 23 / 24), np.ones(HOURS), [])
    outages_by_hour = (1 - shares).reshape(365, 24).sum(axis=0)
    assert outages_by_hour.sum() == pytest.approx(365)
    assert outages_by_hour.max() < 2 * 365 / 24


def test_a_battery_bridges_a_scheduled_blackout():
    components = {"grid": grid(100, 0.1, availability="up"), "battery": part("battery", [99], 20)}
    series = {"load": [5, 5, 5, 5], "up": {"values": [100, 0, 0, 100], "unit": "%"}}
    case = case_of(series, components, dispatch={"rule": "merit_order", "charge_below_price": 0.2})
    dispatch = assert_both_tracks(case, 10 + 5 * 0.1 * HOURS, battery=10).dispatch
    assert dispatch["grid.import_kw"].tolist() == pytest.approx([5, 0, 0, 15])


def test_a_schedule_scales_a_source_and_a_batterys_power():
    components = {
        "pv": part("source", [99], 20, series="sun", availability="clean"),
        "battery": part("battery", [99], 20, capacity_kwh=9, rated_kw=1, availability="working"),
    }
    case = case_of({"load": [0, 2], "sun": [1, 0], "clean": [0.5, 1], "working": [1, 0.25]}, components)
    assert_both_tracks(case, 4 + 8, pv=4, battery=8)


def test_imports_at_a_negative_price_cannot_be_dumped_or_sold_back():
    case = case_of({"load": [1, 1], "price": [-0.05, 0.2]}, {"grid": grid(100, "price")})
    assert_both_tracks(case, 657)
    assert_both_tracks(case.with_values({"components.grid.export_kw": 100}), 657)


def test_nor_can_a_real_battery_lose_them_by_working_both_ways():
    battery = part("battery", 1, rated_kw=10, charge_efficiency=0.5)
    case = case_of({"load": [1, 1], "price": [-0.1, 0.2]}, {"grid": grid(100, "price"), "battery": battery})
    relaxed = sizebound.solve(case)
    assert not relaxed.physical
    assert "both ways" in relaxed.relaxations[0]
    # It takes 2 kWh to fill, and serves the second hour.
    objective = -0.1 * (1 + 2) * HOURS / 2
    assert relaxed.bound < objective
    assert relaxed.best_physical["objective"] == pytest.approx(objective)
    whole = sizebound.solve(case, integer_dispatch=True)
    assert (whole.objective, whole.physical) == (pytest.approx(objective), True)


def test_the_renewable_share_is_never_negative():
    components = {"g": part("generator", 20, energy_cost=0.3), "inverter": part("inverter", 20, efficiency=0.95)}
    case = case_of({"load": [10, 10]}, components, reliability={"min_renewable_share": 0})
    assert assert_both_tracks(case, 10 / 0.95 * 0.3 * HOURS).indices["renewable_share"] == 0


def test_a_batterys_power_is_sized_apart_from_its_energy():
    components = {
        "pv": part("source", [99], 20, series="sun"),
        "battery": part("battery", [99], 20 * 3),
        "pcs": part("storage_power", [99], 20 * 7, storage="battery", rated_kw=2),
    }
    # 8 kWh go in over two hours, and 6 kW come out in one.
    case = case_of({"load": [0, 0, 6, 2], "sun": [1, 1, 0, 0]}, components)
    assert_both_tracks(case, 4 + 8 * 3 + 3 * 7, pv=4, battery=8, pcs=3)


def test_pumped_hydro_has_a_reservoir_a_pump_and_a_turbine():
    lake = {"reservoir_m3": 1, "head_m": 100, "pump_efficiency": 0.75, "turbine_efficiency": 0.9}
    components = {
        "pv": part("source", [9999], 20, series="sun"),
        "lake": part("pumped_hydro", [9999], 20, **lake),
        "pump": part("storage_power", [9999], 20, storage="lake", direction="charge"),
        "turbine": part("storage_power", [9999], 20, storage="lake", direction="discharge"),
    }
    # An hour at 1 m3/s gives 0.9 * 9.81 * 100 kW. Lifting that water in two hours takes 9.81 * 100 / 0.75 / 2 kW.
    case = case_of({"load": [0, 0, 882.9], "sun": [1, 1, 0]}, components)
    sizes = {"pv": 654.0, "lake": 3600.0, "pump": 654.0, "turbine": 882.9}
    assert_both_tracks(case, sum(sizes.values()), **sizes)


LAKE = part("pumped_hydro", 1, reservoir_m3=1, head_m=9, pump_efficiency=0.8, turbine_efficiency=0.9)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"components.g.bus": "AC"}, r"components\.g\.bus: must be 'dc' or 'ac'"),
        ({"components.r": part("rectifier", 1)}, r'components\.r: .*add a component of type "inverter"'),
        ({"components.g.availability": "up"}, r"components\.g: needs the series 'up'.*add up = "),
        ({"components.g.availability": "0.9"}, r"components\.g\.availability: must be a number, without quotes"),
        ({"components.g.availability": [1, 0]}, r"components\.g\.availability: .*the name of a series"),
        ({"components.g.availability": "load"}, r"components\.g: reads series\.load as availability.*of its own"),
        ({"components.g.availability": "up", "series.up": [100, 0]}, r'series\.up.*above 1.*unit = "%"'),
        ({"components.g.availability": "up", "series.up": [1, -1]}, r"series\.up.*negative"),
        ({"components.p": part("storage_power", 1, storage="batery")}, r"components\.p\.storage: .*mean battery"),
        ({"components.p": part("storage_power", 1, storage="battery", direction="in")}, r"p\.direction: must be"),
        (
            {name: part("storage_power", 1, storage="battery") for name in ("components.p", "components.q")},
            r"components\.q\.direction: p already gives battery its power to charge; remove one",
        ),
        ({"components.l": LAKE | {"capacity_kwh": 5}}, r"components\.l: capacity_kwh follows from .*remove it"),
        ({"components.l": LAKE | {"head_m": 0}}, r"components\.l\.head_m: must be above 0"),
        ({"components.l": LAKE | {"pump_efficiency": 80}}, r"l\.pump_efficiency: .*write 0\.8 for 80%"),
        ({"components.l": LAKE | {"availability": 0.9}}, r"components\.l: .*add pump_kw and turbine_kw"),
        ({"dispatch.charge_below_price": 0.1}, r'dispatch: charge_below_price needs rule = "merit_order"'),
        ({"dispatch": {"rule": "merit_order", "charge_below_price": "low"}}, r"charge_below_price: must be a number"),
    ],
)
def test_a_bad_value_is_refused_with_its_place_and_remedy(values, message):
    case = case_of({"load": [1, 1]}, {"g": part("generator", 1), "battery": part("battery", 1)})
    with pytest.raises(InputError, match=message):
        case.with_values(values)
