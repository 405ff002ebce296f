"""A text that is loaded whole, since what comes late in it may bear on what came early."""

from dataclasses import dataclass

from katzrank.base.errors import InputError
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.intake import Intake
from katzrank.formats.registry import FORMATS

LARGEST_DOCUMENT = 1 << 30
DEEPEST_NESTING = 10_000
TOO_DEEP = f"it nests deeper than the limit of {DEEPEST_NESTING:,} levels."
_ALWAYS_LOADED = 4 << 20


@dataclass(frozen=True)
class Document:
    name: str
    text: str  # every line end is a line feed

    def place(self, offset: int) -> str:
        line = self.text.count("\n", 0, offset) + 1
        return f"{self.name}, line {line}"

    def fault(self, offset: int, cause: str) -> InputError:
        return InputError(f"{self.place(offset)}: {cause}")


def load_document(stream: TextStream, intake: Intake) -> Document:
    text = load_bytes(stream, intake).decode()
    return Document(stream.name, text.replace("\r\n", "\n").replace("\r", "\n"))


def load_bytes(stream: TextStream, intake: Intake) -> bytearray:
    """Valid UTF-8. A file that is not packed is refused by its size, before it is read."""
    affordable = intake.budget // FORMATS[intake.facts["format"]].memory
    limit = min(max(affordable, _ALWAYS_LOADED), LARGEST_DOCUMENT)
    size = 0 if stream.compression else stream.origin.size or 0
    content = bytearray()
    while max(size, len(content)) <= limit:
        if not (piece := stream.read(1 << 20)):
            stream.refuse_invalid(memoryview(content))
            return content
        content += piece
    more = "Raise --memory, or export" if limit < LARGEST_DOCUMENT else "Export"
    raise InputError(
        f"{stream.name} is in a format that is loaded whole, and is larger than the limit of "
        f"{limit >> 20:,} MiB. {more} an edge list, which may have any size."
    )


def several_graphs(place: str) -> InputError:
    return InputError(f"{place}: a second graph begins. Save the one that you want by itself.")
