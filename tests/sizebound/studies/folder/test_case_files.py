import numpy as np
import pandas as pd
import pytest

from sizebound import Case, load_case
from sizebound.studies.folder.case_files import write_case
from tests.support.cases import part
from tests.support.random_cases import SPEEDS, random_case, random_yield_case

SUNNY = {"pv": part("source", [9], series="sun")}


def numbers(case):
    """All that either track reads, as bytes."""
    arrays = [case.load_kw, case.hydrogen_load_kw, case.space.lower, case.space.upper, case.space.integer]
    arrays += [*case.unit_output_kw.values(), *case.site_limit_kw.values(), *case.grid_prices.values()]
    tables = case.economics, case.reliability, case.dispatch, case.costing.unit_cost, case.step_minutes
    return [array is not None and np.asarray(array).tobytes() for array in arrays], tables, list(case.components)


def reopened(case, folder):
    write_case(case, folder)
    copy = load_case(folder)
    assert numbers(copy) == numbers(case)
    assert str(folder) not in (folder / "case.toml").read_text(encoding="utf-8")
    return copy


@pytest.mark.parametrize("seed", range(25))
def test_random_cases_reopen_with_the_same_numbers(seed, tmp_path):
    case = random_case(seed) if seed > 2 else random_yield_case(seed)
    copy = reopened(case, tmp_path)
    if not any(getattr(component, "tilt", None) for component in case.components.values()):
        assert copy.fingerprint() == case.fingerprint()


@pytest.mark.parametrize("name", ["pv_wind_fuel_cell/cyclic", "hydrogen_yield", "battery_hydrogen"])
def test_built_in_cases_keep_their_numbers_and_provenance(name, tmp_path):
    case = load_case(name)
    copy = reopened(case, tmp_path)
    assert copy.title == case.title
    assert case.provenance.items() <= copy.provenance.items()


def test_tilted_panels_keep_their_light_without_site_or_stamps(tmp_path):
    weather = {"dataset": "greensboro", "first_day": 170, "days": 2}
    case = Case(
        series={"load": [1] * 48, "light": weather, "dni": weather, "dhi": weather},
        components={
            "east": part("pv", [9], series="light", tilt=40, azimuth=90),
            "west": part("pv", [9], series="light", tilt=40, azimuth=270),
        },
    )
    copy = reopened(case, tmp_path)
    assert copy.unit_output_kw["east"][:12].sum() > copy.unit_output_kw["west"][:12].sum()
    assert "tilt = 40, azimuth = 90" in copy.provenance["series.east_plane"].note


def load_case_of(load, **tables):
    return Case(series={"load": load, "sun": load}, components=SUNNY, **tables)


def rising(times):
    return pd.Series(np.arange(1.0, len(times) + 1), index=times)


LEAP_DAYS = pd.date_range("2024-02-28", periods=72, freq="h")


@pytest.mark.parametrize(
    "times",
    [
        # Rome's clocks go forward at 02:00 on this day. The saved clock keeps winter time.
        pd.date_range("2023-03-26", periods=4, freq="h", tz="Europe/Rome"),
        pd.date_range("2023-06-01 00:15", periods=96, freq="15min"),
        pd.date_range("2023-06-01 05:00", periods=4, freq="h", tz="Asia/Kolkata"),
        pd.date_range("2023-12-31 23:45", periods=4, freq="450s", tz="UTC"),
        LEAP_DAYS,
        LEAP_DAYS[LEAP_DAYS.day != 29],
    ],
)
def test_the_saved_case_keeps_its_dates(times, tmp_path):
    case = load_case_of(rising(times))
    copy = reopened(case, tmp_path)
    assert copy.series.time_axis.is_dated
    assert copy.series.time_axis == case.series.time_axis
    assert set(copy.series.warnings) <= set(case.series.warnings)
    if times.tz:
        assert list(copy.series.time_axis.index()) == list(times)


def test_a_typical_year_keeps_its_days_and_gets_no_year(tmp_path):
    june = {"dataset": "greensboro", "first_day": 152, "days": 2}
    case = Case(series={"load": [1] * 48, "irradiance": june}, components={"pv": part("pv", [9])})
    axis = reopened(case, tmp_path).series.time_axis
    assert (axis.has_year, axis.utc_offset_minutes) == (False, -300)
    assert f"{axis.index()[0]:%m-%d %H:%M} to {axis.index()[-1]:%m-%d %H:%M}" == "06-01 00:00 to 06-02 23:00"


def test_steps_that_straddle_a_dropped_leap_day_still_reopen(tmp_path):
    case = load_case_of(rising(LEAP_DAYS[LEAP_DAYS.day != 29]), dispatch={"step_minutes": 16 * 60})
    assert reopened(case, tmp_path).steps == 3


def test_a_mast_height_from_the_file_is_kept(tmp_path):
    (tmp_path / "mast.csv").write_text("wind_speed_80m\n5\n7\n")
    turbine = part("wind_turbine", [9], rated_kw=1, hub_height=30, **SPEEDS)
    case = Case(series={"load": [1, 1], "wind_speed": {"file": tmp_path / "mast.csv"}}, components={"wind": turbine})
    assert reopened(case, tmp_path / "copy").components["wind"].measured_height == 80


def test_a_stated_height_leaves_the_heading_of_the_saved_series_alone(tmp_path):
    turbine = part("wind_turbine", [9], rated_kw=1, hub_height=30, **SPEEDS)
    case = Case(series={"load": [1, 1], "wind_speed": {"values": [5, 7], "height": 10}}, components={"wind": turbine})
    copy = reopened(case, tmp_path)
    assert (copy.fingerprint(), copy.series.warnings) == (case.fingerprint(), ())
    assert (tmp_path / "data/series/wind_speed.csv").read_text() == "wind_speed\n5.0\n7.0\n"


def test_names_steer_no_path_or_formula_and_a_true_minus_999_is_no_gap(tmp_path):
    odd = "../R&D_50%\u00a0<b>x</b> [MW]"
    case = Case(
        series={"load": [1, 0.1], "=1+1": [1e-320, 1 / 3], odd: {"values": [-333, 2], "scale": 3}},
        components={odd: part("source", [9], series="=1+1"), "grid": part("grid", 1, import_kw=1, import_price=odd)},
        step_minutes=7.5,
    )
    assert reopened(case, tmp_path).series_hashes() == case.series_hashes()
    headings = {path.name: path.read_text().split()[0] for path in tmp_path.rglob("*.csv")}
    assert headings == {"load.csv": "load", "series2.csv": "series2", "series3.csv": "series3"}
