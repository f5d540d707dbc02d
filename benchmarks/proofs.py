"""Times the proof under the dispatch rule against one PyPSA solve of `one_store`, and prints it as Markdown.

    python -m benchmarks.proofs [--ouessant CASE.toml]

Run it on an idle machine. The Ouessant case is Pierre Haessig's microgrid sizing benchmark, which is not part of
sizebound. A time is that of the whole of `solve --under-rule`: the MILP, the search and the proof, without compiling.
PyPSA's is the median of 5, and the short ones of 15. Exits with 1 if a target is missed.
"""

import argparse
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import sizebound
from benchmarks.speed import pypsa_solve
from sizebound.reports.proofs import gap_at_most
from tests.support.cases import write_reference_cases

_ENGINE_RULES: dict[str, dict[str, float | str]] = {
    "with a minimum load of 30%": {"components.diesel.min_load": 0.3},
    "under cycle charging": {"dispatch.rule": "cycle_charging"},
    "under cycle charging to 80%": {"dispatch.rule": "cycle_charging", "dispatch.setpoint_soc": 0.8},
}


class Target(NamedTuple):
    name: str
    case: sizebound.Case
    gap: float
    #: The time allowed, in solves by PyPSA.
    solves: float
    #: Whether the gap is only an aim, so that the proof stops when its time is up.
    is_aim: bool = False


def targets(folder: Path, ouessant: Path | None) -> Iterator[Target]:
    yield Target("`wind_hydrogen`", sizebound.load_case("wind_hydrogen"), 1e-5, 0.1)
    yield Target("`diesel`", sizebound.load_case(folder / "diesel.toml"), 1e-5, 0.1)
    yield Target("`two_stores`", sizebound.load_case(folder / "two_stores.toml"), 1e-4, 1)
    yield Target("`hydrogen_yield`", sizebound.load_case("hydrogen_yield"), 1e-4, 3, is_aim=True)
    for name, values in _ENGINE_RULES.items():
        yield Target(f"`diesel`, {name}", sizebound.load_case(folder / "diesel.toml", values), 1e-3, 1, is_aim=True)
    if ouessant:
        for limit in (0.01, 0.001, 0.0):
            case = sizebound.load_case(ouessant, {"reliability.max_lpsp": limit})
            yield Target(f"Ouessant, LPSP {limit:g}", case, 1e-3, 1)
        case = sizebound.load_case(ouessant, {"components.gen.min_load": 0.3, "components.gen.fuel_intercept": 0.03})
        yield Target("Ouessant, LPSP 0.01, with a minimum load of 30%", case, 1e-2, 3, is_aim=True)


def prove(target: Target, limit_s: float | None = None) -> sizebound.RuleSolution:
    return sizebound.solve(target.case, under_rule=True, gap=target.gap, time_limit=limit_s)


def in_turns(folder: Path, short: list[Target]) -> tuple[list[float], dict[str, list[sizebound.RuleSolution]]]:
    """PyPSA's times (s) and the short proofs, taken in turns because a shared machine's speed drifts."""
    peer_times_s = []
    runs: dict[str, list[sizebound.RuleSolution]] = {target.name: [] for target in short}
    for _ in range(5):
        pypsa_solve.cache_clear()
        peer_times_s.append(pypsa_solve(folder / "one_store.toml")[1])
        for target in short * 3:
            runs[target.name].append(prove(target))
    return peer_times_s, runs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--ouessant", type=Path, metavar="CASE")
    ouessant = parser.parse_args().ouessant
    missed = False
    with tempfile.TemporaryDirectory() as name:
        folder = write_reference_cases(Path(name))
        cases = list(targets(folder, ouessant))
        for target in cases:
            sizebound.solve(target.case, under_rule=True, effort=0.01)  # loads the compiled code
        peer_times_s, short_runs = in_turns(folder, [target for target in cases if target.solves < 1])
        peer_s = statistics.median(peer_times_s)
        print(f"PyPSA solves `one_store` in {peer_s:.3g} s ({min(peer_times_s):.3g} to {max(peer_times_s):.3g} s).\n")
        print("| case | best design | proven within | boxes | time | in PyPSA solves | target |")
        print("|---|--:|--:|--:|--:|--:|---|")
        for target in cases:
            runs = short_runs.get(target.name) or [prove(target, target.solves * peer_s if target.is_aim else None)]
            result = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
            is_met = result.proven and result.seconds <= target.solves * peer_s
            missed |= not (is_met or target.is_aim)
            within = "no bound" if result.gap is None else gap_at_most(result.gap)
            found = f"{result.objective:,.8g} | {within} | {result.boxes:,} | {result.seconds:.3g} s"
            wanted = f"{100 * target.gap:g}% in {target.solves:g}{'' if is_met else ' (missed)'}"
            print(f"| {target.name} | {found} | {result.seconds / peer_s:.2g} | {wanted} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
