"""The tables of a front."""

import math
from collections.abc import Iterable, Iterator, Sequence

from sizebound.comparison.front_measures import REFERENCE_POINT
from sizebound.comparison.fronts import FAILED, Front, Track
from sizebound.comparison.points import Row
from sizebound.comparison.statistics import quantile
from sizebound.reports import terminal
from sizebound.reports.sizes import size_columns
from sizebound.reports.sweeps.tables import optima_table, sized_components, sizes_of
from sizebound.reports.table import Column, Label, Table, shown
from sizebound.reports.words import algorithm_names

_RULE_OPTIMUM = Label("Best under the dispatch rule", in_csv="Best under the rule")
_MEASURES = (
    "Each number is the median over the runs. A hypervolume gap is the share of the true front's hypervolume that a "
    "run misses. It is a range: the low end is measured from the best known designs, and the high end from the bounds.",
    "The first gap reads both fronts only at the limits. The second covers the whole front. Between two limits the "
    "true front is not proven, so that range is wide, and more points narrow it.",
    "The inverted generational distance (IGD) is the mean distance from the best design at each limit to the run's "
    "nearest design. The index and the cost are scaled from 0 to 1 over the known fronts, and the hypervolume's "
    f"corner is at {REFERENCE_POINT:g}.",
)


def _index_column(front: Front, suffix: str = "") -> Column:
    axis = front.axis
    return Column(axis.heading + suffix, "number", axis.unit) if axis.unit else Column(axis.heading + suffix, "percent")


def front_table(front: Front) -> Table:
    """The MILP's optimum at each limit."""
    rows = front.of_track("exact")
    title = f"Least cost at each {front.axis.words} limit, with perfect foresight: {front.case.title}"
    limits = [[row["limit"]] for row in rows]
    return optima_table(title, front, rows, [_index_column(front, " limit")], limits, not front.axis.is_reliability)


def median_gap(rows: Sequence[Row]) -> float:
    """Infeasible and failed runs rank last. NaN without runs, or without a bound to measure from."""
    gaps = [row.get("gap") if row["status"] == "feasible" else math.inf for row in rows]
    known = [gap for gap in gaps if gap is not None and not math.isnan(gap)]
    return float(quantile(known, 0.5)) if known and len(known) == len(gaps) else math.nan


def _median_failed(failures: Sequence[bool]) -> bool:
    return 2 * sum(failures) >= len(failures)


def gap_table(front: Front) -> Table:
    """The median gap of each algorithm at each limit. It has no rows if no algorithm was run."""
    columns = [_index_column(front, " limit"), Column("Bound", "objective", front.case.objective_unit)]
    columns += [Column(_RULE_OPTIMUM, "percent"), Column("Proven")]
    columns += [Column(label, "percent") for label in front.labels.values()]
    rows = []
    for rule in front.of_track("rule"):
        proven = rule["note"] == "proven"
        cells = [rule["limit"], rule["bound"], median_gap([rule]) if proven or rule.get("sizes") else None, proven]
        for name in front.labels:
            runs = front.of_track("heuristic", name, rule["limit"])
            cells.append(FAILED if _median_failed([run["status"] == FAILED for run in runs]) else median_gap(runs))
        rows.append(cells)
    return Table("Gap to the MILP's bound at each limit", columns, rows, list(_gap_notes(front)) if rows else [])


def _gap_notes(front: Front) -> Iterator[str]:
    runs = [row for row in front.rows if row["track"] == "heuristic"]
    count = len({row["seed"] for row in runs})
    yield f"An algorithm's gap is the median of {count:,} {'run' if count == 1 else 'runs'}."
    if searchers := dict.fromkeys(front.labels[run.algorithm] for run in front.searches):
        yield (
            f"{', '.join(searchers)}: one run searches for the whole front, with one budget. Its gap is that of its "
            "cheapest design that meets the limit."
        )
    for status, words in (("infeasible", "found no feasible design"), (FAILED, "failed")):
        if missed := sum(row["status"] == status for row in runs):
            yield f"Over all limits, {missed:,} of {len(runs):,} runs {words}; they rank last."
    yield "The best design under the dispatch rule is the optimum where it is proven, and otherwise the best known."
    yield from algorithm_names(front.labels.values())
    yield from front.run_warnings


def measures_table(front: Front) -> Table:
    """Each algorithm's front against the two known fronts. It has no rows if nothing can be measured."""
    columns = [Column("Algorithm"), Column("Against the front of"), Column("Evaluations", "number")]
    columns += [Column("Hypervolume gap at the limits", "percent"), Column("Hypervolume gap, whole front", "percent")]
    columns.append(Column("IGD", "statistic"))
    tracks: dict[Track, str] = {"rule": "the dispatch rule", "exact": "the MILP"}
    rows = []
    for track, words in tracks.items() if front.measured else ():
        for name, label in front.labels.items():
            runs = [run for run in front.measured if run.algorithm == name]
            own = [run.against[track] for run in runs]
            cells: list[object] = [
                tuple(quantile([one.hypervolume_gap for one in own], 0.5).tolist()),
                tuple(quantile([one.whole_front_gap for one in own], 0.5).tolist()),
                float(quantile([one.igd for one in own], 0.5)),
            ]
            if _median_failed([run.failed for run in runs]):
                cells = [FAILED] * len(cells)
            rows.append([label, words, float(quantile([run.evaluations for run in runs], 0.5)), *cells])
    notes = list(_MEASURES)
    if len({run.algorithm for run in front.searches}) < len(front.labels):
        notes.append("An algorithm of one objective has a budget at each limit, and its front is one design from each.")
    if any(row["note"] != "proven" for row in front.of_track("rule")):
        notes.append("The front under the dispatch rule is not proven at every limit, so its IGD is to the best known.")
    return Table("Each algorithm's front against the known fronts", columns, rows, notes)


def runs_table(front: Front) -> Table:
    """Every simulated design at each limit, at the index that it really has."""
    designs = [row for row in front.rows if row["track"] != "exact"]
    sizes, cells = size_columns(sized_components(front), sizes_of(front, designs))
    columns = [_index_column(front, " limit"), Column("Algorithm"), Column("Seed"), Column("Status")]
    columns += [_index_column(front), Column("Objective", "objective", front.case.objective_unit)]
    columns.append(Column("Gap", "percent"))
    rows = [
        [row["limit"], front.labels.get(row["algorithm"], _RULE_OPTIMUM), row["seed"], row["status"]]
        + [row.get(key) for key in (front.axis.column, "objective", "gap")]
        + own
        for row, own in zip(designs, cells, strict=True)
    ]
    return Table("Runs", columns + sizes, rows)


def fronts_table(front: Front) -> Table:
    """Every design on the front of each multi-objective run."""
    designs = front.search_rows()
    sizes, cells = size_columns(front.case.decisions, sizes_of(front, designs))
    columns = [Column("Algorithm"), Column("Seed"), _index_column(front)]
    columns.append(Column("Objective", "objective", front.case.objective_unit))
    rows = [
        [front.labels[row["algorithm"]], row["seed"], row[front.axis.column], row["objective"], *own]
        for row, own in zip(designs, cells, strict=True)
    ]
    return Table("Fronts", columns + sizes, rows)


def print_front(front: Front) -> None:
    """Print the tables of a front."""
    for table in (front_table(front), gap_table(front), measures_table(front)):
        if table.rows:
            terminal.print_table(table)


def run_errors(front: Front) -> Iterable[str]:
    """A sentence for each algorithm that failed, with its first error."""
    errors: dict[str, str] = {}
    for run in (run for run in front.searches if run.error):
        errors.setdefault(run.algorithm, f"with seed {run.seed}: {run.error}")
    for row in (row for row in front.rows if row["status"] == FAILED):
        errors.setdefault(
            row["algorithm"], f"at the limit {shown(row['limit'])} with seed {row['seed']}: {row['note']}"
        )
    return [f"{name} failed, first {error}" for name, error in errors.items()]
