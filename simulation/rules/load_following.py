"""Load following: a generator makes only what the load lacks."""

from energy_system import components as parts
from energy_system.rule_declarations import LOAD_FOLLOWING
from simulation.buses import DC, open_buses
from simulation.compiler.program import Value
from simulation.plant import TOLERANCE, Reservoir
from simulation.rules.base import register_rule
from simulation.rules.machines_first import MachinesFirst
from simulation.stages import Step


@register_rule(LOAD_FOLLOWING)
class LoadFollowing(MachinesFirst):
    """A surplus goes to the storages, the electrolyzers, the grid and the dump, in that order.

    A shortfall is met by the storages, the fuel cells, the grid and the generators. What a generator must make
    beyond the shortfall spares or charges the storages.
    """

    def dispatch(self, step: Step) -> None:
        if self.plant.case.rule_has_memory:
            super().dispatch(step)
        else:
            follow_load(step)


def follow_load(step: Step, spare_use_kw: Value | None = None) -> None:
    """Load following where no machine's excess can reach a storage. `spare_use_kw` is that of `Step.generate`."""
    plant = step.plant
    buses = open_buses(step)
    for storage in plant.storages:
        buses.exchange(storage)
    buses.run_hydrogen()
    for grid in plant.units(parts.Grid):
        buses.buy(grid)
    for generator in plant.units(parts.Generator):
        buses.generate(generator, spare_use_kw)
    buses.close()


def unhindered_change_kwh(step: Step, reservoir: Reservoir) -> Value:
    """Follow the load as far as this reservoir, and return its change if it were neither full nor empty."""
    buses = open_buses(step)
    for bus, cheap_kw in cheap_imports_kw(step):
        buses.add(bus, cheap_kw)
    for storage in step.plant.storages:
        if step.plant.reservoir_of[storage.name] is reservoir:
            return step.storage_change_kwh(storage, *buses.at(storage.bus))
        buses.exchange(storage)
    return step.tank_change_kwh(*buses.at(DC))


def cheap_imports_kw(step: Step) -> list[tuple[parts.Balance, Value]]:
    """Each grid's bus, and what it can give below `charge_below_price`. The storages take that as a free supply."""
    threshold = step.case.dispatch.charge_below_price
    if threshold is None:
        return []
    threshold -= abs(threshold) * TOLERANCE

    def stated_price(grid: parts.Grid) -> Value:
        """As the tariff gives it, without escalation or the price of CO2."""
        return grid.prices(step.case.series, step.case.steps)[0]

    return [
        (grid.bus, grid.most_output_kw(grid.spec.import_kw * (stated_price(grid.spec) < threshold)))
        for grid in step.plant.units(parts.Grid)
    ]
