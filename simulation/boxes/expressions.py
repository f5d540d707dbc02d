"""Sums that are kept as formulas while a program is translated, so that equal terms cancel exactly.

Enclosures forget that two errors are the same one. Without this, `short - lesser(short, level)` would carry the
error of `short` twice. Here it becomes `greater(0, short - level)` before any enclosure is made.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simulation.boxes import enclosures, tangents
from simulation.boxes.enclosures import Enclosure
from simulation.boxes.tangents import Point, Tangent
from simulation.compiler.program import Value

# Weights such as x * (1 / e) * e - x cancel only to the last digits.
_CANCELS = 1e-15
#: Covers one operation of the simulator, and the several that enclose it, as a share of the numbers in it.
_ROUNDING = 16 * float(np.finfo(np.float64).eps)
#: How many greaters or lessers deep a sum is moved. Each can double the program.
_MOST_DEPTH = 3


class Given(NamedTuple):
    """Only the designs count at which the condition is 0 or more. That narrows the values which have this symbol."""

    condition: Enclosure
    symbol: Hashable


@dataclass(frozen=True, eq=False)
class Term:
    """A value that is not a sum. If it is the greater or the lesser of two sums, it remembers them."""

    enclosure: Enclosure
    sides: tuple["Sum", ...] = ()
    is_maximum: bool = False
    #: For a value from an earlier step: planes beneath it, and beneath its negative.
    tangents: tuple[Tangent, ...] = ()
    #: For a rounding error, which needs no enclosure of its own: its limit, as weights of other terms' magnitudes.
    limit: "Sum | None" = None

    def tangent(self, sign: float, point: Point) -> Tangent | None:
        """A plane beneath sign * this value, if there is a better one than the enclosure's."""
        if self.tangents:
            return self.tangents[sign < 0]
        if self.sides and self.is_maximum == (sign > 0):
            return tangents.higher(*(side.times(sign).tangent(point) for side in self.sides))
        return None


@dataclass(frozen=True, eq=False)
class Sum:
    """constant + the sum of weight * term. The constant and each weight are a float, or an array over the steps."""

    constant: Value = 0.0
    weights: Mapping[Term, Value] = field(default_factory=dict)

    @classmethod
    def of(cls, enclosure: Enclosure) -> "Sum":
        return cls(0.0, {Term(enclosure): 1.0})

    @property
    def terms(self) -> set[Term]:
        """Without the rounding errors."""
        return {term for term in self.weights if not term.limit}

    def enclosure(self, given: Given | None = None) -> Enclosure:
        terms = [(weight, term.enclosure) for term, weight in self.weights.items() if not term.limit]
        # The limits are added up as formulas, so that many roundings cost the kernel no more than one.
        limit = Sum()
        for term, weight in self.weights.items():
            if term.limit:
                limit = limit.plus(term.limit.times(abs(weight)))
        most = sum((term.enclosure.magnitude * weight for term, weight in limit.weights.items()), limit.constant)
        enclosure = enclosures.weighted_sum([*terms, (1.0, enclosures.at_most(most))], self.constant)
        if given and given.symbol in enclosure.slopes:
            return enclosures.narrowed_given(enclosure, given.condition)
        return enclosure

    def tangent(self, point: Point) -> Tangent:
        """A plane beneath the sum. Terms without one of their own share an enclosure, where their errors cancel."""
        own = []
        others: dict[Term, Value] = {}
        for term, weight in self.weights.items():
            for sign in (1.0, -1.0):
                share = np.maximum(sign * weight, 0.0)
                if not np.any(share):
                    continue
                if tangent := term.tangent(sign, point):
                    own.append((share, tangent))
                else:
                    others[term] = others.get(term, 0.0) + sign * share
        rest = tangents.beneath(Sum(self.constant, others).enclosure(), point)
        return tangents.weighted_sum([(1.0, rest), *own])

    def times(self, factor: Value) -> "Sum":
        scaled = {term: weight * factor for term, weight in self.weights.items()}
        return Sum(self.constant * factor, {term: weight for term, weight in scaled.items() if np.any(weight)})

    def plus(self, other: "Sum") -> "Sum":
        """The sum of both, with nothing moved inside a greater or a lesser."""
        weights = dict(self.weights)
        for term, weight in other.weights.items():
            weights[term] = weights.get(term, 0.0) + weight
            if np.all(abs(weights[term]) <= _CANCELS * abs(weight)):
                del weights[term]
        return Sum(self.constant + other.constant, weights)

    def minus(self, other: "Sum") -> "Sum":
        return self.plus(other.times(-1.0))

    def without(self, term: Term) -> "Sum":
        return Sum(self.constant, {other: weight for other, weight in self.weights.items() if other is not term})


def rounding_of(values: Iterable[Sum]) -> Sum:
    """The error of one operation on numbers of these sizes. It is a term, so that it cancels like any other."""
    limit = Sum()
    for value in values:
        limit = limit.plus(Sum(abs(value.constant) * _ROUNDING))
        for term, weight in value.weights.items():
            limit = limit.plus((term.limit or Sum(0.0, {term: 1.0})).times(abs(weight) * _ROUNDING))
    return Sum(0.0, {Term(enclosures.exactly(0.0), limit=limit): 1.0})


def extreme(first: Sum, second: Sum, is_maximum: bool, given: Given | None = None) -> Sum:
    """The greater or the lesser of two sums."""
    lead = first.minus(second) if is_maximum else second.minus(first)
    if not lead.weights and np.all(lead.constant >= 0):
        return first
    if not lead.weights and np.all(lead.constant <= 0):
        return second
    enclosure = enclosures.extreme(first.enclosure(), second.enclosure(), lead.enclosure(given), is_maximum)
    return Sum(0.0, {Term(enclosure, (first, second), is_maximum): 1.0})


def simplified(total: Sum, given: Given | None = None, depth: int = _MOST_DEPTH) -> Sum:
    """Use rest + k * max(a, b) = max(rest + k a, rest + k b), for k above 0, wherever the rest then cancels."""
    for term, weight in total.weights.items():
        rest = total.without(term)
        if rest.terms and _cancels_inside(rest, term, weight, depth):
            first, second = (simplified(rest.plus(side.times(weight)), given, depth - 1) for side in term.sides)
            return extreme(first, second, term.is_maximum == (weight > 0), given)
    return total


def _cancels_inside(rest: Sum, term: Term, weight: Value, depth: int) -> bool:
    if np.ndim(weight) or not depth:
        return False
    for side in (side.times(weight) for side in term.sides):
        if not rest.terms & rest.plus(side).terms:
            return True
        if any(_cancels_inside(rest, inner, its_weight, depth - 1) for inner, its_weight in side.weights.items()):
            return True
    return False


def as_greater_of_two(total: Sum) -> tuple[Sum, Sum] | None:
    """Two sums whose greater is this one, if it has such a term. The second is the one with fewer terms."""
    for term, weight in total.weights.items():
        if term.sides and not np.ndim(weight) and term.is_maximum == (weight > 0):
            first, second = (total.without(term).plus(side.times(weight)) for side in term.sides)
            return (first, second) if len(first.terms) >= len(second.terms) else (second, first)
    return None
