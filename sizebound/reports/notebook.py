"""A result in a notebook: one line, a few short tables, its statistics and its figures."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any, NoReturn

from energy_system.errors import InputError
from energy_system.validation import suggest
from sizebound.comparison.audits import Audit
from sizebound.comparison.benchmark import Benchmark
from sizebound.comparison.ranking import Ranking
from sizebound.comparison.results import Comparison
from sizebound.reports import audits
from sizebound.reports.benchmarks import tables as benchmark_tables
from sizebound.reports.benchmarks.contents import finding as benchmark_finding
from sizebound.reports.comparisons import findings, tables
from sizebound.reports.designs import capacity_table
from sizebound.reports.one_design import findings as design_findings
from sizebound.reports.one_design.tables import component_statistics, key_figures_table
from sizebound.reports.page import Block, Caution, Picture
from sizebound.reports.sizes import Sizes
from sizebound.reports.style import finished, rendered
from sizebound.reports.table import Table, printable, shown
from sizebound.results import Operated, RuleSolution, Simulation, Solution

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_PIXELS_AN_INCH = 125
_ALGORITHM_STATISTICS = ["best", "median", "mean", "worst", "std", "median_gap", "feasible_share", "median_seconds"]


def _unknown(result: object) -> NoReturn:
    raise NotImplementedError(f"notebook.py does not know how to show a {type(result).__name__}")


def _design_line(design: Operated) -> str:
    if design.sizes is None:
        return "no design"
    return f"{shown(design.objective, 'objective')} {design.unit}; {Sizes.of(design).listed()}"


def one_line(result: object) -> str:
    """What `repr` says after the name of the class."""
    match result:
        case Solution():
            return f"{result.case!r}, with perfect foresight, {result.status}: {_design_line(result)}"
        case RuleSolution():
            return f"{result.case!r}, under the dispatch rule, {result.status}: {_design_line(result)}"
        case Simulation():
            return f"{result.case!r}, {'feasible' if result.feasible else 'infeasible'}: {_design_line(result)}"
        case Operated():
            return f"{result.case!r}: {_design_line(result)}"
        case Audit():
            return f"{result.simulation.case!r}, {result.verdict}: {_design_line(result.simulation)}"
        case Comparison():
            return f"{result.case.name!r}, {findings.effort(result)}: {findings.headline(result)}"
        case Ranking():
            return findings.ranking_finding(result)
        case Benchmark():
            return f"of {', '.join(result.algorithms)} on {findings.counted(len(result.instances), 'instance')}"
    _unknown(result)


def _design_blocks(design: Operated) -> list[Block]:
    return [capacity_table(design), key_figures_table({"Value": design}, with_notes=False)] if design.sizes else []


def _sizes_table(comparison: Comparison) -> Table:
    """The MILP's sizes never stand without what happens to them under the dispatch rule."""
    note = "The mixed-integer linear program (MILP) gives the bound, and dispatches with perfect foresight."
    return replace(tables.sizes_table(comparison), notes=[f"{note} {findings.replay_finding(comparison)}"])


def _blocks(result: object) -> list[Block]:
    match result:
        case Operated():
            return [*design_findings.opening(result), *map(Caution, result.warnings), *_design_blocks(result)]
        case Audit():
            return [*map(Caution, result.warnings), audits.verdict_table([result]), *_design_blocks(result.simulation)]
        case Comparison():
            said: list[Block] = [findings.rule_optimum_finding(result), findings.headline(result)]
            outcomes = [tables.outcome_table(result)] if result.runs else []
            return [*said, *map(Caution, result.warnings), _sizes_table(result), *outcomes]
        case Ranking():
            ranks = [tables.ranks_table(result)] if result.ranked else []
            return [findings.ranking_finding(result), *map(Caution, result.warnings), *ranks]
        case Benchmark():
            cautions = map(Caution, [*benchmark_tables.run_errors(result), *result.warnings])
            made = [benchmark_tables.ranks_table(result), benchmark_tables.gaps_table(result)]
            return [benchmark_finding(result), *cautions, *made]
    _unknown(result)


def html(result: object) -> str:
    """A few sentences and tables, which take the notebook's own style. All text is escaped."""
    return f"<div>{''.join(map(_block_html, _blocks(result)))}</div>"


def _block_html(block: Block) -> str:
    match block:
        case str():
            return _element("p", block)
        case Caution():
            return f"<p>{_element('strong', block.text)}</p>"
        case Table():
            return _table_html(block.on_pages()) if block.rows else ""
    _unknown(block)


def _element(tag: str, text: str, attributes: str = "") -> str:
    # A notebook would set what stands between two dollar signs as mathematics.
    content = escape(printable(text)).replace("$", "<span>$</span>")
    return f"<{tag}{attributes}>{content}</{tag}>"


def _table_html(table: Table) -> str:
    sides = [f' style="text-align: {"left" if column.style == "text" else "right"}"' for column in table.columns]

    def line(tag: str, cells: list[str]) -> str:
        return f"<tr>{''.join(map(partial(_element, tag), cells, sides))}</tr>"

    head = line("th", [column.heading for column in table.columns])
    body = "".join(line("td", row) for row in table.shown_rows())
    notes = "".join(f"<p>{_element('small', note)}</p>" for note in table.notes)
    return f"<table>{_element('caption', table.title)}<thead>{head}</thead><tbody>{body}</tbody></table>{notes}"


def statistics(result: object) -> "pd.DataFrame":
    """The work of `Displayed.statistics`."""
    import pandas as pd

    match result:
        case Operated():
            design_findings.require_details(result)
            frame = pd.DataFrame.from_dict(component_statistics(result), orient="index").rename_axis("component")
            return frame.astype({name: float for name in frame.columns if name != "capacity_unit"})
        case Audit():
            return statistics(result.simulation)
        case Comparison() | Ranking():
            return result.summary()[_ALGORITHM_STATISTICS]
        case Benchmark():
            return result.summary()
    _unknown(result)


def _figures(result: object) -> Mapping[str, Callable[[], Picture | None]]:
    """The first is the default."""
    from sizebound.reports.benchmarks import figures as benchmark_figures
    from sizebound.reports.comparisons import contents, search_figures
    from sizebound.reports.one_design.figures import FIGURES

    match result:
        case Operated():
            design_findings.require_details(result)
            return {kind: partial(draw, result) for kind, draw in FIGURES.items()}
        case Audit():
            return _figures(result.simulation)
        case Comparison():
            return {kind: partial(draw, result) for kind, draw in contents.FIGURES.items()}
        case Ranking():
            return {"ranks": partial(search_figures.mean_ranks, result)}
        case Benchmark():
            return {
                "targets": partial(benchmark_figures.targets_reached, result),
                "critical_difference": partial(benchmark_figures.critical_difference, result),
            }
    _unknown(result)


def plot(result: object, kind: Any) -> "Figure":
    """The work of `Displayed.plot`."""
    figures = _figures(result)
    kind = next(iter(figures)) if kind is None else kind
    if not isinstance(kind, str) or kind not in figures:
        raise InputError(f"kind {kind!r}: {suggest(str(kind), figures)}")
    if (picture := figures[kind]()) is None:
        others = ", ".join(other for other in figures if other != kind) or "none"
        raise InputError(f"kind {kind!r}: this result has nothing to show in that figure. The other kinds: {others}")
    figure = finished(picture.figure)
    # A notebook shows a figure by itself only once pyplot has been started, and these are made without pyplot.
    vars(figure)["_repr_png_"] = partial(_notebook_png, figure)
    return figure


def _notebook_png(figure: "Figure") -> tuple[bytes, dict[str, int]]:
    return rendered(figure, "png"), {"width": round(_PIXELS_AN_INCH * figure.get_figwidth())}
