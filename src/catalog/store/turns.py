"""One at a time, for jobs that skip what is done already: two at once would both do it, and store it twice."""

import logging
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from catalog.errors import DatabaseError
from catalog.store import connection, drivers
from catalog.store.address import Address
from catalog.store.session import Session

log = logging.getLogger(__name__)

_TURNS = 0x63617461  # the class of these advisory locks: "cata" in ASCII


@contextmanager
def alone(address: Address, command: str) -> Iterator[None]:
    """Wait for any other run of the command, before reading what is done. Other commands go on.

    The lock ends with the process. A database that cannot be written is refused here, before any work.
    """
    connection.require_writable(address)
    notice = f"Waiting for another `catalog {command}` to finish."
    if address.path is None:
        with drivers.connected(address, write=True) as session:
            key = f"{_TURNS}, {zlib.crc32(command.encode()) >> 1}"
            if not session.scalar(f"SELECT pg_try_advisory_xact_lock({key})"):
                log.info(notice)
                session.execute(f"SELECT pg_advisory_xact_lock({key})")
            yield
    else:
        with _file_lock(Path(f"{address.path.resolve()}-{command}"), notice):
            yield


def require_alone(session: Session, command: str, since_run_id: int) -> None:
    """Before storing a batch, as a lock can be lost with its connection.

    `since_run_id` is the job's last batch, or at first the run that it read up to.
    """
    sql = "SELECT min(id) FROM run WHERE id > :since AND command = :command"
    if rival := session.scalar(sql, since=since_run_id, command=command):
        raise DatabaseError(
            f"Another `catalog {command}` stored run {rival} meanwhile. Repeat this one after it, to do what is left."
        )


@contextmanager
def _file_lock(path: Path, notice: str) -> Iterator[None]:
    if sys.platform == "win32":  # which has `require_alone` only
        yield
        return
    import fcntl

    while True:
        with os.fdopen(os.open(path, os.O_RDONLY | os.O_CREAT, 0o666), "rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                log.info(notice)
                fcntl.flock(file, fcntl.LOCK_EX)
            except OSError:
                pass  # a file system with no such locks
            if os.fstat(file.fileno()).st_nlink:  # else its last holder has removed it
                try:
                    yield
                finally:
                    with suppress(OSError):
                        path.unlink()
                return
