"""From a case's `[series]` table to arrays on one time axis."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from energy_system.errors import InputError
from energy_system.series.reading.sources import SourceReader, apply_start
from energy_system.series.results import SeriesSet
from energy_system.series.shaping.align import align
from energy_system.series.shaping.plausibility import check_plausible
from energy_system.series.shaping.prepare import average_day, clean, scale_to_mean, select_period
from energy_system.series.shaping.resample import coarsen, refine
from energy_system.series.time.labels import STEPS_A_DAY
from energy_system.series.time.timeline import whole_seconds
from energy_system.series.time.timestamps import HOUR_S
from energy_system.series.time_axis import TimeAxis
from energy_system.series.track import Track, about
from energy_system.series.units import SUNLIGHT, Quantity
from energy_system.terms import HYDROGEN_KWH_PER_KG

# Lengths that are more likely one year at a finer step than several years of hours.
_YEAR_AT_MINUTES = {days * 1440 // step: step for days in (365, 366) for step in (1, 5, 10, 15, 30)}


def resolve_series(
    entries: Mapping[str, Any],
    quantities: Mapping[str, Quantity],
    *,
    folder: Path,
    step_minutes: float | None = None,
    target_step_minutes: float | None = None,
    hydrogen_kwh_per_kg: float = HYDROGEN_KWH_PER_KG["higher"],
) -> SeriesSet:
    """Read every series, and bring them all to canonical units, one step and one length.

    Each entry is a `SeriesSpec`, a numpy array or a pandas series; files are relative to `folder`.
    `step_minutes` is the step of series that have none of their own. Without it, that is the step of a
    timestamped series of the same length, or else 60. `target_step_minutes` is the step of the result, by default
    the finest among the series, so that no peak is averaged away.
    """
    default_s = None if step_minutes is None else whole_seconds(step_minutes, "`step_minutes`")
    target_s = None if target_step_minutes is None else whole_seconds(target_step_minutes, "the case's step")
    if not entries:
        return SeriesSet({}, (target_s or default_s or HOUR_S) / 60)
    reader = SourceReader(Path(folder))
    tracks = []
    for name, entry in entries.items():
        with about(name):
            if name not in quantities:
                raise InputError("nothing in the case uses it. Remove it, or name it in a component.")
            tracks.append(reader.read(name, entry, quantities[name]))
    _fill_months(tracks)
    _select_periods(tracks, default_s)
    for track in tracks:
        with about(track.name):
            clean(track, hydrogen_kwh_per_kg)
            check_plausible(track)
            if track.spec.average_day:
                average_day(track)
    target_s = target_s or min(track.step_s for track in tracks)
    _share_one_axis(tracks, target_s)
    for track in tracks:
        with about(track.name):
            if track.spec.mean is not None:
                scale_to_mean(track, track.spec.mean)
    return _collect(tracks, target_s)


def _fill_months(tracks: list[Track]) -> None:
    """Make a year of a series that has one day for each month, unless the case counts on its twelve days."""
    others = [track for track in tracks if track.monthly_days is None and not track.spec.repeat]
    twelve_days = any(len(track.values) / 12 in STEPS_A_DAY for track in others)
    for track in tracks:
        if track.monthly_days is None:
            continue
        spec = track.spec
        if twelve_days or spec.start or spec.timezone or spec.first_day or spec.days:
            track.warnings.append("it has one day for each month, so 12 days stand for the year")
        else:
            track.follow(track.monthly_days)
            track.notes.append("it has one day for each month, which was used for every day of that month")


def _select_periods(tracks: list[Track], default_s: int | None) -> None:
    """Choose each track's period; tracks without a step come last, since they may borrow one."""
    steps_by_length: dict[int, Track] = {}
    for track in sorted(tracks, key=lambda track: not track.step_s):
        with about(track.name):
            whole_length = len(track.values)
            timestamped = track.starts_s is not None
            if not track.step_s:
                track.step_s = default_s or _assume_step(track, steps_by_length)
            elif (
                default_s not in (None, track.step_s)
                and track.spec.file
                and not (timestamped or track.spec.step_minutes)
            ):
                track.warnings.append(f"kept its own {track.step_s / 60:g}-minute step, not `step_minutes`")
            apply_start(track)
            select_period(track)
            if timestamped:
                steps_by_length = {whole_length: track, len(track.values): track} | steps_by_length


def _assume_step(track: Track, timestamped_by_length: dict[int, Track]) -> int:
    length = len(track.values)
    if length in timestamped_by_length and not track.spec.repeat:
        sibling = timestamped_by_length[length]
        if sibling.step_s != HOUR_S:
            track.notes.append(
                f"took the {sibling.step_s / 60:g}-minute step of series.{sibling.name}, of equal length"
            )
        return sibling.step_s
    if length in _YEAR_AT_MINUTES:
        track.warnings.append(
            f"took {length:,} values as hours; if they are one year, set `step_minutes = {_YEAR_AT_MINUTES[length]}`"
        )
    elif track.step_hint:
        track.warnings.append(f'the file says "{track.step_hint}", but its rows are taken as hours; set `step_minutes`')
    elif track.spec.file and _is_hourly_length(length):
        track.notes.append("the file states no step, so each row is taken as one hour")
    elif track.spec.file:
        track.warnings.append(f"the file states no step, so its {length:,} rows are taken as hours; set `step_minutes`")
    return HOUR_S


def _is_hourly_length(length: int) -> bool:
    """Whether so many hours are a day, a week or whole years, or too few to be anything else."""
    years, rest = divmod(length, 8760)
    whole_years = years > 0 and rest % 24 == 0 and rest <= 24 * (years // 4 + 1)
    return whole_years or length in (24, 168) or (length < 24 and length not in (7, 12))


def _share_one_axis(tracks: list[Track], target_s: int) -> None:
    """Line the tracks up at a step that divides all of theirs, then average to the target."""
    own_steps_s = {track.name: track.step_s for track in tracks}
    common_s = math.gcd(target_s, *own_steps_s.values())
    for track in tracks:
        change = f"{track.step_s / 60:g}-minute steps to {target_s / 60:g} minutes"
        if track.step_s < target_s:
            track.notes.append(f"averaged {change}")
            if track.quantity == "wind_speed":
                track.warnings.append("averaging wind speeds changes the energy that a turbine draws from them")
        elif track.step_s > target_s:
            track.notes.append(f"{'interpolated' if track.spec.interpolate else 'held the values from'} {change}")
        with about(track.name):
            refine(track, common_s)
    align(tracks, own_steps_s)
    if (span_s := len(tracks[0].values) * common_s) % target_s:
        raise InputError(
            f"series.{tracks[0].name}: its {span_s / 60:,g} minutes are not a whole number of steps of "
            f"{target_s / 60:g} minutes. Choose another step, or whole `days`."
        )
    for track in tracks:
        coarsen(track, target_s)


def _collect(tracks: list[Track], step_s: int) -> SeriesSet:
    def on_plane(track: Track) -> bool:
        return bool(track.in_plane) if track.spec.in_plane is None else track.spec.in_plane

    def remarks(by_track: list[list[str]]) -> tuple[str, ...]:
        # Columns of one file share most remarks, so each is made once, for all the series it concerns.
        names: dict[str, list[str]] = {}
        for track, texts in zip(tracks, by_track, strict=True):
            for text in dict.fromkeys(texts):
                names.setdefault(text, []).append(f"series.{track.name}")
        return tuple(f"{', '.join(concerned)}: {text}" for text, concerned in names.items())

    wind_heights_m = {t.name: t.spec.height or t.height_m for t in tracks if t.quantity == "wind_speed"}
    return SeriesSet(
        values={track.name: np.array(track.values, dtype=np.float64) for track in tracks},
        step_minutes=step_s / 60,
        midpoints_utc={t.name: t.sun_s.astype("datetime64[s]") for t in tracks if t.sun_s is not None},
        sites={track.name: track.site for track in tracks if track.site},
        in_plane=frozenset(track.name for track in tracks if track.quantity in SUNLIGHT and on_plane(track)),
        plane_unknown=frozenset(t.name for t in tracks if t.in_plane is None and t.spec.in_plane is None),
        measured_height_m={name: height_m for name, height_m in wind_heights_m.items() if height_m},
        rated_kw={track.name: track.rated_kw for track in tracks if track.rated_kw},
        origins={track.name: track.origin for track in tracks},
        notes=remarks([track.notes for track in tracks]),
        warnings=remarks([track.warnings for track in tracks]),
        dates=_dates(tracks, step_s),
    )


def _dates(tracks: list[Track], step_s: int) -> TimeAxis | None:
    """The clock of the load if it has one, else that of the user's files, else that of a built-in year."""

    def precedence(track: Track) -> tuple[bool, bool, bool]:
        return bool(track.spec.dataset and not track.spec.start), track.spec.repeat, track.quantity != "power"

    for track in sorted(tracks, key=precedence):
        # The timestamps of a mean day, of a repeated profile or of rows taken in order are not those of the case.
        if track.starts_s is None or track.spec.average_day or track.spec.align != "time":
            continue
        if (np.diff(track.starts_s) > 0).all():
            return TimeAxis.of_starts(track.starts_s, step_s, track.utc_offset_s, has_year=not track.typical)
    return None
