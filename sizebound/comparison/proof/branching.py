"""Branch and bound over boxes of designs, for the optimum under the dispatch rule.

A box is dropped when none of its designs is feasible, or none is below the cutoff: the best known objective less
the gap. The cutoff only falls, so what was dropped stays dropped. Every design is then in an open box, or no better
than the cutoff, and the search can stop at any time with the lower of the two as its bound.
"""

import heapq
import itertools
import math
from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from energy_system.case import Case
from energy_system.schema import Floats
from simulation.boxes import BoxEstimates, box_simulator_for
from sizebound.comparison.proof import small_lp
from sizebound.comparison.proof.boxes import Boxes, Planes
from sizebound.comparison.proof.effort import OPERATIONS_PER_EFFORT, Effort, Ending
from sizebound.comparison.proof.milp_planes import MilpPlanes
from sizebound.comparison.proof.sides import Sides, tie_edges
from sizebound.comparison.proof.witnesses import check_witnesses
from sizebound.comparison.reference_search import ReferenceSearch
from sizebound.gaps import ABSOLUTE_TOLERANCE, relative_gap

_KEPT_PLANES = 16
_BOXES_IN_A_PILE = 32
_MOST_PILES_AT_ONCE = 8
_OPERATIONS_AT_ONCE = 4e9
#: What a box and a round cost outside the kernel, in operations. It matters for short series.
_OVERHEAD_PER_BOX = 3e6
_OVERHEAD_PER_ROUND = 2e8
#: About a gigabyte.
_MOST_OPEN_BOXES = 10**6
# Where the objective is convex in some sizes, a box gets several tangents before it is cut.
_MOST_VISITS = 10
_TOWARDS_CENTRE = 0.35


class Proof(NamedTuple):
    """No feasible design is below `bound`, as a value to minimise. It is infinite if no design is feasible."""

    bound: float
    ending: Ending
    boxes: int


class _OpenBoxes:
    """Piles of boxes with like bounds, the lowest pile first."""

    def __init__(self) -> None:
        self._piles: list[tuple[float, int, Boxes]] = []
        self._numbers = itertools.count()
        self.count = 0

    @property
    def bound(self) -> float:
        return self._piles[0][0] if self._piles else math.inf

    def add(self, boxes: Boxes) -> None:
        order = np.argsort(boxes.bounds, kind="stable")
        for first in range(0, len(order), _BOXES_IN_A_PILE):
            pile = boxes[order[first : first + _BOXES_IN_A_PILE]]
            heapq.heappush(self._piles, (float(pile.bounds[0]), next(self._numbers), pile))
        self.count += len(boxes)

    def take(self, wanted: int) -> Boxes:
        piles = [heapq.heappop(self._piles)[2]]
        while self._piles and sum(map(len, piles)) + len(self._piles[0][2]) <= wanted:
            piles.append(heapq.heappop(self._piles)[2])
        self.count -= sum(map(len, piles))
        return Boxes.joined(piles)


class BranchAndBound:
    """Raises a bound towards the search's best design, and gives the search every better design that it meets."""

    def __init__(
        self, case: Case, search: ReferenceSearch, milp: MilpPlanes, effort: Effort, known_bound: float = -math.inf
    ) -> None:
        self._known_bound = known_bound
        self._case = case
        self._space = case.space
        self._search = search
        self._milp = milp
        self._effort = effort
        # Compiling uses none of a time limit.
        with effort.clock.paused() if effort.clock else nullcontext():
            self._simulator = box_simulator_for(case, effort.threads)
            small_lp.load_compiled_code()
        self._operations = 0.0
        self._open = _OpenBoxes()
        self._boxes = 0
        self._rounds = 0
        #: The least bound of the boxes that are too small to cut.
        self._stalled_bound = math.inf

    def run(self) -> Proof:
        whole = Boxes.whole(self._space, _KEPT_PLANES)
        root = self._with_milp_planes(replace(whole, bounds=np.array([self._known_bound])))
        if not len(root):
            return self._proof("closed")
        self._open.add(root)
        sides = Sides(root, lambda *box: _planes(self._estimate(*box)), self._simulator.has_convex_sizes)
        piles = np.clip(_OPERATIONS_AT_ONCE // self._work_for(_BOXES_IN_A_PILE), 1, _MOST_PILES_AT_ONCE)
        polished_value = self._search.best_value
        next_polish = 1
        while not (ending := self._ending()):
            self._round(self._open.take(int(piles) * _BOXES_IN_A_PILE), sides)
            self._rounds += 1
            self._known_bound = self._bound
            # A better design is seldom the best near it. Polishing is dear, so it gets rarer as the search goes on.
            if self._search.best_value < polished_value and self._rounds >= next_polish:
                self._search.polish()
                polished_value = self._search.best_value
                next_polish = 2 * self._rounds
            if self._effort.report:
                self._effort.report(self._boxes, relative_gap(self._search.best_value, self._bound, "min"))
        return self._proof(ending)

    @property
    def _cutoff(self) -> float:
        """The least bound that closes the gap, and a little more, so that rounding cannot open it again."""
        best = self._search.best_value
        gap = self._effort.gap * (1 - 1e-6)
        if abs(best) <= ABSOLUTE_TOLERANCE / 2:
            return -ABSOLUTE_TOLERANCE / 2
        return best / (1 + gap) if best > 0 else best / (1 - gap)

    @property
    def _bound(self) -> float:
        return max(min(self._cutoff, self._open.bound, self._stalled_bound), self._known_bound)

    def _proof(self, ending: Ending) -> Proof:
        return Proof(self._bound, ending, self._boxes)

    def _ending(self) -> Ending | None:
        effort = self._effort
        if self._open.bound >= self._cutoff:
            return "closed" if self._stalled_bound >= self._cutoff else "stalled"
        if effort.clock and effort.has_run_out_of_time():
            return effort.clock.status
        operations = self._operations + self._rounds * _OVERHEAD_PER_ROUND
        if operations >= effort.amount * OPERATIONS_PER_EFFORT or self._open.count > _MOST_OPEN_BOXES:
            return "effort_limit"
        return None

    def _work_for(self, boxes: int) -> float:
        return self._simulator.operations_for(boxes) + boxes * _OVERHEAD_PER_BOX

    def _estimate(self, lower: Floats, upper: Floats, points: Floats) -> BoxEstimates:
        self._boxes += len(lower)
        self._operations += self._work_for(len(lower))
        return self._simulator.estimate(lower, upper, points, self._cutoff)

    def _with_milp_planes(self, boxes: Boxes) -> Boxes:
        return boxes.tightened(self._milp.over(boxes.lower, boxes.upper), self._space, self._cutoff)

    def _round(self, boxes: Boxes, sides: Sides) -> None:
        space = self._space
        centres = (boxes.lower + boxes.upper) / 2
        # The lowest point finds an optimum on an edge, and the centre one that lies inside a constraint.
        candidates = np.vstack([boxes.points, centres[::2]])
        candidates = np.where(space.integer, np.round(candidates), candidates)
        values, violations = self._search.evaluate(candidates)
        values = np.where(violations == 0, values, np.inf)
        # That was the only design of a box that is one point.
        wide = np.flatnonzero((boxes.bounds < self._cutoff) & (boxes.lower < boxes.upper).any(axis=1))
        boxes = boxes[wide]
        if len(boxes):
            boxes = self._simulated(boxes, candidates[wide], values[wide])
        is_visited_again = (boxes.visits > 0) | (boxes.lower == boxes.upper).all(axis=1)
        self._open.add(boxes[is_visited_again])
        if len(boxes := boxes[~is_visited_again]):
            edges = tie_edges(self._case, boxes)
            has_edge = np.isfinite(edges)
            cut_across = np.where(has_edge.any(axis=1), has_edge.argmax(axis=1), sides.to_cut(boxes, self._cutoff))
            self._stalled_bound = min(self._stalled_bound, boxes.bounds[cut_across < 0].min(initial=math.inf))
            can_cut = cut_across >= 0
            halves = boxes[can_cut].halved(cut_across[can_cut], edges[can_cut], space)
            self._open.add(self._with_milp_planes(halves))

    def _simulated(self, boxes: Boxes, designs: Floats, values: Floats) -> Boxes:
        """What the simulator's bounds leave of the boxes. Those that deserve another tangent have `visits` above 0.

        The bounds are first tested on a design of each box with its value, and on the best design.
        """
        points = (boxes.lower + boxes.upper) / 2
        if self._simulator.has_convex_sizes:
            points = boxes.points + _TOWARDS_CENTRE * (points - boxes.points)
        estimates = self._estimate(boxes.lower, boxes.upper, points)
        check_witnesses(estimates, designs, values, self._cutoff)
        if (best := self._search.best_design) is not None:
            holds_best = ((boxes.lower <= best) & (best <= boxes.upper)).all(axis=1)
            best_values = np.where(holds_best, self._search.best_value, np.inf)
            check_witnesses(estimates, np.broadcast_to(best, designs.shape), best_values, self._cutoff)
        planes = _planes(estimates)
        is_infeasible = (estimates.least[:, 1:] > 0).any(axis=1)
        boxes = replace(boxes, bounds=np.where(is_infeasible, np.inf, np.maximum(boxes.bounds, estimates.least[:, 0])))
        if self._simulator.has_convex_sizes:
            # If even a point's own tangents leave it open, no other can close the box.
            rules_out_point = (planes.at(points) > np.where(planes.is_cost, self._cutoff, 0.0)).any(axis=1)
            boxes = replace(boxes, visits=(boxes.visits + 1) * (rules_out_point & (boxes.visits < _MOST_VISITS)))
        is_open = boxes.bounds < self._cutoff
        return boxes[is_open].tightened(planes[is_open], self._space, self._cutoff)


def _planes(estimates: BoxEstimates) -> Planes:
    is_cost = np.zeros(estimates.constants.shape, dtype=np.bool_)
    is_cost[:, 0] = True
    return Planes(estimates.constants, estimates.slopes, is_cost)
