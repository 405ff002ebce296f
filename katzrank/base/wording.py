"""The options that a message mentions. The command line and Python spell them differently.

So a message marks each, with its value if it has one: "Try `--fraction 0.5`." Whoever shows the
message spells those, and leaves the rest as it is.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

_MARKED = re.compile(r"`--([a-z][-a-z]*)(?: ([^`]+))?`")


class Mention(NamedTuple):
    option: str
    value: str | None


Spelling = Callable[[Mention], str]


def as_flag(mention: Mention) -> str:
    return f"--{mention.option}" + (f" {mention.value}" if mention.value else "")


def mentions(message: str) -> list[Mention]:
    return [Mention(*mark.groups()) for mark in _MARKED.finditer(message)]


def spelt(message: str, spelling: Spelling = as_flag) -> str:
    return _MARKED.sub(lambda mark: spelling(Mention(*mark.groups())), message)
