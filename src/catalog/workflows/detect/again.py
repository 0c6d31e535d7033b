"""Repeating a detection run."""

from catalog.store import detections, runs, streams
from catalog.store.session import Session
from catalog.workflows.detect.plan import Plan, Work
from catalog.workflows.detect.tasks import scan

_SAME_US = 1000


def again(session: Session, run: runs.Run) -> list[str]:
    """Scan the run's hours again. Each detection and pick that it stored must come back, from as many readings."""
    work = Work(session, Plan.of_run(session, run))
    results = [scan(task) for period in detections.scans(session, run.run) if (task := work.task(session, period))]
    candidates = [candidate for found in results for candidate in found.candidates]
    codes = streams.by_id(session)
    origins_us: dict[tuple[object, ...], list[int]] = {}
    for candidate in candidates:
        origins_us.setdefault((candidate.readings[0].stream, len(candidate.readings)), []).append(candidate.time_us)
    lost = sum(
        all(
            abs(time_us - row.time_us) > _SAME_US
            for time_us in origins_us.get((codes[row.stream_id], row.phase_count), ())
        )
        for row in detections.of_run(session, run.run)
    )
    picks = {(r.stream, "PS"[r.wave], r.time_us) for candidate in candidates for r in candidate.readings}
    moved = sum(
        (codes[n], phase, time_us) not in picks for n, phase, time_us in detections.picks_of_run(session, run.run)
    )
    differences = sorted({failure for found in results for failure in found.failures})
    differences += [
        f"{count:,} {what} are not found again" for what, count in (("events", lost), ("picks", moved)) if count
    ]
    if (readings := sum(found.arrivals for found in results)) != run.summary["readings"]:
        differences.append(f"there are {readings:,} readings, and there were {run.summary['readings']:,}")
    return differences
