"""Round numbers that meet a threshold exactly. The rule's equations decide such a step, and rounding does not."""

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
