"""What the entries of every matrix have in common. Entry (i, j) is the arc from i to j."""

from dataclasses import replace

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Floats
from katzrank.formats.account import Harmless
from katzrank.formats.cells.keys import Keys
from katzrank.formats.cells.meaning import Notation
from katzrank.formats.intake import Intake


def entry_notation(intake: Intake) -> Notation:
    notation = replace(intake.notation, way_out="Mend it, or give --unweighted.")
    return replace(notation, only_zeros=True) if intake.options.unweighted else notation


def entry_batch(
    rows: Keys, columns: Keys, weights: Floats, exact: bool, intake: Intake, pattern: bool = False
) -> ArcBatch:
    batch = intake.batch(rows, columns, weights)
    if pattern or intake.options.unweighted:
        return as_pattern(batch, intake)
    intake.exact_weights &= exact
    return batch


def as_pattern(batch: ArcBatch, intake: Intake) -> ArcBatch:
    """Without its weights. A zero that a matrix stores is no arc."""
    if batch.weights is None:
        return batch
    arcs = batch.weights != 0
    intake.account.pass_over(Harmless.ZEROS, count=int(np.count_nonzero(~arcs)))
    return ArcBatch(batch.sources[arcs], batch.targets[arcs])
