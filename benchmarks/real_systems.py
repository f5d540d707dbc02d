"""Measures the solver on systems with a grid, wear, self-discharge or two buses, and on sweeps, starts and diagnoses.

    python -m benchmarks.real_systems [wear] [peers] [sweep] [start] [infeasible] [scaling] [--ouessant CASE]

Times are processor times, after imports and a warm-up. A solve is the MILP with its checks, without the search for a
physical design unless the row says so. `wear` needs the Ouessant case, whose data are not part of sizebound. The row
for `two_stores` beside PyPSA is in `benchmarks.speed`. Exits with 1 if a target is missed.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import sizebound
from benchmarks import peers
from benchmarks.speed import GAP, Row, faster, process, repeated
from sizebound.exact import solve_with_outcome
from tests.support.cases import write_reference_cases

CASES = Path(__file__).parent / "cases"
#: By case: size bounds within which it is infeasible.
TOO_SMALL: dict[str, dict[str, float]] = {
    "diesel": {"diesel": 100, "battery": 10, "wind": 8, "pv": 1000},
    "grid": {"battery": 5, "wind": 4, "pv": 300},
    "two_stores": {"wind": 100, "pv": 500},
}


def write_cases(folder: Path) -> None:
    """The reference cases, and this module's own with a tariff for night, day and evening."""
    write_reference_cases(folder)
    shutil.copytree(CASES, folder, dirs_exist_ok=True)
    hour = np.arange(8760) % 24
    price = np.select([hour < 7, (hour >= 17) & (hour < 22)], [0.1, 0.35], 0.2)
    np.savetxt(folder / "tariff.csv", price, "%.2f", header="price", comments="")


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """The last result, and the median processor time (s)."""
    times_s = []
    for _ in range(repeats):
        started = time.process_time()
        result = work()
        times_s.append(time.process_time() - started)
    return result, statistics.median(times_s)


def solved(case: sizebound.Case, repeats: int = 3, **options: Any) -> tuple[sizebound.Solution, float]:
    options = {"gap": GAP, "seeks_physical": False} | options
    (solution, _), solve_s = timed(partial(solve_with_outcome, case, **options), repeats)
    if not solution.verified or solution.check_notes:
        raise RuntimeError(f"{case.name} was not verified at the first attempt: {solution.check_notes}")
    return solution, solve_s


def require_equal(name: str, ours: float | None, theirs: float | None) -> None:
    if ours is None or theirs is None or abs(ours / theirs - 1) > 2 * GAP:
        raise RuntimeError(f"{name}: the optima {ours} and {theirs} differ")


def at_most(work: str, ours_s: float, other: str, other_s: float, most: float) -> Row:
    ratio = ours_s / other_s
    times = f"{ours_s:.3g} s", f"{other}: {other_s:.3g} s", f"{ratio:.1f} times the time"
    return Row(work, *times, f"at most {most:g}", ratio <= most)


def wear(folder: Path, ouessant: Path) -> Iterator[Row]:
    case = sizebound.load_case(ouessant)
    _, diesel_s = solved(sizebound.load_case(folder / "diesel.toml"))
    _, ours_s = solved(case)
    yield at_most("Ouessant, with wear", ours_s, "`diesel`", diesel_s, 3)
    _, whole_s = solved(case, seeks_physical=True)
    yield Row("The same, with the search for a physical design", f"{whole_s:.3g} s", "", "", "", True)


def beside_pypsa(folder: Path) -> Iterator[Row]:
    for name in ("grid", "two_buses", "self_discharge"):
        solution, ours_s = solved(sizebound.load_case(folder / f"{name}.toml"))
        case, series = peers.read(folder / f"{name}.toml")
        two_days = {column: values[:48] for column, values in series.items()}
        peers.solve_with_pypsa(case | {"reliability": {"unserved_cost": 1}}, two_days, GAP)
        objective, peer_s = timed(partial(peers.solve_with_pypsa, case, series, GAP))
        require_equal(name, solution.objective, objective)
        yield faster(f"`solve {name}`", ours_s, "PyPSA", peer_s, 50)


def sweep(folder: Path) -> Iterator[Row]:
    """The battery's price falls in ten steps to 55%. The last point is also solved afresh."""
    key = "components.battery.cost.capital"
    for name in ("diesel", "two_stores"):
        case = sizebound.load_case(folder / f"{name}.toml")
        prices = (case.components["battery"].cost.capital * np.linspace(1, 0.55, 10)).tolist()
        last, one_s = timed(partial(sizebound.solve, case.with_values({key: prices[-1]})), 3)
        table, sweep_s = timed(partial(sizebound.sweep, case, {key: prices}), 3)
        if not table["verified"].all():
            raise RuntimeError(f"{name}: not every point of the sweep was verified")
        require_equal(name, table["objective"].iloc[-1], last.objective)
        yield at_most(f"A sweep of `{name}` over 10 prices", sweep_s, "one solve", one_s, 4)


def start(folder: Path) -> Iterator[Row]:
    """With Python's byte code cached, as in an installed package."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "byte_code")}

    def run_s(*arguments: str) -> float:
        before = os.times()
        subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
        after = os.times()
        return after.children_user + after.children_system - before.children_user - before.children_system

    commands = ("-m", "sizebound", "solve", "wind_hydrogen"), ("-c", "import pandas, numba, highspy, pydantic")
    ours_s, imports_s = (statistics.median([run_s(*command) for _ in range(4)][1:]) for command in commands)
    yield at_most("`solve wind_hydrogen`, whole process", ours_s, "importing four libraries", imports_s, 2.5)


def infeasible(folder: Path) -> Iterator[Row]:
    for name, most in TOO_SMALL.items():
        case = sizebound.load_case(folder / f"{name}.toml")
        repeats = 1 if name == "two_stores" else 3
        values = {f"components.{part}.size.max": size for part, size in most.items()}
        solution, ours_s = solved(case.with_values(values | {"reliability.max_lpsp": 0.001}), repeats)
        if not (solution.infeasibility and solution.infeasibility["binding_sizes"]):
            raise RuntimeError(f"{name}: no size bound was blamed")
        yield at_most(f"Diagnosing an infeasible `{name}`", ours_s, "a feasible solve", solved(case, repeats)[1], 3)


def scaling(folder: Path) -> Iterator[Row]:
    script = "import sys, sizebound; from benchmarks.speed import repeated\n"
    script += "sizebound.solve(repeated(sys.argv[1], int(sys.argv[2])))"
    for name in ("grid", "two_stores"):
        path = folder / f"{name}.toml"
        (one, one_s), (ten, ten_s) = solved(repeated(path, 1)), solved(repeated(path, 10), repeats=1)
        require_equal(name, one.objective, ten.objective)
        yield at_most(f"`solve {name}` on 87,600 steps", ten_s, "one year", one_s, 15)
        one_mb, ten_mb = (process("-c", script, str(path), str(years))[1] for years in (1, 10))
        memory = f"{ten_mb:.0f} MB", f"one year: {one_mb:.0f} MB", f"{ten_mb / one_mb:.2f} times"
        is_met = ten_mb / one_mb <= 10 and one_mb < 1000
        yield Row("That solve's peak memory", *memory, "at most 10, and a year under 1,000 MB", is_met)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="All by default.")
    parser.add_argument("--ouessant", type=Path, metavar="CASE", help="The case file of the Ouessant benchmark.")
    arguments = parser.parse_args()
    parts: Mapping[str, Callable[[Path], Iterator[Row]]] = {
        "wear": partial(wear, ouessant=arguments.ouessant),
        "peers": beside_pypsa,
        **{part.__name__: part for part in (sweep, start, infeasible, scaling)},
    }
    chosen = arguments.parts or [name for name in parts if name != "wear" or arguments.ouessant]
    if unknown := set(chosen) - set(parts):
        parser.error(f"unknown parts: {', '.join(unknown)}; choose from {', '.join(parts)}")
    if "wear" in chosen and not arguments.ouessant:
        parser.error("wear needs --ouessant CASE")
    print("| work | sizebound | against | result | target |\n|---|---|---|---|---|")
    missed = False
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_cases(folder)
        sizebound.solve(folder / "diesel.toml")
        for row in (row for part in chosen for row in parts[part](folder)):
            print(f"| {' | '.join(row[:-1])}{'' if row.met else ' (missed)'} |", flush=True)
            missed |= not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
