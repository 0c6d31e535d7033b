"""Tasks on this machine's cores, with their results in order."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import chain, islice

from catalog.errors import CatalogError
from catalog.workflows.detect.tasks import Found, Task, scan

_FEWEST_TO_SHARE = 2


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def scanned(tasks: Iterator[Task], workers: int) -> Generator[Found, None, None]:
    """Only a few tasks are made ahead, so memory does not grow with their number."""
    first = list(islice(tasks, _FEWEST_TO_SHARE))
    if workers == 1 or len(first) < _FEWEST_TO_SHARE:
        yield from map(scan, chain(first, tasks))
        return
    # Forking a process that has threads, as the ray tracer leaves it, can deadlock. Ctrl-C is for the parent to hear.
    context, deaf = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(workers, context, signal.signal, deaf)
    try:
        pending: deque[Future[Found]] = deque()
        for task in chain(first, tasks):
            pending.append(pool.submit(scan, task))
            if len(pending) > workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except BrokenProcessPool:
        raise CatalogError(
            "A worker process died. If memory ran out, run this again with fewer --workers: it goes on where it "
            "stopped. A script that asks for workers must call detect under `if __name__ == '__main__':`."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)
