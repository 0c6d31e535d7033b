"""The value of an instrument response, which is stored as StationXML's Response element. ObsPy evaluates it."""

import re
import warnings
from io import BytesIO
from typing import Any

import numpy as np

from catalog.errors import InputError

_PLACE = "<Latitude>0</Latitude><Longitude>0</Longitude><Elevation>0</Elevation>"
_DOCUMENT = (
    '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1"><Source/>'
    f'<Created>2000-01-01T00:00:00</Created><Network code="X"><Station code="X">{_PLACE}<Site><Name/></Site>'
    f'<Channel code="X" locationCode="">{_PLACE}<Depth>0</Depth>{{}}</Channel></Station></Network></FDSNStationXML>'
)
_MOTION = re.compile(r"([NUMC]?)M(/S(?:EC)?)?(\*\*2|\^?2|/S(?:EC)?)?")
_METRES = {"": 1.0, "C": 1e-2, "M": 1e-3, "U": 1e-6, "N": 1e-9}
_SENSITIVITY_TOLERANCE = 0.2  # under 0.1 in magnitude


class Response:
    """Raises `InputError`, whose text is a short reason, for one that cannot give ground motion."""

    def __init__(self, xml: str) -> None:
        from obspy import read_inventory

        try:
            with warnings.catch_warnings(action="ignore"):
                inventory = read_inventory(BytesIO(_DOCUMENT.format(xml).encode()), format="STATIONXML")
            self._response: Any = inventory[0][0][0].response
            stages, sensitivity = self._response.response_stages, self._response.instrument_sensitivity
        except Exception:  # ObsPy raises every kind
            raise InputError("a response that cannot be used") from None
        if not stages:
            raise InputError("a response with no stages")
        unit = stages[0].input_units or (sensitivity and sensitivity.input_units) or ""
        motion = _MOTION.fullmatch(re.sub(r"[ ()]", "", unit.upper()))
        if motion is None:
            raise InputError("a response that is not to ground motion")
        self._metres, self._derivative = _METRES[motion[1]], bool(motion[2]) + bool(motion[3])
        stages[0].input_units = "M/S"  # so that ObsPy converts nothing: it knows fewer spellings
        if sensitivity and sensitivity.value and sensitivity.frequency:
            of_stages = abs(self._as_given(np.array([float(sensitivity.frequency)]))[0])
            if not abs(of_stages / abs(sensitivity.value) - 1) <= _SENSITIVITY_TOLERANCE:
                raise InputError("a response whose stages contradict its sensitivity")

    def counts_per_m_s(self, frequency_hz: np.ndarray) -> np.ndarray:
        """For frequencies above zero."""
        return self._as_given(frequency_hz) / self._metres * (2j * np.pi * frequency_hz) ** (self._derivative - 1)

    def _as_given(self, frequency_hz: np.ndarray) -> np.ndarray:
        try:
            with warnings.catch_warnings(action="ignore"):
                return self._response.get_evalresp_response_for_frequencies(
                    frequency_hz, output="VEL", hide_sensitivity_mismatch_warning=True
                )
        except Exception:
            raise InputError("a response that cannot be used") from None
