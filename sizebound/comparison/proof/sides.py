"""Which side of a box to cut. A poor choice makes the proof longer, and never wrong."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from energy_system.case import Case
from energy_system.schema import Floats
from sizebound.comparison.proof.boxes import Boxes, Planes

_PROBED_BOXES = 32
_ROUNDS_BETWEEN_PROBES = 2
_REMEMBERED_PROBES = 400
_SMALLEST_WIDTH = 1e-12
#: Gains count as shares of what a box still lacks to be ruled out. Below this they are not scaled up to add up to 1.
_LEAST_GAIN = 0.1
#: The gain that the widest side is credited with. Planes over a wide box may be too poor to show any.
_GAIN_OF_WIDEST = 0.01
_NO_WIDTH = 1e-33
_FEW_EDGES = 2


class _Probes(NamedTuple):
    """A row for each box that was probed, and a column for each decision."""

    #: How much halving that side raised the planes, as shares that add up to 1 unless it was little.
    gains: Floats
    #: As shares of the first box's sides.
    widths: Floats
    #: Twice as many columns: where the box lies, and its shape.
    places: Floats


class Sides:
    """Probes a few boxes for how much halving each decision raises the planes, and cuts like boxes alike.

    Parameters
    ----------
    root : Boxes
        The first box, whose sides are the units of width.
    planes_of : callable
        Gives the planes for the lower ends, upper ends and points of some boxes.
    has_convex_sizes : bool
        Probes see no gain in such sizes, though cutting them does save tangents. So one probe then counts for less.
    """

    def __init__(
        self, root: Boxes, planes_of: Callable[[Floats, Floats, Floats], Planes], has_convex_sizes: bool
    ) -> None:
        self._neighbours = 16 if has_convex_sizes else 4
        self._units = np.maximum(root.upper[0] - root.lower[0], 1e-300)
        self._planes_of = planes_of
        self._probes = _Probes(root.lower[:0], root.lower[:0], self._places(root[:0]))
        self._rounds = 0

    def to_cut(self, boxes: Boxes, cutoff: float) -> Any:
        """The index of a decision for each box, or -1 if all its sides are as narrow as rounding allows."""
        if self._rounds % _ROUNDS_BETWEEN_PROBES == 0:
            newest_first = zip(self._probe(boxes, cutoff), self._probes, strict=True)
            self._probes = _Probes(*(np.vstack(rows)[:_REMEMBERED_PROBES] for rows in newest_first))
        self._rounds += 1
        widths = boxes.upper - boxes.lower
        widths = np.where(widths > _SMALLEST_WIDTH * boxes.upper, widths / self._units, 0.0)
        widest = widths.max(axis=1, keepdims=True)
        gains = widths * (self._gains_per_width(boxes) + _GAIN_OF_WIDEST / np.maximum(widest, _NO_WIDTH))
        return np.where(widest[:, 0] > _NO_WIDTH, gains.argmax(axis=1), -1)

    def _places(self, boxes: Boxes) -> Floats:
        centres = (boxes.lower + boxes.upper) / 2 / self._units
        widths = (boxes.upper - boxes.lower) / self._units
        return np.hstack([np.log(centres + 1e-3), np.log(widths + 1e-6) / 2])

    def _gains_per_width(self, boxes: Boxes) -> Floats:
        """For each box, the nearest probes' gain for a unit of each width."""
        probes = self._probes
        distances = np.zeros((len(boxes), len(probes.places)))
        for own, probed in zip(self._places(boxes).T, probes.places.T, strict=True):
            distances += (own[:, None] - probed) ** 2
        last = min(self._neighbours, len(probes.places)) - 1
        is_near = distances <= np.partition(distances, last, axis=1)[:, last, None]
        gains, widths = (np.einsum("bp,pd->bd", is_near, rows) for rows in (probes.gains, probes.widths))
        with np.errstate(all="ignore"):
            return _finite(gains / widths)

    def _probe(self, boxes: Boxes, cutoff: float) -> _Probes:
        decisions = len(self._units)
        count = min(len(boxes), max(_PROBED_BOXES // (decisions + 1), 1))
        sample = boxes[np.linspace(0, len(boxes) - 1, count).astype(int)]
        widths = sample.upper - sample.lower
        # Each box with one side halved about its centre, and last the box as it is.
        trims = widths[:, None, :] * np.eye(decisions + 1, decisions) / 4
        lower = (sample.lower[:, None, :] + trims).reshape(-1, decisions)
        upper = (sample.upper[:, None, :] - trims).reshape(-1, decisions)
        planes = self._planes_of(lower, upper, (lower + upper) / 2)
        with np.errstate(all="ignore"):
            at_centre = planes.at((lower + upper) / 2).reshape(count, decisions + 1, -1)
            # A plane can also fall as its box shrinks. That too shows that the side matters.
            gains = np.abs(at_centre[:, :-1] - at_centre[:, -1:])
            spans = np.einsum("bpd,bd->bp", np.abs(planes.slopes[decisions :: decisions + 1]), widths)
            room = np.where(planes.is_cost[:count], cutoff, 0.0) - at_centre[:, -1]
            gains = _finite(gains / (spans / 2 + np.abs(_finite(room)) + gains.sum(axis=1))[:, None, :]).sum(axis=2)
            shares = gains / np.maximum(gains.sum(axis=1, keepdims=True), _LEAST_GAIN)
        return _Probes(shares, widths / self._units, self._places(sample))


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)


def tie_edges(case: Case, boxes: Boxes) -> Floats:
    """For each box and continuous decision: a size beyond which a follower needs one more whole unit, or else NaN.

    A box across such an edge has the output of the larger count at the cost of the smaller, however narrow it is. So
    once few edges are left in it, it is cut exactly there.
    """
    space = case.space
    names = list(case.components)
    edges = np.full(boxes.lower.shape, np.nan)
    least_counts = space.all_sizes(boxes.lower)
    more_counts = space.all_sizes(boxes.upper) - least_counts
    for follower, leader, tie in space.ties:
        if not tie.integer or names[leader] not in space.names:
            continue
        decision = space.names.index(names[leader])
        if not space.integer[decision]:
            for box in np.flatnonzero((more_counts[:, follower] > 0) & (more_counts[:, follower] <= _FEW_EDGES)):
                edges[box, decision] = tie.largest_leader(least_counts[box, follower])
    return edges
