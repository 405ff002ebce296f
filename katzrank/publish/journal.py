"""Keeps a batch's answers on the shelf until its file is whole, so that a killed batch resumes."""

import time
from collections.abc import Iterable, Iterator

import numpy as np

from katzrank.base.errors import InputError
from katzrank.base.progress import Note, Observer
from katzrank.certify.recall import claims_of, recall_certified
from katzrank.publish.batch import QueryAnswer
from katzrank.store.shelf import Shelf

PERIOD = 5.0  # seconds of work that a kill may cost
_MOST_WAITING = 2**20  # rows
_BYTES_A_ROW = 12


class Journal:
    """`key` stands for all that the rows depend on, but the graph."""

    def __init__(self, shelf: Shelf, key: str, count: int, observer: Observer) -> None:
        self._shelf, self._key, self._count, self._observer = shelf, key, count, observer
        self.done = 0  # the queries that are saved

    def recalled(self) -> Iterator[QueryAnswer]:
        while part := self._shelf.answers(self._key, self.done):
            if not self.done:
                self._observer(Note("Resuming from where an earlier run stopped."))
            nodes = np.frombuffer(part.sections["nodes"], "<u4")
            scores, start = np.frombuffer(part.sections["scores"], "<f8"), 0
            for facts in part.fields["answers"]:
                rows = slice(start, start := start + facts["rows"])
                certified = recall_certified(scores[rows], facts["claims"])
                rest = facts["top_certified"], facts["top_tied"], facts["sweeps"]
                yield QueryAnswer(nodes[rows].astype(np.int64), certified, *rest)
                self.done += 1

    def saving(self, answers: Iterable[QueryAnswer]) -> Iterator[QueryAnswer]:
        """The last answer is never saved, so that a run that resumes has a certificate to write."""
        waiting: list[QueryAnswer] = []
        due, rows, on = time.monotonic() + PERIOD, 0, True
        for answer in answers:
            if on:
                waiting.append(answer)
                rows += len(answer.nodes)
                is_due = time.monotonic() >= due or rows >= _MOST_WAITING
                if is_due and self.done + len(waiting) < self._count:
                    on = self._save(waiting)
                    waiting, due, rows = [], time.monotonic() + PERIOD, 0
            yield answer
            del answer

    def drop(self) -> None:
        self._shelf.drop_answers(self._key)

    def _save(self, answers: list[QueryAnswer]) -> bool:
        room = self._shelf.room_for_answers()
        if _BYTES_A_ROW * len(answers[0].nodes) * (self._count - self.done) > room:
            if room:
                self._observer(Note("The cache's disk is too full for this batch to resume."))
            return False
        sections = {
            "nodes": np.concatenate([answer.nodes.astype("<u4") for answer in answers]),
            "scores": np.concatenate([answer.certified.scores for answer in answers], dtype="<f8"),
        }
        facts = [
            {
                "rows": len(answer.nodes),
                "claims": claims_of(answer.certified),
                "top_certified": answer.top_certified,
                "top_tied": answer.top_tied,
                "sweeps": answer.sweeps,
            }
            for answer in answers
        ]
        try:
            self._shelf.save_answers(self._key, self.done, sections, facts)
        except InputError as error:
            self._observer(Note(f"Going on without saving for later runs: {error}"))
            return False
        self.done += len(answers)
        return True
