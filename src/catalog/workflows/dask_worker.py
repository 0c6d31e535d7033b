"""What a Dask worker does with a task. Clients of other releases call `perform`: keep its name and first argument."""

import functools
import logging
import pickle
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from catalog.errors import CatalogError
from catalog.release import VERSION
from catalog.workflows import invocation
from catalog.workflows.messages import log
from catalog.workflows.waveforms import reading

# One task at a time in a process: numba's fallback threading layer aborts if two threads enter it, and the miniSEED
# library and the filters of warnings have one state for all threads.
_turn = threading.Lock()


class Outcome(NamedTuple):
    result: Any
    error: CatalogError | None
    messages: list[tuple[int, str]]  # that were logged, with their levels
    unread: dict[reading.Part, str]  # waveforms, with the reason
    worker: str
    software: dict[str, str]


def perform(release: str, task: bytes, *shared: bytes) -> bytes:
    """All is pickled by hand, so that nothing is unpacked before the release is checked, nor ever by the scheduler."""
    if release != VERSION:
        raise ImportError(f"This worker has catalog {VERSION}, and its client {release}.", name="catalog")
    import numba
    from distributed import get_worker

    worker, result, error = get_worker(), None, None
    with _turn, _overheard() as messages, reading.noting_failures() as unread:
        # A parallel kernel takes the threads that this worker was given, and not every core of its machine.
        numba.set_num_threads(min(worker.state.nthreads, numba.config.NUMBA_NUM_THREADS))
        function, item = pickle.loads(task)
        try:
            result = function(*map(pickle.loads, shared), item)
        except CatalogError as raised:
            error = raised
    return pickle.dumps(Outcome(result, error, messages, unread, worker.address, software()), pickle.HIGHEST_PROTOCOL)


@functools.cache
def software() -> dict[str, str]:
    """What the numbers can depend on."""
    return invocation.software("numpy", "scipy", "numba", "obspy")


@contextmanager
def _overheard() -> Iterator[list[tuple[int, str]]]:
    messages: list[tuple[int, str]] = []

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            messages.append((record.levelno, record.getMessage()))

    listener, level = Listener(), log.level
    log.setLevel(logging.INFO)
    log.addHandler(listener)
    try:
        yield messages
    finally:
        log.removeHandler(listener)
        log.setLevel(level)
