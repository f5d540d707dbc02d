"""Starting from another solve's work may change the time, but never the optimum."""

import pytest

from formulations.benders import warm_starts
from formulations.benders.dispatch_lp import DispatchLp
from formulations.benders.warm_starts import Precedent
from tests.support.decompositions import assert_same_as_whole_model, two_batteries
from tests.support.wired_cases import wired_case


@pytest.fixture
def steps_of_solves(monkeypatch):
    """The number of steps of each dispatch LP that is solved."""
    steps = []
    real = DispatchLp.solve

    def counted(self, *arguments):
        steps.append(self.checker.model.problem.steps)
        return real(self, *arguments)

    monkeypatch.setattr(DispatchLp, "solve", counted)
    return steps


@pytest.mark.parametrize("seed", range(6))
def test_a_precedent_with_other_prices_loads_limits_or_components_does_no_harm(seed):
    case = wired_case(seed)
    precedent = Precedent()
    for changed in (
        case,
        case.with_values({"components.ready.cost.capital": 50.0}),
        case.with_values({"reliability.unserved_cost": 0.07}),
        case.with_values({"series.load": case.load_kw * 30}),
        wired_case(seed + 1),
    ):
        assert_same_as_whole_model(changed, precedent)


def test_a_precedent_saves_cuts(steps_of_solves):
    precedent = Precedent()
    assert_same_as_whole_model(two_batteries(48), precedent)
    afresh = len(steps_of_solves)
    assert_same_as_whole_model(two_batteries(48, price=1.05), precedent)
    assert len(steps_of_solves) - afresh < afresh


@pytest.mark.parametrize("steps", [96, 101])
def test_averaged_steps_lead_to_the_optimum_and_prove_a_plain_infeasibility(steps, steps_of_solves, monkeypatch):
    monkeypatch.setattr(warm_starts, "_ROUGH_STEPS", 36)
    assert assert_same_as_whole_model(two_batteries(steps, most_pv=2)).status == "infeasible"
    assert set(steps_of_solves) == {steps // 3}
    assert assert_same_as_whole_model(two_batteries(steps)).status == "optimal"


def test_a_long_series_is_averaged_in_stages(steps_of_solves, monkeypatch):
    monkeypatch.setattr(warm_starts, "_ROUGH_STEPS", 20)
    monkeypatch.setattr(warm_starts, "_MOST_AVERAGED_STEPS", 2)
    assert assert_same_as_whole_model(two_batteries(96)).status == "optimal"
    assert list(dict.fromkeys(steps_of_solves)) == [24, 48, 96]
