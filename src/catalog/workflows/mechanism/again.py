"""Repeating a run of `mechanism` from its record."""

from dataclasses import replace

from catalog.errors import NotFoundError
from catalog.science.mechanism.double_couple import Plane, kagan_deg
from catalog.store import mechanisms, runs, versions
from catalog.store.session import Session
from catalog.workflows.mechanism import job
from catalog.workflows.mechanism.gathering import Gathered, gather
from catalog.workflows.messages import counted

_SAME_DEG = 0.5  # the search is in single precision, which machines round differently


def gather_again(session: Session, run: runs.Run, event_ids: list[int]) -> Gathered:
    """The polarities of these events, as the run saw them."""
    wanted = runs.inputs(session, run.run, "version")
    version = next((version for version in versions.live(session) if version.id in wanted), None)
    if wanted and version is None:
        raise NotFoundError(f"The version that run {run.run} read was dropped, so it cannot be repeated.")
    traced = runs.inputs(session, run.run, "model")
    request = job.request(run.settings, run.as_of_run or 0, version, event_ids)
    return gather(session, replace(request, model_ids=traced), is_quiet=True)


def again(session: Session, run: runs.Run) -> list[str]:
    event_ids = runs.inputs(session, run.run, "event")
    then: dict[int, list[tuple[Plane, int | None]]] = {}
    for stored in mechanisms.of_events(session, event_ids):
        if stored.run_id == run.run:
            found = stored.mechanism
            plane = Plane(found.strike_deg, found.dip_deg, found.rake_deg)
            then.setdefault(stored.event_id, []).append((plane, found.polarity_count))
    now = {
        event_id: [(Plane(s.strike_deg, s.dip_deg, s.rake_deg), s.polarity_count) for s in solved.solutions]
        for solved in job.solve(gather_again(session, run, event_ids), run.settings)
        for event_id in solved.event_ids
    }
    changed = sum(not _are_same(then.get(event_id, []), now.get(event_id, [])) for event_id in then.keys() | now.keys())
    return [f"{counted(changed, 'event')} with other solutions"] if changed else []


def _are_same(then: list[tuple[Plane, int | None]], now: list[tuple[Plane, int]]) -> bool:
    return len(then) == len(now) and all(
        kagan_deg(old[0], new[0]) <= _SAME_DEG and old[1] == new[1] for old, new in zip(then, now, strict=True)
    )
