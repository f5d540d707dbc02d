import numpy as np
import pytest

import sizebound
from simulation import simulator_for
from sizebound import Case, InputError
from sizebound.reports.proofs import gap_at_most, rule_solution_lines
from tests.support.cases import part

CASE = """
format = 1
series = { load = [0, 2, 4], sun = [2, 0, 0] }
[components]
pv = { type = "source", series = "sun", size = 1 }
battery = { type = "battery", size = 2 }
diesel = { type = "generator", size = { max = 20 }, cost = { capital = 100 } }
"""


@pytest.fixture
def path(tmp_path):
    """With foresight the battery waits for the peak, and 2 kW of diesel are enough. The rule needs 4 kW."""
    (tmp_path / "case.toml").write_text(CASE)
    return tmp_path / "case.toml"


def test_the_command_proves_the_design_to_build(run_cli, path):
    done = run_cli("solve", path, "--under-rule", "--json")
    result = done.json
    assert (done.status, result["status"], result["proven"], result["proof"]) == (
        0,
        "optimal",
        True,
        "branch_and_bound",
    )
    assert (result["objective"], result["sizes"]["diesel"], result["milp_bound"]) == pytest.approx((400, 4, 200))
    assert 400 / 1.0001 - 1e-6 <= result["bound"] <= 400 and result["seconds"] > 0
    assert "Optimal under the dispatch rule: 400" in run_cli("solve", path, "--under-rule").out


def test_a_proof_that_is_cut_short_says_so_and_keeps_its_bound(path):
    result = sizebound.solve(path, under_rule=True, effort=0)
    assert (result.status, result.proven, result.proof) == ("effort_limit", False, None)
    assert (result.objective, result.bound, result.gap) == pytest.approx((400, 200, 1))
    text = " ".join(rule_solution_lines(result))
    assert "best known" in text and "Optimal" not in text
    stopped = sizebound.solve(path, under_rule=True, time_limit=0)
    assert (stopped.status, stopped.proven) == ("time_limit", False)
    assert stopped.bound is None or stopped.bound <= 400


def test_a_case_that_only_foresight_can_serve_is_proven_infeasible(run_cli, path):
    done = run_cli("solve", path, "--under-rule", "--set", "components.diesel.size.max=3.9", "--json")
    assert (done.status, done.json["status"], done.json["proven"], done.json["sizes"]) == (1, "infeasible", True, None)


def test_sizes_need_no_max(path):
    case = sizebound.load_case(path, {"components.diesel.size": {}})
    assert case.space.without_max
    result = sizebound.solve(case, under_rule=True)
    assert (result.proven, result.objective) == (True, pytest.approx(400, rel=1e-4))


def test_running_hours_make_a_smaller_battery_worthless():
    # The engine costs 8760 / 2 * 1 a year for each of the two hours in which it runs. 1 kWh stops it for one.
    components = {
        "pv": part("source", 2, series="sun"),
        "battery": part("battery", [5], 1000.0),
        "diesel": {"type": "generator", "size": 2, "cost": {"om_per_hour": 0.5}},
    }
    economics = {"objective": "annual_cost", "years": 1}
    case = Case(series={"load": [0, 1], "sun": [1, 0]}, components=components, economics=economics)
    result = sizebound.solve(case, under_rule=True)
    assert (result.proven, result.objective) == (True, pytest.approx(1000, rel=1e-4))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"effort": 1}, "add --under-rule"),
        ({"under_rule": True, "integer_dispatch": True}, "integer_dispatch: belongs to the MILP"),
        ({"under_rule": True, "certificate": "proof.zip"}, "certificate: belongs to the MILP"),
        ({"under_rule": True, "effort": -1}, "effort"),
        ({"under_rule": True, "gap": 2}, "gap"),
    ],
)
def test_arguments_that_do_not_fit_are_refused(path, options, message):
    with pytest.raises(InputError, match=message):
        sizebound.solve(path, **options)


def test_a_comparison_saves_its_proof_and_its_effort(path, tmp_path, monkeypatch):
    rerun = []
    out = tmp_path / "study"
    monkeypatch.setattr("sizebound.reports.writing.write_report", lambda result, root, command: rerun.append(command))
    made = sizebound.compare(path, ["pso"], runs=1, budget=120, workers=1, proof_effort=2, out=out)
    saved = sizebound.load_results(out).to_dict()["rule_optimum"]
    assert (saved["proof"], saved["bound"]) == ("branch_and_bound", made.rule_optimum.bound)
    assert saved["bound"] == pytest.approx(400, rel=2e-6)
    assert "--proof-effort 2" in str(rerun)


def test_a_proven_gap_is_rounded_up():
    assert [gap_at_most(gap) for gap in (1e-4, 1.01e-4, 0.0524, 0)] == ["0.01%", "0.011%", "5.3%", "0%"]
    assert gap_at_most(8.3e-12) == "0.00001%"


@pytest.mark.parametrize("start", [{}, {"initial": 0.5}], ids=["cyclic", "must refill"])
def test_a_vast_free_storage_feeds_no_load_from_rounding(start):
    # 40 W day and night need 80 W of PV.
    components = {"pv": part("source", [0.1], 3000.0, series="sun"), "battery": part("battery", [1e9], **start)}
    case = Case(series={"load": [0.04] * 6, "sun": [1, 1, 1, 0, 0, 0]}, components=components)
    assert not sizebound.simulate(case, {"pv": 0.0799, "battery": 1e9}).feasible
    assert sizebound.simulate(case, {"pv": 0.0801, "battery": 1e9}).feasible


@pytest.mark.parametrize(("rule", "start"), [("load_following", 0.5), ("cycle_charging", "cyclic")])
def test_nor_does_it_from_the_rounding_of_its_level(rule, start):
    # At 1e12 kWh a level's last digit is 1e-4 kWh, and 40 W draw 7e-4 kWh a minute. The sun shines a third of the time.
    components = {
        "pv": part("source", [1], 3000.0, series="sun"),
        "battery": part("battery", [1e9], capacity_kwh=1000, initial=start),
        "diesel": part("generator", 0.1, min_load=0.3, energy_cost=5),
    }
    series = {"load": [0.04] * 24, "sun": [0] * 8 + [1] * 8 + [0] * 8}
    case = Case(series=series, step_minutes=1, components=components, dispatch={"rule": rule})
    rng = np.random.default_rng(0)
    designs = np.column_stack([rng.uniform(0.1, 0.11999, 2000), 10 ** rng.uniform(3, 9, 2000)])
    costs, violations = simulator_for(case).evaluate(designs)
    runs_no_diesel = costs < designs[:, 0] * case.costing.unit_cost["pv"] + 1e-6
    assert not np.any(runs_no_diesel & (violations == 0))


@pytest.mark.parametrize("start", [{}, {"initial": 0.9}], ids=["cyclic", "must refill"])
@pytest.mark.parametrize("hydrogen_kw", [1.0, 0.01])
def test_nor_does_a_cavern_feed_a_small_hydrogen_demand_beside_a_large_load(hydrogen_kw, start):
    components = {
        "hydro": part("source", 2e5, series="river"),
        "electrolyzer": part("electrolyzer", [10], 1000.0, efficiency=0.7),
        "cavern": part("hydrogen_tank", 1e9, **start),
    }
    series = {"load": [1e5] * 24, "hydrogen_load": [hydrogen_kw] * 24, "river": [1] * 24}
    case = Case(series=series, components=components)
    shares = np.append(1.01, 1 - np.geomspace(1e-8, 1e-2, 200))
    costs, violations = simulator_for(case).evaluate(hydrogen_kw / 0.7 * shares[:, None])
    assert violations[0] == 0
    assert costs[violations == 0].min() >= sizebound.solve(case).bound


def test_a_large_reservoir_ends_too_little_lower_to_beat_the_bound():
    # The river leaves 1 kW of the load, and the sun shines half the time. So it takes 2 kW of PV.
    components = {
        "hydro": part("source", 9999, series="river"),
        "pv": part("source", [10], 800.0, series="sun"),
        "lake": part("battery", 3e8),
    }
    case = Case(series={"load": [1e4] * 24, "river": [1] * 24, "sun": [1] * 12 + [0] * 12}, components=components)
    assert not sizebound.simulate(case, {"pv": 2 * (1 - 1e-7)}).feasible
    assert sizebound.solve(case, under_rule=True).sizes["pv"] == pytest.approx(2)


def paid_to_import(battery):
    components = {"grid": {"type": "grid", "import_kw": 5, "import_price": -0.1}, "battery": battery}
    dispatch = {"rule": "merit_order", "charge_below_price": 0}
    economics = {"objective": "annual_cost"}
    return Case(series={"load": [0.04] * 24}, components=components, dispatch=dispatch, economics=economics)


def test_a_negative_price_pays_for_no_rounding_of_a_vast_storage():
    case = paid_to_import(part("battery", [1e9]))
    assert sizebound.simulate(case, {"battery": 1e9}).objective == pytest.approx(-0.1 * 0.04 * 8760, rel=1e-9)


@pytest.mark.parametrize(("most", "capital", "uses_milp"), [(1e9, 0.0, False), (1e9, 100.0, False), (3.9e6, 0.0, True)])
def test_no_proof_rests_on_the_milp_where_a_vast_level_is_not_rounded_down(most, capital, uses_milp):
    result = sizebound.solve(paid_to_import(part("battery", [most], capital)), under_rule=True, effort=0)
    assert result.objective == pytest.approx(-0.1 * 0.04 * 8760)
    assert (result.proof, result.bound is not None) == ("bound" if uses_milp else None, uses_milp)


def test_a_reference_year_is_proven(reference_folder):
    optimum = 824_499.02  # from a separate simulator and search
    result = sizebound.solve(reference_folder / "diesel.toml", under_rule=True, gap=1e-5)
    assert (result.proven, result.objective) == (True, pytest.approx(optimum, rel=1e-8))
    assert optimum / (1 + 1e-5) * (1 - 1e-8) <= result.bound <= optimum
