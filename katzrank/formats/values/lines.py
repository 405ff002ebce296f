"""A whole text file as numbered lines in a pyarrow array, and the numbers in them."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from katzrank.base.arrays import Bytes, Floats, Ints
from katzrank.base.errors import InputError
from katzrank.base.labels import Labels, Texts
from katzrank.formats.decoding import TextStream
from katzrank.formats.limits import LONGEST_LABEL
from katzrank.formats.streams import Stream
from katzrank.formats.values.vector import VectorFile

NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"

_BLOCK = 16 * LONGEST_LABEL  # must hold a row: a name and a label, both escaped


@dataclass(frozen=True)
class Lines:
    name: str
    texts: Any  # each with its "\n"
    numbers: Ints  # in the file, from 1

    @classmethod
    def read(cls, stream: Stream, encoding: str | None = None) -> "Lines":
        with TextStream(stream, encoding) as decoded:
            data = decoded.read()
            decoded.refuse_invalid(data)
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if data and not data.endswith(b"\n"):
            data += b"\n"
        text: Bytes = np.frombuffer(data, np.uint8)
        offsets = np.append(0, np.flatnonzero(text == ord("\n")) + 1)
        return cls(stream.name, Texts(offsets, text).to_arrow(), np.arange(1, len(offsets)))

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, row: int) -> str:
        return str(self.texts[row].as_py()[:-1])

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.numbers[row]}"

    def without(self, unwanted: Any) -> "Lines":
        kept = ~np.asarray(unwanted)
        return self if kept.all() else Lines(self.name, self.texts.filter(kept), self.numbers[kept])

    def after_first(self) -> "Lines":
        return Lines(self.name, self.texts[1:], self.numbers[1:])

    def split(self, delimiter: str, width: int, wanted: list[int]) -> list[Any]:
        """The wanted columns of lines with `width` fields, unquoted and trimmed."""
        if not len(self):
            return [self.texts for _ in wanted]
        texts = self.texts
        if delimiter == " " and not _is_single_spaced(texts):
            texts = pc.replace_substring_regex(texts, r"[ \t]+", " ")
            texts = pc.replace_substring_regex(texts, r"^ | (\n)", r"\1")
        names = [str(column) for column in range(width)]
        misfits: list[Any] = []

        def stop_at(row: Any) -> str:
            misfits.append(row)
            return "error"

        try:
            table = csv.read_csv(
                pa.BufferReader(pa.py_buffer(Texts.from_arrow(texts).data)),
                # Only a reader without threads knows the number of a row.
                csv.ReadOptions(use_threads=False, block_size=_BLOCK, column_names=names),
                csv.ParseOptions(
                    delimiter=delimiter, ignore_empty_lines=False, invalid_row_handler=stop_at
                ),
                csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(names, pa.large_string()),
                    include_columns=[names[column] for column in wanted],
                ),
            )
        except pa.ArrowInvalid as error:
            if not misfits:
                raise InputError(f"{self.name} cannot be split into columns: {error}") from error
            raise InputError(
                f"{self.place(misfits[0].number - 1)}: {misfits[0].actual_columns} fields where "
                f"{width} were expected, in {misfits[0].text[:60]!r}."
            ) from error
        return [_trimmed(column.combine_chunks()) for column in table.columns]


def _trimmed(cells: Any) -> Any:
    """Most columns have no space at all, and are spared the copy."""
    spaceless = Texts.from_arrow(cells).data.min(initial=255) > ord(" ")
    return cells if spaceless else pc.ascii_trim(cells, " ")


def _is_single_spaced(texts: Any) -> bool:
    data = Texts.from_arrow(texts).data
    gaps = data <= ord(" ")
    return not (gaps[0] or (gaps[1:] & gaps[:-1]).any() or (data == ord("\t")).any())


def parse_numbers(
    texts: Any, labels: Labels | None, place: Callable[[int], str], allow_tiny: bool
) -> VectorFile:
    """The double nearest to each text, and the means to have it exactly."""

    def refuse(unfit: Any, why: str) -> None:
        if (unfit := np.asarray(unfit)).any():
            row = int(unfit.argmax())
            raise InputError(f"{place(row)}: {texts[row].as_py()[:60]!r} {why}.")

    def typed(row: int) -> Fraction:
        # A zero may have any exponent, and Fraction would raise 10 to it.
        return Fraction(Decimal(texts[row].as_py())) if values[row] or tiny[row] else Fraction(0)

    try:
        values = np.array(texts.cast(pa.float64()))
    except pa.ArrowInvalid:
        refuse(pc.invert(pc.match_substring_regex(texts, f"^{NUMBER}$")), "is not a number")
        values = np.array(pc.ascii_ltrim(texts, "+").cast(pa.float64()))
    refuse(~np.isfinite(values), "is not a number that a double can hold")
    tiny = np.abs(values) < np.finfo(float).smallest_normal
    tiny[tiny] = np.asarray(pc.match_substring_regex(texts.filter(tiny), "^[^eE]*[1-9]"))
    unfit = tiny.copy()
    if allow_tiny:  # but not so tiny that the exact value would fill the memory
        unfit[tiny] = np.asarray(pc.match_substring_regex(texts.filter(tiny), "-0*[1-9][0-9]{4,}$"))
    refuse(unfit, "is too close to zero for a double. Write 0, or scale the values up")
    exact = not tiny.any() and _are_exact(texts, values)
    return VectorFile(values, labels, place, None if exact else typed)


def _are_exact(texts: Any, values: Floats) -> bool:
    """Whether doubles hold these, none of which underflows."""

    def all_exact(some: Any) -> bool:
        return all(Decimal(text) == Decimal(float(text)) for text in (t.as_py() for t in some))

    # Scores fail within the first few, before any costly pass.
    if not all_exact(texts[:100].filter(values[:100] != 0)):
        return False
    integers = np.asarray(pc.match_substring_regex(texts, r"^[-+]?[0-9]{1,15}(\.0*)?$"))
    return all_exact(texts.filter(~integers & (values != 0)).unique())
