"""A controller that switches the hydrogen chain at thresholds of the storages' state of charge."""

import math

from energy_system import components as parts
from energy_system.rule_declarations import HYSTERESIS
from simulation.compiler.program import Value, Variable, greater, if_above, lesser
from simulation.plant import TOLERANCE, Plant, Reservoir
from simulation.rules.base import register_rule
from simulation.rules.machines_first import MachinesFirst, StorageBank
from simulation.stages import Step


@register_rule(HYSTERESIS)
class Hysteresis(MachinesFirst):
    """The controller of Energies 2018, 11, 1948, with the thresholds of `dispatch.controller`.

    Each switch is 1 when it is on and 0 when it is off. All of them start off.
    """

    def __init__(self, plant: Plant) -> None:
        super().__init__(plant)
        self._thresholds = plant.case.dispatch.controller
        self._charging_stopped = Variable(plant.program, 0.0)
        self._fuel_cells_on = Variable(plant.program, 0.0)
        self._boosting = Variable(plant.program, 0.0)
        self._warm_steps = Variable(plant.program, 0.0)
        self._electrolyzers_on = Variable(plant.program, 0.0)

    @property
    def top_soc(self) -> float:
        return self._thresholds.charge_stop_soc

    def may_charge(self, bank: StorageBank) -> Value:
        stopped = self._charging_stopped
        still_stopped = bank.if_at_least(self._thresholds.charge_resume_soc, stopped.value, 0.0)
        stopped.value = bank.if_at_least(self._thresholds.charge_stop_soc, 1.0, still_stopped)
        return 1.0 - stopped.value

    def hydrogen_orders(self, step: Step, tank: Reservoir, net_kw: Value, bank: StorageBank) -> tuple[Value, Value]:
        has_room = if_above(tank.capacity_kwh * (1 - TOLERANCE), step.levels[tank].value, 1.0, 0.0)
        offered_kw = greater(net_kw + bank.can_give_kw, 0.0) * self._switch_electrolyzers(net_kw, bank, has_room)
        return offered_kw, self._fuel_cell_order_kw(net_kw, bank)

    def _fuel_cell_order_kw(self, net_kw: Value, bank: StorageBank) -> Value:
        """While on they give their set share. While boosting they follow the load between their two shares."""
        thresholds = self._thresholds
        _switch(self._fuel_cells_on, bank, thresholds.fuel_cell_on_soc, thresholds.fuel_cell_off_soc)
        _switch(self._boosting, bank, thresholds.boost_on_soc, thresholds.boost_off_soc)
        rating_kw = sum(cell.rating(cell.spec.rating_kw) for cell in self.plant.converters(parts.FuelCell))
        following_kw = self._boosting.value * lesser(0.0 - net_kw, rating_kw * thresholds.boost_share)
        return self._fuel_cells_on.value * greater(rating_kw * thresholds.fuel_cell_share, following_kw)

    def _switch_electrolyzers(self, net_kw: Value, bank: StorageBank, has_room: Value) -> Value:
        """On after a warm-up on surplus at a high charge, until the charge has fallen or the tank is full."""
        thresholds = self._thresholds
        is_on = self._electrolyzers_on
        warmer = if_above(net_kw, self.plant.noise_kw, self._warm_steps.value + 1.0, 0.0)
        self._warm_steps.value = bank.if_at_least(thresholds.electrolyzer_on_soc, warmer, 0.0)
        needed_steps = math.ceil(thresholds.warm_up_minutes / self.plant.case.step_minutes - 1e-9)
        started = if_above(self._warm_steps.value, needed_steps, 1.0, is_on.value)
        is_on.value = bank.if_at_most(thresholds.electrolyzer_off_soc, 0.0, started) * has_room
        return is_on.value


def _switch(switch: Variable, bank: StorageBank, on_soc: float, off_soc: float) -> None:
    """On at or below one state of charge, off at or above the other, and unchanged between them."""
    switch.value = bank.if_at_most(on_soc, 1.0, bank.if_at_least(off_soc, 0.0, switch.value))
