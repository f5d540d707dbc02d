"""`solve --under-rule`: the design to build, with a proof of how near it is to the optimum under the dispatch rule."""

import math
from dataclasses import fields
from typing import Any

from energy_system.case import Case
from formulations.solver.clock import Clock
from simulation import Simulator, simulator_for
from sizebound import arguments
from sizebound.comparison.proof.effort import PROVEN_GAP, Effort, Report
from sizebound.comparison.rule_optimum import find_rule_optimum
from sizebound.exact import DEFAULT_GAP, solve_with_outcome
from sizebound.operating import case_fields
from sizebound.physical import simulated_design
from sizebound.results import Operated, RuleSolution

#: Without a time limit: a few minutes of one core.
DEFAULT_EFFORT = 20.0
#: The MILP only helps the proof, so it gets no more than this share of a time limit.
_MILP_SHARE_OF_TIME = 0.5


def solve_under_rule(
    case: Case, method: str, gap: Any, time_limit: Any, effort: Any, report: Report | None = None
) -> RuleSolution:
    """The arguments are those of `solve`."""
    gap = PROVEN_GAP if gap is None else arguments.number("gap", gap, 0, 1)
    limit_s = None if time_limit is None else arguments.number("time limit", time_limit, 0)
    amount = DEFAULT_EFFORT if limit_s is None else math.inf
    if effort is not None:
        amount = arguments.number("effort", effort, 0)
    simulator = simulator_for(case)
    _load_compiled_code(simulator)
    milp_limit_s = None if limit_s is None else limit_s * _MILP_SHARE_OF_TIME
    exact, outcome = solve_with_outcome(
        case, method=method, gap=min(gap / 10, DEFAULT_GAP), time_limit=milp_limit_s, seeks_physical=False
    )
    clock = Clock(None if limit_s is None else max(limit_s - exact.seconds, 0.0))
    clock.interrupted = exact.status == "interrupted"
    with clock.catching_ctrl_c():
        starts = [] if outcome.sizes is None else [simulated_design(simulator, outcome.sizes)]
        plan = Effort(gap=gap, proven_gap=gap, amount=amount, clock=clock, report=report)
        optimum, ending = find_rule_optimum(simulator, exact, outcome, starts, plan)
    design = case_fields(case)
    if optimum.best:
        design = {item.name: getattr(optimum.best, item.name) for item in fields(Operated)}
    status: str = ending
    if optimum.proven:
        status = "optimal" if optimum.best else "infeasible"
    return RuleSolution(
        **design,
        status="stalled" if status == "closed" else status,
        proven=optimum.proven,
        proof=optimum.proof,
        bound=optimum.bound,
        gap=optimum.gap,
        seconds=exact.seconds + clock.elapsed_s,
        evaluations=optimum.evaluations,
        boxes=optimum.boxes,
        milp_bound=exact.bound,
        infeasibility=exact.infeasibility,
        best=optimum.best,
    )


def _load_compiled_code(simulator: Simulator) -> None:
    """Before the clock starts, so that compiling uses none of the time limit."""
    design = simulator.case.space.lower
    simulator.evaluate(design[None, :])
    simulator.schedule(design)
