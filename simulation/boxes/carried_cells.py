"""All cells that one loop over the steps carries from each step to the next."""

from collections.abc import Hashable, Mapping

from simulation.boxes.carrying import Carried
from simulation.boxes.data_flow import DataFlow
from simulation.boxes.expressions import Sum
from simulation.boxes.forks import Fork, Sides, SumAlongLevel
from simulation.boxes.tangents import Point
from simulation.compiler.program import Program, Value


def error_symbol(cell: int) -> Hashable:
    """The symbol that stands for a cell's error within one step."""
    return "cell", cell


class CarriedCells:
    """Stores and loads the cells of the `each_step` at index `start`. They begin with the values in `cells`."""

    def __init__(self, program: Program, flow: DataFlow, start: int, point: Point, cells: Mapping[int, Sum]) -> None:
        self._flow = flow
        self._carried = {
            cell: Carried(
                program,
                {symbol: point[symbol] for symbol in point if symbol in flow.symbols[cell]},
                is_state=cell in flow.compared,
                has_open_choice=cell in flow.open_choices,
            )
            for cell in flow.carried[start]
        }
        self.jump = flow.jump_in(start)
        sums = [cell for cell in self.jump.moved if cell not in flow.compared] if self.jump else []
        self._along_level = {cell: SumAlongLevel(program, self._carried[cell]) for cell in sums}
        self.store(cells)

    @property
    def overflow(self) -> Value:
        """NaN once a state has overflowed."""
        return sum((carried.overflow.value for carried in self._carried.values()), 0.0)

    def store(self, cells: Mapping[int, Sum]) -> None:
        for cell, carried in self._carried.items():
            carried.store(cells[cell])

    def store_forked(self, cells: Mapping[int, Sum], fork: Fork, moved: Mapping[int, Sides]) -> None:
        """The cells that the switch moves are joined from its two sides."""
        assert self.jump
        for cell, carried in self._carried.items():
            if cell in self._along_level:
                self._along_level[cell].store(fork, moved[cell], moved[self.jump.level])
            else:
                carried.store(fork.joined(moved[cell]) if cell in moved else cells[cell])

    def load(self, in_step: bool) -> dict[int, Sum]:
        with_symbol = self._flow.feeding_back_twice if in_step else set()
        cells = {
            cell: carried.load(error_symbol(cell) if cell in with_symbol else None)
            for cell, carried in self._carried.items()
        }
        if self.jump:
            cells |= {cell: along.load(cells[self.jump.level]) for cell, along in self._along_level.items()}
        return cells
