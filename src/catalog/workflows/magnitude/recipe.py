"""Settings made definite: the law and the station corrections that they name, and every default."""

import os
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from catalog.errors import SettingsError
from catalog.formats import magnitude_tables
from catalog.formats.problems import Problems
from catalog.science.magnitude import settings as defaults
from catalog.science.magnitude.laws import LAWS, Law
from catalog.science.magnitude.settings import MdSettings, MlSettings
from catalog.store import calibrations, runs, stations, streams
from catalog.store.runs import File, Run
from catalog.store.session import Session
from catalog.store.stations import Codes
from catalog.workflows import invocation
from catalog.workflows.messages import some, warn

AnySettings = MlSettings | MdSettings
_KEPT_WITH_A_CALIBRATION = ("gain", "components", "horizontals")


@dataclass(frozen=True)
class Recipe:
    settings: AnySettings
    law: Law
    corrections: dict[Codes, float]
    calibration_id: int | None = None
    files: tuple[File, ...] = ()
    measured_with: dict[str, Any] = field(default_factory=dict)  # the settings behind a calibration's readings

    def recorded(self) -> dict[str, Any]:
        """All that a repeat needs, so that it does without the user's tables."""
        given = vars(self.settings).items()
        return {
            **{name: invocation.storable(os.fspath(v)) if isinstance(v, os.PathLike) else v for name, v in given},
            "magnitude_type": self.settings.magnitude_type,
            "resolved_law": asdict(self.law),
            "station_corrections": [[*codes, value] for codes, value in sorted(self.corrections.items())],
        }

    @classmethod
    def of_record(cls, record: dict[str, Any]) -> Self:
        kind = MlSettings if record["magnitude_type"] == "ML" else MdSettings
        settings = kind(**{own.name: record[own.name] for own in fields(kind) if own.name in record})
        corrections = {(network, station): value for network, station, value in record["station_corrections"]}
        return cls(settings, Law(**record["resolved_law"]), corrections)

    def calibrated(self, law: Law, measuring: Run | None) -> dict[str, Any]:
        """A law as a calibration stores it: with the way in which its readings were taken and measured."""
        kept = {name: value for name, value in vars(self.settings).items() if name in _KEPT_WITH_A_CALIBRATION}
        measured_with = {name: measuring.settings[name] for name in self.settings.of_measuring} if measuring else {}
        return {**asdict(law), "readings": kept, "measured_with": measured_with}

    def measuring(self, is_measured: bool) -> Self:
        inherited = {name: v for name, v in self.measured_with.items() if getattr(self.settings, name) is None}
        settings = replace(self.settings, measure=is_measured, **(inherited if is_measured else {}))
        if is_measured and isinstance(settings, MlSettings):
            damping = settings.damping or defaults.DAMPINGS[settings.gain or defaults.GAIN]
            settings = replace(settings, damping=damping, window_s=settings.window_s or defaults.WINDOW_S)
        elif is_measured and isinstance(settings, MdSettings):
            ratio, band_hz = settings.coda_ratio or defaults.CODA_RATIO, settings.band_hz or defaults.CODA_BAND_HZ
            settings = replace(settings, coda_ratio=ratio, band_hz=band_hz)
        return replace(self, settings=settings)

    def corrections_of(self, wanted: list[Codes]) -> np.ndarray:
        """NaN for a station with none. A code with no network fits any, if it fits only one."""
        by_code: dict[str, dict[str, float]] = {}
        for (network, code), value in self.corrections.items():
            by_code.setdefault(code.upper(), {})[network.upper()] = value
        found = []
        for network, code in wanted:
            known = by_code.get(code.upper(), {})
            loose = next(iter(known.values())) if len(known) == 1 and not network else known.get("", np.nan)
            found.append(known.get(network.upper(), loose))
        return np.array(found, float)


def resolve(session: Session, settings: AnySettings, warnings: list[str]) -> Recipe:
    files: list[File] = []
    corrections: dict[Codes, float] = {}
    calibration_id, measured_with = None, {}
    if settings.calibration is not None:
        stored = calibrations.get(session, settings.calibration)
        if stored.magnitude_type != settings.magnitude_type:
            raise SettingsError(
                f"Calibration {settings.calibration!r} is of {stored.magnitude_type}. "
                f"Apply it with `catalog magnitude {stored.magnitude_type.lower()}`."
            )
        kept, measured_with = stored.law.pop("readings"), stored.law.pop("measured_with")
        settings = replace(settings, **{name: value for name, value in kept.items() if getattr(settings, name) is None})
        law, corrections, calibration_id = Law(**stored.law), stored.corrections, stored.id
    elif isinstance(settings, MlSettings):
        law = _local_law(settings, files, warnings)
    elif settings.coefficients:
        constant, factor, per_km = (*settings.coefficients, 0.0)[:3]
        law = Law("coefficients", "s", "epicentral", size_factor=factor, per_km=per_km, constant=constant)
    else:
        law = LAWS[settings.law or "hypo71"]
    if settings.corrections is not None:
        problems = Problems(path := Path(settings.corrections))
        corrections = magnitude_tables.read_stations(path, problems)
        known = {stream.station.upper() for stream in streams.by_id(session).values()}
        known |= {stored.station.code.upper() for stored in stations.read(session, runs.latest(session))}
        if unknown := [code for _, code in corrections if code.upper() not in known]:
            problems.note(f"the database knows nothing of {some('station', unknown)}")
        _note(problems, "station-corrections", files, warnings)
    law = replace(law, distance=settings.distance or law.distance)
    if isinstance(settings, MlSettings):
        horizontals = settings.horizontals or ("separate" if law.name == "iaspei" else "mean")
        settings = replace(settings, gain=settings.gain or defaults.GAIN, horizontals=horizontals)
    return Recipe(
        replace(settings, distance=law.distance), law, corrections, calibration_id, tuple(files), measured_with
    )


def _local_law(settings: MlSettings, files: list[File], warnings: list[str]) -> Law:
    if settings.coefficients:
        spreading, per_km, constant = settings.coefficients
        return Law("coefficients", settings.law_unit or "nm", "hypocentral", 1.0, spreading, per_km, constant)
    if settings.table is None:
        return LAWS[settings.law or "hutton-boore"]
    problems = Problems(path := Path(settings.table))
    table = magnitude_tables.read_distances(path, problems)
    if not (table.distance or settings.distance):
        problems.note("distances are read as hypocentral; if they are not, say --distance epicentral")
    _note(problems, "distance-corrections", files, warnings)
    name, distance = invocation.storable(path.stem), table.distance or "hypocentral"
    return Law(name, settings.law_unit or "mm", distance, nodes_km=table.distances_km, curve=table.corrections)


def _note(problems: Problems, format_name: str, files: list[File], warnings: list[str]) -> None:
    files.append(invocation.fingerprint(problems.path, format_name))
    for message in problems.warnings():
        warn(warnings, message)
