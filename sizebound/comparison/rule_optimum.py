"""The best design under the dispatch rule, and how far it is proven."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from energy_system.objectives import Sense
from energy_system.schema import Floats
from simulation import Simulator
from sizebound.comparison.proof.effort import PROVEN_GAP, Effort, Ending
from sizebound.comparison.reference_search import ReferenceSearch
from sizebound.gaps import check_invariant, relative_gap, sign
from sizebound.results import Simulation, Solution
from sizebound.simulating import simulate_design

if TYPE_CHECKING:
    from formulations.outcome import Outcome

#: A design this near the MILP's bound meets it.
MEETS_BOUND = 1e-6


@dataclass(frozen=True)
class RuleOptimum:
    """The best design under the dispatch rule: `proven`, or only the best known.

    Attributes
    ----------
    best : Simulation or None
        None if no feasible design was found. If that is proven, there is none.
    proof : str or None
        `bound` if it meets the MILP's checked bound to 1e-6. `enumeration` if every design that could be better was
        simulated. `branch_and_bound` if boxes of designs closed the gap to 1e-4.
    evaluations, boxes : int
        The designs, and the boxes of designs, that were simulated.
    bound : float or None
        No design does better under the dispatch rule. It never rests on a solver's word.
    """

    best: Simulation | None
    proof: str | None
    evaluations: int
    bound: float | None = None
    boxes: int = 0

    @property
    def proven(self) -> bool:
        return self.proof is not None

    @property
    def objective(self) -> float | None:
        return self.best.objective if self.best else None

    @property
    def sizes(self) -> dict[str, float] | None:
        return self.best.sizes if self.best else None

    @property
    def gap(self) -> float | None:
        """|objective - bound| / |bound|: the most by which the true optimum can be better (fraction)."""
        return relative_gap(self.objective, self.bound, self.best.sense) if self.best else None

    def check(self, objective: float, sense: Sense, what: str) -> None:
        """Raise BoundViolation if this feasible objective beats what was proven."""
        check_invariant(objective, math.inf if self.proven and self.best is None else self.bound, sense, what)

    def improved(self, best: Simulation, evaluations: int) -> "RuleOptimum":
        """With a better design, which may close the gap."""
        optimum = replace(self, best=best, evaluations=self.evaluations + evaluations)
        if self.boxes and not self.proven and optimum.is_within(PROVEN_GAP):
            return replace(optimum, proof="branch_and_bound")
        return optimum

    def is_within(self, gap: float) -> bool:
        """Whether the best design is proven to be this near the optimum (fraction)."""
        return self.gap is not None and self.gap <= gap

    def to_dict(self) -> dict[str, Any]:
        design = self.best.to_dict() if self.best else {"objective": None, "sizes": None}
        evidence = {"proven": self.proven, "proof": self.proof, "bound": self.bound, "gap": self.gap}
        return design | evidence | {"evaluations": self.evaluations, "boxes": self.boxes}


def find_rule_optimum(
    simulator: Simulator, exact: Solution, outcome: "Outcome", starts: list[Floats], effort: Effort
) -> tuple[RuleOptimum, Ending]:
    """Search from `starts` and over all sizes, and prove the best design by the cheapest means that does.

    `exact` and `outcome` are the MILP's. Only its checked bound and planes are used.
    """
    # Reading a result folder needs this module's class, and must not wait for the solvers to load.
    from simulation.level_rounding import LevelRounding
    from sizebound.comparison.proof import enumeration
    from sizebound.comparison.proof.branching import BranchAndBound
    from sizebound.comparison.proof.milp_planes import MilpPlanes
    from sizebound.comparison.proof.vast_refills import least_doubted_value

    case = simulator.case
    space = case.space
    direction = sign(case.sense)
    search = ReferenceSearch(simulator, exact.objective, effort.has_run_out_of_time)
    milp_bound = -math.inf if outcome.verified_bound is None else direction * outcome.verified_bound
    if exact.status == "infeasible" and exact.verified:
        milp_bound = math.inf
    checked_planes = outcome.planes
    if LevelRounding(case).may_gain_energy:
        # Only the bounds of the boxes cover what the simulator rounds.
        milp_bound = -math.inf
        checked_planes = list

    def is_within(gap: float, bound: float) -> bool:
        found = relative_gap(search.best_value, bound, "min") if math.isfinite(bound) else None
        return bound == math.inf or (found is not None and found <= gap)

    def meets_milp() -> bool:
        return is_within(min(MEETS_BOUND, effort.gap), milp_bound)

    def result(proof: str | None, bound: float, boxes: int = 0) -> RuleOptimum:
        best = None
        if search.best_design is not None:
            best = simulate_design(simulator, search.best_design, optimised=True)
            limit = direction * bound if bound > -math.inf else None
            check_invariant(best.objective, limit, case.sense, f"the design {best.sizes}")
            bound = min(bound, direction * best.objective)
        return RuleOptimum(best, proof, search.evaluations, direction * bound if math.isfinite(bound) else None, boxes)

    for design in (*starts, space.upper):
        search.evaluate(design[None, :])
    is_countable = bool((space.integer | (space.lower == space.upper)).all())
    if space.names and not meets_milp():
        with ThreadPoolExecutor(1) as pool:
            if effort.threads > 1:
                # The search uses one core, so another checks the MILP's planes meanwhile.
                checked_planes = pool.submit(checked_planes).result
            search.explore(starts)
            search.polish()
    if milp_bound == math.inf or (meets_milp() and not is_countable):
        return result("bound", milp_bound), "closed"
    planes = MilpPlanes(case, checked_planes())
    doubted_bound = max(least_doubted_value(case, outcome.planes), milp_bound)
    is_enumerated = is_countable and enumeration.prove(case, search, planes)
    if is_enumerated and doubted_bound >= search.best_value:
        return result("enumeration", max(search.best_value, milp_bound)), "closed"
    if meets_milp():
        return result("bound", milp_bound), "closed"
    if is_enumerated:
        return result(None, doubted_bound), "stalled"
    if not effort.amount:
        return result(None, milp_bound), "effort_limit"
    if effort.clock and effort.has_run_out_of_time():
        return result(None, milp_bound), effort.clock.status
    proof = BranchAndBound(case, search, planes, effort, milp_bound).run()
    bound = min(proof.bound, doubted_bound)
    is_proven = is_within(effort.proven_gap, bound)
    return result("branch_and_bound" if is_proven else None, bound, proof.boxes), proof.ending
