"""Finds the level at which each cyclic storage starts, so that it gives no energy for free."""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from simulation.compiler.program import Value, Variable, clamp, greater, if_above
from simulation.passes import Pass
from simulation.plant import Plant, Reservoir
from simulation.rules.load_following import unhindered_change_kwh
from simulation.stages import Step

_MOST_PASSES = 8
#: A storage that still falls in this pass starts the next one empty.
_PASS_BEFORE_EMPTY = 3


def counted_pass(plant: Plant, traced: bool, stops_early: bool = True) -> Pass:
    """Record the pass that is scored, in which no cyclic storage ends lower than it starts.

    Without `stops_early`, a rule without memory gets the same starts from loops that run to their end.
    """
    if plant.case.rule_has_memory:
        return _search_by_passes(plant, traced)
    starts: dict[Reservoir, Value] = {}
    for reservoir in plant.reservoirs:
        if reservoir.initial_kwh is None:
            level_kwh = _repeating_level(plant, reservoir, starts, stops_early)
            starts[reservoir] = plant.level_rounding.rounded_down(level_kwh, plant.case.steps)
        else:
            starts[reservoir] = reservoir.initial_kwh
    return Pass(plant, starts, traced)


def _repeating_level(
    plant: Plant, reservoir: Reservoir, earlier_starts: Mapping[Reservoir, Value], stops_early: bool
) -> Value:
    """The highest level that repeats under load following.

    Steps of the form clamp(r x + change) compose to end = clamp(r^T start + drift, low, high). Its fixed point
    is drift / (1 - r^T) within those limits. With r = 1, it is the limit towards which the level drifts. A storage
    depends only on those before it, so one cheap pass finds all three numbers.
    """
    program = plant.program
    full_kwh = reservoir.capacity_kwh
    low = Variable(program, 0.0)
    high = Variable(program, full_kwh)
    drift = Variable(program, 0.0)
    if earlier_starts or not stops_early:
        levels = {other: Variable(program, start) for other, start in earlier_starts.items()}
        with program.each_step():
            change_kwh = unhindered_change_kwh(Step(plant, levels), reservoir)
            for level in (high, low):
                level.value = clamp(level.value * reservoir.retention + change_kwh, 0.0, full_kwh)
            drift.value = drift.value * reservoir.retention + change_kwh
    else:
        # The first storage needs no other's level, so its steps can be composed from the last one back. Once the
        # limits meet, nothing earlier can move them: for a battery that takes days, not the year.
        kept_to_end = reservoir.retention ** np.arange(plant.case.steps - 1.0, -1.0, -1.0)
        with program.each_step(backwards=True):
            low_kwh = low.value
            high_kwh = high.value
            later_kwh = drift.value
            program.leave_unless_any_above(high_kwh, low_kwh)
            low.value = clamp(later_kwh, low_kwh, high_kwh)
            high.value = clamp(full_kwh * kept_to_end + later_kwh, low_kwh, high_kwh)
            drift.value = later_kwh + unhindered_change_kwh(Step(plant, {}), reservoir) * kept_to_end
    kept = reservoir.retention**plant.case.steps
    if kept < 1:
        return clamp(drift.value * (1 / (1 - kept)), low.value, high.value)
    return if_above(-plant.rounding_kwh(reservoir), drift.value, low.value, high.value)


def _search_by_passes(plant: Plant, traced: bool) -> Pass:
    """Under a rule with memory, repeat the series until every cyclic storage ends where it starts.

    The first pass starts full, and each later one where the last ended. A storage that keeps falling is tried from
    empty. No level need ever repeat, so the last pass falls back on the latest starts from which no storage fell.
    Until there are any, those are the empty ones, from which none can fall.
    """
    program = plant.program
    starts = {
        reservoir: Variable(program, reservoir.capacity_kwh if reservoir.initial_kwh is None else reservoir.initial_kwh)
        for reservoir in plant.reservoirs
    }
    safe_starts = {reservoir: Variable(program, 0.0) for reservoir in starts if reservoir.initial_kwh is None}
    has_been_safe = Variable(program, 0.0)
    unsettled = Variable(program, 1.0)
    passes = Variable(program, 0.0)
    # All designs of a block make the same passes. One that has settled keeps its starts, and so its result.
    with program.loop():
        program.leave_unless_any_above(unsettled.value, 0.0)
        opening = {reservoir: start.value for reservoir, start in starts.items()}
        counted = Pass(plant, opening, traced)
        passes.value += 1.0

        ends = {reservoir: counted.levels[reservoir].value for reservoir in safe_starts}
        fell = {each: opening[each] - plant.rounding_kwh(each) > ends[each] for each in ends}
        rose = {each: opening[each] + plant.rounding_kwh(each) < ends[each] for each in ends}
        any_fell = reduce(greater, fell.values(), 0.0)
        any_rose = reduce(greater, rose.values(), 0.0)
        has_been_safe.value = greater(has_been_safe.value, 1.0 - any_fell)
        out_of_passes = passes.value >= _MOST_PASSES - 1
        try_empty = (passes.value == _PASS_BEFORE_EMPTY) * (1.0 - has_been_safe.value)
        unsettled.value = greater(any_fell, any_rose * (1.0 - out_of_passes))

        for reservoir, safe_start in safe_starts.items():
            safe_start.value = _where(any_fell, safe_start.value, opening[reservoir])
            start_kwh = _where(fell[reservoir] + rose[reservoir], ends[reservoir], opening[reservoir])
            start_kwh = _where(fell[reservoir] * try_empty, 0.0, start_kwh)
            starts[reservoir].value = _where(out_of_passes, safe_start.value, start_kwh)
    counted.starts = {reservoir: start.value for reservoir, start in starts.items()}
    return counted


def _where(condition: Value, then: Value, otherwise: Value) -> Value:
    return if_above(condition, 0.0, then, otherwise)
