"""A real Dask scheduler and workers, each a process on loopback, and the faults and tasks that tests give them."""

import asyncio
import logging
import multiprocessing
import os
import signal
import sys
import time
from importlib import import_module
from pathlib import Path

# Forks of one process that has imported all this start in a tenth of the time that `dask worker` takes.
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        *("pytest", "distributed", "distributed.http.scheduler.api", "numba", "scipy.signal", "obspy.io.mseed.core"),
        *(f"catalog.workflows.{name}" for name in ("dask_worker", "correlate.tasks", "detect.tasks", "relocate.job")),
    ]
)
_LOCAL = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}


class Cluster:
    def __init__(self, folder):
        self._folder, self._processes = folder, []
        self.scheduler = self._start("Scheduler", (), port=0, allowed_failures=1)
        self.address = self.scheduler.address

    def worker(self, *fault, threads=1):
        """Start one, which first calls `fault[0](*fault[1:])`."""
        options = {"nthreads": threads, "memory_limit": 0, "local_directory": str(self._folder)}
        return self._start("Worker", fault, scheduler_ip=self.address, **options)

    def ask(self, question):
        """The answer of a function of `dask_scheduler`."""
        from distributed import Client

        with Client(self.address, set_as_default=False) as client:
            return client.run_on_scheduler(question)

    def stop(self, worker):
        worker.kill()
        worker.join()
        until(lambda: worker.address not in self.ask(lambda dask_scheduler: list(dask_scheduler.workers)))

    def close(self):
        for process in self._processes:
            process.kill()
            process.join()

    def _start(self, kind, fault, **options):
        ours, theirs = _FORKS.Pipe(duplex=False)
        process = _FORKS.Process(target=_serve, args=(kind, fault, options, theirs), daemon=True)
        process.start()
        self._processes.append(process)
        theirs.close()
        assert ours.poll(120)
        address = ours.recv()
        process.address = address
        return process


def _serve(kind, fault, options, pipe):
    import distributed

    async def serve():
        async with getattr(distributed, kind)(**_LOCAL, **options) as server:
            pipe.send(server.address)
            await server.finished()

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    if fault:
        fault[0](*fault[1:])
    asyncio.run(serve())


def until(holds):
    deadline = time.monotonic() + 120
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


# Faults


def killed_in(module, function):
    """The process ends by SIGKILL only if, and when, it is in the middle of this function of `catalog`."""
    setattr(import_module(f"catalog.{module}"), function, die)


def without_catalog():
    for name in [name for name in sys.modules if name.startswith("catalog.")]:
        del sys.modules[name]
    sys.modules["catalog"] = None


def of_release(release):
    for name in ("catalog.release", "catalog.workflows.dask_worker"):
        import_module(name).VERSION = release


def with_library(name, version):
    import_module("catalog.workflows.dask_worker").software()[name] = version


def mounted(folder, at):
    """What the client has in `folder`, this worker looks for in `at`."""
    files = import_module("catalog.workflows.waveforms.files")
    files.real_path = lambda stored: Path(stored.replace(str(folder), str(at)))


# Tasks


def die(*_, **__):
    os.kill(os.getpid(), signal.SIGKILL)


def kill(pid):
    os.kill(pid, signal.SIGKILL)
    time.sleep(600)


def element(shared, index):
    return shared[index], os.getpid()


def complain(text):
    from catalog.workflows.messages import log
    from catalog.workflows.waveforms.reading import UnavailableError

    log.warning(f"About to refuse {text}.")
    raise UnavailableError("gap", text)


def span(_):
    import numba

    begun = time.monotonic()
    time.sleep(0.05)
    return begun, time.monotonic(), numba.get_num_threads()


def interrupt(pid, path):
    """Press Ctrl-C for the client, and stay busy until the file is taken away."""
    path.touch()
    os.kill(pid, signal.SIGINT)
    until(lambda: not path.exists())
