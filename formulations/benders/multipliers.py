"""The few rows that sum over all steps: the limits on indices, and the lines beneath the cost of wear.

With a multiplier on each, the dynamic programme can ignore them. Any multipliers give a lower bound on the cost, and
any mix of the dispatches found so far that meets the limits gives an upper one. A small LP finds the best mix, and
its prices are the next multipliers. This is Dantzig and Wolfe's decomposition. The multipliers change little from one
design to the next, so they are first sought in a box round the last ones, as in Marsten's boxstep method.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from energy_system.schema import Floats
from formulations.benders.subproblem import FEASIBLE, Accuracy
from formulations.milp.matrix import LinearProgram
from formulations.solver.clock import Clock
from formulations.solver.highs import Highs, SolverError
from formulations.solver.scaling import Units

_MOST_TRIALS = 200
# HiGHS's tolerances are absolute, so money and the limits' fractions are scaled to about this.
_MAGNITUDE = 1e5
_OPTIONS: dict[str, Any] = {"presolve": "off", "primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
_ROUNDING = 1e-11
_NOISE = 1e-15
_LARGEST_SLACK = 1e-2
_WIDENING = 4.0
_SMALLEST_RADIUS = 1e-4


@dataclass(frozen=True)
class Trial:
    """The best dispatch under some multipliers. Without the objective, it only seeks to meet the limits."""

    multipliers: Floats
    with_objective: bool
    #: The objective without wear.
    cost: float
    #: The fraction by which each limit is missed, and then the cost of wear by each line.
    excess: Floats
    dispatch: Any

    @property
    def bound(self) -> float:
        """No dispatch costs less than this, or misses the limits by less."""
        return self.cost * self.with_objective + float(self.multipliers @ self.excess)


#: Finds the Trial for these multipliers, with the objective or without.
Programme: TypeAlias = Callable[[Floats, bool], Trial]
#: Trials with their shares, which add up to 1.
Mix: TypeAlias = list[tuple[float, Trial]]


class Found(NamedTuple):
    #: That of the mix. None if no dispatch meets the limits, and infinite if the search ended before it had a mix.
    objective: float | None
    mix: Mix
    #: The trials with the highest bounds, from which to make cuts.
    proofs: list[Trial]
    is_exact: bool


class MultiplierSearch:
    """The first `limits` rows are limits. After them come the lines of each worn component, as many as in `lines`.

    The first `shortfalls` of the limits never have a margin: the programme meets them exactly once their multiplier
    is high enough. A higher one does no harm, so it is never lowered.
    """

    def __init__(self, limits: int, lines: Sequence[int], shortfalls: int = 0) -> None:
        self._limits = limits
        self._shortfalls = slice(shortfalls)
        #: For each line, whether it belongs to each worn component.
        self._owners = np.repeat(np.eye(len(lines)), lines, axis=0)
        self._last = np.zeros(limits + sum(lines))
        #: The half-width of the box, as a share of each limit's multiplier.
        self._radius = np.ones(limits)
        self._highs: Highs | None = None

    def solve(self, programme: Programme, accuracy: Accuracy) -> Found:
        """The best dispatch that meets the limits, or the proof that there is none."""
        best = programme(self._last, True)
        trials = [best]
        mix = kept = [(1.0, best)]
        centre = self._last[: self._limits]
        below = centre * self._radius
        above = centre * self._radius
        below[self._shortfalls] = 0.0
        above[self._shortfalls] = centre[self._shortfalls] * _WIDENING
        #: By how much the limits must be missed, which is only rounding. None until a mix meets them.
        allowed: Floats | None = None
        for count in range(_MOST_TRIALS):
            kept = min(mix, kept, key=self._objective)
            rounding = _ROUNDING * (abs(best.cost) + float(best.multipliers @ np.abs(best.excess)))
            slack = min(accuracy.slack, _LARGEST_SLACK * abs(best.bound))
            gap = self._objective(kept) - best.bound
            if gap <= max(slack, rounding) or best.bound > accuracy.cutoff:
                break

            # A box round 0 cannot widen, and no box helps if the limits cannot be met at all.
            is_missed = self._misses(mix) > FEASIBLE
            if allowed is None and (not is_missed.any() or count > 1 or np.any(is_missed & (centre == 0))):
                mix, proof = self._meet_limits(programme, trials, mix)
                if proof:
                    return Found(None, [], [best, proof], True)
                allowed = np.maximum(self._misses(mix), 0.0)
                kept = min(kept, mix, key=self._objective)
            if allowed is not None:
                above[centre == 0] = math.inf

            lower = np.maximum(centre - below, 0.0)
            mix, multipliers = self._best_mix(trials, lower, centre + above, 0.0 if allowed is None else allowed)
            misses = self._misses(mix)
            is_too_low = misses > FEASIBLE
            is_too_high = (multipliers[: self._limits] <= lower) & (lower > 0) & (misses < -FEASIBLE)
            above[is_too_low] *= _WIDENING
            below[is_too_high] *= _WIDENING

            # No trial at these multipliers can raise the bound above this.
            expected = min(trial.cost + float(multipliers @ trial.excess) for trial in trials)
            if expected - best.bound > max(slack, rounding) / 2 and self._objective(mix) - best.bound > slack:
                trials.append(programme(multipliers, True))
                best = max(best, trials[-1], key=lambda trial: trial.bound)
            elif not (is_too_low.any() or is_too_high.any()):
                kept = min(kept, mix, key=self._objective)
                break
        else:
            raise SolverError("the multipliers of the limits did not settle")
        self._move_to(best.multipliers)
        objective = self._objective(kept)
        return Found(objective, kept, [best], is_exact=objective - best.bound <= 10 * rounding or not slack)

    def _move_to(self, multipliers: Floats) -> None:
        """The next box is round these, and about as wide as the last change."""
        old = self._last[: self._limits]
        change = np.divide(np.abs(multipliers[: self._limits] - old), old, out=np.ones(len(old)), where=old > 0)
        self._radius = np.clip(np.maximum(change, self._radius / 2), _SMALLEST_RADIUS, 1.0)
        self._last = multipliers

    def _misses(self, mix: Mix) -> Floats:
        return np.asarray(sum(share * trial.excess[: self._limits] for share, trial in mix))

    def _objective(self, mix: Mix) -> float:
        """With wear, by the highest line of each component. Infinite if the mix misses a limit."""
        excess = np.asarray(sum(share * trial.excess for share, trial in mix))
        if np.any(excess[: self._limits] > FEASIBLE):
            return math.inf
        wear = np.max(excess[self._limits :] * self._owners.T, axis=1, initial=0.0)
        return sum(share * trial.cost for share, trial in mix) + float(wear.sum())

    def _meet_limits(self, programme: Programme, trials: list[Trial], mix: Mix) -> tuple[Mix, Trial | None]:
        """Add trials until a mix meets the limits, or until one proves that none can."""
        multipliers = np.zeros(len(self._last))
        multipliers[: self._limits] = self._misses(mix) > FEASIBLE
        proof: Trial | None = None

        def is_decided() -> bool:
            missed = np.maximum(self._misses(mix), 0.0)
            # A shallow proof would make a weak cut.
            is_proven = proof is not None and proof.bound >= missed.sum() / 2
            return is_proven or not np.any(missed > FEASIBLE)

        for _ in range(_MOST_TRIALS):
            if is_decided():
                return mix, proof if np.any(self._misses(mix) > FEASIBLE) else None
            trials.append(programme(multipliers, False))
            proof = max(proof or trials[-1], trials[-1], key=lambda trial: trial.bound)
            mix = [(1.0, trials[-1])]
            if not is_decided():
                mix, multipliers = self._best_mix(trials, np.zeros(self._limits), np.ones(self._limits), None)
        raise SolverError("it stayed open whether a dispatch can meet the limits")

    def _best_mix(
        self, trials: list[Trial], lower: Floats, upper: Floats, allowed: Floats | float | None
    ) -> tuple[Mix, Floats]:
        """The cheapest mix and its multipliers, if a miss beyond `allowed` costs `upper` and a margin earns `lower`.

        With `allowed` None, nothing else has a cost.
        """
        limits = self._limits
        costs = np.array([trial.cost for trial in trials]) * (allowed is not None)
        excess = np.array([trial.excess for trial in trials]).T
        money = float(np.abs(costs).max()) or 1.0
        excess[limits:] *= (allowed is not None) / money
        excess[:limits] -= np.reshape(0.0 if allowed is None else allowed, (-1, 1))
        # HiGHS would scale up a row that holds only rounding, and give it a vast price.
        excess[:limits][np.abs(excess[:limits]) < _NOISE] = 0.0
        costs = (costs - costs[0]) / money + (lower / money) @ excess[:limits]

        # The columns are the trials' shares, each limit's miss, and each component's wear.
        rows = len(excess)
        count = len(trials)
        matrix = np.zeros((rows + 1, count + limits + self._owners.shape[1]))
        matrix[:rows, :count] = excess * _MAGNITUDE
        matrix[:limits, count : count + limits] = -np.eye(limits)
        matrix[limits:rows, count + limits :] = -self._owners
        matrix[rows, :count] = 1.0
        is_boxed = np.isfinite(upper)
        miss_costs = np.where(is_boxed, upper - lower, 0.0) / money
        wear_costs = np.ones(self._owners.shape[1])
        most = np.full(matrix.shape[1], math.inf)
        most[count : count + limits][~is_boxed] = 0.0
        result = self._run(
            LinearProgram(
                cost=np.concatenate([costs * _MAGNITUDE, miss_costs, wear_costs]),
                offset=0.0,
                matrix=_by_columns(matrix),
                row_lower=np.append(np.full(rows, -math.inf), 1.0),
                row_upper=np.append(np.zeros(rows), 1.0),
                lower=np.zeros(len(most)),
                upper=most,
                integer=np.zeros(len(most), dtype=np.bool_),
            )
        )
        shares = np.maximum(result.values[:count], 0.0)
        multipliers = np.maximum(-result.row_prices[:rows], 0.0)
        multipliers[:limits] = lower + multipliers[:limits] * money
        # A component's lines together may not count more than once.
        multipliers[limits:] /= self._owners @ np.maximum(multipliers[limits:] @ self._owners, 1.0)
        mix = [(float(share), trial) for share, trial in zip(shares / shares.sum(), trials, strict=True) if share]
        return mix, multipliers

    def _run(self, program: LinearProgram) -> Any:
        if self._highs is None:
            units = Units(np.ones(len(program.cost)), np.ones(len(program.row_lower)), 1.0)
            # These solves take no time worth stopping, and the grace after a time limit needs them.
            self._highs = Highs(program, units, Clock(), interruptible=False, **_OPTIONS)
        self._highs.replace(program)
        result = self._highs.run()
        if result.solution is None:
            raise SolverError("HiGHS found no mix of the dispatches")
        return result


def _by_columns(matrix: Floats) -> Any:
    """With its zeros. SciPy's own conversion takes longer than the solve."""
    rows, columns = matrix.shape
    places = np.arange(matrix.size + 1, dtype=np.int32)
    return sparse.csc_array((matrix.T.ravel(), places[:-1] % rows, places[::rows].copy()), shape=(rows, columns))
