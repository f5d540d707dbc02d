"""`benchmark` on a suite of three tiny cases, whose optima are 11, 21 and 41."""

import csv
import shlex
from dataclasses import replace

import pytest

import sizebound
from sizebound.studies import runner
from sizebound.studies.folder.manifest import read_manifest
from tests.support.small_suite import OPTIMA, restate, small_suite  # noqa: F401
from tests.support.studies import contents, without_figures  # noqa: F401

pytestmark = pytest.mark.usefixtures("small_suite")
quick = pytest.mark.usefixtures("without_figures")
SHORT = {"runs": 3, "budget": 40, "workers": 1}


def spare_battery(problem):
    """One kWh too many, which costs 1."""
    problem.batch([[2, 2]] * problem.budget)


def best_at_last(problem):
    problem.batch([[9, 9]] * (problem.budget - 1) + [[2, 1]])


def crashing(problem):
    raise ValueError("no luck")


def outcome(result):
    return [[replace(run, seconds=0) for run in one.runs] for one in result.instances]


@pytest.fixture
def made(monkeypatch):
    """The algorithm and the seed of each run that is planned."""
    runs = []
    plan = runner.plan_tasks

    def planning(*arguments):
        tasks = plan(*arguments)
        runs.extend((task.optimiser.name, seed) for task in tasks for seed in task.seeds)
        return tasks

    monkeypatch.setattr(runner, "plan_tasks", planning)
    return runs


def test_a_notebook_shows_the_ranks_the_failures_and_the_figures():
    result = sizebound.benchmark([spare_battery, best_at_last, crashing], **SHORT)
    html = result._repr_html_()
    assert all(words in html for words in ("best_at_last has the best mean rank, 1.00 of 3", "no luck", ">9.09<"))
    assert repr(result) == "<Benchmark of spare_battery, best_at_last, crashing on 3 instances>"
    assert result.statistics()["mean_rank"].to_dict() == {"best_at_last": 1, "spare_battery": 2, "crashing": 3}
    assert "Targets" in result.plot().axes[0].get_ylabel()
    assert " best_at_last (1.00) " in [text.get_text() for text in result.plot("critical_difference").axes[0].texts]


def test_gaps_ranks_and_targets_follow_from_the_stored_optima_without_solving(monkeypatch):
    monkeypatch.setattr("formulations.solver.highs.highspy.Highs", lambda: pytest.fail("it solved"))
    result = sizebound.benchmark([spare_battery, best_at_last, crashing], **SHORT)
    assert result.gaps()["spare_battery"].to_dict() == pytest.approx({name: 1 / cost for name, cost in OPTIMA.items()})
    summary = result.summary()
    assert summary["mean_rank"].to_dict() == {"best_at_last": 1, "spare_battery": 2, "crashing": 3}
    assert summary["instances_solved"].tolist() == [3, 0, 0]
    # The targets are 10%, 6.3%, 4.0%, 2.5% and on, so gaps of 9.1%, 4.8% and 2.4% reach 1, 2 and 4 of the 16.
    targets = result.targets()
    assert targets["spare_battery"].tolist() == pytest.approx([7 / 48] * len(targets))
    assert targets["best_at_last"].loc[[39, 40]].tolist() == [0, 1]
    # Three equal rankings of three algorithms give the largest statistic, N (k - 1).
    assert result.friedman()["statistic"] == pytest.approx(6)
    assert "crashing has failed runs on 3 of 3 instances. Such runs rank last." in result.warnings
    assert len(result.runs_frame()) == 27


def test_an_instance_s_name_is_a_case_and_its_runs_are_those_of_compare():
    compared = sizebound.compare("dear", ["pso"], **SHORT)
    assert compared.bound == pytest.approx(41)
    (runs,) = outcome(sizebound.benchmark(["pso"], instances="dear", **SHORT))
    assert runs == [replace(run, seconds=0) for run in compared.runs]
    with pytest.raises(sizebound.InputError, match="did you mean middling"):
        sizebound.load_case("midling")


@quick
@pytest.mark.parametrize("later", [["pso", spare_battery, "ga"], ["ga"]])
def test_a_finished_study_takes_a_further_algorithm_without_running_the_others(tmp_path, made, later):
    sizebound.benchmark(["pso", spare_battery], out=tmp_path / "out", **SHORT)
    made.clear()
    grown = sizebound.benchmark(later, out=tmp_path / "out", **SHORT)
    assert made == [("ga", seed) for seed in range(3)] * 3
    assert outcome(grown) == outcome(sizebound.benchmark(["pso", spare_battery, "ga"], **SHORT))
    assert sizebound.load_results(tmp_path / "out") == grown


@quick
def test_a_study_resumes_with_only_its_lost_runs(tmp_path, made):
    out = tmp_path / "out"
    whole = sizebound.benchmark(["pso"], out=out, **SHORT)
    (lost,) = out.glob("runs/1/*-seed1.json")
    (foreign,) = out.glob("runs/2/*-seed2.json")
    foreign.write_bytes(next(out.glob("runs/3/*-seed2.json")).read_bytes())
    lost.unlink()
    with pytest.raises(sizebound.InputError, match="repeat the command"):
        sizebound.load_results(out)
    with pytest.raises(sizebound.InputError, match="runs of pso in its study are not finished"):
        sizebound.benchmark(["ga"], out=out, **SHORT)
    made.clear()
    assert outcome(sizebound.benchmark(["pso"], out=out, **SHORT)) == outcome(whole)
    assert made == [("pso", 1), ("pso", 2)]


@quick
def test_changed_code_never_passes_for_the_saved_runs_and_can_replace_them(tmp_path, made):
    out = tmp_path / "out"
    sizebound.benchmark({"pso": "pso", "mine": spare_battery}, out=out, **SHORT)
    with pytest.raises(sizebound.InputError, match="--drop mine"):
        sizebound.benchmark({"mine": best_at_last}, out=out, **SHORT)
    made.clear()
    assert sizebound.benchmark({"mine": best_at_last}, out=out, drop="mine", **SHORT).gaps()["mine"].max() == 0
    assert {name for name, _ in made} == {"mine"}
    assert sizebound.benchmark(["pso"], out=out, drop=["mine"], **SHORT).algorithms == ("pso",)


@quick
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": 41}, "budget is 40 there and 41 here"),
        ({"runs": 4}, "runs is 3 there and 4 here"),
        ({"instances": "dear"}, "another study"),
        ({"drop": "psoo"}, "did you mean pso"),
    ],
)
def test_a_folder_of_another_study_is_refused_and_left_alone(tmp_path, change, message):
    sizebound.benchmark(["pso"], out=tmp_path / "out", **SHORT)
    before = contents(tmp_path / "out")
    with pytest.raises(sizebound.InputError, match=message):
        sizebound.benchmark(["ga"], out=tmp_path / "out", **SHORT | change)
    with pytest.raises(sizebound.InputError, match="another study"):
        sizebound.compare("dear", ["pso"], out=tmp_path / "out", **SHORT)
    assert contents(tmp_path / "out") == before


def test_a_dask_cluster_gives_the_same_runs():
    from distributed import LocalCluster

    # Even without a dashboard, Dask serves its health over HTTP, by default on every interface.
    local = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    worker = {"n_workers": 1, "processes": False, "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", protocol="tcp", scheduler_port=0, scheduler_kwargs=local, **worker) as cluster:
        remote = sizebound.benchmark(["pso", "ga"], runs=3, budget=40, scheduler=cluster.scheduler_address)
    assert outcome(remote) == outcome(sizebound.benchmark(["pso", "ga"], **SHORT))


def test_changed_inputs_are_refused(small_suite):  # noqa: F811
    path = small_suite / "dear.toml"
    path.write_text(path.read_text().replace("load = [1, 1]", "load = [1, 1.000001]"))
    with pytest.raises(sizebound.InputError, match=r"dear: .* values or series have changed"):
        sizebound.benchmark(["pso"], **SHORT)


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        ({"optimum": 41.0001}, "optimal design now has an objective of 41, not 41.0001"),
        ({"sizes": {"pv": 2, "battery": 0}, "optimum": 40}, "optimal design now has a violation of 0.5, not 0"),
        ({"probes": [[21, 0.25], [84, 0], [168, 0]]}, "test design now has a violation of 0.5, not 0.25"),
    ],
)
def test_a_simulation_that_differs_from_the_frozen_one_is_refused(small_suite, stored, message):  # noqa: F811
    restate(small_suite, "dear", **stored)
    with pytest.raises(sizebound.InputError, match=message):
        sizebound.benchmark(["pso"], instances=["dear"], **SHORT)


def test_a_run_may_beat_the_stored_design_but_not_the_bound(small_suite):  # noqa: F811
    restate(small_suite, "dear", sizes={"pv": 2, "battery": 2}, optimum=42, bound=40.5)
    assert sizebound.benchmark([best_at_last], instances="dear", **SHORT).gaps().iloc[0, 0] == 0
    restate(small_suite, "dear", bound=41.5)
    with pytest.raises(sizebound.BoundViolation, match="on dear, best_at_last's run"):
        sizebound.benchmark([best_at_last], instances="dear", **SHORT)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"instances": "deer"}, "did you mean dear"),
        ({"instances": []}, "one or more"),
        ({"instances": 3}, "one or more"),
        ({"runs": 0}, "runs"),
        ({"drop": "pso"}, "--out"),
        ({"drop": 3}, "names of algorithms"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(sizebound.InputError, match=message):
        sizebound.benchmark(**options)


def test_the_command_lists_the_suite(run_cli):
    listed = run_cli("benchmark", "--list", "--json").json["instances"]
    assert [(one["name"], one["optimum"], one["bound"]) for one in listed] == [(n, c, c) for n, c in OPTIMA.items()]
    assert "middling" in run_cli("benchmark", "--list").out


def test_the_command_writes_the_tables_and_figures_of_a_paper(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text("def spare(p): p([2, 2])\ndef broken(p): 1 / 0\n")
    algorithms = "own.py:spare,own.py:broken,random"
    options = ["--instances=cheap,dear", "--runs=3", "--budget=2000", "--workers=1"]
    done = run_cli("benchmark", "--algorithms", algorithms, *options, "--out", "out")
    assert done.status == 0
    assert "broken failed in 6 of 6 runs" in done.err
    assert "spare stopped early on 2 of 2 instances" in done.out
    header, cheap, _ = csv.reader((tmp_path / "out" / "gaps.csv").read_text().splitlines())
    assert header == ["Instance", "Random search (%)", "spare (%)", "broken (%)"]
    assert (float(cheap[1]), float(cheap[2]), cheap[3]) == (0, pytest.approx(100 / 11), "failed")
    for name in ("ranks.tex", "pairwise.md", "critical_difference.pdf", "targets.png", "runs.csv", "report.html"):
        assert (tmp_path / "out" / name).stat().st_size
    monkeypatch.setattr("sizebound.reports.writing.write_report", lambda *_, **__: [])
    saved = run_cli("report", "out", "--json").json
    assert saved["mean_ranks"] == {"spare": 2, "broken": 3, "random": 1}
    again = run_cli(*shlex.split(read_manifest(tmp_path / "out").rerun())[1:], "--workers=1", "--json").json
    assert again["targets"] == saved["targets"]
