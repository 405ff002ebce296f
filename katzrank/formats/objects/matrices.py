"""A matrix in memory: a sparse one of scipy's, or a DataFrame with its labels."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from katzrank.base.arcs import ArcBatch, Reading
from katzrank.base.options import ReadOptions, Resources
from katzrank.formats.intake import Intake
from katzrank.formats.listings.nodes import add_nodes
from katzrank.formats.matrices.arrays import sparse_batches
from katzrank.formats.registry import FORMATS
from katzrank.formats.tables.rows import as_matrix

_NAME = "the matrix"


class MatrixArcs:
    def __init__(self, matrix: Any, options: ReadOptions, resources: Resources) -> None:
        self._matrix, self._intake = matrix, Intake(options, resources)

    def batches(self) -> Iterator[ArcBatch]:
        matrix, intake = self._matrix, self._intake
        if hasattr(type(matrix), "tocoo"):
            FORMATS["npz"].check(intake.options, _NAME)
            intake.facts["format"] = "scipy"
            return sparse_batches(matrix, _NAME, intake)
        intake.account.options = replace(intake.options, header=True)
        rows = [["", *map(str, matrix.columns)]]
        rows += ([str(label), *row] for label, *row in matrix.itertuples())
        return as_matrix(_NAME, rows, intake) or iter(())

    def finish(self) -> Reading:
        add_nodes(self._intake)
        return self._intake.finish(_NAME)
