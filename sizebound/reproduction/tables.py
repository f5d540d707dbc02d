"""The tables that every study has."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from energy_system.case import Case
from energy_system.provenance import Sourced
from sizebound.comparison.audits import Audit
from sizebound.comparison.baseline import Baseline
from sizebound.reports.audits import verdict_table
from sizebound.reports.sizes import Sizes, size_columns
from sizebound.reports.table import Column, Label, Table
from sizebound.reproduction.published import BASE, PublishedItem
from sizebound.simulating import simulate

BEST_UNDER_RULE = Label("Best under the dispatch rule", in_csv="Best under the rule")
REFUTES_NOTHING = "A result that rests on substitute data or assumed values refutes nothing in a paper."
# Words such as "impossible" accuse a paper, which a result on other inputs must not do.
_FINDINGS = {
    "impossible": "printed objective is beyond our bound",
    "infeasible": "violates a constraint here",
    "misreported": "our objective differs",
}


def audits_table(audits: Sequence[Audit], notes: Sequence[str], on_other_inputs: bool) -> Table:
    """`on_other_inputs` says that a series is a substitute or a value is assumed."""
    if on_other_inputs:
        audits = [replace(one, verdict=_FINDINGS.get(one.verdict, f"{one.verdict} here")) for one in audits]
    table = verdict_table(audits, "The published designs, audited on the series used here")
    columns = [Column("Verdict on these series") if column.name == "Verdict" else column for column in table.columns]
    return replace(table, columns=columns, notes=[*table.notes, *notes, REFUTES_NOTHING])


def contents_table(contents: Mapping[str, PublishedItem], files: Collection[str]) -> Table:
    """Each of the paper's tables and figures, with those of its counterparts that are among the report's files."""
    rows = []
    for number, item in contents.items():
        made = [name if name in files else f"{name} (not made in this run)" for name in item.ours]
        rows.append([number, item.shows, ", ".join(made) or "none", item.note])
    columns = [Column("In the paper"), Column("It shows"), Column("Our counterpart"), Column("Note")]
    return Table("The paper's tables and figures", columns, rows)


def optima_table(
    title: str,
    solved: Mapping[str, tuple[Case, Baseline]],
    printed: Mapping[str, float | None] | None,
    designs: Mapping[str, Mapping[str, float]] | None,
    note: str,
) -> Table:
    unit = next(iter(solved.values()))[0].objective_unit
    sized = list(dict.fromkeys(name for case, _ in solved.values() for name in case.decisions))
    columns = [Column("Case")]
    if printed:
        columns += [Column("Paper, on its own series", "number", unit)]
    if designs:
        columns += [Column("Paper's design here", "objective", unit), Column("It is feasible")]
    columns += [Column("Bound", "objective", unit), Column(BEST_UNDER_RULE, "objective", unit)]
    columns += [Column("Gap", "percent"), Column("Proven")]
    sizes, size_cells = size_columns(sized, [Sizes.of(baseline.rule_optimum.best) for _, baseline in solved.values()])
    rows = []
    notes = [note] if note else []
    for (label, (case, baseline)), cells in zip(solved.items(), size_cells, strict=True):
        row: list[object] = [label]
        if printed:
            row += [printed.get(label)]
        if designs:
            design = simulate(case, designs[label]) if label in designs else None
            row += [design.objective, design.feasible] if design else [None, None]
        rule = baseline.rule_optimum
        row += [baseline.exact.bound, rule.objective, baseline.gap(rule.objective), rule.proven]
        rows.append(row + cells)
        if rule.best is None:
            notes.append(
                f"{label}: no design {'is' if rule.proven else 'was found to be'} feasible under the dispatch rule."
            )
    notes += _remarks({label: _cautions(baseline) for label, (_, baseline) in solved.items()})
    # Programs read this table from Python and JSON too, by the names and the places of its columns.
    columns += [replace(one, name=f"{one.name} capacity") if one.place == "last_in_csv" else one for one in sizes]
    return Table(title, columns, rows, notes).in_csv()


def _cautions(baseline: Baseline) -> list[str]:
    """The relaxations, and the warnings without the amounts that would make each row's differ."""
    best = baseline.rule_optimum.best
    warnings = [warning.partition(":")[0].rstrip(".") for warning in (best.design_warnings if best else ())]
    relaxations = [f"in the bound, {relaxation}" for relaxation in baseline.exact.relaxations]
    return (relaxations if len(relaxations) < 2 else ["the model is relaxed, as `solve` explains"]) + warnings


def _remarks(by_label: Mapping[str, Sequence[str]]) -> list[str]:
    """Each remark once, with the rows that it concerns, or their count if they are many."""
    together: dict[tuple[str, ...], list[str]] = {}
    for remark in dict.fromkeys(remark for remarks in by_label.values() for remark in remarks):
        together.setdefault(tuple(label for label in by_label if remark in by_label[label]), []).append(remark)
    lines = []
    for labels, remarks in together.items():
        rows = " and ".join(labels) if len(labels) <= 2 else f"{len(labels)} of the {len(by_label)} rows"
        lines.append(f"{'Every row' if len(labels) == len(by_label) else rows}: {'; '.join(remarks)}.")
    return lines


def values_table(values: Mapping[Sourced, str]) -> Table:
    rows = [[variant, value.key, value.value, value.status, value.note] for value, variant in values.items()]
    columns = [Column(name) for name in ("Variant", "Key", "Value", "Status", "Source or reason")]
    return Table("Every value and its status", columns, rows, ["A variant lists only what is new in it."])


def compact_values_table(values: Mapping[Sourced, str]) -> Table:
    """For a terminal: the values that share an origin share a row."""
    groups: dict[tuple[str, str], list[str]] = {}
    for value, variant in values.items():
        entry = f"{value.key.removeprefix('components.')}={value.value}" + (f" ({variant})" if variant != BASE else "")
        groups.setdefault((value.status, value.note), []).append(entry)
    rows = [[status, ", ".join(entries), note] for (status, note), entries in sorted(groups.items(), key=_by_status)]
    return Table("Every value and its status", [Column("Status"), Column("Values"), Column("Source or reason")], rows)


def _by_status(group: tuple[tuple[str, str], list[str]]) -> int:
    return ("printed", "corrected", "inferred", "assumed", "stand-in", "user", "").index(group[0][0])
