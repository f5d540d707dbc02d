"""The tables of a comparison and of a ranking."""

import math
from collections.abc import Sequence
from typing import Any

from energy_system.capacities import Capacity
from heuristics.as_run import settings_as_run
from sizebound.comparison import statistics
from sizebound.comparison.ranking import Ranking
from sizebound.comparison.results import CAUSES, TARGETS, Comparison
from sizebound.reports.comparisons import findings
from sizebound.reports.sizes import Sizes, size_columns, size_table
from sizebound.reports.table import RESOLUTION, Column, Label, ProvenRange, Table, shown
from sizebound.reports.words import algorithm_names

REPLAY = Label("MILP, simulated", in_csv="MILP under the rule")

_ALGORITHM = Column("Algorithm")
_RANK_LAST = "Infeasible and failed runs rank last."
_FAILED = Label("failed", in_csv="")
_MEANINGS = {
    "search": "Search: the algorithm missed the optimum under the dispatch rule. Only this part judges it.",
    "dispatch": "Dispatch: the cost of the dispatch rule's choices, against the best dispatch.",
    "relaxation": "Relaxation: the MILP simplifies physics or costs.",
    "solver": "Solver: the MILP stopped short of its bound.",
}


def causes_of(comparison: Comparison) -> list[str]:
    """The causes of a gap that can occur in this case."""
    return [cause for cause in CAUSES if cause != "relaxation" or comparison.exact.relaxations]


def relaxation_hides_dispatch(comparison: Comparison) -> bool:
    """If no physical design is known to beat the dispatch rule, nothing tells the two causes apart."""
    baseline = comparison.baseline
    rule_gap = baseline.gap(comparison.rule_optimum.objective) or 0.0
    is_beaten = baseline.physical_gap is not None and baseline.physical_gap < rule_gap
    return bool(comparison.exact.relaxations) and rule_gap >= RESOLUTION and not is_beaten


def rule_optimum_label(comparison: Comparison, capital: bool = True) -> Label:
    """What a table calls the best design under the dispatch rule."""
    text = findings.rule_optimum_name(comparison)
    in_csv = "rule optimum" if comparison.rule_optimum.proven else "best known design"
    return Label(text.capitalize(), in_csv.capitalize()) if capital else Label(text, in_csv)


def _intervals(comparison: Comparison, algorithm: str) -> list[ProvenRange]:
    split = comparison.split(algorithm)
    unknown = (math.nan, math.nan)
    return [ProvenRange(*(split.intervals[cause] if split else unknown)) for cause in causes_of(comparison)]


def ranged_causes(comparison: Comparison) -> set[str]:
    """The causes that are shown as a range for some algorithm."""
    splits = filter(None, map(comparison.split, comparison.algorithms))
    return {cause for split in splits for cause, ends in split.intervals.items() if not ProvenRange(*ends).as_number()}


def _split_notes(comparison: Comparison) -> list[str]:
    """What the causes mean; and then, if any is shown as a range, why."""
    notes = [" ".join(_MEANINGS[cause] for cause in causes_of(comparison))]
    if ranged := ranged_causes(comparison):
        why = ["Each range is proven to hold the true share."]
        if "search" in ranged:
            why.append("If no better design exists under the dispatch rule, search is at the low end of its range.")
        if "relaxation" in ranged:
            why.append("If no better physical design exists, relaxation is at the high end of its range.")
        notes.append(" ".join(why))
    return notes


def _unless_failed(comparison: Comparison, algorithm: str, share: float, value: float) -> float | Label:
    """A failed run says nothing about feasibility, so it must not read "infeasible"."""
    return _FAILED if comparison.failed_at(algorithm, share) else value


def _median_gap(comparison: Comparison, algorithm: str) -> float | Label:
    return _unless_failed(comparison, algorithm, 0.5, comparison.median_gap(algorithm))


def _median_gap_interval(comparison: Comparison, algorithm: str) -> tuple[float, float]:
    """An infinite end reads "infeasible", so it is left out where it may be a failed run."""
    low, high = comparison.median_gap_interval(algorithm)
    if comparison.failed_at(algorithm, 1):
        return (math.nan if math.isinf(low) else low), (math.nan if math.isinf(high) else high)
    return low, high


def _cautions(comparison: Comparison) -> str:
    return " ".join(filter(None, [_RANK_LAST, findings.failures(comparison), findings.unequal_effort(comparison)]))


def outcome_table(comparison: Comparison) -> Table:
    """The best, median and worst objective of each algorithm, and the evaluations that it spent."""
    unit = comparison.case.unit
    columns = [_ALGORITHM, *(Column(name, "objective", unit) for name in ("Best", "Median", "Worst"))]
    columns += [Column("Median gap", "percent"), Column("Feasible runs", "number"), Column("Evaluations", "number")]
    rows = []
    for name, label in comparison.protocol.labels.items():
        own = comparison.summary_of(name)
        quantiles = {0: own.best, 0.5: own.median, 1: own.worst}
        objectives = [_unless_failed(comparison, name, share, value) for share, value in quantiles.items()]
        rows.append([label, *objectives, _median_gap(comparison, name), own.feasible, own.median_evaluations])
    notes = [
        f"Gaps are to the bound. Evaluations are the median that a run spent. {_cautions(comparison)}",
        findings.no_gaps_reason(comparison),
        *algorithm_names(comparison.protocol.labels.values()),
    ]
    return Table(
        f"Algorithms on {comparison.case.name}: {findings.effort(comparison)}", columns, rows, [*filter(None, notes)]
    )


def time_table(comparison: Comparison) -> Table:
    """Each time beside the size of the batches, which decides it more than the algorithm does."""
    rows = []
    for name, label in comparison.protocol.labels.items():
        own = comparison.summary_of(name)
        rows.append([label, own.median_seconds, own.designs_per_call])
    note = (
        "Time is that of a median run. A design is simulated much faster in a batch than alone, and built-in runs "
        "share their batches. So compare times only where the designs per call are alike."
    )
    columns = [_ALGORITHM, Column("Time", "seconds"), Column("Designs per call", "statistic")]
    return Table("Time of a run", columns, rows, [note])


def causes_table(comparison: Comparison) -> Table:
    """Each cause as the interval that is proven to hold it."""
    columns = [_ALGORITHM, *(Column(name.capitalize(), "percent") for name in ("median gap", *causes_of(comparison)))]
    labels = comparison.protocol.labels.items()
    rows = [[label, _median_gap(comparison, name), *_intervals(comparison, name)] for name, label in labels]
    return Table("Where the median gap comes from", columns, rows, _split_notes(comparison))


def summary_table(comparison: Comparison) -> Table:
    """The outcomes, and the causes of their median gap."""
    outcomes = outcome_table(comparison)
    causes = causes_table(comparison)
    times = time_table(comparison)

    def joined(outcome: Sequence[Any], cause: Sequence[Any], time: Sequence[Any]) -> list[Any]:
        *objectives, feasible, evaluations = outcome
        return [*objectives, *cause[2:], feasible, *time[1:], evaluations]

    rows = list(map(joined, outcomes.rows, causes.rows, times.rows))
    columns = joined(outcomes.columns, causes.columns, times.columns)
    bound = (
        []
        if comparison.bound is None
        else [f"The bound is {shown(comparison.bound, 'objective')} {comparison.case.unit}."]
    )
    return Table(
        outcomes.title, columns, rows, [" ".join([*bound, *outcomes.notes]), " ".join(causes.notes), *times.notes]
    )


def split_table(comparison: Comparison) -> Table:
    """The parts that add up to the gap, if the best known designs are the optima."""
    causes = causes_of(comparison)
    rows = []
    for name, label in comparison.protocol.labels.items():
        split = comparison.split(name)
        rows.append([label, _median_gap(comparison, name), *(split and getattr(split, cause) for cause in causes)])
    notes = ["The parts add up to the gap."]
    if ranged_causes(comparison):
        notes += [
            "They take the best known designs as the optima; the summary gives the range that each is proven to lie in."
        ]
    if relaxation_hides_dispatch(comparison):
        notes += ["Relaxation and dispatch cannot be told apart here, and both stand under relaxation."]
    return Table("The median gap, split by cause", causes_table(comparison).columns, rows, [" ".join(notes)])


def statistics_table(comparison: Comparison) -> Table:
    """The spread of each algorithm's runs."""
    unit = comparison.case.unit
    columns = [_ALGORITHM, Column("Mean", "objective", unit), Column("Standard deviation", "statistic", unit)]
    names = ("Best gap", "Median gap", "Its 95% interval", "Worst gap", "Feasible")
    columns += [
        *(Column(name, "percent") for name in names),
        Column(Label("Failed runs", in_csv="Crashed runs"), "number"),
    ]
    rows = []
    for name, label in comparison.protocol.labels.items():
        own = comparison.summary_of(name)
        best = _unless_failed(comparison, name, 0, own.best_gap)
        worst = _unless_failed(comparison, name, 1, own.worst_gap)
        gaps = [best, _median_gap(comparison, name), _median_gap_interval(comparison, name), worst]
        rows.append([label, own.mean, own.std, *gaps, own.feasible_share, own.crashed])
    note = (
        f"Mean and standard deviation are over the feasible runs. {_RANK_LAST} The interval comes from the order of "
        "the runs, and holds the true median with a chance of at least 95%. "
        f"It needs {statistics.FEWEST_RUNS_FOR_INTERVAL} runs or more."
    )
    return Table("Spread of the runs", columns, rows, [note])


def success_table(comparison: Comparison) -> Table:
    """The success rate and the expected running time at each target gap."""
    columns = [Column("Gap to"), _ALGORITHM]
    for target in TARGETS:
        columns += [
            Column(f"Success at {100 * target:g}%", "percent"),
            Column(f"ERT at {100 * target:g}%", "statistic"),
        ]
    rows = []
    for reference, origin in (("bound", "bound"), ("rule_optimum", rule_optimum_label(comparison, capital=False))):
        for name, label in comparison.protocol.labels.items():
            own = [row for row in comparison.success_rows(name) if row["reference"] == reference]
            cells = [cell for row in own for cell in (row["success_rate"], row["ert"] if row["success_rate"] else None)]
            rows += [[origin, label, *cells]] if own else []
    note = (
        "Success is the share of all runs that come within the stated gap. The expected running time (ERT) is in "
        "evaluations: those up to the target in successful runs, plus all those of the other runs, over the successes. "
        "Without a success it has no finite value."
    )
    return Table("Success and expected running time", columns, rows, [note])


def _pair_table(
    title: str, rows: list[dict[str, Any]], labels: dict[str, str], own: dict[str, Column], note: str
) -> Table:
    columns = [
        Column("First"),
        Column("Second"),
        *own.values(),
        Column("p", "statistic"),
        Column("Holm's p", "statistic"),
    ]
    cells = []
    for row in rows:
        pair = [labels[row["first"]], labels[row["second"]]]
        ahead = row["a12"] > 0.5 if "a12" in row else row["w"] > 0
        better = pair[0 if ahead else 1] if row["p_holm"] <= statistics.SIGNIFICANCE else None
        cells.append([*pair, *(row[key] for key in own), row["p"], row["p_holm"], better])
    return Table(title, [*columns, Column("Better at 5%")], cells, [note])


def pairwise_table(comparison: Comparison) -> Table:
    """The Mann-Whitney test of each pair of algorithms."""
    note = (
        "Two-sided Mann-Whitney tests of the final objectives; equal seeds do not pair runs. A12 is the chance that a "
        f"run of the first beats one of the second, with a tie as half. {_cautions(comparison)}"
    )
    own = {"u": Column("U", "number"), "a12": Column("A12", "statistic")}
    return _pair_table("Algorithms in pairs", comparison.pairwise_rows(), comparison.protocol.labels, own, note)


def designs_table(comparison: Comparison) -> Table:
    """The MILP's design with and without foresight, the best simulated design, and each algorithm's best."""
    case = comparison.case
    exact = comparison.exact
    replay = comparison.replay
    rule = comparison.rule_optimum
    designs = [("MILP", exact.sizes, exact.objective, True)]
    if exact.relaxations and (physical := exact.best_physical):
        designs.append(("Best physical design", physical["sizes"], physical["objective"], True))
    if replay:
        designs.append((REPLAY, replay.sizes, replay.objective, replay.feasible))
    designs.append((rule_optimum_label(comparison), rule.sizes, rule.objective, True))
    for name, label in comparison.protocol.labels.items():
        if any(run.feasible for run in comparison.runs_of(name)):
            best = comparison.runs_of(name)[int(comparison.scores(name).argmin())]
            designs.append((f"Best of {label}", best.sizes, best.objective, True))
    designs = [design for design in designs if design[1] is not None]
    capacities = unit_capacities(comparison)
    columns, cells = size_columns(list(case.decisions), [Sizes(design[1] or {}, capacities) for design in designs])
    columns.insert(0, Column("Design"))
    columns += [Column("Objective", "objective", case.unit), Column("Gap", "percent")]
    columns.append(Column(Label("Feasible", in_csv="Meets the limits")))
    rows = [
        [label, *sizes, value, comparison.baseline.gap(value) if feasible else None, feasible]
        for (label, _, value, feasible), sizes in zip(designs, cells, strict=True)
    ]
    notes = []
    if exact.relaxations and exact.true_objective is not None:
        true = f"{shown(exact.true_objective, 'objective')} {case.unit}"
        notes.append(
            f"The MILP's objective and constraints are those of the relaxed model. Its true objective is {true}. "
            "The best physical design keeps every minimum load and whole batch, and may need foresight."
        )
    return Table("Designs", columns, rows, notes)


def sizes_table(comparison: Comparison) -> Table:
    """A row for each sized component, which fits a terminal however many they are."""
    named = {rule_optimum_label(comparison): comparison.rule_optimum.best, "MILP": comparison.exact}
    designs = {str(name): Sizes.of(design) for name, design in named.items() if design and design.sizes}
    return size_table(designs, "Sizes", list(comparison.case.decisions) if designs else [])


def unit_capacities(comparison: Comparison) -> dict[str, Capacity]:
    """The capacity of one unit of each component, which is the same in every design of a case."""
    designs = [comparison.exact, comparison.rule_optimum.best, *comparison.best_designs.values()]
    return next((design.unit_capacities for design in designs if design and design.details), {})


def assumptions_table(comparison: Comparison) -> Table:
    """Every value of the case, with its origin where the case states it."""
    columns = [Column(name) for name in ("Key", "Value", "Status", "Note")]
    values = comparison.case.values
    kept = 2
    if any(value.note for value in values):
        kept = 4
    elif any(value.status for value in values):
        kept = 3
    return Table("Series and values of the case", columns[:kept], [value[:kept] for value in values])


def settings_table(comparison: Comparison) -> Table:
    """The settings that each algorithm ran with."""
    protocol = comparison.protocol
    variables = sum(least < most for least, most in comparison.case.decisions.values())
    rows = []
    for name, label in protocol.labels.items():
        if name in protocol.built_in:
            settings = settings_as_run(protocol.built_in[name], protocol.settings[name], protocol.budget, variables)
        else:
            settings = protocol.own_defaults.get(name, {}) | protocol.settings[name]
        rows.append([label, ", ".join(f"{key} = {value}" for key, value in settings.items()) or None])
    return Table("Settings of the algorithms", [_ALGORITHM, Column("Settings")], rows)


def ranks_table(ranking: Ranking) -> Table:
    """The mean ranks, with Friedman's test."""
    labels = ranking.comparisons[0].protocol.labels
    friedman = ranking.friedman()
    rows = [[labels[name], rank] for name, rank in sorted(ranking.mean_ranks().items(), key=lambda item: item[1])]
    note = "Each case ranks the algorithms by their median run, from 1 for the best; ties share their mean rank."
    if friedman:
        statistic, p = (shown(friedman[key], "statistic") for key in ("statistic", "p"))
        note += f" Friedman's chi-squared is {statistic} with {len(labels) - 1} degrees of freedom, p = {p}."
    title = f"Mean ranks over {findings.counted(len(ranking.ranked), 'case')}"
    return Table(title, [_ALGORITHM, Column("Mean rank", "statistic")], rows, [note, *ranking.cautions])


def cases_table(ranking: Ranking) -> Table:
    """Every algorithm's median gap on every case, with its causes."""
    causes = [cause for cause in CAUSES if any(cause in causes_of(one) for one in ranking.comparisons)]
    columns = [Column("Case"), _ALGORITHM, *(Column(name.capitalize(), "percent") for name in ("median gap", *causes))]
    rows = []
    for one in ranking.comparisons:
        for name, label in one.protocol.labels.items():
            own = dict(zip(causes_of(one), _intervals(one, name), strict=True))
            rows.append([one.case.name, label, _median_gap(one, name), *map(own.get, causes)])
    notes = dict.fromkeys(note for one in ranking.comparisons for note in _split_notes(one)[1:])
    notes |= dict.fromkeys(ranking.cautions)
    return Table("Median gaps by case", columns, rows, [" ".join([*(_MEANINGS[cause] for cause in causes), *notes])])


def wilcoxon_table(ranking: Ranking) -> Table:
    """Wilcoxon's test of each pair of algorithms, over the cases."""
    own = {key: Column(key.capitalize(), "number") for key in ("wins", "ties", "losses", "w")}
    note = (
        "Two-sided Wilcoxon signed-rank tests of the median gaps, paired by case. Wins and the signed rank sum W "
        "are those of the first."
    )
    friedman = ranking.friedman()
    if friedman and friedman["p"] > statistics.SIGNIFICANCE:
        note += " Friedman's test found no difference, so draw no conclusion from a single pair."
    note = " ".join([note, *ranking.cautions])
    labels = ranking.comparisons[0].protocol.labels
    return _pair_table("Algorithms in pairs, over the cases", ranking.pairwise_rows(), labels, own, note)
