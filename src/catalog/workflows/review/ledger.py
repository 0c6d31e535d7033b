"""Turning entries into rows, against the state of their events and picks. The first fault stops all."""

from collections import Counter
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from catalog.formats import values
from catalog.formats.review_sheet import Entry
from catalog.formats.values import BadValueError, shown
from catalog.store import reviews
from catalog.store.session import Session
from catalog.store.streams import StreamIds
from catalog.workflows.review import repicks
from catalog.workflows.review.listing import Row, is_reading
from catalog.workflows.sites import Sites, label

DECISIONS = {"accept": reviews.ACCEPTED, "reject": reviews.REJECTED, "restore": reviews.RESTORED}
_SAME_ONSET_US = 50_000
_SAME_TIME_US = 500  # a spreadsheet keeps milliseconds


class Ledger:
    """`doubts` lists, under each kind of warning, what it concerns."""

    def __init__(self, session: Session, run_id: int, author: str | None, entries: list[Entry]) -> None:
        self._session, self._run_id, self._author = session, run_id, author
        self._streams, self._sites = StreamIds(session, run_id), Sites.stored(session, run_id)
        names = {name for entry in entries if entry.event for name in _spellings(entry.event)}
        self._event_ids = reviews.event_ids(session, names)
        self._owners = reviews.events_of_picks(session, {entry.pick for entry in entries if entry.pick})
        ids = sorted({*self._event_ids.values(), *filter(None, self._owners.values())})
        self._events = {row["id"]: row for row in reviews.events(session, None, ids)}
        self._picks: dict[int, dict[int, Row]] = {event_id: {} for event_id in ids}
        if any(entry.pick or entry.stream for entry in entries):
            for row in reviews.picks(session, None, ids):
                self._picks[row["event_id"]][row["pick"]] = row
        self._seen: dict[tuple[str, int], tuple[Any, ...]] = {}
        self._rows: dict[str, list[tuple[int, str, str | None]]] = {"event": [], "pick": []}
        self.counts: Counter[str] = Counter()
        self.new_picks: list[Row] = []
        self.event_ids: set[int] = set()
        self.doubts: dict[str, list[str]] = {}

    def enter(self, entry: Entry) -> None:
        if entry.verb is None:
            self._check_undecided(entry)
            return
        event = self._event(entry)
        if entry.pick is None and entry.stream is None:
            if entry.verb == "repick" or entry.phase:
                raise BadValueError("no pick is named; give its number, or its station and phase")
            if self._is_first("event", event["id"], entry):
                self._decide("event", event["id"], event, DECISIONS[entry.verb], entry.reason)
            return
        pick = self._pick(event, entry)
        if pick is None:
            self._repick(event, None, entry)
        elif not self._is_first("pick", pick["pick"], entry):
            return
        elif entry.verb == "repick":
            self._repick(event, pick, entry)
        elif pick["review"] != reviews.REPLACED or entry.verb == "restore":
            self._decide("pick", pick["pick"], pick, DECISIONS[entry.verb], entry.reason)
        elif entry.verb == "accept":
            raise BadValueError(f"pick {pick['pick']} was replaced by a re-pick; restore it first")
        else:
            self.counts["unchanged"] += 1

    def write(self) -> None:
        for subject, rows in self._rows.items():
            reviews.add(self._session, self._run_id, subject, rows)
        for new in self.new_picks:
            for other in self._picks[new["event_id"]].values():
                is_partner = {new["phase"], other["phase"]} == {"P", "S"} and other["station"] == new["station"]
                is_reversed = (other["time_us"] - new["time_us"]) * (1 if new["phase"] == "P" else -1) <= 0
                if is_partner and is_reversed and other["review"] not in reviews.LEFT_OUT:
                    self._doubt("S is now no later than P beside", str(new["pick"]))

    def _event(self, entry: Entry) -> Row:
        named = next((self._event_ids[n] for n in _spellings(entry.event or "") if n in self._event_ids), None)
        if entry.event and named is None:
            raise BadValueError(f"there is no event {shown(entry.event)}; `catalog review list` lists them")
        if entry.pick is None:
            if named is None:
                raise BadValueError("no event is named; give an event, or the number of a pick")
            return self._events[named]
        owner = self._owners.get(entry.pick)
        if owner is None:
            raise BadValueError(f"no event has a pick {entry.pick}; `catalog review list --picks` lists them")
        if named not in (None, owner):
            name = self._events[owner]["event"]
            raise BadValueError(f"pick {entry.pick} is of event {name}, not {entry.event}; correct one")
        return self._events[owner]

    def _pick(self, event: Row, entry: Entry) -> Row | None:
        """None for a re-pick where there was no pick."""
        own = self._picks[event["id"]]
        if entry.pick is not None:
            pick = own[entry.pick]
            given = entry.stream.station if entry.stream else pick["station"]
            if _spellings(given.upper())[-1] != _spellings(pick["station"].upper())[-1]:
                raise BadValueError(f"pick {entry.pick} is at {pick['station']}, not {given}; correct one")
            return pick
        if entry.phase is None or entry.stream is None:
            raise BadValueError("the phase is missing; give it with the station, or the number of the pick")
        found = [
            row
            for row in own.values()
            if is_reading(row, entry.stream, entry.phase) and row["review"] != reviews.REPLACED
        ]
        if entry.verb == "repick":
            found = [row for row in found if row["review"] != reviews.REJECTED] or found
        if len(found) > 1 or not (found or entry.verb == "repick"):
            numbers = ", ".join(str(row["pick"]) for row in found)
            what = f"several {entry.phase} picks ({numbers})" if found else f"no {entry.phase} pick"
            raise BadValueError(
                f"event {event['event']} has {what} at {label(entry.stream)}; give the number of the pick"
            )
        return found[0] if found else None

    def _is_first(self, subject: str, row_id: int, entry: Entry) -> bool:
        said = (entry.verb, entry.time, entry.shift_s, entry.changes) if entry.verb == "repick" else (entry.verb,)
        if (subject, row_id) not in self._seen:
            self._seen[subject, row_id] = said
            return True
        if self._seen[subject, row_id] != said:
            raise BadValueError(f"this {subject} has another decision further up; keep one")
        return False

    def _decide(self, subject: str, row_id: int, row: Row, decision: str, reason: str | None) -> None:
        if (row["review"] or reviews.RESTORED) == decision:
            self.counts["unchanged"] += 1
            return
        if row["review"] == reviews.REPLACED:
            self._replace(self._latest(row), f"pick {row_id} was restored")
        self._add(subject, row_id, row, decision, reason)
        self.counts[f"{subject}s_{decision}"] += 1

    def _add(self, subject: str, row_id: int, row: Row, decision: str, reason: str | None) -> None:
        row["review"] = None if decision == reviews.RESTORED else decision
        self._rows[subject].append((row_id, decision, reason))
        self.event_ids.add(row["event_id"] if subject == "pick" else row_id)

    def _replace(self, pick: Row, reason: str | None) -> None:
        self._add("pick", pick["pick"], pick, reviews.REPLACED, reason)
        self.counts["picks_replaced"] += 1

    def _latest(self, pick: Row) -> Row:
        """Of an onset's first pick and all its re-picks, the one that is not replaced."""
        own = self._picks[pick["event_id"]]

        def first(row: Row) -> int:
            while row["replaces_pick_id"] in own:
                row = own[row["replaces_pick_id"]]
            return row["pick"]

        return next(row for row in own.values() if row["review"] != reviews.REPLACED and first(row) == first(pick))

    def _repick(self, event: Row, old: Row | None, entry: Entry) -> None:
        own = self._picks[event["id"]]
        new = repicks.changed(old, entry) if old else repicks.added(event, list(own.values()), entry)
        new.mode, new.author = "manual", self._author
        latest = old and self._latest(old)
        if latest and latest["review"] != reviews.REJECTED and repicks.is_same(latest, new):
            self.counts["unchanged"] += 1
            if latest is old:
                self._doubt("Nothing changes, so there is no re-pick of", str(latest["pick"]))
            return
        if old and latest and latest is not old:
            raise BadValueError(f"pick {old['pick']} was replaced by pick {latest['pick']}; re-pick that one")
        priority = max([0, *(row["priority"] for row in own.values())])
        old_id = old["pick"] if old else None
        pick_id = reviews.add_pick(self._session, self._run_id, self._streams, new, event["id"], old_id, priority)
        own[pick_id] = row = {
            **{"pick": pick_id, "event_id": event["id"], "event": event["event"], "review": None, "priority": priority},
            **asdict(new),
            **new.stream._asdict(),
            "replaces_pick_id": old_id,
        }
        self._add("pick", pick_id, row, reviews.ACCEPTED, entry.reason)
        self.new_picks.append(row)
        if old:
            self._replace(old, entry.reason)
            if new.polarity and new.polarity == old["polarity"] and abs(new.time_us - old["time_us"]) > _SAME_ONSET_US:
                self._doubt("Check the polarity, which is that of the old onset, of", str(pick_id))
        elif not self._sites.candidates(new.stream):
            self._doubt("No station of that code is stored for", str(pick_id))
        if entry.line_number and not entry.shift_s and repicks.lacks_fraction(entry.time):
            self._doubt("The time has no fraction of a second, which a spreadsheet may have cut, in", str(pick_id))

    def _check_undecided(self, entry: Entry) -> None:
        pick = self._picks.get(self._owners.get(entry.pick or 0) or 0, {}).get(entry.pick or 0)
        if pick and entry.time and repicks.is_edited(entry.time, pick["time_us"], _SAME_TIME_US):
            self._doubt("The time differs from the stored one, but the decision is not repick, for", str(entry.pick))
        elif entry.pick is None and entry.stream:
            self._doubt("There is no decision, so nothing is added, for", f"line {entry.line_number}")

    def _doubt(self, kind: str, what: str) -> None:
        if what not in self.doubts.setdefault(kind, [])[-1:]:
            self.doubts[kind].append(what)


def _spellings(name: str) -> list[str]:
    """A spreadsheet may have turned 007 into 7, or 7 into 7.0."""
    with suppress(BadValueError):
        return [name, values.event_id(name)]
    return [name]
