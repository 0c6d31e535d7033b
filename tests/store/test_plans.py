"""What is asked of one event, and what a small ingest asks of a large database, goes by index on both databases."""

import re

import pytest
from studies import STATIONS, execute, phase_block

import catalog
from catalog.store import address, connection
from catalog.store.session import Session
from catalog.workflows.sql import text_of

EVENTS = 600
BIG = {"event", "pick", "origin", "residual", "magnitude", "pair", "pair_link", "differential_time"}
# SQLite names a table by its alias. These are small tables, lists of values, and results that are narrowed already.
SMALL = {"preference", "version", "v", "locations", "firsts", "times", "own", "json_each", "CONSTANT"}
SMALL |= {"run", "stream", "station", "station_alias", "review", "sqlite_master", "alembic_version", "version_drop"}
ASKED = [
    *(f"SELECT * FROM {view} WHERE event = :event" for view in ("events", "picks", "origins", "magnitudes")),
    *(f"SELECT * FROM {view} WHERE event = :event" for view in ("locations", "residuals")),
    *(f"SELECT * FROM {view} WHERE event = :event AND version = :version" for view in ("locations", "residuals")),
    *(f"SELECT * FROM correlations WHERE event{end} = :event" for end in (1, 2)),
    *("event-readings", "s-minus-p-times", "origin-lineage", "event-neighbours", "event-correlations"),
]


def files(folder, events):
    picks = [
        f"{station} {seconds} 1 {wave}" for station in ("ALPHA", "BRAVO") for seconds, wave in ((2, "P"), (4, "S"))
    ]
    texts = {
        "phase.dat": "".join(phase_block(n, f"2020 1 1 {n // 60} {n % 60} 0", picks=picks) for n in events),
        "dt.cc": "".join(f"# {n - k} {n} 0\nALPHA 0.1 1 P\nBRAVO 0.2 1 S\n" for n in events for k in (1, 2) if n > k),
        "station.dat": STATIONS,
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    return [folder / name for name in texts]


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def many(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plans")
    db = str(folder / "many.db") if request.param == "sqlite" else request.getfixturevalue("migrated_postgresql")()
    catalog.ingest(files(folder, range(1, EVENTS + 1)), db=db)
    execute(
        db,
        "INSERT INTO residual (origin_id, pick_id) SELECT o.id, p.id FROM origin o JOIN pick p USING (event_id)",
        *(["ANALYZE"] if request.param == "postgresql" else []),
    )
    return db


def scans(db, statements):
    """The steps of their plans that go through a big table, or through a whole version of it."""
    found = []
    with connection.reading(address.resolve(db)) as session:
        if not session.is_sqlite:  # at this size a scan can be the quicker, so ask whether there is another way
            session.execute("SET LOCAL enable_seqscan = off; SET LOCAL random_page_cost = 1; SET LOCAL jit = off")
        for sql, values in statements:
            sql = re.sub("--.*", "", sql)
            if session.is_sqlite:
                steps = [row[-1] for row in session.rows(f"EXPLAIN QUERY PLAN {sql}", **values)]
                wide = [s for s in steps if re.match(r"SCAN [^(]|SEARCH .*\(version_id=\?\)", s)]
                small = SMALL.union(re.findall(r"FROM (?:chain|links) (\w+)", sql))
                found += [(step, sql) for step in wide if step.split()[1] not in small]
            else:
                plan = session.scalar(f"EXPLAIN (ANALYZE, FORMAT JSON) {sql}", **values)[0]["Plan"]
                found += [(step, sql) for step in wide_nodes(plan)]
    return found


def wide_nodes(node):
    rows = (node["Actual Rows"] + node.get("Rows Removed by Filter", 0)) * node["Actual Loops"]
    is_blind = not {"Index Cond", "Recheck Cond"} & node.keys()
    if node.get("Relation Name") in BIG and (rows > EVENTS / 4 or (is_blind and node["Node Type"] == "Seq Scan")):
        yield f"{node['Node Type']} on {node['Relation Name']}"
    for child in node.get("Plans", ()):
        yield from wide_nodes(child)


@pytest.fixture
def heard(monkeypatch):
    """The queries that run while `job` does."""

    def heard(job):
        statements, plain = [], Session.execute

        def noting(session, sql, **values):
            statements.append((sql, {k: list(v) if isinstance(v, set | dict) else v for k, v in values.items()}))
            return plain(session, sql, **values)

        with monkeypatch.context() as patch:
            patch.setattr(Session, "execute", noting)
            job()
        return [(sql, values) for sql, values in statements if re.search(rf"FROM ({'|'.join(BIG)})\b", sql)]

    return heard


def test_the_views_and_named_queries_find_one_event_by_index(many):
    values = {"event": "300", "version": "bulletin"}
    assert scans(many, [(text_of(asked), values) for asked in ASKED]) == []
    assert all(catalog.sql(asked, db=many, parameters={"event": "300"}).rows for asked in ASKED if ":v" not in asked)


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT * FROM correlations WHERE event1 = '300' OR event2 = '300'",
        "SELECT * FROM locations WHERE version = 'bulletin' AND depth_km > 9",
    ],
)
def test_a_scan_is_noticed(many, sql):
    assert scans(many, [(sql, {})])


def test_an_events_lineage_goes_by_index_but_for_the_sizes_of_its_versions(many, heard):
    statements = heard(lambda: catalog.provenance("300", db=many))
    sizes = re.compile(r"SELECT (status, )?count\(\*\) FROM \w+ WHERE version_id = :id|SELECT name, magnitudes_pinned")
    own = [statement for statement in statements if not sizes.match(statement[0])]
    assert len(own) >= 4 and scans(many, own) == []


def test_new_events_and_their_times_are_ingested_by_index(many, heard, tmp_path):
    paths = files(tmp_path, range(EVENTS - 1, EVENTS + 3))
    statements = heard(lambda: catalog.ingest(paths, db=many, dry_run=True))
    # One reads an index alone, and the other stops at the first event of another file.
    cheap = re.compile(r"SELECT count\(\*\) FROM pair_link$|SELECT 1 FROM event WHERE coalesce\(file_id, 0\) <>")
    own = [statement for statement in statements if not cheap.match(statement[0])]
    assert any("differential_time" in sql for sql, _ in own) and scans(many, own) == []
