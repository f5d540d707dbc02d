"""Cuts split by period steer the search. They may save dispatches, but never change the optimum."""

import numpy as np
import pytest

from formulations.benders import decomposition, periods
from formulations.benders.dispatch_lp import DispatchLp
from formulations.benders.period_master import PeriodMaster
from formulations.branching.cuts import floor_cut
from formulations.milp.model import linear_model
from formulations.milp.problem import SizingProblem
from formulations.solver.clock import Clock
from formulations.solver.highs import SolverError
from tests.support.decompositions import assert_same_as_whole_model, two_batteries
from tests.support.wired_cases import wired_case


@pytest.fixture(autouse=True)
def short_periods(monkeypatch):
    monkeypatch.setattr(periods, "_FEWEST_STEPS_IN_A_PERIOD", 4)


def dispatch_lp(case):
    return DispatchLp(linear_model(SizingProblem(case, case.limits)), Clock())


@pytest.mark.parametrize("seed", range(5))
def test_the_periods_add_up_to_the_cut_and_their_transfers_cancel(seed):
    lp = dispatch_lp(wired_case(seed, steps=20))
    model = lp.checker.model
    sizes = np.random.default_rng(seed).uniform(*model.problem.size_bounds())
    (cut,) = lp.solve(sizes).cuts
    slopes = cut.slopes.sum(axis=0)
    ownership = model.cost[model.sizes] @ sizes + model.offset
    total = cut.constants.sum() + slopes[model.sizes] @ sizes + ownership * cut.plane.with_objective
    assert lp.periods.count == 5
    assert total == pytest.approx(cut.plane.at(sizes), rel=1e-9)
    assert not slopes[model.sizes.stop :].any()


@pytest.mark.parametrize("seed", range(5))
def test_the_spliced_cut_alone_proves_what_the_master_by_period_claims(seed):
    lp = dispatch_lp(wired_case(seed, steps=20))
    lower, upper = lp.checker.model.problem.size_bounds()
    master = PeriodMaster(lp.checker, lp.periods, Clock())
    master.add(lp.periods.split(floor_cut(lp.checker)))
    for sizes in np.random.default_rng(seed).uniform(lower, upper, (6, len(lower))):
        master.add(*lp.solve(sizes).cuts)
    proposal = master.solve(lower, upper, 1e3)
    claimed = proposal.bound - 1e-7 * abs(proposal.bound) if proposal else np.inf
    assert master.spliced_cut().plane.bound_over(lower, upper) >= claimed


def test_periods_save_dispatches(monkeypatch):
    case = two_batteries(96).with_values({"reliability": {"unserved_cost": 0.05}})
    split = assert_same_as_whole_model(case)
    monkeypatch.setattr(periods, "_PERIODS", 1)
    assert len(split.planes()) < len(assert_same_as_whole_model(case).planes())


def fail(*_):
    raise SolverError("on purpose")


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (PeriodMaster, "solve", fail),
        (PeriodMaster, "spliced_cut", fail),
        (PeriodMaster, "spliced_cut", lambda self: floor_cut(self._checker)),
        (decomposition, "_MOST_SPLICES", 1),
    ],
)
def test_the_plain_master_finishes_what_the_one_by_period_cannot(owner, name, value, monkeypatch):
    monkeypatch.setattr(owner, name, value)
    whole_units = {f"components.{part}.size.integer": True for part in ("pv", "fast")}
    assert_same_as_whole_model(two_batteries(24).with_values(whole_units))
