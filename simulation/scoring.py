"""From the sums of a pass to a design's objective, and by how much it violates the constraints."""

from energy_system import emissions
from energy_system.costing import price_per_kwh, price_per_running_hour
from simulation.compiler.program import Value, greater, if_above
from simulation.passes import Pass
from simulation.plant import TOLERANCE, Plant
from simulation.stages import SYSTEM


def linear_cost(plant: Plant, counted: Pass) -> Value:
    """The objective is (linear_cost + wear) / denominator. Wear is the ownership of what ages with use."""
    case = plant.case
    costing = plant.case.costing
    owning: Value = 0.0
    per_hour = counted.bill_sum.value
    per_hour += counted.sums[SYSTEM, "unserved_kw"].value * (case.reliability.unserved_cost or 0.0)
    per_hour += counted.sums[SYSTEM, "unserved_hydrogen_kw"].value * (case.reliability.unserved_hydrogen_cost or 0.0)
    for name, component in case.components.items():
        if name not in costing.wear:
            owning = owning + plant.sizes[name] * costing.unit_cost[name]
        if component.main_flow:
            key = name, component.main_flow
            per_hour += counted.sums[key].value * price_per_kwh(component)
            per_hour += counted.running_steps[key].value * price_per_running_hour(component) * plant.sizes[name]
    return per_hour * (costing.running_weight * case.step_hours) + owning


def delivered_kwh(plant: Plant, counted: Pass) -> Value:
    """The load served plus the energy exported (kWh/year)."""
    case = plant.case
    exported = sum(counted.sums[name, "export_kw"].value for name in case.grid_prices)
    served = float(case.load_kw.sum()) - counted.sums[SYSTEM, "unserved_kw"].value
    return (served + exported) * (case.step_hours * case.costing.series_per_year)


def denominator(plant: Plant, counted: Pass) -> Value:
    """What the cost is divided by: the energy delivered for the LCOE, and 1 for any other cost. It is above 0."""
    if not plant.case.objective.is_per_kwh:
        return 1.0
    return greater(delivered_kwh(plant, counted), plant.case.delivery.nothing_kwh)


def emissions_kg(plant: Plant, counted: Pass) -> Value:
    """The CO2 from generators and imports (kg/year)."""
    case = plant.case
    per_hour: Value = 0.0
    for name, component in case.nonrenewables.items():
        key = name, component.main_flow
        per_hour += counted.sums[key].value * emissions.kg_per_kwh(component)
        per_hour += counted.running_steps[key].value * emissions.kg_per_running_hour(component) * plant.sizes[name]
    return per_hour * (case.step_hours * case.costing.series_per_year)


def initial_capital(plant: Plant, counted: Pass) -> Value:
    """What all components cost at the start (currency)."""
    return sum(plant.sizes[name] * component.cost.capital for name, component in plant.case.components.items())


_CAPPED = {"emissions": emissions_kg, "capital": initial_capital}


def constraint_misses(plant: Plant, counted: Pass) -> list[Value]:
    """The signed fraction by which each constraint is missed. A design is feasible if none exceeds ``TOLERANCE``."""
    case = plant.case
    demand = float(case.load_kw.sum())
    unserved = counted.sums[SYSTEM, "unserved_kw"].value
    hydrogen = 0.0 if case.hydrogen_load_kw is None else float(case.hydrogen_load_kw.sum())
    bought = sum(counted.sums[name, part.main_flow].value for name, part in case.nonrenewables.items())
    # Each constraint: the amount, the amount that the limit is a share of, and the scale of a miss.
    measures = {
        "lpsp": (unserved, demand, demand),
        "elf": (counted.elf_sum.value, case.steps, case.steps),
        "hydrogen_lpsp": (counted.sums[SYSTEM, "unserved_hydrogen_kw"].value, hydrogen, hydrogen),
        "nonrenewable_share": (bought, demand - unserved, demand),
    }
    misses: list[Value] = []
    for index, limit in case.limits.items():
        if index in _CAPPED:
            misses.append((_CAPPED[index](plant, counted) - limit) * (1 / case.index_unit(index)))
            continue
        amount, whole, scale = measures[index]
        misses.append((amount - whole * limit) * (1 / (scale or 1.0)))
    for reservoir in plant.reservoirs:
        if reservoir.must_refill:
            fall_kwh = reservoir.initial_kwh - counted.levels[reservoir].value
            most_lost_kwh = plant.level_rounding.most_lost_kwh(reservoir.capacity_kwh)
            forgiven_kwh = greater(plant.rounding_kwh(reservoir), most_lost_kwh)
            # Every miss is later forgiven up to TOLERANCE. This turns that into what a storage is forgiven.
            stricter_kwh = reservoir.capacity_kwh * TOLERANCE - forgiven_kwh
            misses.append((fall_kwh + stricter_kwh) * (1 / greater(reservoir.capacity_kwh, 1e-100)))
    return misses


def violation(plant: Plant, counted: Pass) -> Value:
    """The sum of the fractions by which the constraints are violated. It is 0 if the design is feasible."""
    total: Value = 0.0
    for miss in constraint_misses(plant, counted):
        total = total + if_above(miss, TOLERANCE, miss, 0.0)
    return total
