"""Each operation's result holds the true value, wherever its arguments lie in their enclosures."""

import numpy as np
import pytest

from simulation.boxes import enclosures, tangents
from simulation.boxes.enclosures import Enclosure, weighted_sum

COUNT = 20_000
RNG = np.random.default_rng(0)
POSITION = {symbol: RNG.choice([-1, 1, *RNG.uniform(-1, 1, 4)], COUNT) for symbol in "xy"}


def drawn(seed):
    """An enclosure for each of many boxes, and a true value in it. Some are exact, and some intervals are tight."""
    rng = np.random.default_rng(seed)

    def numbers():
        return rng.normal(size=COUNT) * 10.0 ** rng.integers(-2, 2, COUNT) * (rng.random(COUNT) < 0.8)

    centre, error, slopes = numbers(), abs(numbers()), {symbol: numbers() for symbol in POSITION}
    value = (
        centre + sum(slopes[symbol] * POSITION[symbol] for symbol in slopes) + error * rng.choice([-1, 0.3, 1], COUNT)
    )
    return Enclosure(centre, slopes, error, value - abs(numbers()), value + abs(numbers())), value


def assert_holds(enclosure, value, where=True):
    rounding = 1e-12 * (1 + abs(enclosure.centre) + enclosure.spread + enclosure.error)
    linear = enclosure.centre + sum(slope * POSITION[symbol] for symbol, slope in enclosure.slopes.items())
    assert np.all(abs(value - linear) <= enclosure.error + rounding, where=where)
    assert np.all((enclosure.low - rounding <= value) & (value <= enclosure.high + rounding), where=where)


(A, a), (B, b), (C, c) = drawn(1), drawn(2), drawn(3)
A_LESS_B = weighted_sum([(1.0, A), (-1.0, B)])
OPERATIONS = {
    "sum": (lambda: weighted_sum([(2.0, A), (np.sign(c), B)], 3.0), 2 * a + np.sign(c) * b + 3),
    "greater": (lambda: enclosures.extreme(A, B, A_LESS_B, True), np.maximum(a, b)),
    "lesser": (lambda: enclosures.extreme(B, A, A_LESS_B, False), np.minimum(a, b)),
    "switch": (lambda: enclosures.switch(C, 0.0, A, B), np.where(c > 0, a, b)),
    "switch in doubt": (lambda: enclosures.switch(C, 0.2, A, B), np.where(c + 0.1 * np.sign(a) > 0, a, b)),
    "between": (lambda: enclosures.between(A, B), 0.3 * a + 0.7 * b),
    "count": (lambda: enclosures.count_above(A, 0.0), a > 0),
    "count in doubt": (lambda: enclosures.count_above(A, 0.2), a + 0.19 * np.sign(b) > 0),
    "product": (lambda: enclosures.product(A, B), a * b),
    "round up": (lambda: enclosures.rounded_up(A, 1e-9), np.ceil(a)),
    "interval if tighter": (lambda: enclosures.interval_if_tighter(A), a),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_the_result_holds_the_true_value(name):
    operation, value = OPERATIONS[name]
    # Where a lead is exactly 0, this test's own rounding could decide either way.
    assert_holds(operation(), value, where=(abs(a) > 1e-12) & (abs(c) > 1e-12))


def test_a_narrowed_value_holds_wherever_its_condition_does():
    narrowed = enclosures.narrowed_given(A, C)
    assert (narrowed.low > A.narrowed().low).mean() > 0.05
    assert_holds(narrowed, a, where=c >= 0)


def test_given_that_x_is_above_y_their_difference_cannot_be_negative():
    difference = Enclosure(0.0, {"x": 1.0, "y": -1.0}, 0.0, -2.0, 2.0)
    narrowed = enclosures.narrowed_given(weighted_sum([(-3.0, difference)], 5.0), difference)
    assert (narrowed.low, narrowed.high) == pytest.approx((5 - 3 * 2, 5))


def test_a_reciprocal_holds_wherever_it_claims_to():
    result, is_unbounded = enclosures.reciprocal(A)
    assert 0.1 < is_unbounded.mean() < 0.8
    assert_holds(result, 1 / np.where(a == 0, np.nan, a), where=is_unbounded == 0)


def test_the_greater_of_x_and_0_over_minus_1_to_3_lies_between_two_lines():
    x = Enclosure(1.0, {"x": 2.0}, 0.0, -1.0, 3.0)
    result = enclosures.extreme(x, enclosures.exactly(0.0), x, True)
    # From 3/4 x to the chord 3/4 x + 3/4.
    assert (result.centre, result.slopes["x"], result.error, result.low, result.high) == (1.125, 1.5, 0.375, 0, 3)


def test_a_tangent_lies_beneath_the_greater_value():
    point = {"x": RNG.uniform(-1, 1, COUNT)}
    at_point, slopes = tangents.higher(tangents.beneath(A, point), tangents.beneath(B, point))
    assert np.all(at_point + slopes["x"] * (POSITION["x"] - point["x"]) <= np.maximum(a, b) + 1e-12)
