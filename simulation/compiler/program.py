"""Records arithmetic on a block of designs, so that a rule written as plain Python becomes a compiled kernel.

A rule runs once, on recorded values that each stand for one float64 per design. Whatever does not depend on the
design is an ordinary float or a numpy array over the steps, and is worked out on the spot. What is left is a straight
list of instructions: it has no branch on a design, and no trace of a component or feature that the case lacks.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, TypeAlias

import numpy as np

from energy_system.schema import Floats
from simulation.compiler.instructions import Instruction, without_unused

#: A `RecordedValue`, a float, or an array with one float for each step.
Value: TypeAlias = Any

#: A steep ramp that is then clipped to 1 must not count as 0, so a factor raises noise no further than this.
_MOST_SCALED_NOISE = 1e-6

_NO_NUMPY = (
    "numpy cannot work on a design's value; write a = a + b, greater(a, b), lesser(a, b), clamp(x, low, high) "
    "or if_above(left, right, then, otherwise)"
)
#: The method that answers when the recorded value stands on the right of an array.
_REFLECTED: dict[np.ufunc, str] = {
    np.add: "__radd__",
    np.subtract: "__rsub__",
    np.multiply: "__rmul__",
    np.divide: "__rtruediv__",
    np.greater: "__lt__",
    np.less: "__gt__",
    np.greater_equal: "__le__",
    np.less_equal: "__ge__",
    np.equal: "__eq__",
    np.not_equal: "__ne__",
}


def _refusing(advice: str) -> Callable[..., NoReturn]:
    def refuse(*_: Any) -> NoReturn:
        raise TypeError(advice)

    return refuse


class RecordedValue:
    """One number for each design of a block: the result of one instruction.

    Arithmetic works as on a float. A comparison gives 1 where it holds and 0 elsewhere. Whatever needs the number
    itself, such as `if`, raises a TypeError that says what to write instead.

    Its `noise` is by how much rounding may have moved it, in its own unit. Comparing it and rounding it to a whole
    number both allow for that. It is 0 unless the value comes from `Program.reading`.
    """

    def __init__(self, program: "Program", index: int, noise: float = 0.0) -> None:
        self.program = program
        self.index = index
        self.noise = noise

    def __add__(self, other: Value) -> Value:
        return self if _is(other, 0) else self.program.apply("add", self, other)

    def __sub__(self, other: Value) -> Value:
        return self if _is(other, 0) else self.program.apply("subtract", self, other)

    def __rsub__(self, other: Value) -> Value:
        return self.program.apply("subtract", other, self)

    def __mul__(self, other: Value) -> Value:
        if _is(other, 0):
            return 0.0
        return self if _is(other, 1) else self.program.apply("multiply", self, other)

    def __truediv__(self, other: Value) -> Value:
        return self.program.apply("divide", self, other)

    def __rtruediv__(self, other: Value) -> Value:
        return self.program.apply("divide", other, self)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Value:
        return 0.0 - self

    def __pos__(self) -> Value:
        return self

    def __abs__(self) -> Value:
        return self.program.apply("absolute", self)

    def __pow__(self, exponent: Value) -> Value:
        if not isinstance(exponent, int) or exponent < 0:
            raise TypeError("a design's value takes only a whole power of 0 or more; write x ** 2, or 1 / x ** 2")
        return math.prod([self] * exponent, start=1.0)

    def __ceil__(self) -> Value:
        return round_up(self - self.noise)

    def __floor__(self) -> Value:
        return -round_up(-self - self.noise)

    def _highest_equal(self, other: Value) -> Value:
        """The highest number that this may be, and still count as equal to the other."""
        return greater(*self._within_share(other)) + max(self.noise, noise_of(other))

    def _lowest_equal(self, other: Value) -> Value:
        return lesser(*self._within_share(other)) - max(self.noise, noise_of(other))

    def _within_share(self, other: Value) -> tuple[Value, Value]:
        value = other if isinstance(other, RecordedValue) else np.asarray(other)[()]
        return value * (1 + self.program.tie_share), value * (1 - self.program.tie_share)

    def __gt__(self, other: Value) -> Value:
        return if_above(self, self._highest_equal(other), 1.0, 0.0)

    def __lt__(self, other: Value) -> Value:
        return if_above(self._lowest_equal(other), self, 1.0, 0.0)

    def __ge__(self, other: Value) -> Value:
        return if_above(self._lowest_equal(other), self, 0.0, 1.0)

    def __le__(self, other: Value) -> Value:
        return if_above(self, self._highest_equal(other), 0.0, 1.0)

    def __eq__(self, other: Value) -> Value:
        return if_above(self, self._highest_equal(other), 0.0, self >= other)

    def __ne__(self, other: Value) -> Value:
        return if_above(self, self._highest_equal(other), 1.0, self < other)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a dispatch rule cannot branch on a design's value; write if_above(left, right, then, otherwise) "
            "for `if`, greater(a, b) for max, and lesser(a, b) for min"
        )

    __float__ = __int__ = __index__ = __round__ = __trunc__ = _refusing(
        "a design's value is not known while the rule is recorded; keep to arithmetic, if_above and round_up"
    )
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refusing(
        "a design's value has no // or %; write math.floor(a / b), or a - b * math.floor(a / b)"
    )
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = __invert__ = _refusing(
        "a comparison of a design's values is 1 or 0; write a * b for `and`, greater(a, b) for `or`, 1 - a for `not`"
    )
    __rpow__ = _refusing("a design's value cannot be an exponent; work the power out from the case's values")
    __array_function__ = _refusing(_NO_NUMPY)

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Value, **options: Any) -> Value:
        """numpy hands over `array * value` and its like here."""
        if method != "__call__" or options or function not in _REFLECTED or isinstance(inputs[0], RecordedValue):
            raise TypeError(_NO_NUMPY)
        return getattr(self, _REFLECTED[function])(inputs[0])


def _is(value: Value, number: float) -> bool:
    if isinstance(value, RecordedValue):
        return False
    return value == number if isinstance(value, float) else bool(np.all(value == number))


def noise_of(value: Value) -> float:
    """By how much rounding may have moved a value, in its own unit."""
    return value.noise if isinstance(value, RecordedValue) else 0.0


def _noise_after(operation: str, values: tuple[Value, ...]) -> float:
    """Noise follows a value while its unit is known: through sums, choices, and plain factors."""
    if operation in ("add", "subtract", "absolute", "if_above"):
        return max(noise_of(value) for value in values[-2:])
    if operation not in ("multiply", "divide") or isinstance(values[1], RecordedValue) or np.ndim(values[1]):
        return 0.0
    factor = abs(float(values[1]))
    if not 0 < factor < math.inf:
        return 0.0
    noise = noise_of(values[0])
    scaled = noise * factor if operation == "multiply" else noise / factor
    return min(scaled, max(noise, _MOST_SCALED_NOISE))


def _program_of(*values: Value) -> "Program | None":
    return next((value.program for value in values if isinstance(value, RecordedValue)), None)


def if_above(left: Value, right: Value, then: Value, otherwise: Value) -> Value:
    """`then` where left > right, and `otherwise` elsewhere."""
    if isinstance(then, float) and _is(otherwise, then):
        return then
    program = _program_of(left, right, then, otherwise)
    if program is None:
        return np.asarray(np.where(left > right, then, otherwise))[()]
    return program.apply("if_above", left, right, then, otherwise)


def greater(left: Value, right: Value) -> Value:
    """The larger of two values, for each design and step."""
    return if_above(left, right, left, right)


def lesser(left: Value, right: Value) -> Value:
    """The smaller of two values, for each design and step."""
    return if_above(right, left, left, right)


def clamp(value: Value, low: Value, high: Value) -> Value:
    """The value, but no less than `low` and no more than `high`."""
    return lesser(greater(value, low), high)


def round_up(value: Value) -> Value:
    """The least whole number that is not below the value."""
    return value.program.apply("round_up", value) if isinstance(value, RecordedValue) else np.ceil(value)


class Variable:
    """Carries a value from one step or pass to the next. Read and assign its attribute `value`."""

    def __init__(self, program: "Program", initial: Value) -> None:
        self._program = program
        self._index = program.record("cell").index
        self.value = initial

    @property
    def value(self) -> Value:
        """What was last assigned."""
        return self._program.record("load", self._index)

    @value.setter
    def value(self, value: Value) -> None:
        self._program.record("store", self._index, self._program.operand(value))


class Program:
    """The instructions for one block of designs. Cases that differ only in their numbers share them."""

    def __init__(self, steps: int) -> None:
        self.steps = steps
        self.instructions: list[Instruction] = []
        self.outputs: list[Any] = []
        self.traces: list[Any] = []
        self._constants: dict[float, int] = {}
        self._series: list[Floats] = []
        #: Comparisons take two values as equal if they differ by no more than this share.
        self.tie_share = 0.0

    def record(self, *instruction: Any) -> RecordedValue:
        """Append an instruction whose arguments are already indices."""
        self.instructions.append(instruction)
        return RecordedValue(self, len(self.instructions) - 1)

    def apply(self, operation: str, *values: Value) -> RecordedValue:
        """Append an operation on these values."""
        result = self.record(operation, *(self.operand(value) for value in values))
        result.noise = _noise_after(operation, values)
        return result

    def reading(self, value: Value, noise: float) -> RecordedValue:
        """This value as a recorded one, which rounding may have moved by up to `noise`."""
        return RecordedValue(self, self.operand(value), noise)

    def operand(self, value: Value) -> int:
        """The index of the instruction that yields this value."""
        if isinstance(value, RecordedValue):
            return value.index
        if np.ndim(value):
            known = (index for index, series in enumerate(self._series) if np.array_equal(series, value))
            index = next(known, len(self._series))
            if index == len(self._series):
                self._series.append(np.array(value, dtype=np.float64))  # a copy, since a rule may change its own
            return self.record("series", index).index
        if value in (0, 1):
            return self.record("literal", float(value)).index
        return self.record("constant", self._constants.setdefault(float(value), len(self._constants))).index

    def size(self, index: int) -> RecordedValue:
        """The size of the component at this position in the case (units)."""
        return self.record("size", index)

    def output(self, name: Any, value: Value) -> None:
        """Hand a value back for each design."""
        self.record("output", len(self.outputs), self.operand(value))
        self.outputs.append(name)

    def trace(self, name: Any, value: Value) -> None:
        """Hand the first design's value back for each step."""
        self.record("trace", len(self.traces), self.operand(value))
        self.traces.append(name)

    @contextmanager
    def each_step(self, backwards: bool = False) -> Iterator[None]:
        """Repeat what is recorded inside for every step of the series."""
        self.record("each_step", backwards)
        yield
        self.record("end")

    @contextmanager
    def loop(self) -> Iterator[None]:
        """Repeat what is recorded inside, until `leave_unless_any_above` leaves."""
        self.record("loop")
        yield
        self.record("end")

    @contextmanager
    def with_ties_within(self, share: float) -> Iterator[None]:
        """Inside, the operators that compare take two values as equal if they differ by no more than this share."""
        self.tie_share = share
        try:
            yield
        finally:
            self.tie_share = 0.0

    def leave_unless_any_above(self, left: Value, right: Value) -> None:
        """Leave the innermost loop, unless left > right in some design of the block."""
        self.apply("leave_unless_any_above", left, right)

    def drop_unused(self) -> None:
        """Remove the instructions that no output needs, and repeated ones, so that the rest compiles sooner."""
        self.instructions = without_unused(self.instructions)

    def constants(self) -> Floats:
        """The numbers that the instructions refer to."""
        return np.array(list(self._constants), dtype=np.float64)

    def series(self) -> Floats:
        """The series that the instructions refer to, with a row for each."""
        return np.array(self._series, dtype=np.float64).reshape(len(self._series), self.steps)
