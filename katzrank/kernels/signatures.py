"""A kernel and the types of its arguments as a line of text, from which it can be compiled.

    store.sums._add_ones(const.uint32[1], uint32[1])

An array is `dtype[dimensions]`, after `const.` if it is read-only, and after `fortran.` or
`strided.` if it is not in C's order. signatures.txt has each line that the test suite has met.
"""

import ast
import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from katzrank.kernels.routine import Routine

LIST = Path(__file__).with_name("signatures.txt")
USUAL = Path(__file__).with_name("usual.txt")  # what a large run calls after reading, in order

_PACKAGE = "katzrank."
_PLAIN = {"None": None, "bool": False, "int": 0, "float": 0.0, "str": "", "bytes": b""}


def listed() -> list[str]:
    return LIST.read_text().splitlines()


def describe(kernel: Routine, arguments: tuple[Any, ...]) -> str:
    return f"{kernel.name.removeprefix(_PACKAGE)}({', '.join(map(_type_of, arguments))})"


def example(signature: str) -> tuple[Routine, tuple[Any, ...]]:
    """The kernel and arguments of those types. LookupError if the code no longer has them."""
    call: Any = ast.parse(signature, mode="eval").body
    try:
        kernel, arguments = _named(call.func), tuple(map(_value_of, call.args))
        most = kernel.py_func.__code__.co_argcount
    except (ImportError, AttributeError, TypeError) as error:
        raise LookupError(signature) from error
    if not most - len(kernel.py_func.__defaults__ or ()) <= len(arguments) <= most:
        raise LookupError(signature)
    return kernel, arguments


def logging(way: Callable[..., Any], log: str) -> Callable[..., Any]:
    """`way`, which also appends each new signature of the package's kernels to a file."""
    seen = set()

    def run(kernel: Routine, arguments: tuple[Any, ...]) -> Any:
        signature = describe(kernel, arguments)
        if signature not in seen and kernel.name.startswith(_PACKAGE):
            seen.add(signature)
            with open(log, "a") as file:
                file.write(f"{signature}\n")
        return way(kernel, arguments)

    return run


def _type_of(value: Any) -> str:
    if isinstance(value, np.ndarray):
        flags = value.flags
        layout = "" if flags.c_contiguous else "fortran." if flags.f_contiguous else "strided."
        access = "" if flags.writeable else "const."
        return f"{access}{layout}{value.dtype.type.__name__}[{value.ndim}]"
    kind = type(value)
    if isinstance(value, tuple):
        parts = ", ".join(map(_type_of, value))
        name = f"{kind.__module__.removeprefix(_PACKAGE)}.{kind.__name__}"
        return f"[{parts}]" if kind is tuple else f"{name}({parts})"
    if kind is int and value >= 2**63:
        return "uint64"
    name = "None" if value is None else kind.__name__
    return {"int64": "int", "float64": "float"}.get(name, name)  # numba does not tell them apart


def _value_of(node: ast.expr) -> Any:
    if isinstance(node, ast.List):
        return tuple(map(_value_of, node.elts))
    if isinstance(node, ast.Call):
        return _named(node.func)._make(map(_value_of, node.args))
    if isinstance(node, ast.Subscript):
        *traits, dtype = ast.unparse(node.value).split(".")
        array = np.zeros((4,) * ast.literal_eval(node.slice), getattr(np, dtype))
        array.flags.writeable = "const" not in traits
        return array.T if "fortran" in traits else array[::2] if "strided" in traits else array
    name = ast.unparse(node)
    return _PLAIN[name] if name in _PLAIN else getattr(np, name)(0)


def _named(node: ast.expr) -> Any:
    module, _, name = ast.unparse(node).rpartition(".")
    return getattr(importlib.import_module(_PACKAGE + module), name)
