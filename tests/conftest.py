import gc
import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

# As in the command. BLAS's threads would take a core from another worker, and with Python's own threshold a tenth of
# the time goes to scanning the solvers' objects for garbage.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)

# Property tests draw the same examples on every run.
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_folder(tmp_path_factory):
    """The four reference case files beside their year, rebuilt from pvlib's data and the RTS tables."""
    from tests.support.cases import write_reference_cases

    return write_reference_cases(tmp_path_factory.mktemp("reference"))


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def run_cli(capfd):
    from sizebound.cli import main

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Finished(stop.value.code or 0, *capfd.readouterr())

    return run


@pytest.fixture
def blank_figures(monkeypatch):
    """For a test that is not about pictures. Figures are still built, but drawing them would take most of its time."""
    from matplotlib.figure import Figure

    save = Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda _, *place, **options: save(Figure((0.1, 0.1)), *place, **options))


@pytest.fixture
def short_proofs(monkeypatch):
    """For a test that is not about the proof under the dispatch rule."""
    monkeypatch.setattr("sizebound.comparison.proof.branching.OPERATIONS_PER_EFFORT", 4e9)
