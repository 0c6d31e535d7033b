"""Named sets of events."""

import pytest
from studies import phases, rows

import catalog
from catalog.errors import SettingsError
from catalog.store import address, connection, families, runs
from catalog.workflows import invocation


def test_a_name_means_its_newest_set_and_an_earlier_run_still_sees_its_own(db, write):
    catalog.ingest(write("phase.dat", phases(1, 2, 3)), db=db)
    with connection.writing(address.resolve(db)) as session:
        first = runs.start(session, invocation.begin("families"), {})
        families.add(session, first, "a", "multiplet", [1, 2], 2)
        families.add(session, first, "b", "multiplet", [3])
        second = runs.start(session, invocation.begin("families"), {})
        families.add(session, second, "a", "multiplet", [3, 1], 1)
        families.add(session, second, "s", "swarm", [2])

        then, now = families.get(session, "a", first), families.get(session, "a")
        assert (families.members(session, then), families.master(session, then)) == ([1, 2], "2")
        assert (families.members(session, now), families.master(session, now)) == ([1, 3], "1")
        assert families.find(session, "s", first) is None
        assert families.latest(session, "multiplet") == [now]
        assert families.latest(session, "multiplet", first) == families.of_run(session, first)
        assert families.latest(session, "declustered") == []
        for name in ("a", " a", ""):
            with pytest.raises(SettingsError, match="name"):
                families.add(session, second, name, "swarm", [1])
    assert [tuple(row) for row in rows(db, "select family, kind, event, master from families order by 1, 3")] == [
        ("a", "multiplet", "1", 1),
        ("a", "multiplet", "3", 0),
        ("b", "multiplet", "3", 0),
        ("s", "swarm", "2", 0),
    ]
