"""The model as a sparse matrix with named rows and columns: what the solver takes, and what the checks read."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from energy_system.schema import Flags, Floats
from formulations.milp.problem import SizingProblem


def part_key(component: str, name: str) -> str:
    """The name of a variable or a constraint in a component's block."""
    return f"part[{component}].{name}"


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """min cost x + offset, with row_lower <= matrix x <= row_upper and lower <= x <= upper."""

    cost: Floats
    offset: float
    matrix: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags


class Ratings(NamedTuple):
    """The rows of the form variable <= rating * size, whose names end in `_limit`."""

    #: For each variable: its row, or -1 if it has none.
    row: Any
    #: Variables by sizes: the ratings.
    per_unit: Any


@dataclass(frozen=True, eq=False)
class LinearModel(LinearProgram):
    """A problem's linear program. The sizes are its first columns, in the order of the case's components."""

    problem: SizingProblem
    columns: Mapping[str, slice]
    rows: Mapping[str, slice]
    #: The names of the constraints that have a row for each step.
    rows_of_steps: frozenset[str]

    @property
    def sizes(self) -> slice:
        return self.columns["size"]

    @cached_property
    def whole_sizes(self) -> Flags:
        """The sizes that are whole numbers of units, or of their step."""
        return self.integer[self.sizes] | self.problem.case.space.has_step

    @cached_property
    def starts(self) -> Any:
        """The columns of the storages' first levels, unless a user has given one other bounds than its capacity."""
        keys = [part_key(name, "start_kwh") for name in self.problem.case.storages]
        columns = np.array([self.columns[key].start for key in keys], dtype=np.intp)
        return columns[(self.lower[columns] == 0) & np.isinf(self.upper[columns]) & (self.ratings.row[columns] >= 0)]

    @cached_property
    def dispatch_matrix(self) -> Any:
        """The columns after the sizes."""
        return self.matrix[:, self.sizes.stop :]

    @cached_property
    def ratings(self) -> Ratings:
        dispatch = self.dispatch_matrix
        is_named = np.zeros(len(self.row_upper), dtype=np.bool_)
        for name, place in self.rows.items():
            is_named[place] = name.endswith("_limit")
        has_form = (np.diff(dispatch.indptr) == 1) & (self.row_upper == 0) & np.isinf(self.row_lower)
        rows = np.flatnonzero(is_named & has_form)
        rows = rows[dispatch.data[dispatch.indptr[rows]] == 1]
        columns = dispatch.indices[dispatch.indptr[rows]] + self.sizes.stop
        # A variable with several such rows keeps its first. The others stay ordinary rows.
        columns, first = np.unique(columns, return_index=True)
        row = np.full(len(self.cost), -1)
        row[columns] = rows[first]
        picked = sparse.csr_array((np.ones(len(columns)), (columns, rows[first])), shape=self.matrix.shape[::-1])
        return Ratings(row, -(picked @ self.matrix[:, self.sizes]))

    @cached_property
    def unlimited(self) -> Flags:
        """The variables that have neither an upper bound nor a rating."""
        return np.asarray(np.isinf(self.upper) & (self.ratings.row < 0))

    @cached_property
    def lone_entries(self) -> Any:
        """The entries of the flows that are in one row only, besides their rating's: a dump, an import, an engine."""
        entries = self.matrix.tocoo()
        is_ordinary = (self.ratings.row[entries.col] != entries.row) & (entries.col >= self.sizes.stop)
        counts = np.bincount(entries.col[is_ordinary], minlength=len(self.cost))
        kept = is_ordinary & (counts[entries.col] == 1)
        return sparse.coo_array((entries.data[kept], (entries.row[kept], entries.col[kept])), shape=entries.shape)

    def has_dispatch_of(self, other: "LinearModel") -> bool:
        """Whether both state the same, apart from the sizes' own costs and bounds, and the objective's constant."""

        def words(model: LinearModel) -> tuple[Any, ...]:
            problem = model.problem
            names = list(problem.case.components), list(problem.limits), problem.minimise, model.columns, model.rows
            return *names, problem.case.space.ties, problem.peak_kw, problem.step_hours

        def numbers(model: LinearModel) -> list[Any]:
            of_flows = [values[model.sizes.stop :] for values in (model.cost, model.lower, model.upper)]
            entries = model.matrix.indptr, model.matrix.indices, model.matrix.data
            return [*of_flows, model.integer, model.row_lower, model.row_upper, *entries]

        return words(self) == words(other) and all(map(np.array_equal, numbers(self), numbers(other)))

    def share_structure(self, other: "LinearModel") -> None:
        """Take what was derived from the matrix of a model with the same dispatch, which is slower than building it."""
        for name in ("dispatch_matrix", "ratings", "lone_entries"):
            vars(self)[name] = getattr(other, name)

    def point_of(self, values: Mapping[str, Floats]) -> Floats:
        """A value for each column, from values by name. It undoes `named`."""
        return np.concatenate([values[name] for name in self.columns])

    def named(self, values: Floats) -> dict[str, Floats]:
        """A value for each column, by the names of the variables."""
        return {name: values[place] for name, place in self.columns.items()}
