"""The decomposition and the monolithic model are two ways to the same optimum."""

import numpy as np
import pytest

from energy_system.case import Case
from energy_system.components import Balance
from formulations.benders import one_storage
from formulations.benders.dispatch_lp import DispatchLp
from formulations.milp.model import linear_model
from formulations.milp.problem import SizingProblem
from formulations.milp.schedules import write_schedule
from formulations.solver.clock import Clock
from formulations.solving import build_model, solve, solver_for
from tests.support.cases import part
from tests.support.checks import assert_balanced, assert_one_way, assert_satisfies
from tests.support.random_cases import Draw, random_case, random_designs, random_one_store_case
from tests.support.scaled_cases import LEAST_POWER, MOST_POWER, rescaled
from tests.support.stored_cases import LEAKS, leaking_case, one_storage_case


def one_store_on_two_buses(seed):
    draw = Draw(seed)
    case = random_one_store_case(seed)
    values = {"components.inverter": draw.part("inverter", 7, efficiency=0.9)}
    values |= draw.maybe(0.7, **{"components.rectifier": draw.part("rectifier", 3, efficiency=0.8)})
    suppliers = [*case.nonrenewables, *case.unit_output_kw]
    values |= {f"components.{name}.bus": "ac" for name in suppliers if name == suppliers[0] or draw.chance()}
    case = case.with_values(values)
    assert case.has_two_buses and one_storage.fits(SizingProblem(case, case.limits))
    return case


CASES = [(random_case, seed) for seed in range(50)] + [(random_one_store_case, seed) for seed in range(50)]
CASES += [(one_store_on_two_buses, seed) for seed in range(10)] + [(one_storage_case, seed) for seed in range(30)]
CASES += [(leaking_case, seed) for seed in range(21)]


@pytest.mark.parametrize(("draw", "seed"), CASES)
def test_both_methods_agree_and_report_a_sound_dispatch(draw, seed):
    case = draw(seed)
    whole = solve(case, Clock(), "monolithic", 1e-9)
    in_parts = solve(case, Clock(), "decomposition", 1e-8)
    assert in_parts.status == whole.status
    assert (whole.verified, whole.notes, in_parts.verified, in_parts.notes) == (True, (), True, ())
    if whole.status == "infeasible":
        return
    assert in_parts.objective == pytest.approx(whole.objective, rel=2e-7)
    assert in_parts.bound <= whole.objective + 1e-8 * abs(whole.objective)
    model = build_model(case)
    for outcome in (whole, in_parts):
        assert_balanced(case, outcome.sizes, outcome.schedule)
        assert_one_way(case, outcome.schedule)
        write_schedule(model, outcome.sizes, outcome.schedule)
        assert_satisfies(model)
        assert model.objective() == pytest.approx(outcome.objective, rel=1e-7)


def test_the_random_cases_cover_both_subproblems_merged_steps_and_infeasibility():
    cases = [draw(seed) for draw, seed in CASES]
    kinds = {
        (one_storage.fits(SizingProblem(case, case.limits)), solve(case, Clock(), "auto", 1e-4).status)
        for case in cases[::2]
    }
    assert kinds == {(fits, status) for fits in (True, False) for status in ("optimal", "infeasible")}
    assert any(SizingProblem(case, case.limits, merge_steps=True).merged > 1 for case in cases)


@pytest.mark.parametrize(
    ("draw", "seed"),
    [(random_one_store_case, seed) for seed in range(12)]
    + [(one_storage_case, seed) for seed in range(50)]
    + [(leaking_case, seed) for seed in range(14)],
)
def test_storage_prices_give_the_dispatch_lps_cost_and_cuts_beneath_it(draw, seed):
    case = draw(seed)
    case = case.with_values({f"components.{name}.initial": 0.5 for name in case.storages})
    case = case.with_values({f"components.{name}.final": "free" for name in case.storages})
    model = linear_model(SizingProblem(case, case.limits))
    assert one_storage.fits(model.problem)
    prices = one_storage.OneStorage(model)
    lp = DispatchLp(model, Clock())
    points = case.space.all_sizes(random_designs(case, 8, seed))
    costs = [lp.solve(point).objective for point in points]
    for point, cost in zip(points, costs, strict=True):
        reply = prices.solve(point)
        assert reply.objective == (None if cost is None else pytest.approx(cost, rel=1e-8, abs=1e-6))
        cut = reply.cuts[-1]
        for plane in (cut.plane, prices.checker.combined([prices.checker.plane(cut.prices())], [1.0])):
            assert plane.at(point) > 0 if cost is None else plane.at(point) == pytest.approx(cost, rel=1e-8, abs=1e-6)
            for other, its_cost in zip(points, costs, strict=True):
                if its_cost is not None:
                    assert plane.at(other) <= (1e-9 if cost is None else its_cost + 1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_storage_prices_find_the_least_of_each_index_under_the_limits_before_it(seed):
    """As a diagnosis asks for them."""
    case = one_storage_case(seed)
    held = {}
    for index, limit in case.limits.items():
        problem = SizingProblem(case, dict(held), minimise=index, level=0.3 * (index == "nonrenewable_share"))
        whole, in_parts = (
            solver_for(problem, method, Clock()).solve(*problem.size_bounds(), 1e-7)
            for method in ("monolithic", "decomposition")
        )
        assert (in_parts.method, in_parts.status, in_parts.notes) == (one_storage.OneStorage.name, whole.status, ())
        assert in_parts.objective == (None if whole.objective is None else pytest.approx(whole.objective, abs=2e-7))
        held[index] = limit


@pytest.mark.parametrize("seed", [21, 35, 58])
def test_large_costs_of_wear_do_not_upset_the_search_for_a_dispatch_within_several_limits(seed):
    case = rescaled(one_storage_case(seed, divisible=True), power=1e5, most="none")
    outcome = solve(case, Clock(), "decomposition", 1e-6)
    assert (outcome.method, outcome.verified, outcome.notes) == (one_storage.OneStorage.name, True, ())


def assert_storage_prices_prove_the_optimum(case):
    whole = solve(case, Clock(), "monolithic", 1e-8)
    outcome = solve(case, Clock(), "decomposition", 1e-7)
    assert (outcome.method, outcome.verified, outcome.notes) == (one_storage.OneStorage.name, True, ())
    assert outcome.status == whole.status
    assert outcome.objective == (None if whole.objective is None else pytest.approx(whole.objective, rel=2e-7))


@pytest.mark.parametrize("seed", range(len(LEAKS)))
@pytest.mark.parametrize("power", [LEAST_POWER, MOST_POWER])
def test_every_rate_of_self_discharge_at_both_extremes_of_scale(seed, power):
    assert_storage_prices_prove_the_optimum(rescaled(leaking_case(seed, divisible=True), power, most="none"))


@pytest.mark.parametrize(("steps", "minutes"), [(1200, 60), (40, 1440)])
@pytest.mark.parametrize("levels", [{}, {"initial": 0.4, "final": "at_least_initial"}], ids=["cyclic", "refilled"])
def test_self_discharge_over_so_many_hours_that_nothing_is_left_in_floating_point(steps, minutes, levels):
    rng = np.random.default_rng(steps)
    series = {"load": rng.uniform(1, 5, steps), "sun": rng.random(steps) * (rng.random(steps) > 0.4)}
    battery = part("battery", 3, 10.0, capacity_kwh=2, min_soc=0.2, charge_efficiency=0.9, self_discharge=0.5, **levels)
    components = {
        "pv": part("source", [40], 300.0, series="sun"),
        "diesel": part("generator", [9], 4000.0, energy_cost=0.3),
        "battery": battery,
    }
    case = Case(series=series, components=components, reliability={"max_lpsp": 0.01}, step_minutes=minutes)
    assert 0.5 ** (steps * minutes / 60) < 1e-250
    assert_storage_prices_prove_the_optimum(case)


@pytest.mark.parametrize(("most", "optimum"), [(9, 175.0), (0.874, None)])
def test_what_self_discharge_takes_is_put_back(most, optimum):
    """4 kWh halve in three steps to 0.5. The sun of the last step but one must give (4 - 0.5) * 2 = 7 kW."""
    components = {
        "pv": part("source", [most], 200.0, series="sun"),
        "battery": part("battery", 1, capacity_kwh=8, self_discharge=0.5, initial=0.5, final="at_least_initial"),
    }
    series = {"load": [1, 0, 0], "sun": [0, 8, 0]}
    case = Case(series=series, components=components, reliability={"max_lpsp": 1})
    outcome = solve(case, Clock(), "decomposition", 1e-9)
    assert (outcome.method, outcome.verified, outcome.notes) == (one_storage.OneStorage.name, True, ())
    assert outcome.objective == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(4))
def test_the_lcoe_with_exports_where_buying_to_sell_never_pays(seed):
    grid = part("grid", 1, import_kw=3, export_kw=2, import_price=0.9, export_price=0.05)
    case = leaking_case(seed)
    components = {name: own for name, own in case.document["components"].items() if own["type"] != "grid"}
    series = {name: values for name, values in case.series.values.items() if not name.startswith("grid")}
    case = Case(
        series=series,
        components=components | {"grid": grid},
        economics={"objective": "lcoe"},
        reliability={"max_lpsp": 0.1},
    )
    assert_storage_prices_prove_the_optimum(case)


def test_the_cases_with_self_discharge_cover_each_kind_of_end_outages_and_power_sized_apart():
    cases = [leaking_case(seed) for seed in range(14)]
    ends = {(case.storages["battery"].is_cyclic, case.storages["battery"].must_refill) for case in cases}
    assert ends == {(True, False), (False, True), (False, False)}
    assert any("battery" in case.availability and case.power_of for case in cases)
    assert any(case.storages["battery"].floor_kwh and "battery" in case.costing.wear for case in cases)
    assert any(case.has_two_buses and case.grid_prices for case in cases)


def test_the_cases_with_one_storage_cover_what_the_programme_prices():
    cases = [one_storage_case(seed) for seed in range(50)]
    assert {index for case in cases for index in case.limits} >= {"lpsp", "elf", "nonrenewable_share", "emissions"}
    worn = {case.components[name].type for case in cases for name in case.costing.wear}
    assert worn == {"battery", "generator", "electrolyzer", "fuel_cell"}
    assert {case.bus_of(name) for case in cases for name in case.bus_storages} == {Balance.BUS, Balance.LOAD}
    assert any(case.availability and case.grid_prices for case in cases)


@pytest.mark.parametrize(
    "values",
    [
        {"components.grid.import_price": -0.01, "components.grid.export_price": -0.02},
        {"economics.objective": "lcoe", "components.grid.export_price": 0.16},
        {"components.second": part("battery", 1)},
    ],
    ids=str,
)
def test_the_programme_declines_what_it_does_not_model(values):
    components = {
        "grid": part("grid", 1, import_kw=5, export_kw=1, import_price=0.2, export_price=0.1),
        "battery": part("battery", [9], 1.0, rated_kw=1),
        "pv": part("source", [9], 1.0, series="sun"),
    }
    case = Case(series={"load": [1, 2], "sun": [2, 0]}, components=components)
    assert one_storage.fits(SizingProblem(case, case.limits, level=0.05))
    case = case.with_values(values)
    assert not one_storage.fits(SizingProblem(case, case.limits, level=0.05))
