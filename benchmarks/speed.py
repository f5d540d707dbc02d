"""Measures the speed targets side by side with PyPSA and Microgrids.py, and prints them as Markdown.

    python -m benchmarks.speed [solve] [checks] [search] [compare] [scaling]

Run it on an idle machine. Times are wall-clock, after imports and one warm-up unless they say "whole process".
Exits with 1 if a target is missed.
"""

import argparse
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import psutil

import heuristics
import sizebound
from benchmarks import peers
from benchmarks.systems import pv_battery_diesel
from formulations import checking, solving
from formulations.branching.tree import SizeTree
from formulations.certificates.bound import BoundChecker
from simulation import simulator_for
from tests.support.cases import write_reference_cases

GAP = 1e-6
BUDGET = 12_000
COST_PAPERS = ("wind_hydrogen", "pv_wind_fuel_cell", "battery_hydrogen", "hydro_wind")
SOLVE_TARGETS = {"one_store": 50, "one_store_elf": 10, "two_stores": 30, "diesel": 10}


class Row(NamedTuple):
    work: str
    ours: str
    against: str
    result: str
    target: str
    met: bool


def seconds(work: Callable[[], object], repeats: int) -> float:
    """The median of several runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def faster(work: str, ours_s: float, peer: str, peer_s: float, target: float) -> Row:
    def shown(value_s: float) -> str:
        return f"{value_s * 1e6:.3g} µs" if value_s < 1e-3 else f"{value_s:.3g} s"

    ratio = peer_s / ours_s
    result = f"{ratio:,.{0 if ratio >= 10 else 1}f} times faster"
    return Row(work, shown(ours_s), f"{peer}: {shown(peer_s)}", result, f"{target:,}", ratio >= target)


def process(*arguments: str) -> tuple[float, float]:
    """A Python process's seconds, and the peak of its and its children's memory together in MB."""
    started, peak_bytes = time.perf_counter(), 0
    running = psutil.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while running.poll() is None:
        try:
            peak_bytes = max(peak_bytes, sum(one.memory_info().rss for one in (running, *running.children(True))))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.05)
    if running.returncode:
        raise RuntimeError(f"{arguments} ended with {running.returncode}")
    return time.perf_counter() - started, peak_bytes / 1e6


@cache
def pypsa_solve(path: Path) -> tuple[float, float]:
    """Its objective and seconds, after a warm-up on two days."""
    case, series = peers.read(path)
    two_days = {name: values[:48] for name, values in series.items()}
    peers.solve_with_pypsa(case | {"reliability": {"unserved_cost": 1}}, two_days, GAP)
    started = time.perf_counter()
    return peers.solve_with_pypsa(case, series, GAP), time.perf_counter() - started


def solve(folder: Path) -> Iterator[Row]:
    for name, target in SOLVE_TARGETS.items():
        path = folder / f"{name}.toml"
        objective, (peer_objective, peer_s) = sizebound.solve(path, gap=GAP).objective or 0.0, pypsa_solve(path)
        if abs(objective / peer_objective - 1) > 2 * GAP:
            raise RuntimeError(f"{name}: the optimum {objective} is not PyPSA's {peer_objective}")
        case = sizebound.load_case(path)
        yield faster(f"`solve {name}`", seconds(partial(sizebound.solve, case, gap=GAP), 3), "PyPSA", peer_s, target)


def checks(folder: Path) -> Iterator[Row]:
    """The time that a solve spends on building the model's matrix, collecting its prices, and both checks."""
    spent_s = 0.0

    def timed(function: Callable[..., object]) -> Callable[..., object]:
        def run(*arguments: object) -> object:
            nonlocal spent_s
            started = time.perf_counter()
            try:
                return function(*arguments)
            finally:
                spent_s += time.perf_counter() - started

        return run

    steps = [(solving, "linear_model"), (SizeTree, "certificate"), (checking, "checked_design")]
    steps += [(BoundChecker, "__init__"), (BoundChecker, "bound")]
    with ExitStack() as stack:
        for owner, name in steps:
            stack.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name))))
        for name in (*SOLVE_TARGETS, *COST_PAPERS):
            case = sizebound.load_case(name if name in COST_PAPERS else folder / f"{name}.toml")
            if not sizebound.solve(case, gap=GAP).verified:
                raise RuntimeError(f"{name} is not verified")
            spent_s = 0.0
            whole_s = sum(sizebound.solve(case, gap=GAP).seconds for _ in range(3))
            checks_s = spent_s / 3
            rest_s = whole_s / 3 - checks_s
            times = f"{checks_s:.2g} s", f"the rest of the solve: {rest_s:.2g} s", f"{checks_s / rest_s:.0%} more"
            yield Row(f"The checks in `solve {name}`", *times, "half, or 0.2 s", checks_s <= max(rest_s / 2, 0.2))


def search(folder: Path) -> Iterator[Row]:
    _, year = peers.read(folder / "diesel.toml")
    system, series = pv_battery_diesel(), {"load": year["load"], "pv_output": year["irradiance"] / 1000}
    case = sizebound.Case(series=series, **system)
    simulator, limits = simulator_for(case), case.space
    space = heuristics.Space(limits.lower, limits.upper, limits.integer, limits.names)
    peer = peers.microgrid(system, series, {"pv": 2000, "battery": 2500, "diesel": 400})
    swarm = np.random.default_rng(0).uniform(limits.lower, limits.upper, (60, len(limits.names)))
    run = partial(heuristics.run_seeds, "pso", space, simulator.evaluate, [0], BUDGET)
    run()
    # In turns, because a shared machine's speed drifts within seconds.
    turns = [
        (seconds(peer.simulate, 3), seconds(run, 1), seconds(partial(simulator.evaluate, swarm), 31))
        for _ in range(101)
    ]
    peer_s, run_s, swarm_s = np.median(turns, axis=0)
    yield faster("One PSO run, per design, one core", run_s / BUDGET, "Microgrids.py", peer_s, 2500)
    yield faster("The kernel alone, per design of 60", swarm_s / len(swarm), "Microgrids.py", peer_s, 2500)


def compare(folder: Path) -> Iterator[Row]:
    command = ("-m", "sizebound", "compare", str(folder / "one_store.toml"), "--runs", "30", "--budget", str(BUDGET))
    process(*command)
    elapsed_s, peak_mb = sorted(process(*command) for _ in range(3))[1]
    work = "`compare one_store`, 4 x 30 runs, whole process"
    yield faster(work, elapsed_s, "one PyPSA solve", pypsa_solve(folder / "one_store.toml")[1], 1)
    yield Row("Its peak memory, workers included", f"{peak_mb:.0f} MB", "", "", "under 1,000 MB", peak_mb < 1000)
    help_s = statistics.median(process("-m", "sizebound", "--help")[0] for _ in range(5))
    yield Row("`sizebound --help`, whole process", f"{help_s:.2g} s", "", "", "", True)


def repeated(path: Path, years: int) -> sizebound.Case:
    case = sizebound.load_case(path)
    return sizebound.load_case(
        case, series={name: np.tile(values, years) for name, values in case.series.values.items()}
    )


def scaling(folder: Path) -> Iterator[Row]:
    path = folder / "one_store.toml"
    designs = np.array([791, 2670, 4353, 460]) * np.random.default_rng(0).uniform(0.7, 1.3, (64, 4))
    simulate_s, solve_s = [], []
    for case in (repeated(path, 1), repeated(path, 10)):
        simulator = simulator_for(case)
        simulator.evaluate(designs)
        simulate_s.append(seconds(partial(simulator.evaluate, designs), 51))
        solve_s.append(seconds(partial(sizebound.solve, case, gap=GAP), 5))
    for work, (one_s, ten_s), most in (("Simulating 64 designs", simulate_s, 12), ("`solve one_store`", solve_s, 15)):
        row = (
            f"{work} on 87,600 steps",
            f"{ten_s:.3g} s",
            f"one year: {one_s:.3g} s",
            f"{ten_s / one_s:.1f} times the time",
        )
        yield Row(*row, f"at most {most}", ten_s / one_s <= most)
    script = "import sys, sizebound; from benchmarks.speed import repeated\n"
    script += "sizebound.solve(repeated(sys.argv[1], int(sys.argv[2])))"
    one_mb, ten_mb = (process("-c", script, str(path), str(years))[1] for years in (1, 10))
    row = "That solve's peak memory", f"{ten_mb:.0f} MB", f"one year: {one_mb:.0f} MB", f"{ten_mb / one_mb:.2f} times"
    yield Row(*row, "at most 10", ten_mb / one_mb <= 10)


def main() -> int:
    parts = {part.__name__: part for part in (solve, checks, search, compare, scaling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"Any of {', '.join(parts)}; all by default.")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"unknown parts: {', '.join(unknown)}")
    packages = ", ".join(f"{name} {version(name)}" for name in ("highspy", "pyomo", "numba", "pypsa", "microgrids"))
    print(f"{platform.machine()}, {os.cpu_count()} cores; Python {platform.python_version()}, {packages}\n")
    print("| work | sizebound | against | result | target |\n|---|---|---|---|---|")
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        write_reference_cases(Path(folder))
        for row in (row for name in chosen for row in parts[name](Path(folder))):
            print(f"| {' | '.join(row[:-1])}{'' if row.met else ' (missed)'} |", flush=True)
            missed |= not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
