"""A computed version is stored in another order than it is given in."""

import numpy as np
from studies import phases, rows

import catalog
from catalog.store import address, connection, runs, solutions, versions
from catalog.workflows import invocation


def test_shuffled_origins_keep_their_own_values_and_residuals(db, write, monkeypatch):
    monkeypatch.setattr(solutions, "_CHUNK_ROWS", 4)
    catalog.ingest(write("phase.dat", phases(*range(1, 10))), db=db)
    random = np.random.default_rng(0)
    pick_ids, of_event = random.permutation([tuple(row) for row in rows(db, "select id, event_id from pick")]).T
    event_ids = random.permutation(np.unique(of_event))
    zeros = np.zeros(len(event_ids))
    origins = {"event_id": event_ids, "time_us": event_ids, "latitude": zeros, "longitude": zeros}
    origins["status"] = np.full(len(event_ids), "located")
    residuals = {
        "origin_id": np.array([event_ids.tolist().index(event_id) for event_id in of_event]),
        "pick_id": pick_ids,
        "residual_s": pick_ids / 8,
    }
    with connection.writing(address.resolve(db)) as session:
        run = runs.start(session, invocation.begin("simulate"), {})
        solutions.add_origins(session, run, versions.create(session, run, "new", "location"), origins, residuals)

    stored = rows(
        db,
        f"""select r.pick_id, r.residual_s, o.event_id, o.time_us
            from residual r join origin o on o.id = r.origin_id where o.run_id = {run} order by 1""",
    )
    assert len(stored) >= 9
    assert [tuple(row) for row in stored] == sorted(zip(pick_ids, pick_ids / 8, of_event, of_event, strict=True))
