"""Why a measurement is refused. The database holds the names, and arrays the numbers.

Of two faults, the later in the list is told. `_faults` has the numbers compiled in: delete its cache if they change.
"""

REASONS = (
    "",
    "gap",
    "no signal",
    "dead channel",
    "clipping",
    "spike",
    "unreadable file",
    "no azimuths",
    "different sensors",
    "rate too low",
    "S in the P window",
    "same samples",
    "low coefficient",
    "weak reversal",
    "peak at the edge",
    "second peak",
    "incoherent",
    "closure",
)
(
    ACCEPTED,
    GAP,
    NO_SIGNAL,
    DEAD,
    CLIPPING,
    SPIKE,
    UNREADABLE,
    NO_AZIMUTHS,
    OTHER_SENSOR,
    LOW_RATE,
    S_IN_P,
    SAME_SAMPLES,
    LOW_COEFFICIENT,
    WEAK_REVERSAL,
    EDGE,
    SECOND_PEAK,
    INCOHERENT,
    CLOSURE,
) = range(len(REASONS))
