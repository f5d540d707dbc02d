"""The tables of an audit."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sizebound.reports.sizes import Sizes
from sizebound.reports.table import Column, Table, shown
from sizebound.reports.words import abbreviations

if TYPE_CHECKING:
    from sizebound.comparison.audits import Audit


def verdict_table(audits: Sequence["Audit"], title: str = "Verdicts") -> Table:
    """A row for each claim."""
    is_mixed = len({one.unit for one in audits}) > 1
    unit = "" if is_mixed else audits[0].unit
    columns = [Column("Design"), Column("Verdict")]
    columns += [Column(name, "objective", unit) for name in ("Claimed", "Recomputed", "Bound")]
    rows = [[one.label or "given", one.verdict, one.claimed, one.recomputed, one.bound, one.gap] for one in audits]
    columns.append(Column("Gap", "percent"))
    if is_mixed:
        columns.append(Column("Unit"))
        rows = [[*row, one.unit] for row, one in zip(rows, audits, strict=True)]
    notes = [f"{one.label or 'given'}: {one.reason}" for one in audits]
    if any(one.unit != one.simulation.unit for one in audits):
        notes.append(
            f"The gap, and whether a design is optimal, refer to the objective in {audits[0].simulation.unit}."
        )
    return Table(title, columns, rows, notes)


def reliability_table(audits: Sequence["Audit"]) -> Table:
    """What each design achieves under the dispatch rule, and what foresight could."""
    columns = [Column("Design"), Column("Dispatch"), Column("LPSP", "percent"), Column("ELF", "percent")]
    columns += [Column("Feasible"), Column("Objective", "objective", audits[0].simulation.unit)]
    rows = []
    for one in audits:
        rule = one.simulation
        best = one.best_dispatch
        rows.append(
            [
                one.label or "given",
                "by the dispatch rule",
                rule.indices.get("lpsp"),
                rule.indices.get("elf"),
                rule.feasible,
                rule.objective,
            ]
        )
        if best:
            rows.append(["", "with foresight", best["lpsp"], best["elf"], best["feasible"], best["objective"]])
    note = "With foresight, LPSP, ELF and the objective are each the least that any dispatch reaches."
    notes = [note] if any(one.best_dispatch for one in audits) else []
    return Table("Reliability", columns, rows, [*notes, abbreviations(columns)])


def best_design_line(audits: Sequence["Audit"]) -> str:
    """A sentence on the best design under the dispatch rule."""
    rule = audits[0].rule_optimum
    if rule.best is None:
        return f"No design {'is' if rule.proven else 'was found to be'} feasible under the dispatch rule."
    sizes = Sizes.of(rule.best).listed()
    kind = "proven best" if rule.proven else "best known"
    better = "A better feasible design, the" if any(one.cheaper for one in audits) else "The"
    value = f"{shown(rule.best.objective, 'objective')} {rule.best.unit}"
    return f"{better} {kind} under the dispatch rule: {sizes}, at {value}."
