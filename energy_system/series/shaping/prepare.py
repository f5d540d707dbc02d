"""What is done to each series on its own: choosing its period, converting it and checking it."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from energy_system.errors import InputError
from energy_system.schema import LARGEST_NUMBER
from energy_system.series.shaping.gaps import fill_gaps, list_steps
from energy_system.series.tables.headings import words_of
from energy_system.series.time.timestamps import DAY_S, HOUR_S, calendar_parts, on_leap_day
from energy_system.series.track import Track
from energy_system.series.units import CANONICAL, SIGNED, SUNLIGHT, convert, find_unit, fits

_DAYS_BEFORE_LEAP_DAY = 59
_NAMES_AN_AMOUNT = re.compile(r"energ|irradiation|insolation|\bsum")
_NAMES_A_REGISTER = re.compile(r"energ|reading|register|cumul|meter|total|zähler|index")
_KW_PER_UNIT = re.compile(r"(w|watts?) *(/|per) *unit", re.IGNORECASE)
_NAMES_A_RATE = re.compile(r"power|leistung|puissance|potencia|capacity factor|\bcf\b")


def select_period(track: Track) -> None:
    """Apply `year`, `leap_day`, `first_day` and `days`, in that order."""
    spec = track.spec
    if spec.year is not None:
        _select_year(track, spec.year)
    if spec.leap_day == "drop":
        _drop_leap_day(track)
    if spec.first_day or spec.days:
        per_day = _steps_a_day(track, "a window of days")
        first = ((spec.first_day or 1) - 1) * per_day
        end = first + spec.days * per_day if spec.days else len(track.values)
        if not first < end <= len(track.values):
            raise InputError(
                f"{track.place}: the window runs past the {len(track.values) / per_day:g} days of data. "
                "Lower `first_day` or `days`."
            )
        track.keep(slice(first, end))
        track.notes.append(f"kept days {first // per_day + 1} to {end / per_day:g}")


def _select_year(track: Track, year: int) -> None:
    if track.starts_s is None or track.typical:
        kind = "is a typical year" if track.typical else "has no dates"
        raise InputError(f"{track.place}: it {kind}. Remove `year`; `first_day` and `days` choose a window.")
    years = calendar_parts(track.starts_s)[0]
    if year not in years:
        raise InputError(
            f"{track.place}: nothing falls in {year}; it runs from {track.when(0)} to {track.when(-1)}. Correct `year`."
        )
    track.keep(years == year)
    track.notes.append(f"kept the year {year}")
    if (days := len(track.values) * track.step_s / DAY_S) < 365:
        track.warnings.append(f"only {days:.6g} days of {year} are there")


def _drop_leap_day(track: Track) -> None:
    if track.starts_s is not None:
        leap = on_leap_day(track.starts_s)
    else:
        day = np.arange(len(track.values)) // _steps_a_day(track, "`leap_day`")
        if day[-1] + 1 not in (365, 366):
            raise InputError(f"{track.place}: it has no dates and is not one year. Set `start`, or remove `leap_day`.")
        leap = (day == _DAYS_BEFORE_LEAP_DAY) & (day[-1] == 365)
    if leap.all():
        raise InputError(f"{track.place}: it holds only 29 February. Remove `leap_day`.")
    if leap.any():
        track.keep(~leap)
        track.notes.append("dropped 29 February")


def _steps_a_day(track: Track, purpose: str) -> int:
    if DAY_S % track.step_s:
        raise InputError(
            f"{track.place}: {purpose} needs a step that divides a day, not {track.step_s / 60:g} minutes. "
            "Correct `step_minutes`."
        )
    return DAY_S // track.step_s


def clean(track: Track, hydrogen_kwh_per_kg: float) -> None:
    """Refuse impossible values, fill gaps if asked, convert to the canonical unit and apply `scale`."""
    if track.spec.rated_kw and track.quantity != "output":
        raise InputError('`rated_kw` applies only to the output of a component of the type "source". Remove it.')
    check_magnitudes(track)
    if track.quantity not in SIGNED:
        negative = track.values < 0
        if track.spec.clip_negative and negative.any():
            track.notes.append(
                f"raised {negative.sum():,} negative values to 0, the lowest {np.nanmin(track.values):g}"
            )
            track.values = np.where(negative, 0.0, track.values)
        remedy = "Correct it, list it in `missing` if it marks a gap, or set `clip_negative = true`."
        _refuse(track, track.values < 0, f"is negative, which {track.quantity} cannot be. {remedy}")
        if track.spec.scale < 0:
            raise InputError(f"`scale` is negative, which {track.quantity} cannot be. Correct it.")
    fill_gaps(track)
    _convert_unit(track, hydrogen_kwh_per_kg)
    if track.quantity in SIGNED and track.spec.clip_negative:
        track.notes.append(f"raised {np.count_nonzero(track.values < 0):,} negative values to 0")
        track.values = np.maximum(track.values, 0)
    track.values = track.values * track.spec.scale + 0.0  # Adding 0 turns -0.0 into 0.0.
    check_magnitudes(track, " after conversion and `scale`")
    if track.quantity == "temperature":
        _refuse(track, track.values < -273.15, "C is below absolute zero. Correct it, or list it in `missing`.")
    if track.quantity == "availability":
        _refuse(track, track.values > 1, 'is above 1, which availability cannot be. For per cent, set `unit = "%"`.')


def check_magnitudes(track: Track, stage: str = "") -> None:
    """Refuse infinite values, and those that the solver cannot handle."""
    problem = f"is beyond the limit of {LARGEST_NUMBER:g}{stage}. Correct it, or check the unit."
    _refuse(track, abs(track.values) > LARGEST_NUMBER, problem)


def _refuse(track: Track, wrong: NDArray[np.bool_], problem: str) -> None:
    if wrong.any():
        raise InputError(f"{track.place}, {list_steps(track, wrong)}: {track.values[wrong][0]:g} {problem}")


def _convert_unit(track: Track, hydrogen_kwh_per_kg: float) -> None:
    canonical = CANONICAL[track.quantity][0]
    stated = track.spec.unit
    text = stated or track.unit
    unit = find_unit(text) if text else None
    if stated and unit is None:
        raise InputError(f'unknown `unit` "{stated}". Use one such as "{canonical}", or convert with `scale`.')
    if stated and track.unit and find_unit(track.unit) not in (None, unit):
        track.warnings.append(f"read the values as {stated}, though the source says {track.unit}")
    if unit is None:
        if text:
            track.warnings.append(f'"{text}" is not a known unit, so the values are taken as {canonical}; set `unit`')
        elif track.spec.file:
            _remark_on_assumed_unit(track)
        return
    if unit.dimension == "share" and track.quantity in ("power", "hydrogen"):
        if track.spec.mean is None and "scale" not in track.spec.model_fields_set:
            raise InputError(
                f"{track.place}: the values are shares ({text}), not kW. Set `scale` to the kW that 100% stands for, "
                "or `mean` to the mean load."
            )
    elif not fits(unit, track.quantity):
        raise InputError(
            f"{track.place}: {text} is not a unit of {track.quantity.replace('_', ' ')} ({canonical}). "
            "Choose another `column`, or set `unit`."
        )
    if unit.dimension == "hydrogen":
        unit = replace(unit, factor=unit.factor * hydrogen_kwh_per_kg)
    if unit.per_step:
        _warn_of_a_register(track)
    track.values = convert(track.values, unit, track.step_s / HOUR_S)
    if unit.per_step:
        track.notes.append(f"converted {text} in each step of {track.step_s / 60:g} minutes to {canonical}")
    elif unit.factor != 1 or unit.shift:
        track.notes.append(f"converted {text} to {canonical}")
    if unit.factor != 1 and not stated and np.isclose(track.spec.scale, unit.factor):
        track.warnings.append(f"`scale` applies after {text} is converted, so the conversion is made twice")
    if track.quantity == "output" and unit.dimension == "share":
        track.is_per_kw = not _KW_PER_UNIT.search(str(text))
    if track.quantity == "output" and track.capacity_kw and unit.dimension == "power":
        track.values = track.values / track.capacity_kw
        track.is_per_kw = True
        remark = f"divided by the file's capacity of {track.capacity_kw:g} kW, so one unit is 1 kW"
        if track.capacity_kw == 1 or "scale" in track.spec.model_fields_set or track.spec.mean:
            track.notes.append(remark)
        else:
            track.warnings.append(f"{remark}; set `scale = {track.capacity_kw:g}` to count whole plants")


def _remark_on_assumed_unit(track: Track) -> None:
    """Say which unit a file without one is read in, and warn if an amount in each step would read differently."""
    canonical = CANONICAL[track.quantity][0]
    words = words_of(track.heading)
    if track.quantity in SUNLIGHT:
        amount = "Wh/m2" if _NAMES_AN_AMOUNT.search(words) else None
    elif track.quantity in ("power", "output", "hydrogen"):
        amount = "kWh" if _NAMES_AN_AMOUNT.search(words) or not _NAMES_A_RATE.search(words) else None
    else:
        amount = None
    # A count that has run for long is far above its own rise.
    if _NAMES_A_REGISTER.search(words) or (amount and track.values[0] > 2 * np.ptp(track.values)):
        _warn_of_a_register(track)
    if track.spec.mean is not None:
        return  # Any unit gives the same values.
    remark = f"no unit is stated, so the values are taken as {canonical}"
    if amount and track.step_s != HOUR_S:
        factor = max(HOUR_S / track.step_s, track.step_s / HOUR_S)
        track.warnings.append(
            f"{remark}; in steps of {track.step_s / 60:g} minutes, {amount} would differ by a factor of {factor:g}; "
            f'set `unit = "{canonical.split()[0]}"` or "{amount}"'
        )
    else:
        track.notes.append(remark)


def _warn_of_a_register(track: Track) -> None:
    """Warn of a running total, which falls only when it starts again: each day, or when its digits run out."""
    values = track.values
    moves = np.diff(values)
    falls = moves < 0
    only_resets = (values[1:][falls] < 0.25 * values[:-1][falls]).all()
    if len(moves) >= 23 and only_resets and (moves > 0).sum() > max(2, 8 * int(falls.sum())):
        manner = "fall only to start again" if falls.any() else "never fall"
        track.warnings.append(f"the values {manner}, as on a meter's register; give the amount in each step")


def average_day(track: Track) -> None:
    """Reduce a track to its mean day. The sun is that of the middle day."""
    per_day = _steps_a_day(track, "`average_day`")
    days, rest = divmod(len(track.values), per_day)
    if rest:
        raise InputError(
            f"{track.place}: `average_day` needs whole days, not {len(track.values) / per_day:g}. Set `days`."
        )
    mean = track.values.reshape(days, per_day).mean(axis=0)
    track.keep(slice(days // 2 * per_day, (days // 2 + 1) * per_day))
    track.values = mean
    track.notes.append(f"averaged {days} days into one")


def scale_to_mean(track: Track, mean: float) -> None:
    """Scale the values that the case uses so that they have this mean."""
    present = float(track.values.mean())
    if present <= 0 or abs(track.values).max() * mean > LARGEST_NUMBER * present:
        raise InputError(f"{track.place}: its mean of {present:g} cannot be scaled to {mean:g}. Correct `mean`.")
    track.values = track.values * (mean / present)
    track.notes.append(f"scaled by {mean / present:.6g} to a mean of {mean:g} {CANONICAL[track.quantity][0]}")
