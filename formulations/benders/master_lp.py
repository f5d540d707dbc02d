"""What both master problems share: a small LP that grows by rows, in units that follow the cost."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from energy_system.schema import Floats
from formulations.milp.matrix import LinearProgram
from formulations.solver.clock import Clock, Stopped
from formulations.solver.highs import Highs, HighsResult
from formulations.solver.scaling import Units, power_of_two

# HiGHS's tolerances are absolute, so money and the limits' fractions are scaled to about this.
MAGNITUDE = 1e5
# Sizes too, or HiGHS would step over a size's bound by a share that the cuts can tell.
SIZE_UNIT = 2.0**-13
_OPTIONS: dict[str, Any] = {
    "presolve": "off",
    "dual_feasibility_tolerance": 1e-10,
    # A very steep cut can make HiGHS cycle, and a master does not heed Ctrl-C.
    "simplex_iteration_limit": 100_000,
    "ipm_iteration_limit": 1_000,
}


class Proposal(NamedTuple):
    point: Floats
    bound: float


class MasterLp(ABC):
    """Its first columns are the point, and its last are sums of money."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        #: The unit in which HiGHS sees money.
        self._money = 0.0
        self._highs: Highs | None = None
        self._last: HighsResult | None = None

    def solve(self, lower: Floats, upper: Floats, typical_cost: float) -> Proposal | None:
        """The best point within these limits, or None if the cuts leave none."""
        self._clock.check()
        money = typical_cost / MAGNITUDE
        if self._highs is None or not 0.1 < money / self._money < 10:
            self._money = float(power_of_two(money))
            self._highs = self._without_cuts()
        self._enter_new_cuts(self._highs)
        self._highs.set_bounds(np.arange(len(lower)), lower, upper)
        result = self._last = self._highs.run()
        if result.status == "stopped":
            raise Stopped
        if (values := result.values) is None:
            return None
        return Proposal(np.clip(values[: len(lower)], lower, upper), result.bound)

    @abstractmethod
    def _without_cuts(self) -> Highs:
        """A new LP, into which every cut has yet to be entered."""

    @abstractmethod
    def _enter_new_cuts(self, highs: Highs) -> None:
        """A cut that HiGHS cannot take is left out, which keeps the bound valid."""

    def _last_prices(self) -> tuple[Floats, bool]:
        """The rows' prices in the last solve, and whether it was feasible. If not, they show why."""
        assert self._highs is not None and self._last is not None
        is_feasible = self._last.solution is not None
        return self._last.row_prices if is_feasible else self._highs.infeasibility_prices(), is_feasible

    def _without_rows(self, cost: Floats, offset: float, units: Floats) -> Highs:
        """`units` are those of the columns before the sums of money."""
        width = len(cost)
        program = LinearProgram(
            cost=cost,
            offset=offset,
            matrix=sparse.csr_array((0, width)),
            row_lower=np.zeros(0),
            row_upper=np.zeros(0),
            lower=np.full(width, -math.inf),
            upper=np.full(width, math.inf),
            integer=np.zeros(width, dtype=np.bool_),
        )
        columns = np.append(units, np.full(width - len(units), self._money))
        return Highs(program, Units(columns, np.zeros(0), self._money), self._clock, interruptible=False, **_OPTIONS)
