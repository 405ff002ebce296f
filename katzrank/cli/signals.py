"""Ending on a signal.

The signal raises an exception in the main thread, so that every `with` block cleans up. That can
fail: the main thread may wait for a worker that compiles, Python drops an exception raised in a
callback, and it handles no signal during a long call into C. So a watcher also hears of the signal.
It interrupts whoever is in the way, and ends the process if that does not help in time.
"""

import os
import signal
import socket
import sys
import threading
import time
from typing import Any

_GRACE_SECONDS = 1.5
_REMINDERS = 6


class Interrupted(BaseException):
    """Not an Exception, so that nothing on the way takes it for an error that it can handle."""


class _Run:
    received = 0  # the signal's number
    dropped = False  # its exception was raised where Python cannot pass it on
    finishing = False


_run = _Run()


def install() -> None:
    ending = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        ending.append(signal.SIGHUP)
    for number in ending:
        signal.signal(number, _interrupt)
    bell, ear = socket.socketpair()
    bell.setblocking(False)
    signal.set_wakeup_fd(bell.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(bell, ear, ending), daemon=True).start()


def ignore() -> None:
    """From here on the run finishes: its files are about to take their names."""
    if _run.received:
        raise Interrupted
    _run.finishing = True


def exit_code() -> int:
    """The shell's code for the signal that ends this run, or 0."""
    return _run.received and 128 + _run.received


def _interrupt(number: int, frame: object) -> None:
    if _run.finishing or _run.received:  # a second Ctrl-C must not break the cleaning up
        return
    _run.received = number
    sys.unraisablehook = _note_if_dropped
    threading.excepthook = lambda _: None
    raise Interrupted


def _note_if_dropped(unraisable: Any) -> None:
    if unraisable.exc_type is Interrupted and threading.current_thread() is threading.main_thread():
        _run.dropped = True


def _watch(bell: socket.socket, ear: socket.socket, ending: list[signal.Signals]) -> None:
    with bell, ear:
        while (number := ear.recv(1)[0]) not in ending:
            pass
        for _ in range(_REMINDERS):
            time.sleep(_GRACE_SECONDS / _REMINDERS)
            if _run.received and not _run.finishing:
                _remind_threads()
        if not _run.finishing:
            os._exit(128 + number)


def _remind_threads() -> None:
    import ctypes

    spared = {threading.current_thread()} | (set() if _run.dropped else {threading.main_thread()})
    _run.dropped = False
    for thread in set(threading.enumerate()) - spared:
        target = ctypes.c_ulong(thread.ident or 0)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(Interrupted))
