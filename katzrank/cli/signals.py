"""Ending on a signal.

The signal raises an exception in the main thread, so that every `with` block cleans up. But Python
handles signals only between bytecodes, and drops exceptions raised in callbacks. So a second thread
also hears of the signal, and ends the process if the first has not done so in time.
"""

import os
import signal
import socket
import sys
import threading
import time
from dataclasses import dataclass
from typing import Any

_GRACE_SECONDS = 1.5


class Interrupted(BaseException):
    """Not an Exception, so that nothing on the way takes it for an error that it can handle."""


@dataclass
class _State:
    received: int = 0
    ignoring: bool = False


_state = _State()


def install() -> None:
    ending = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        ending.append(signal.SIGHUP)
    bell, ear = socket.socketpair()
    bell.setblocking(False)
    signal.set_wakeup_fd(bell.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(bell, ear, ending), daemon=True).start()
    sys.unraisablehook = _report_unless_interrupted
    for number in ending:
        signal.signal(number, _interrupt)


def ignore() -> None:
    """From here on the run finishes: its files are about to take their names."""
    if _state.received:
        raise Interrupted
    _state.ignoring = True


def exit_code() -> int:
    """The shell's code for the signal that ends this run, or 0."""
    return _state.received and 128 + _state.received


def _interrupt(number: int, frame: object) -> None:
    if not (_state.ignoring or _state.received):  # a second Ctrl-C must not break the cleaning up
        _state.received = number
        raise Interrupted


def _watch(bell: socket.socket, ear: socket.socket, ending: list[signal.Signals]) -> None:
    with bell, ear:
        while (number := ear.recv(1)[0]) not in ending:
            pass
        time.sleep(_GRACE_SECONDS)
        if not _state.ignoring:
            os._exit(128 + number)


def _report_unless_interrupted(unraisable: Any) -> None:
    if not _state.received:
        sys.__unraisablehook__(unraisable)
