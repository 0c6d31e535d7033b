"""Where tasks run: in this process, in others on this machine, or on a Dask cluster. Results come in order.

A task is a function at the top of a module, and its argument. Both can be pickled, and neither knows the database.
"""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import Any

from catalog.errors import CatalogError, SettingsError
from catalog.science.tasks import Mapper, Result, here

_FEWEST_TO_SHARE = 2


@contextmanager
def mapper(scheduler: str | None, processes: int = 1) -> Iterator[Mapper]:
    """Run tasks on the Dask scheduler at an address, else on this machine. Leaving cancels those not yet begun.

    >>> with mapper(None) as run:
    ...     list(run(abs, [-1, 2])), list(run(pow, [3, 4], shared=2))
    ([1, 2], [8, 16])
    """
    if scheduler is not None:
        try:
            from catalog.workflows.dask_client import connected
        except ModuleNotFoundError as error:
            if str(error.name).split(".")[0] not in ("dask", "distributed"):
                raise
            raise SettingsError(
                "--scheduler needs Dask, which is not installed. In the folder of catalog's source, run "
                "`pip install '.[dask]'`."
            ) from None
        with connected(scheduler) as cluster:
            yield cluster.run
    elif processes > 1:
        # Forking a process that has threads, as the ray tracer leaves it, can deadlock. Ctrl-C is for the parent.
        context, deaf = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
        pool = ProcessPoolExecutor(processes, context, signal.signal, deaf)
        try:
            yield partial(_pooled, pool, processes)
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        yield here


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _pooled(
    pool: ProcessPoolExecutor, processes: int, function: Callable[..., Result], items: Iterable[Any], shared: Any = None
) -> Iterator[Result]:
    items, function = iter(items), function if shared is None else partial(function, shared)
    first = list(islice(items, _FEWEST_TO_SHARE))
    if len(first) < _FEWEST_TO_SHARE:
        yield from map(function, first)
        return
    pending: deque[Future[Result]] = deque()
    try:
        for item in chain(first, items):
            pending.append(pool.submit(function, item))
            if len(pending) > processes:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except BrokenProcessPool:
        raise CatalogError(
            "A worker process died. If memory ran out, run this again with fewer --workers: it goes on where it "
            "stopped. A script that asks for workers must do so under `if __name__ == '__main__':`."
        ) from None
