"""The rounding of a storage's level neither gives energy for free, nor rules out a design that is feasible."""

import numpy as np
import pytest

import sizebound
from simulation import simulator_for
from sizebound import Case
from tests.support.cases import part


@pytest.mark.parametrize("start", [{}, {"initial": 0.5}], ids=["cyclic", "must refill"])
def test_a_vast_free_storage_feeds_no_load_from_rounding(start):
    # 40 W day and night need 80 W of PV.
    components = {"pv": part("source", [0.1], 3000.0, series="sun"), "battery": part("battery", [1e9], **start)}
    case = Case(series={"load": [0.04] * 6, "sun": [1, 1, 1, 0, 0, 0]}, components=components)
    assert not sizebound.simulate(case, {"pv": 0.0799, "battery": 1e9}).feasible
    assert sizebound.simulate(case, {"pv": 0.0801, "battery": 1e9}).feasible


@pytest.mark.parametrize(("rule", "start"), [("load_following", 0.5), ("cycle_charging", "cyclic")])
def test_nor_does_it_from_the_rounding_of_its_level(rule, start):
    # At 1e12 kWh a level's last digit is 1e-4 kWh, and 40 W draw 7e-4 kWh a minute. The sun shines a third of the time.
    components = {
        "pv": part("source", [1], 3000.0, series="sun"),
        "battery": part("battery", [1e9], capacity_kwh=1000, initial=start),
        "diesel": part("generator", 0.1, min_load=0.3, energy_cost=5),
    }
    series = {"load": [0.04] * 24, "sun": [0] * 8 + [1] * 8 + [0] * 8}
    case = Case(series=series, step_minutes=1, components=components, dispatch={"rule": rule})
    rng = np.random.default_rng(0)
    designs = np.column_stack([rng.uniform(0.1, 0.11999, 2000), 10 ** rng.uniform(3, 9, 2000)])
    costs, violations = simulator_for(case).evaluate(designs)
    runs_no_diesel = costs < designs[:, 0] * case.costing.unit_cost["pv"] + 1e-6
    assert not np.any(runs_no_diesel & (violations == 0))


@pytest.mark.parametrize("start", [{}, {"initial": 0.9}], ids=["cyclic", "must refill"])
@pytest.mark.parametrize("hydrogen_kw", [1.0, 0.01])
def test_nor_does_a_cavern_feed_a_small_hydrogen_demand_beside_a_large_load(hydrogen_kw, start):
    components = {
        "hydro": part("source", 2e5, series="river"),
        "electrolyzer": part("electrolyzer", [10], 1000.0, efficiency=0.7),
        "cavern": part("hydrogen_tank", 1e9, **start),
    }
    series = {"load": [1e5] * 24, "hydrogen_load": [hydrogen_kw] * 24, "river": [1] * 24}
    case = Case(series=series, components=components)
    shares = np.append(1.01, 1 - np.geomspace(1e-8, 1e-2, 200))
    costs, violations = simulator_for(case).evaluate(hydrogen_kw / 0.7 * shares[:, None])
    assert violations[0] == 0
    assert costs[violations == 0].min() >= sizebound.solve(case).bound


def test_a_large_reservoir_ends_too_little_lower_to_beat_the_bound():
    # The river leaves 1 kW of the load, and the sun shines half the time. So it takes 2 kW of PV.
    components = {
        "hydro": part("source", 9999, series="river"),
        "pv": part("source", [10], 800.0, series="sun"),
        "lake": part("battery", 3e8),
    }
    case = Case(series={"load": [1e4] * 24, "river": [1] * 24, "sun": [1] * 12 + [0] * 12}, components=components)
    assert not sizebound.simulate(case, {"pv": 2 * (1 - 1e-7)}).feasible
    assert sizebound.solve(case, under_rule=True).sizes["pv"] == pytest.approx(2)


def paid_to_import(battery):
    components = {"grid": {"type": "grid", "import_kw": 5, "import_price": -0.1}, "battery": battery}
    dispatch = {"rule": "merit_order", "charge_below_price": 0}
    economics = {"objective": "annual_cost"}
    return Case(series={"load": [0.04] * 24}, components=components, dispatch=dispatch, economics=economics)


def test_a_negative_price_pays_for_no_rounding_of_a_vast_storage():
    case = paid_to_import(part("battery", [1e9]))
    assert sizebound.simulate(case, {"battery": 1e9}).objective == pytest.approx(-0.1 * 0.04 * 8760, rel=1e-9)


@pytest.mark.parametrize(("most", "capital", "uses_milp"), [(1e9, 0.0, False), (1e9, 100.0, False), (3.9e6, 0.0, True)])
def test_no_proof_rests_on_the_milp_where_a_vast_level_is_not_rounded_down(most, capital, uses_milp):
    result = sizebound.solve(paid_to_import(part("battery", [most], capital)), under_rule=True, effort=0)
    assert result.objective == pytest.approx(-0.1 * 0.04 * 8760)
    assert (result.proof, result.bound is not None) == ("bound" if uses_milp else None, uses_milp)


def sell_in_the_evening(step):
    step.charge("battery")
    step.discharge("battery", kw=(step.series("price") > 0.1) * 1e12, down_to_soc=0.5)
    step.buy("grid")
    step.sell("grid")


def merchant_plant(load_kw, battery, scale=1.0, days=1, **efficiencies):
    """Its battery fills by day, and sells down to the half at which it started. So every size is feasible."""
    components = {
        "pv": part("source", 49_000 * scale, series="sun"),
        "battery": part("battery", battery, 200.0, initial=0.5, **efficiencies),
        "grid": {"type": "grid", "import_kw": 10, "export_kw": 2e5 * scale, "import_price": 1, "export_price": "price"},
    }
    series = {"load": [load_kw] * 24, "sun": [0] * 6 + [1] * 12 + [0] * 6, "price": [0.05] * 18 + [0.2] * 6}
    series = {name: values * days for name, values in series.items()}
    return Case(series=series, components=components, dispatch={"rule": sell_in_the_evening})


#: 200 MWh sell 100 of the day's 588 MWh at the higher price, for 20 years without interest.
MERCHANT_OPTIMUM = 200 * 200_000 - 20 * 365 * (488_000 * 0.05 + 100_000 * 0.2)


@pytest.mark.parametrize(("load_kw", "scale"), [(0, 1e-6), (0, 1), (0, 400), (0.01, 1), (1, 1), (10, 100)])
def test_a_battery_that_sells_down_to_its_start_has_refilled(load_kw, scale):
    case = merchant_plant(load_kw, [2e5 * scale], scale, charge_efficiency=0.9, discharge_efficiency=0.95)
    sizes = np.random.default_rng(0).uniform(0, 2e5 * scale, (1000, 1))
    assert not simulator_for(case).evaluate(sizes)[1].any()


@pytest.mark.parametrize("battery", [[200_000], {"max": 200_000, "step": 1000}], ids=["continuous", "in steps"])
class TestAMerchantPlant:
    def test_has_its_optimum_proven(self, battery):
        result = sizebound.solve(merchant_plant(0, battery, days=365), under_rule=True)
        assert result.proven
        assert result.objective == pytest.approx(MERCHANT_OPTIMUM)

    def test_gets_no_false_proof_where_a_token_load_makes_its_battery_vast(self, battery):
        result = sizebound.solve(merchant_plant(1e-6, battery), under_rule=True, effort=0.01)
        assert not result.proven
        assert result.bound <= MERCHANT_OPTIMUM + 1


def idle_full_battery(size, load_kw):
    components = {
        "hydro": part("source", [2, "integer"], 100.0, series="river"),
        "battery": part("battery", size, initial=1.0),
    }
    return Case(series={"load": [load_kw] * 24, "river": [1] * 24}, components=components)


def test_a_full_battery_that_stays_idle_is_feasible_without_a_load():
    assert sizebound.simulate(idle_full_battery(2e7, 0), {"hydro": 0}).feasible


def test_a_vast_one_is_not_proven_infeasible():
    result = sizebound.solve(idle_full_battery(1e9, 2), under_rule=True, effort=0.01)
    assert not result.proven
    assert result.bound <= 2 * 100


def test_a_generous_max_does_not_keep_a_priced_storage_from_its_proof():
    # The rule empties the battery before the peak of 4 kW. A further kWh costs more than the kW of diesel it saves.
    components = {
        "battery": part("battery", [1e9], 80.0, initial=0.5),
        "diesel": part("generator", [20], 100.0),
        "pv": part("source", 20, series="sun"),
    }
    case = Case(series={"load": [2, 4, 0], "sun": [0, 0, 1]}, components=components)
    result = sizebound.solve(case, under_rule=True)
    assert (result.proof, result.objective) == ("branch_and_bound", pytest.approx(400, rel=1e-4))


@pytest.mark.parametrize("tank_kwh", [1e4, 1e5, 1e7])
def test_a_large_tank_that_is_refilled_exactly_each_day_is_feasible(tank_kwh):
    # 6 kW at 60% for 8 hours make the 1.2 kW that are drawn for 24 hours.
    components = {
        "pv": part("source", [12], 900.0, series="sun"),
        "electrolyzer": part("electrolyzer", 6, efficiency=0.6),
        "tank": part("hydrogen_tank", tank_kwh, initial=0.5),
    }
    series = {"load": [0] * 96, "hydrogen_load": [1.2] * 96, "sun": [0] * 32 + [1] * 32 + [0] * 32}
    case = Case(series=series, step_minutes=15, components=components)
    assert sizebound.simulate(case, {"pv": 6}).feasible
    assert "tank ends" in sizebound.simulate(case, {"pv": 6 * (1 - 1e-7)}).unmet[0]


def test_an_unlimited_export_sells_no_rounding_of_a_vast_level():
    battery = part("battery", [1e9], capacity_kwh=1000, initial=0.5)
    case = merchant_plant(0, [1], scale=0.3 / 49_000).with_values(
        {"components.battery": battery, "components.grid.export_kw": 1e9}
    )
    costs, violations = simulator_for(case).evaluate(np.geomspace(1e3, 1e9, 500)[:, None])
    # At best, the day's 3.6 kWh are all sold in the evening.
    assert costs[violations == 0].min() >= -20 * 365 * 3.6 * 0.2 * (1 + 1e-7)
