"""Chooses the methods for a case, the fastest first, and runs them under the checks.

Whatever needs Pyomo is imported where it is used, because a decomposition does without it.
"""

import importlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Literal, TypeAlias, assert_never

import numpy as np

from energy_system.case import Case
from energy_system.errors import InputError
from energy_system.objectives import CostObjective, HydrogenYield
from energy_system.schema import Floats
from formulations.benders import one_storage
from formulations.benders.dispatch_lp import DispatchLp
from formulations.benders.one_storage import OneStorage
from formulations.benders.warm_starts import Precedent
from formulations.branching.boxes import Box
from formulations.branching.tree import Attempt
from formulations.checking import (
    CheckedDesign,
    CheckedSolver,
    Findings,
    Method,
    RejectedDesign,
    checked_design,
    tidied_design,
)
from formulations.integer_dispatch import relaxed_in_its_place, solve_integer_dispatch
from formulations.lcoe import CostSolver, minimise_lcoe
from formulations.milp.matrix import LinearModel
from formulations.milp.model import MOST_MODEL_STEPS, linear_model, pyomo_model, sizes_in_big_m
from formulations.milp.problem import SizingProblem, has_integer_dispatch, relaxations
from formulations.milp.schedules import schedule_of, sizes_of
from formulations.monolithic import Monolithic
from formulations.open_sizes import refuse_sizes_without_limit, refuse_unbounded_result
from formulations.outcome import Outcome
from formulations.solver.clock import Clock
from formulations.solver_branching import BigMModel, add_solver_branching

MethodName: TypeAlias = Literal["auto", "monolithic", "decomposition"]

# Below this many steps one solve of the whole model is quicker than many of its parts.
_FEWEST_STEPS_TO_DECOMPOSE = 200
# At the token price, losing the whole load would cost this share of the objective.
_TOKEN_SHARE = 1e-3


def _decomposes(problem: SizingProblem, method: MethodName) -> bool:
    is_small = replace(problem, merge_steps=True).steps < _FEWEST_STEPS_TO_DECOMPOSE
    return method == "decomposition" or (method == "auto" and not is_small)


def load_compiled_code(case: Case, method: MethodName) -> None:
    """Load what the first method needs, so that it does not count as solving time."""
    problem = SizingProblem(case, case.limits)
    if isinstance(case.objective, HydrogenYield) or not _decomposes(problem, method):
        importlib.import_module("formulations.milp.compiling")
    elif one_storage.fits(problem):
        one_storage.load_compiled_code()


def solver_for(
    problem: SizingProblem,
    method: MethodName,
    clock: Clock,
    model: LinearModel | None = None,
    precedent: Precedent | None = None,
) -> CheckedSolver:
    """The chosen method, with the others behind it. `model` is the problem's own, if it is at hand."""
    precedent = precedent or Precedent()
    own_steps = model or linear_model(problem)
    merged = replace(problem, merge_steps=True)

    def from_storage_prices() -> Method:
        return precedent.from_storage_prices(own_steps, clock)

    def from_dispatch_lp() -> Method:
        return precedent.from_dispatch_lp(own_steps if merged.merged == 1 else linear_model(merged), clock)

    def whole_model() -> Method:
        from formulations.milp.compiling import compile_model

        return Monolithic(compile_model(pyomo_model(merged), merged).linear, clock)

    def check(attempt: Attempt) -> CheckedDesign:
        assert attempt.sizes is not None and attempt.schedule is not None
        return tidied_design(own_steps, attempt.sizes, attempt.schedule)

    methods: list[tuple[str, Callable[[], Method]]] = [(DispatchLp.name, from_dispatch_lp)]
    if one_storage.fits(problem):
        methods.insert(0, (OneStorage.name, from_storage_prices))
    methods.insert(len(methods) if _decomposes(problem, method) else 0, (Monolithic.name, whole_model))
    return CheckedSolver(methods if merged.steps <= MOST_MODEL_STEPS else methods[:1], check, clock)


def build_model(case: Case, integer_dispatch: bool = False) -> Any:
    """The case's Pyomo model, on its own steps."""
    problem = SizingProblem(case, case.limits, integer_dispatch=integer_dispatch)
    match case.objective:
        case CostObjective():
            model = pyomo_model(problem)
        case HydrogenYield():
            from formulations.milp.yield_model import yield_model

            model = yield_model(problem)
        case _:
            assert_never(case.objective)
    model.sizebound_problem = problem
    return model


def solve(
    case: Case,
    clock: Clock,
    method: MethodName,
    gap: float,
    integer_dispatch: bool = False,
    model: Any = None,
    precedent: Precedent | None = None,
) -> Outcome:
    """The sizes and dispatch with the best objective, and a bound that no design and dispatch can beat."""
    integer_dispatch = integer_dispatch and has_integer_dispatch(case)
    is_yield = isinstance(case.objective, HydrogenYield)
    if method == "decomposition" and (integer_dispatch or model is not None or is_yield):
        raise InputError(
            "the decomposition takes no integer dispatch, added constraints or hydrogen yield; use the method auto"
        )
    problem = SizingProblem(case, case.limits) if model is None else getattr(model, "sizebound_problem", None)
    if problem is None or (problem.case is not case and problem.case.fingerprint() != case.fingerprint()):
        raise InputError("the model was not built for this case; get it from build_model(case)")
    refuse_sizes_without_limit(case)
    match case.objective:
        case HydrogenYield():
            from formulations.hydrogen_yield import solve_yield

            return solve_yield(problem, gap, clock, model)
        case CostObjective() if model is not None:
            from formulations.users_model import solve_users_model

            outcome = solve_users_model(problem, model, gap, clock)
            outcome = replace(outcome, relaxations=(*relaxations(case, problem.integer_dispatch), *outcome.relaxations))
        case CostObjective():
            first: MethodName = "auto" if integer_dispatch else method
            solve_cost = partial(
                _solve_cost, method=first, clock=clock, integer_dispatch=integer_dispatch, precedent=precedent
            )
            outcome = _minimise_objective(problem, solve_cost, gap, clock)
        case _:
            assert_never(case.objective)
    refuse_unbounded_result(case, outcome.sizes)
    return outcome


def solve_at_sizes(case: Case, sizes: Floats, gap: float, clock: Clock) -> Outcome:
    """The dispatch with the best objective for these sizes of all components."""

    def solve_cost(problem: SizingProblem, cost_gap: float) -> Outcome:
        return solver_for(problem, "auto", clock).solve(sizes, sizes, cost_gap)

    return _minimise_objective(SizingProblem(case, case.limits), solve_cost, gap, clock)


def _minimise_objective(problem: SizingProblem, solve_cost: CostSolver, gap: float, clock: Clock) -> Outcome:
    if problem.case.objective.is_per_kwh:
        return minimise_lcoe(problem, solve_cost, gap, clock)
    return solve_cost(problem, gap)


def _solve_cost(
    problem: SizingProblem,
    gap: float,
    method: MethodName,
    clock: Clock,
    integer_dispatch: bool,
    precedent: Precedent | None,
) -> Outcome:
    precedent = precedent or Precedent()
    model = precedent.model(problem)
    solver = solver_for(problem, method, clock, model, precedent)
    findings = Findings(gap)
    was_stopped = solver.search(findings, Box(*problem.size_bounds()))
    if findings.has_too_many_boxes and problem.steps <= MOST_MODEL_STEPS:
        was_stopped = add_solver_branching(findings, _without_big_m(model), clock)
    if findings.design and findings.is_settled:
        first = findings.design
        findings.design = _minimise_unserved_at_equal_cost(model, first, method, clock)
        if not findings.is_settled:
            findings.design = first
    relaxed = replace(findings.outcome(clock, was_stopped), relaxations=relaxations(problem.case, False))
    if not integer_dispatch:
        return relaxed
    if relaxed.status in ("optimal", "stalled") and relaxed.sizes and relaxed.verified_bound is not None:
        return solve_integer_dispatch(problem, relaxed, solver, gap, clock)
    return relaxed_in_its_place(relaxed)


def _without_big_m(model: LinearModel) -> BigMModel:
    """The relaxed model, for HiGHS to branch on its whole sizes."""
    problem = model.problem
    lower, _ = problem.size_bounds()

    def check(_: LinearModel, values: Mapping[str, Floats]) -> CheckedDesign:
        sizes = sizes_of(problem, values)
        return tidied_design(model, sizes, schedule_of(problem, sizes, values))

    def within(most: Floats) -> LinearModel:
        return linear_model(replace(problem, narrowed=(lower, most)))

    return BigMModel(model, within, sizes_in_big_m(problem), check)


def _minimise_unserved_at_equal_cost(
    model: LinearModel, design: CheckedDesign, method: MethodName, clock: Clock
) -> CheckedDesign:
    """Lost load without a price is all the same to the solver, up to its limit. Lose no more than saves money.

    A continuous size between its bounds has already traded all such slack for cost. Otherwise the same sizes
    are dispatched again with a token price on lost load, and that dispatch is taken if it costs no more.
    """
    problem = model.problem
    case = problem.case
    has_price = case.reliability.unserved_cost or case.objective.is_per_kwh
    if has_price or not design.schedule.system["unserved_kw"].any():
        return design
    space = case.space
    decisions = space.nearest_design(design.sizes)
    is_inside = (space.lower * (1 + 1e-6) < decisions) & (decisions < space.upper * (1 - 1e-6))
    is_priced = np.array([case.costing.unit_cost[name] > 0 for name in space.names], dtype=np.bool_)
    if np.any(is_inside & is_priced & ~space.integer):
        return design
    whole_load = float(case.load_kw.sum()) * case.step_hours * case.costing.running_weight
    token = _TOKEN_SHARE * (abs(design.objective) or 1.0) / whole_load
    priced = SizingProblem(case.with_values({"reliability.unserved_cost": min(token, 1e12)}), problem.limits)
    sizes = np.array(list(design.sizes.values()))
    again = solver_for(priced, method, clock).solve(sizes, sizes, 1e-10)
    if again.schedule is not None:
        with suppress(RejectedDesign):
            served = checked_design(model, design.sizes, again.schedule)
            if served.objective <= design.objective + 10 * design.rounding:
                return served
    return design
