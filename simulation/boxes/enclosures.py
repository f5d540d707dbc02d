"""Arithmetic on all designs of a box at once: affine arithmetic, with an interval beside it.

Each function takes enclosures of its arguments, and returns one of its result. The numbers inside may be numpy
arrays with one for each box, or recorded values that become a kernel.

Source: de Figueiredo and Stolfi, "Affine Arithmetic: Concepts and Applications", Numerical Algorithms 37, 2004.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from simulation.compiler.program import Value, greater, if_above, lesser, round_up

_TINY = 1e-300
#: A centre and a radius of 5e29 have lost any 3 that was added to them. So a radius counts as a little larger.
WITH_ROUNDING = 1 + 1e-14
#: What is left of terms that should cancel, as a share of their size.
CANCELLING = 2e-15
#: A sum of squares counts as at least this, so that it can divide.
LEAST_SQUARE = 1e-150


@dataclass(frozen=True, eq=False)
class Enclosure:
    """A value that differs between the designs of a box.

    For every design, |value - centre - sum of slopes[s] * p[s]| <= error, and low <= value <= high. Each symbol s
    stands for a number p[s] from -1 to 1 that all enclosures share, such as the position of one size in the box.
    So a size's effects on two values cancel in their difference, which intervals alone cannot do.
    """

    centre: Value
    slopes: Mapping[Any, Value]
    error: Value
    low: Value
    high: Value
    #: 0 only if no design's value depends on a choice that `between` left open.
    open_choice: Value = 0.0

    @property
    def spread(self) -> Value:
        """How far the symbols can move the value from its centre."""
        return sum((abs(slope) for slope in self.slopes.values()), 0.0)

    @property
    def magnitude(self) -> Value:
        """The largest absolute value."""
        return greater(self.high, -self.low)

    def narrowed(self) -> "Enclosure":
        """With the interval cut down to what the affine form allows."""
        radius = (self.spread + self.error) * WITH_ROUNDING
        return replace(self, low=greater(self.centre - radius, self.low), high=lesser(self.centre + radius, self.high))


def exactly(value: Value) -> Enclosure:
    """A value that all designs share."""
    return Enclosure(value, {}, 0.0, value, value)


def at_most(most: Value) -> Enclosure:
    """Any value from -most to most."""
    return Enclosure(0.0, {}, most, -most, most)


def weighted_sum(terms: Iterable[tuple[Value, Enclosure]], constant: Value = 0.0) -> Enclosure:
    """constant + the sum of weight * value, for weights that all designs of a box share."""
    centre = low = high = constant
    slopes: dict[Hashable, Value] = {}
    error: Value = 0.0
    open_choice: Value = 0.0
    for weight, term in terms:
        centre = centre + term.centre * weight
        for symbol, slope in term.slopes.items():
            slopes[symbol] = slopes.get(symbol, 0.0) + slope * weight
        error = error + term.error * abs(weight)
        rising = greater(weight, 0.0)
        falling = lesser(weight, 0.0)
        low = low + term.low * rising + term.high * falling
        high = high + term.high * rising + term.low * falling
        open_choice = open_choice + term.open_choice
    return Enclosure(centre, slopes, error, low, high, open_choice)


def _mixed_slopes(share: Value, first: Enclosure, second: Enclosure) -> dict[Hashable, Value]:
    # Written so that a share of 0 or 1 gives one side exactly, however large the other is.
    return {
        symbol: share * first.slopes.get(symbol, 0.0) + (1.0 - share) * second.slopes.get(symbol, 0.0)
        for symbol in {**first.slopes, **second.slopes}
    }


def _open_choice_of_mix(for_first: Value, for_second: Value, first: Enclosure, second: Enclosure) -> Value:
    """A side counts if its weight is above 0, however small. If neither is, the second counts."""
    of_second = if_above(for_second, 0.0, second.open_choice, 0.0)
    return if_above(for_first, 0.0, first.open_choice + of_second, second.open_choice)


def extreme(first: Enclosure, second: Enclosure, lead: Enclosure, is_maximum: bool) -> Enclosure:
    """The greater or the lesser of two values. `lead` is positive where `first` is that one, and is their difference.

    With the lead d from -b to a, and k = a / (a + b), max(d, 0) lies from k d to k d + k b. So the result is the
    mix k * first + (1 - k) * second with an error of k b / 2. It is exact if one side wins in the whole box.
    """
    lead = lead.narrowed()
    ahead = greater(lead.high, 0.0)
    behind = greater(-lead.low, 0.0)
    share = ahead / greater(ahead + behind, _TINY)
    # The two are equal, but for the rounding of the share.
    half_sag = greater(share * behind, (1.0 - share) * ahead) * 0.5
    centre = share * first.centre + (1.0 - share) * second.centre
    pick = greater if is_maximum else lesser
    return Enclosure(
        centre=centre + half_sag if is_maximum else centre - half_sag,
        slopes=_mixed_slopes(share, first, second),
        error=share * first.error + (1.0 - share) * second.error + half_sag,
        low=pick(first.low, second.low),
        high=pick(first.high, second.high),
        open_choice=_open_choice_of_mix(ahead, behind, first, second),
    )


def switch(lead: Enclosure, doubt: Value, then: Enclosure, otherwise: Enclosure) -> Enclosure:
    """`then` where the lead is above 0, and `otherwise` elsewhere. A lead within `doubt` of 0 may go either way."""
    surely, possibly = is_above(lead, doubt)
    either = _either((surely + possibly) * 0.5, then, otherwise)
    return replace(either, open_choice=either.open_choice + (possibly - surely) * lead.open_choice)


def is_above(lead: Enclosure, doubt: Value) -> tuple[Value, Value]:
    """Two flags: whether the lead is above 0 for every design of the box, and whether it may be for some."""
    lead = lead.narrowed()
    return if_above(lead.low, doubt, 1.0, 0.0), if_above(lead.high, -doubt, 1.0, 0.0)


def narrowed_given(value: Enclosure, condition: Enclosure) -> Enclosure:
    """With the interval cut down to the designs at which the condition is 0 or more. It holds for those alone.

    value = (value - k condition) + k condition, for any k. Least squares finds a k that leaves the bracket few slopes.
    """
    condition = condition.narrowed()
    per_square = 1.0 / greater(sum(slope * slope for slope in condition.slopes.values()), LEAST_SQUARE)
    k = sum(slope * per_square * value.slopes.get(symbol, 0.0) for symbol, slope in condition.slopes.items())
    bracket = weighted_sum([(1.0, value), (-k, condition)])
    cancelled = abs(value.centre) + value.spread + abs(k) * (abs(condition.centre) + condition.spread)
    radius = (bracket.spread + bracket.error) * WITH_ROUNDING + cancelled * CANCELLING
    ends = (k * greater(condition.low, 0.0), k * greater(condition.high, 0.0))
    return replace(
        value,
        low=greater(bracket.centre - radius + lesser(*ends), value.low),
        high=lesser(bracket.centre + radius + greater(*ends), value.high),
    )


def between(least: Enclosure, most: Enclosure) -> Enclosure:
    """Any value from one to the other."""
    return replace(_either(0.5, least, most), open_choice=1.0)


def _either(share: Value, first: Enclosure, second: Enclosure) -> Enclosure:
    """The first if the share is 1, the second if it is 0, and what holds both if it is 1/2."""

    def chosen(of_first: Value, of_second: Value, of_both: Value) -> Value:
        return if_above(share, 0.75, of_first, if_above(share, 0.25, of_both, of_second))

    tilt = weighted_sum([(0.5, first), (-0.5, second)]).spread
    bottom = lesser(first.centre - first.error, second.centre - second.error)
    top = greater(first.centre + first.error, second.centre + second.error)
    return Enclosure(
        centre=chosen(first.centre, second.centre, (top + bottom) * 0.5),
        slopes=_mixed_slopes(share, first, second),
        error=chosen(first.error, second.error, (top - bottom) * 0.5 + tilt),
        low=chosen(first.low, second.low, lesser(first.low, second.low)),
        high=chosen(first.high, second.high, greater(first.high, second.high)),
        open_choice=_open_choice_of_mix(share, 1.0 - share, first, second),
    )


def count_above(lead: Enclosure, doubt: Value) -> Enclosure:
    """1 where the lead is above 0, and 0 elsewhere, for sums such as running hours.

    With the lead d from -b to a, the count is at least d / (a + b). That plane keeps the direction in which the
    count grows, so a sum of many counts loses half as much as with `switch`.
    """
    lead = lead.narrowed()
    surely, possibly = is_above(lead, doubt)
    in_doubt = possibly - surely
    span = greater(lead.high, 0.0) + greater(-lead.low, 0.0) + doubt + doubt
    per_lead = in_doubt / greater(span, _TINY)
    bottom = (lead.centre - lead.error * WITH_ROUNDING - doubt) * per_lead + surely
    top = lead.spread * per_lead + possibly
    return Enclosure(
        centre=(top + bottom) * 0.5,
        slopes={symbol: slope * per_lead for symbol, slope in lead.slopes.items()},
        error=(top - bottom) * 0.5,
        low=surely,
        high=possibly,
        open_choice=in_doubt * lead.open_choice,
    )


def product(first: Enclosure, second: Enclosure) -> Enclosure:
    """(a + x)(b + y) = a b + a y + b x + x y, where the last term goes into the error."""
    corners = [one * other for one in (first.low, first.high) for other in (second.low, second.high)]
    return Enclosure(
        centre=first.centre * second.centre,
        slopes={
            symbol: first.centre * second.slopes.get(symbol, 0.0) + second.centre * first.slopes.get(symbol, 0.0)
            for symbol in {**first.slopes, **second.slopes}
        },
        error=abs(first.centre) * second.error
        + abs(second.centre) * first.error
        + (first.spread + first.error) * (second.spread + second.error),
        low=lesser(lesser(corners[0], corners[1]), lesser(corners[2], corners[3])),
        high=greater(greater(corners[0], corners[1]), greater(corners[2], corners[3])),
        open_choice=first.open_choice + second.open_choice,
    )


def reciprocal(value: Enclosure) -> tuple[Enclosure, Value]:
    """1 / value, and a flag that is 1 in the boxes where the value may be 0. There the enclosure means nothing.

    For x from a to b above 0, 1 / x + x / b^2 falls from 1 / a + a / b^2 to 2 / b.
    """
    value = value.narrowed()
    sign = if_above(value.low, 0.0, 1.0, -1.0)
    nearest = lesser(value.low * sign, value.high * sign)
    is_unbounded = if_above(nearest, 1e-150, 0.0, 1.0)
    nearest = if_above(is_unbounded, 0.0, 1.0, nearest)
    farthest = greater(value.magnitude, nearest)
    fall = 1.0 / (farthest * farthest)
    top = 1.0 / nearest + nearest * fall
    bottom = 2.0 / farthest
    result = Enclosure(
        centre=(top + bottom) * 0.5 * sign - value.centre * fall,
        slopes={symbol: -slope * fall for symbol, slope in value.slopes.items()},
        error=abs(top - bottom) * 0.5 + value.error * fall,
        low=lesser(sign / nearest, sign / farthest),
        high=greater(sign / nearest, sign / farthest),
        open_choice=value.open_choice,
    )
    return result, is_unbounded


def rounded_up(value: Enclosure, doubt: Value) -> Enclosure:
    """The least whole number that is not below the value, which may be off by `doubt`."""
    value = value.narrowed()
    low = round_up(value.low - doubt)
    high = round_up(value.high + doubt)
    follows = if_above(high - low, 1.0, 1.0, 0.0)
    return Enclosure(
        centre=if_above(follows, 0.0, value.centre + 0.5, (high + low) * 0.5),
        slopes={symbol: slope * follows for symbol, slope in value.slopes.items()},
        error=if_above(follows, 0.0, value.error + 0.5 + doubt, (high - low) * 0.5),
        low=low,
        high=high,
        open_choice=(high - low) * value.open_choice,
    )


def interval_if_tighter(value: Enclosure) -> Enclosure:
    """Drop the slopes where the error alone is wider than the interval. So an error cannot grow without end."""
    value = value.narrowed()
    half_width = abs(value.high - value.low) * 0.5

    def chosen(of_interval: Value, of_form: Value) -> Value:
        return if_above(half_width, value.error, of_form, of_interval)

    return replace(
        value,
        centre=chosen((value.high + value.low) * 0.5, value.centre),
        slopes={symbol: chosen(0.0, slope) for symbol, slope in value.slopes.items()},
        error=chosen(half_width, value.error),
    )


def nan_if_overflowed(value: Enclosure) -> Value:
    """0, or else NaN. A later comparison would hide an overflow, so it must be noted at once."""
    width = value.high - value.low + value.error
    return width - width
