"""Which amplitudes or durations count, and how those of one station become one observation."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from catalog.records import Stream
from catalog.science.magnitude.averages import means
from catalog.science.magnitude.settings import DISTANCES, GAIN, MIN_MEASURED_SNR, MlSettings
from catalog.store.stations import Codes
from catalog.workflows.magnitude import units
from catalog.workflows.magnitude.recipe import Recipe
from catalog.workflows.magnitude.survey import Paths, Survey
from catalog.workflows.messages import counted, some
from catalog.workflows.sites import label

_TOLERATED = 0.1  # in magnitude


@dataclass(frozen=True, eq=False)
class Observations:
    """One entry for each station magnitude to be, in the order of events and stations."""

    event: np.ndarray  # position among the survey's events
    station: np.ndarray  # position in `stations`
    size: np.ndarray  # in the law's unit
    distance_km: np.ndarray
    is_relative: np.ndarray  # true only up to a factor that all of its event share
    stations: list[Codes]
    rows: np.ndarray  # the positions of the readings that were used,
    of_row: np.ndarray  # and the observation that each went into
    recipe: Recipe  # with the components that were chosen


@dataclass
class Sieve:
    """The readings that are left, how many each condition removed, and what the user should know of that."""

    noun: str
    kept: np.ndarray
    removed: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    had_sound: bool = False  # whether any could be used but for noise, distance or component

    def drop(self, unwanted: np.ndarray, reason: str) -> np.ndarray:
        """Gives those that were still there."""
        lost = self.kept & unwanted
        if lost.any():
            self.removed[f"{self.noun}s {reason}"] = int(lost.sum())
            self.kept = self.kept & ~lost
        return lost


def observe(rows: np.ndarray, survey: Survey, recipe: Recipe, *, relative: bool = False) -> tuple[Observations, Sieve]:
    """With `relative`, amplitudes whose scale is not stated do too, if all those of their event are alike."""
    settings, event = recipe.settings, survey.positions(rows["event_id"])
    sieve = Sieve(settings.reading, np.ones(len(rows), bool))
    sieve.drop(np.isin(rows["run_id"], settings.without_run), "by --without-run")
    measuring_run = np.where(rows["is_measured"], rows["run_id"], -1)
    sieve.drop(measuring_run < _largest(event, measuring_run, sieve.kept), "that later measurements replace")
    sieve.drop(rows["value"] <= 0, "that are not above zero")
    size, is_relative = rows["value"], np.zeros(len(rows), bool)
    if isinstance(settings, MlSettings):
        size, is_relative = _ground_nm(rows, event, settings, recipe, sieve, relative)
        size *= recipe.law.per_nm(settings.gain or GAIN)
    sieve.had_sound = bool(sieve.kept.any())
    if isinstance(settings, MlSettings):
        least = np.where(rows["is_measured"], MIN_MEASURED_SNR, 0) if settings.min_snr is None else settings.min_snr
        sieve.drop(rows["signal_to_noise"] < least, "too near the noise, by --min-snr")
    paths = survey.paths(event, rows["stream_id"], rows["distance_km"])
    distance_km = _distances_km(paths, recipe, sieve)
    key = event * (len(paths.stations) + 1) + paths.station
    if isinstance(settings, MlSettings):
        settings, key = _one_sensor(rows["stream_id"], survey, key, size, settings, sieve)
    used = np.flatnonzero(sieve.kept)
    if len(set(rows["is_measured"][used].tolist())) > 1:
        sieve.notes.append(
            f"Some events have measured {sieve.noun}s and others ingested ones, which may differ in kind."
        )
    used = used[np.lexsort((size[used], key[used]))]
    _, first, of_row = np.unique(key[used], return_index=True, return_inverse=True)
    # The paper averages the amplitudes of two horizontals. Durations are averaged as magnitudes are.
    mean = means(of_row, size[used]) if isinstance(settings, MlSettings) else 10 ** means(of_row, np.log10(size[used]))
    event, station, distance_km, is_relative = (
        v[used[first]] for v in (event, paths.station, distance_km, is_relative)
    )
    recipe = replace(recipe, settings=settings)
    return Observations(event, station, mean, distance_km, is_relative, paths.stations, used, of_row, recipe), sieve


def _largest(group: np.ndarray, values: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """For each entry, the largest of the kept values in its group."""
    group = np.unique(group, return_inverse=True)[1]
    largest = np.full(len(group), -np.inf)
    np.maximum.at(largest, group[kept], values[kept].astype(float))
    return largest[group]


def _ground_nm(
    rows: np.ndarray, event: np.ndarray, settings: MlSettings, recipe: Recipe, sieve: Sieve, relative: bool
) -> tuple[np.ndarray, np.ndarray]:
    scales = units.scales(rows, settings)
    if (lost := sieve.drop(~scales.is_for_ml, "of other types")).any() and not sieve.kept.any():
        types = sorted({name or "none" for name in rows["amplitude_type"][lost]})
        sieve.notes.append(f"The amplitudes are of {some('type', types)}. Choose with --amplitude-type.")
    sieve.drop(~scales.is_length, "whose unit is no length")
    is_open = np.isnan(scales.factor)
    is_alike = _largest(event, scales.kind, sieve.kept) == -_largest(event, -scales.kind, sieve.kept)
    is_relative = is_open & is_alike & relative
    if (lost := sieve.drop(is_open & ~is_relative, "with no stated unit, convention or gain")).any():
        sieve.notes.append(f"{counted(int(lost.sum()), 'stored amplitude')} {scales.remedy(scales.kind[lost])}.")
    if (found := is_relative & sieve.kept).any():
        sieve.notes.append(
            f"The calibration holds, but gives no event magnitudes where their scale is open: "
            f"{counted(int(found.sum()), 'amplitude')} {scales.remedy(scales.kind[found])}."
        )
    others = np.unique(scales.gain[sieve.kept & (scales.gain > 1) & (scales.gain != settings.gain)])
    if others.size and recipe.law.unit == "mm":
        sieve.notes.append(
            f"Amplitudes read at gain {others[0]:g} are scaled to the law's {settings.gain:g}, which changes ML by "
            f"{np.log10((settings.gain or GAIN) / others[0]):+.2f}. --gain sets the law's."
        )
    return rows["value"] * np.where(is_relative, 1, scales.factor), is_relative


def _distances_km(paths: Paths, recipe: Recipe, sieve: Sieve) -> np.ndarray:
    settings, law = recipe.settings, recipe.law
    kinds = paths.hypocentral_km, paths.sea_level_km, paths.epicentral_km
    distance_km = kinds[DISTANCES.index(law.distance)]
    if law.needs_distance:
        # The distance term of MD is so small that a distance good to a quarter, and to a depth, will mostly do.
        doubt = abs(law.per_km) * (0.25 * paths.rough_km + 10) if law.unit == "s" else np.inf
        if (is_rough := sieve.kept & np.isnan(distance_km) & (doubt <= _TOLERATED)).any():
            distance_km = np.where(is_rough, paths.rough_km, distance_km)
            sieve.notes.append(
                f"For {counted(int(is_rough.sum()), sieve.noun)} of events with no location, distances are estimated "
                f"from S minus P, which may put MD off by {np.max(doubt, where=is_rough, initial=0):.2f}."
            )
        unknown = np.isnan(distance_km)
        if (lost := sieve.drop(unknown & ~paths.is_placed, "at stations with no position")).any():
            names = [label(Stream(*paths.stations[n])) for n in np.unique(paths.station[lost])]
            sieve.notes.append(f"No one position is known for {some('station', names)}.")
        if sieve.drop(np.isnan(paths.epicentral_km) & unknown, "of events with no location").any():
            sieve.notes.append("The law needs distances, and some events have no location. `catalog locate` gives one.")
        if sieve.drop(unknown, "of events with no depth").any():
            sieve.notes.append("The law needs depths, which some events lack. --distance epicentral does without.")
    sieve.drop(distance_km < settings.min_distance_km, "by --min-distance-km")
    sieve.drop(distance_km > settings.max_distance_km, "by --max-distance-km")
    sieve.drop(np.isnan(law.at(distance_km)), "at distances that the law does not cover")
    return distance_km


def _one_sensor(
    stream_ids: np.ndarray,
    survey: Survey,
    key: np.ndarray,
    size: np.ndarray,
    settings: MlSettings,
    sieve: Sieve,
) -> tuple[MlSettings, np.ndarray]:
    """Leave each event and station (`key`) one sensor, and one amplitude a channel. Gives the keys of observations."""
    ids, stream = np.unique(stream_ids, return_inverse=True)
    streams = [survey.streams[n] for n in ids.tolist()]
    codes = [(one.location, one.channel.upper()) for one in streams]
    is_vertical = np.array(list(map(survey.is_vertical, streams)), bool)[stream]
    components = settings.components
    if components is None:
        components = "vertical" if sieve.kept.any() and is_vertical[sieve.kept].all() else "horizontal"
        if components == "vertical":
            sieve.notes.append("Only vertical amplitudes can be used. A law for horizontals tends to run low on them.")
    if components == "either":
        sieve.drop(is_vertical & (_largest(key, ~is_vertical, sieve.kept) > 0), "on verticals beside horizontals")
    else:
        sieve.drop(is_vertical != (components == "vertical"), f"on other than {components} components, by --components")

    # A seismometer goes before an accelerometer, and then the codes decide.
    sensors = [(len(code) == 3 and code[1] in "NG", location, code[:-1]) for location, code in codes]
    sensor = -_ranks(sensors)[stream]
    sieve.drop(sensor < _largest(key, sensor, sieve.kept), "of a station's second sensor")
    channel = key * (len(codes) + 1) + _ranks(codes)[stream]
    place = np.lexsort((size, channel)).argsort()
    sieve.drop(place < _largest(channel, place, sieve.kept), "beside a larger one on their channel")
    return replace(settings, components=components), key if settings.horizontals == "mean" else channel


def _ranks(items: list[Any]) -> np.ndarray:
    numbers = {item: number for number, item in enumerate(sorted(set(items)))}
    return np.array([numbers[item] for item in items], int)
