"""The simulator of cost cases."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from energy_system.case import Case
from energy_system.emissions import highest_kg_per_kwh
from energy_system.schedule import Schedule
from energy_system.schema import Floats
from simulation import scoring
from simulation.compiler.kernel import Kernel
from simulation.cyclic_start import counted_pass
from simulation.passes import Pass
from simulation.plant import SIMULATED_KINDS, TOLERANCE, Plant, refuse_unknown_components
from simulation.stages import SYSTEM

_COST = (SYSTEM, "cost")
_DENOMINATOR = (SYSTEM, "denominator")
_BOUGHT = (SYSTEM, "bought_kwh")
_DELIVERED = (SYSTEM, "delivered_kwh")
#: On a series this short, a few designs take less time to interpret than their kernel takes to compile.
_MOST_INTERPRETED_STEPS = 200


def _kernel(plant: Plant, few_designs: bool) -> Kernel:
    plant.program.drop_unused()
    return Kernel(plant.program, interpreted=few_designs and plant.case.steps <= _MOST_INTERPRETED_STEPS)


class BalanceSimulator:
    """Dispatches designs by the case's dispatch rule. One simulator may serve several threads at once.

    `in_service` scales the ratings of the named components step by step, for sampled outages. `few_designs` says that
    only a few will be simulated. It changes the time that they take, and no result.
    """

    def __init__(self, case: Case, in_service: Mapping[str, Floats] | None = None, few_designs: bool = False) -> None:
        refuse_unknown_components(case, *SIMULATED_KINDS)
        self.case = case
        self._in_service = in_service or {}
        self._few_designs = few_designs

    def evaluate(self, designs: Floats) -> tuple[Floats, Floats]:
        """The objective of each design, and by how much it violates the constraints (0 if feasible)."""
        outputs, _ = self._run(self._lean, designs)
        return outputs["objective"], outputs["violation"]

    def indices(self, designs: Floats) -> dict[str, Floats]:
        """Cost and reliability of each design, with energies and hours scaled to a year."""
        outputs, _ = self._run(self._with_indices, designs)
        case = self.case
        delivered_kwh = np.where(outputs[_DELIVERED] > case.delivery.nothing_kwh, outputs[_DELIVERED], np.nan)
        outputs["annual_cost"] = outputs[_COST] / case.costing.yearly_weight
        outputs["lcoe"] = outputs["annual_cost"] / delivered_kwh
        load_kwh = float(case.load_kw.sum()) * case.step_hours * case.costing.series_per_year
        served_kwh = load_kwh - outputs["unserved_kwh"]
        served_kwh = np.where(served_kwh > TOLERANCE * load_kwh, served_kwh, np.nan)
        outputs["renewable_share"] = np.maximum(1 - outputs[_BOUGHT] / served_kwh, 0.0)
        return {name: values for name, values in outputs.items() if isinstance(name, str)}

    def schedule(self, design: Floats) -> Schedule:
        """Every flow and level of one design."""
        case = self.case
        plant, kernel = self._traced
        starts, traces = self._run(kernel, design[None, :])
        schedule = Schedule.of_loads(case)
        sizes = case.space.sizes_of(design)
        for (name, flow), values in ((key, values) for key, values in traces.items() if isinstance(key, tuple)):
            (schedule.system if name == SYSTEM else schedule.parts[name])[flow] = values
        for name, storage in case.bus_storages.items():
            floor_kwh = sizes[name] * storage.floor_kwh
            reservoir = plant.reservoir_of[name]
            schedule.parts[name]["level_kwh"] = floor_kwh + traces[reservoir]
            schedule.initial_kwh[name] = floor_kwh + float(starts[reservoir][0])
        if plant.tank:
            schedule.share_tank_level(case, sizes, traces[plant.tank], float(starts[plant.tank][0]))
            schedule.share_compression(case, sizes)
        return schedule

    def _scored(self, traced: bool = False) -> tuple[Plant, Pass]:
        plant = Plant(self.case, self._in_service)
        counted = counted_pass(plant, traced)
        plant.program.output("objective", scoring.linear_cost(plant, counted))
        plant.program.output("violation", scoring.violation(plant, counted))
        if self.case.objective.is_per_kwh:
            plant.program.output(_DENOMINATOR, scoring.denominator(plant, counted))
        for name in self.case.costing.wear:
            key = (name, self.case.components[name].main_flow)
            hours = self.case.step_hours
            plant.program.output((name, "kwh"), counted.sums[key].value * hours)
            plant.program.output((name, "hours"), counted.running_steps[key].value * hours)
        return plant, counted

    @cached_property
    def _lean(self) -> Kernel:
        return _kernel(self._scored()[0], self._few_designs)

    @cached_property
    def _with_indices(self) -> Kernel:
        case = self.case
        plant, counted = self._scored()
        unserved = counted.sums[SYSTEM, "unserved_kw"].value
        hours = case.step_hours * case.costing.series_per_year
        plant.program.output("lpsp", unserved * (1 / (float(case.load_kw.sum()) or 1.0)))
        plant.program.output("elf", counted.elf_sum.value * (1 / case.steps))
        plant.program.output("unserved_kwh", unserved * hours)
        plant.program.output("unserved_hours", counted.lost_steps.value * hours)
        plant.program.output("dumped_kwh", counted.sums[SYSTEM, "dumped_kw"].value * hours)
        if highest_kg_per_kwh(case.components.values()):
            plant.program.output("emissions_kg", scoring.emissions_kg(plant, counted))
        bought = sum(counted.sums[name, part.main_flow].value for name, part in case.nonrenewables.items())
        plant.program.output(_BOUGHT, bought * hours)
        plant.program.output(_DELIVERED, scoring.delivered_kwh(plant, counted))
        return _kernel(plant, self._few_designs)

    @cached_property
    def _traced(self) -> tuple[Plant, Kernel]:
        plant, counted = self._scored(traced=True)
        for reservoir, start in counted.starts.items():
            plant.program.output(reservoir, start)
        return plant, _kernel(plant, few_designs=True)

    def _run(self, kernel: Kernel, designs: Floats) -> tuple[dict[Any, Floats], dict[Any, Floats]]:
        costing = self.case.costing
        sizes = self.case.space.all_sizes(designs)
        outputs, traces = kernel(sizes)
        for name, wear in costing.wear.items():
            size = sizes[:, list(self.case.components).index(name)]
            use = costing.yearly_use(name, size, outputs[name, "kwh"], outputs[name, "hours"])
            outputs["objective"] += size * wear.present_costs(use).total * costing.present_weight
        outputs[_COST] = outputs["objective"]
        if _DENOMINATOR in outputs:
            outputs["objective"] = outputs[_COST] / outputs[_DENOMINATOR]
        return outputs, traces
