import json
import re
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sizebound
from energy_system.series.time_axis import TimeAxis
from heuristics.catalogue import ALGORITHMS, FULL_NAMES
from sizebound.comparison.ranking import Ranking
from sizebound.reports import style
from sizebound.reports.comparisons import findings, operation_figures, search_figures
from sizebound.reports.comparisons.contents import comparison_contents, ranking_contents
from sizebound.reports.comparisons.printing import print_comparison, print_ranking
from sizebound.reports.page import html_page
from tests.support.cases import sun_and_battery
from tests.support.comparisons import CRASH, comparison_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

ODD = r"R&D_50% <b>x</b> $\oops$ 风"
ELF = "The ELF is 0.02, above 0.01."
AWKWARD = {
    "maximised": lambda: comparison_of({"a": [90, 99, None]}, sense="max", rule=99.5, proof=None),
    "one run at the bound": lambda: comparison_of({"a": [100]}),
    "no bound": lambda: comparison_of({"a": [101, 102], "b": [103, None]}, bound=None, milp=None, proof=None),
    "a bound of zero": lambda: comparison_of({"a": [0.0, 2]}, bound=0.0, milp=0.0, rule=0.0),
    "nothing feasible": lambda: comparison_of(
        {"a": [None, None], "b": [CRASH] * 2}, rule=None, proof=None, unmet=(ELF,)
    ),
    "nine long names": lambda: comparison_of(
        {f"_{'a_very_long_name_' * 3}{n}": [101 + n, 150, None if n else 170] for n in range(9)}, rule=100.5, proof=None
    ),
}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def printed(comparison, capsys):
    print_comparison(comparison)
    return " ".join(capsys.readouterr().out.split())


def test_the_terminal_tells_the_story_in_order(capsys):
    text = printed(comparison_of({"a": [108, 110, 115]}, milp=101, rule=104, proof=None, unmet=(ELF,)), capsys)
    story = [
        "4.00% above the bound.",
        "It is not proven",
        "lower bound 100.0000 USD",
        f"the MILP's design violates the constraints. {ELF}",
        "a 108.0000 110.0000 115.0000 10.0 3 100",
        "a 10.0 6.00 to 10.0 0 to 4.00 0 to 1.00",
        "a 0.50",
    ]
    assert re.search(".*".join(map(re.escape, story)), text), text


def test_a_notebook_warns_against_the_milps_sizes():
    html = comparison_of({"a": [110]}, rule=104, unmet=(ELF,))._repr_html_()
    assert all(words in html for words in ("perfect foresight", ELF, "Do not build it"))


def test_a_proven_split_has_no_ranges(capsys):
    text = printed(comparison_of({"a": [110]}, rule=104), capsys)
    assert "proven by enumeration" in text
    assert "a 10.0 6.00 4.00 0 " in text
    assert "range" not in text


@pytest.mark.parametrize(("proof", "is_shown"), [("enumeration", False), (None, True)])
def test_the_page_repeats_the_causes_only_to_resolve_their_ranges(proof, is_shown):
    contents = comparison_contents(comparison_of({"a": [110]}, rule=104, proof=proof), "")
    on_page = [block for section in contents.sections for block in section.blocks]
    assert any(block is contents.tables["split"] for block in on_page) == is_shown


def test_the_algorithms_abbreviations_are_spelt_out_once(capsys):
    text = printed(comparison_of({"GA": [110], "GA as printed": [120], "Mine": [130]}), capsys)
    assert text.count("GA: genetic algorithm.") == 1
    labels = {algorithm.label for algorithm in ALGORITHMS.values()}
    assert {label for label in labels if label.isupper()} <= set(FULL_NAMES)


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_results_fit_the_terminal_and_make_a_page(name, capsys):
    comparison = AWKWARD[name]()
    print_comparison(comparison)
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 80
    contents = comparison_contents(comparison, "")
    text = out + Page(html_page(contents.title, contents.sections)).text
    assert not re.search(r"\b(nan|inf|None)\b|-\d[\d.]*%", text)
    assert json.loads(json.dumps(comparison.to_dict(), allow_nan=False))["case"] == "village"


@pytest.mark.parametrize(
    ("outcomes", "expected"),
    [
        ({"a": [103], "b": [101]}, "b did best: its median run ends at 101.0000 USD, 1.00% above the bound. At the"),
        ({"a": [100], "b": [100 + 1e-13]}, "a and b tie: their median runs end at 100.0000 USD, at the bound."),
        ({"a": [101], "b": [None]}, "that of b found no feasible design."),
        ({"a": [101, None]}, "without a feasible design in half of its runs or more"),
        ({"a": [None], "b": [CRASH]}, "No algorithm found a feasible design"),
    ],
)
def test_the_headline(outcomes, expected):
    assert expected in findings.headline(comparison_of(outcomes))


def test_only_a_significant_lead_is_called_one():
    runs = np.arange(101.0, 111)
    comparison = comparison_of({"far": list(runs + 20), "best": list(runs), "near": list(runs + 0.5)})
    assert "best is better than far, and not significantly different from near" in findings.significance_finding(
        comparison
    )


def test_the_split_figure_stacks_the_causes_and_hatches_what_is_not_proven():
    bars = search_figures.gap_split(comparison_of({"a": [110]}, milp=101, rule=104, proof=None)).figure.axes[0].patches
    solid, hatched = (
        [(bar.get_x(), bar.get_width()) for bar in bars if bool(bar.get_hatch()) == wanted] for wanted in (False, True)
    )
    assert np.array(solid) == approx(np.array([(0, 1), (1, 3), (4, 6)]))
    assert np.array(hatched) == approx(np.array([(0, 1), (1, 3)]))


def test_convergence_starts_with_a_feasible_median_and_keeps_a_zero_gap_on_the_axis():
    comparison = comparison_of({"a": [{2: 120, 60: 100}, {10: 110, 70: 100}, None]})
    axes = search_figures.convergence(comparison, "bound").figure.axes[0]
    curve = dict(zip(*axes.lines[0].get_data(), strict=True))
    assert np.isnan(curve[9])
    assert (curve[10], curve[100]) == approx((20, 1e-5))
    assert axes.get_yscale() == "log"
    assert axes.get_ylim()[0] < 1e-5


def test_the_share_of_targets_counts_failed_runs():
    # A gap of 1% meets the six targets from 10% to 1%, in one run of two.
    axes = search_figures.targets_reached(comparison_of({"a": [101, None]})).figure.axes[0]
    assert axes.lines[0].get_ydata()[[0, -1]] == approx([0, 100 * 6 / 52])


def test_the_plain_curve_is_the_median_objective_and_log_axes_say_so():
    comparison = comparison_of({"a": [{2: 120, 60: 101}, {10: 110, 70: 103}, None]})
    axes = search_figures.convergence_of_objective(comparison).figure.axes[0]
    curve = dict(zip(*axes.lines[0].get_data(), strict=True))
    assert np.isnan(curve[9])
    assert (curve[10], curve[100]) == (120, 103)
    assert (axes.get_xscale(), axes.get_yscale()) == ("linear", "linear")
    assert "log scale" in " ".join(search_figures.box_plots(comparison).figure.axes[0].get_xlabel().split())


def test_a_long_storage_plot_shows_each_days_range():
    days, lowest, mean, highest = operation_figures.daily_ranges(np.array([1.0, 5, 3, 8, 2, 2]), TimeAxis(6, 480.0))
    assert np.array([days, lowest, mean, highest]).T.tolist() == [[0.5, 1, 3, 5], [1.5, 2, 4, 8]]


def test_figures_ignore_and_keep_the_users_settings():
    comparison = comparison_of({"a": [110]})
    plain = [style.rendered(search_figures.gap_split(comparison).figure, kind) for kind in ("png", "pdf")]
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True, "savefig.bbox": "tight"}):
        assert [style.rendered(search_figures.gap_split(comparison).figure, kind) for kind in ("png", "pdf")] == plain
        assert matplotlib.rcParams["font.size"] == 30


def test_a_report_keeps_text_as_text_and_redraws_to_the_same_bytes(tmp_path):
    comparison = comparison_of({ODD: [101, CRASH], "=1+1": [{3: 105, 9: 102}] * 2}, name=ODD, part=ODD, unit=ODD)
    first, second = (sizebound.write_report(comparison, tmp_path / name, "compare '<i>'") for name in "ab")
    assert sorted(first) == sorted(path for path in (tmp_path / "a").rglob("*") if path.is_file())
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]
    page = Page((tmp_path / "a" / "report.html").read_text(encoding="utf-8"))
    assert not page.tags & {"b", "i", "script", "link"}
    assert all(address.startswith(("#", "data:image/png")) for address in page.addresses)
    assert re.search(
        r"Algorithms\s+=1\+1 did best.*failed in 1 of 2 runs.*assumed.*compare '<i>'", page.text, re.DOTALL
    )
    long = pd.read_csv(tmp_path / "a" / "iohanalyzer.csv")
    values = long.pivot(index="neval", columns=["algname", "run"], values="fval")
    assert values.notna().all(axis=None)
    assert values.loc[[2, 3, 100], ("'=1+1", 0)].tolist() == [np.inf, 105, 102]


def test_a_real_study_from_case_to_files(tmp_path):
    # 2 kW of PV at 10, and 1 kWh of battery at 1, serve 1 kW by day and by night.
    case = sun_and_battery([1, 1], [1, 0], pv=(4, "integer"), battery=(4, "integer"))
    paths = sizebound.write_report(sizebound.compare(case, ["pso", "random"], runs=3, budget=300), tmp_path)
    figures = [
        "box_plots",
        "convergence",
        "convergence_of_objective",
        "costs",
        "dispatch",
        "split",
        "storage",
        "targets",
    ]
    for suffix in (".png", ".pdf"):
        assert sorted(path.stem for path in paths if path.suffix == suffix and path.parent == tmp_path) == figures
    summary = pd.read_csv(tmp_path / "summary.csv", index_col="Algorithm")
    assert summary.loc["PSO", ["Median gap (%)", "Search high (%)", "Feasible runs"]].tolist() == approx([0, 0, 3])
    assert pd.read_csv(tmp_path / "designs.csv").loc[0, ["pv (units)", "battery (units)"]].tolist() == [2, 1]


def test_the_python_call_in_a_report_repeats_the_study():
    case = sun_and_battery([1, 1], [1, 0])
    first = sizebound.compare(case, ["pso", "ga"], runs=2, budget=90, seed=5, settings={"pso": {"population": 7}})
    call = comparison_contents(first, "").sections[-1].blocks[1].text
    again = eval(call, {"sizebound": sizebound, "case": case})
    assert [run.objective for run in again.runs] == [run.objective for run in first.runs]


def test_an_infeasible_case_is_reported_alone_and_in_a_ranking(tmp_path, capsys):
    comparison = sizebound.compare(sun_and_battery([1, 1], [0, 0]), ["pso", "ga"], runs=2, budget=50)
    ranking = Ranking((comparison,))
    sizebound.write_report(ranking, tmp_path)
    print_ranking(ranking)
    assert re.search("Infeasible.*nothing to rank", capsys.readouterr().out, re.DOTALL)
    assert "No design is feasible, under any dispatch" in (tmp_path / "cases/1/report.html").read_text(encoding="utf-8")


def test_a_ranking_names_a_winner_only_with_enough_cases(capsys):
    cases = tuple(comparison_of({"a": [120 + 2 * n], "b": [101], "c": [102 + n]}, name=f"case {n}") for n in range(7))
    contents = ranking_contents(Ranking(cases), "")
    text = Page(html_page(contents.title, contents.sections)).text
    assert "b has the best mean rank, 1.00 of 3" in text
    assert "b is better than a; c is better than a; b is better than c" in text
    print_ranking(Ranking(cases[:2]))
    out, err = capsys.readouterr()
    assert "better than" not in out
    assert "Too few cases" in err
