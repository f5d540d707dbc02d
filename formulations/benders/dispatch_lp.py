"""Cuts for any case, from the prices of its dispatch LP, which is cut out of the model's own matrix."""

import copy
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from energy_system.schedule import Schedule
from energy_system.schema import Floats
from formulations.benders.periods import Periods
from formulations.benders.subproblem import EXACT, FEASIBLE, Accuracy, Reply
from formulations.branching.cuts import Cut, cut_from
from formulations.certificates.bound import BoundChecker
from formulations.milp.matrix import LinearModel, LinearProgram, part_key
from formulations.milp.model import refuse_too_many_steps
from formulations.milp.schedules import schedule_of
from formulations.solver.clock import Clock, Stopped
from formulations.solver.highs import Highs, HighsResult, SolverError
from formulations.solver.scaling import Units, power_of_two, units_of

# Steepest-edge weights cost more to set up for each short warm start than they save.
_DEVEX = 1


class DispatchLp:
    """The model with its sizes given. They enter only through bounds, so each solve starts from the last.

    Where there are limits, a twin LP first finds by how little they can be missed.
    """

    name = "decomposition, with cuts from the dispatch LP"
    start_capacity_kwh: Floats | None = None

    def __init__(self, model: LinearModel, clock: Clock) -> None:
        refuse_too_many_steps(model.problem)
        self.checker = BoundChecker(model)
        self.periods = Periods(model)
        self._model = model
        self._flows = slice(model.sizes.stop, None)
        # A row of the form flow <= rating * size becomes that flow's upper bound.
        rating_rows = model.ratings.row[self._flows]
        self._rated = np.flatnonzero(rating_rows >= 0)
        self._ratings = model.ratings.per_unit[self._flows][self._rated]
        # The cap on capital holds no flow, but a point that misses it must get its cut like any other.
        is_kept = (np.diff(model.dispatch_matrix.indptr) > 0) | (_miss_weights(model) > 0)
        is_kept[rating_rows[self._rated]] = False
        self._rows = np.flatnonzero(is_kept)
        by_sizes = model.matrix[self._rows][:, model.sizes]
        self._moving_rows = np.flatnonzero(np.diff(by_sizes.indptr))
        self._row_slopes = by_sizes[self._moving_rows]

        weights = _miss_weights(model)[self._rows]
        elastic = np.flatnonzero(weights)
        self._flow_count = len(rating_rows)
        self._miss_columns = self._flow_count + np.arange(len(elastic))
        self._program = self._with_misses(elastic)
        units = units_of(model)
        units = units._replace(
            columns=np.append(units.columns[self._flows], units.rows[self._rows][elastic]), rows=units.rows[self._rows]
        )
        self._costs = self._highs(self._program.cost, units, clock)
        miss_costs = np.append(np.zeros(self._flow_count), weights[elastic])
        self._misses = self._highs(miss_costs, units, clock) if len(elastic) else None
        #: The upper bounds of the rated flows, as each solver has them.
        self._told: dict[Highs, Floats] = {}
        self._last: HighsResult | None = None
        self._kept: HighsResult | None = None

    def _with_misses(self, elastic: NDArray[np.intp]) -> LinearProgram:
        """The dispatch, with one more variable for each row that may be missed."""
        model = self._model
        count = len(elastic)
        misses = sparse.csr_array((-np.ones(count), (elastic, np.arange(count))), shape=(len(self._rows), count))
        return LinearProgram(
            cost=np.append(model.cost[self._flows], np.zeros(count)),
            offset=0.0,
            matrix=sparse.hstack([model.dispatch_matrix[self._rows], misses], format="csc"),
            row_lower=model.row_lower[self._rows],
            row_upper=model.row_upper[self._rows],
            lower=np.append(model.lower[self._flows], np.zeros(count)),
            upper=np.append(model.upper[self._flows], np.full(count, np.inf)),
            integer=np.zeros(self._flow_count + count, dtype=np.bool_),
        )

    def _highs(self, cost: Floats, units: Units, clock: Clock) -> Highs:
        """With the flows' prices scaled to about 1."""
        prices = np.abs(cost * units.columns)[cost != 0]
        typical = math.sqrt(float(prices.max() * np.median(prices))) if prices.size else 1.0
        return Highs(
            replace(self._program, cost=cost),
            units._replace(objective=float(power_of_two(typical))),
            clock,
            simplex_dual_edge_weight_strategy=_DEVEX,
            primal_feasibility_tolerance=1e-9,
            dual_feasibility_tolerance=1e-9,
        )

    def handed_to(self, model: LinearModel, clock: Clock) -> "DispatchLp":
        """This LP as it stands in HiGHS, for a model with the same dispatch."""
        lp = copy.copy(self)
        lp._model = model
        lp.checker = BoundChecker(model)
        for highs in filter(None, (lp._costs, lp._misses)):
            highs.keep_to(clock)
        return lp

    def is_like(self, other: "DispatchLp") -> bool:
        """Whether both have the same variables and constraints, though perhaps on other steps."""

        def outline(lp: DispatchLp) -> tuple[object, ...]:
            model = lp._model
            once = {
                name: rows.stop - rows.start for name, rows in model.rows.items() if name not in model.rows_of_steps
            }
            return (
                list(model.problem.case.components),
                list(model.columns),
                list(model.rows),
                once,
                len(lp._miss_columns),
            )

        return outline(self) == outline(other)

    def start_from(self, other: "DispatchLp") -> None:
        """Begin at the last basis of an LP that is like this one."""
        theirs = other._model
        columns = _same_places(self._model.columns, theirs.columns)[self._flows] - theirs.sizes.stop
        rows = np.searchsorted(other._rows[:-1], _same_places(self._model.rows, theirs.rows)[self._rows])
        places = np.concatenate([columns, other._miss_columns, len(other._program.cost) + rows])
        for own, others in ((self._costs, other._costs), (self._misses, other._misses)):
            if own and others and (basis := others.basis()) is not None:
                own.set_basis(basis[places])

    def cut_like(self, cut: Cut, other: "DispatchLp") -> Cut:
        """The cut that the prices of such an LP's cut give here. A price for one kW goes with the step's length."""
        theirs = other._model
        prices = cut.prices()
        per_step = self._model.problem.step_hours / theirs.problem.step_hours
        row_prices = np.zeros(len(theirs.row_lower))
        for name, values in prices.rows.items():
            is_in_kw = name == "limit" or name in theirs.rows_of_steps
            row_prices[theirs.rows[name]] = values * (per_step if is_in_kw else 1.0)
        row_prices = row_prices[_same_places(self._model.rows, theirs.rows)]
        return self.periods.split(cut_from(self.checker, row_prices, prices.sizes, prices.with_objective))

    def solve(self, point: Floats, accuracy: Accuracy = EXACT) -> Reply:
        model = self._model
        ownership = float(model.cost[model.sizes] @ point) + model.offset
        if self._misses:
            result = self._run(self._misses, point)
            if result.objective > FEASIBLE:
                return Reply(None, [self._cut(result, point, with_objective=False)])
            if not self._program.cost.any():
                return Reply(ownership, [])
            rounding = np.maximum(np.asarray(result.values)[self._miss_columns], 0.0)
            self._costs.set_bounds(self._miss_columns, np.zeros(len(rounding)), rounding)
        result = self._run(self._costs, point)
        return Reply(ownership + result.objective, [self._cut(result, point, with_objective=True)])

    def _run(self, highs: Highs, point: Floats) -> HighsResult:
        program = self._program
        most = np.minimum(self._ratings @ point, program.upper[self._rated])
        # Telling HiGHS a bound takes long, and the flows of a fixed size keep theirs.
        is_changed = most != self._told.get(highs, np.nan)
        rated = self._rated[is_changed]
        highs.set_bounds(rated, program.lower[rated], most[is_changed])
        self._told[highs] = most
        rows = self._moving_rows
        shift = self._row_slopes @ point
        highs.set_row_bounds(rows, program.row_lower[rows] - shift, program.row_upper[rows] - shift)
        result = self._last = highs.run()
        if result.status == "stopped":
            raise Stopped
        if result.solution is None:
            raise SolverError("HiGHS called a dispatch infeasible that is not")
        return result

    def _cut(self, result: HighsResult, point: Floats, with_objective: bool) -> Cut:
        row_prices = np.zeros(len(self._model.row_lower))
        row_prices[self._rows] = result.row_prices
        return self.periods.split(cut_from(self.checker, row_prices, point, with_objective))

    def keep_last(self) -> None:
        self._kept = self._last

    def kept_schedule(self, sizes: dict[str, float]) -> Schedule:
        assert self._kept is not None
        values = np.append(list(sizes.values()), np.asarray(self._kept.values)[: self._flow_count])
        return schedule_of(self._model.problem, sizes, self._model.named(values))


def _same_places(own: Mapping[str, slice], others: Mapping[str, slice]) -> NDArray[np.intp]:
    """For each of a model's columns or rows, the one of another model with the same name and time."""
    places = []
    for name, place in own.items():
        count = place.stop - place.start
        places.append(np.linspace(others[name].start, others[name].stop, count, endpoint=False, dtype=np.intp))
    return np.concatenate(places)


def _miss_weights(model: LinearModel) -> Floats:
    """For each row that sizes can make infeasible, what turns its miss into a fraction; 0 for the others."""
    problem = model.problem
    weights = np.zeros(len(model.row_lower))
    weights[model.rows["limit"]] = [1 / problem.index_scale_kw(index) for index in problem.limits]
    for name, storage in problem.case.storages.items():
        if storage.must_refill:
            weights[model.rows[part_key(name, "ends")]] = 1 / (problem.peak_kw * problem.steps * problem.step_hours)
    return weights
