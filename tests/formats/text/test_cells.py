import csv
import io
import random

import numpy as np
import pytest

from katzrank.formats.text.blocks import Block
from katzrank.formats.text.dialects import Dialect
from katzrank.formats.text.scanning import split_columns


@pytest.mark.parametrize("delimiter", ",\t")
@pytest.mark.parametrize(
    ("quote", "writing"),
    [
        ('"', {}),
        ("'", {"quotechar": "'"}),
        ('\\"', {"doublequote": False, "escapechar": "\\"}),
    ],
)
def test_cells_that_pythons_csv_module_wrote(quote, writing, delimiter):
    rng, text = random.Random(0), io.StringIO()
    rows = [
        ["".join(rng.choices("ab\"'\\,\t é#", k=rng.randint(1, 5))) for _ in range(3)]
        for _ in range(200)
    ]
    csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_ALL, **writing).writerows(rows)
    dialect = Dialect(delimiter, 3, 3, quote=quote)
    block = Block.of("text", np.frombuffer(text.getvalue().encode(), np.uint8))
    columns, _ = split_columns(block, dialect, range(3))
    assert [[cells[row] for cells in columns] for row in range(len(columns[0]))] == rows
    assert list(map(dialect.split, text.getvalue().splitlines())) == rows
