"""From amplitudes as they are stored to nm from zero to peak at gain 1. What nobody states is not guessed."""

import re
from dataclasses import dataclass

import numpy as np

from catalog.science.magnitude.settings import NANOMETRES, TO_ZERO_TO_PEAK, MlSettings

_FOR_ML = re.compile(r"(?:I?A)?ML\w*|A?WA\w*|", re.IGNORECASE)
_PREFIXES = {"centi": "c", "milli": "m", "micro": "u", "nano": "n", "μ": "u"}
_STATED_BY = {
    "unit": "--amplitude-unit m, mm, um or nm",
    "convention": "--convention zero-to-peak or peak-to-peak",
    "gain": "--amplitude-gain 2080 or 2800 if they were read on a Wood-Anderson trace, or 1 for ground displacement",
}


@dataclass(frozen=True, eq=False)
class Scales:
    """One entry for each amplitude."""

    is_for_ml: np.ndarray
    is_length: np.ndarray  # or of no known unit
    factor: np.ndarray  # NaN where something is not stated
    gain: np.ndarray
    kind: np.ndarray  # the same for those of one file that are stated alike
    open: list[tuple[str, ...]]  # by kind, what is not stated

    def remedy(self, kinds: np.ndarray) -> str:
        lacking = [what for what in _STATED_BY if any(what in self.open[kind] for kind in np.unique(kinds))]
        return f"do not state their {' or '.join(lacking)}. Say {'; and '.join(_STATED_BY[what] for what in lacking)}"


def scales(rows: np.ndarray, settings: MlSettings) -> Scales:
    numbers: dict[tuple[object, ...], int] = {}
    stated = zip(
        *(rows[name].tolist() for name in ("amplitude_type", "unit", "convention", "gain", "file_id")), strict=True
    )
    kind = np.array([numbers.setdefault(key, len(numbers)) for key in stated], int)
    found = [_scale(*key[:4], settings) for key in numbers]  # type: ignore[arg-type,call-arg]
    is_for_ml, is_length, factor, gain = np.array([row[:4] for row in found], float).reshape(-1, 4)[kind].T
    return Scales(is_for_ml > 0, is_length > 0, factor, gain, kind, [row[4] for row in found])


def length_unit(unit: str) -> str:
    """
    >>> [length_unit(unit) for unit in ("MM", "µm", "nanometres", "microns", "m/s")]
    ['mm', 'um', 'nm', 'um', 'm/s']
    """
    unit = re.sub(r"met(?:er|re)s?$", "m", re.sub(r"^microns?$", "um", unit.strip().casefold()))
    return re.sub("|".join(_PREFIXES), lambda prefix: _PREFIXES[prefix[0]], unit)


def _scale(
    name: str | None, unit: str | None, convention: str | None, gain: float | None, settings: MlSettings
) -> tuple[bool, bool, float, float, tuple[str, ...]]:
    name = (name or "").upper()
    is_for_ml = name == settings.amplitude_type.upper() if settings.amplitude_type else bool(_FOR_ML.fullmatch(name))
    unit = length_unit(unit) if unit else settings.amplitude_unit
    convention, gain = convention or settings.convention, gain or settings.amplitude_gain
    if name == "IAML":  # IASPEI's name for ground displacement, taken as half the swing from peak to trough
        convention, gain = convention or "zero-to-peak", gain or 1.0
    lacking = tuple(what for what, value in zip(_STATED_BY, (unit, convention, gain), strict=True) if not value)
    factor = NANOMETRES.get(unit or "", np.nan) * TO_ZERO_TO_PEAK.get(convention or "", np.nan) / (gain or np.nan)
    return is_for_ml, unit is None or unit in NANOMETRES, factor, gain or np.nan, lacking
