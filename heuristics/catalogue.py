"""The built-in algorithms by name, and running one of them from many seeds."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from heuristics.algorithms.annealing import Dchssa, Dhs, Dhssa, DhsSettings, Dsa, DsaSettings, HybridSettings
from heuristics.algorithms.cmaes import CmaesSettings, evolution_strategy
from heuristics.algorithms.de import DeSettings, differential_evolution
from heuristics.algorithms.encircling import GreyWolves, PackSettings, Whales, WoaSettings
from heuristics.algorithms.ga import GaSettings, GeneticAlgorithm
from heuristics.algorithms.ica import EmpireSettings, IcaSettings, ImperialistCompetition
from heuristics.algorithms.pso import ParticleSwarm, PsoSettings
from heuristics.algorithms.random_search import RandomSearch, RandomSettings
from heuristics.ask_tell import AskTellAlgorithm
from heuristics.lockstep import ProgressCallback, advance
from heuristics.objective import Objective
from heuristics.printed.annealing import (
    PrintedDchssa,
    PrintedDhs,
    PrintedDhssa,
    PrintedDhsSettings,
    PrintedDsa,
    PrintedDsaSettings,
    PrintedHybridSettings,
)
from heuristics.printed.ga import PrintedGaSettings, PrintedGeneticAlgorithm
from heuristics.printed.ica import printed_imperialist_competition
from heuristics.printed.pso import PrintedParticleSwarm, PrintedPsoSettings
from heuristics.problem import DEFAULT_CEILING, Problem
from heuristics.record import Run
from heuristics.settings import Settings, SettingsError, check_run, suggestion
from heuristics.space import Space

PRESET = "preset"
PRESETS = ("default", "printed")


@dataclass(frozen=True)
class Algorithm:
    """A built-in algorithm.

    Attributes
    ----------
    label : str
        Its name in tables.
    settings : type
        The class of its settings.
    method : type or callable
        An `AskTellAlgorithm`, or a function of a `Problem` and the settings that runs its own loop.
    printed : Algorithm or None
        The version that the setting `preset=printed` selects. None if the algorithm has only one version.
    """

    label: str
    settings: type[Settings]
    method: type[AskTellAlgorithm[Any]] | Callable[[Problem, Any], None]
    printed: "Algorithm | None" = None


_AS_PRINTED = {
    "pso": Algorithm("PSO as printed", PrintedPsoSettings, PrintedParticleSwarm),
    "ga": Algorithm("GA as printed", PrintedGaSettings, PrintedGeneticAlgorithm),
    "ica": Algorithm("ICA as printed", EmpireSettings, printed_imperialist_competition),
    "dchssa": Algorithm("DCHSSA as printed", PrintedHybridSettings, PrintedDchssa),
    "dhssa": Algorithm("DHSSA as printed", PrintedHybridSettings, PrintedDhssa),
    "dhs": Algorithm("DHS as printed", PrintedDhsSettings, PrintedDhs),
    "dsa": Algorithm("DSA as printed", PrintedDsaSettings, PrintedDsa),
}

ALGORITHMS: dict[str, Algorithm] = {
    "pso": Algorithm("PSO", PsoSettings, ParticleSwarm, _AS_PRINTED["pso"]),
    "ga": Algorithm("GA", GaSettings, GeneticAlgorithm, _AS_PRINTED["ga"]),
    "ica": Algorithm("ICA", IcaSettings, ImperialistCompetition, _AS_PRINTED["ica"]),
    "dchssa": Algorithm("DCHSSA", HybridSettings, Dchssa, _AS_PRINTED["dchssa"]),
    "dhssa": Algorithm("DHSSA", HybridSettings, Dhssa, _AS_PRINTED["dhssa"]),
    "dhs": Algorithm("DHS", DhsSettings, Dhs, _AS_PRINTED["dhs"]),
    "dsa": Algorithm("DSA", DsaSettings, Dsa, _AS_PRINTED["dsa"]),
    "random": Algorithm("Random search", RandomSettings, RandomSearch),
    "de": Algorithm("DE", DeSettings, differential_evolution),
    "gwo": Algorithm("GWO", PackSettings, GreyWolves),
    "woa": Algorithm("WOA", WoaSettings, Whales),
    "cmaes": Algorithm("CMA-ES", CmaesSettings, evolution_strategy),
}

#: What each label that is an abbreviation stands for.
FULL_NAMES = {
    "PSO": "particle swarm optimisation",
    "GA": "genetic algorithm",
    "ICA": "imperialist competitive algorithm",
    "DCHSSA": "discrete chaotic harmony search-based simulated annealing",
    "DHSSA": "discrete harmony search-based simulated annealing",
    "DHS": "discrete harmony search",
    "DSA": "discrete simulated annealing",
    "DE": "differential evolution",
    "GWO": "grey wolf optimiser",
    "WOA": "whale optimisation algorithm",
    "CMA-ES": "covariance matrix adaptation evolution strategy",
    "NSGA-II": "non-dominated sorting genetic algorithm",
}


def resolve_settings(name: str, overrides: Mapping[str, object] | None = None) -> dict[str, Any]:
    """Check and complete the settings of an algorithm.

    Parameters
    ----------
    name : str
        A key of `ALGORITHMS`.
    overrides : mapping, optional
        The settings to change. `{"preset": "printed"}` selects the algorithm as its paper prints it.

    Returns
    -------
    dict
        Every setting, as a plain number or string. `preset` is among them only for a printed version.

    Raises
    ------
    SettingsError
        If the algorithm, a setting or a value is not known.
    """
    version, settings = _choose(name, overrides)
    # Saved studies are identified by their settings, so the default version must not gain a key.
    preset = {} if version is ALGORITHMS[name] else {PRESET: "printed"}
    return preset | asdict(settings)


def run_seeds(
    name: str,
    space: Space,
    objective: Objective,
    seeds: Iterable[int],
    budget: int,
    settings: Mapping[str, object] | None = None,
    progress: ProgressCallback | None = None,
    ceiling: float = DEFAULT_CEILING,
) -> list[Run]:
    """Run a built-in algorithm once for each seed.

    Parameters
    ----------
    name : str
        A key of `ALGORITHMS`.
    space : Space
        The variables and their bounds.
    objective : callable
        Maps an array of designs to their values and their violations of the constraints.
    seeds : iterable of int
        A run's result does not depend on the other seeds.
    budget : int
        The evaluations of each run. A printed version stops earlier if its paper's rule says so.
    settings : mapping, optional
        As for `resolve_settings`.
    progress : callable, optional
        Called now and then with the evaluations made so far by all the runs.
    ceiling : float, default 1e30
        That of `Problem`. It matters only to `de` and `cmaes`.

    Returns
    -------
    list of Run
        In the order of the seeds.
    """
    version, chosen = _choose(name, settings)
    seeds = list(seeds)
    check_run(budget, seeds)
    method = version.method
    if isinstance(method, type):
        algorithm = method(space, chosen, seeds, int(budget))
        started = time.perf_counter()
        records = advance(algorithm, objective, progress)
        share = (time.perf_counter() - started) / max(len(seeds), 1)
        return [record.as_run(name, seed, share) for record, seed in zip(records, seeds, strict=True)]
    runs = []
    for seed in seeds:
        problem = Problem(space, objective, budget, seed, ceiling=ceiling)
        started = time.perf_counter()
        try:
            method(problem, chosen)
        finally:
            if problem._ledger.objective_error is not None:  # the library may have wrapped it
                raise problem._ledger.objective_error
        runs.append(problem._ledger.record.as_run(name, seed, time.perf_counter() - started))
        if progress is not None:
            progress(sum(run.evaluations for run in runs))
    return runs


def _choose(name: str, overrides: Mapping[str, object] | None) -> tuple[Algorithm, Settings]:
    """The version that the preset selects, and its settings."""
    if name not in ALGORITHMS:
        raise SettingsError(f"there is no algorithm {name!r}: {suggestion(name, ALGORITHMS)}")
    if not isinstance(overrides, Mapping | None):
        raise SettingsError(f"the settings of {name} are {overrides!r}: give a mapping from names to values")
    given = dict(overrides or {})
    version = _version(name, given.pop(PRESET, "default"))
    for key in given:
        if key not in _setting_names(version):
            raise SettingsError(f"{name}.{key} is not a setting: {_remedy(name, version, key)}")
    try:
        return version, version.settings(**given)
    except SettingsError as error:
        raise SettingsError(f"{name}.{error}") from None


def _version(name: str, preset: object) -> Algorithm:
    algorithm = ALGORITHMS[name]
    if not isinstance(preset, str) or preset not in PRESETS:
        raise SettingsError(f"{name}.{PRESET} is {preset!r}: {suggestion(preset, PRESETS)}")
    if preset == "default":
        return algorithm
    if algorithm.printed is None:
        raise SettingsError(f"{name}.{PRESET} is 'printed', but {name} has no printed version: leave the preset out")
    return algorithm.printed


def _setting_names(version: Algorithm) -> list[str]:
    return [setting.name for setting in fields(version.settings)]


def _remedy(name: str, version: Algorithm, key: str) -> str:
    default = ALGORITHMS[name]
    if key in _setting_names(default):
        return f"the paper's algorithm does not have it, so leave out either {key} or {PRESET}=printed"
    if default.printed and key in _setting_names(default.printed):
        return f"only the printed version has it, so add {name}.{PRESET}=printed"
    known = _setting_names(version) + ([PRESET] if default.printed else [])
    return suggestion(key, known) if known else f"{name} has no settings, so leave it out"
