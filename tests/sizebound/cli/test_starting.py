import re
import shlex
import tomllib
from pathlib import Path

import pytest

import sizebound
from energy_system import documents
from sizebound import catalog
from tests.support.studies import TWO_HOURS

OWN_CASE = r"""# From a thesis.
format = 1
title = "Line\nbreak \"and\" # more"
[series]
step_minutes = 30
load = { file = "a/data.csv", column = 1 }
"the sun" = { file = "../data.csv" }
[components."my.pv"]
type = "source"
series = "the sun"
size = { max = 9 }
cost = {}
[components."Zähler"]
type = "equipment"
size = 1
[variants.other]
set = { "series.load.file" = "a/case.toml", series = { "the sun" = { file = "a/data.csv" } } }
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_init_points_to_the_design_to_build(run_cli):
    assert "sizebound solve site/case.toml --under-rule --out site/design\n" in run_cli("init", "site").out


def test_the_starter_runs_as_it_is(run_cli):
    assert run_cli("init", "new/site", "--json").json == {"case_file": "new/site/case.toml", "series_files": []}
    solved = run_cli("solve", "new/site", "--json")
    assert (solved.json["status"], solved.json["warnings"]) == ("optimal", [])
    assert "Warning" not in solved.err
    assert sizebound.load_case("new/site/case.toml/no_diesel").decisions == ("pv", "wind", "battery", "inverter")


def test_what_the_starter_comments_out_is_valid(run_cli, folder):
    run_cli("init", ".")
    path = folder / "case.toml"
    path.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", path.read_text()))
    case = sizebound.load_case(path)
    assert {"grid", "electrolyzer", "tank", "fuel_cell"} < set(case.components)
    assert (case.components["diesel"].min_load, case.reliability.unserved_cost) == (0.3, 5)


@pytest.mark.parametrize("name", list(catalog.studies()))
def test_a_built_in_case_is_copied_with_its_variants(run_cli, folder, name):
    assert run_cli("init", "copy", "--from", name).status == 0
    copy, source = (documents.read_document(path) for path in (folder / "copy/case.toml", catalog.study_file(name)))
    assert copy.get("variants") == source.get("variants")
    assert sizebound.load_case("copy").fingerprint() == sizebound.load_case(name).fingerprint()


def test_a_variant_becomes_a_commented_case_of_its_own(run_cli, folder):
    run_cli("init", "copy", "--from", "wind_hydrogen/compressor")
    text = (folder / "copy/case.toml").read_text()
    assert sizebound.load_case("copy").fingerprint() == sizebound.load_case("wind_hydrogen/compressor").fingerprint()
    assert re.search(r"kwh_per_kg = 1.3 +# Electricity used \(kWh per kg", text)
    assert "variants" not in tomllib.loads(text)


def test_a_users_files_come_along_and_replace_nothing(run_cli, folder):
    files = {"old/a/data.csv": "kW\n1\n2\n", "data.csv": "kW\n3\n4\n", "old/a/case.toml": "kW\n5\n6\n"}
    for name, text in {**files, "old/mine.toml": OWN_CASE, "new/data.csv": "precious"}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    sources = [sizebound.load_case(f"old/mine.toml{variant}") for variant in ("", "/other")]
    assert len(run_cli("init", "new", "--from", "old/mine.toml", "--json").json["series_files"]) == 3
    for name in files:
        (folder / name).unlink()
    copies = [sizebound.load_case(f"new/case.toml{variant}") for variant in ("", "/other")]
    assert [(case.title, case.fingerprint()) for case in copies] == [(old.title, old.fingerprint()) for old in sources]
    assert (folder / "new/data.csv").read_text() == "precious"
    assert (folder / "new/case.toml").read_text("utf-8").startswith("# From a thesis.\n")


@pytest.mark.parametrize("name", ["../private.txt", "link.txt", "{folder}/private.txt"])
def test_a_file_from_outside_that_only_a_variant_names_is_not_copied(run_cli, folder, name):
    (folder / "private.txt").write_text("7\n8\n")
    (folder / "received").mkdir()
    (folder / "received/link.txt").symlink_to(folder / "private.txt")
    variant = f"[variants.other.set]\n'series.load' = {{ file = '{name.format(folder=folder)}' }}"
    (folder / "received/case.toml").write_text(TWO_HOURS + variant)
    finished = run_cli("init", "new", "--from", "received")
    assert [path.name for path in (folder / "new").iterdir()] == ["case.toml"]
    assert "private.txt was not copied" in finished.err
    assert sizebound.load_case("new/case.toml/other").load_kw.tolist() == [7, 8]


@pytest.mark.parametrize("name", ["آب\u200cبند", "my site's", "./-site", "~site"])
def test_the_printed_command_names_the_new_case(run_cli, name):
    case = shlex.split(run_cli("init", name).out.splitlines()[1])[2]
    assert not case.startswith(("-", "~"))
    assert Path(case).samefile(Path(name, "case.toml"))


def test_init_overwrites_nothing_and_leaves_nothing_when_it_fails(run_cli, folder):
    (folder / "case.toml").write_text("mine")
    assert [run_cli("init", *rest).status for rest in (["."], ["case.toml"], ["new", "--from", "nothing"])] == [2] * 3
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("case.toml", "mine")]


def test_series_shows_what_was_understood(run_cli, folder):
    rows = ["01/02/2024 00:00;1,5", "01/02/2024 00:30;7777", "01/02/2024 01:00;2,5", "01/02/2024 02:00;off"]
    (folder / "meter.csv").write_text("\n".join(["Time;Load [kW]", *rows]))
    command = ("series", "meter.csv", "--date-order", "dmy", "--missing", "7777", "--missing", "off")
    summary = run_cli(*command, "--json").json
    assert (summary["rows"], summary["step_minutes"], summary["start"]) == (4, 30, "2024-02-01 00:00")
    assert [summary["columns"]["Load [kW]"][key] for key in ("unit", "mean", "missing")] == ["kW", 2, 2]
    shown = run_cli(*command).out
    assert re.search(r"Load \[kW\] +kW +2 +1.5 +2.5 +2 +3, 5", shown)
    assert "2024-02-01 01:30 to 2024-02-01 02:00" in shown


@pytest.mark.parametrize(
    "arguments", [["absent.csv"], ["load.txt", "--stamps", "late"], ["load.txt", "--decimal", ";"]]
)
def test_series_refuses_bad_input(run_cli, folder, arguments):
    (folder / "load.txt").write_text("1\n2\n")
    finished = run_cli("series", *arguments, "--json")
    assert (finished.status, finished.out) == (2, "")
