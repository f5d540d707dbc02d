import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import sizebound
from sizebound.catalog import study_file
from sizebound.reproduction import Paper, Study, main, reproduce
from sizebound.reproduction.baselines import Baselines
from sizebound.reproduction.checks import Check, independent_count
from sizebound.reproduction.published import PublishedFigure
from sizebound.reproduction.tables import audits_table

pytestmark = pytest.mark.usefixtures("blank_figures", "short_proofs")

QUICK = {"runs": 1, "budget": 300, "workers": 1}
HOURS = np.arange(24)
SUN = np.maximum(800 * np.sin(np.pi * (HOURS - 6) / 12), 0).round()

# 2 kW of PV at 10 and 1 kWh at 1 serve both hours: 21.
TINY = {
    "__init__.py": "",
    "case.toml": """
format = 1
series = { load = [1, 1], sun = [1, 0] }
components.pv = { type = "source", series = "sun", size = { max = 9, integer = true }, cost = { capital = 10 } }
components.battery = { type = "battery", size = { max = 9, integer = true }, cost = { capital = 1 } }
provenance.series = { status = "stand-in", note = "made up" }
provenance.components = { status = "printed", note = "Table 1" }
""",
    "published.toml": """
paper = "A <b>paper</b>"
figures.cost = { quantity = "Cost", source = "Table 2", printed = "32", status = "printed" }
conclusions.cheapest = { source = "section 5", claim = "No design is cheaper." }
contents."Figure 1" = { shows = "A line", ours = ["line.png"] }
""",
    "claims/base.csv": "label,pv,battery,claimed\nTable 2,3,2,32\n",
    "study.py": """
import sizebound

def check(paper):
    paper.check("cost", sizebound.simulate(paper.case(), paper.design()).objective)

def optimise(study):
    study.audit()
    study.optima("optima", "The best", {"Base": study.case()})
    study.figure("line", "A line.")[0].plot([0, 1])
    study.conclude("cheapest", study.best(study.case()).objective >= 32, "One is cheaper.")
""",
}


@pytest.fixture
def tiny(tmp_path):
    """A study of a user's own, with a built-in study's `__main__.py`."""
    folder = tmp_path / "tiny_study"
    (folder / "claims").mkdir(parents=True)
    for name, text in TINY.items():
        (folder / name).write_text(text)
    shutil.copy(study_file("hydro_wind").with_name("__main__.py"), folder)
    return folder


def missing_counterparts(result):
    return [name for item in result.contents.values() for name in item.ours if name not in result.files]


def rows_of(table):
    return {row[0]: dict(zip((column.name for column in table.columns), row, strict=True)) for row in table.rows}


@pytest.mark.parametrize(
    ("printed", "ours", "agrees"),
    [("93", 93.9, True), ("93", 92.6, True), ("93", 94.0, False), ("93", 92.4, False), ("4.29e7", 4.282e7, False)],
)
def test_agreement_allows_for_rounding_and_for_cutting_off(printed, ours, agrees):
    figure = PublishedFigure(quantity="q", source="s", printed=printed, status="printed")
    assert Check(figure, ours).agrees is agrees


def test_a_figure_that_is_misspelt_or_never_recomputed_is_refused(tiny):
    with pytest.raises(sizebound.InputError, match="no figure 'cots'"):
        Paper(tiny).check("cots", 1)
    with pytest.raises(sizebound.InputError, match="nothing recomputes cost"):
        _ = Paper(tiny).checks


@pytest.mark.parametrize(
    ("figure", "kind", "count"),
    [
        ({"printed": "1", "status": "printed"}, "independent", "1 of 1"),
        ({"printed": "2", "status": "corrected"}, "independent", "0 of 1"),
        ({"printed": "1", "status": "inferred", "inferred_elsewhere": True}, "independent", "1 of 1"),
        ({"printed": "1", "status": "inferred"}, "fitted", "none possible"),
        ({"printed": "1", "status": "assumed"}, "assumed", "none possible"),
        ({"status": "printed"}, "derived", "none possible"),
    ],
)
def test_only_an_independent_check_is_counted(figure, kind, count):
    check = Check(PublishedFigure(quantity="q", source="s", **figure), 1.0)
    assert (check.kind, independent_count([check])) == (kind, count)


def test_a_conclusion_that_is_misspelt_or_never_tested_is_refused(tiny):
    study = Study(tiny, seed=0, **QUICK)
    with pytest.raises(sizebound.InputError, match="no conclusion 'cheap'"):
        study.conclude("cheap", True, "")
    with pytest.raises(sizebound.InputError, match="nothing tests cheapest"):
        _ = study.conclusions
    study.leave_untested("No design is feasible.")
    assert study.conclusions["cheapest"].holds is None


def test_a_figure_of_the_paper_needs_a_counterpart_or_a_reason(tiny):
    (tiny / "published.toml").write_text('paper = "A"\ncontents."Figure 1" = { shows = "A line" }')
    with pytest.raises(sizebound.InputError, match="no counterpart and no reason"):
        Paper(tiny)


@pytest.mark.parametrize(("on_other_inputs", "word"), [(True, "beyond our bound"), (False, "impossible")])
def test_a_verdict_accuses_no_paper_on_other_inputs(tiny, on_other_inputs, word):
    audit = sizebound.audit(tiny / "case.toml", {"pv": 3, "battery": 2}, claimed="15.0")
    assert word in audits_table([audit], [], on_other_inputs).rows[0][1]


def test_cases_that_are_solved_in_other_processes_keep_their_labels(tiny, monkeypatch):
    monkeypatch.setattr("sizebound.reproduction.baselines._WORTH_PROCESSES_S", 0)
    case = tiny / "case.toml"
    cases = {str(price): sizebound.load_case(case, {"components.pv.cost.capital": price}) for price in (10, 20, 30, 40)}
    with Baselines(2, lambda step: None) as baselines:
        solved = baselines.of_each(cases)
        assert baselines._pool is not None
    assert [one.rule_optimum.objective for one in solved.values()] == pytest.approx([21, 41, 61, 81])


def test_a_copied_study_runs_as_a_script_and_says_where_it_wrote(tiny):
    done = subprocess.run([sys.executable, "-m", tiny.name], cwd=tiny.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    checked, anew = done.stdout.split("Checked against the paper")[1].split("Optimised anew on substitute data")
    assert "suboptimal" in anew and "suboptimal" not in checked
    assert "refutes nothing" in anew and "21.00000" in anew
    folder = tiny.parent / "results" / "reproduce" / tiny.name
    assert str(folder.relative_to(tiny.parent)) in done.stderr
    assert "refutes nothing" in (folder / "optima.md").read_text()
    assert "One is cheaper." in (folder / "conclusions.md").read_text()
    assert pd.read_csv(folder / "contents.csv")["Our counterpart"].tolist() == ["line.png"]
    assert (folder / "line.png").read_bytes().startswith(b"\x89PNG")
    assert "A &lt;b&gt;paper" in (folder / "report.html").read_text()


def test_the_public_main_passes_the_scripts_options_to_the_command(monkeypatch, capfd):
    monkeypatch.setattr(sys, "argv", ["script", "--runs", "0"])
    with pytest.raises(SystemExit, match="2"):
        main("case_studies.hydro_wind")
    assert "runs: must be a whole number" in capfd.readouterr().err


def test_a_script_that_is_run_as_a_file_says_how_to_run_it(tiny):
    done = subprocess.run([sys.executable, tiny / "__main__.py"], capture_output=True, text=True)
    assert done.returncode == 2
    assert "use python -m" in done.stderr


def test_several_studies_give_one_json_object_and_one_summary(run_cli, tiny, tmp_path, monkeypatch):
    names = [tiny.name, "pv_wind_fuel_cell"]
    monkeypatch.syspath_prepend(tiny.parent)
    monkeypatch.setattr("sizebound.catalog.studies", lambda: {names[0]: names[0], names[1]: f"case_studies.{names[1]}"})
    tmp_path /= "out"
    done = run_cli("reproduce", "--runs", 1, "--budget", 300, "--workers", 1, "--out", tmp_path, "--json")
    assert done.status == 0 and "[2/2] pv_wind_fuel_cell" in done.err
    study = done.json["studies"]["pv_wind_fuel_cell"]
    assert study["checked"]["pv_only"]["ours"] == pytest.approx(46_744.8, abs=0.05)
    assert [audit["claimed"] for audit in study["optimised"]["audits"]] == [18_798, 46_744.8, 20_364.8]
    assert set(study["optimised"]["comparison"]["algorithms"]) == {"pso", "ga", "ica", "dchssa", "dsa", "dhs", "dhssa"}
    assert pd.read_csv(tmp_path / "summary.csv")["Study"].tolist() == names
    assert pd.read_csv(tmp_path / "agreement.csv")["Independent checks that agree"].tolist() == ["1 of 1", "2 of 5"]
    assert "not made" not in (tmp_path / names[1] / "contents.md").read_text()
    # The paper's own algorithm keeps its 1,000 iterations, whatever the budget.
    printed = study["optimised"]["printed_algorithm"]
    assert list(printed) == ["PV and wind", "PV only", "Wind only"]
    for version in ("printed", "default"):
        assert printed["PV only"][version]["algorithms"]["dchssa"]["runs"][0]["evaluations"] == 1001
    # A hybrid without panels is a wind system with one more converter: 2,000 (1 + 1.05^-10) * 0.080243.
    hybrid = study["optimised"]["conclusions"]["hybrid_cheapest"]
    assert hybrid["holds"] is False and "costs 259 USD a year" in hybrid["evidence"]
    assert (tmp_path / names[1] / "comparison" / "report.html").is_file()


def test_both_designs_of_the_hydro_study_are_priced_by_part_on_a_daily_load(tmp_path):
    pd.DataFrame({"load": np.full(24, 250.0)}).to_csv(tmp_path / "day.csv", index=False)
    result = reproduce("hydro_wind", series=tmp_path / "day.csv", **QUICK)
    assert missing_counterparts(result) == []
    rows = rows_of(result.tables["split"])
    # Both designs have at least 400 kW of hydro, and the load asks 250 / 0.9. So neither loses load.
    assert result.conclusions["reliable"].holds and result.conclusions["beats_trial"].holds
    assert result.conclusions["optimal"].holds is False
    assert rows["GA, tank per kg"]["Damage"] == 0
    # Two more turbines and 210 kW less hydro, at a capital recovery factor of 0.050389.
    more_capital = rows["Trial and error, tank per kg"]["Capital"] - rows["GA, tank per kg"]["Capital"]
    assert more_capital == pytest.approx((2 - 0.84) * 0.050389, rel=1e-4)


def test_own_series_reach_the_right_variants_and_no_check(tmp_path):
    columns = {"load": 1.0, "office_load": 0.5, "irradiance": SUN, "wind_speed": 0.0, "house_load": 0.5}
    pd.DataFrame(columns).to_csv(tmp_path / "day.csv", index=False)
    result = reproduce("battery_hydrogen", series=tmp_path / "day.csv", **QUICK)
    assert result.heading == "Optimised anew on your series"
    costs = {label: row["Best under the dispatch rule"] for label, row in rows_of(result.tables["optima"]).items()}
    assert len(costs) == 12 and costs["SW, office"] == costs["SW, house"] < costs["SW, lab"]
    assert all(row["Proven"] for row in rows_of(result.tables["optima"]).values())
    assert result.checks["cost_per_kwh"].ours == pytest.approx(1685 / 30.318)
    shares = [row["Best design"] for row in rows_of(result.tables["split"]).values()]
    assert [sum(shares[:10]), sum(shares[10:14]), sum(shares[14:])] == pytest.approx([1, 1, 1])
    assert missing_counterparts(result) == []
    # The laboratory takes 24 kWh a day.
    assert rows_of(result.tables["cost_per_kwh"])["SW, lab"]["Best design"] == pytest.approx(costs["SW, lab"] / 24)
    assert result.conclusions["no_turbines"].holds  # there is no wind


def test_the_wind_study_loses_at_least_the_load_of_its_converters_outages():
    result = reproduce("wind_hydrogen", series={"load": np.full(24, 400.0), "wind_speed": 5.0 + HOURS % 6}, **QUICK)
    assert len(result.audits) == 3 and len(result.tables["optima"].rows) == 7
    rows = rows_of(result.tables["outages"])
    assert rows["In expectation"]["Mean ELF"] >= (1 - 0.9989) * (1 - 1e-9)
    assert len(rows) == 4
    assert missing_counterparts(result) == []


def test_a_series_that_is_not_replaced_is_still_named_a_stand_in():
    result = reproduce("hydrogen_yield", series={"irradiance": SUN}, **QUICK)
    assert result.heading == "Optimised anew on your series and substitute data"
    assert result.series_with("stand-in") == ["wind_speed"]
    assert rows_of(result.tables["day"])["Mean excess (kW)"]["Best design"] == pytest.approx(0.015, rel=1e-3)
    assert missing_counterparts(result) == []


def test_without_a_feasible_design_no_conclusion_is_decided():
    result = reproduce("hydrogen_yield", series={"irradiance": np.zeros(24), "wind_speed": np.zeros(24)}, **QUICK)
    assert {conclusion.holds for conclusion in result.conclusions.values()} == {None}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["hydro_wnd"], "hydro_wind"),
        (["hydro_wind/tank_per_tonne"], "give hydro_wind, which runs its variants"),
        (["--series", "a.csv"], "name one"),
        (["hydro_wind", "--series", "missing.csv"], "missing.csv"),
        (["hydro_wind", "--series", "a.csv"], "no column is named after a series of hydro_wind"),
        (["hydro_wind", "--series", "flw=a.csv"], "flow"),
        (["hydro_wind", "--runs", "0"], "runs: must be a whole number"),
        (["hydro_wind", "--workers", "0"], "workers: must be a whole number"),
        (["hydro_wind", "--out", "a.csv/inside"], "cannot be written"),
    ],
)
def test_bad_input_is_refused_before_any_work(run_cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("x\n1\n2\n")
    done = run_cli("reproduce", *arguments)
    assert (done.status, done.out) == (2, "") and message in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]
