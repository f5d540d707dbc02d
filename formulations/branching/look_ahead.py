"""A short branch and bound on a method's estimates alone, to find which design to examine first."""

import heapq
import itertools
from collections.abc import Callable

from energy_system.schema import Floats
from formulations.branching.boxes import Box, SizeGeometry
from formulations.certificates.bound import split_box
from formulations.milp.matrix import LinearModel

_MOST_SPLITS = 20


def likeliest_design(
    model: LinearModel, box: Box, estimate: Callable[[Box], tuple[Floats, float] | None]
) -> Floats | None:
    """The valid design with the lowest estimate, or None if a few splits do not reach it.

    `estimate` gives a box's best point, which begins with the sizes, and its objective. None means an empty box.
    """
    geometry = SizeGeometry(model)
    order = itertools.count()
    estimated: list[tuple[float, int, Floats, Box]] = []
    parts = [box]
    for _ in range(_MOST_SPLITS):
        for part in parts:
            if not part.is_empty and (found := estimate(part)):
                point, objective = found
                heapq.heappush(estimated, (objective, next(order), point[model.sizes], part))
        if not estimated:
            break
        _, _, sizes, box = heapq.heappop(estimated)
        split = geometry.split_at(sizes, box, model.cost[model.sizes])
        if split is None:
            return geometry.design_at(sizes, box)
        parts = [geometry.tied(*half) for half in split_box(*box, split, model)]
    return None
