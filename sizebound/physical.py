"""What can really be built and run: the MILP's sizes under the dispatch rule, and a physical design.

A design is physical if its dispatch keeps every minimum load and whole batch, and it is priced at the true costs.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numba.core import event

from energy_system.case import Case
from energy_system.errors import InputError
from energy_system.objectives import CostObjective
from energy_system.schedule import Schedule
from energy_system.schema import Floats
from formulations.checking import RejectedDesign
from formulations.milp.model import MOST_MODEL_STEPS
from formulations.milp.problem import SizingProblem
from formulations.outcome import Outcome
from formulations.physical.search import checked_physical, find_physical
from formulations.solver.clock import Clock
from simulation import Simulator, simulator_for
from sizebound.gaps import sign
from sizebound.operating import operated_fields
from sizebound.results import Operated, Solution
from sizebound.simulating import simulate_design

# The solver's sizes may fall this far short of a limit that they are meant to meet exactly.
_SOLVER_ROUNDING = (0.0, 1e-12, 1e-10, 1e-8, 1e-7)


def can_search(case: Case, outcome: Outcome) -> bool:
    return bool(outcome.relaxations and outcome.sizes and isinstance(case.objective, CostObjective))


def search_near(case: Case, outcome: Outcome, clock: Clock) -> Operated | None:
    """The best physical design that is found near the optimum of a relaxed cost model."""
    assert outcome.sizes is not None and outcome.schedule is not None and outcome.objective is not None
    problem = SizingProblem(case, case.limits)
    cost = outcome.objective
    if case.objective.is_per_kwh:
        # Energy is credited at the relaxed LCOE, so a design that is cheaper in this model has a lower LCOE.
        problem = SizingProblem(case, case.limits, level=outcome.objective)
        cost *= case.delivery.load_kwh
    candidates = list(outcome.physical_starts)
    if found := find_physical(problem, outcome.sizes, outcome.schedule, cost, clock):
        candidates.append((found.design.sizes, found.design.schedule))
    designs = [_priced(case, sizes, schedule) for sizes, schedule in candidates]
    return min(designs, key=lambda design: design.objective or 0.0, default=None)


def _priced(case: Case, sizes: Mapping[str, float], schedule: Schedule) -> Operated:
    return Operated(**operated_fields(case, sizes, schedule, optimised=True))


def simulated_design(simulator: Simulator, sizes: Mapping[str, float]) -> Floats:
    """The MILP's design, raised by no more than the solver's rounding if that makes it feasible."""
    space = simulator.case.space
    design = space.design_of(sizes)
    raised = np.minimum(design * (1 + np.outer(_SOLVER_ROUNDING, ~space.integer)), space.upper)
    return np.asarray(raised[np.argmax(simulator.evaluate(raised)[1] == 0)])


def with_dispatch_rule(case: Case, solution: Solution, may_replace_physical: bool) -> Solution:
    """Add how the solution's sizes fare under the dispatch rule. That may also be the best physical design."""
    if solution.sizes is None:
        return solution
    compiling_s = [solution.compile_seconds]
    try:
        with event.install_timer("numba:compile", compiling_s.append):
            simulator = simulator_for(case, few_designs=True)
            design = simulated_design(simulator, solution.sizes)
            simulation = simulate_design(simulator, design, optimised=True)
    except InputError:
        # The MILP also takes components and sizes that the simulator does not.
        return solution
    solution = replace(solution.with_simulation(simulation), compile_seconds=float(sum(compiling_s)))
    known = solution.best_physical
    is_better = known is None or sign(case.sense) * (simulation.objective - known["objective"]) < 0
    if may_replace_physical and simulation.feasible and is_better and case.steps <= MOST_MODEL_STEPS:
        with suppress(RejectedDesign):
            checked_physical(SizingProblem(case, case.limits), case.space.sizes_of(design), simulator.schedule(design))
            return solution.with_physical(simulation, "dispatch_rule")
    return solution
