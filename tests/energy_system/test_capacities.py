"""The rating of a source that is given as a ready series."""

import pytest

from energy_system.capacities import Capacity, unit_capacity
from sizebound import Case, InputError, load_case
from sizebound.studies.folder.case_files import write_case
from tests.support.cases import part

NINJA = """# Renewables.ninja Wind (Point API)
# Units: time in UTC, electricity in kW
# {"units": {"time": "UTC", "electricity": "kW"}, "params": {"capacity": "150"}}
time,electricity
2019-01-01 00:00,120
2019-01-01 01:00,30
"""


def case_of(output, load=(1, 1)):
    return Case(series={"load": load, "output": output}, components={"plant": part("source", [9], series="output")})


@pytest.mark.parametrize(
    ("output", "rated_kw"),
    [
        ({"values": [800, 200], "unit": "W/kWp"}, 1),
        ({"values": [80, 20], "unit": "%", "scale": 50}, 50),
        ({"values": [0.8, 0.2], "rated_kw": 1}, 1),
        ({"values": [800, 200], "unit": "W/kWp", "scale": 0.9, "rated_kw": 1}, 1),
        ({"file": "ninja.csv"}, 1),
        ({"file": "ninja.csv", "scale": 150}, 150),
        # Nothing states these ratings, so the largest output stands for them.
        ({"values": [0.8, 0.2]}, 0.8),
        ({"values": [40, 10], "unit": "kW per unit"}, 40),
        ({"values": [800, 200], "unit": "W/kWp", "mean": 5}, 8),
    ],
)
def test_a_series_has_the_rating_that_is_stated_and_keeps_it_when_saved(output, rated_kw, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ninja.csv").write_text(NINJA)
    case = case_of(output)
    write_case(case, tmp_path / "saved")
    saved = load_case(tmp_path / "saved")
    assert unit_capacity(case, "plant") == unit_capacity(saved, "plant") == Capacity(pytest.approx(rated_kw), "kW")
    assert saved.fingerprint() == case.fingerprint()


def test_only_an_output_has_a_rating():
    with pytest.raises(InputError, match=r"series\.load: `rated_kw` applies only"):
        case_of([1, 0], load={"values": [1, 1], "rated_kw": 5})
