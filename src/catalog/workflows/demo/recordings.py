"""What the invented stations record of the simulated sequence: seismograms, and amplitudes for ML."""

from collections.abc import Iterator

import numpy as np

from catalog.records import Stream
from catalog.science import geodesy
from catalog.science.magnitude.laws import LAWS
from catalog.science.segment import Segment
from catalog.science.seismograms import Recording, Seismograms
from catalog.workflows.demo.molise import Sequence

AMPLITUDE_COLUMNS = ("event", "station", "channel", "amplitude_type", "amplitude", "unit", "convention")
_RECORDING = Recording(sample_rate_hz=50, frequency_hz=4, counts=60, noise_counts=25)
_SITE_SIGMA, _READING_SIGMA = 0.15, 0.15  # in magnitude
_SEED = 1031


def seismograms(sequence: Sequence) -> Iterator[dict[Stream, Segment]]:
    """For each event in turn, three components at every station, from before P until after S."""
    simulated = Seismograms(
        sequence.truth,
        sequence.origin_us,
        sequence.sites,
        sequence.model,
        magnitude=sequence.magnitudes,
        delay_s=sequence.delays_s(),
        recording=_RECORDING,
        seed=_SEED,
    )
    for event in range(len(sequence.names)):
        yield {
            Stream("", code, "", f"SH{letter}"): segment
            for site, code in enumerate(sequence.codes)
            for letter, segment in simulated.event(event, site, before_s=4, after_s=6).items()
        }


def amplitudes(sequence: Sequence) -> Iterator[tuple[object, ...]]:
    """Rows of AMPLITUDE_COLUMNS: IASPEI's law at the true distances, with a term for each site and scatter."""
    truth, sites, random = sequence.truth, sequence.sites, np.random.default_rng(_SEED)
    site_terms = random.normal(0, _SITE_SIGMA, len(sites))
    site_terms -= site_terms.mean()  # their mean is the scale's zero, which no reading can tell
    for event, name in enumerate(sequence.names):
        km, _ = geodesy.distance_azimuth(truth.latitude[event], truth.longitude[event], sites.latitude, sites.longitude)
        log_nm = sequence.magnitudes[event] - LAWS["iaspei"].at(np.hypot(km, truth.depth_km[event] - sites.depth_km))
        log_nm += site_terms + random.normal(0, _READING_SIGMA, len(sites))
        for code, nm in zip(sequence.codes, (10**log_nm).round(1).tolist(), strict=True):
            yield name, code, "SHE", "IAML", nm, "nm", "zero-to-peak"
