"""The table of a sweep. A front's table of optima is made in the same way."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from energy_system import documents
from energy_system.validation import dotted
from sizebound.reports.sizes import Sizes, is_fixed_cost, size_columns
from sizebound.reports.table import Column, Label, Table
from sizebound.reports.words import abbreviations, objective_words, unit_of_key

if TYPE_CHECKING:
    from sizebound.comparison.points import Points, Row

_RELAXED = (
    "Where the status says relaxed, the objective is the relaxed model's and may be too low. The true objective "
    "and the LCOE price the same sizes and dispatch exactly, though these may break a minimum load. The best "
    "physical design keeps every minimum load, and may have other sizes, which the command solve shows."
)


def is_number(value: Any) -> bool:
    """Whether a varied value can stand on a numeric axis."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def value_text(value: Any) -> str:
    """A varied value as it would be typed."""
    return value if isinstance(value, str) else documents.spell_value(value)


def short_key(key: str) -> str:
    """Without the table's name, where the rest says enough."""
    first, *rest = documents.split_key(key)
    return dotted(rest) if rest and first in ("components", "economics", "reliability") else key


def key_label(points: "Points", key: str) -> str:
    """A varied key with its unit, if it has one."""
    unit = unit_of_key(points.case, key) if all(is_number(row[key]) for row in points.rows) else ""
    return f"{short_key(key)} ({unit})" if unit else short_key(key)


def objective_heading(points: "Points") -> str:
    """What is optimised, such as "Annual cost". A sweep may vary that too."""
    if any(documents.is_within("economics.objective", key) for key in points.keys):
        return "Objective"
    return objective_words(points.case.economics.objective).capitalize()


def kind_of_optimum(points: "Points") -> str:
    """How the designs are dispatched."""
    return "under the dispatch rule" if points.under_rule else "with perfect foresight"


def objective_unit(points: "Points") -> str | None:
    """None if a sweep changes it."""
    units = {row["unit"] for row in points.rows if row.get("unit")} or {points.case.objective_unit}
    return units.pop() if len(units) == 1 else None


def sized_components(points: "Points") -> list[str]:
    """Those that the case sizes, and any other whose size differs between the rows."""
    designs = [row["sizes"] for row in points.rows if row.get("sizes")]
    varying = {name for name in points.components if len({sizes.get(name) for sizes in designs}) > 1}
    sized = (name for name in points.components if name in varying or name in points.case.decisions)
    return [name for name in sized if not is_fixed_cost(name)]


def sizes_of(points: "Points", rows: Sequence["Row"]) -> list[Sizes]:
    """The design of each row. It is empty where a row has none."""
    return [Sizes(row.get("sizes") or {}, points.unit_capacities(row)) for row in rows]


def sweep_table(points: "Points") -> Table:
    """The varied values and the optimum, with a row for each point."""
    columns = []
    cells = []
    for key in points.keys:
        values = [row[key] for row in points.rows]
        # A calendar year takes no thousands separator.
        numeric = all(map(is_number, values)) and not key.endswith(".year")
        columns.append(Column(Label(key_label(points, key), in_csv=short_key(key)), "number" if numeric else "text"))
        cells.append(values if numeric else [value_text(value) for value in values])
    return optima_table(
        f"The best sizes {kind_of_optimum(points)}: {points.case.title}",
        points,
        points.rows,
        columns,
        list(zip(*cells, strict=True)),
    )


def optima_table(
    title: str,
    points: "Points",
    rows: Sequence["Row"],
    leading: Sequence[Column],
    cells: Sequence[Sequence[Any]],
    with_emissions: bool = False,
) -> Table:
    """A row for each solve. What would be the same in every row, such as the status `optimal`, gets no column."""
    unit = objective_unit(points)
    currency = points.case.economics.currency
    statuses = [_status(points, row) for row in rows]
    own: list[tuple[Column, list[Any]]] = [(Column("Status"), statuses)] if set(statuses) != {"optimal"} else []

    def add(column: Column, key: str) -> None:
        if any(row.get(key) is not None for row in rows):
            own.append((column, [row.get(key) for row in rows]))

    add(Column(Label(objective_heading(points), in_csv="Objective"), "objective", unit or ""), "objective")
    if any(row.get("relaxed") for row in rows):
        add(Column("True objective", "objective", unit or "", "last_in_csv"), "true_objective")
        add(Column("Best physical", "objective", unit or "", "last_in_csv"), "physical_objective")
    if any(row["status"] != "optimal" and row.get("bound") is not None for row in rows):
        add(Column("Bound", "objective", unit or ""), "bound")
    if unit is None:
        add(Column("Unit"), "unit")
    per_kwh = f"{currency}/kWh" if unit else "per kWh"
    add(Column("LCOE", "statistic", per_kwh, "last_in_csv"), "lcoe")
    columns, sizes = size_columns(sized_components(points), sizes_of(points, rows))
    own += [(column, [cells[index] for cells in sizes]) for index, column in enumerate(columns)]
    add(Column("LPSP", "percent"), "lpsp")
    is_limited = "elf" in points.case.limits or "reliability.max_elf" in points.keys or leading[0].name == "ELF limit"
    add(Column("ELF", "percent", place="everywhere" if is_limited else "only_in_csv"), "elf")
    if points.case.nonrenewables or any((row.get("renewable_share") or 1) < 1 for row in rows):
        add(Column("Renewable", "percent"), "renewable_share")
    add(Column("Energy cost", "statistic", per_kwh, "only_in_csv"), "cost_per_kwh")
    if with_emissions:
        add(Column("CO2", "number", "kg/year"), "emissions_kg")
    own += _under_rule_columns(rows)
    numbers: dict[str, int] = {}
    marks = [str(numbers.setdefault(row["note"], len(numbers) + 1)) if row["note"] else "" for row in rows]
    if numbers:
        own.append((Column("Note"), marks))
    notes = [f"Note {number}: {text}" for text, number in numbers.items()]
    notes += [*([_RELAXED] if any(row.get("relaxed") for row in rows) else []), *points.notes]
    notes += [*filter(None, [_rule_verdict(rows), abbreviations(column for column, _ in own)])]
    body = [[*first, *(values[number] for _, values in own)] for number, first in enumerate(cells)]
    return Table(title, [*leading, *(column for column, _ in own)], body, notes, key_columns=len(leading))


def _status(points: "Points", row: "Row") -> str:
    if points.under_rule and row["status"] not in ("optimal", "infeasible", "interrupted"):
        return "not proven"
    return str(row["status"]).replace("_", " ") + (", relaxed" if row.get("relaxed") else "")


def _under_rule_columns(rows: Sequence["Row"]) -> list[tuple[Column, list[Any]]]:
    """How the MILP's sizes fare without foresight."""
    simulated = [row.get("under_rule") or {} for row in rows]
    columns = {
        "feasible": Column("Feasible under the dispatch rule", place="last_in_csv"),
        "lpsp": Column("LPSP under the dispatch rule", "percent", place="last_in_csv"),
    }
    cells = {key: [own.get(key) for own in simulated] for key in columns}
    return [(column, cells[key]) for key, column in columns.items() if any(one is not None for one in cells[key])]


def _rule_verdict(rows: Sequence["Row"]) -> str:
    """Empty unless a design violates the constraints under the dispatch rule."""
    verdicts = [row["under_rule"]["feasible"] for row in rows if row.get("under_rule")]
    if all(verdicts):
        return ""
    count = f"{verdicts.count(False)} of these {len(verdicts)} designs"
    return f"Without foresight, {count} would violate the constraints. Do not build those for this dispatch rule."
