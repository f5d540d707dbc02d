"""How large each variable and each row is, given the load. Tolerances and the solver's units both come from here.

So nothing depends on the units of a case, or on its size bounds.
"""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from energy_system.schema import Floats
from energy_system.sizes import Built
from formulations.milp.matrix import LinearModel, part_key

# A variable is given the magnitude at which it matters in this share of its rows.
_SHARE_OF_ROWS = 0.75
_WIDEST_SPAN = 1e-10
_EXTREMES = (1e-15, 1e18)


class Magnitudes(NamedTuple):
    #: For a flow, the peak load. For a size, the units whose rating is about the peak load.
    columns: Floats
    #: A row's largest term at those magnitudes, and the sum of its terms. Sizes count only where nothing else does.
    rows: Floats
    row_sums: Floats


_KNOWN: WeakKeyDictionary[LinearModel, Magnitudes] = WeakKeyDictionary()


def magnitudes(model: LinearModel) -> Magnitudes:
    if model not in _KNOWN:
        _KNOWN[model] = _measure(model)
    return _KNOWN[model]


def share_magnitudes(model: LinearModel, other: LinearModel) -> None:
    """For a model that has the other's dispatch."""
    _KNOWN[model] = magnitudes(other)


def _measure(model: LinearModel) -> Magnitudes:
    problem = model.problem
    columns = np.zeros(len(model.cost))
    for name, place in model.columns.items():
        if name.endswith(("_kw", "_kwh")):
            columns[place] = problem.peak_kw * (problem.step_hours if name.endswith("_kwh") else 1.0)
    is_flow = columns > 0
    entries = abs(model.matrix)
    _infer_from_rows(model, entries, columns)
    # Whether a component is built is 0 or 1, whatever the big-M in its row.
    columns[[follower for follower, _, tie in problem.case.space.ties if isinstance(tie, Built)]] = 1.0
    is_smaller = is_flow & (model.upper > 0) & (model.upper < columns)
    columns[is_smaller] = model.upper[is_smaller]

    # A big-M or a generous rating must not make its row's tolerance generous too.
    counted = np.where(model.integer, 0.0, columns)
    counted[model.sizes] = 0.0
    rows = _largest_terms(entries, counted)
    row_sums = entries @ counted
    without_flows = np.flatnonzero(rows == 0)
    rows[without_flows] = _largest_terms(entries[without_flows], columns)
    _narrow_added_rows(model, entries, columns, rows, without_flows)
    row_sums[without_flows] = rows[without_flows]
    if "capital" in problem.limits:
        # It has no flows, but it is written in kW over all steps like the other limits.
        row = model.rows["limit"].start + list(problem.limits).index("capital")
        rows[row] = problem.peak_kw
        row_sums[row] = problem.index_scale_kw("capital")
    for name in problem.case.storages:
        # The last level is the sum of all the steps before it.
        row_sums[model.rows.get(part_key(name, "ends"), slice(0))] *= problem.steps
    return Magnitudes(columns, np.where(rows > 0, rows, 1.0), row_sums)


def _narrow_added_rows(model: LinearModel, entries: Any, columns: Floats, rows: Floats, without_flows: Any) -> None:
    """A user's row on sizes alone has nothing to do with the load. Its smallest term, or its limit, must count."""
    ties = model.rows["ties"]
    added = without_flows[((without_flows < ties.start) | (without_flows >= ties.stop)) & (rows[without_flows] > 0)]
    reciprocals = entries[added]
    reciprocals.data = 1 / reciprocals.data
    smallest = 1 / _largest_terms(reciprocals, 1 / columns)
    for sides in (model.row_lower[added], model.row_upper[added]):
        smallest = np.where(sides != 0, np.minimum(smallest, np.abs(sides)), smallest)
    rows[added] = np.maximum(smallest, _WIDEST_SPAN * rows[added])


def _infer_from_rows(model: LinearModel, entries: Any, columns: Floats) -> None:
    """Fill in the magnitudes that no unit gives: each is the one at which it weighs as much as its neighbours."""
    groups = [slice(size, size + 1) for size in range(model.sizes.stop)]
    groups += [place for place in model.columns.values() if place != model.sizes]
    unknown = [place for place in groups if not columns[place].all()]
    by_column = entries.tocsc()
    while unknown:
        rows = _largest_terms(entries, columns)
        still_unknown = []
        for place in unknown:
            own = slice(by_column.indptr[place.start], by_column.indptr[place.stop])
            ratios = rows[by_column.indices[own]] / by_column.data[own]
            if ratios.any():
                columns[place] = np.clip(np.quantile(ratios[ratios > 0], _SHARE_OF_ROWS), *_EXTREMES)
            else:
                still_unknown.append(place)
        if len(still_unknown) == len(unknown):
            break
        unknown = still_unknown
    columns[columns == 0] = 1.0


def _largest_terms(entries: Any, columns: Floats) -> Floats:
    indptr = entries.indptr
    terms = np.append(entries.data * columns[entries.indices], 0.0)
    return np.where(np.diff(indptr) > 0, np.maximum.reduceat(terms, indptr[:-1]), 0.0)
