"""Simulated amplitudes, durations and seismograms, as the files that users have."""

import numpy as np

from catalog.formats.waveforms import write_miniseed
from catalog.records import Stream
from catalog.science import geodesy
from catalog.science.segment import Segment

CENTRE = (46.0, 8.0)
START_US = 1_577_836_800_000_000  # 2020-01-01
RATE_HZ = 100.0
GEOPHONE_POLES = 2 * np.pi * 4.5 * np.array([-0.7 + 0.714j, -0.7 - 0.714j])
COUNTS_PER_M_S = 4e9


def hutton_boore(distance_km):
    return 1.110 * np.log10(distance_km / 100) + 0.00189 * (distance_km - 100) + 3


def iso(time_s):
    return f"{np.datetime64(START_US + round(time_s * 1e6), 'us')}Z"


def csv(header, rows):
    return "".join(f"{','.join(map(str, row))}\n" for row in [[header], *rows])


def north(distance_km, centre=CENTRE):
    return tuple(float(value[0]) for value in geodesy.move(*centre, 0, distance_km))


def stations(distances_km, elevation_m=0):
    """S0, S1, ... due north of the centre."""
    rows = [("XX", f"S{n}", *north(km), elevation_m) for n, km in enumerate(distances_km)]
    return csv("network,station,latitude,longitude,elevation_m", rows)


def events(count=1, depth_km=0.0, apart_s=3600):
    rows = [(f"e{n}", iso(n * apart_s), *CENTRE, depth_km) for n in range(count)]
    return csv("event,time,latitude,longitude,depth_km", rows)


def amplitudes(rows, unit="mm", convention="zero-to-peak", gain=2080, kind=""):
    """Rows of event, station, channel and amplitude."""
    header = "event,station,channel,amplitude,unit,convention,wood_anderson_gain,amplitude_type"
    return csv(header, [(*row, unit, convention, gain, kind) for row in rows])


def network(seed, event_count=120, station_count=8, scatter=0.1):
    """Files of a network whose amplitudes follow a law of its own, with its true magnitudes and station terms."""
    rng = np.random.default_rng(seed)
    sites, sources = (geodesy.move(*CENTRE, *rng.uniform(-70, 70, (2, n))) for n in (station_count, event_count))
    magnitudes, terms = rng.uniform(0.5, 3, event_count), rng.normal(0, 0.2, station_count)
    terms -= terms.mean()
    event, station = np.nonzero(rng.random((event_count, station_count)) < 0.7)
    km = geodesy.distance_azimuth(sources[0][event], sources[1][event], sites[0][station], sites[1][station])[0]
    logs = magnitudes[event] - own_law(np.hypot(km, 8)) - terms[station] + rng.normal(0, scatter, len(km))
    places = [(f"e{n}", iso(3600 * n), sources[0][n], sources[1][n], 8) for n in range(event_count)]
    files = {
        "stations.csv": csv(
            "network,station,latitude,longitude,elevation_m",
            [("XX", f"S{n}", sites[0][n], sites[1][n], 0) for n in range(station_count)],
        ),
        "events.csv": csv("event,time,latitude,longitude,depth_km", places),
        "amplitudes.csv": amplitudes(
            (f"e{e}", f"S{s}", "HHE", 10**a) for e, s, a in zip(event, station, logs, strict=True)
        ),
    }
    return files, magnitudes, terms


def own_law(distance_km):
    return 1.5 * np.log10(distance_km / 100) + 0.004 * (distance_km - 100) + 3


def response_xml(unit="M/S", gain=COUNTS_PER_M_S, sensitivity=None, zeros=2):
    """A 4.5 Hz geophone."""
    at_20_hz = float(abs((40j * np.pi) ** zeros / np.prod(40j * np.pi - GEOPHONE_POLES)))
    units = f"<InputUnits><Name>{unit}</Name></InputUnits><OutputUnits><Name>COUNTS</Name></OutputUnits>"
    roots = [("Zero", 0j)] * zeros + [("Pole", pole) for pole in GEOPHONE_POLES]
    return (
        f"<Response><InstrumentSensitivity><Value>{sensitivity or gain * at_20_hz}</Value><Frequency>20</Frequency>"
        f'{units}</InstrumentSensitivity><Stage number="1"><PolesZeros>{units}'
        "<PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>"
        f"<NormalizationFactor>{1 / at_20_hz}</NormalizationFactor><NormalizationFrequency>20</NormalizationFrequency>"
        + "".join(f"<{tag}><Real>{z.real}</Real><Imaginary>{z.imag}</Imaginary></{tag}>" for tag, z in roots)
        + f"</PolesZeros><StageGain><Value>{gain * at_20_hz}</Value><Frequency>20</Frequency></StageGain></Stage>"
        "</Response>"
    )


def inventory(distances_km):
    found = ""
    for n, km in enumerate(distances_km):
        place = "<Latitude>{}</Latitude><Longitude>{}</Longitude><Elevation>0</Elevation>".format(*north(km))
        channels = (
            f'<Channel code="EH{c}" locationCode="">{place}<Depth>0</Depth>{response_xml()}</Channel>' for c in "ZNE"
        )
        found += f'<Station code="S{n}">{place}<Site><Name>S{n}</Name></Site>{"".join(channels)}</Station>'
    return (
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1"><Source>simulated</Source>'
        f'<Created>2020-01-01T00:00:00</Created><Network code="XX">{found}</Network></FDSNStationXML>'
    )


def burst(time_s, at_s, ground_nm, hertz=3.0):
    """Counts from the geophone for a wave train that is nearly a sine, whose ground displacement peaks at this."""
    s = 2j * np.pi * hertz
    size = ground_nm * 1e-9 * COUNTS_PER_M_S * abs(s**3 / np.prod(s - GEOPHONE_POLES))
    return size * np.exp(-(((time_s - at_s) * hertz / 4) ** 2)) * np.cos(2 * np.pi * hertz * (time_s - at_s))


def record(path, station, components, start_s=-20):
    start_us = START_US + round(start_s * 1e6)
    traces = {
        Stream("XX", station, "", f"EH{letter}"): Segment(start_us, RATE_HZ, np.rint(counts).astype(np.int32))
        for letter, counts in components.items()
    }
    write_miniseed(path, traces)
    return path
