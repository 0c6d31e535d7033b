"""`--scheduler`, on a real Dask scheduler and worker processes."""

import json
import os
import shutil
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import clusters
import continuous
import pytest
from clusters import Cluster, until
from recordings import study
from scenes import scene
from studies import rows, write_problem

import catalog
from catalog.errors import CatalogError
from catalog.release import VERSION
from catalog.workflows import dask_client, scheduling
from catalog.workflows.correlate import plan, saving, work
from catalog.workflows.waveforms.reading import UnavailableError

CORRELATED = ["select * from correlations order by 1, 2, 3, 4, 5, 6, 7"]
DETECTED = [f"select * from {name} order by 1, 2, 3, 4, 5, 6" for name in ("picks", "locations", "residuals")]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """With two sound workers. A test that adds one stops it again."""
    with closing(Cluster(tmp_path_factory.mktemp("cluster"))) as made:
        made.worker()
        made.worker()
        yield made


@pytest.fixture
def bare(tmp_path):
    """A scheduler with no workers, which a test may ruin."""
    with closing(Cluster(tmp_path)) as made:
        yield made


@pytest.fixture(scope="module")
def similar(tmp_path_factory):
    return study(tmp_path_factory.mktemp("similar"), picked=0.8).folder


@pytest.fixture(scope="module")
def hours(tmp_path_factory):
    """An event in each of six hours."""
    folder = tmp_path_factory.mktemp("hours")
    for hour in range(6):
        start_us = continuous.START_US + (3600 * hour + 900) * 10**6
        own = tmp_path_factory.mktemp("hour")
        continuous.simulate(own, 40, 1, start_us=start_us, stations=4, origins_s=[20], least_magnitude=1.2)
        shutil.copytree(own, folder, dirs_exist_ok=True)
    return folder


@pytest.fixture(scope="module")
def knots(tmp_path_factory):
    """Six clusters, far apart."""
    folder = tmp_path_factory.mktemp("knots")
    write_problem(folder, scene(90, knots_km=[(east, north) for east in (-30, 0, 30) for north in (-15, 15)])[1])
    return folder


@pytest.fixture
def twins(tmp_path, monkeypatch):
    """Two databases of the same files, whose work is cut into many tasks."""
    monkeypatch.setattr(plan, "BATCH", 16)
    monkeypatch.setattr(work, "_TASK_SAMPLES", 1)
    monkeypatch.setattr("catalog.workflows.relocate.job.PART_EVENTS", 15)

    def twins(folder, db=tmp_path / "far.db"):
        for own in (db, tmp_path / "near.db"):
            catalog.ingest(folder, db=own)
        return db, tmp_path / "near.db"

    return twins


def assert_same(queries, one, other):
    for query in queries:
        assert rows(one, query) == rows(other, query) != []


def test_correlate_stores_the_same_rows_and_sends_nothing_of_the_database(
    cluster, similar, twins, db, cli, monkeypatch
):
    far, near = twins(similar, db)
    sent, packed = [], dask_client._packed
    monkeypatch.setattr(dask_client, "_packed", lambda value: sent.append(packed(value)) or sent[-1])
    printed = cli("--db", far, "correlate", "--scheduler", cluster.address, "--json")
    assert "Running on 2 workers" in printed.err
    assert printed.out == cli("--db", near, "correlate", "--json").out
    assert_same([*CORRELATED, "select settings from runs where command = 'correlate' order by run"], far, near)
    result = json.loads(printed.out)
    assert len(sent) > len(result["runs"]) > 5
    assert not [word for word in (b"postgres", b"test.db", b"store.address") for task in sent if word in task]
    assert catalog.correlate(db=far).run is catalog.correlate(db=near, scheduler=cluster.address).run is None
    monkeypatch.setattr(dask_client, "connected", None)
    assert catalog.rerun(result["run"], db=far).same


def test_detect_stores_the_same_rows(cluster, hours, twins, cli):
    far, near = twins(hours)
    printed = cli("--db", far, "detect", "--scheduler", cluster.address, "--json")
    assert "Running on 2 workers" in printed.err
    assert printed.out == cli("--db", near, "detect", "--json").out
    assert json.loads(printed.out)["events"] == 6
    assert_same(DETECTED, far, near)
    assert catalog.detect(db=far).run is catalog.detect(db=near, scheduler=cluster.address).run is None
    assert catalog.rerun(json.loads(printed.out)["run"], db=far).same


@pytest.mark.parametrize(
    ("command", "data", "queries", "within"),
    [
        ("correlate", "similar", CORRELATED, ("workflows.correlate.tasks", "prepare")),
        ("correlate", "similar", CORRELATED, ("workflows.correlate.tasks", "measure")),
        ("detect", "hours", DETECTED, ("workflows.detect.tasks", "associate")),
    ],
    ids=["filtering", "measuring", "scanning"],
)
def test_a_worker_killed_at_work_changes_nothing(command, data, queries, within, cluster, twins, request):
    far, near = twins(request.getfixturevalue(data))
    doomed, job = cluster.worker(clusters.killed_in, *within), getattr(catalog, command)
    try:
        assert job(db=far, scheduler=cluster.address) == job(db=near)
        doomed.join(10)
        assert doomed.exitcode == -signal.SIGKILL
    finally:
        cluster.stop(doomed)
    assert_same(queries, far, near)


@pytest.mark.parametrize(
    "within",
    [None, ("science.relocation.relative", "estimate"), ("science.relocation.relative", "replicate")],
    ids=["undisturbed", "killed in a cluster", "killed in a replicate"],
)
def test_relocate_stores_the_same_rows(within, cluster, knots, twins, caplog):
    far, near = twins(knots)
    caplog.set_level("INFO", "catalog")
    doomed = within and cluster.worker(clusters.killed_in, *within)
    try:
        assert catalog.relocate(db=far, scheduler=cluster.address, bootstrap=5) == catalog.relocate(
            db=near, bootstrap=5
        )
        if doomed:
            doomed.join(10)
            assert doomed.exitcode == -signal.SIGKILL
    finally:
        if doomed:
            cluster.stop(doomed)
    assert "6 independent parts" in caplog.text
    assert_same(DETECTED, far, near)


def test_a_lost_scheduler_keeps_the_batches_and_the_next_run_goes_on(bare, cluster, similar, twins, monkeypatch):
    far, near = twins(similar)
    save = saving.save
    bare.worker()
    with monkeypatch.context() as patch, pytest.raises(CatalogError, match=r"has gone.*run the command again"):
        patch.setattr(saving, "save", lambda *given: bare.scheduler.kill() or bare.scheduler.join() or save(*given))
        catalog.correlate(db=far, scheduler=bare.address)
    resumed = catalog.correlate(db=far, scheduler=cluster.address)
    assert resumed.known > 0 < resumed.measured
    catalog.correlate(db=near)
    assert_same(CORRELATED, far, near)


@pytest.mark.parametrize(("command", "data"), [("correlate", "similar"), ("detect", "hours")])
def test_files_that_a_worker_cannot_read_stop_the_run(command, data, bare, twins, tmp_path, request):
    folder = request.getfixturevalue(data)
    far, _ = twins(folder)
    theirs = shutil.copytree(folder, tmp_path / "theirs")
    worker = bare.worker(clusters.mounted, folder, theirs)
    path = min((theirs / "waveforms").iterdir())
    for state, spoil in (("altered", lambda: path.write_bytes(b"other")), ("missing", path.unlink)):
        spoil()
        with pytest.raises(CatalogError, match=f"{worker.address}.*{path.name}.*{state}.*same path"):
            getattr(catalog, command)(db=far, scheduler=bare.address)
    assert rows(far, "select command from runs") == [("ingest",)]


def test_a_file_that_nobody_can_read_is_reported_as_it_is_locally(cluster, hours, twins, tmp_path, monkeypatch):
    shutil.copytree(hours, tmp_path / "own")
    monkeypatch.chdir(tmp_path)  # which is not the workers' folder
    far, near = twins("own")
    min((tmp_path / "own" / "waveforms").iterdir()).unlink()
    result = catalog.detect(db=far, scheduler=cluster.address)
    assert result == catalog.detect(db=near)
    assert "1 file could not be read" in result.warnings[0]


def test_items_are_taken_a_few_ahead_and_results_keep_their_order(cluster):
    items = iter(range(0, -30, -1))
    with scheduling.mapper(cluster.address) as run:
        results = run(abs, items)
        assert next(results) == 0
        assert next(items) == -5
        assert list(results) == [n for n in range(1, 30) if n != 5]


def test_what_is_shared_travels_once_and_outlives_its_holder(bare):
    first, big = bare.worker(), bytes(range(256)) * 4000
    with scheduling.mapper(bare.address) as run:
        results = run(clusters.element, range(20), shared=big)
        assert next(results) == (0, first.pid)
        bare.stop(first)
        later = [bare.worker(), bare.worker()]
        values, pids = zip(*results, strict=True)
        assert values == tuple(range(1, 20))
        assert set(pids) - {first.pid} == {worker.pid for worker in later}
        transfers = run.__self__._client.run(lambda dask_worker: list(dask_worker.transfer_incoming_log))
    assert sum(transfer["total"] for own in transfers.values() for transfer in own) // len(big) == 1


def test_errors_and_warnings_arrive_as_they_are(cluster, caplog):
    with scheduling.mapper(cluster.address) as run:
        with pytest.raises(UnavailableError, match=r"^this$") as raised:
            list(run(clusters.complain, ["this"]))
        assert raised.value.reason == "gap"
        assert ("catalog", 30, "About to refuse this.") in caplog.record_tuples
        with pytest.raises(FileNotFoundError):  # and is not taken for a lost connection
            list(run(os.stat, [""]))


def test_a_worker_with_threads_runs_one_task_at_a_time_and_other_libraries_are_named(bare, caplog):
    bare.worker(clusters.with_library, "scipy", "0.1", threads=2)
    with scheduling.mapper(bare.address) as run:
        begun, ended, threads = zip(*sorted(run(clusters.span, range(4))), strict=True)
    assert all(end <= begin for end, begin in zip(ended, begun[1:], strict=False))
    assert set(threads) == {min(2, scheduling.cores())}
    assert caplog.text.count("has scipy 0.1, and not") == 1


def test_with_no_workers_it_says_so_and_waits(bare, caplog):
    caplog.set_level("INFO", "catalog")
    with scheduling.mapper(bare.address) as run, ThreadPoolExecutor() as pool:
        pool.submit(lambda: until(lambda: "no workers" in caplog.text) or bare.worker())
        assert list(run(abs, [-1])) == [1]
    assert caplog.text.count("no workers") == 1


@pytest.mark.parametrize(
    ("fault", "has"), [((clusters.without_catalog,), "no catalog"), ((clusters.of_release, "0.0.1"), "catalog 0.0.1")]
)
def test_a_worker_without_this_release_is_named_even_if_it_joins_later(fault, has, bare, monkeypatch):
    bare.worker()
    with scheduling.mapper(bare.address) as run:
        results = run(abs, range(20))
        next(results)
        stranger = bare.worker(*fault)
        with pytest.raises(CatalogError, match=f"{stranger.address} has {has}, and this is catalog {VERSION}"):
            list(results)
    # As if it had come and gone between two looks at the workers.
    monkeypatch.setattr(dask_client.Cluster, "_workers", lambda _: [stranger.address])
    with scheduling.mapper(bare.address) as run, pytest.raises(CatalogError, match="A worker cannot run catalog"):
        list(run(pow, [1], shared=2))


def test_a_task_that_kills_every_worker(bare):
    bare.worker()
    bare.worker()
    with scheduling.mapper(bare.address) as run, pytest.raises(CatalogError, match="One task has ended 2 workers"):
        list(run(clusters.die, [1]))


def test_a_scheduler_that_goes_while_a_result_is_awaited(bare, capfd):
    bare.worker()
    with pytest.raises(CatalogError, match="has gone"), scheduling.mapper(bare.address) as run:
        list(run(clusters.kill, [bare.scheduler.pid]))
    assert "Traceback" not in capfd.readouterr().err


def test_ctrl_c_cancels_the_tasks(bare, tmp_path):
    bare.worker()
    paths, handler = (
        [tmp_path / f"{n}.begun" for n in range(3)],
        signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        with pytest.raises(KeyboardInterrupt), scheduling.mapper(bare.address) as run:
            list(run(clusters.interrupt, paths, shared=os.getpid()))
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        until(lambda: not bare.ask(lambda dask_scheduler: len(dask_scheduler.tasks)))
        (begun,) = tmp_path.glob("*.begun")
        begun.unlink()
        with scheduling.mapper(bare.address) as run:
            assert list(run(abs, [-1])) == [1]
        assert not any(path.exists() for path in paths)
    finally:
        signal.signal(signal.SIGINT, handler)


@pytest.mark.parametrize(
    "address", ["", "8786", "tcp://node", "node:99999", "http://node:8787", "postgresql://me:hush@db:5/x"]
)
def test_a_malformed_address(address, cli):
    message = cli("correlate", "--scheduler", address, status=1).err
    assert "it must be like tcp://HOST:8786" in message
    assert "hush" not in message


def test_an_address_with_no_scheduler(cli):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        message = cli("correlate", "--scheduler", address, status=1).err
        assert f"No Dask scheduler can be reached at {address}: Connection refused" in message


def test_a_server_that_is_no_scheduler(cli, monkeypatch):
    monkeypatch.setattr(dask_client, "_ANSWER_S", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        message = cli("correlate", "--scheduler", f"127.0.0.1:{silent.getsockname()[1]}", status=1).err
    assert "does not answer as a Dask scheduler" in message


def test_options_that_exclude_a_scheduler(cli):
    assert "takes no --scheduler" in cli("correlate", "--pair", "1,2", "--scheduler", "127.0.0.1:0", status=1).err
    assert "left out with --scheduler" in cli("detect", "--workers", 2, "--scheduler", "127.0.0.1:0", status=1).err


def test_without_dask_only_a_scheduler_is_refused(similar, twins, cli, monkeypatch):
    for name in [name for name in sys.modules if name.split(".")[0] in ("dask", "distributed")]:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, dask_client.__name__)
    far, _ = twins(similar)
    assert "pip install '.[dask]'" in cli("--db", far, "correlate", "--scheduler", "127.0.0.1:0", status=1).err
    assert catalog.correlate(db=far).times > 0
