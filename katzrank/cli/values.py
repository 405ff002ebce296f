"""The kinds of value that options take."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from click.shell_completion import CompletionItem

from katzrank.base import quantities
from katzrank.base.errors import UsageError


class _Parsed(click.ParamType):  # type: ignore[type-arg, unused-ignore]  # generic in new versions
    def __init__(self, name: str, parse: Callable[[Any], object], completes: str = "") -> None:
        self.name, self._parse, self._completes = name, parse, completes

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value)
        except UsageError as error:
            self.fail(str(error), param, ctx)

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        return [CompletionItem(incomplete, type=self._completes)] if self._completes else []


def _name(text: str) -> str:
    if text == "":  # an unset shell variable, which Path would take for the current folder
        raise UsageError("the name is empty.")
    return text


def _target(text: str) -> Path:
    return Path("/dev/stdout" if text == "-" else _name(text))


def _count(most: int) -> _Parsed:
    def parse(text: str) -> int:
        value = quantities.exact(text)
        if value.denominator != 1 or not 1 <= value <= most:
            raise UsageError(f"{text!r} is not a whole number from 1 to {most:,}.")
        return int(value)

    return _Parsed("n", parse)


EXACT = _Parsed("number", quantities.exact)
DOUBLE = _Parsed("number", lambda text: float(quantities.exact(text)))
SIZE = _Parsed("size", quantities.size)
COUNT = _count(10**15)
THREADS = _count(4096)
# A missing file is exit 1, not wrong usage, so whoever opens it says so.
NAME = _Parsed("file", _name, completes="file")
FILE = _Parsed("file", lambda text: Path(_name(text)), completes="file")
TARGET = _Parsed("file", _target, completes="file")
FOLDER = _Parsed("dir", lambda text: Path(_name(text)), completes="dir")
