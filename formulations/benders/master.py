"""The master problem: a small linear program over the sizes, in which cuts stand for the dispatch."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from energy_system.schema import Floats
from formulations.benders.subproblem import Subproblem
from formulations.branching.boxes import Box
from formulations.branching.cuts import Cut, Evidence, floor_cut, tie_cuts
from formulations.certificates.bound import Plane
from formulations.milp.magnitudes import magnitudes
from formulations.milp.matrix import LinearProgram
from formulations.solver.clock import Clock, Stopped
from formulations.solver.highs import Highs, HighsResult, SolverError
from formulations.solver.scaling import Units, power_of_two

# HiGHS's tolerances are absolute, so money and the limits' fractions are scaled to about this.
MAGNITUDE = 1e5
# Sizes too, or HiGHS would step over a size's bound by a share that the cuts can tell.
SIZE_UNIT = 2.0**-13
OPTIONS: dict[str, Any] = {
    "presolve": "off",
    "dual_feasibility_tolerance": 1e-10,
    # A very steep cut can make HiGHS cycle, and a master does not heed Ctrl-C.
    "simplex_iteration_limit": 100_000,
    "ipm_iteration_limit": 1_000,
}


class Proposal(NamedTuple):
    point: Floats
    bound: float


class Master:
    """min objective, with the objective above every optimality cut, and every feasibility cut at most 0."""

    def __init__(self, subproblem: Subproblem, clock: Clock) -> None:
        model = subproblem.checker.model
        self._clock = clock
        self._start_capacity_kwh = subproblem.start_capacity_kwh
        self._size_count = model.sizes.stop
        typical = magnitudes(model).columns
        self._magnitudes = typical[model.sizes]
        if self._start_capacity_kwh is not None:
            self._magnitudes = np.append(self._magnitudes, typical[model.starts].max())
        self.unit_costs = self.extended(model.cost[model.sizes], 0.0)
        self.whole = self.extended(model.whole_sizes.astype(np.float64), 0.0) > 0
        self.floor = floor_cut(subproblem.checker)
        self.cuts: list[Cut] = [self.floor, *tie_cuts(subproblem.checker)]
        self._rows: list[Cut] = []
        self._money = 0.0
        self._highs: Highs | None = None
        self._last: HighsResult | None = None

    def extended(self, of_sizes: Floats, of_start: float) -> Floats:
        """Numbers for the sizes, as numbers for a whole point."""
        return np.append(of_sizes, [of_start] * (len(self._magnitudes) - len(of_sizes)))

    def limits(self, box: Box) -> tuple[Floats, Floats]:
        return self.extended(box.lower, 0.0), self.extended(box.upper, math.inf)

    def add(self, cut: Cut) -> None:
        self.cuts.append(cut)
        if self._highs:
            self._add_row(self._highs, cut)

    def _add_row(self, highs: Highs, cut: Cut) -> None:
        """A cut that HiGHS cannot take is left out, which keeps the bound valid."""
        slopes = self.extended(cut.plane.slopes, 0.0)
        # Slopes that are only rounding would upset the simplex's scaling.
        steepness = np.abs(slopes) * self._magnitudes
        slopes[steepness <= 1e-15 * steepness.max()] = 0.0
        unit = 1 / MAGNITUDE if cut.is_feasibility_cut else self._money
        if highs.add_row(cut.plane.constant, np.append(-slopes, float(cut.plane.with_objective)), unit):
            self._rows.append(cut)

    def solve(self, lower: Floats, upper: Floats, typical_cost: float) -> Proposal | None:
        """The best point within these limits, or None if the cuts leave none."""
        self._clock.check()
        money = typical_cost / MAGNITUDE
        if self._highs is None or not 0.1 < money / self._money < 10:
            self._highs = self._rebuilt(money)
        self._highs.set_bounds(np.arange(len(lower)), lower, upper)
        result = self._last = self._highs.run()
        if result.status == "stopped":
            raise Stopped
        if (values := result.values) is None:
            return None
        return Proposal(np.clip(values[:-1], lower, upper), result.bound)

    def evidence(self) -> Evidence:
        """The cuts that decided the last solve, weighted by their prices in the master."""
        assert self._highs is not None and self._last is not None
        is_feasible = self._last.solution is not None
        prices = self._last.row_prices if is_feasible else self._highs.infeasibility_prices()
        prices = prices[len(prices) - len(self._rows) :]
        used = [row for row in np.flatnonzero(prices > 0) if is_feasible or self._rows[row].is_feasibility_cut]
        cuts = [self._rows[row] for row in used]
        weights = prices[used]
        total = float(weights @ [cut.plane.with_objective for cut in cuts]) if is_feasible else float(weights.sum())
        if not total > 0:
            raise SolverError("the master problem gave no usable prices")
        weights = weights / total
        constant = float(weights @ [cut.plane.constant for cut in cuts])
        terms = weights[:, None] * np.array([self.extended(cut.plane.slopes, 0.0) for cut in cuts])
        # Where large slopes cancel, what is left is rounding, and the checker will count it against the bound.
        slopes = terms.sum(axis=0) - 1e-13 * np.abs(terms).sum(axis=0)
        if self._start_capacity_kwh is not None:
            slopes = slopes[:-1] + min(slopes[-1], 0.0) * self._start_capacity_kwh
        return Evidence(Plane(constant, slopes, is_feasible), cuts, weights.tolist())

    def _rebuilt(self, money: float) -> Highs:
        self._money = float(power_of_two(money))
        width = len(self._magnitudes) + 1
        program = LinearProgram(
            cost=np.eye(width)[-1],
            offset=0.0,
            matrix=sparse.csr_array((0, width)),
            row_lower=np.zeros(0),
            row_upper=np.zeros(0),
            lower=np.full(width, -math.inf),
            upper=np.full(width, math.inf),
            integer=np.zeros(width, dtype=np.bool_),
        )
        units = Units(np.append(power_of_two(self._magnitudes) * SIZE_UNIT, self._money), np.zeros(0), self._money)
        highs = Highs(program, units, self._clock, interruptible=False, **OPTIONS)
        if self._start_capacity_kwh is not None:
            highs.add_row(0.0, np.append(self._start_capacity_kwh, [-1.0, 0.0]), self._magnitudes[-1] / MAGNITUDE)
        self._rows = []
        for cut in self.cuts:
            self._add_row(highs, cut)
        return highs
