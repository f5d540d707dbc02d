"""Where rounding decides a switch, a box must allow both sides. Where it cannot, the bound must stay exact."""

import math

import numpy as np
import pytest

from sizebound import Case
from tests.support.boxes import assert_sound
from tests.support.cases import part


@pytest.mark.parametrize("battery_kwh", [50, 500, 5e4, 5e8])
@pytest.mark.parametrize("drawn_kwh", [0.57, 0.19, 0.38])
def test_a_surplus_may_tie_with_a_minimum_load_after_a_large_storage_refills(battery_kwh, drawn_kwh):
    # On paper the refill leaves exactly 0.3 kW. The simulator has that from capacity - level, which is rounded.
    series = {"load": [drawn_kwh, 0.7 - drawn_kwh / 0.95, 0], "sun": [0, 1, 0], "wind": [0, 0, 1]}
    components = {
        "pv": part("source", 1, series="sun"),
        "wind": part("source", [10], 19_400.0, series="wind"),
        "battery": part("battery", battery_kwh, initial=1.0, final="free", charge_efficiency=0.95),
        "electrolyzer": part("electrolyzer", 1, min_load=0.3),
        "tank": part("hydrogen_tank", 50, initial=0.0, final="free"),
    }
    reliability = {"unserved_cost": 2, "unserved_hydrogen_cost": 1}
    case = Case(series=series | {"hydrogen_load": [0, 0.3, 0.1]}, components=components, reliability=reliability)
    assert_sound(case, 0, boxes=64)


def case_of(switch, steps):
    """The diesel runs for nothing in the last step if the switch is on. The box's designs differ in one shortfall."""

    def rule(step):
        is_on = switch(step)
        step.buy("grid")
        step.generate("diesel", kw=step.where(is_on * (step.elapsed_hours == steps - 1), 5, 0))

    components = {
        "pv": part("source", {"min": 1.8, "max": 1.9}, 900.0, series="sun"),
        "grid": {"type": "grid", "import_kw": 9, "import_price": 0.1},
        "diesel": part("generator", 5, energy_cost=1),
    }
    series = {"load": np.linspace(1.05, 2.05, steps), "sun": np.ones(steps)}
    return Case(series=series, components=components, dispatch={"rule": rule})


COMPARISONS = {
    "with a number": lambda step, capped, start: capped > start + 2,
    "with a fraction": lambda step, capped, start: capped - start > step.where(step.shortfall_kw() > 0.01, 2, 2.5),
    "with a product": lambda step, capped, start: capped - start > 2 * (step.shortfall_kw() > 0.01),
    "rounded up": lambda step, capped, start: math.ceil(capped - start) > 2,
}


@pytest.mark.parametrize("start", [126, 3000])
@pytest.mark.parametrize("comparison", COMPARISONS)
def test_a_capped_count_may_be_compared(comparison, start):
    def switch(step):
        step.memory["count"] = step.memory["count"] + (step.shortfall_kw() > 0)
        return COMPARISONS[comparison](step, step.minimum(step.memory["count"] + start, start + 3), start)

    assert_sound(case_of(switch, 12), 0)


def fades_to_nothing(step):
    step.memory["mean"] = step.memory["mean"] * 0.6 * 0.6 + (step.elapsed_hours == 0) * 1e-310
    return step.memory["mean"] <= 0


def outgrows_the_whole_numbers(step):
    count = step.memory["count"] = step.memory["count"] + step.memory["count"] + 1
    return count + 1 > count


def has_no_digit_for_a_half(step):
    return step.where(step.shortfall_kw() > 0, 2.0**52 + 2, 0) <= 2.0**52 + 1


@pytest.mark.parametrize(
    ("switch", "steps"), [(fades_to_nothing, 50), (outgrows_the_whole_numbers, 60), (has_no_digit_for_a_half, 2)]
)
def test_a_memory_may_leave_the_range_of_floats(switch, steps):
    assert_sound(case_of(switch, steps), 0, boxes=64)


@pytest.mark.parametrize("load_kw", [1e-5, 0.01, 100])
@pytest.mark.parametrize("export_price", [0.0, 0.2])
def test_the_lcoe_of_a_plant_whose_exports_dwarf_its_load(load_kw, export_price):
    components = {
        "wind": part("source", [1e9], 1300.0, series="wind", cost={"fixed": 1e7}),
        "grid": {"type": "grid", "import_kw": 0, "export_kw": 1e9, "import_price": 0.3, "export_price": export_price},
    }
    series = {"load": [load_kw] * 4, "wind": [0.3, 0, 0.8, 0.7]}
    tables = {"economics": {"objective": "lcoe"}, "reliability": {"unserved_cost": 1}}
    assert_sound(Case(series=series, components=components, **tables), 0, boxes=64)


def test_and_and_not_keep_a_switch_exactly_off():
    def never(step):
        is_short = step.shortfall_kw() > 0.01
        return is_short * (1 - is_short) * step.can_give_kw("diesel") + (is_short - is_short) * step.surplus_kw()

    assert np.median(assert_sound(case_of(never, 12), 0, boxes=64)) < 1e-8


def test_an_unlimited_order_does_not_hide_that_the_end_depends_on_the_start():
    def remembers_the_start(step):
        first_soc = step.memory["first"]
        step.memory["first"] = step.where(step.elapsed_hours == 0, step.soc("battery"), first_soc)
        step.discharge("battery")
        later_kw = step.where(first_soc < 0.05, math.inf, 5 * first_soc)
        step.charge("battery", kw=step.where(step.elapsed_hours == 0, 50, later_kw))
        step.buy("grid")
        step.sell("grid", kw=step.where((first_soc < 0.05) * (step.elapsed_hours == 2), 9, 4))

    components = {
        "pv": part("source", {"min": 20, "max": 21}, 1.0, series="sun"),
        "battery": part("battery", 10, rated_kw=5),
        "grid": {"type": "grid", "import_kw": 30, "export_kw": 10, "import_price": 0.1, "export_price": 0.1},
    }
    series = {"load": [0, 9, 0], "sun": [1, 0, 1]}
    assert_sound(Case(series=series, components=components, dispatch={"rule": remembers_the_start}), 0, boxes=64)
