import pytest

import sizebound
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


def test_a_reference_year_is_proven(reference_folder):
    optimum = 824_499.02  # from a separate simulator and search
    result = sizebound.solve(reference_folder / "diesel.toml", under_rule=True, gap=1e-5)
    assert (result.proven, result.objective) == (True, pytest.approx(optimum, rel=1e-8))
    assert optimum / (1 + 1e-5) * (1 - 1e-8) <= result.bound <= optimum
