"""What a comparison or a ranking found, in plain words."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from energy_system.rule_declarations import NO_POWER_FOR_HYDROGEN
from sizebound.comparison import statistics
from sizebound.comparison.ranking import Ranking
from sizebound.comparison.results import Comparison
from sizebound.comparison.rule_optimum import MEETS_BOUND
from sizebound.gaps import sign
from sizebound.reports.proofs import gap_at_most
from sizebound.reports.table import RESOLUTION, ProvenRange, shown
from sizebound.reports.words import rule_words


def percent(fraction: float) -> str:
    """A fraction as a percentage in a sentence."""
    return f"{shown(fraction, 'percent').replace('<', 'under ')}%"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "3 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    """Names joined by commas and a last "and"."""
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def effort(comparison: Comparison) -> str:
    """The number of runs and their budget."""
    protocol = comparison.protocol
    limit = "at most " if any(run.evaluations < protocol.budget for run in comparison.runs) else ""
    return f"{counted(protocol.runs, 'run')} of {limit}{counted(protocol.budget, 'evaluation')} each"


def unequal_effort(comparison: Comparison) -> str:
    """The caution that belongs beside every result and test. Empty if no algorithm stopped early."""
    names = [comparison.protocol.labels[name] for name in comparison.stopped_early]
    return f"{listed(names)} stopped before the budget was used, so the effort is not equal." if names else ""


def failures(comparison: Comparison) -> str:
    """How many runs of each algorithm failed. Empty if none did."""
    sentences = []
    for name, label in comparison.protocol.labels.items():
        own = comparison.summary_of(name)
        if own.crashed:
            sentences.append(f"{label} failed in {own.crashed:,} of {counted(own.runs, 'run')}.")
    return " ".join(sentences)


def rule_optimum_name(comparison: Comparison) -> str:
    """The best design under the dispatch rule is called an optimum only if that is proven."""
    return "optimum under the dispatch rule" if comparison.rule_optimum.proven else "best known design"


def _valued(comparison: Comparison, objective: float) -> str:
    """With its distance from the bound."""
    gap = comparison.baseline.gap(objective)
    value = f"{shown(objective, 'objective')} {comparison.case.unit}"
    if gap is None:
        return value
    if gap < RESOLUTION:
        return f"{value}, at the bound"
    side = "above" if comparison.case.sense == "min" else "below"
    return f"{value}, {percent(gap)} {side} the bound"


def replay_finding(comparison: Comparison) -> str:
    """How the MILP's design fares under the dispatch rule."""
    replay = comparison.replay
    rule = rule_words(comparison.case.rule)
    if replay is None:
        return "The MILP found no design to simulate under the dispatch rule."
    if replay.feasible:
        value = _valued(comparison, replay.objective)
        return f"Under {rule}, the MILP's design meets the constraints: {value}."
    needs = "foresight, in a relaxed model" if comparison.exact.relaxations else "foresight"
    value = f"{shown(replay.objective, 'objective')} {replay.unit}"
    cause = f"Its objective is then {value}. The MILP met the constraints with {needs}."
    return " ".join(
        [
            f"Under {rule}, the MILP's design violates the constraints.",
            *replay.unmet,
            *([] if NO_POWER_FOR_HYDROGEN in replay.unmet else [cause]),
            "Do not build it for this dispatch rule.",
        ]
    )


def rule_optimum_finding(comparison: Comparison) -> str:
    """The best design under the dispatch rule, and how it is proven, if it is."""
    rule = comparison.rule_optimum
    if rule.objective is None:
        if rule.proven:
            return "No design is feasible under the dispatch rule. That is proven."
        return "No design that is feasible under the dispatch rule was found, though one may exist."
    value = _valued(comparison, rule.objective)
    optimum = f"The optimum under the dispatch rule is {value}."
    if rule.proof == "bound" and comparison.exact.verified_bound is None:
        return f"{optimum} It meets the solver's bound to within {100 * MEETS_BOUND:g}%."
    if rule.proof == "bound":
        return f"{optimum} It is proven, as it meets the bound to within {100 * MEETS_BOUND:g}%."
    if rule.proof == "enumeration":
        return f"{optimum} It is proven by enumeration: every other design was tried or ruled out."
    if rule.proven:
        return f"{optimum} It is proven by branch and bound, to within {gap_at_most(rule.gap or 0.0)}."
    known = (
        f"The best known design under the dispatch rule reaches {value}. It is the best of the runs and of a "
        f"separate search of {counted(rule.evaluations, 'design')}. It is not proven to be optimal"
    )
    if rule.gap is None:
        return f"{known}."
    within = f"it is proven to be within {gap_at_most(rule.gap)} of the optimum"
    return f"{known}, but {within}. A higher --proof-effort may narrow that."


def no_gaps_reason(comparison: Comparison) -> str:
    """Empty if gaps to the bound exist."""
    if comparison.measures_from("bound"):
        return ""
    if comparison.bound is None and comparison.exact.status == "stalled":
        return "No bound passed the checks, so there are no gaps."
    if comparison.bound is None:
        return "The MILP stopped before it had a bound, so there are no gaps. Give it more time."
    return "The bound is 0, so an objective that misses it has no relative gap."


def leaders(comparison: Comparison) -> list[str]:
    """The algorithms whose median run is the best, if it is feasible."""
    medians = statistics.merge_ties(
        [statistics.quantile(comparison.scores(name), 0.5) for name in comparison.algorithms]
    )
    best = min((median for median in medians if math.isfinite(median)), default=None)
    return [name for name, median in zip(comparison.algorithms, medians, strict=True) if median == best]


def headline(comparison: Comparison) -> str:
    """Which algorithm did best, and which did worst."""
    labels = comparison.protocol.labels
    best = leaders(comparison)
    if comparison.exact.infeasibility:
        claim = "No design is feasible" if comparison.exact.verified else "The solver finds no design feasible"
        return f"{claim}, under any dispatch. {comparison.exact.infeasibility['message']}"
    if comparison.runs and all(run.error for run in comparison.runs):
        return "Every run failed, so there is no result."
    if not any(run.feasible for run in comparison.runs):
        return f"No algorithm found a feasible design in {effort(comparison)}."
    if not best:
        return "Every algorithm ended without a feasible design in half of its runs or more."
    value = _valued(comparison, comparison.summary_of(best[0]).median)
    if len(labels) == 1:
        return f"The median run of {labels[best[0]]} ends at {value}."
    names = listed([labels[name] for name in best])
    lead = f"{names} did best: its median run ends" if len(best) == 1 else f"{names} tie: their median runs end"
    last = max(labels, key=lambda name: sign(comparison.case.sense) * comparison.summary_of(name).median)
    if last in best:
        return f"{lead} at {value}."
    median = comparison.summary_of(last).median
    worst = f"ends at {_valued(comparison, median)}" if math.isfinite(median) else "found no feasible design"
    if comparison.failed_at(last, 0.5):
        worst = "failed"
    return f"{lead} at {value}. At the other end, that of {labels[last]} {worst}."


def _amount(ends: tuple[float, float]) -> str:
    """A cause's share in a sentence."""
    low, high = ends
    if number := ProvenRange(low, high).as_number():
        return f"{number.replace('<', 'under ')}%"
    return f"{percent(low)} to {percent(high)}" if low >= RESOLUTION else f"up to {percent(high)}"


def cause_finding(comparison: Comparison) -> str:
    """Why the leader misses the bound, with its own share first. Empty if it does not miss it."""
    best = leaders(comparison)
    split = comparison.split(best[0]) if best else None
    if split is None or split.total < RESOLUTION:
        return ""
    label = comparison.protocol.labels[best[0]]
    whole = f"{label}'s median gap of {percent(split.total)}"
    if split.intervals["search"][1] < RESOLUTION:
        own = f"None of {whole} comes from its search, which finds the optimum under the dispatch rule."
    else:
        own = f"Of {whole}, its search accounts for {_amount(split.intervals['search'])}."
    reasons = {
        "dispatch": "the dispatch rule's choices",
        "relaxation": "the MILP's relaxations",
        "solver": "the solver, which stopped early",
    }
    parts = [
        f"{_amount(split.intervals[cause])} from {reason}"
        for cause, reason in reasons.items()
        if getattr(split, cause) >= RESOLUTION or split.intervals[cause][1] >= MEETS_BOUND
    ]
    return f"{own} No algorithm can gain the rest: {'; '.join(parts)}." if parts else own


def significance_finding(comparison: Comparison) -> str:
    """Which algorithms differ significantly from the leader. Empty without a single leader."""
    labels = comparison.protocol.labels
    best = leaders(comparison)
    if len(best) != 1 or len(labels) < 2:
        return ""
    verdicts: dict[str, list[str]] = {"better than": [], "worse than": [], "not significantly different from": []}
    for row in comparison.pairwise_rows():
        if row["first"] == best[0]:
            other = row["second"]
            ahead = row["a12"] > 0.5
        elif row["second"] == best[0]:
            other = row["first"]
            ahead = row["a12"] < 0.5
        else:
            continue
        if row["p_holm"] <= statistics.SIGNIFICANCE:
            verdicts["better than" if ahead else "worse than"].append(labels[other])
        else:
            verdicts["not significantly different from"].append(labels[other])
    claims = ", and ".join(f"{verdict} {listed(names)}" for verdict, names in verdicts.items() if names)
    finding = f"Over all runs, {labels[best[0]]} is {claims} (Mann-Whitney with Holm's correction, at 5%)."
    return f"{finding} {unequal_effort(comparison)}".strip()


def crash_findings(comparison: Comparison) -> list[str]:
    """A sentence for each algorithm with failed runs."""
    findings = []
    for name, label in comparison.protocol.labels.items():
        runs = comparison.runs_of(name)
        if errors := Counter(run.error for run in runs if run.error):
            findings.append(
                f"{label} failed in {errors.total()} of {counted(len(runs), 'run')}, which rank last. "
                f"The commonest error: {errors.most_common(1)[0][0]}"
            )
    return findings


def ranking_finding(ranking: Ranking) -> str:
    """The best mean rank, and the differences that are significant."""
    labels: Mapping[str, str] = ranking.comparisons[0].protocol.labels
    if not ranking.ranked:
        return "No case has runs, so there is nothing to rank."
    ranks = ranking.mean_ranks()
    friedman = ranking.friedman()
    least = min(ranks.values())
    best = [labels[name] for name, rank in ranks.items() if rank == least]
    lead = (
        f"Over {counted(len(ranking.ranked), 'case')}, {listed(best)} {'has' if len(best) == 1 else 'share'} the best "
        f"mean rank, {least:.2f} of {len(labels)}."
    )
    if friedman:
        differ = friedman["p"] <= statistics.SIGNIFICANCE
        verdict = "finds that the ranks differ" if differ else "cannot tell the ranks from chance"
        lead += f" Friedman's test {verdict} (p = {shown(friedman['p'], 'statistic')})."
        if not differ:
            return lead
    rows = ranking.pairwise_rows()
    pairs = []
    for row in rows:
        if row["p_holm"] <= statistics.SIGNIFICANCE:
            winner, loser = (row["first"], row["second"]) if row["w"] > 0 else (row["second"], row["first"])
            pairs.append(f"{labels[winner]} is better than {labels[loser]}")
    claims = "; ".join(pairs) or "no pair differs significantly"
    return f"{lead} By Wilcoxon's test with Holm's correction, at 5%, {claims}." if rows else lead
