"""Bounds on the cost and on the constraints in a box, from the same recording as the simulator's."""

import math
from typing import Any, NamedTuple

import numpy as np

from energy_system.case import Case
from energy_system.schema import Floats
from simulation import scoring
from simulation.boxes import BoxEstimates, last_tank, tangents
from simulation.boxes.enclosures import Enclosure
from simulation.boxes.expressions import Sum
from simulation.boxes.sizes import WIDENING, SizeRows, half_widths
from simulation.boxes.starts import counted_pass_of_box
from simulation.boxes.tangents import Point, Tangent
from simulation.boxes.translation import Translation
from simulation.boxes.wear import ownership_cost
from simulation.compiler.kernel import Kernel
from simulation.compiler.program import Program, Value, Variable
from simulation.plant import TOLERANCE, Plant
from simulation.stages import SYSTEM

#: Each bound is lowered by this share of the numbers in it, which covers the rounding of long sums.
_ROUNDING = 1e-11
_LANES = 8
_MOST_INTERPRETED_STEPS = 200
#: LLVM's time grows faster than the program.
_MOST_COMPILED_INSTRUCTIONS = 40_000
_COST = "cost"
_LESS_ENERGY = "minus the denominator"
_ENCLOSURE_PARTS = ("centre", "error", "low", "high")


class _Below(NamedTuple):
    """Two lower bounds on one quantity in each box."""

    least: Value
    tangent: Tangent


class BalanceBoxes:
    """The box simulator of cost cases."""

    def __init__(self, case: Case, threads: int) -> None:
        self._case = case
        self.has_convex_sizes = last_tank.tank_is_last_resort(case)
        self._rows = SizeRows(case)
        self._decisions = range(len(case.space.names))
        source, self._misses, self._uses = _record(case)
        target = Program(case.steps)
        rows = [target.size(row) for row in range(self._rows.count)]
        point = self._rows.point(rows)
        translation = Translation(source, target, self._rows.enclosures(rows), point)
        for name, result in translation.outputs.items():
            self._output(target, name, result, point)
        target.output("unbounded", translation.unbounded.value)
        target.drop_unused()
        interpreted = case.steps <= _MOST_INTERPRETED_STEPS or len(target.instructions) > _MOST_COMPILED_INSTRUCTIONS
        self._kernel = Kernel(target, threads, _LANES, interpreted)

    def operations_for(self, boxes: int) -> int:
        return self._kernel.operations_for(boxes)

    def _output(self, target: Program, name: Any, result: Sum, point: Point) -> None:
        enclosure = result.enclosure()
        if name in self._uses:
            parts = {part: getattr(enclosure, part) for part in _ENCLOSURE_PARTS}
            slopes = enclosure.slopes
        else:
            at_point, slopes = result.tangent(point)
            parts = {"low": enclosure.low, "at_point": at_point}
            if name == _LESS_ENERGY:
                parts["high"] = enclosure.high
        for part, value in (parts | {each: slopes.get(each, 0.0) for each in self._decisions}).items():
            target.output((name, part), value)

    def estimate(self, lower: Floats, upper: Floats, points: Floats, cutoff: float) -> BoxEstimates:
        rows = self._rows.of(lower, upper, points)
        outputs, _ = self._kernel(rows.T)

        def slopes_of(name: Any) -> dict[Any, Floats]:
            return {decision: outputs[name, decision] for decision in self._decisions}

        def below(name: Any) -> _Below:
            return _lowered(_Below(outputs[name, "low"], Tangent(outputs[name, "at_point"], slopes_of(name))))

        uses = {
            name: Enclosure(slopes=slopes_of(name), **{part: outputs[name, part] for part in _ENCLOSURE_PARTS})
            for name in self._uses
        }
        with np.errstate(all="ignore"):
            objective = self._with_wear(below(_COST), uses, rows)
            if self._case.objective.is_per_kwh:
                # In a wide box, the rounding of the most energy can take the least below 0.
                least_kwh = np.maximum(-outputs[_LESS_ENERGY, "high"], self._case.delivery.nothing_kwh)
                least_kwh *= 1 - _ROUNDING
                objective = _ratio(objective, below(_LESS_ENERGY), least_kwh, cutoff)
            estimates = _over_designs([objective, *map(below, self._misses)], lower, upper, points)
        holds = (outputs["unbounded"] == 0)[:, None]
        has_plane = holds & np.isfinite(estimates.constants)
        return BoxEstimates(
            least=np.where(holds & np.isfinite(estimates.least), estimates.least, -np.inf),
            constants=np.where(has_plane, estimates.constants, -np.inf),
            slopes=np.where(has_plane[:, :, None], estimates.slopes, 0.0),
        )

    def _with_wear(self, cost: _Below, uses: dict[Any, Enclosure], rows: Floats) -> _Below:
        case = self._case
        sizes = dict(zip(case.components, self._rows.enclosures(rows), strict=True))
        costs = [cost]
        for name in case.costing.wear:
            owning = ownership_cost(case, name, sizes[name], uses[name, "kwh"], uses[name, "hours"])
            costs.append(_lowered(_Below(owning.low, tangents.beneath(owning, self._rows.point(rows)))))
        return _Below(sum(each.least for each in costs), tangents.weighted_sum((1.0, each.tangent) for each in costs))


def _record(case: Case) -> tuple[Program, list[int], list[tuple[str, str]]]:
    """The program for designs, the names of its misses, and the names of the uses that wear a component."""
    plant = Plant(case, {})
    program = plant.program
    counted = counted_pass_of_box(plant)
    if last_tank.tank_is_last_resort(case):
        counted.sums[SYSTEM, "unserved_kw"] = Variable(program, last_tank.unserved_sum_kw(plant, counted.starts))
    program.output(_COST, scoring.linear_cost(plant, counted))
    if case.objective.is_per_kwh:
        program.output(_LESS_ENERGY, -scoring.denominator(plant, counted))
    misses = scoring.constraint_misses(plant, counted)
    for index, miss in enumerate(misses):
        # Twice the simulator's tolerance, since the two round differently.
        program.output(index, miss - 2 * TOLERANCE)
    uses = []
    for name in case.costing.wear:
        key = (name, case.components[name].main_flow)
        for use, sums in (("kwh", counted.sums), ("hours", counted.running_steps)):
            # What does not wear this component is left out, so that the kernel need not add it up.
            wears = bool(case.costing.yearly_use(name, 1.0, use == "kwh", use == "hours"))
            program.output((name, use), sums[key].value * case.step_hours if wears else 0.0)
            uses.append((name, use))
    return program, list(range(len(misses))), uses


def _lowered(bounds: _Below) -> _Below:
    at_point, slopes = bounds.tangent
    magnitude = abs(at_point) + 2 * sum(abs(slope) for slope in slopes.values())
    return _Below(bounds.least - _ROUNDING * abs(bounds.least), Tangent(at_point - _ROUNDING * magnitude, slopes))


def _ratio(cost: _Below, less_energy: _Below, least_kwh: Floats, cutoff: float) -> _Below:
    """Bounds on r = C / E, for an energy E above 0.

    r = q + (C - q E) / E for any q. Where r < q the bracket is negative, so r >= q + (C - q E) / the least E.
    """
    least = cost.least / np.where(cost.least > 0, -less_energy.least, least_kwh)
    if not math.isfinite(cutoff):
        return _Below(least, Tangent(least, {}))
    # With q below 0, -q E is bounded by the least energy, since there is no plane beneath E.
    earning = less_energy.tangent if cutoff >= 0 else Tangent(least_kwh, {})
    at_point, slopes = tangents.weighted_sum([(1 / least_kwh, cost.tangent), (abs(cutoff) / least_kwh, earning)])
    return _Below(least, Tangent(cutoff + at_point, slopes))


def _over_designs(quantities: list[_Below], lower: Floats, upper: Floats, points: Floats) -> BoxEstimates:
    """From slopes over the positions in each box to slopes over the decisions themselves."""
    boxes, decisions = lower.shape
    slopes = np.zeros((boxes, len(quantities), decisions))
    for column, quantity in enumerate(quantities):
        for decision, slope in quantity.tangent.slopes.items():
            slopes[:, column, decision] = slope
    widths = half_widths(lower, upper)[:, None, :]
    slopes = np.where(widths > 0, slopes / widths, 0.0)
    constants = np.column_stack([quantity.tangent.at_point for quantity in quantities])
    constants -= (slopes * points[:, None, :] + WIDENING * np.abs(slopes) * upper[:, None, :]).sum(axis=2)
    return BoxEstimates(np.column_stack([quantity.least for quantity in quantities]), constants, slopes)
