"""The manual's examples run, and its links lead somewhere."""

import json
import re
from pathlib import Path

import pytest

import sizebound

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def run_python_of(page):
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL):
        exec(block, names)
    return names


def test_the_python_page_runs_and_names_the_whole_api():
    names = run_python_of("python.md")
    assert names["solution"].bound <= min(run.objective for run in names["comparison"].runs if run.feasible)
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in sizebound.__all__ if f"`{name}`" not in text or not hasattr(sizebound, name)] == []


def test_the_added_constraint_holds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_python_of("exact.md")["solution"].sizes["pv"] <= 5
    assert "roof" in (tmp_path / "model.lp").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"\s]+)', page.read_text(encoding="utf-8")):
        file, _, anchor = target.partition("#")
        path = page.parent / file if file else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], target


SPELT_OUT = {
    "MILP": "mixed-integer linear program",
    "LP": "linear program",
    "LPSP": "loss of power supply probability",
    "ELF": "equivalent loss factor",
    "NPC": "net present cost",
    "LCOE": "levelised cost of energy",
    "O&M": "operation and maintenance",
    "PV": "photovoltaic",
    "SOC": "state of charge",
    "TMY": "typical meteorological year",
    "PWA": "present worth of an annuity",
    "NOCT": "nominal operating cell temperature",
    "PSO": "particle swarm optimisation",
    "GA": "genetic algorithm",
    "ICA": "imperialist competitive algorithm",
    "DCHSSA": "chaotic",
    "CMA-ES": "covariance matrix adaptation",
    "DE": "differential evolution",
    "GWO": "grey wolf",
    "WOA": "whale optimisation",
    "RTS": "reliability test system",
    "NSGA-II": "non-dominated sorting",
}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_abbreviations_are_spelt_out(page):
    prose = " ".join(re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL).split())
    used = [short for short in SPELT_OUT if re.search(rf"\b{short}\b", prose)]
    assert [short for short in used if SPELT_OUT[short] not in prose.lower()] == []


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"^::: sizebound\.(\w+)", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(sizebound.__all__)


def test_the_citations_name_this_version():
    assert f"\nversion: {sizebound.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"version {sizebound.__version__}}}" in (ROOT / "docs/citing.md").read_text(encoding="utf-8")


def test_the_notebook_stores_no_outputs():
    cells = json.loads((ROOT / "examples/village.ipynb").read_text(encoding="utf-8"))["cells"]
    assert [cell["id"] for cell in cells if cell.get("outputs") or cell.get("execution_count")] == []
