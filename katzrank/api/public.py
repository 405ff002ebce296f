"""The border around a public function: types are checked going in, and messages going out."""

import contextlib
import functools
import inspect
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar, get_args

import numpy as np

from katzrank.api.keywords import DEFAULTS
from katzrank.api.wording import as_keyword, is_of_reading
from katzrank.base.errors import KatzrankError, UsageError
from katzrank.base.options import ReadOptions
from katzrank.base.wording import mentions, spelt

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_READING = {field.name for field in fields(ReadOptions)}
_FILE = str, os.PathLike
_KINDS: list[tuple[str, str, Any]] = [
    ("undirected header pseudorank original", "True, False or None", (Integral, np.bool_)),
    ("format delimiter encoding member sheet quote comment", "a string", str),
    ("source target weight", "the name or the number of a column", (str, Integral)),
    ("names cache_dir plot witness", "a path", _FILE),
    ("nodes", "a path or an iterable of nodes", (*_FILE, Iterable)),
    ("where", "a condition or a list of them", Iterable),
    ("omega", "a number", Real),
    ("observer", "a function", Callable),
    ("preference dangling rhs start", "a mapping, an array or a path", (*_FILE, Iterable)),
]
_BY_KEYWORD = {name: (what, kind) for names, what, kind in _KINDS for name in names.split()}
_SWITCH = "True or False", (Integral, np.bool_)


def public(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    signature = _spelt_out(inspect.signature(function))
    parameters = signature.parameters
    switches = {name: _SWITCH for name, it in parameters.items() if isinstance(it.default, bool)}
    kinds = {name: _BY_KEYWORD[name] for name in parameters if name in _BY_KEYWORD} | switches
    hint = " Reading options go to open_graph." * ("undirected" not in parameters)

    @functools.wraps(function)
    def checked(*args: Arguments.args, **keywords: Arguments.kwargs) -> Answer:
        for name, value in (*zip(parameters, args, strict=False), *keywords.items()):
            if name not in parameters:
                fault = f"{function.__name__}() has no keyword {name!r}."
                raise TypeError(fault + hint * (name in _READING))
            if name in kinds and value is not None and not isinstance(value, kinds[name][1]):
                raise UsageError(f"{name} is {value!r:.60}, not {kinds[name][0]}.")
        with _in_keywords(hint):
            found: Any = function(*args, **keywords)
        return _lazily(found, hint) if isinstance(found, Iterator) else found  # type: ignore[return-value]

    checked.__signature__ = signature  # type: ignore[attr-defined]
    return checked


def _spelt_out(signature: inspect.Signature) -> inspect.Signature:
    """With `**keywords: Unpack[...]` replaced by what it stands for, as `help` should show it."""
    listed = []
    for parameter in signature.parameters.values():
        if parameter.kind is not parameter.VAR_KEYWORD:
            listed.append(parameter)
            continue
        hints = get_args(parameter.annotation)[0].__annotations__
        types = {name: getattr(hint, "__forward_arg__", hint) for name, hint in hints.items()}
        listed += [
            inspect.Parameter(name, parameter.KEYWORD_ONLY, default=value, annotation=types[name])
            for name, value in DEFAULTS.items()
            if name in types
        ]
    return signature.replace(parameters=listed)


def _lazily(answers: Iterator[Answer], hint: str) -> Iterator[Answer]:
    with _in_keywords(hint):
        yield from answers


@contextlib.contextmanager
def _in_keywords(hint: str) -> Iterator[None]:
    try:
        yield
    except KatzrankError as error:
        is_reading = any(map(is_of_reading, mentions(error.message)))
        error.args = (spelt(error.message, as_keyword) + hint * is_reading,)
        raise
