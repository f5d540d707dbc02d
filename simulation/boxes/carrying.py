"""Keeps what is known about a value from one step to the next."""

from collections.abc import Hashable
from dataclasses import replace

from simulation.boxes import enclosures
from simulation.boxes.enclosures import Enclosure
from simulation.boxes.expressions import Sum, Term
from simulation.boxes.tangents import Point, Tangent
from simulation.compiler.program import Program, Value, Variable, if_above, lesser

#: A value that fades is rounded by more than a share of itself near 1e-308. So it is never known better than this.
_FADED = 1e-140


def _with_margins(state: Enclosure) -> Enclosure:
    """The enclosure's own rounding would add up over the steps, even where the simulator rounds nothing."""
    faded = if_above(state.magnitude, 0.0, _FADED, 0.0)
    rounding = (abs(state.centre) + state.spread) * enclosures.CANCELLING + faded
    return replace(state, error=state.error + rounding, low=state.low - faded, high=state.high + faded)


class Carried:
    """The variables that hold one cell's enclosure and tangents. Those that nothing reads cost no time.

    Parameters
    ----------
    program : Program
        The program for boxes.
    point : mapping
        Where the tangents touch, in the decisions on which the cell depends.
    is_state : bool
        Whether the value steers later steps, as a level does. Otherwise it only adds up, and has tangents.
    has_open_choice : bool
        Whether it may depend on a `between`.
    """

    def __init__(self, program: Program, point: Point, is_state: bool, has_open_choice: bool) -> None:
        self._point = point
        self._is_state = is_state
        parts = ["centre", "error", "low", "high", *(["open_choice"] if has_open_choice else [])]
        self._parts = {part: Variable(program, 0.0) for part in parts}
        self._slopes = {symbol: Variable(program, 0.0) for symbol in point}
        self._tangents = {
            sign: Tangent(Variable(program, 0.0), {symbol: Variable(program, 0.0) for symbol in point})
            for sign in (() if is_state else (1.0, -1.0))
        }
        #: NaN once a state has overflowed.
        self.overflow = Variable(program, 0.0)

    def store(self, value: Sum) -> None:
        enclosure = self._without_other_symbols(value.enclosure())
        if self._is_state:
            enclosure = enclosures.interval_if_tighter(_with_margins(enclosure))
            self.overflow.value += enclosures.nan_if_overflowed(enclosure)
        for part, variable in self._parts.items():
            variable.value = getattr(enclosure, part)
        for symbol, variable in self._slopes.items():
            variable.value = enclosure.slopes.get(symbol, 0.0)
        for sign, variables in self._tangents.items():
            tangent = value.times(sign).tangent(self._point)
            variables.at_point.value = tangent.at_point
            for symbol, variable in variables.slopes.items():
                variable.value = tangent.slopes.get(symbol, 0.0)

    def load(self, error_symbol: Hashable | None = None) -> Sum:
        """With a symbol of its own, the value's error cancels between the paths that it takes within one step."""
        parts = {part: variable.value for part, variable in self._parts.items()}
        slopes = {symbol: variable.value for symbol, variable in self._slopes.items()}
        if error_symbol is not None:
            slopes[error_symbol] = parts["error"]
            parts["error"] = 0.0
        tangents = tuple(
            Tangent(at_point.value, {symbol: variable.value for symbol, variable in variables.items()})
            for at_point, variables in self._tangents.values()
        )
        return Sum(0.0, {Term(Enclosure(slopes=slopes, **parts), tangents=tangents): 1.0})

    def _without_other_symbols(self, value: Enclosure) -> Enclosure:
        others: Value = sum(abs(slope) for symbol, slope in value.slopes.items() if symbol not in self._slopes)
        slopes = {symbol: slope for symbol, slope in value.slopes.items() if symbol in self._slopes}
        return replace(value, slopes=slopes, error=value.error + others, open_choice=lesser(value.open_choice, 1.0))
