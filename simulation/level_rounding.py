"""What the rounding of a storage's level may do. A float holds 16 digits, so a vast level hides real energy."""

import numpy as np

from energy_system.case import Case
from simulation.compiler.program import Value, greater

#: Below this, a level's rounding is less than about 1e-8 of the demand.
_VAST_IN_STEPS_OF_DEMAND = 1e8
#: As a share of the level. It covers several operations.
_ROUNDING_OF_A_STEP = 1e-15
#: Rounding that is worth less than this share of a storage's own cost is within the tolerance of every bound.
_HARMLESS_SHARE_OF_COST = 1e-8


class LevelRounding:
    """Keeps the last digits of a level from feeding the load, and knows where it cannot."""

    def __init__(self, case: Case) -> None:
        self._case = case
        hydrogen_kw = 0.0 if case.hydrogen_load_kw is None else case.hydrogen_load_kw
        #: Over the whole series, or 1 if there is none.
        self.demand_kwh = float(np.sum(case.load_kw + hydrogen_kw)) * case.step_hours or 1.0
        self._vast_kwh = _VAST_IN_STEPS_OF_DEMAND * self.demand_kwh / case.steps
        largest = dict(zip(case.components, case.space.all_sizes(case.space.upper[None, :])[0], strict=True))
        self._most_kwh = {name: float(largest[name] * storage.usable_kwh) for name, storage in case.storages.items()}

    def rounded_down(self, level_kwh: Value, steps: int = 1) -> Value:
        """A level, less the most that rounding can add to it in this many steps, if it is vast beside the demand.

        Without this, a free battery of 1e12 kWh would feed a small load from its last digits.
        """
        # A negative price would pay for making up the loss.
        if self._case.is_paid_to_import or sum(self._most_kwh.values()) <= self._vast_kwh:
            return level_kwh
        return level_kwh - greater(level_kwh - self._vast_kwh, 0.0) * (steps * _ROUNDING_OF_A_STEP)

    @property
    def may_outweigh_cost(self) -> bool:
        """Whether a vast level is not rounded down, and its rounding may be worth more than its storage costs."""
        case = self._case
        if not case.is_paid_to_import:
            return False
        prices = [float(np.abs(series).max()) for both in case.grid_prices.values() for series in both]
        highest_price = max(*prices, case.reliability.unserved_cost or 0.0)
        worth_per_kwh = _ROUNDING_OF_A_STEP * case.steps * highest_price * case.costing.running_weight
        almost_free_kwh = sum(
            self._most_kwh[name]
            for name, storage in case.storages.items()
            if _HARMLESS_SHARE_OF_COST * case.costing.least_unit_cost(name) < worth_per_kwh * storage.usable_kwh
        )
        return almost_free_kwh > self._vast_kwh
