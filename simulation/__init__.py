"""The simulator: dispatch rules as compiled kernels, and the indices that they yield."""

from typing import Protocol, assert_never

from energy_system.case import Case
from energy_system.objectives import CostObjective, HydrogenYield
from energy_system.schedule import Schedule
from energy_system.schema import Floats


class Simulator(Protocol):
    """A case's dispatch rule as a black box. `designs` has a row for each design and a column for each decision."""

    case: Case

    def evaluate(self, designs: Floats) -> tuple[Floats, Floats]:
        """The objective of each design, and by how much it violates the constraints (0 if feasible)."""

    def indices(self, designs: Floats) -> dict[str, Floats]:
        """The objective, the violation and the main indices of each design."""

    def schedule(self, design: Floats) -> Schedule:
        """Every flow and level of one design."""


def simulator_for(case: Case, few_designs: bool = False) -> Simulator:
    """The simulator of the case's objective. Raises InputError if it does not know a component or the rule.

    With `few_designs` it is quicker to build and may be slower to run. The results are the same.
    """
    # Imported here, because numba is slow to load and the hydrogen yield does not need it.
    match case.objective:
        case CostObjective():
            from simulation.balance import BalanceSimulator

            return BalanceSimulator(case, few_designs=few_designs)
        case HydrogenYield():
            from simulation.hydrogen_yield import YieldSimulator

            return YieldSimulator(case)
        case unknown:
            assert_never(unknown)
