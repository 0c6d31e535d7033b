"""What reports and their figures read. Unknown is NaN or None, and id 0 is none."""

from collections.abc import Sequence

import numpy as np

from catalog.store import reviews, runs
from catalog.store.columns import RESIDUALS_OF
from catalog.store.session import Session

_ERRORS = ("sigma_east_km", "sigma_north_km", "sigma_depth_km", "cov_east_north_km2")
_ORIGIN_TEXTS = ("status", "depth_status", "quality")
_ORIGIN_NUMBERS = (
    *("latitude", "longitude", "depth_km", "rms_s", "gap_deg", "nearest_km", "phase_count", "correlation_rms_s"),
    *("sigma_horizontal_km", *_ERRORS, *(f"relative_{name}" for name in _ERRORS)),
)
# The tables whose rows later runs build on.
_DATA_TABLES = (
    *("file", "waveform_file", "event", "station", "model", "pair"),
    *("review", "weighting_scheme", "calibration", "_live_version"),
)


def origins(session: Session, version_id: int, event_ids: Sequence[int]) -> np.ndarray:
    """A row for each event, in the order given, whether the version has it or not."""
    found = session.array(
        f"""SELECT event_id, run_id, coalesce(file_id, 0), time_us, {", ".join(_ORIGIN_TEXTS + _ORIGIN_NUMBERS)}
            FROM origin WHERE version_id = :version AND is_preferred""",
        [
            *((name, "i8") for name in ("event_id", "run_id", "file_id", "time_us")),
            *((name, "O") for name in _ORIGIN_TEXTS),
            *((name, "f8") for name in _ORIGIN_NUMBERS),
        ],
        version=version_id,
    )
    return _aligned(found, event_ids)


def events(session: Session, event_ids: Sequence[int]) -> np.ndarray:
    """Names, types and preferred magnitudes, in the order given."""
    found = session.array(
        """SELECT e.id, e.name, e.event_type, m.magnitude, m.magnitude_type, coalesce(m.run_id, 0)
           FROM event e JOIN _preferred p ON p.event_id = e.id LEFT JOIN magnitude m ON m.id = p.magnitude_id
           WHERE e.id IN :events""",
        [
            *(("event_id", "i8"), ("name", "O"), ("event_type", "O")),
            *(("magnitude", "f8"), ("magnitude_type", "O"), ("magnitude_run", "i8")),
        ],
        events=event_ids,
    )
    return _aligned(found, event_ids)


def residuals(session: Session, version_id: int, event_ids: Sequence[int]) -> np.ndarray:
    """`is_s` and `residual_s` of the P and S picks that the locations used."""
    return session.array(
        f"""SELECT CASE p.phase WHEN 'S' THEN 1 ELSE 0 END, r.residual_s
           FROM origin o JOIN residual r ON r.origin_id = {RESIDUALS_OF} JOIN pick p ON p.id = r.pick_id
           WHERE o.version_id = :version AND o.is_preferred AND o.event_id IN :events
             AND p.phase IS NOT NULL AND r.residual_s IS NOT NULL AND coalesce(r.weight, 1) > 0
           ORDER BY o.id, r.pick_id""",
        [("is_s", "?"), ("residual_s", "f8")],
        version=version_id,
        events=event_ids,
    )


def pick_times(session: Session, event_ids: Sequence[int]) -> np.ndarray:
    """`stream_id` and `time_us` of the events' P and S picks that stand, in no order."""
    sql = "SELECT id, stream_id, time_us FROM pick WHERE event_id IN :events AND phase IS NOT NULL"
    picks = session.array(sql, [("id", "i8"), ("stream_id", "i8"), ("time_us", "i8")], events=event_ids)
    return picks[~np.isin(picks["id"], list(reviews.rejected(session, "pick", runs.latest(session))))]


def mean_delays(session: Session, version_id: int, event_ids: Sequence[int]) -> list[tuple[int, str, float, int]]:
    """Stream, phase, and the mean and number of the corrections that a version applied to these events' picks."""
    return session.rows(
        f"""SELECT p.stream_id, p.phase, avg(r.delay_s), count(*)
           FROM origin o JOIN residual r ON r.origin_id = {RESIDUALS_OF} JOIN pick p ON p.id = r.pick_id
           WHERE o.version_id = :version AND o.is_preferred AND o.event_id IN :events AND r.delay_s IS NOT NULL
           GROUP BY p.stream_id, p.phase ORDER BY 1, 2""",
        version=version_id,
        events=event_ids,
    )


def file_paths(session: Session, file_ids: Sequence[int]) -> dict[int, str]:
    return dict(session.rows("SELECT id, path FROM file WHERE id IN :ids ORDER BY id", ids=file_ids))


def data_runs(session: Session) -> list[int]:
    """The runs that stored data or a live version, oldest first. A job that ran in batches counts once."""
    owners = " UNION ".join(f"SELECT run_id FROM {table}" for table in _DATA_TABLES)
    jobs: dict[int, int] = {}  # from each run to the first of its job
    last: dict[int, int] = {}
    for run_id, earlier_id in session.rows("SELECT id, continues_run_id FROM run ORDER BY id"):
        jobs[run_id] = jobs.get(earlier_id, run_id)
        last[jobs[run_id]] = run_id
    return sorted({last[jobs[run_id]] for run_id in session.column(owners)})


def _aligned(found: np.ndarray, event_ids: Sequence[int]) -> np.ndarray:
    wanted = np.array(event_ids, np.int64)
    blank = tuple({"O": None, "f": np.nan, "i": 0}[found.dtype[n].kind] for n in found.dtype.names or ())
    place = np.full(max(wanted.max(initial=0), found["event_id"].max(initial=0)) + 1, len(found))
    place[found["event_id"]] = np.arange(len(found))
    return np.append(found, np.array([blank], found.dtype))[place[wanted]]
