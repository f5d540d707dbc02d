"""The tables across the papers."""

from collections.abc import Sequence

from sizebound.reports.table import Column, Table
from sizebound.reproduction.checks import independent_count, of_kind
from sizebound.reproduction.conclusions import holding_count
from sizebound.reproduction.results import Reproduction
from sizebound.reproduction.tables import BEST_UNDER_RULE, REFUTES_NOTHING
from sizebound.studies.study import DEFAULT_ALGORITHMS


def summary_tables(reproductions: Sequence[Reproduction]) -> dict[str, Table]:
    """What was checked, how the default algorithms do, and how each paper's own algorithm does as printed."""
    tables = {"agreement": _agreement_table(reproductions), "summary": _optima_table(reproductions)}
    if with_algorithm := [one for one in reproductions if one.printed_runs]:
        tables["printed_algorithms"] = _printed_table(with_algorithm)
    return tables


def _agreement_table(reproductions: Sequence[Reproduction]) -> Table:
    columns = [Column("Study"), Column("Independent checks that agree")]
    columns += [Column(name, "number") for name in ("Fitted checks", "Assumed checks", "Derived values")]
    columns += [Column("Conclusions that hold here")]
    rows = []
    for one in reproductions:
        checks = one.checks.values()
        others = [len(of_kind(checks, "fitted")), len(of_kind(checks, "assumed")), len(of_kind(checks, "derived"))]
        rows.append([one.name, independent_count(checks), *others, holding_count(one.conclusions.values())])
    notes = [
        "Only the independent checks test a paper. They differ in weight, so their count is no score.",
        "A fitted check uses a value that we worked out from the same figure. An assumed check uses a value that we "
        "chose. A derived value has no printed value to compare with.",
        f"The conclusions are tested on the series used here, and undecided ones are not counted. {REFUTES_NOTHING}",
    ]
    return Table("Agreement with the papers", columns, rows, notes)


def _optima_table(reproductions: Sequence[Reproduction]) -> Table:
    columns = [Column("Study"), Column("Figures that agree"), Column("Unit"), Column("Bound", "objective")]
    columns += [Column(BEST_UNDER_RULE, "objective"), Column("Proven"), Column("Its gap", "percent")]
    columns += [Column(name.upper(), "percent") for name in DEFAULT_ALGORITHMS]
    rows = []
    for one in reproductions:
        row: list[object] = [one.name, independent_count(one.checks.values())]
        if comparison := one.comparison:
            rule = comparison.rule_optimum
            row += [comparison.case.unit, comparison.bound, rule.objective, rule.proven]
            row += [comparison.baseline.gap(rule.objective)]
            row += [comparison.median_gap(name) for name in DEFAULT_ALGORITHMS]
        rows.append(row + [None] * (len(columns) - len(row)))
    notes = [
        "The figures that agree count only the independent checks.",
        "Under each algorithm is the median gap of its default version from the bound. That includes the gap of the "
        "best design under the dispatch rule.",
        REFUTES_NOTHING,
    ]
    return Table("Across the papers", columns, rows, notes)


def _printed_table(reproductions: Sequence[Reproduction]) -> Table:
    columns = [Column("Study"), Column("Algorithm"), Column("Median evaluations", "number")]
    columns += [Column("As printed", "percent"), Column("Default version", "percent")]
    rows = []
    for one in reproductions:
        runs = next(iter(one.printed_runs.values()))
        gaps = [version.median_gap(runs.algorithm) for version in (runs.printed, runs.default)]
        rows.append([one.name, runs.algorithm.upper(), runs.evaluations, *gaps])
    note = "The median gap from the bound. Both versions have the evaluations that the paper's own stopping rule gives."
    return Table("Each paper's own algorithm", columns, rows, [note])
