"""A sharper master problem, with a running cost for each period. It steers, and its prices make a spliced cut."""

import numpy as np

from formulations.benders.master_lp import MAGNITUDE, SIZE_UNIT, MasterLp
from formulations.benders.periods import Periods, SplitCut
from formulations.branching.cuts import Cut, cut_from
from formulations.certificates.bound import BoundChecker
from formulations.milp.magnitudes import magnitudes
from formulations.solver.clock import Clock
from formulations.solver.highs import Highs, SolverError
from formulations.solver.scaling import power_of_two

# At these sizes every rating is above its flow's fixed limit, so the checker adds no rating's price of its own there.
_BEYOND_EVERY_LIMIT = 1e30


class PeriodMaster(MasterLp):
    """min the cost of the units + each period's running cost, over the sizes, the transfers and those costs.

    A cut gives a row for each period, and one for their sum, which is free of the rounding of the split.
    """

    def __init__(self, checker: BoundChecker, periods: Periods, clock: Clock) -> None:
        super().__init__(clock)
        self._checker = checker
        self._model = model = checker.model
        self._periods = periods
        sizes = power_of_two(magnitudes(model).columns[model.sizes]) * SIZE_UNIT
        self._units = np.append(sizes, power_of_two(periods.transfer_magnitudes))
        self._cuts: list[SplitCut] = []
        #: For each row: the number of its cut, and its period. A sum's period is the one after the last.
        self._origins: list[tuple[int, int]] = []
        self._known: set[bytes] = set()
        self._entered = 0

    def add(self, cut: Cut) -> None:
        """A cut that is not split is left out. It is a spliced one, which says nothing new here."""
        if isinstance(cut, SplitCut):
            self._cuts.append(cut)

    def _enter_new_cuts(self, highs: Highs) -> None:
        for number in range(self._entered, len(self._cuts)):
            self._enter(highs, number)
        self._entered = len(self._cuts)

    def spliced_cut(self) -> Cut:
        """The one cut that gives the last solve's bound, or that shows its infeasibility."""
        prices, is_feasible = self._last_prices()
        weights = np.zeros((len(self._cuts), self._periods.count + 1))
        weights[*np.transpose(self._origins)] = np.maximum(prices, 0.0)
        weights = weights[:, :-1] + weights[:, -1:]
        if not is_feasible:
            weights[[not cut.is_feasibility_cut for cut in self._cuts]] = 0.0
        if not weights.any():
            raise SolverError("the master problem gave no usable prices")
        if not is_feasible:
            weights /= weights.sum(axis=0).max()
        sizes = np.full(self._model.sizes.stop, _BEYOND_EVERY_LIMIT)
        return cut_from(self._checker, self._periods.spliced(self._cuts, weights), sizes, is_feasible)

    def _enter(self, highs: Highs, number: int) -> None:
        cut = self._cuts[number]
        model = self._model
        count = self._periods.count
        counts = float(cut.plane.with_objective)
        constants = np.append(cut.constants, cut.plane.constant - counts * model.offset)
        rows = np.zeros((count + 1, len(self._units) + count))
        rows[:count, :-count] = -cut.slopes.toarray()
        rows[count, model.sizes] = counts * model.cost[model.sizes] - cut.plane.slopes
        rows[:, -count:] = counts * np.vstack([np.eye(count), np.ones(count)])

        # Most periods have the same prices in many cuts.
        keys = [row.tobytes() for row in np.column_stack([constants, rows]).astype(np.float32)[:count]]
        periods = np.flatnonzero([*(key not in self._known for key in keys), True])
        self._known.update(keys)
        is_taken = highs.add_rows(constants[periods], rows[periods], self._money if counts else 1 / MAGNITUDE)
        self._origins += [(number, period) for period in periods[is_taken].tolist()]

    def _without_cuts(self) -> Highs:
        self._origins, self._known, self._entered = [], set(), 0
        model = self._model
        cost = np.append(np.zeros(len(self._units)), np.ones(self._periods.count))
        cost[model.sizes] = model.cost[model.sizes]
        return self._without_rows(cost, model.offset, self._units)
