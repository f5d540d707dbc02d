"""Branch and bound alone: without the MILP's planes, and without a good design to start from."""

import itertools
import math

import numpy as np
import pytest

from simulation import simulator_for
from simulation.boxes.balance import BalanceBoxes
from sizebound import Case
from sizebound.comparison.proof.branching import BranchAndBound
from sizebound.comparison.proof.effort import Effort
from sizebound.comparison.proof.milp_planes import MilpPlanes
from sizebound.comparison.reference_search import ReferenceSearch
from sizebound.gaps import BoundViolation
from tests.support.cases import part, sun_and_battery
from tests.support.random_cases import RULES, random_case, random_designs, random_one_store_case


def prove(case, start=None, **effort):
    search = ReferenceSearch(simulator_for(case))
    search.polish = lambda: None
    if start is not None:
        search.evaluate(np.array([start], dtype=float))
    return BranchAndBound(case, search, MilpPlanes(case, []), Effort(**effort)).run(), search


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_brute_force_on_whole_numbers(seed):
    case = random_case(seed, whole=True, rule=RULES[seed % len(RULES)])
    ranges = [np.arange(lower, upper + 1) for lower, upper in zip(case.space.lower, case.space.upper, strict=True)]
    values, violations = simulator_for(case).evaluate(np.array(list(itertools.product(*ranges))))
    best = values[violations == 0].min(initial=math.inf)
    proof, search = prove(case, gap=0.0, amount=100)
    assert (proof.ending, search.best_value) == ("closed", best)
    assert proof.bound == pytest.approx(best, abs=1e-9)


# In the first two, the effort ends long before the gap closes.
@pytest.mark.parametrize(("seed", "closes"), [(0, False), (4, False), (2, True), (6, True), (7, True)])
def test_wherever_it_stops_no_design_beats_its_bound(seed, closes):
    case = random_one_store_case(seed)
    reference = ReferenceSearch(simulator_for(case))
    reference.evaluate(random_designs(case, 5000))
    reference.explore([])
    reference.polish()
    proofs = [prove(case, gap=1e-4, amount=amount)[0] for amount in (1e-3, 1e-2, 0.2)]
    bounds = [proof.bound for proof in proofs]
    assert bounds == sorted(bounds) and bounds[-1] <= reference.best_value
    assert not closes or (proofs[-1].ending == "closed" and bounds[-1] >= reference.best_value / 1.0001 - 1e-6)


def night_case(**sizes):
    """2 units of PV at 10 and 1 of battery at 1 are the least that serve both steps."""
    return sun_and_battery([1, 1], [1, 0], **sizes)


@pytest.mark.parametrize("most", [100, 1e9])
def test_given_a_design_that_is_too_dear_it_finds_a_better_one(most):
    proof, search = prove(night_case(pv=(most,), battery=(most,)), start=[2.002, 1], gap=1e-5)
    assert proof.ending == "closed"
    assert 21 / (1 + 1e-5) - 1e-9 <= proof.bound <= 21 and search.best_value < 21.001


def test_it_does_not_close_on_a_design_that_is_too_dear():
    case = night_case()
    search = ReferenceSearch(simulator_for(case))
    search.evaluate(np.array([[2.002, 1]]))
    search.evaluate = lambda designs: (np.zeros(len(designs)), np.ones(len(designs)))
    proof = BranchAndBound(case, search, MilpPlanes(case, []), Effort(gap=1e-5, amount=0.02)).run()
    assert proof.ending != "closed" and proof.bound <= 21


@pytest.mark.parametrize("start", [None, [3, 2]], ids=["its own designs", "the best design"])
@pytest.mark.parametrize("quantity", [0, 1], ids=["cost", "miss"])
@pytest.mark.parametrize("bound", ["least", "constants"])
def test_a_false_bound_ends_the_proof_loudly(bound, quantity, start, monkeypatch):
    real = BalanceBoxes.estimate

    def too_high(*arguments):
        estimates = real(*arguments)
        getattr(estimates, bound)[:, quantity] += 1000
        return estimates

    monkeypatch.setattr(BalanceBoxes, "estimate", too_high)
    # The lowest point of the first box is feasible only in the first case.
    case = night_case() if start else night_case(pv={"min": 2, "max": 9}, battery={"min": 1, "max": 9})
    if (bound, quantity) == ("constants", 0):
        monkeypatch.setattr(BranchAndBound, "_cutoff", math.inf)
    with pytest.raises(BoundViolation, match="the bounds of its box"):
        prove(case, start)


def test_it_proves_that_no_design_is_feasible():
    proof, search = prove(night_case(pv=(1.999,)))
    assert (proof.ending, proof.bound, search.best_design) == ("closed", math.inf, None)


def test_a_fixed_cost_at_a_size_of_0_does_not_keep_it_open():
    components = {
        "pv": {"type": "source", "series": "sun", "size": {"max": 10}, "cost": {"capital": 1, "fixed": 100}},
        "diesel": part("generator", [10], 20.0),
    }
    proof, search = prove(Case(series={"load": [3], "sun": [1]}, components=components))
    assert (proof.ending, search.best_value) == ("closed", pytest.approx(60))


def test_nor_does_the_edge_of_a_tied_whole_size():
    # Up to 4 kW of PV need one turbine, and more need two. With two, the diesel is not needed.
    components = {
        "pv": part("source", [10], 1.0, series="sun"),
        "wind": part("source", {"follows": "pv", "ratio": 0.25, "integer": True}, 30.0, series="wind"),
        "diesel": part("generator", [10], 100.0),
    }
    proof, search = prove(Case(series={"load": [2, 2], "sun": [1, 0], "wind": [0, 1]}, components=components))
    assert (proof.ending, search.best_value) == ("closed", pytest.approx(64))


def test_the_number_of_cores_changes_nothing():
    case = random_one_store_case(1, steps=2000)
    assert prove(case, amount=0.02, cores=1)[0] == prove(case, amount=0.02, cores=3)[0]
