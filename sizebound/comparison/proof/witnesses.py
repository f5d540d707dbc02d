"""Tests the bounds of each box on designs that were simulated in it, as a guard against faults in them."""

import numpy as np

from energy_system.schema import Floats
from simulation.boxes import BoxEstimates
from sizebound.gaps import ABSOLUTE_TOLERANCE, BOUND_TOLERANCE, BoundViolation


def check_witnesses(estimates: BoxEstimates, designs: Floats, values: Floats, cutoff: float) -> None:
    """Raise BoundViolation if a box's bounds rule out its own design.

    `values` are those of the designs, to be minimised. One is infinite if its design is infeasible or not in the box.
    """
    planes = estimates.constants + np.einsum("bqd,bd->bq", estimates.slopes, designs)
    bounds = np.maximum(estimates.least, planes)
    # A ratio's plane holds only below the cutoff.
    least_values = np.maximum(estimates.least[:, 0], np.minimum(planes[:, 0], cutoff))
    is_below = least_values > values + BOUND_TOLERANCE * np.abs(values) + ABSOLUTE_TOLERANCE
    is_called_infeasible = (bounds[:, 1:] > BOUND_TOLERANCE).any(axis=1) & np.isfinite(values)
    if (wrong := np.flatnonzero(is_below | is_called_infeasible)).size:
        raise BoundViolation(
            f"the design {designs[wrong[0]].tolist()} is feasible, and the bounds of its box say that it is worse "
            "than it is. That is a fault in sizebound, not a result: please report it, with the case"
        )
