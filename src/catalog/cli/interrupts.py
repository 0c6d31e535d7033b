"""Ctrl-C. Python hears it only between its own statements, so a thread ends a process that is deaf to it.

That loses no more than a kill does: nothing that was committed.
"""

import os
import signal
import socket
import sys
import threading
from typing import Any, NoReturn

from catalog.cli.printing import say
from catalog.store.commits import Commits

STATUS = 130
_PATIENCE_S = 1.0


def message(commits: Commits) -> str:
    from catalog.store.failures import doubt

    if commits.under_way:
        return f"Interrupted during a commit. {doubt(commits.under_way[0])}"
    if commits.done:
        return f"Interrupted. {commits.told()} Repeat the command if it had more to do."
    return "Interrupted. Nothing was stored: repeat the command to do the job."


def watch(commits: Commits) -> None:
    """For the rest of the process. One that was started deaf to Ctrl-C, as by a shell's `&`, stays so."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    heard, (listener, bell), usual_hook = threading.Event(), socket.socketpair(), sys.unraisablehook

    def stop() -> NoReturn:
        say(message(commits))
        os._exit(STATUS)

    def on_signal(*_: object) -> None:
        if heard.is_set():  # again, while tidying up
            stop()
        heard.set()
        raise KeyboardInterrupt

    def on_swallowed(unraisable: Any) -> None:
        """As in a callback from a C library, such as the compiler's."""
        if isinstance(unraisable.exc_value, KeyboardInterrupt):
            stop()
        usual_hook(unraisable)

    def listen() -> None:
        with bell:  # keeps it open
            while listener.recv(1)[0] != signal.SIGINT or heard.wait(_PATIENCE_S):
                pass
            stop()

    bell.setblocking(False)
    signal.set_wakeup_fd(bell.fileno())
    signal.signal(signal.SIGINT, on_signal)
    sys.unraisablehook = on_swallowed
    threading.Thread(target=listen, daemon=True).start()


def end() -> None:
    """The command has said all, so Ctrl-C may now end the process without a word."""
    signal.set_wakeup_fd(-1)
    if callable(signal.getsignal(signal.SIGINT)):
        signal.signal(signal.SIGINT, signal.SIG_DFL)
