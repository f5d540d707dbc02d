"""What the rounding of a storage's level may do. A float holds 16 digits, so a vast level hides real energy."""

from energy_system.case import Case
from simulation.compiler.program import Value, greater, lesser

#: Below this, a level's rounding is at most about 2e-8 of the demand.
_VAST_IN_STEPS_OF_DEMAND = 1e8
#: As a share of the level. It covers several operations.
_ROUNDING_OF_A_STEP = 1e-15
#: As a share of the level. A step adds to it at most twice, and each sum is off by at most half of this.
_LAST_DIGIT = 2.0**-52
#: For a plant without a demand. The MILP measures its tolerances by the same.
_STAND_IN_DEMAND_KW = 1.0


class LevelRounding:
    """Keeps the last digits of a level from feeding a load, and knows where it cannot."""

    def __init__(self, case: Case) -> None:
        loads_kw = (load_kw for load_kw in (case.load_kw, case.hydrogen_load_kw) if load_kw is not None)
        demands_kw = [float(load_kw.mean()) for load_kw in loads_kw if load_kw.any()] or [_STAND_IN_DEMAND_KW]
        #: Electricity and hydrogen over the whole series.
        self.demand_kwh = sum(demands_kw) * case.steps * case.step_hours
        # The smaller demand may be the one that costs money.
        self._vast_kwh = _VAST_IN_STEPS_OF_DEMAND * min(demands_kw) * case.step_hours
        self._steps = case.steps

        largest = case.space.sizes_of(case.space.upper)
        most_kwh = {name: largest[name] * storage.usable_kwh for name, storage in case.storages.items()}
        may_be_vast = sum(most_kwh.values()) > self._vast_kwh
        #: If the storages are vast together, one of them is larger than its size here (units).
        self.vast_sizes = {
            name: self._vast_kwh / len(most_kwh) / case.storages[name].usable_kwh
            for name, kwh in most_kwh.items()
            if may_be_vast and kwh > self._vast_kwh / len(most_kwh)
        }
        # A negative price would pay for making up what is rounded away.
        self._rounds_down = may_be_vast and not case.is_paid_to_import
        #: Whether a level may be vast and is not rounded down.
        self.may_gain_energy = may_be_vast and case.is_paid_to_import

    def most_lost_kwh(self, capacity_kwh: Value) -> Value:
        """What rounding can take from a level over the whole series, unless it is vast."""
        return lesser(capacity_kwh, self._vast_kwh) * (_ROUNDING_OF_A_STEP + self._steps * _LAST_DIGIT)

    def rounded_down(self, level_kwh: Value, steps: int = 1) -> Value:
        """A level, less the most that rounding can add to it in this many steps, if it is vast beside the demand.

        Without this, a free battery of 1e12 kWh would feed a small load from its last digits.
        """
        if not self._rounds_down:
            return level_kwh
        return level_kwh - greater(level_kwh - self._vast_kwh, 0.0) * (steps * _ROUNDING_OF_A_STEP)
