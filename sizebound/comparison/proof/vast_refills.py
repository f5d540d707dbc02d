"""Designs on which the simulator's verdict is not trusted: those with a vast storage, where a storage must refill.

A vast level is rounded. So a storage that ends exactly at its start may count as too low, and its design as infeasible.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from energy_system.case import Case
from formulations.certificates.bound import Plane
from simulation.level_rounding import LevelRounding
from sizebound.comparison.proof.milp_planes import MilpPlanes


def least_doubted_value(case: Case, checked_planes: Callable[[], Sequence[Plane]]) -> float:
    """What the MILP's planes prove about those designs, as a value to minimise. It is infinite if there are none."""
    vast_sizes = LevelRounding(case).vast_sizes
    if not (vast_sizes and any(storage.must_refill for storage in case.storages.values())):
        return math.inf
    space = case.space
    # A box for each storage. That of a fixed or a tied size holds all designs.
    sizes = [[size * (name == storage) for name in space.names] for storage, size in vast_sizes.items()]
    lower = np.maximum(space.lower, np.array(sizes) / space.units_per_decision)
    return float(MilpPlanes(case, checked_planes()).least(lower, np.broadcast_to(space.upper, lower.shape)).min())
