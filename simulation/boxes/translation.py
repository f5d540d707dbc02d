"""Translates a recorded program for designs into one for boxes of designs.

It works on the instructions alone and knows nothing of energy. So every rule and stage has bounds, also a new one.
"""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from simulation.boxes import enclosures, expressions
from simulation.boxes.carried_cells import CarriedCells, error_symbol
from simulation.boxes.data_flow import DataFlow, Jump
from simulation.boxes.enclosures import Enclosure
from simulation.boxes.expressions import Given, Sum
from simulation.boxes.forks import Fork, Sides
from simulation.boxes.tangents import Point
from simulation.compiler.program import Program, RecordedValue, Value, Variable, greater, if_above

#: Two values this near each other, as a share of their size, may compare either way.
_DOUBT = 1e-14
_ROUNDED = ("add", "subtract", "multiply", "divide")


class Translation:
    """Records in `target` what `source` does to whole boxes.

    Parameters
    ----------
    source, target : Program
        The program for designs, and the one to record in.
    sizes : sequence of Enclosure
        The size of each component, as values of `target`.
    point : mapping
        Where the tangents touch.

    Attributes
    ----------
    outputs : dict
        Each output of `source`, as a Sum.
    unbounded : Variable
        0 in the boxes where the enclosures hold. Elsewhere a divisor may be 0, or a number is not finite.
    """

    def __init__(self, source: Program, target: Program, sizes: Sequence[Enclosure], point: Point) -> None:
        self._source = source
        self._target = target
        self._point = point
        self._constants = source.constants()
        self._series_rows = source.series()
        self._sizes = [Sum.of(size) for size in sizes]
        self._flow = DataFlow(source, [set(size.slopes) for size in sizes])
        self._results: dict[int, Any] = {}
        self._cells: dict[int, Sum] = {}
        #: While one side of a fork is translated: what is known of its designs.
        self._given: Given | None = None
        self.outputs: dict[Any, Sum] = {}
        is_finite = np.isfinite(self._constants).all() and np.isfinite(self._series_rows).all()
        self.unbounded = Variable(target, 0.0 if is_finite else 1.0)
        self._translate(range(len(source.instructions)))

    def _translate(self, indices: range) -> None:
        for index in indices:
            operation, *arguments = self._source.instructions[index]
            if index in self._flow.needed:
                translate = getattr(self, f"_{operation}", None)
                if translate is None:
                    raise NotImplementedError(f"the instruction {operation!r} has no translation for boxes")
                self._index = index
                self._results[index] = translate(*arguments)
                if operation in _ROUNDED:
                    self._results[index] = self._results[index].plus(self._rounding(operation, arguments))

    def _rounding(self, operation: str, arguments: Sequence[int]) -> Sum:
        """A level of 1e-17 in place of 0 can turn a switch, so the simulator's rounding is enclosed too.

        A sum rounds like its terms, even if they cancel. A product rounds like its result.
        """
        result: Sum = self._results[self._index]
        scales = [self._results[index] for index in arguments] if operation in ("add", "subtract") else [result]
        rounding = expressions.rounding_of(scales)
        if self._index in self._flow.fractional or self._index not in self._flow.compared:
            return rounding
        # A switch that is off must stay exactly 0. Whole numbers are rounded only if they are in doubt, or vast.
        most = rounding.enclosure().high
        enclosure = result.enclosure()
        most = if_above(enclosure.spread + enclosure.error, 0.0, most, if_above(most, 1.0, most, 0.0))
        return Sum.of(enclosures.at_most(most)) if isinstance(most, RecordedValue) or np.any(most) else Sum()

    def _literal(self, number: float) -> Sum:
        return Sum(number)

    def _constant(self, index: int) -> Sum:
        return Sum(float(self._constants[index]))

    def _series(self, row: int) -> Sum:
        return Sum(self._series_rows[row])

    def _size(self, row: int) -> Sum:
        return self._sizes[row]

    def _output(self, row: int, value: int) -> None:
        self.outputs[self._source.outputs[row]] = self._results[value]

    def _add(self, left: int, right: int) -> Sum:
        return expressions.simplified(self._results[left].plus(self._results[right]), self._given)

    def _subtract(self, left: int, right: int) -> Sum:
        return expressions.simplified(self._results[left].minus(self._results[right]), self._given)

    def _multiply(self, left: int, right: int) -> Sum:
        return self._product(self._results[left], self._results[right])

    def _product(self, left: Sum, right: Sum) -> Sum:
        if not left.weights:
            return right.times(left.constant)
        if not right.weights:
            return left.times(right.constant)
        product = enclosures.product(left.enclosure(), right.enclosure())
        self.unbounded.value += enclosures.nan_if_overflowed(product)
        return Sum.of(product)

    def _divide(self, left: int, right: int) -> Sum:
        divisor: Sum = self._results[right]
        if not divisor.weights and np.all(divisor.constant):
            return self._product(self._results[left], Sum(1 / divisor.constant))
        reciprocal, is_unbounded = enclosures.reciprocal(divisor.enclosure())
        self.unbounded.value += is_unbounded
        return self._product(self._results[left], Sum.of(reciprocal))

    def _absolute(self, value: int) -> Sum:
        return expressions.extreme(self._results[value], self._results[value].times(-1.0), is_maximum=True)

    def _round_up(self, value: int) -> Sum:
        enclosure = self._results[value].enclosure()
        return Sum.of(enclosures.rounded_up(enclosure, enclosure.magnitude * _DOUBT))

    def _if_above(self, *arguments: int) -> Sum:
        left, right, then, otherwise = (cast(Sum, self._results[index]) for index in arguments)
        if (is_maximum := self._flow.picks_greater(self._index)) is not None:
            return expressions.extreme(then, otherwise, is_maximum, self._given)
        doubt = _doubt(left, right)
        if self._flow.compares_whole_numbers(self._index):
            lead = _lead_of_whole_numbers(left, right).enclosure(self._given)
            # Its margin of 1/2 takes up the doubt, unless the numbers are vast.
            doubt = greater(doubt - 0.25, 0.0)
        else:
            lead = left.minus(right).enclosure(self._given)
        if then.weights or otherwise.weights or self._index in self._flow.compared:
            return Sum.of(enclosures.switch(lead, doubt, then.enclosure(), otherwise.enclosure()))
        count = Sum.of(enclosures.count_above(lead, doubt))
        return otherwise.plus(count.times(then.constant - otherwise.constant))

    def _running_maximum(self, left: int, right: int) -> Sum:
        """The greater of two values that are bounded by their tangents alone, also from one step to the next."""
        return expressions.extreme(self._results[left], self._results[right], is_maximum=True)

    def _between(self, least: int, most: int) -> Sum:
        return Sum.of(enclosures.between(self._results[least].enclosure(), self._results[most].enclosure()))

    def _has_open_choice(self, value: int) -> Sum:
        open_choice = self._results[value].enclosure().open_choice
        return Sum.of(enclosures.exactly(open_choice > 0.0))

    def _cell(self) -> None:
        """A cell's value is followed in `_cells`, and needs memory only from one step to the next."""

    def _load(self, cell: int) -> Sum:
        return self._cells[cell]

    def _store(self, cell: int, value: int) -> None:
        self._cells[cell] = self._results[value]

    def _each_step(self, backwards: bool) -> None:
        self._body = self._flow.loops[self._index]
        self._carried = CarriedCells(self._target, self._flow, self._index, self._point, self._cells)
        self._target.record("each_step", backwards)
        self._cells |= self._carried.load(in_step=True)
        self._before_step = dict(self._cells)

    def _end(self) -> None:
        ends = self._cells
        if jump := self._carried.jump:
            self._carried.store_forked(ends, *self._forked(jump))
        else:
            self._carried.store(ends)
        self._target.record("end")
        self._cells = ends | self._carried.load(in_step=False)
        self.unbounded.value += self._carried.overflow

    def _forked(self, jump: Jump) -> tuple[Fork, dict[int, Sides]]:
        """Translate the step once more for each side of its switch. Returns the cells that the switch moves."""
        left, right, *choices = self._source.instructions[jump.switch][1:]
        compared = self._results[left], self._results[right]
        fork = Fork(*compared, _doubt(*compared), error_symbol(jump.level))
        results = self._results
        ends = []
        for choice, given in zip(choices, fork.conditions, strict=True):
            self._given = given
            self._results = dict(results)
            self._cells = dict(self._before_step)
            self._translate(range(self._body.start + 1, jump.switch))
            self._results[jump.switch] = self._results[choice]
            self._translate(range(jump.switch + 1, self._body.stop))
            ends.append(self._cells)
        self._given = None
        self._results = results
        return fork, {cell: (ends[0][cell], ends[1][cell]) for cell in jump.moved}


def _doubt(left: Sum, right: Sum) -> Value:
    return (left.enclosure().magnitude + right.enclosure().magnitude) * _DOUBT


def _lead_of_whole_numbers(left: Sum, right: Sum) -> Sum:
    """Above 0 exactly where left > right, and never within 1/2 of 0. A side with terms is a whole number."""
    if left.weights and not right.weights:
        right = Sum(np.floor(right.constant))
    elif right.weights and not left.weights:
        left = Sum(np.ceil(left.constant))
    elif not left.weights:
        return left.minus(right)
    return left.minus(right).minus(Sum(0.5))
