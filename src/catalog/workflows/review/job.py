"""`catalog review accept`, `reject`, `restore`, `repick` and `apply`. Each stores all its decisions or none."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from catalog import times
from catalog.errors import CatalogError, NotFoundError, SettingsError, require
from catalog.formats import review_sheet
from catalog.formats.problems import Problems
from catalog.formats.review_sheet import MAX_MOVE_S, Entry
from catalog.formats.values import BadValueError
from catalog.records import Stream
from catalog.store import address, connection, copying, reviews, runs
from catalog.store.selection import Selection
from catalog.store.session import Session
from catalog.workflows import invocation
from catalog.workflows.invocation import Database
from catalog.workflows.messages import listed, some, warn
from catalog.workflows.review import listing
from catalog.workflows.review.ledger import DECISIONS, Ledger
from catalog.workflows.sites import label


@dataclass(frozen=True)
class NewPick:
    pick: int
    event: str
    station: str
    phase: str | None
    time: str
    error_s: float | None
    polarity: int | None
    replaces_pick: int | None


@dataclass(frozen=True)
class ReviewResult:
    run: int | None  # None if nothing changed
    new_picks: list[NewPick]
    removed: dict[str, int]
    warnings: list[str]
    events_accepted: int = 0
    events_rejected: int = 0
    events_restored: int = 0
    picks_accepted: int = 0
    picks_rejected: int = 0
    picks_restored: int = 0
    picks_replaced: int = 0
    unchanged: int = 0


def review(
    decision: str,
    events: Sequence[str] | str | None = None,
    *,
    db: Database = None,
    picks: Sequence[int] | None = None,
    station: str | None = None,
    phase: str | None = None,
    version: str | None = None,
    selection: Selection | None = None,
    reason: str | None = None,
) -> ReviewResult:
    """Accept, reject or restore (`decision` says which) events, or picks.

    The decision is on the picks with these numbers; or with `station` or `phase`, on those picks of the events; or else
    on the events themselves. Where the events are selected and not named, only a restore overrules a decision.
    """
    require("decision", decision in DECISIONS, decision, "accept, reject or restore")
    call, selection = invocation.begin(f"review {decision}"), listing.with_events(selection, events)
    reason, of_picks = _checked(review_sheet.checked_reason, reason), station is not None or phase is not None
    if picks and (of_picks or selection.given().keys() - {"events"} or len(selection.events or ()) > 1):
        raise SettingsError("--pick names picks by itself. Leave out --station, --phase and the selection.")
    if not (picks or station or selection.given()):
        raise SettingsError(f"Name what to {decision}: events, a selection, --pick or --station.")
    for number in picks or ():
        require("pick", 0 < number < 2**53, number, "the number of a pick, from `catalog review list --picks`")
    settings = {
        "picks": picks and list(picks),
        "station": station,
        "phase": phase,
        "version": version,
        "reason": reason,
    }
    removed: dict[str, int] = {}
    with connection.writing(address.resolve(db)) as session:
        if picks:
            event = next(iter(selection.events or ()), None)
            entries = [Entry(decision, event, number, reason=reason) for number in picks]
        else:
            chosen, event_ids, removed = listing.selected(session, version, selection)
            rows = (reviews.picks if of_picks else reviews.events)(session, chosen.id if chosen else None, event_ids)
            if of_picks:
                rows = [r for r in listing.at_station(rows, station, phase, {}) if r["review"] != reviews.REPLACED]
            if not rows:
                raise NotFoundError(
                    f"No {'pick' if of_picks else 'event'} fits, so there is nothing to {decision}.{listed(removed)}"
                )
            if selection.events is None and decision != "restore":
                open_rows = [row for row in rows if row["review"] in (None, DECISIONS[decision])]
                if spared := len(rows) - len(open_rows):
                    removed[f"{'picks' if of_picks else 'events'} decided otherwise, whose events are not named"] = (
                        spared
                    )
                rows = open_rows
            entries = [Entry(decision, row["event"], row.get("pick"), reason=reason) for row in rows]
        run_id = runs.start(session, call, settings, selection=selection.given())
        return _stored(session, run_id, call, entries, removed)


def repick(
    event: str | None = None,
    *,
    db: Database = None,
    pick: int | None = None,
    station: str | None = None,
    phase: str | None = None,
    time: datetime | str | None = None,
    shift_s: float | None = None,
    error_s: float | None = None,
    polarity: str | int | None = None,
    reason: str | None = None,
) -> ReviewResult:
    """Store a manual pick in place of the one named by its number, or by event, station and phase.

    What is not given stays as it was. Where the station has no pick of that phase, one is added.
    """
    call = invocation.begin("review repick")
    if pick is None and not (event and station and phase):
        raise SettingsError("Name the pick: by --pick, or by its event with --station and --phase.")
    if time is not None and shift_s is not None:
        raise SettingsError("--time and --shift-s both move the pick. Give one.")
    require("pick", pick is None or 0 < pick < 2**53, pick, "the number of a pick, from `catalog review list --picks`")
    require("shift_s", math.fabs(shift_s or 0) <= MAX_MOVE_S, shift_s, f"at most {MAX_MOVE_S:g} either way")
    require("error_s", error_s is None or 1e-6 <= error_s <= MAX_MOVE_S, error_s, f"from 1e-6 to {MAX_MOVE_S:g}")
    changes: dict[str, Any] = {} if error_s is None else {"error_s": error_s}
    if polarity is not None:
        changes["polarity"] = _checked(review_sheet.polarity, str(polarity))
    written = times.to_iso(times.from_datetime(time)) if isinstance(time, datetime) else time
    stream, reason = (
        None if station is None else listing.stream_of(station),
        _checked(review_sheet.checked_reason, reason),
    )
    entry = Entry("repick", event, pick, stream, phase, written, shift_s, changes, reason)
    settings = {"event": event, "pick": pick, "station": station, "phase": phase, "time": written, "shift_s": shift_s}
    with connection.writing(address.resolve(db)) as session:
        return _stored(session, runs.start(session, call, settings | changes | {"reason": reason}), call, [entry], {})


def review_apply(path: str | os.PathLike[str], *, db: Database = None, dry_run: bool = False) -> ReviewResult:
    """Store the decisions in a table that `review_list` wrote, or in one with the same column names."""
    call, path = invocation.begin("review apply"), Path(path)
    problems = Problems(path)
    entries = review_sheet.read(path, problems)
    if not any(entry.verb for entry in entries):
        raise problems.error(None, f"holds no decision; write {', '.join(review_sheet.VERBS)} in the column `decision`")
    file = invocation.fingerprint(path, review_sheet.FORMAT)
    where = address.resolve(db)
    with copying.trial(where) if dry_run else connection.writing(where) as session:
        run_id = runs.start(session, call, {"path": file.path})
        runs.add_inputs(session, run_id, "file", [runs.add_file(session, run_id, file)])
        undecided = sum(entry.verb is None for entry in entries)
        result = _stored(
            session, run_id, call, entries, {"rows with no decision": undecided} if undecided else {}, problems
        )
    return replace(result, run=None) if dry_run else result


def _stored(
    session: Session,
    run_id: int,
    call: runs.Invocation,
    entries: list[Entry],
    removed: dict[str, int],
    problems: Problems | None = None,
) -> ReviewResult:
    ledger = Ledger(session, run_id, call.user_name, entries)
    for entry in entries:
        try:
            ledger.enter(entry)
        except BadValueError as error:
            raise (problems.error(entry.line_number, str(error)) if problems else _refusal(error)) from None
    ledger.write()
    warnings: list[str] = []
    for message in problems.warnings() if problems else ():
        warn(warnings, message)
    for kind, names in ledger.doubts.items():
        warn(warnings, f"{kind} {some('pick', names)}.")
    new_picks = [
        NewPick(
            pick=row["pick"],
            event=row["event"],
            station=label(Stream(row["network"], row["station"])),
            phase=listing.phase_of(row),
            time=times.to_iso(row["time_us"]),
            error_s=row["error_s"],
            polarity=row["polarity"],
            replaces_pick=row["replaces_pick_id"],
        )
        for row in ledger.new_picks
    ]
    result = ReviewResult(run_id if ledger.event_ids else None, new_picks, removed, warnings, **ledger.counts)
    if result.run is None:
        session.discard()
    else:
        runs.add_inputs(session, run_id, "event", ledger.event_ids)
        summary = {key: value for key, value in asdict(result).items() if key != "run"}
        runs.finish(session, run_id, summary | {"new_picks": len(new_picks)})
    return result


def _checked(check: Callable[[Any], Any], value: Any) -> Any:
    try:
        return check(value)
    except BadValueError as error:
        raise _refusal(error) from None


def _refusal(error: BadValueError) -> CatalogError:
    return SettingsError(f"{str(error)[0].upper()}{str(error)[1:]}.")
