"""What was proven about the optimum under the dispatch rule, in words."""

import sys
import time
from decimal import ROUND_CEILING, Context

from sizebound.reports import terminal
from sizebound.reports.table import RESOLUTION, shown
from sizebound.results import RuleSolution

_SECONDS_BETWEEN_LINES = 2.0
_SECONDS_BETWEEN_LINES_IN_A_LOG = 30.0

_METHODS = {
    "bound": "It meets the checked bound of the mixed-integer linear program (MILP).",
    "enumeration": "Every design that could be better was simulated.",
    "branch_and_bound": "Branch and bound showed that no other sizes do better by more than that gap.",
}
_ENDINGS = {
    "effort_limit": "The proof used all its effort. For a smaller gap, raise --effort or give a --time-limit.",
    "time_limit": "The proof stopped at the time limit.",
    "interrupted": "The proof was stopped by Ctrl-C.",
    "stalled": (
        "The proof cannot come any nearer. The gap is as small as rounding, or the cost jumps there, or a storage may "
        "hold far more than the demand could use."
    ),
}


def gap_at_most(gap: float) -> str:
    """A proven gap in per cent. It is rounded up to two digits, so that it never claims too much."""
    if 0 < gap < RESOLUTION:  # No bound is trusted further than this.
        gap = RESOLUTION
    percent = Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{100 * gap:.9g}")
    return f"{percent.normalize():f}%"


def rule_solution_lines(solution: RuleSolution) -> list[str]:
    """The verdict, the bound and the reason."""
    bound = f"{shown(solution.bound, 'objective')} {solution.unit}"
    took = f"It took {solution.seconds:,.1f} s."
    if solution.status == "infeasible":
        reason = (solution.infeasibility or {}).get("message")
        if reason is None:
            reason = "Widen the size bounds, loosen a constraint, or try another dispatch rule."
        return [f"It is proven that no design is feasible under the dispatch rule. {took}", reason]
    if solution.objective is None:
        least = [] if solution.bound is None else [f"If there is one, it does no better than {bound}."]
        return [
            f"No feasible design was found, but it is not proven that there is none. {took}",
            *least,
            _ENDINGS[solution.status],
        ]
    objective = f"{shown(solution.objective, 'objective')} {solution.unit}"
    verdict = "Optimal under the dispatch rule" if solution.proven else "The best known design under the dispatch rule"
    lines = [f"{verdict}: {objective}. {took}"]
    if solution.gap:
        lines.append(
            f"No design does better than {bound}, so this one is within {gap_at_most(solution.gap)} of the optimum."
        )
    return [*lines, _METHODS[solution.proof] if solution.proof else _ENDINGS[solution.status]]


class ProofProgress:
    """Prints a line on standard error now and then, while a proof is at work."""

    def __init__(self) -> None:
        self._interval_s = _SECONDS_BETWEEN_LINES if sys.stderr.isatty() else _SECONDS_BETWEEN_LINES_IN_A_LOG
        self._next_s: float | None = None

    def __call__(self, boxes: int, gap: float | None) -> None:
        now_s = time.monotonic()
        if self._next_s is None:
            self._next_s = now_s + _SECONDS_BETWEEN_LINES
        elif now_s >= self._next_s:
            self._next_s = now_s + self._interval_s
            left = "" if gap is None else f", and the gap is {gap_at_most(gap)}"
            terminal.say(f"The proof has examined {boxes:,} boxes of sizes{left}.", style="dim", stderr=True)
