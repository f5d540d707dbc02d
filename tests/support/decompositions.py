"""A small case for the dispatch LP, and the comparison of a decomposition with the whole model."""

import numpy as np
import pytest

from energy_system.case import Case
from formulations.solver.clock import Clock
from formulations.solving import solve
from tests.support.cases import part


def two_batteries(steps, most_pv=100, price=1.0):
    rng = np.random.default_rng(0)
    components = {
        "pv": part("source", [most_pv], 10.0, series="sun"),
        "fast": part("battery", [100], price, charge_efficiency=0.95),
        "slow": part("battery", [100], 0.4, rated_kw=0.1, charge_efficiency=0.6),
    }
    series = {"load": rng.uniform(1, 3, steps), "sun": rng.uniform(0, 1, steps) * (np.arange(steps) % 12 < 6)}
    return Case(series=series, components=components, reliability={"max_lpsp": 0.02})


def assert_same_as_whole_model(case, precedent=None):
    whole = solve(case, Clock(), "monolithic", 1e-9)
    warm = solve(case, Clock(), "decomposition", 1e-8, precedent=precedent)
    assert (warm.status, warm.verified, warm.notes) == (whole.status, True, ())
    assert warm.objective == (whole.objective and pytest.approx(whole.objective, rel=2e-7))
    return warm
