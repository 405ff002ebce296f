"""The keywords that many functions share. `public` lists them in each function's signature."""

from dataclasses import asdict, fields, replace
from typing import Any, Literal, TypeAlias, TypedDict, get_args

from katzrank.api.arguments import as_count, check_choice
from katzrank.api.wording import as_keyword
from katzrank.base import quantities
from katzrank.base.options import Resources
from katzrank.base.progress import Note, Observer, Progress, ignore
from katzrank.base.question import Strategy, Vector
from katzrank.base.wording import spelt

Method: TypeAlias = Literal["auto", "gauss-seidel"]


class Running(TypedDict, total=False):
    threads: int | None
    memory: int | str | None
    observer: Observer


class Iterating(Running, total=False):
    max_sweeps: int | None
    reproducible: bool


class Starting(Iterating, total=False):
    start: "Vector | None"


class Sweeping(Starting, total=False):
    method: Method
    omega: float | None


DEFAULTS: dict[str, Any] = asdict(Strategy()) | {
    "threads": None,
    "memory": None,
    "observer": ignore,
}


def as_strategy(keywords: Iterating) -> Strategy:
    given: dict[str, Any] = {**DEFAULTS, **keywords}
    check_choice("method", given["method"], *get_args(Method))
    given["max_sweeps"] = as_count("max_sweeps", given["max_sweeps"])
    return Strategy(**{field.name: given[field.name] for field in fields(Strategy)})


def as_resources(keywords: Running) -> Resources:
    memory, observer = keywords.get("memory"), keywords.get("observer") or ignore

    def tell(event: Progress | Note) -> None:
        if isinstance(event, Note):
            event = replace(event, text=spelt(event.text, as_keyword))
        observer(event)

    return Resources(
        as_count("threads", keywords.get("threads")),
        None if memory is None else quantities.size(memory),
        observer=ignore if observer is ignore else tell,
    )
