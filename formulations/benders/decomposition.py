"""Benders decomposition: the master proposes sizes, and the subproblem answers with cuts."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from energy_system.schema import Floats
from formulations.benders.master import Master
from formulations.benders.master_lp import Proposal
from formulations.benders.period_master import PeriodMaster
from formulations.benders.periods import Periods
from formulations.benders.subproblem import EXACT, FEASIBLE, Accuracy, Reply, Subproblem
from formulations.branching.boxes import Box, SizeGeometry
from formulations.branching.cuts import Cut
from formulations.branching.look_ahead import likeliest_design
from formulations.branching.tree import SMALLEST_SURE_GAP, Attempt, Relaxed, SizeTree, is_within_gap
from formulations.solver.clock import Clock, Stopped
from formulations.solver.highs import SolverError

# The relaxation only has to show where the integer optimum lies.
_RELAXATION_GAP = 1e-4
_ROUGH_GAP = 1e-3
_MOST_ROUNDS = 5000
_GRACE_S = 2.0
# Round a hint, each size may first move by what this share of the total cost would buy.
_RADIUS = 0.01
_WIDEST_RADIUS = 10.0
# A subproblem may leave open this share of the gap that is still open.
_SLACK = 0.1
# Each spliced cut may end up in the certificate. A tree that needs more goes on with the plain master.
_MOST_SPLICES = 100


class Hint(NamedTuple):
    """Sizes that are likely to be near the optimum, and cuts that are already known."""

    sizes: Floats | None = None
    cuts: Sequence[Cut] = ()


@dataclass
class TrustRegion:
    centre: Floats
    radius: float


@dataclass
class _Incumbent:
    objective: float = math.inf
    point: Floats | None = None


class Decomposition:
    """Solves a model within given size bounds. Cuts hold for all sizes, so they are kept between solves.

    Each trial goes `stride` of the way from the best point towards the master's, which damps its swings.
    `find_hint` is called once, when there are first sizes to choose. With `periods`, a master that splits each cut
    by period does the proposing. The evidence always comes from the plain master.
    """

    def __init__(
        self,
        subproblem: Subproblem,
        clock: Clock,
        stride: float = 1.0,
        find_hint: Callable[[Box], Hint] = lambda _: Hint(),
        periods: Periods | None = None,
    ) -> None:
        self.name = subproblem.name
        self.checker = subproblem.checker
        self._model = subproblem.checker.model
        self._subproblem = subproblem
        self._clock = clock
        self._stride = stride
        self._find_hint = find_hint
        self._hint: Hint | None = None
        self._master = Master(subproblem, clock)
        self._given_cuts = len(self._master.cuts)
        self._by_period = PeriodMaster(self.checker, periods, clock) if periods and periods.count > 1 else None
        if periods and self._by_period:
            for cut in self._master.cuts:
                self._by_period.add(periods.split(cut))
        self._splices = 0
        self._gap = 0.0
        self._geometry = SizeGeometry(self._model)
        self._box = Box(*self._model.problem.size_bounds())
        #: The best valid design, and the best point when fractions of units are allowed.
        self._best = _Incumbent()
        self._relaxed = _Incumbent()
        self._examined: set[bytes] = set()
        self._typical_cost = 1.0

    @property
    def best_objective(self) -> float:
        return self._best.objective

    @property
    def relaxed_optimum(self) -> Floats | None:
        """The best sizes of the last solve, integers aside. None if it found none."""
        return None if self._relaxed.point is None else self._relaxed.point[self._model.sizes]

    @property
    def cuts(self) -> list[Cut]:
        """Those from the dispatch, the latest last."""
        return self._master.cuts[self._given_cuts :]

    def solve(self, box: Box, gap: float) -> Attempt:
        self._box = box
        self._gap = gap
        self._splices = 0
        self._best = _Incumbent()
        self._relaxed = _Incumbent()
        self._examined = set()
        tree = SizeTree(self._model, self._master.floor, box)
        seen = self._geometry.within_reach(box)
        was_stopped = False
        try:
            has_counts = np.any(self._geometry.whole & (seen.lower < seen.upper))
            hint = self._hinted_sizes() if np.any(seen.lower < seen.upper) else None
            self._relax_all(seen, max(gap, _RELAXATION_GAP) if has_counts else gap, hint)
            if has_counts:
                self._examine_likeliest(seen, gap)
            tree.search(self, gap)
        except Stopped:
            was_stopped = True
            with self._clock.grace(_GRACE_S):
                self._round_up(seen)
                tree.relax_leaves(self.relax)
        sizes = schedule = None
        if self._best.point is not None:
            sizes = dict(zip(self._model.problem.case.components, self._best.point.tolist(), strict=True))
            schedule = self._subproblem.kept_schedule(sizes)
        return Attempt(sizes, schedule, tree.certificate(), tuple(self._master.cuts[1:]), was_stopped)

    def _examine_likeliest(self, box: Box, gap: float) -> None:
        """Once the best design is known, the cuts rule out most others without a dispatch."""
        design = likeliest_design(self._model, box, lambda part: self._propose(*self._master.limits(part)))
        if design is not None:
            self.examine(design, box, gap)

    def solve_roughly(self, box: Box) -> None:
        """Bring `relaxed_optimum` near the optimum."""
        self._box = box
        self._relax_all(self._geometry.within_reach(box), _ROUGH_GAP, self._hinted_sizes())

    def _hinted_sizes(self) -> Floats | None:
        if self._hint is None:
            self._hint = self._find_hint(self._box)
            for cut in self._hint.cuts:
                if math.isfinite(cut.plane.constant):
                    self._add(cut)
        return self._hint.sizes

    def is_closed(self, bound: float, gap: float) -> bool:
        return self._is_within(bound, self._best.objective, gap)

    def relax(self, box: Box) -> Relaxed:
        limits = self._master.limits(box)
        proposal = self._master.solve(*limits, self._typical_cost)
        if self._by_period and not self._closes_box(proposal):
            proposal = self._propose(*limits)
            if self._by_period and self._closes_box(proposal):
                proposal = self._splice(self._by_period, *limits)
        if proposal is None:
            return Relaxed(None, math.inf, self._master.evidence())
        return Relaxed(proposal.point[self._model.sizes], proposal.bound, self._master.evidence())

    def _closes_box(self, proposal: Proposal | None) -> bool:
        return proposal is None or self.is_closed(proposal.bound, max(self._gap, SMALLEST_SURE_GAP / 2))

    def _splice(self, by_period: PeriodMaster, lower: Floats, upper: Floats) -> Proposal | None:
        """Hand what closed a box to the plain master as one cut, and return that master's answer."""
        with suppress(SolverError):
            self._master.add(by_period.spliced_cut())
        self._splices += 1
        proposal = self._master.solve(lower, upper, self._typical_cost)
        if not self._closes_box(proposal) or self._splices >= _MOST_SPLICES:
            self._do_without_periods()
        return proposal

    def _do_without_periods(self) -> None:
        """What was examined with their help may be open again."""
        self._by_period = None
        self._examined = set()

    def _propose(self, lower: Floats, upper: Floats) -> Proposal | None:
        if self._by_period:
            try:
                return self._by_period.solve(lower, upper, self._typical_cost)
            except SolverError:
                self._do_without_periods()
        return self._master.solve(lower, upper, self._typical_cost)

    def _add(self, cut: Cut) -> None:
        self._master.add(cut)
        if self._by_period:
            self._by_period.add(cut)

    def examine(self, design: Floats, box: Box, gap: float) -> bool:
        """Hold the whole numbers, and add cuts until the best of the other sizes is known."""
        lower, upper = self._master.limits(Box(*(np.where(self._geometry.whole, design, bound) for bound in box)))
        key = np.append(lower, upper).tobytes()
        if key in self._examined:
            return False
        self._examined.add(key)
        self._converge(lower, upper, gap / 2, _Incumbent(), TrustRegion(self._point_for(design), math.inf))
        return True

    def _point_for(self, sizes: Floats) -> Floats:
        """With a cyclic storage half full."""
        capacity_kwh = self._subproblem.start_capacity_kwh
        return sizes if capacity_kwh is None else np.append(sizes, capacity_kwh @ sizes / 2)

    def _relax_all(self, box: Box, gap: float, hint: Floats | None) -> None:
        first = self._point_for(box.upper if hint is None else np.clip(hint, *box))
        known = self._hint.cuts if self._hint else ()
        self._rescale(max((cut.plane.at(first) for cut in known if not cut.is_feasibility_cut), default=0.0), first)
        if known and not self._propose(*self._master.limits(box)):
            return
        if hint is None or not known:
            self._try(first, self._relaxed)
        region = TrustRegion(first, math.inf if hint is None else _RADIUS)
        self._converge(*self._master.limits(box), gap, self._relaxed, region)

    def _round_up(self, box: Box) -> None:
        """After an early stop, the best point so far may have fractions of units, or there may be none."""
        point = self._point_for(box.upper) if self._relaxed.point is None else self._relaxed.point
        self._rescale(0.0 if self._best.point is None else self._best.objective, point)
        rounded = point.copy()
        rounded[self._model.sizes] = self._geometry.ceiling(point[self._model.sizes], 1e-9)
        self._try(self._with_ties(rounded), _Incumbent())

    def _with_ties(self, point: Floats) -> Floats:
        for follower, leader, tie in self._model.problem.case.space.ties:
            point[follower] = tie.size_for(point[leader])
        return point

    def _converge(self, lower: Floats, upper: Floats, gap: float, local: _Incumbent, region: TrustRegion) -> None:
        """Add cuts until the best point within these limits, integers aside, is known to the gap."""
        stride = self._stride
        last_tried = None
        was_exact = True
        for _ in range(_MOST_ROUNDS):
            overall = self._propose(lower, upper)
            best = min(local.objective, self._best.objective)
            if not overall or self._is_within(overall.bound, best, gap):
                return
            if local.point is not None:
                region.centre = local.point
            proposal = self._within(region, overall, lower, upper)
            point = proposal.point
            if local.point is not None and stride < 1:
                point = local.point + stride * (point - local.point)
            is_repeat = last_tried is not None and np.array_equal(point, last_tried)
            if is_repeat and was_exact and point is overall.point:
                return
            last_tried = point
            reply = self._try(point, local, EXACT if is_repeat else Accuracy(_SLACK * (best - overall.bound), best))
            was_exact = reply.is_exact
            learnt = self._rules_out(reply, proposal)
            if point is proposal.point and reply.objective is None:
                nearby = self._try_slightly_larger(point, reply, upper, local, gap / 4 if learnt else 1e-5)
                learnt |= self._rules_out(nearby, proposal)
            if point is overall.point and was_exact and not learnt:
                return
            stride = self._stride if learnt else 1.0
            region.radius *= 1.0 if learnt else 2.0

    def _within(self, region: TrustRegion, overall: Proposal, lower: Floats, upper: Floats) -> Proposal:
        """The master's answer near the best point, from where the dispatch LP needs few pivots."""
        while region.radius < _WIDEST_RADIUS:
            costs = self._master.unit_costs
            # Until a point meets the limits, the typical cost is far too low.
            whole_cost = max(self._typical_cost, float(costs @ region.centre))
            reach = np.divide(region.radius * whole_cost, costs, out=upper - lower, where=costs > 0)
            if np.all(np.abs(overall.point - region.centre) <= reach):
                break
            near_lower = np.maximum(lower, region.centre - reach)
            near_upper = np.minimum(upper, region.centre + reach)
            if near := self._propose(near_lower, near_upper):
                return near
            region.radius *= 2
        return overall

    def _try(self, point: Floats, local: _Incumbent, accuracy: Accuracy = EXACT) -> Reply:
        reply = self._subproblem.solve(point, accuracy)
        for cut in reply.cuts:
            self._add(cut)
        objective = reply.objective
        if objective is None:
            return reply
        if objective < local.objective:
            local.objective = objective
            local.point = point
            self._rescale(min(objective, self._best.objective), point)
        if objective < self._best.objective:
            design = self._geometry.design_at(point[self._model.sizes], self._box)
            if design is not None:
                self._best = _Incumbent(objective, design)
                self._subproblem.keep_last()
        return reply

    def _rescale(self, cost: float, point: Floats) -> None:
        """What tolerances are relative to: about the best cost, but never mere rounding. An index's is 1."""
        if self._model.problem.minimise == "cost":
            planes = [cut.plane for cut in self._master.cuts[1:] if not cut.is_feasibility_cut]
            steepest = max((abs(plane.constant) for plane in planes), default=0.0)
            self._typical_cost = max(abs(cost), 1e-3 * float(self._master.unit_costs @ point), 1e-9 * steepest) or 1.0

    def _try_slightly_larger(self, point: Floats, reply: Reply, upper: Floats, local: _Incumbent, most: float) -> Reply:
        """The master nears the limits from outside. Close to them, a little more of each size is inside."""
        growth = np.where(self._master.whole | (point >= upper), 0.0, point)
        plane = next(cut.plane for cut in reply.cuts if cut.is_feasibility_cut)
        rate = -float(plane.slopes @ growth)
        share = max(2 * plane.at(point) / rate, 1e-12) if rate > 0 else math.inf
        while share <= most:
            larger = np.minimum(point + share * growth, upper)
            for follower, leader, tie in self._model.problem.case.space.ties:
                if tie.integer and tie.size_for(larger[leader]) > point[follower]:
                    larger[leader] = point[leader]
            larger = np.where(self._master.whole, point, self._with_ties(larger))
            reply = self._try(larger, local)
            if reply.objective is not None:
                break
            share *= 10
        return reply

    def _rules_out(self, reply: Reply, proposal: Proposal) -> bool:
        """Whether a new cut excludes the master's answer by more than the master's own tolerance."""
        objective = proposal.bound + 1e-10 * self._typical_cost
        return any(
            cut.plane.at(proposal.point) > (20 * FEASIBLE if cut.is_feasibility_cut else objective)
            for cut in reply.cuts
        )

    def _is_within(self, bound: float, objective: float, gap: float) -> bool:
        return is_within_gap(bound, objective, gap, 1e-12 * self._typical_cost)
