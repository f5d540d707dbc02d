"""One run of a dispatch rule over the series, and its sums over the steps."""

from collections.abc import Mapping

import numpy as np

from energy_system import components as parts
from energy_system.case import Case
from energy_system.errors import InputError
from simulation.accounts import lost_share_of_step
from simulation.compiler.program import Value, Variable, if_above
from simulation.plant import Plant, Reservoir
from simulation.rules import rule_for
from simulation.rules.users_function import UsersFunction
from simulation.stages import SYSTEM, Step


class Pass:
    """Records one run of the case's dispatch rule. A sum that nothing reads costs no time in the kernel.

    Parameters
    ----------
    plant : Plant
        The components with their sizes.
    starts : mapping
        The level of each reservoir before the first step (kWh above its floor).
    traced : bool
        Whether to hand back every flow and level of every step.
    """

    def __init__(self, plant: Plant, starts: Mapping[Reservoir, Value], traced: bool) -> None:
        program = plant.program
        rule = UsersFunction(plant) if plant.case.own_rule else rule_for(plant.case)(plant)
        self.starts = starts
        self.levels = {reservoir: Variable(program, start) for reservoir, start in starts.items()}
        keys = [(name, part.main_flow) for name, part in plant.case.components.items() if part.main_flow]
        keys += [(SYSTEM, flow) for flow in ("unserved_kw", "dumped_kw", "unserved_hydrogen_kw")]
        keys += [(name, "export_kw") for name in plant.case.grid_prices]
        #: Sums of kW, and counts of the steps with a flow, by component and flow.
        self.sums = {key: Variable(program, 0.0) for key in keys}
        self.running_steps = {key: Variable(program, 0.0) for key in keys}
        self.elf_sum = Variable(program, 0.0)
        self.lost_steps = Variable(program, 0.0)
        self.bill_sum = Variable(program, 0.0)
        with program.each_step():
            for level in self.levels.values():
                level.value = plant.level_rounding.rounded_down(level.value)
            step = Step(plant, self.levels)
            rule.dispatch(step)
            _refuse_skipped_stages(step)
            self._add(step)
            if traced:
                for key, flow_kw in step.flows.items():
                    program.trace(key, flow_kw)
                for reservoir, level in self.levels.items():
                    program.trace(reservoir, level.value)

    def _add(self, step: Step) -> None:
        case = step.case
        for key, flow_kw in step.flows.items():
            if key in self.sums:
                self.sums[key].value += flow_kw
                self.running_steps[key].value += if_above(flow_kw, case.noise_kw, 1.0, 0.0)
        unserved_kw = step.flows[SYSTEM, "unserved_kw"]
        self.elf_sum.value += unserved_kw * case.per_load_kw
        self.lost_steps.value += lost_share_of_step(case, unserved_kw)
        self.bill_sum.value += step.bill_per_hour


def check_own_rule(case: Case) -> None:
    """Raise InputError if the user's function fails, or if it does not give the same orders each time it is run."""

    def recording() -> tuple[object, ...]:
        plant = Plant(case, {})
        Pass(plant, dict.fromkeys(plant.reservoirs, 0.0), traced=False)
        program = plant.program
        return program.instructions, program.constants().tobytes(), program.series().tobytes()

    # Whatever numpy would warn of in the function, the recording for the simulator warns of too.
    with np.errstate(all="ignore"):
        is_repeatable = recording() == recording()
    if not is_repeatable:
        raise InputError(
            f"{case.place}: dispatch.rule: {case.dispatch.rule} gives other orders each time it is run; seed its "
            "random numbers inside the function, and keep values for the next step only in step.memory"
        )


def _refuse_skipped_stages(step: Step) -> None:
    """A flow that the rule never sets would count as 0, and lost load would then look served."""
    case = step.case
    stages = {(SYSTEM, "unserved_kw"): "close"}
    if case.has_hydrogen:
        stages[SYSTEM, "vented_kw"] = "run_hydrogen"
    for kind, stage in ((parts.BusStorage, "exchange"), (parts.Grid, "buy"), (parts.Generator, "generate")):
        stages |= {(name, kind.main_flow): stage for name in case.of_kind(kind)}
    skipped = {stage for key, stage in stages.items() if key not in step.flows}
    if skipped:
        raise NotImplementedError(
            f"the dispatch rule {case.dispatch.rule!r} skips buses.{', buses.'.join(sorted(skipped))}; "
            "call every stage for every component, with 0 kW if there is nothing to do"
        )
