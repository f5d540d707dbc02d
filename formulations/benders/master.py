"""The master problem: a small linear program over the sizes, in which cuts stand for the dispatch."""

import math

import numpy as np

from energy_system.schema import Floats
from formulations.benders.master_lp import MAGNITUDE, SIZE_UNIT, MasterLp
from formulations.benders.subproblem import Subproblem
from formulations.branching.boxes import Box
from formulations.branching.cuts import Cut, Evidence, floor_cut, tie_cuts
from formulations.certificates.bound import Plane
from formulations.milp.magnitudes import magnitudes
from formulations.solver.clock import Clock
from formulations.solver.highs import Highs, SolverError
from formulations.solver.scaling import power_of_two


class Master(MasterLp):
    """min objective, with the objective above every optimality cut, and every feasibility cut at most 0."""

    def __init__(self, subproblem: Subproblem, clock: Clock) -> None:
        super().__init__(clock)
        model = subproblem.checker.model
        self._start_capacity_kwh = subproblem.start_capacity_kwh
        typical = magnitudes(model).columns
        self._magnitudes = typical[model.sizes]
        if self._start_capacity_kwh is not None:
            self._magnitudes = np.append(self._magnitudes, typical[model.starts].max())
        self.unit_costs = self.extended(model.cost[model.sizes], 0.0)
        self.whole = self.extended(model.whole_sizes.astype(np.float64), 0.0) > 0
        self.floor = floor_cut(subproblem.checker)
        self.cuts: list[Cut] = [self.floor, *tie_cuts(subproblem.checker)]
        self._rows: list[Cut] = []
        self._entered = 0

    def extended(self, of_sizes: Floats, of_start: float) -> Floats:
        """Numbers for the sizes, as numbers for a whole point."""
        return np.append(of_sizes, [of_start] * (len(self._magnitudes) - len(of_sizes)))

    def limits(self, box: Box) -> tuple[Floats, Floats]:
        return self.extended(box.lower, 0.0), self.extended(box.upper, math.inf)

    def add(self, cut: Cut) -> None:
        self.cuts.append(cut)

    def _enter_new_cuts(self, highs: Highs) -> None:
        for cut in self.cuts[self._entered :]:
            self._add_row(highs, cut)
        self._entered = len(self.cuts)

    def _add_row(self, highs: Highs, cut: Cut) -> None:
        slopes = self.extended(cut.plane.slopes, 0.0)
        # Slopes that are only rounding would upset the simplex's scaling.
        steepness = np.abs(slopes) * self._magnitudes
        slopes[steepness <= 1e-15 * steepness.max()] = 0.0
        unit = 1 / MAGNITUDE if cut.is_feasibility_cut else self._money
        if highs.add_row(cut.plane.constant, np.append(-slopes, float(cut.plane.with_objective)), unit):
            self._rows.append(cut)

    def evidence(self) -> Evidence:
        """The cuts that decided the last solve, weighted by their prices in the master."""
        prices, is_feasible = self._last_prices()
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

    def _without_cuts(self) -> Highs:
        self._rows, self._entered = [], 0
        cost = np.eye(len(self._magnitudes) + 1)[-1]
        highs = self._without_rows(cost, 0.0, power_of_two(self._magnitudes) * SIZE_UNIT)
        if self._start_capacity_kwh is not None:
            highs.add_row(0.0, np.append(self._start_capacity_kwh, [-1.0, 0.0]), self._magnitudes[-1] / MAGNITUDE)
        return highs
