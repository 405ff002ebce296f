"""What `verify` and `compare` judge: a ranking file, or scores that a program holds."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from katzrank.base.arrays import Ints
from katzrank.base.errors import InputError, UsageError
from katzrank.base.labels import MISSING
from katzrank.base.options import Resources
from katzrank.formats.vectors import VectorFile, read_vector
from katzrank.publish.certificates import read_certificate


@dataclass(frozen=True)
class HeldScores:
    name: str
    vector: VectorFile
    certificate: dict[str, Any] | None = None  # as in JSON

    def __str__(self) -> str:
        return self.name


Ranks: TypeAlias = Path | HeldScores


def scores_of(ranks: Ranks, allow_tiny: bool, resources: Resources) -> VectorFile:
    if isinstance(ranks, HeldScores):
        return ranks.vector
    return read_vector(ranks, allow_tiny=allow_tiny, resources=resources)


def certificate_of(ranks: Ranks) -> tuple[dict[str, Any] | None, bool]:
    """The certificate, if there is one, and whether it is of these very scores."""
    if isinstance(ranks, HeldScores):
        return ranks.certificate, ranks.certificate is not None
    record, matches = read_certificate(ranks)
    if record and matches and "batch" in record:
        raise UsageError(
            f"{ranks} was written by `--batch`, and holds many rankings. Cut out one query's "
            "nodes and scores, and give that file."
        )
    return record, matches


def refuse_repeats(ranks: Ranks, nodes: Ints) -> None:
    """A file lists no label twice, but a program's 1 and "1" can both lead to one node."""
    if isinstance(ranks, HeldScores) and not np.diff(np.sort(nodes[nodes != MISSING])).all():
        raise InputError(f"{ranks} gives two values for one node.")
