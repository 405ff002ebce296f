"""A team of threads for kernels that release the GIL."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class Team:
    """Threads that take tasks in order from one queue. The caller is one of them."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(max(size - 1, 1), "katzrank")  # threads start when needed

    def map(self, work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
        """Every outcome, in the order of the tasks. No thread is at work once this returns."""
        if self.size == 1 or len(tasks) <= 1:
            return [work(task) for task in tasks]
        outcomes: list[Any] = [None] * len(tasks)
        queue = iter(range(len(tasks)))
        stop = threading.Event()

        def drain() -> None:
            try:
                while not stop.is_set() and (index := next(queue, None)) is not None:
                    outcomes[index] = work(tasks[index])
            finally:
                stop.set()  # after an error or a signal, the others take no further task

        others = [self._pool.submit(drain) for _ in range(min(self.size, len(tasks)) - 1)]
        try:
            drain()
        finally:
            wait(others)
        for other in others:
            other.result()
        return outcomes
