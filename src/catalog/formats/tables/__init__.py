"""Tables of events, picks, stations, amplitudes and polarities."""

from catalog.formats.format import Format

FORMATS = (
    Format("fdsn-event-text", "FDSN event text", "events", "tables.events:read", "tables.kinds:matches_fdsn_events"),
    Format(
        "fdsn-station-text",
        "FDSN station text",
        "stations",
        "tables.stations:read",
        "tables.kinds:matches_fdsn_stations",
    ),
    Format("pick-table", "table of picks", "readings", "tables.readings:read_picks", "tables.kinds:matches_picks"),
    Format(
        "amplitude-table",
        "table of amplitudes",
        "readings",
        "tables.readings:read_amplitudes",
        "tables.kinds:matches_amplitudes",
    ),
    Format(
        "polarity-table",
        "table of polarities with their angles",
        "readings",
        "tables.readings:read_polarities",
        "tables.kinds:matches_polarities",
    ),
    Format("event-table", "table of events", "events", "tables.events:read", "tables.kinds:matches_events"),
    Format("station-table", "table of stations", "stations", "tables.stations:read", "tables.kinds:matches_stations"),
    Format("zmap", "ZMAP catalogue", "events", "tables.zmap:read", "tables.zmap:matches"),
)
