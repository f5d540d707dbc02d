"""What the rounding of a storage's level may do. A float holds 16 digits, so a vast level hides real energy."""

from energy_system.case import Case
from simulation.compiler.program import Value, greater

#: Below this, a level's rounding is less than about 1e-8 of the demand.
_VAST_IN_STEPS_OF_DEMAND = 1e8
#: As a share of the level. It covers several operations.
_ROUNDING_OF_A_STEP = 1e-15


class LevelRounding:
    """Keeps the last digits of a level from feeding a load, and knows where it cannot."""

    def __init__(self, case: Case) -> None:
        loads_kw = (load_kw for load_kw in (case.load_kw, case.hydrogen_load_kw) if load_kw is not None)
        demands_kwh = [float(load_kw.sum()) * case.step_hours for load_kw in loads_kw if load_kw.any()] or [1.0]
        #: Electricity and hydrogen over the whole series, or 1 if there is no demand.
        self.demand_kwh = sum(demands_kwh)
        # The smaller demand may be the one that costs money.
        self._vast_kwh = _VAST_IN_STEPS_OF_DEMAND * min(demands_kwh) / case.steps
        largest = dict(zip(case.components, case.space.all_sizes(case.space.upper[None, :])[0], strict=True))
        may_be_vast = sum(largest[name] * each.usable_kwh for name, each in case.storages.items()) > self._vast_kwh
        # A negative price would pay for making up what is rounded away.
        self._rounds_down = bool(may_be_vast) and not case.is_paid_to_import
        #: Whether a level may be vast and is not rounded down.
        self.may_gain_energy = bool(may_be_vast) and case.is_paid_to_import

    def rounded_down(self, level_kwh: Value, steps: int = 1) -> Value:
        """A level, less the most that rounding can add to it in this many steps, if it is vast beside the demand.

        Without this, a free battery of 1e12 kWh would feed a small load from its last digits.
        """
        if not self._rounds_down:
            return level_kwh
        return level_kwh - greater(level_kwh - self._vast_kwh, 0.0) * (steps * _ROUNDING_OF_A_STEP)
