"""The checker: what a certificate proves about a model. It trusts nothing in the certificate.

The model is: minimise c x + offset, with row_lower <= A x <= row_upper and lower <= x <= upper.

1. Give each row any price y. Every feasible x has c x = y A x + r x, where r = c - y A are the reduced costs.
2. The row's own bounds limit y A x from below. That is weak duality.
3. Each flow lies between 0 and a rating times a size. Put it at the end where r x is least. What is left is a plane
   over the sizes, and no feasible design costs less than that plane.
4. With c = 0 the same steps give a plane that is at most 0 at every feasible design.
5. So a weighted sum of planes is valid too. Over a box of sizes it is least at a corner.
6. The certificate's tree cuts the size bounds into boxes, and leaves out only fractions of whole units or steps.
   The least bound of any box holds for all designs.

Every rounding error is bounded and counted against the bound, as in Neumaier and Shcherbina, "Safe bounds in linear
and mixed-integer linear programming". The tree follows Cheung, Gleixner and Steffy, "Verifying Integer Programming
Results".
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from energy_system.schema import Flags, Floats
from formulations.certificates.certificate import Certificate, Prices, Split
from formulations.milp.magnitudes import magnitudes
from formulations.milp.matrix import LinearModel

#: The simulator forgives a miss of a limit by this share, so the bound covers such designs too. Rows that hold for
#: each step get no such slack.
ROW_SLACK = 1e-12
# More digits than float64 where the processor has them. The result is valid either way.
_WIDE = np.longdouble
_WIDE_EPSILON = float(np.finfo(_WIDE).eps)
_EPSILON = float(np.finfo(np.float64).eps)


class Plane(NamedTuple):
    """constant + slopes x. It lies beneath the objective, or else it is at most 0 wherever a design is feasible."""

    constant: float
    slopes: Floats
    with_objective: bool

    def at(self, point: Floats) -> float:
        return float(self.constant + self.slopes @ point)

    def bound_over(self, lower: Floats, upper: Floats) -> float:
        """No feasible design in the box is below this. Infinity means that there is none."""
        least = self.constant + float(_least_products(self.slopes, lower, upper).sum())
        if self.with_objective and math.isfinite(least):
            return least
        return math.inf if 0 < least < math.inf else -math.inf


class BoundChecker:
    """Turns prices into planes over the sizes and then the storages' first levels, and planes into a bound."""

    def __init__(self, model: LinearModel) -> None:
        self.model = model
        self._slack_magnitudes = magnitudes(model).row_sums.copy()
        for name in model.rows_of_steps:
            self._slack_magnitudes[model.rows[name]] = 0.0
        self._ratings = model.ratings.per_unit.tocsc()
        self._ratings_by_size = self._ratings.T
        self._start_ratings = model.ratings.per_unit[model.starts].toarray()
        self._kept = np.append(np.arange(model.sizes.stop), model.starts)
        self._priced = lru_cache(maxsize=4)(self._rows_named)

    def _rows_named(self, names: tuple[str, ...]) -> tuple[Any, Any, Any, Floats]:
        """These constraints' rows, the matrix that turns (y, 1) into r, that without signs, and r's rounding."""
        rows = np.r_[0:0, *(self.model.rows[name] for name in names)]
        priced = self.model.matrix[rows].tocoo()
        transposed = sparse.vstack([-priced, sparse.coo_array(self.model.cost[None, :])]).T.tocsr()
        terms = np.diff(transposed.indptr)
        # A product with a power of two is exact, and a sum of two exact terms is rounded only relative to itself.
        is_inexact = terms > 2
        is_inexact[priced.col[np.abs(np.frexp(priced.data)[0]) != 0.5]] = True
        return rows, transposed.astype(_WIDE), abs(transposed), _WIDE_EPSILON * (terms + 4) * is_inexact

    def plane(self, prices: Prices, row_slack: float = ROW_SLACK) -> Plane:
        model = self.model
        rows, transposed, unsigned, rounding = self._priced(tuple(prices.rows))
        y = _moderate(np.concatenate([[], *prices.rows.values()]))

        # A price whose row has no bound on that side counts as 0.
        sides = np.where(y > 0, model.row_lower[rows], model.row_upper[rows])
        y[np.isinf(sides)] = 0.0
        counted = np.flatnonzero((y != 0) & (sides != 0))
        constants: list[Any] = [y[counted].astype(_WIDE) * sides[counted], [model.offset * prices.with_objective]]
        constants.append([-row_slack * np.sum(np.abs(y) * self._slack_magnitudes[rows])])

        # The true reduced costs lie between these and these + 3 * error.
        factors = np.append(y, prices.with_objective)
        reduced = (transposed @ factors.astype(_WIDE)).astype(np.float64)
        error = rounding * (unsigned @ np.abs(factors)) + 2 * _EPSILON * np.abs(reduced)
        reduced -= error
        slopes = reduced[self._kept]
        reduced[self._kept] = 0.0

        # A flow that gains is put at its rating or at its upper limit, and any other at its lower limit.
        is_rated = (reduced < 0) & (model.ratings.row >= 0) & ~reaches_limit(self._ratings @ prices.sizes, model.upper)
        gains = self._ratings_by_size @ np.where(is_rated, reduced, 0.0)
        slopes[model.sizes] += gains - _EPSILON * (np.count_nonzero(is_rated) + 4) * np.abs(gains)
        others = np.flatnonzero(((reduced < 0) & ~is_rated) | ((reduced > 0) & (model.lower != 0)))
        constants.append(_least_products(reduced[others].astype(_WIDE), model.lower[others], model.upper[others]))
        below_zero = np.flatnonzero(model.lower < 0)
        constants.append(_least_products(3 * error[below_zero], model.lower[below_zero], np.zeros(len(below_zero))))

        terms = np.concatenate(constants, dtype=_WIDE)
        constant = terms.sum() - _WIDE_EPSILON * (len(terms) + 4) * np.abs(terms).sum()
        return Plane(float(constant), slopes, prices.with_objective)

    def combined(self, planes: Sequence[Plane], weights: Sequence[float]) -> Plane:
        """A weighted sum, over the sizes alone: each first level is put at its worse end, as the flows were."""
        count = self.model.sizes.stop
        shares = np.maximum(_moderate(np.array(weights, dtype=np.float64)), 0.0)
        objective_share = float(shares @ [plane.with_objective for plane in planes])
        rows = np.array([[plane.constant, *plane.slopes] for plane in planes]).reshape(-1, 1 + len(self._kept))
        terms = shares[:, None] * rows / (objective_share or 1.0)
        # This also covers the rounding of the planes to float64, and of their later use. No size is negative.
        error = _EPSILON * (2 * len(planes) + len(self._kept) + 16)
        total = terms.sum(axis=0) - error * np.abs(terms).sum(axis=0)
        from_starts = np.minimum(total[1 + count :], 0.0) @ self._start_ratings
        return Plane(float(total[0]), total[1 : 1 + count] + from_starts * (1 + error), objective_share > 0)

    def bound(self, certificate: Certificate, lower: Floats, upper: Floats) -> float:
        """What the certificate proves within these size bounds: a bound, infinity if infeasible, or -infinity."""
        model = self.model
        with np.errstate(all="ignore"):
            planes = [self.plane(prices) for prices in certificate.prices]
            boxes = [(np.maximum(lower, 0.0), upper)]
            least = math.inf
            for node in certificate.tree:
                if not boxes:
                    return -math.inf
                lower, upper = model.problem.case.space.narrowed_by_ties(*boxes.pop())
                if isinstance(node, Split):
                    boxes += reversed(split_box(lower, upper, node, model))
                elif np.all(lower <= upper):
                    plane = self.combined([planes[index] for index in node.prices], node.weights)
                    least = min(least, plane.bound_over(lower, upper))
        return -math.inf if boxes else least


def split_box(lower: Floats, upper: Floats, split: Split, model: LinearModel) -> list[tuple[Floats, Floats]]:
    """The two boxes, which together hold every design of the first."""
    last = split.at
    following = math.nextafter(last, math.inf)
    if model.whole_sizes[split.size]:
        # Any two neighbouring multiples of the step leave no design out. The division may round across one.
        step = model.problem.case.space.size_steps[split.size]
        count = np.round(split.at / step)
        count -= count * step > split.at
        last = count * step
        following = (count + 1) * step
    below = upper.copy()
    below[split.size] = min(upper[split.size], last)
    above = lower.copy()
    above[split.size] = max(lower[split.size], following)
    return [(lower, below), (above, upper)]


def reaches_limit(ratings: Floats, limits: Floats) -> Flags:
    """Which flows a plane caps by their fixed limit rather than by their rating. Either choice is valid."""
    return ratings >= limits * (1 - 1e-9)


def _moderate(numbers: Floats) -> Floats:
    """Numbers that could overflow or underflow count as 0, so that every rounding error is a relative one."""
    return np.where((np.abs(numbers) > 1e-60) & (np.abs(numbers) < 1e60), numbers, 0.0)


def _least_products(factors: Any, lower: Floats, upper: Floats) -> Any:
    """The least of factor * x for x between lower and upper. A factor that is not a number stays so."""
    return factors * np.where(factors > 0, lower, np.where(factors < 0, upper, 0.0))
