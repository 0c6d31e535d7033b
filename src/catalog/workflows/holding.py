"""Storing the result of long work, which a full disk or a lost connection must not throw away at once."""

import time
from collections.abc import Callable
from typing import TypeVar

from catalog import times
from catalog.store import connection, runs
from catalog.store.address import Address
from catalog.store.failures import InDoubtError, PassingError
from catalog.store.session import Session
from catalog.workflows.messages import log

LONG_S = 60.0  # shorter work is as soon done again
PAUSE_S = 15.0

Result = TypeVar("Result")


def store(where: Address, call: runs.Invocation, save: Callable[[Session], Result]) -> Result:
    """Call `save` under the write lock, and commit. It adds one run, and may be called again after a rollback.

    After a failure that may pass, long work keeps trying for as long again as it took.
    """
    worked_s = (times.now() - call.started_us) / times.MICROSECONDS
    deadline: float | None = None
    doubt: PassingError | None = None  # a commit whose answer was lost, until the database tells
    saved: dict[int, Result] = {}  # by the number of its run
    while True:
        try:
            with connection.writing(where) as session:
                for run_id, result in saved.items():
                    if runs.is_of(session, run_id, call):
                        session.discard()
                        return result
                doubt = None
                result = save(session)
                saved = {runs.latest(session): result}
            return result
        except PassingError as error:
            if worked_s < LONG_S:
                raise
            doubt = doubt or (error if isinstance(error, InDoubtError) else None)
            if deadline is None:
                deadline = time.monotonic() + worked_s
                log.warning(f"{error.cause} The result is held, to try again for up to {worked_s / 60:,.0f} min.")
            if time.monotonic() > deadline:
                raise doubt or error from None
        time.sleep(PAUSE_S)
