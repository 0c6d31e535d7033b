"""Tasks on a Dask cluster, and one message for each way in which a cluster fails. Only `scheduling` imports this."""

import logging
import operator
import pickle
import pkgutil
import re
import socket
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from time import sleep
from typing import Any

from dask.task_spec import Task
from distributed import Client, Future, KilledWorker
from distributed.versions import VersionMismatchWarning

from catalog.errors import CatalogError, SettingsError, require
from catalog.formats.problems import one_line
from catalog.release import VERSION
from catalog.workflows import dask_worker
from catalog.workflows.messages import counted, log
from catalog.workflows.waveforms import reading

_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:\[(?P<ipv6>[0-9a-fA-F:.]+)\]|(?P<host>[\w.-]+)):(?P<port>[0-9]{1,5})")
_ANSWER_S = 10
_POLL_S = 0.5
_AHEAD = 2  # tasks for each worker: one to run, and one on its way
_AGAIN = "What was stored is kept; run the command again."


@contextmanager
def connected(address: str) -> Iterator["Cluster"]:
    _knock(address)
    with _quiet():
        try:
            client = Client(address, timeout=_ANSWER_S, set_as_default=False, name="catalog")
        except Exception as error:  # whatever listens there may answer anything
            raise _stranger(address, error) from None
        try:
            yield Cluster(client, address)
        finally:
            with suppress(OSError):
                client.close(timeout=_ANSWER_S)  # the scheduler forgets the tasks of a client that has left


def _knock(address: str) -> None:
    """Dask would try a closed port until its time is up, and wait for ever on a server that does not greet it."""
    parts = _ADDRESS.fullmatch(address) if isinstance(address, str) else None
    shown = re.sub(r"(?<=://).*@|^[^/]*@|(?<=[?\s]).*=.*", "...", str(address))  # it may be a database's, with password
    require("scheduler", parts is not None and 0 < int(parts["port"]) < 2**16, shown, "like tcp://HOST:8786")
    assert parts is not None
    try:
        line = socket.create_connection((parts["ipv6"] or parts["host"], int(parts["port"])), _ANSWER_S)
    except (OSError, UnicodeError) as error:
        raise SettingsError(
            f"No Dask scheduler can be reached at {address}: {getattr(error, 'strerror', None) or error}. "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    with line:
        try:
            if not address.startswith("tls://"):
                line.recv(1)
        except OSError as error:
            raise _stranger(address, error) from None


def _stranger(address: str, error: Exception) -> SettingsError:
    return SettingsError(
        f"{address} does not answer as a Dask scheduler: {one_line(error).rstrip('.') or type(error).__name__}. Give "
        "the address that `dask scheduler` prints, not the dashboard's. With tls://, Dask needs its TLS settings."
    )


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each failure that gets a message here."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        warnings.filterwarnings("ignore", category=VersionMismatchWarning)
        for logger in loggers:
            logger.setLevel(logging.CRITICAL + 1)
        try:
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)


class Cluster:
    def __init__(self, client: Client, address: str) -> None:
        self._client, self._address = client, address
        self._checked: set[str] = set()
        self._broken: set[reading.Part] = set()  # here too
        self._said: set[str] = set()

    def run(self, function: Callable[..., Any], items: Iterable[Any], shared: Any = None) -> Iterator[Any]:
        """A `tasks.Mapper`."""
        name = getattr(function, "__name__", "task")
        # As a task, and not scattered: the scheduler keeps it, and can make it again when its holders have died.
        common = [] if shared is None else [self._submit("shared", bytes, _packed(shared))]
        # By name, so that the scheduler needs no catalog, and a worker that lacks it fails the task and lives.
        perform = Task(None, pkgutil.resolve_name, f"{dask_worker.__name__}:perform")
        pending: deque[Future[bytes]] = deque()
        for number, item in enumerate(items):
            workers = self._workers()
            # Dask would heap the tasks on the first worker to hold what they share.
            place = {"workers": [workers[number % len(workers)]], "allow_other_workers": True} if common else {}
            task = _packed((function, item))
            pending.append(self._submit(name, operator.call, perform, VERSION, task, *common, **place))
            while len(pending) > _AHEAD * len(workers):
                yield self._result(pending.popleft())
        while pending:
            yield self._result(pending.popleft())

    def _submit(self, name: str, *call: Any, **options: Any) -> "Future[bytes]":
        with self._connection():
            return self._client.submit(*call, key=f"{name}-{uuid.uuid4().hex}", **options)

    def _result(self, future: "Future[bytes]") -> Any:
        while not future.done():
            with self._connection(), suppress(TimeoutError):
                future.exception(_POLL_S)
            if not future.done():
                self._workers()
        with self._connection():
            failure = future.exception()
            packed = b"" if failure else future.result()
        if isinstance(failure, KilledWorker):
            raise CatalogError(
                f"One task has ended {counted(failure.allowed_failures + 1, 'worker')}, the last at "
                f"{failure.last_worker.address}. Their logs say why; most often they need more memory. {_AGAIN}"
            )
        if isinstance(failure, ImportError):
            self._workers()  # names one that has just joined
            raise CatalogError(f"A worker cannot run catalog {VERSION}: {str(failure).rstrip('.')}. {_AGAIN}")
        if failure:
            raise failure
        return self._opened(pickle.loads(packed))

    def _opened(self, outcome: dask_worker.Outcome) -> Any:
        for part, reason in outcome.unread.items():
            # A task takes such a file for a gap in the data, which would be stored as a finding.
            if part not in self._broken and reading.is_readable(part):
                raise CatalogError(
                    f"The worker at {outcome.worker} cannot use {part[0].path} ({reason}), which can be read here. "
                    f"Every worker needs the waveforms under the same path. {_AGAIN}"
                )
            self._broken.add(part)
        for level, message in outcome.messages:
            log.log(level, message)
        for name, own in dask_worker.software().items():
            if (theirs := outcome.software[name]) != own and (
                both := f"{name} {theirs}, and not {own}"
            ) not in self._said:
                self._said.add(both)
                log.warning(
                    f"The worker at {outcome.worker} has {both}, which the run records. Last digits may differ."
                )
        if outcome.error is not None:
            raise outcome.error
        return outcome.result

    def _workers(self) -> list[str]:
        """Their addresses. Waits until there is one, and checks those that are new."""
        with self._connection():
            if not (threads := self._client.nthreads()):
                log.info(f"The scheduler has no workers. Waiting for one: `dask worker {self._address} --nthreads 1`.")
            while not threads:
                sleep(_POLL_S)
                self._require_connection()
                threads = self._client.nthreads()
            if not (new := sorted(threads.keys() - self._checked)):
                return sorted(threads)
            releases = self._client.run(pkgutil.resolve_name, "catalog.release:VERSION", workers=new, on_error="return")
        for worker, release in releases.items():
            if release != VERSION and not isinstance(release, OSError):  # else it has just left
                raise CatalogError(
                    f"The worker at {worker} has {f'catalog {release}' if isinstance(release, str) else 'no catalog'}, "
                    f"and this is catalog {VERSION}. Start every worker from an environment with the same release."
                )
        if not self._checked:
            hint = " Each runs one task at a time, so prefer many with --nthreads 1." * (max(threads.values()) > 1)
            log.info(f"Running on {counted(len(threads), 'worker')} of {self._address}.{hint}")
        self._checked.update(new)
        return sorted(threads)

    @contextmanager
    def _connection(self) -> Iterator[None]:
        self._require_connection()
        try:
            yield
        except (OSError, CancelledError):
            raise self._lost() from None
        except Exception:
            self._require_connection()  # a client that is closing fails in many ways
            raise

    def _require_connection(self) -> None:
        stream = self._client.scheduler_comm
        if self._client.status != "running" or stream is None or stream.closed():
            raise self._lost() from None

    def _lost(self) -> CatalogError:
        return CatalogError(f"The scheduler at {self._address} has gone, or has dropped the tasks. {_AGAIN}")


def _packed(value: Any) -> bytes:
    return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
