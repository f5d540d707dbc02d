"""Bounds over a box where an engine's start makes a battery's level jump."""

from dataclasses import replace

import numpy as np
import pytest

from simulation.boxes import box_simulator_for, enclosures, forks
from sizebound import Case
from tests.support.boxes import assert_sound
from tests.support.cases import part

LOAD_FOLLOWING = {"rule": "load_following"}
CYCLE_CHARGING = {"rule": "cycle_charging"}
TO_A_SETPOINT = {"rule": "cycle_charging", "setpoint_soc": 0.7}
FROM_EMPTY = {"initial": 0.0, "final": "free"}


def island(seed, dispatch, start, steps=30, kw=1.0):
    """The engine is large and the sun is weak, so that most steps have a start in doubt."""
    rng = np.random.default_rng(seed)
    battery = part("battery", [12 * kw], 30.0, charge_efficiency=0.9, discharge_efficiency=0.95, rated_kw=0.8, **start)
    diesel = part("generator", [9 * kw], 20.0, fuel_price=1, fuel_slope=0.25, fuel_intercept=0.1, min_load=0.4)
    components = {"pv": part("source", [8 * kw], 40.0, series="sun"), "battery": battery, "diesel": diesel}
    series = {"load": rng.uniform(0.2, 4, steps) * kw, "sun": rng.random(steps) ** 2}
    return Case(series=series, components=components, reliability={"max_lpsp": 0.02}, dispatch=dispatch)


@pytest.mark.parametrize("dispatch", [LOAD_FOLLOWING, CYCLE_CHARGING, TO_A_SETPOINT], ids=str)
@pytest.mark.parametrize(("start", "kw"), [(FROM_EMPTY, 0.01), ({}, 1e6)], ids=["40 W from empty", "4 GW cyclic"])
def test_the_bounds_hold(dispatch, start, kw):
    assert_sound(island(0, dispatch, start, kw=kw), 0, boxes=448)


def test_the_check_notices_a_condition_that_is_too_strict(monkeypatch):
    narrowed_given = enclosures.narrowed_given

    def careless(value, condition):
        return narrowed_given(value, replace(condition, centre=condition.centre - 0.1))

    monkeypatch.setattr(enclosures, "narrowed_given", careless)
    with pytest.raises(AssertionError):
        assert_sound(island(0, LOAD_FOLLOWING, FROM_EMPTY, steps=4), 0, boxes=448)


def test_the_check_notices_a_sum_that_forgets_the_level_s_error(monkeypatch):
    shifted = forks._shifted

    def careless(value, k, level):
        return shifted(value, k, replace(level, error=0.0))

    monkeypatch.setattr(forks, "_shifted", careless)
    with pytest.raises(AssertionError):
        assert_sound(island(0, LOAD_FOLLOWING, FROM_EMPTY, steps=4), 0, boxes=448)


@pytest.mark.parametrize("dispatch", [LOAD_FOLLOWING, CYCLE_CHARGING], ids=str)
def test_fuel_is_counted_even_if_no_start_is_certain(dispatch):
    # The engine's least output is 3 kW and the load lacks 0.7 to 1 kW, so soon each design starts it in other hours.
    # Nothing is lost or dumped. So whenever it runs, it makes at least what the load lacks: 0.85 kW at the centre.
    components = {
        "pv": part("source", [1], 0.0, series="sun"),
        "battery": part("battery", 100, **FROM_EMPTY),
        "diesel": part("generator", 3, energy_cost=1.0, min_load=1.0),
    }
    case = Case(series={"load": [1] * 120, "sun": [0.3] * 120}, components=components, dispatch=dispatch)
    estimates = box_simulator_for(case).estimate(np.array([[0.0]]), np.array([[1.0]]), np.array([[0.5]]), np.inf)
    at_centre = estimates.constants[0, 0] + estimates.slopes[0, 0, 0] * 0.5
    assert at_centre > 0.9 * 0.85 * 8760
