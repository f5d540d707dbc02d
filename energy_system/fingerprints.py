"""Hashes that tell whether a saved result or a certificate belongs to a case."""

import hashlib
import json

import numpy as np

from energy_system.schema import Floats
from energy_system.system import System


def series_hashes(system: System) -> dict[str, str]:
    """SHA-256 of each series as little-endian float64, after conversion and alignment."""
    return {name: _digest(values) for name, values in system.series.values.items()}


def fingerprint(system: System) -> str:
    """A hash of everything that a result depends on, and of nothing else."""
    tables = {"economics": system.economics, "reliability": system.reliability, "dispatch": system.dispatch}
    content = [
        [(name, table.model_dump(exclude_defaults=True)) for name, table in tables.items()],
        [(name, part.model_dump(exclude_defaults=True)) for name, part in system.components.items()],
        system.step_minutes,
        sorted(series_hashes(system).items()),
        # Sites and timestamps act only through the outputs; rounding hides the maths library's last digit.
        [f"{output_kw.sum():.9g}" for output_kw in system.unit_output_kw.values()],
        *(_digest(shares) for shares in system.availability.values()),
        *([system.own_rule.digest()] if system.own_rule else []),
    ]
    if system.heating_value != "higher":
        content.append(system.heating_value)
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _digest(values: Floats) -> str:
    return hashlib.sha256(np.ascontiguousarray(values, dtype="<f8").tobytes()).hexdigest()
