"""The names that people give to columns.

Each meaning has patterns for a name's `columns.key`, parted by blanks. Where two columns could have one meaning the
earlier pattern wins, and where one column could have two meanings the earlier meaning does.
"""

from typing import Literal

Kind = Literal["event", "pick", "amplitude", "station", "polarity"]

OF_EVENT = "(?:event|evt|ev|eq|origin|source|hypo|preferred)"
OF_STATION = "(?:station|sta|stn|st|s|receiver)"
LENGTH = "km|m|kilomet(?:er|re)s|met(?:er|re)s"
MOTION = "nm|um|μm|mm|cm|m|counts"
_UTC = "(?:utc|gmt|ut|iso)?"
_LAT = "(?:latitude|lat)"
_LON = "(?:longitude|longtitude|long|lon|lng)"
_DEGREES = "(?:deg|degrees|dd?)?"
_LATITUDE = f"{_LAT}{_DEGREES}(?:n|north)?(?:wgs84)?"
_LONGITUDE = f"{_LON}{_DEGREES}(?:e|east|w|west)?(?:wgs84)?"
_SOUTH = f"{_LAT}{_DEGREES}s(?:outh)?"  # last, since beside lat_d and lat_m the name lat_s means seconds
_SIDE = "hemisphere|hemi?|dir|direction"
_ELEVATION = "(?:elevation|elev|elv|ele|altitude|alt|height)"
_ERROR = "(?:error|err|uncertainty|unc)"
_SECONDS = "(?:s|sec)?"
_EVENT_ID = "event eventid evid (?:event|evt|ev|eq)(?:id|index|idx|no|number|name) sourceid publicid cuspid"
_ORIGIN_TIME = f"{OF_EVENT}(?:date)?time{_UTC} ot(?:ime)?{_UTC}"
_TIME = f"(?:utc)?(?:datetime|dateandtime){_UTC} (?:utc)?time{_UTC} time(?:stamp|string){_UTC} utc"
_TIME += " (?:epoch|unix)(?:time|s)?"

# Names that say "station" only where nothing suggests a table of events.
VAGUE_STATION_NAMES = frozenset({"id", "code", "name", "site", "label"})

CALENDAR = {
    "date": f"(?:{OF_EVENT}|utc)?date{_UTC} yyyymmdd",
    "year": "year yr yyyy yy",
    "month": "month mon mo",
    "day": "day dy dd",
    "day_of_year": "dayofyear doy jday julday",
    "hour": "hour hr hh",
    "minute": "minutes? min mi",
    "second": "seconds? secs? ss",
    "millisecond": "milliseconds? msec",
    "time_zone": "timezone tz (?:utc|gmt|tz|timezone)offset(?:h|hours)?",
}
# Short names that mean a part of the time only straight after the part before.
FOLLOWERS = {
    "year": ("month", {"m", "mm", "mn"}),
    "month": ("day", {"d", "da"}),
    "day": ("hour", {"h", "ho"}),
    "hour": ("minute", {"m", "mm", "mn"}),
    "minute": ("second", {"s", "sc", "se"}),
    "second": ("millisecond", {"ms"}),
}
# A coordinate's name with its stem, and the short names that are a part of it when they come straight after.
COORDINATE_FOLLOWERS = {
    f"(.*{_LAT}){_DEGREES}[ns]?": f"min|minutes?|sec|seconds?|ns|{_SIDE}",
    f"(.*{_LON}){_DEGREES}[ew]?": f"min|minutes?|sec|seconds?|ew|we|{_SIDE}",
}


def _coordinate_parts(meaning_prefix: str, owner: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for meaning, stem, sides in (("latitude", _LAT, "ns"), ("longitude", _LON, "ew|we")):
        found |= {
            f"{meaning_prefix}{meaning}_minutes": f"{owner}{stem}(?:m|mins?|minutes?)",
            f"{meaning_prefix}{meaning}_seconds": f"{owner}{stem}(?:s|secs?|seconds?)",
            f"{meaning_prefix}{meaning}_hemisphere": f"{owner}{stem}(?:{sides}|h|{_SIDE}) {owner}(?:{sides})",
        }
    return found


ORIGIN = {
    "latitude": f"{OF_EVENT}{_LATITUDE} evla {_LATITUDE} {OF_EVENT}?{_SOUTH}",
    "longitude": f"{OF_EVENT}{_LONGITUDE} evlo {_LONGITUDE}",
    "depth": f"{OF_EVENT}dep(?:th)? evdp (?:focal)?dep(?:th)?(?:in)? z(?=k?m)",
    "magnitude": f"{OF_EVENT}mag(?:nitude)? (?:pref|cat)?mag(?:nitude)?(?:value)? m",
    "magnitude_type": f"{OF_EVENT}?mag(?:nitude)?type mtype",
    "magnitude_error": f"mag(?:nitude)?{_ERROR}",
    "magnitude_station_count": "magnst magnitudestationcount",
    "event_type": "eventtype etype evtype",
    "rms_s": f"rms(?:residual)?{_SECONDS}",
    "gap_deg": "(?:azimuthal|az)?gap(?:deg)?",
    "nearest": "nearest(?=k?m|deg) (?:dmin|mindist|minimumdistance)(?=k?m|deg)",
    "phase_count": "(?:used)?phasecount (?:n|num|number)(?:of)?(?:phases?|picks?) nph nobs picks",
    "station_count": "(?:used)?stationcount (?:n|num|number)(?:of)?stations? nsta?",
    "sigma_time_s": f"sigmatimes (?:origin)?time{_ERROR}{_SECONDS}",
    "sigma_horizontal": f"sigmahorizontal horizontal{_ERROR} erh errh herr eh ehr errr",
    "sigma_east": "sigmaeast",
    "sigma_north": "sigmanorth",
    "sigma_depth": f"sigmadepth (?:depth|vertical){_ERROR} erz errz zerr ez ehz",
}
_STREAM = {
    "station": "(?:station|sta|stn|stat)(?:code)? (?:station|sta)name receiver",
    "stream": "(?:station|sta|trace|seed|waveform|stream)id nslc",
    "network": "(?:station)?(?:network|net)(?:code)?",
    "location": "(?:location|loc)(?:code|id)?",
    "channel": "(?:channel|chan|cha|chn)(?:code)?",
}
_SOURCE = {
    "author": "author analyst picker program",
    "agency": "locationsource agency(?:id)? contributor",
    "mode": "(?:evaluation)?mode",
}
SITE = {
    "station_latitude": f"{OF_STATION}{_LATITUDE} stla {OF_STATION}{_SOUTH}",
    "station_longitude": f"{OF_STATION}{_LONGITUDE} stlo",
    "elevation": f"{OF_STATION}?{_ELEVATION} stel",
}
_DURATION = f"(?:coda)?duration{_SECONDS} coda{_SECONDS}"
AMPLITUDE = {
    "amplitude": "(?:phase|peak|max|wa)?amplitude (?:phase|peak|max|wa)?ampl?",
    "unit": "(?:amplitude|amp)?units? un",
    "period_s": f"period{_SECONDS} per",
    "signal_to_noise": "snr signaltonoise",
}
_READING = {
    "event": _EVENT_ID,
    "origin_time": _ORIGIN_TIME,
    **CALENDAR,
    **_STREAM,
    "channel": _STREAM["channel"] + " component comp cmp",
    **SITE,
    **ORIGIN,
    **_coordinate_parts("station_", OF_STATION),
    **_coordinate_parts("", f"{OF_EVENT}?"),
    **AMPLITUDE,
    "amplitude_type": "(?:amplitude|amp)type",
    "convention": "convention",
    "wood_anderson_gain": "(?:woodanderson|wa)gain",
    "distance": "(?:epicentral|epi)dist(?:ance)?(?=k?m|deg) repi dist(?:ance)?(?=k?m|deg)",
    "author": _SOURCE["author"],
}
_NOT_OF_POLARITIES = ("amplitude_type", "convention", "wood_anderson_gain", "author")

SPELLINGS: dict[Kind, dict[str, str]] = {
    "event": {
        "event": f"{_EVENT_ID} id idx",
        "time": f"{_ORIGIN_TIME} {_TIME}",
        **CALENDAR,
        **ORIGIN,
        **_coordinate_parts("", f"{OF_EVENT}?"),
        "event_type": ORIGIN["event_type"] + " type",
        "description": "description eventlocationname place region(?:name)? locationname",
        **_SOURCE,
        "magnitude_author": "mag(?:nitude)?author",
        "magnitude_agency": "mag(?:nitude)?(?:source|agency)",
        "status": "status",
        "depth_status": "depthstatus",
        "relative_sigma_east": "relativesigmaeast",
        "relative_sigma_north": "relativesigmanorth",
        "relative_sigma_depth": "relativesigmadepth",
        "cluster": "cluster",
        "correlation_rms_s": "correlationrmss",
        "pick_difference_rms_s": "pickdifferencermss",
    },
    "pick": {
        "time": f"(?:phase|pick|arrival|arr|peak|onset)(?:date)?time{_UTC} {_TIME} arrival",
        "p_time": f"p(?:arrival|pick)?time{_UTC} p(?:arrival|pick)",
        "s_time": f"s(?:arrival|pick)?time{_UTC} s(?:arrival|pick)",
        "phase": "phase phase(?:type|hint|name|code) picktype iphase pha type",
        "phase_label": "phaselabel",
        "error_s": f"(?:pick|time|reading)?{_ERROR}{_SECONDS}",
        "probability": "(?:phase|pick)?(?:probability|prob|score) peakvalue confidence",
        "weight_code": "weightcode",
        "source_weight": "sourceweight timeweight",
        "weight": "(?:pick)?weight wt wgt",
        "polarity": "(?:phase|pick)?polarity firstmotion pol fm",
        "onset": "onset",
        "duration_s": _DURATION,
        "residual_s": f"(?:time)?res(?:idual)?{_SECONDS}",
        "azimuth_deg": "az(?:imuth)?(?:deg)?",
        "takeoff_deg": "takeoff(?:angle)?(?:deg)?",
        **_READING,
        **_SOURCE,
    },
    "amplitude": {
        "time": f"(?:amplitude|amp|peak|pick)time{_UTC} {_TIME}",
        **_READING,
        "amplitude_type": _READING["amplitude_type"] + " type",
        "duration_s": _DURATION,
    },
    "station": {
        **_STREAM,
        "latitude": f"{SITE['station_latitude']} {_LATITUDE} {_SOUTH}",
        "longitude": f"{SITE['station_longitude']} {_LONGITUDE}",
        **_coordinate_parts("", f"{OF_STATION}?"),
        "elevation": SITE["elevation"],
        "sensor_depth": "(?:sensor|local|burial)depth depth(?!k)",
        "start_time": "start(?:time|date)? ondate ontime opened",
        "end_time": "end(?:time|date)? offdate offtime closed",
        "site": "sitename site (?:station|long)?name description place",
        "azimuth_deg": "azimuth(?:deg)?",
        "p_delay_s": f"pdelay{_SECONDS}",
        "s_delay_s": f"sdelay{_SECONDS}",
        "dip_deg": "dip(?:deg)?",
        "sample_rate_hz": "sampl(?:e|ing)rate(?:hz)?",
    },
    "polarity": {
        "time": _TIME,
        "polarity": "(?:phase|pick|p)?polarity firstmotion pol fm",
        "azimuth_deg": "az(?:imuth|im|i|m)?(?:angle)?(?:deg|degrees)?",
        "takeoff_deg": "takeoff(?:angle)?(?:deg|degrees)? toa ain",
        "phase": "phase phase(?:type|hint|name|code)",
        "weight_code": "weightcode (?:polarity)?qual(?:ity)?",
        "onset": "onset",
        "was_reversed": "wasreversed",
        **{meaning: names for meaning, names in _READING.items() if meaning not in (*AMPLITUDE, *_NOT_OF_POLARITIES)},
    },
}

# The units that may end a column's name, or a meaning in --column.
UNITS = {
    **dict.fromkeys(("depth", "sensor_depth", "sigma_horizontal", "sigma_east", "sigma_north", "sigma_depth"), LENGTH),
    **dict.fromkeys(("relative_sigma_east", "relative_sigma_north", "relative_sigma_depth"), LENGTH),
    **dict.fromkeys(("nearest", "distance"), LENGTH + "|deg"),
    "elevation": LENGTH + "|masl",
    "amplitude": MOTION,
}

# Programs whose names mean something of their own: the keys that betray each, and what it means by them.
DIALECTS: list[tuple[set[str], dict[str, str]]] = [
    (
        {"time", "mag", "magtype", "dmin", "net", "updated"},  # ComCat
        {"depth_km": "depth", "nearest_deg": "dmin"},
    ),
    (
        {"dt", "x", "y", "z", "coa"},  # QuakeMigrate's .event
        {
            "time": "dt",
            "longitude": "x",
            "latitude": "y",
            "depth": "z",
            "sigma_east": "gauerrx",
            "sigma_north": "gauerry",
            "sigma_depth": "gauerrz",
            "magnitude_error": "mlerr",
        },
    ),
    (
        {"network", "station", "elevation", "starttime", "endtime", "sitename"},  # FDSN text, station level
        {"elevation_m": "elevation"},
    ),
    (
        {"network", "station", "elevation", "starttime", "endtime", "scalefreq"},  # FDSN text, channel level
        {"elevation_m": "elevation"},
    ),
]
