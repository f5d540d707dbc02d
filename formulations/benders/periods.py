"""Cuts split by period, so that the prices of different dispatches can be spliced in time.

A year's cost comes from many spells of shortage that hardly touch each other. One cut prices them all at one design.
Split, it teaches the master about each spell apart, and far fewer cuts are needed. This is Birge and Louveaux's
multicut method, for periods in place of scenarios.

Every row and every flow belongs to one period. Some rows hold flows of other periods: a storage's balance at a
period's start, or a limit over all steps. What those flows add to the row is a transfer. With the row's price y, it
adds y * transfer to the cost of their period, and takes as much from the row's own.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from energy_system.schema import Floats
from formulations.branching.cuts import Cut
from formulations.certificates.bound import reaches_limit
from formulations.milp.magnitudes import magnitudes
from formulations.milp.matrix import LinearModel

_PERIODS = 48
_FEWEST_STEPS_IN_A_PERIOD = 24
# With longer periods, a long series would need more cuts than a short one.
_MOST_STEPS_IN_A_PERIOD = 183


@dataclass(frozen=True, eq=False)
class SplitCut(Cut):
    """A cut with a plane beneath each period's running cost, or beneath 0 if it is a feasibility cut."""

    #: For each period: the constant, and a row of slopes on the sizes and then on the transfers.
    constants: Floats
    slopes: Any
    #: The prices of `Periods.priced_rows`.
    row_prices: Floats


class Periods:
    """Runs of steps of equal length. Whatever is not in a step belongs to the first."""

    def __init__(self, model: LinearModel) -> None:
        self._model = model
        steps = model.problem.steps
        self.count = max(min(_PERIODS, steps // _FEWEST_STEPS_IN_A_PERIOD), math.ceil(steps / _MOST_STEPS_IN_A_PERIOD))
        of_steps = np.arange(steps) * self.count // steps
        self._of_rows = np.zeros(len(model.row_lower), dtype=np.intp)
        for name in model.rows_of_steps:
            self._of_rows[model.rows[name]] = of_steps
        self._of_columns = np.zeros(len(model.cost), dtype=np.intp)
        for place in model.columns.values():
            if place.stop - place.start == steps:
                self._of_columns[place] = of_steps

        entries = model.matrix.tocoo()
        sizes = model.sizes.stop
        is_size = entries.col < sizes
        is_foreign = ~is_size & (self._of_rows[entries.row] != self._of_columns[entries.col])
        pairs = entries.row[is_foreign].astype(np.intp) * self.count + self._of_columns[entries.col[is_foreign]]
        rows, periods = np.divmod(np.unique(pairs), self.count)
        self.transfer_magnitudes = magnitudes(model).rows[rows]
        self._width = width = sizes + len(rows)

        # From the rows' prices to the slopes of all periods.
        transfers = np.arange(sizes, width)
        size_rows = entries.row[is_size]
        places = [self._of_rows[size_rows] * width + entries.col[is_size]]
        places += [periods * width + transfers, self._of_rows[rows] * width + transfers]
        factors = np.concatenate([-entries.data[is_size], np.ones(len(rows)), -np.ones(len(rows))])
        self._slopes = sparse.csr_array(
            (factors, (np.concatenate(places), np.concatenate([size_rows, rows, rows]))),
            shape=(self.count * width, len(model.row_lower)),
        )
        # The checker derives a rating's price. But where a flow also has a fixed limit, a splice must say how the
        # gain is shared between the two.
        is_derived = np.zeros(len(model.row_lower), dtype=np.bool_)
        is_derived[model.ratings.row[(model.ratings.row >= 0) & np.isinf(model.upper)]] = True
        self.priced_rows = np.flatnonzero(~is_derived)

    def split(self, cut: Cut) -> SplitCut:
        """The checker's steps, period by period and without its care for rounding. These planes only steer."""
        model = self._model
        prices = cut.prices()
        y = np.zeros(len(model.row_lower))
        for name, values in prices.rows.items():
            y[model.rows[name]] = values
        y[np.isinf(np.where(y > 0, model.row_lower, model.row_upper))] = 0.0
        reduced = model.cost * prices.with_objective - y @ model.matrix
        reduced[model.sizes] = 0.0
        gaining = np.flatnonzero((reduced < 0) & ~model.unlimited)
        at_limit = reaches_limit((model.ratings.per_unit @ prices.sizes)[gaining], model.upper[gaining])
        is_rated = (model.ratings.row[gaining] >= 0) & ~at_limit
        rated, limited = gaining[is_rated], gaining[~is_rated]
        y[model.ratings.row[rated]] += reduced[rated]

        rows = np.flatnonzero(y)
        sides = np.where(y[rows] > 0, model.row_lower[rows], model.row_upper[rows])
        periods = np.concatenate([self._of_rows[rows], self._of_columns[limited]])
        terms = np.concatenate([y[rows] * sides, reduced[limited] * model.upper[limited]])
        constants = np.bincount(periods, terms, self.count).astype(np.float64)
        slopes = sparse.csr_array((self._slopes @ y).reshape(self.count, self._width))
        return SplitCut(cut.plane, cut.prices, constants, slopes, y[self.priced_rows])

    def spliced(self, cuts: list[SplitCut], weights: Floats) -> Floats:
        """A price for each row: in each period, the cuts' prices with that period's column of the weights."""
        periods = self._of_rows[self.priced_rows]
        row_prices = np.zeros(len(self._of_rows))
        row_prices[self.priced_rows] = sum(
            cut.row_prices * shares[periods] for cut, shares in zip(cuts, weights, strict=True) if shares.any()
        )
        return row_prices
