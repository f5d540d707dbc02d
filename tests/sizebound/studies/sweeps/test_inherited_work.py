"""A point of a sweep starts from the one before it, and must still have the optimum of a solve that starts afresh."""

import numpy as np
import pytest

import sizebound
from energy_system.case import Case
from formulations import solving
from formulations.benders.dispatch_lp import DispatchLp
from formulations.benders.one_storage import OneStorage
from formulations.milp.model import linear_model
from formulations.milp.problem import SizingProblem
from sizebound import physical
from tests.support.cases import part
from tests.support.scaled_cases import scipy_optimum

STEPS = 48
#: Keys that leave the dispatch as it is, and keys that do not.
OF_SIZES = {
    "components.battery.cost.capital": [0.2, 0.9, 4.0],
    "components.pv.cost.om": [0.0, 2.0, 9.0],
    "components.pv.size.max": [3, 8, 60],
    "components.battery.size.min": [1, 4, 12],
}
OF_DISPATCH = {
    "components.diesel.energy_cost": [0.001, 0.004, 0.02],
    "components.battery.charge_efficiency": [0.5, 0.7, 0.99],
    "components.battery.min_soc": [0.1, 0.3, 0.6],
    "components.battery.size.integer": [False, True, False],
    "series.wind": [np.full(STEPS, 0.9), np.linspace(0, 1, STEPS), np.zeros(STEPS)],
    "reliability.max_lpsp": [0.0, 0.1, 0.3],
    "reliability.unserved_cost": [0.0005, 0.002, 0.05],
    "series.load": [np.full(STEPS, 2.0), np.linspace(0, 9, STEPS), np.linspace(3, 1, STEPS)],
}


@pytest.fixture(autouse=True)
def decompose_short_series(monkeypatch):
    monkeypatch.setattr(solving, "_FEWEST_STEPS_TO_DECOMPOSE", 0)
    # The simulation of each point's sizes would compile a kernel for each system.
    monkeypatch.setattr(physical, "with_dispatch_rule", lambda case, solution, _: solution)


def system(seed, storages):
    rng = np.random.default_rng(seed)
    components = {
        "pv": part("source", [40], 10.0, series="sun"),
        "turbine": part("source", [5], 25.0, series="wind"),
        "battery": part("battery", [60], 1.0, charge_efficiency=0.9),
        "diesel": part("generator", [1], 3.0, energy_cost=0.002),
    }
    if storages == 2:
        components["slow"] = part("battery", [60], 0.4, rated_kw=0.1, charge_efficiency=0.6)
    series = {"load": rng.uniform(1, 3, STEPS), "wind": rng.uniform(0, 1, STEPS) ** 2}
    series["sun"] = rng.uniform(0, 1, STEPS) * (np.arange(STEPS) % 12 < 6)
    case = Case(series=series, components=components, reliability={"max_lpsp": 0.02})
    return case.with_values({"components.battery.size.integer": True})


@pytest.mark.parametrize("storages", [1, 2])
@pytest.mark.parametrize(("seed", "key"), list(enumerate(OF_SIZES | OF_DISPATCH)))
def test_each_point_has_the_optimum_of_the_whole_model(seed, key, storages):
    case = system(seed, storages)
    values = (OF_SIZES | OF_DISPATCH)[key][:: (-1) ** (seed + storages)]
    table = sizebound.sweep(case, {key: values})
    afresh = [scipy_optimum(case.with_values({key: value})) for value in values]
    assert table["verified"].all()
    assert table["status"].tolist() == ["optimal" if found else "infeasible" for found in afresh]
    optima = [found[0] if found else np.nan for found in afresh]
    assert table["objective"].to_numpy() == pytest.approx(optima, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize("key", OF_SIZES | OF_DISPATCH)
def test_two_models_have_the_same_dispatch_only_if_the_key_belongs_to_the_sizes(key):
    cases = [system(0, 2).with_values({key: value}) for value in (OF_SIZES | OF_DISPATCH)[key][:2]]
    first, second = (linear_model(SizingProblem(case, case.limits)) for case in cases)
    assert second.has_dispatch_of(first) == (key in OF_SIZES)


@pytest.mark.parametrize(("storages", "subproblem"), [(1, OneStorage), (2, DispatchLp)])
def test_a_later_price_takes_fewer_than_half_the_dispatches(storages, subproblem, monkeypatch):
    models = []
    real = subproblem.solve
    monkeypatch.setattr(subproblem, "solve", lambda self, *rest: models.append(self.checker.model) or real(self, *rest))
    sizebound.sweep(system(0, storages), {"components.battery.cost.capital": [1.0, 0.98]})
    assert 0 < models.count(models[-1]) < models.count(models[0]) / 2
