"""Where a decomposition starts: from a similar problem, or from the same one on averaged steps.

Either gives sizes near the optimum, a basis for the simplex method, and prices. Any prices give a valid cut, and the
checker works out each plane again from its prices and the new model. So a poor start can only cost time.
"""

import math
from dataclasses import replace
from functools import partial

from formulations.benders.decomposition import Decomposition, Hint
from formulations.benders.dispatch_lp import DispatchLp
from formulations.benders.one_storage import OneStorage
from formulations.branching.boxes import Box
from formulations.branching.cuts import Cut
from formulations.certificates.bound import Plane
from formulations.milp.magnitudes import share_magnitudes
from formulations.milp.matrix import LinearModel
from formulations.milp.model import linear_model
from formulations.milp.problem import SizingProblem
from formulations.solver.clock import Clock

_ROUGH_STEPS = 1460
# A much rougher model gives a poor basis, so the steps are averaged in stages.
_MOST_AVERAGED_STEPS = 3
# Working out a cut from old prices takes a part of the time of a new one. The latest are the nearest to the optimum.
_MOST_INHERITED_CUTS = 16
# With the same dispatch, a cut costs only its rows in the master.
_MOST_KEPT_CUTS = 60
# A cut that is not split by period says little, so the master's swings need damping.
_STORAGE_PRICES_STRIDE = 0.5


class Precedent:
    """Hands each solve's work on to the next, as between the points of a sweep."""

    def __init__(self) -> None:
        self._model: LinearModel | None = None
        self._on_storage_prices: Decomposition | None = None
        self._on_dispatch_lp: tuple[DispatchLp, Decomposition] | None = None

    def model(self, problem: SizingProblem) -> LinearModel:
        """It is always built anew, since only that shows what has changed."""
        model = linear_model(problem)
        if self._model and model.has_dispatch_of(self._model):
            model.share_structure(self._model)
            share_magnitudes(model, self._model)
        self._model = model
        return model

    def from_storage_prices(self, model: LinearModel, clock: Clock) -> Decomposition:
        """A new cut is quicker here than one from old prices, so cuts are kept only if the dispatch is the same."""
        programme = OneStorage(model)
        earlier = self._on_storage_prices
        hint = Hint()
        if earlier and earlier.relaxed_optimum is not None and model.has_dispatch_of(earlier.checker.model):
            sizes, cuts = _repriced(earlier, model)
            hint = Hint(sizes, [programme.adopted(cut) for cut in cuts])
        self._on_storage_prices = Decomposition(programme, clock, _STORAGE_PRICES_STRIDE, lambda _: hint)
        return self._on_storage_prices

    def from_dispatch_lp(self, model: LinearModel, clock: Clock) -> Decomposition:
        lp, hint = self._inherited(model, clock)
        find_hint = (lambda _: hint) if hint else partial(_rough_hint, lp, clock)
        search = Decomposition(lp, clock, find_hint=find_hint, periods=lp.periods)
        self._on_dispatch_lp = lp, search
        return search

    def _inherited(self, model: LinearModel, clock: Clock) -> tuple[DispatchLp, Hint | None]:
        """The last LP itself if the dispatch is the same, or its basis and prices if the variables and rows are."""
        if self._on_dispatch_lp is None or self._on_dispatch_lp[1].relaxed_optimum is None:
            return DispatchLp(model, clock), None
        earlier, search = self._on_dispatch_lp
        if model.has_dispatch_of(earlier.checker.model):
            return earlier.handed_to(model, clock), _repriced(search, model)
        lp = DispatchLp(model, clock)
        if not lp.is_like(earlier):
            return lp, None
        lp.start_from(earlier)
        cuts = search.cuts[-_MOST_INHERITED_CUTS:]
        return lp, Hint(search.relaxed_optimum, [lp.cut_like(cut, earlier) for cut in cuts])


def _repriced(search: Decomposition, model: LinearModel) -> Hint:
    """For a model with the same dispatch, where a cut changes only by what the units cost."""
    earlier = search.checker.model
    change = (model.cost - earlier.cost)[model.sizes]

    def moved(cut: Cut) -> Cut:
        if cut.is_feasibility_cut:
            return cut
        slopes = cut.plane.slopes.copy()
        slopes[model.sizes] += change
        return replace(cut, plane=Plane(cut.plane.constant + (model.offset - earlier.offset), slopes, True))

    return Hint(search.relaxed_optimum, [moved(cut) for cut in search.cuts[-_MOST_KEPT_CUTS:]])


def _rough_hint(lp: DispatchLp, clock: Clock, box: Box) -> Hint:
    problem = lp.checker.model.problem
    if problem.steps < 2 * _ROUGH_STEPS:
        return Hint()
    if problem.hint is not None:
        return Hint(problem.hint)
    averaged = problem.merged * min(math.ceil(problem.steps / _ROUGH_STEPS), _MOST_AVERAGED_STEPS)
    rough = DispatchLp(linear_model(replace(problem, averaged=averaged)), clock)
    search = Decomposition(rough, clock, find_hint=partial(_rough_hint, rough, clock), periods=rough.periods)
    search.solve_roughly(box)
    if not lp.is_like(rough):
        return Hint(search.relaxed_optimum)
    lp.start_from(rough)
    if search.relaxed_optimum is None:
        # What fails even on averaged steps fails on the real ones, and mostly the same prices show it.
        return Hint(None, [lp.cut_like(cut, rough) for cut in search.cuts[-_MOST_INHERITED_CUTS:]])
    return Hint(search.relaxed_optimum if problem.minimise == "cost" else None)
