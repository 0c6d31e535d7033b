"""Progress and warnings. They go to the logger `catalog`, which the command line prints."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from catalog.workflows.invocation import storable

log = logging.getLogger("catalog")
_EXAMPLES = 5


def warn(warnings: list[str], message: str) -> None:
    """Tell the user now, and keep it for the run's record."""
    log.warning(message)
    warnings.append(storable(message))


def some(noun: str, names: list[str]) -> str:
    """
    >>> some("event", ["7"]), some("station", list("ABCDEF"))
    ('1 event (7)', '6 stations (A, B, C, D, E, ...)')
    """
    return f"{counted(len(names), noun)} ({', '.join(names[:_EXAMPLES])}{', ...' * (len(names) > _EXAMPLES)})"


def listed(removed: Mapping[str, int]) -> str:
    """A sentence to follow a refusal, on what the filters took."""
    counts = "; ".join(f"{reason}: {count:,}" for reason, count in removed.items() if count)
    return f" Left out were {counts}." if counts else ""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


@contextmanager
def compilation_announced() -> Iterator[None]:
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        has_spoken = False

        def on_start(self, _: object) -> None:
            if not self.has_spoken:
                log.info("Compiling for this machine. Each command does so once, in up to half a minute.")
            self.has_spoken = True

        def on_end(self, _: object) -> None:
            """Nothing to say."""

    with event.install_listener("numba:compile", Announcer()):
        yield
