"""Follows both sides of a switch through a whole step, where the switch makes a level jump.

An engine at its minimum load is the common case. Some designs of a box start it in this step, and the others do not.
One enclosure of both outputs would let a design have the fuller battery without burning the fuel. So each side is
bounded for its own designs alone, and each sum over the steps remembers how it rises with the level.
"""

from collections.abc import Hashable
from dataclasses import replace
from typing import TypeAlias

from simulation.boxes import enclosures, expressions
from simulation.boxes.carrying import Carried
from simulation.boxes.enclosures import Enclosure
from simulation.boxes.expressions import Given, Sum
from simulation.compiler.program import Program, Value, Variable, greater, if_above

#: An error that the sum does not share makes k fade. Of the weights tried, this one gave the tightest bounds.
_WEIGHT_OF_NEW_ERROR = 2.0

#: A value at the end of the step: for the designs whose lead is above 0, and for the others.
Sides: TypeAlias = tuple[Sum, Sum]


class Fork:
    """A switch on left > right, which may go either way within `doubt`. `symbol` is that of the level's error.

    Attributes
    ----------
    conditions : list of Given
        What is known of the designs at which the switch holds, and of the others.
    """

    def __init__(self, left: Sum, right: Sum, doubt: Value, symbol: Hashable) -> None:
        self.doubt = doubt
        self.symbol = symbol
        lead = left.minus(right)
        self.lead = lead.enclosure()
        # A shortfall is the greater of a sum and 0. That sum says far more than the enclosure of the greater.
        main, floor = expressions.as_greater_of_two(lead) or (lead, None)
        steering = main.enclosure().narrowed()
        slack: Value = 0.0
        if floor:
            # Where the floor alone may turn the switch on, nothing follows for the main sum.
            slack = if_above(floor.enclosure().narrowed().high, -self.doubt, greater(-steering.low, 0.0), 0.0)
        self.conditions = [
            Given(enclosures.weighted_sum([(1.0, steering)], self.doubt + slack), symbol),
            Given(enclosures.weighted_sum([(-1.0, steering)], self.doubt), symbol),
        ]

    def either(self, then: Enclosure, otherwise: Enclosure) -> Enclosure:
        return enclosures.switch(self.lead, self.doubt, then, otherwise)

    def joined(self, sides: Sides) -> Sum:
        """The value for all designs."""
        return Sum.of(self.either(*(side.enclosure(given) for side, given in zip(sides, self.conditions, strict=True))))


class SumAlongLevel:
    """Carries a sum over the steps as rest + k * level. If both jump together, the rest stays certain.

    Any k is valid, also one that changes from step to step. The interval in `rest` is that of the sum itself.
    """

    def __init__(self, program: Program, rest: Carried) -> None:
        self._rest = rest
        self._k = Variable(program, 0.0)

    def load(self, level: Sum) -> Sum:
        return Sum.of(_shifted(self._rest.load().enclosure(), self._k.value, level.enclosure()))

    def store(self, fork: Fork, sums: Sides, levels: Sides) -> None:
        then, otherwise = (side.enclosure() for side in sums)
        level_then, level_otherwise = (side.enclosure() for side in levels)
        surely, possibly = enclosures.is_above(fork.lead, fork.doubt)
        share = (surely + possibly) * 0.5
        # Least squares over what is uncertain in the new level: the jump, its old error, and its new error.
        jump = (level_then.centre - level_otherwise.centre) * 0.5 * (possibly - surely)
        old = fork.either(level_then, level_otherwise).slopes.get(fork.symbol, 0.0)
        new = share * level_then.error + (1.0 - share) * level_otherwise.error
        new = new * _WEIGHT_OF_NEW_ERROR
        together = (then.centre - otherwise.centre) * 0.5 * jump + self._k.value * old * old
        k = together / greater(jump * jump + old * old + new * new, enclosures.LEAST_SQUARE)
        self._k.value = k
        self._rest.store(Sum.of(fork.either(_shifted(then, -k, level_then), _shifted(otherwise, -k, level_otherwise))))


def _shifted(value: Enclosure, k: Value, level: Enclosure) -> Enclosure:
    """The affine form of value + k * level, beside the interval of the value itself."""
    form = enclosures.weighted_sum([(1.0, value), (k, level)])
    rounding = abs(k) * ((abs(level.centre) + level.spread) * enclosures.CANCELLING)
    return replace(form, error=form.error + rounding, low=value.low, high=value.high)
