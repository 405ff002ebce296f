"""KONECT's dynamic networks, whose rows add and remove arcs. The last event of each arc decides.

Events wait on disk, spread over buckets by their arc, so that only one bucket is ever in memory.
"""

import tempfile
from collections.abc import Iterator

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Floats, Ints, Mask
from katzrank.base.errors import InputError
from katzrank.formats.cells.cells import Cells
from katzrank.formats.cells.numbers import parse_numbers
from katzrank.formats.faults import refuse_first, shown

_EVENT = np.dtype([("arc", np.uint64), ("time", np.float64), ("adds", np.bool_)])
_BUCKET_BITS = 8
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)


class EventLog:
    def __init__(self, undirected: bool) -> None:
        self.events = self.standing = 0
        self._undirected = undirected
        self._file = tempfile.SpooledTemporaryFile(1 << 22)  # noqa: SIM115
        self._runs: list[Ints] = []  # for each batch, the events before each of its buckets

    def add(self, batch: ArcBatch, adds: Mask, times: Floats) -> None:
        ends = batch.sources, batch.targets
        one, other = (np.minimum(*ends), np.maximum(*ends)) if self._undirected else ends
        events = np.empty(len(adds), _EVENT)
        events["arc"] = one.astype(np.uint64) << _HALF | other
        events["time"], events["adds"] = times, adds
        buckets = (events["arc"] * _MIXER >> np.uint64(64 - _BUCKET_BITS)).astype(np.uint8)
        sizes = np.bincount(buckets, minlength=1 << _BUCKET_BITS)
        self._runs.append(self.events + np.append(0, np.cumsum(sizes)))
        self.events += len(events)
        try:
            self._file.write(events[np.argsort(buckets, kind="stable")].tobytes())
        except OSError as error:
            raise InputError(
                f"cannot keep the events in a temporary file: {error.strerror}. "
                "Set TMPDIR to a folder with room."
            ) from error

    def standing_arcs(self) -> Iterator[ArcBatch]:
        for bucket in range(1 << _BUCKET_BITS):
            pieces = [self._read(*run[bucket : bucket + 2].tolist()) for run in self._runs]
            events = np.frombuffer(b"".join(pieces), _EVENT)
            if not len(events):
                continue
            events = events[np.lexsort((events["time"], events["arc"]))]  # ties keep their order
            is_last = np.append(events["arc"][1:] != events["arc"][:-1], True)
            arcs = events["arc"][is_last & events["adds"]]
            self.standing += len(arcs)
            yield ArcBatch((arcs >> _HALF).astype(np.uint32), arcs.astype(np.uint32))

    def close(self) -> None:
        self._file.close()

    def _read(self, first: int, end: int) -> bytes:
        self._file.seek(first * _EVENT.itemsize)
        return self._file.read((end - first) * _EVENT.itemsize)


def parse_events(changes: Cells, times: Cells) -> tuple[Mask, Floats]:
    """Which rows add their arc, and when."""
    change = np.where(changes.starts < changes.ends, parse_numbers(changes)[0], 1)
    time = np.where(times.starts < times.ends, parse_numbers(times)[0], 0)
    refuse_first(
        np.abs(change) != 1,
        lambda row: f"in a dynamic network column 3 is +1 or -1, not {shown(changes[row])}.",
    )
    refuse_first(np.isnan(time), lambda row: f"the time {shown(times[row])} is not a number.")
    return change > 0, time
