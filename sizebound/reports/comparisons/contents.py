"""What the report of a comparison, or of a ranking, is made of."""

from collections.abc import Callable
from dataclasses import replace

from sizebound.comparison.ranking import Ranking
from sizebound.comparison.results import Comparison
from sizebound.reports.comparisons import findings, operation_figures, search_figures, tables
from sizebound.reports.comparisons.design_reports import DesignReports
from sizebound.reports.designs import cost_table, index_table, solution_lines, what_was_checked
from sizebound.reports.formats import as_csv, csv_text
from sizebound.reports.page import Block, Caution, Code, Contents, Picture, Section
from sizebound.reports.physical import physical_finding
from sizebound.reports.sizes import Sizes, size_columns
from sizebound.reports.table import Column, Table, shown
from sizebound.reports.words import objective_words, rule_words
from sizebound.results import Operated

_THIS_FOLDER = "the folder that holds this report"


def comparison_contents(
    comparison: Comparison, rerun: str, place: str = _THIS_FOLDER, base: Operated | None = None
) -> Contents:
    """The report of one case. `rerun` is the command that repeats the study, from the folder `place`."""
    case = comparison.case
    made = _tables(comparison)
    drawn = _pictures(comparison)
    reports = DesignReports(comparison, base)

    def blocks(*stems: str) -> list[Block]:
        return [own[stem] for own in (made, drawn) for stem in stems if stem in own]

    curves = blocks("convergence_of_objective", "convergence", "convergence_to_rule_optimum")
    # Without ranges, the table `split` would only repeat the causes in the summary.
    split = [block for block in blocks("split") if isinstance(block, Picture) or tables.ranged_causes(comparison)]
    sections = [
        Section("The design to build", [*_design_finding(comparison), *reports.summary()]),
        Section("Algorithms", [*_algorithm_finding(comparison), *_summary(comparison), *split, *curves]),
        Section("Statistics", blocks("statistics", "success", "pairwise", "box_plots", "targets")),
        *reports.sections(),
        Section("Other designs", [*blocks("designs"), *reports.side_by_side()]),
        Section("The MILP's design", [*_milp_finding(comparison), *blocks("costs", "dispatch", "storage")]),
        Section("Assumptions", [*_assumptions(comparison), *blocks("assumptions", "settings")]),
        Section("How to rerun", _rerun(comparison, rerun, place)),
    ]
    data = {"runs": _runs_csv(comparison), "iohanalyzer": _iohanalyzer_csv(comparison)} if comparison.runs else {}
    subtitle = (
        f"{case.name}: {findings.listed(list(comparison.protocol.labels.values()))}, {findings.effort(comparison)}"
    )
    made |= reports.tables()
    return Contents(case.title or case.name, subtitle, made, drawn, data, sections, parts=reports.parts)


def _summary(comparison: Comparison) -> list[Block]:
    """The table `summary` in three parts, which a narrow screen can hold."""
    if not comparison.runs:
        return []
    causes = [tables.causes_table(comparison)] if any(map(comparison.split, comparison.algorithms)) else []
    return [tables.outcome_table(comparison), *causes, tables.time_table(comparison)]


def _tables(comparison: Comparison) -> dict[str, Table]:
    made = {"summary": tables.summary_table(comparison)}
    if comparison.runs:
        made["statistics"] = tables.statistics_table(comparison)
        made["success"] = tables.success_table(comparison)
        made["pairwise"] = tables.pairwise_table(comparison)
    if any(map(comparison.split, comparison.algorithms)):
        made["split"] = tables.split_table(comparison)
    made["designs"] = tables.designs_table(comparison)
    if comparison.exact.cost_items:
        made["costs"] = cost_table(comparison.exact, "Costs of the MILP's design")
    named: dict[str, Operated | None] = {"MILP": comparison.exact, tables.REPLAY: comparison.replay}
    named[tables.rule_optimum_label(comparison)] = comparison.rule_optimum.best
    if operated := {name: design for name, design in named.items() if design and design.indices}:
        made["operation"] = index_table(operated)
    made["assumptions"] = tables.assumptions_table(comparison)
    made["settings"] = tables.settings_table(comparison)
    return {stem: table for stem, table in made.items() if table.rows}


def _convergence(comparison: Comparison) -> Picture | None:
    return search_figures.convergence(comparison, "bound" if comparison.measures_from("bound") else "rule_optimum")


def _convergence_to_rule_optimum(comparison: Comparison) -> Picture | None:
    """Far from the bound, every curve flattens at the same level, which hides which search comes nearest."""
    is_needed = comparison.measures_from("bound") and search_figures.rule_gap_percent(comparison)
    return search_figures.convergence(comparison, "rule_optimum") if is_needed else None


#: Every figure of a comparison, by the stem of its file.
FIGURES: dict[str, Callable[[Comparison], Picture | None]] = {
    "convergence_of_objective": search_figures.convergence_of_objective,
    "convergence": _convergence,
    "convergence_to_rule_optimum": _convergence_to_rule_optimum,
    "split": search_figures.gap_split,
    "box_plots": search_figures.box_plots,
    "targets": search_figures.targets_reached,
    "costs": operation_figures.cost_breakdown,
    "dispatch": operation_figures.dispatch_week,
    "storage": operation_figures.storage_levels,
}


def _pictures(comparison: Comparison) -> dict[str, Picture]:
    return {stem: picture for stem, draw in FIGURES.items() if (picture := draw(comparison))}


def _design_finding(comparison: Comparison) -> list[Block]:
    """Which design to build, and every reason for doubt."""
    cautions = [*map(Caution, comparison.warnings)]
    if comparison.exact.status == "infeasible":
        return [findings.headline(comparison), *cautions]
    blocks: list[Block] = [findings.rule_optimum_finding(comparison)]
    if comparison.bound is not None:
        bound = f"{shown(comparison.bound, 'objective')} {comparison.case.unit}"
        verb = "proves" if comparison.exact.bound_source == "checked" else "reports, on the solver's word,"
        blocks.append(
            f"A mixed-integer linear program (MILP), which knows the whole series in advance, {verb} that no design "
            f"does better than {bound} under any dispatch. This is called the bound."
        )
    if not comparison.exact.verified:
        blocks.append(Caution(what_was_checked(comparison.exact)))
    return [*blocks, *cautions]


def _algorithm_finding(comparison: Comparison) -> list[Block]:
    if comparison.exact.status == "infeasible":
        return []
    said = (findings.headline, findings.significance_finding, findings.cause_finding)
    cautions = [findings.no_gaps_reason(comparison), *findings.crash_findings(comparison)]
    return [*filter(None, (finding(comparison) for finding in said)), *map(Caution, filter(None, cautions))]


def _milp_finding(comparison: Comparison) -> list[Block]:
    """The relaxations themselves stand with the assumptions."""
    lines = (line for line in solution_lines(comparison.exact) if not line.startswith(" "))
    solve = "The MILP: " + " ".join(f"{line[:-1]}." if line.endswith(":") else line for line in lines)
    if comparison.exact.status == "infeasible":
        return [solve]
    solve = f"{solve} {physical_finding(comparison.exact)}".strip()
    replay = findings.replay_finding(comparison)
    return [Caution(replay) if comparison.replay and not comparison.replay.feasible else replay, solve]


def _assumptions(comparison: Comparison) -> list[Block]:
    case = comparison.case
    rule = rule_words(case.rule)
    best = comparison.rule_optimum.best
    aim = f"{'minimises' if case.sense == 'min' else 'maximises'} the {objective_words(case.objective)} ({case.unit})"
    blocks: list[Block] = [
        f"The study {aim} over {findings.counted(case.steps, 'step')} of {case.step_minutes:g} minutes. The MILP knows "
        f"the whole series in advance. The algorithms score designs under {rule}.",
        # The design to build lists them with its series.
        *(() if best and best.details else case.notes),
    ]
    if substitutes := [value.key for value in case.values if value.status == "stand-in"]:
        blocks.append(Caution(f"These are substitute data, not the original data: {', '.join(substitutes)}."))
    return blocks + [f"The MILP is relaxed in the design's favour: {text}." for text in comparison.exact.relaxations]


def _rerun(comparison: Comparison, rerun: str, place: str, start: str = "compare(case") -> list[Block]:
    protocol = comparison.protocol
    seeds = f"Each algorithm's seeds run from {protocol.seed} to {protocol.seed + protocol.runs - 1}."
    blocks: list[Block] = [f"From {place}:", Code(rerun)]
    if not rerun:
        options = {"runs": protocol.runs, "budget": protocol.budget, "seed": protocol.seed, **protocol.solve_options}
        options["settings"] = {name: own for name, own in protocol.settings.items() if own}
        words = ", ".join(f"{key}={value!r}" for key, value in options.items())
        call = f"sizebound.{start}, {list(comparison.algorithms)!r}, {words})"
        blocks = [
            "In Python, with your own optimisers in place of their names:",
            Code(call),
        ]
    versions = ", ".join(f"{package} {version}" for package, version in protocol.versions.items())
    return [*blocks, f"{seeds} Made with {versions}." if versions else seeds]


def _runs_csv(comparison: Comparison) -> str:
    case = comparison.case
    columns = [
        Column("Algorithm"),
        Column("Seed"),
        Column("Objective", "objective", case.unit),
        Column("Gap", "percent"),
    ]
    columns += [Column("Feasible"), Column("Evaluations"), Column("Time", "seconds")]
    capacities = tables.unit_capacities(comparison)
    sizes, cells = size_columns(list(case.decisions), [Sizes(run.sizes or {}, capacities) for run in comparison.runs])
    columns += [*sizes, Column("Error")]
    rows = []
    for run, own in zip(comparison.runs, cells, strict=True):
        outcome = [run.algorithm, run.seed, run.objective, comparison.gap_of(run), run.feasible, run.evaluations]
        rows.append([*outcome, run.seconds, *own, run.error])
    return as_csv(Table("Runs", columns, rows))


def _iohanalyzer_csv(comparison: Comparison) -> str:
    """IOHanalyzer's reader wants its counter named `neval`, and would fill an empty value with the run's final best."""
    name = comparison.case.name
    dimension = len(comparison.case.decisions)
    history = comparison.history_frame().itertuples()
    rows = ([row.evaluations, row.objective, name, row.algorithm, dimension, row.seed] for row in history)
    return csv_text(("neval", "fval", "fname", "algname", "dim", "run"), rows)


def ranking_contents(ranking: Ranking, rerun: str) -> Contents:
    """The report over all cases, which points to each case's own."""
    made = {"ranks": tables.ranks_table(ranking), "pairwise": tables.wilcoxon_table(ranking)}
    made = {stem: table for stem, table in made.items() if table.rows and ranking.ranked}
    made["summary"] = tables.cases_table(ranking)
    drawn = {"ranks": picture} if (picture := search_figures.mean_ranks(ranking)) else {}
    sections = [
        Section("Finding", [findings.ranking_finding(ranking), *map(Caution, ranking.warnings)]),
        Section("Ranks", [*made.values(), *drawn.values()]),
    ]
    for number, one in enumerate(ranking.comparisons, 1):
        summary = [replace(tables.outcome_table(one), notes=())] if one.runs else []
        rest = f"Its figures, statistics and assumptions are in cases/{number}/report.html."
        sections.append(Section(one.case.name, [*_design_finding(one), *_algorithm_finding(one), *summary, rest]))
    first = ranking.comparisons[0]
    sections.append(Section("How to rerun", _rerun(first, rerun, _THIS_FOLDER, "compare_cases(cases")))
    names = findings.listed(list(first.protocol.labels.values()))
    title = f"{names} on {findings.counted(len(ranking.comparisons), 'case')}"
    return Contents(title, "", made, drawn, {}, sections)
