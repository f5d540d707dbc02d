"""The tables of the benchmark suite, and of a study on it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from sizebound import suite
from sizebound.comparison import statistics
from sizebound.comparison.benchmark import EQUAL_GAP, SOLVED_GAP, TARGETS, Benchmark, InstanceRuns
from sizebound.reports.comparisons import findings
from sizebound.reports.formats import as_csv
from sizebound.reports.proofs import gap_at_most
from sizebound.reports.table import Column, Table, shown
from sizebound.reports.words import algorithm_names

_INSTANCE = Column("Instance")
_ALGORITHM = Column("Algorithm")
_PROVEN = Column("Proven to", "percent")
_OBJECTIVES = {"net_present_cost": "NPC", "lcoe": "LCOE"}
_SOLVED = f"{100 * SOLVED_GAP:g}%"
TARGETS_MEANING = (
    f"The {len(TARGETS)} targets are gaps from {100 * TARGETS[0]:g}% to {100 * TARGETS[-1]:g}%, five to a decade. "
    "Each run on each instance can reach each target once."
)


def suite_table(instances: Sequence[suite.Instance], version: int) -> Table:
    """The instances with their stored optima."""
    columns = [_INSTANCE, Column("Sizes", "number"), Column("Whole", "number"), Column("Dispatch rule")]
    columns += [Column("Objective"), Column("Optimum", "objective"), Column("Bound", "objective"), _PROVEN]
    rows = [
        [
            one.name,
            one.variables,
            one.integer_variables,
            one.rule,
            f"{_OBJECTIVES.get(one.objective, one.objective)} ({one.unit})",
            one.optimum,
            one.bound,
            one.proven_gap,
        ]
        for one in instances
    ]
    note = (
        "The optimum is that of a feasible design under the dispatch rule, and no design does better than the bound. "
        "NPC is the net present cost, and LCOE the levelised cost of energy. The loads and prices are made up."
    )
    return Table(f"The benchmark suite, version {version}", columns, rows, [note])


def best_first(result: Benchmark) -> dict[str, str]:
    """The algorithms' labels by name, from the best mean rank to the worst."""
    ranks = result.mean_ranks()
    return {name: result.labels[name] for name in sorted(ranks, key=ranks.__getitem__)}


def effort(result: Benchmark) -> str:
    """The runs and the budget in words."""
    protocol = result.protocol
    return f"{findings.counted(protocol.runs, 'run')} with a budget of {protocol.budget:,} evaluations"


def _gap(one: InstanceRuns, algorithm: str, share: float) -> float | str:
    return "failed" if one.failed_at(algorithm, share) else one.gap_at(algorithm, share)


def gaps_table(result: Benchmark) -> Table:
    """The median gap of each algorithm on each instance."""
    labels = best_first(result)
    columns = [_INSTANCE, *(Column(label, "percent") for label in labels.values())]
    rows = [[one.name, *(_gap(one, name, 0.5) for name in labels)] for one in result.instances]
    proven = gap_at_most(max(one.instance.proven_gap for one in result.instances))
    note = (
        f"Each gap is the median of {effort(result)}, on version {result.suite_version} of the suite. It is measured "
        f"from the stored optimum under the dispatch rule. Those optima are proven to {proven} or better, so the gap "
        "to the true optimum may be that much larger. A run that beats the stored optimum has a gap of 0."
    )
    return Table("Median gap to the proven optimum", columns, rows, [note, *result.cautions])


def ranks_table(result: Benchmark) -> Table:
    """The mean ranks with Friedman's test, and how much of the suite each algorithm solved."""
    columns = {
        "mean_rank": Column("Mean rank", "statistic"),
        "instances_solved": Column("Instances solved", "number"),
        "targets_reached": Column("Targets reached", "percent"),
        "median_gap": Column("Median gap", "percent"),
        "median_evaluations": Column("Evaluations", "number"),
    }
    rows = []
    for name, label in best_first(result).items():
        summary = result.summary_of(name)
        if 2 * sum(one.failed_at(name, 0.5) for one in result.instances) >= len(result.instances):
            summary["median_gap"] = "failed"
        rows.append([label, *(summary[key] for key in columns)])
    ranking = (
        "Each instance ranks the algorithms by their median gap, from 1 for the best. Ties share their mean rank, and "
        f"all gaps up to {100 * EQUAL_GAP:.4f}% tie."
    )
    if friedman := result.friedman():
        statistic, p = (shown(friedman[key], "statistic") for key in ("statistic", "p"))
        ranking += f" Friedman's chi-squared is {statistic} with {len(rows) - 1} degrees of freedom, p = {p}."
    meaning = (
        f"An instance is solved if the median gap is at most {_SOLVED}. {TARGETS_MEANING} The median gap is taken "
        "over the instances, and the evaluations are the median that a run spent."
    )
    title = f"Ranks over {findings.counted(len(result.instances), 'instance')}"
    return Table(
        title,
        [_ALGORITHM, *columns.values()],
        rows,
        [ranking, meaning, *algorithm_names(result.labels.values()), *result.cautions],
    )


def pairwise_table(result: Benchmark) -> Table:
    """The post-hoc tests of each pair of algorithms."""
    columns = {key: Column(key.capitalize(), "number") for key in ("wins", "ties", "losses")}
    columns["p_holm"] = Column("p (Wilcoxon, Holm)", "statistic")
    columns["p_nemenyi"] = Column("p (Nemenyi)", "statistic")
    place = {name: number for number, name in enumerate(best_first(result))}
    pairs = [row if place[row["first"]] < place[row["second"]] else _swapped(row) for row in result.pairwise_rows()]
    pairs.sort(key=lambda row: (place[row["first"]], place[row["second"]]))
    rows = [[result.labels[row["first"]], result.labels[row["second"]], *map(row.get, columns)] for row in pairs]
    note = (
        "Wins, ties and losses count the instances for the first algorithm. Wilcoxon's two-sided signed-rank test "
        "pairs the median gaps by instance, with Holm's correction over all pairs. Nemenyi's test compares the mean "
        "ranks, so it also depends on which other algorithms take part. Choose one test before you look at the results."
    )
    if ranks_may_be_chance(result):
        note += " Friedman's test found no difference, so draw no conclusion from a single pair."
    first_columns = [Column("First"), Column("Second")]
    return Table("Algorithms in pairs", [*first_columns, *columns.values()], rows, [note, *result.cautions])


def _swapped(row: dict[str, Any]) -> dict[str, Any]:
    return row | {"first": row["second"], "second": row["first"], "wins": row["losses"], "losses": row["wins"]}


def ranks_may_be_chance(result: Benchmark) -> bool:
    """Whether Friedman's test was made, and found no difference."""
    friedman = result.friedman()
    return friedman is not None and friedman["p"] > statistics.SIGNIFICANCE


def statistics_table(result: Benchmark) -> Table:
    """The best, the median and the worst gap of each algorithm on each instance."""
    columns = [_INSTANCE, _ALGORITHM, *(Column(f"{name} gap", "percent") for name in ("Best", "Median", "Worst"))]
    columns += [Column(f"{name} runs", "number") for name in ("Solved", "Feasible", "Failed")]
    rows = []
    for one in result.instances:
        for name, label in result.labels.items():
            summary = one.summary_of(name)
            gaps = [_gap(one, name, share) for share in (0, 0.5, 1)]
            rows.append([one.name, label, *gaps, summary["solved"], summary["feasible"], summary["failed"]])
    note = f"From {effort(result)}. A run has solved an instance if its gap is at most {_SOLVED}."
    return Table("Gaps of the runs on each instance", columns, rows, [note])


def settings_table(result: Benchmark) -> Table:
    """The settings that each algorithm ran with. One that depends on the instance lists its values."""
    protocol = result.protocol
    counts = sorted({one.instance.variables for one in result.instances})
    rows = []
    for name, label in result.labels.items():
        by_count = [protocol.settings_as_run(name, variables) for variables in counts]
        values = {key: dict.fromkeys(str(own[key]) for own in by_count) for key in by_count[0]}
        rows.append([label, ", ".join(f"{key} = {' or '.join(own)}" for key, own in values.items()) or None])
    return Table("Settings of the algorithms", [_ALGORITHM, Column("Settings")], rows)


def runs_csv(result: Benchmark) -> str:
    """Every run, as the text of a CSV file."""
    columns = {
        "seed": Column("Seed"),
        "objective": Column("Objective", "objective"),
        "gap": Column("Gap", "percent"),
        "feasible": Column("Feasible"),
        "evaluations": Column("Evaluations"),
        "seconds": Column("Time", "seconds"),
        "error": Column("Error"),
    }
    rows = [
        [one.name, name, *map(row.get, columns)]
        for one in result.instances
        for name in result.algorithms
        for row in one.run_rows(name)
    ]
    return as_csv(Table("Runs", [_INSTANCE, _ALGORITHM, *columns.values()], rows))


def targets_csv(result: Benchmark) -> str:
    """The curves of the targets reached, as the text of a CSV file."""
    columns = [Column("Evaluations"), *(Column(label, "percent") for label in result.labels.values())]
    curves = (result.targets_reached(name).tolist() for name in result.algorithms)
    return as_csv(Table("Targets reached", columns, list(zip(result.grid(), *curves, strict=True))))


def run_errors(result: Benchmark) -> Iterator[str]:
    """A sentence for each algorithm with failed runs, with its commonest error."""
    for name, label in result.labels.items():
        runs = [(one.name, run) for one in result.instances for run in one.runs_of(name)]
        if errors := Counter(run.error for _, run in runs if run.error):
            commonest = errors.most_common(1)[0][0]
            instance, seed = next((place, run.seed) for place, run in runs if run.error == commonest)
            yield (
                f"{label} failed in {errors.total():,} of {len(runs):,} runs. The commonest error, first on "
                f"{instance} with seed {seed}: {commonest}"
            )
