"""No simulation in a box is below its bounds, and no feasible design is ruled out."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from energy_system.components import COMPONENT_TYPES
from energy_system.economics import Economics, RunningCost
from energy_system.objectives import OBJECTIVES
from energy_system.rule_declarations import RULE_DECLARATIONS
from energy_system.wear import Wear
from simulation import simulator_for
from simulation.boxes import box_simulator_for, enclosures, wear
from simulation.boxes.last_tank import tank_is_last_resort
from sizebound import Case
from tests.support.boxes import assert_sound
from tests.support.careless_rule import careless_rule
from tests.support.cases import part
from tests.support.priced_cases import priced_case
from tests.support.random_cases import random_case, random_yield_case
from tests.support.scaled_cases import LEAST_POWER, MOST_POWER, plain_case, rescaled
from tests.support.wired_cases import wired_case

CASES = [
    *((random_case, seed) for seed in range(16)),
    *((wired_case, seed) for seed in range(8)),
    *((priced_case, seed) for seed in range(10)),
    *((random_yield_case, seed) for seed in range(6)),
]


@pytest.mark.parametrize(("make", "seed"), CASES)
def test_the_bounds_hold_and_meet_the_simulator_at_a_point(make, seed):
    case = make(seed)
    slack = assert_sound(case, seed)
    if not case.rule_has_memory:
        assert np.median(slack) < 1e-8


def test_those_cases_use_every_component_rule_and_objective():
    cases = [make(seed) for make, seed in CASES]
    assert {component.type for case in cases for component in case.components.values()} == set(COMPONENT_TYPES)
    assert {case.dispatch.rule for case in cases} == set(RULE_DECLARATIONS)
    assert {case.economics.objective for case in cases} == set(OBJECTIVES)
    assert any(case.costing.wear for case in cases) and any(case.space.ties for case in cases)


@pytest.mark.parametrize("seed", [0, 2, 7])
@pytest.mark.parametrize(
    "scale", [{"power": LEAST_POWER, "money": 1e5}, {"power": MOST_POWER, "by_count": True}, {"most": 1e9}], ids=str
)
def test_they_hold_at_extremes_of_scale(seed, scale):
    assert_sound(rescaled(plain_case(seed, divisible=True), **scale), seed)


def small_system(seed, steps=24, **tables):
    """Round numbers, so that sizes at the corners meet the load and the thresholds exactly."""
    rng = np.random.default_rng(seed)
    components = {
        "pv": part("source", [16], 40.0, series="sun"),
        "battery": part("battery", [16], 30.0, discharge_efficiency=0.9, initial=0.5, final="free"),
        "diesel": part("generator", [4], 20.0, fuel_price=1, fuel_slope=0.25, fuel_intercept=0.1, min_load=0.5),
    }
    series = {"load": rng.integers(0, 5, steps), "sun": rng.integers(0, 3, steps) / 2}
    return Case(series=series, components=components, reliability={"max_lpsp": 0.05}, **tables)


def every_operation(step):
    step.charge("battery", up_to_soc=0.75)
    step.memory["mean"] = 0.5 * step.memory["mean"] + abs(step.shortfall_kw() - 1) ** 2 / (1 + step.surplus_kw())
    step.discharge("battery", math.floor(step.memory["mean"]) * step.soc("battery"))
    step.generate("diesel", step.where(step.soc("battery") >= 0.5, step.shortfall_kw(), math.ceil(step.shortfall_kw())))
    step.discharge("battery")


def unlimited_order(step):
    step.generate("diesel", step.where(step.soc("battery") < 0.3, math.inf, 0))
    step.charge("battery")
    step.discharge("battery")


def run_when_exactly_empty(step):
    step.generate("diesel", step.where(step.soc("battery") <= 0, 3, 0))
    step.charge("battery")
    step.discharge("battery")


def run_until_exactly_full(step):
    # The memory keeps no margin, so the last bit decides here.
    step.memory["room"] = step.can_take_kw("battery")
    step.generate("diesel", step.where(step.memory["room"] > 0, 3, 0))
    step.charge("battery")
    step.discharge("battery")


OWN_RULES = [every_operation, unlimited_order, run_when_exactly_empty, run_until_exactly_full]


@pytest.mark.parametrize("rule", ["load_following", "cycle_charging", "merit_order", *OWN_RULES])
def test_they_hold_where_numbers_tie_exactly(rule):
    assert_sound(small_system(0, dispatch={"rule": rule}), 0, boxes=640)


def test_a_storage_that_is_exactly_full_may_count_as_full():
    # The first step fills it to the last bit, which depends on how 4 / 0.95 * 0.95 rounds.
    battery = part("battery", 8, charge_efficiency=0.95, initial=0.5, final="free")
    diesel = part("generator", 3, energy_cost=0.6)
    components = {"pv": part("source", [20], 3000.0, series="sun"), "battery": battery, "diesel": diesel}
    series = {"load": [2, 3, 3], "sun": [1, 2, 1]}
    assert_sound(Case(series=series, components=components, dispatch={"rule": run_until_exactly_full}), 0)


@pytest.mark.parametrize("seed", [2, 7, 8])
def test_they_hold_under_a_careless_rule(seed):
    case = random_case(seed, rule="load_following")
    assert_sound(case.with_values({"dispatch.rule": careless_rule(case, seed)}), seed)


def test_a_count_of_steps_is_compared_exactly():
    def every_third_step(step):
        step.memory["count"] = step.where(step.memory["count"] == 2, 0, step.memory["count"] + 1)
        step.generate("diesel", step.where(step.memory["count"] >= 2, 100, 0))

    assert np.median(assert_sound(small_system(0, dispatch={"rule": every_third_step}), 0)) < 1e-8


def test_the_check_notices_an_error_that_is_a_tenth_too_small(monkeypatch):
    extreme = enclosures.extreme

    def careless(*arguments):
        result = extreme(*arguments)
        return replace(result, error=result.error * 0.9)

    monkeypatch.setattr(enclosures, "extreme", careless)
    with pytest.raises(AssertionError):
        assert_sound(small_system(0, steps=3), 0, boxes=640)


@pytest.mark.parametrize("seed", range(8))
def test_the_spells_of_a_last_tank_give_exactly_the_unserved_load(seed):
    rng = np.random.default_rng(seed)
    components = {
        "pv": part("source", [30], 1.0, series="sun"),
        "battery": part("battery", [4], 1.0, charge_efficiency=0.9),
        "electrolyzer": part("electrolyzer", [12], 1.0, efficiency=0.7),
        "tank": part(
            "hydrogen_tank", [60], 1.0, efficiency=0.9, **({"initial": 0.4, "final": "free"} if seed % 2 else {})
        ),
        "cell": part("fuel_cell", [5], 1.0, efficiency=0.5),
        "feed": part("hydrogen_source", seed // 4, rated_kw=0.7),
        "inverter": part("inverter", [6], 1.0, efficiency=0.9),
    }
    series = {"load": rng.uniform(0, 5, 40), "sun": rng.random(40) ** 3}
    case = Case(series=series, components=components, reliability={"unserved_cost": 1, "max_lpsp": 0.5})
    assert tank_is_last_resort(case)
    assert np.abs(assert_sound(case, seed)).max() < 1e-9
    # With the sizes before the tank fixed, a plane touches the cost however wide the other sides are.
    designs = rng.uniform(case.space.lower, case.space.upper, (64, 6))
    is_wide = np.isin(case.space.names, ["electrolyzer", "tank", "cell"])
    lower, upper = (np.where(is_wide, end, designs) for end in (case.space.lower, case.space.upper))
    estimates = box_simulator_for(case).estimate(lower, upper, designs, np.inf)
    at_design = estimates.constants[:, 0] + (estimates.slopes[:, 0] * designs).sum(axis=1)
    assert at_design == pytest.approx(simulator_for(case).evaluate(designs)[0], rel=1e-7)


@pytest.mark.parametrize("rate", [-0.15, -0.01, 0.0, 0.08])
def test_the_line_beneath_the_cost_of_wear_is_beneath_it(rate):
    rng = np.random.default_rng(0)
    modes = [{"salvage": salvage} for salvage in ("none", "linear", "homer")]
    modes += [{"replacements": way} for way in ("annuity", "sinking_fund")]
    for mode, replacement, lifetime, hours in product(modes, (300, 1500), (7, 21, 60), (3000, 15_000)):
        cost = RunningCost(capital=1000, replacement=replacement, lifetime=lifetime)
        unit = Wear(cost, Economics(interest_rate=rate, years=25, **mode), hours, 8760)
        least = rng.uniform(0, 4000, 200) * rng.random(200) ** 3
        most = least + 10 ** rng.uniform(-2, 3.6, 200)
        intercept, slope, least_cost = wear.line_below(unit, least, most)
        uses = np.linspace(least, most, 101)
        assert np.all(np.maximum(intercept + slope * uses, least_cost) <= unit.present_costs(uses).total + 1e-8)


def test_a_unit_whose_salvage_always_outweighs_its_price_has_a_line_beneath_it():
    # Hardly used, it is sold after 25 years for 1000 * (1 - 25 / 1000) / 0.9^25, which is far more than it cost.
    economics = Economics(interest_rate=-0.1, years=25, salvage="linear")
    unit = Wear(RunningCost(capital=1000, lifetime=1000), economics, 1e9, 8760)
    assert unit.lines_below[0].intercept == pytest.approx(1000 - 975 / 0.9**25)
