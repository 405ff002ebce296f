"""Tells a listener, once, that kernels are being compiled. Listening does not import numba."""

from collections.abc import Callable

_listeners: list[Callable[[], None]] = []


def listen(listener: Callable[[], None]) -> None:
    _listeners[:] = [listener]


def announce() -> None:
    while _listeners:
        _listeners.pop()()
