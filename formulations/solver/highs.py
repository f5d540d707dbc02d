"""A persistent HiGHS that keeps to a clock, and whose every status and option is checked.

Its answers are proposals. What a result claims is checked in `certificates`.
"""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from types import SimpleNamespace
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np

from energy_system.schema import Flags, Floats
from formulations.milp.matrix import LinearProgram
from formulations.solver.clock import THREAD_NAME, Clock
from formulations.solver.scaling import Units

_PATIENCE_S = 1.0
# One coefficient of 1e16 makes HiGHS drop every row and report an optimum.
_LARGEST_COEFFICIENT = 1e14
_Status = highspy.HighsModelStatus
_STATUSES: dict[Any, Literal["optimal", "infeasible", "stopped"]] = {
    _Status.kOptimal: "optimal",
    _Status.kModelEmpty: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnboundedOrInfeasible: "infeasible",  # sizes are bounded, and they bound every flow with a price
    _Status.kTimeLimit: "stopped",
    _Status.kInterrupt: "stopped",
}
# Where the dual simplex goes astray numerically: a fresh start, then the primal simplex, then interior points.
_FALLBACKS: tuple[dict[str, Any], ...] = ({"presolve": "on"}, {"simplex_strategy": 4}, {"solver": "ipm"})


class SolverError(RuntimeError):
    """A method failed, so that another has to be tried."""


class HighsResult(NamedTuple):
    """In the program's own units."""

    status: Literal["optimal", "infeasible", "stopped"]
    #: HiGHS's own object, whose arrays are slow to copy and so are read only on demand.
    solution: Any
    objective: float
    bound: float
    units: Units

    @property
    def values(self) -> Floats | None:
        return None if self.solution is None else np.array(self.solution.col_value) * self.units.columns

    @property
    def row_prices(self) -> Floats:
        """The objective's rate of change with each row's active bound."""
        return np.asarray(np.array(self.solution.row_dual) * self.units.objective / self.units.rows)


class Highs:
    """HiGHS's tolerances are absolute, so it sees every number in the given units. Callers see their own."""

    def __init__(
        self, program: LinearProgram, units: Units, clock: Clock, interruptible: bool = True, **options: Any
    ) -> None:
        self.solver: Any = highspy.Highs()
        self._units = units
        self._has_integers = bool(program.integer.any())
        self.set(**{"output_flag": False, "small_matrix_value": 1e-12, "mip_abs_gap": 0.0, **options})
        self._pass(units.scaled(program))
        self.keep_to(clock, interruptible)

    def keep_to(self, clock: Clock, interruptible: bool = True) -> None:
        """From now on, this clock stops it."""
        self._clock = clock
        if interruptible:
            # Python runs its signal handlers only when HiGHS calls back.
            for callback in (self.solver.cbSimplexInterrupt, self.solver.cbIpmInterrupt, self.solver.cbMipInterrupt):
                callback.clear()
                callback.subscribe(lambda event: event.interrupt(clock.interrupted and not clock.remaining_s))

    def _pass(self, program: LinearProgram) -> None:
        matrix = program.matrix.tocsc()
        if not (np.abs(matrix.data) < _LARGEST_COEFFICIENT).all():
            raise SolverError("the model's coefficients span more powers of ten than HiGHS can take")
        self._check(
            self.solver.passModel(
                *(len(program.cost), matrix.shape[0], matrix.nnz),
                *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), program.offset),
                *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
                *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
                program.integer.astype(np.int32),
            )
        )

    def replace(self, program: LinearProgram) -> None:
        """Take another program, whose numbers need no scaling. That is quicker than a new solver."""
        self._units = Units(np.ones(len(program.cost)), np.ones(len(program.row_lower)), 1.0)
        self._pass(program)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self._check(self.solver.setOptionValue(name, value))

    def set_bounds(self, columns: Any, lower: Floats, upper: Floats) -> None:
        unit = self._units.columns[columns]
        self._check(self.solver.changeColsBounds(len(columns), columns.astype(np.int32), lower / unit, upper / unit))

    def set_row_bounds(self, rows: Any, lower: Floats, upper: Floats) -> None:
        unit = self._units.rows[rows]
        self._check(self.solver.changeRowsBounds(len(rows), rows.astype(np.int32), lower / unit, upper / unit))

    def add_row(self, lower: float, coefficients: Floats, unit: float) -> bool:
        """coefficients x >= lower. Returns False, and adds nothing, if the row is too steep for HiGHS."""
        scaled = coefficients * self._units.columns / unit
        if not (np.abs(scaled).max() < _LARGEST_COEFFICIENT and abs(lower / unit) < 1e19):
            return False
        columns = np.flatnonzero(scaled).astype(np.int32)
        self._check(self.solver.addRow(lower / unit, math.inf, len(columns), columns, scaled[columns]))
        self._units = self._units._replace(rows=np.append(self._units.rows, unit))
        return True

    def add_rows(self, lower: Floats, coefficients: Floats, unit: float) -> Flags:
        """Many at once. Returns which of them were added."""
        scaled = coefficients * (self._units.columns / unit)
        is_taken = (np.abs(scaled).max(axis=1) < _LARGEST_COEFFICIENT) & (np.abs(lower / unit) < 1e19)
        scaled = scaled[is_taken]
        count = len(scaled)
        rows, columns = np.nonzero(scaled)
        starts = np.searchsorted(rows, np.arange(count))
        entries = len(rows), starts.astype(np.int32), columns.astype(np.int32), scaled[rows, columns]
        self._check(self.solver.addRows(count, lower[is_taken] / unit, np.full(count, math.inf), *entries))
        self._units = self._units._replace(rows=np.append(self._units.rows, np.full(count, unit)))
        return np.asarray(is_taken)

    def start_from(self, values: Floats) -> None:
        self.solver.setSolution(len(values), np.arange(len(values), dtype=np.int32), values / self._units.columns)

    def basis(self) -> Any:
        """The status of each column and then of each row. None if no LP has been solved."""
        basis = self.solver.getBasis()
        return np.array([*basis.col_status, *basis.row_status], dtype=object) if basis.valid else None

    def set_basis(self, statuses: Any) -> None:
        """Start the next solve there. HiGHS repairs a basis that is singular or of the wrong size."""
        basis = highspy.HighsBasis()
        basis.col_status = statuses[: len(self._units.columns)].tolist()
        basis.row_status = statuses[len(self._units.columns) :].tolist()
        basis.alien = True
        self._check(self.solver.setBasis(basis))

    def infeasibility_prices(self) -> Floats:
        """After an infeasible LP: row prices that should show it, by Farkas's lemma."""
        _, has_ray, ray = self.solver.getDualRay()
        if not has_ray:
            self._clock.check()
            raise SolverError("HiGHS called a linear program infeasible, but gave no evidence")
        return np.asarray(ray / self._units.rows)

    def run_abandonably(self) -> HighsResult:
        """Run in a thread, since HiGHS does not call back during a MILP's first LP, which can take minutes.

        If it does not heed Ctrl-C soon, return what it has reported so far, and leave it to stop by itself.
        """
        latest = HighsResult("stopped", None, math.inf, -math.inf, self._units)
        unit = self._units.objective

        def note_design(event: Any) -> None:
            nonlocal latest
            found = SimpleNamespace(col_value=np.array(event.data_out.mip_solution))
            latest = latest._replace(solution=found, objective=event.data_out.objective_function_value * unit)

        def note_bound(event: Any) -> None:
            nonlocal latest
            latest = latest._replace(bound=event.data_out.mip_dual_bound * unit)

        self.solver.cbMipImprovingSolution.subscribe(note_design)
        self.solver.cbMipInterrupt.subscribe(note_bound)
        pool = ThreadPoolExecutor(1, thread_name_prefix=THREAD_NAME)
        running = pool.submit(self.run)
        pool.shutdown(wait=False)
        while not (running.done() or self._clock.interrupted):
            wait([running], timeout=0.1)
        return running.result() if wait([running], timeout=_PATIENCE_S).done else latest

    def run(self) -> HighsResult:
        status = self._run_once()
        for fallback in _FALLBACKS:
            if status in _STATUSES:
                break
            before = {name: self.solver.getOptionValue(name)[1] for name in fallback}
            self.solver.clearSolver()
            self.set(**fallback)
            status = self._run_once()
            self.set(**before)
        if status not in _STATUSES:
            raise SolverError(f"HiGHS ended with the status {self.solver.modelStatusToString(status)!r}")
        info = self.solver.getInfo()
        outcome = _STATUSES[status]
        is_feasible = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
        has_values = outcome == "optimal" or (outcome == "stopped" and is_feasible)
        objective = info.objective_function_value if has_values else math.inf
        bound = objective if outcome == "optimal" else -math.inf
        if self._has_integers:
            bound = info.mip_dual_bound
        solution = self.solver.getSolution() if has_values else None
        unit = self._units.objective
        return HighsResult(outcome, solution, objective * unit, bound * unit, self._units)

    def _run_once(self) -> Any:
        # An LP's time limit counts all that this solver has ever run.
        spent_s = 0.0 if self._has_integers else self.solver.getRunTime()
        self.set(time_limit=spent_s + self._clock.remaining_s)
        self.solver.run()
        return self.solver.getModelStatus()

    @staticmethod
    def _check(status: Any) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model or an option")
