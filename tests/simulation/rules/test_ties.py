"""Round numbers that meet a threshold exactly. The rule's equations decide such a step, and rounding does not."""

import math
import operator

import numpy as np
import pytest

import sizebound
from simulation import simulator_for
from sizebound import Case
from tests.support.cases import part


@pytest.mark.parametrize(("sun", "load_kw", "rating_kw"), [(0.6, 0, 3), (1, 0.8, 1), (1000.3, 1000, 1.5)])
def test_an_electrolyzer_runs_on_exactly_its_minimum_load(sun, load_kw, rating_kw):
    components = {
        "pv": part("source", [5, "integer"], 900.0, series="sun"),
        "electrolyzer": part("electrolyzer", rating_kw, efficiency=0.6, min_load=0.2),
        "tank": part("hydrogen_tank", 1),
    }
    series = {"load": [load_kw] * 2, "hydrogen_load": [0.1 * rating_kw] * 2, "sun": [sun] * 2}
    assert sizebound.solve(Case(series=series, components=components), under_rule=True).sizes["pv"] == 1


def test_it_stays_off_just_below():
    components = {
        "pv": part("source", 0.599999, series="sun"),
        "electrolyzer": part("electrolyzer", 3, efficiency=0.6, min_load=0.2),
        "tank": part("hydrogen_tank", 1, initial=0.0),
    }
    result = sizebound.simulate(Case(series={"load": [0], "sun": [1]}, components=components), {})
    assert result.dispatch["electrolyzer.input_kw"].tolist() == [0]


@pytest.mark.parametrize("compare", [operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt])
@pytest.mark.parametrize("threshold", [0.3 - 1e-9, 0.3, 0.3 + 1e-9])
@pytest.mark.parametrize("depends_on_design", [False, True])
def test_an_own_rule_reads_a_state_of_charge_as_it_was_written(compare, threshold, depends_on_design):
    def rule(step):
        soc = step.soc("battery")
        limit = threshold * (soc / soc) if depends_on_design else threshold
        step.generate("diesel", kw=compare(soc, limit))

    components = {
        "battery": part("battery", [100], initial=0.3, min_soc=0.1),
        "diesel": part("generator", 1, energy_cost=1),
    }
    case = Case(series={"load": [0] * 2}, components=components, dispatch={"rule": rule})
    costs, _ = simulator_for(case, few_designs=True).evaluate(np.arange(1.0, 101)[:, None])
    assert set(costs > 0) == {compare(0.3, threshold)}


def test_a_supply_that_only_meets_the_load_warms_up_no_electrolyzer():
    components = {
        "pv": part("source", 3, series="sun"),
        "battery": part("battery", 10, initial=0.96, final="free"),
        "electrolyzer": part("electrolyzer", 1, efficiency=0.6),
        "tank": part("hydrogen_tank", 10, initial=0.0),
    }
    case = Case(series={"load": [0.6] * 6, "sun": [0.2] * 6}, components=components, dispatch={"rule": "hysteresis"})
    assert not sizebound.simulate(case, {}).dispatch["electrolyzer.input_kw"].any()


def test_the_grid_wins_a_tie_in_cost():
    # 3 kW for an hour cost 0.6 from both: 3 * 0.2 from the grid, and 3 * 0.15 + 0.15 from the diesel.
    components = {
        "grid": {"type": "grid", "import_kw": 5, "import_price": 0.2},
        "diesel": part("generator", 3, energy_cost=0.15, cost={"om_per_hour": 0.05}),
    }
    case = Case(series={"load": [3]}, components=components, dispatch={"rule": "merit_order"})
    assert sizebound.simulate(case, {}).dispatch["grid.import_kw"].tolist() == [3]


def test_topping_up_the_tank_takes_the_whole_minimum_load():
    # The electrolyzer takes 1 kW, which leaves the battery at exactly 30% after two steps. That starts the fuel cell.
    components = {
        "pv": part("source", 1, series="sun"),
        "battery": part("battery", 10, initial=1.0, final="free"),
        "electrolyzer": part("electrolyzer", 5, efficiency=0.6, min_load=0.2),
        "tank": part("hydrogen_tank", 0.3, initial=0.0),
        "fuel_cell": part("fuel_cell", 0.25, efficiency=0.5),
    }
    dispatch = {"rule": "hysteresis", "controller": {"warm_up_minutes": 0}}
    case = Case(series={"load": [0, 6.5, 3.1], "sun": [0.5, 0, 0]}, components=components, dispatch=dispatch)
    result = sizebound.simulate(case, {})
    assert result.dispatch["electrolyzer.input_kw"].tolist() == [1, 0, 0]
    assert result.dispatch["fuel_cell.output_kw"].tolist() == pytest.approx([0, 0, 0.1])


@pytest.mark.parametrize(("import_price", "bought_kw"), [(0.28, 1), (0.280001, 0)])
def test_the_grid_wins_a_tie_in_price(import_price, bought_kw):
    components = {
        "diesel": part("generator", 1, fuel_slope=0.35, fuel_price=0.8),
        "grid": {"type": "grid", "import_kw": 1, "import_price": import_price},
    }
    case = Case(series={"load": [1]}, components=components, dispatch={"rule": "merit_order"})
    assert sizebound.simulate(case, {}).dispatch["grid.import_kw"].tolist() == [bought_kw]


@pytest.mark.parametrize(("threshold", "bought_kw"), [(0.07, 0), (0.070001, 1)])
def test_a_price_that_equals_the_threshold_is_not_below_it(threshold, bought_kw):
    components = {
        "battery": part("battery", 1, initial=0.0),
        "grid": {"type": "grid", "import_kw": 1, "import_price": 0.7 * 0.1},
    }
    dispatch = {"rule": "merit_order", "charge_below_price": threshold}
    case = Case(series={"load": [0]}, components=components, dispatch=dispatch)
    assert sizebound.simulate(case, {}).dispatch["grid.import_kw"].tolist() == [bought_kw]


@pytest.mark.parametrize("load_kw", [0, 0.001])
def test_a_tank_that_is_emptied_exactly_starts_no_electrolyzer(load_kw):
    components = {
        "grid": {"type": "grid", "import_kw": 1e5, "import_price": 0.1},
        "electrolyzer": part("electrolyzer", 40_000, efficiency=0.6, min_load=0.2),
        "tank": part("hydrogen_tank", 60_000, initial=1.0, final="free"),
    }
    series = {"load": [load_kw] * 3, "hydrogen_load": [20_000.02, 20_000.18, 19_999.8]}
    result = sizebound.simulate(Case(series=series, components=components, dispatch={"rule": "merit_order"}), {})
    assert result.feasible
    assert not result.dispatch["electrolyzer.input_kw"].any()


LACKS_POWER = {
    "above 0": lambda step: step.shortfall_kw() > 0,
    "0 below": lambda step: np.zeros(1) < step.shortfall_kw(),
    "a list": lambda step: step.shortfall_kw() > [0],
    "not 0": lambda step: step.shortfall_kw() != 0,
    "a difference": lambda step: step.surplus_kw() - step.shortfall_kw() < 0,
    "in watts": lambda step: 1000 * step.shortfall_kw() > 0,
    "the larger": lambda step: step.maximum(step.shortfall_kw(), 0) > 0,
    "a condition": lambda step: step.where(step.shortfall_kw(), 1, 0),
    "bought": lambda step: step.buy("grid") > 0,
    "rounded up": lambda step: math.ceil(step.shortfall_kw() / 1e6),
    "rounded down": lambda step: -math.floor(-step.shortfall_kw() / 1e6),
}


@pytest.mark.parametrize("test", LACKS_POWER)
@pytest.mark.parametrize("size", [3, [5]])
@pytest.mark.parametrize("scale", [2.0**-10, 1, 2.0**19])
def test_an_own_rule_sees_no_shortfall_where_the_supply_equals_the_load(test, size, scale):
    def rule(step):
        step.generate("diesel", kw=LACKS_POWER[test](step))

    components = {
        "pv": part("source", size, series="sun"),
        "grid": {"type": "grid", "import_kw": 1, "import_price": 0.1},
        "diesel": part("generator", 1),
    }
    for sun, output_kw in ((0.3, 0), (0.3 - 1e-9, 1)):
        series = {"load": [0.9 * scale], "sun": [sun * scale]}
        case = Case(series=series, components=components, dispatch={"rule": rule})
        result = sizebound.simulate(case, {} if size == 3 else {"pv": 3})
        assert result.dispatch["diesel.output_kw"].tolist() == [output_kw]


def test_an_own_rule_sees_an_emptied_battery_as_empty():
    def rule(step):
        step.generate("diesel", kw=step.soc("battery") <= 0)
        step.discharge("battery")

    components = {
        "battery": part("battery", [10, "integer"], 1000.0, initial=1.0, final="free"),
        "diesel": part("generator", 1),
    }
    case = Case(series={"load": [0.7, 0.3, 0]}, components=components, dispatch={"rule": rule})
    assert sizebound.simulate(case, {"battery": 1}).dispatch["diesel.output_kw"].tolist() == [0, 0, 1]


def test_an_own_rule_compares_a_fixed_rating_as_it_was_written():
    def rule(step):
        step.generate("diesel", kw=step.can_give_kw("diesel") >= step.series("load"))

    components = {"diesel": part("generator", 3, rated_kw=0.3)}
    assert sizebound.simulate(Case(series={"load": [0.9]}, components=components, dispatch={"rule": rule}), {}).feasible


@pytest.mark.parametrize("load_kw", [0.04, 2000, 500_000])
def test_a_steep_ramp_that_is_clipped_to_1_counts_as_1(load_kw):
    def rule(step):
        running = step.minimum(1, step.shortfall_kw() * 1e9)
        step.generate("diesel", kw=step.where(running, load_kw, 0) * math.ceil(running) * math.floor(running))

    case = Case(series={"load": [load_kw]}, components={"diesel": part("generator", 1e6)}, dispatch={"rule": rule})
    assert sizebound.simulate(case, {}).dispatch["diesel.output_kw"].tolist() == [load_kw]


def test_a_vast_hydrogen_demand_hides_no_running_hour():
    components = {
        "diesel": part("generator", 1, cost={"om_per_hour": 1}),
        "tank": part("hydrogen_tank", 500_000, initial=1.0, final="free"),
    }
    series = {"load": [1e-7], "hydrogen_load": [500_000]}
    case = Case(series=series, components=components, economics={"objective": "annual_cost"})
    assert sizebound.simulate(case, {}).objective == pytest.approx(8760)
