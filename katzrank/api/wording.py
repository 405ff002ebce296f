"""How Python spells the options that a message mentions."""

from dataclasses import fields

from katzrank.base.options import ReadOptions
from katzrank.base.wording import Mention

_OF_OPEN_GRAPH = {field.name for field in fields(ReadOptions)} | {"cache_dir", "cache"}
_RENAMED = {"seed": "seeds", "batch": "queries"}
_SWITCHES = {field.name for field in fields(ReadOptions) if field.default is False}
_SWITCHES |= {"undirected", "header", "original", "pseudorank", "reproducible", "rescale"}
_NEGATIONS = {"directed": "undirected", "no_header": "header", "no_cache": "cache"}


def as_keyword(mention: Mention) -> str:
    name, value = mention.option.replace("-", "_"), mention.value
    if name in _NEGATIONS or name in _SWITCHES:
        return f"{_NEGATIONS.get(name, name)}={name in _SWITCHES}"
    name = _RENAMED.get(name, name)
    if value is None:
        return f"`{name}`"
    return f"{name}={value if _is_literal(value) else repr(value)}"


def is_of_reading(mention: Mention) -> bool:
    name = mention.option.replace("-", "_")
    return _NEGATIONS.get(name, name) in _OF_OPEN_GRAPH


def _is_literal(value: str) -> bool:
    try:
        float(value)
    except ValueError:
        return value[0] in "'\""
    return True
