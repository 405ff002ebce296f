"""The Python interface. It takes the same path through `jobs` as the command line."""

import contextlib
import operator
import os
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, Protocol, TypeAlias, get_args

from katzrank.base import quantities
from katzrank.base.errors import (
    InputError,
    KatzrankError,
    NoSolutionError,
    NotCertifiedError,
    UsageError,
)
from katzrank.base.options import Norm, Question, ReadOptions, Resources, Strategy, Vector
from katzrank.base.progress import Note, Observer, Progress, ignore
from katzrank.base.quantities import Number
from katzrank.jobs import opening
from katzrank.jobs.checking import check_question
from katzrank.jobs.opening import Graph
from katzrank.jobs.result import Certificate, Result
from katzrank.jobs.scoring import score

__all__ = [
    "Certificate",
    "Graph",
    "InputError",
    "KatzrankError",
    "NoSolutionError",
    "NotCertifiedError",
    "Note",
    "Progress",
    "Result",
    "UsageError",
    "katz",
    "open_graph",
    "pagerank",
    "solve",
]


class SparseMatrix(Protocol):
    """Any of scipy's sparse arrays and matrices."""

    def tocoo(self) -> Any: ...


FileName: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = FileName | SparseMatrix
Method: TypeAlias = Literal["auto", "gauss-seidel"]
MatrixForm: TypeAlias = Literal["whole", "nonnegative"]

_CONVERSIONS = {
    "networkx": "networkx.to_scipy_sparse_array(graph), whose rows are in the order of graph.nodes",
    "igraph": "graph.get_adjacency_sparse()",
    "numpy": "scipy.sparse.csr_array(matrix)",
    "pandas": "saving the arcs with to_parquet or to_csv",
}


def open_graph(
    graph: Source,
    *,
    ids: Literal["label", "index"] = "label",
    nodes: FileName | None = None,
    names: FileName | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = None,
    unweighted: bool = False,
    undirected: bool | None = None,
    transposed: bool = False,
    duplicates: Literal["merge", "sum"] | None = None,
    no_loops: bool = False,
    format: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    reader: Literal["builtin", "webgraph"] = "builtin",
    matrix: MatrixForm | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    cache_dir: FileName | None = None,
    cache: bool = True,
    observer: Observer = ignore,
) -> Graph:
    """Read a file, or a sparse matrix whose entry (i, j) is the arc from i to j.

    The keywords are the command line's reading options. For `solve`, `matrix` says whether this
    is the "whole" M-matrix or the "nonnegative" A of sI − A. Close the graph, or use `with`.
    """
    _check_choice("ids", ids, "label", "index")
    _check_choice("duplicates", duplicates, None, "merge", "sum")
    _check_choice("reader", reader, "builtin", "webgraph")
    _check_choice("matrix", matrix, None, *get_args(MatrixForm))
    if not isinstance(graph, str | os.PathLike) and not hasattr(graph, "tocoo"):
        kind = f"{type(graph).__module__.partition('.')[0]}.{type(graph).__name__}"
        advice = _CONVERSIONS.get(kind.partition(".")[0], "")
        raise UsageError(
            f"a graph is a path or a scipy sparse matrix, not {kind.removeprefix('builtins.')}."
            + (advice and f" Try {advice}.")
        )
    options = ReadOptions(
        ids=ids,
        nodes=_path(nodes),
        names=_path(names),
        source=_column(source),
        target=_column(target),
        weight=_column(weight),
        unweighted=unweighted,
        undirected=undirected,
        transposed=transposed,
        duplicates=duplicates,
        no_loops=no_loops,
        format=format,
        delimiter=delimiter,
        encoding=encoding,
        header=header,
        reader=reader,
        matrix=matrix,
    )
    resources = _resources(threads, memory, observer)
    resources = replace(resources, cache_dir=_path(cache_dir), cache=cache)
    return opening.open_graph(graph, options, resources)


def katz(
    graph: Graph | Source,
    *,
    alpha: Number | None = None,
    fraction: Number | None = None,
    precision: Number | None = None,
    preference: "Vector | None" = None,
    seeds: Iterable[str | int] = (),
    original: bool = False,
    normalize: Norm = "none",
    top: int | None = None,
    method: Method = "auto",
    omega: float | None = None,
    max_sweeps: int | None = None,
    reproducible: bool = False,
    start: "Vector | None" = None,
    threads: int | None = None,
    memory: int | str | None = None,
    observer: Observer = ignore,
) -> Result:
    """Katz's index k = v + αMᵀk, which counts the walks that arrive at each node.

    Give `alpha`, or a `fraction` of its limit 1/ρ; the default is the fraction 0.5. A float means
    the decimal that it prints as, so 0.1 is one tenth.
    """
    _check_choice("normalize", normalize, *get_args(Norm))
    question = Question(
        "katz",
        alphas=_listed(alpha),
        fractions=_listed(fraction),
        precision=_exact(precision),
        preference=preference,
        seeds=_seeds(seeds),
        original=original,
        normalize=normalize,
        top=_count("top", top),
    )
    strategy = Strategy(method, omega, max_sweeps, reproducible, start)
    return _answer(graph, question, strategy, _resources(threads, memory, observer))


def pagerank(
    graph: Graph | Source,
    *,
    alpha: Number = 0.85,
    precision: Number | None = None,
    preference: "Vector | None" = None,
    seeds: Iterable[str | int] = (),
    dangling: "Vector" = "preference",
    pseudorank: bool = False,
    top: int | None = None,
    method: Method = "auto",
    omega: float | None = None,
    max_sweeps: int | None = None,
    reproducible: bool = False,
    start: "Vector | None" = None,
    threads: int | None = None,
    memory: int | str | None = None,
    observer: Observer = ignore,
) -> Result:
    """PageRank, with sum 1.

    From a dangling node the walk jumps by the "preference", by the "uniform" distribution, or by
    one that is given. With `pseudorank` it ends there, and the sum is at most 1.
    """
    question = Question(
        "pagerank",
        alphas=_listed(alpha),
        precision=_exact(precision),
        preference=preference,
        seeds=_seeds(seeds),
        dangling=dangling,
        pseudorank=pseudorank,
        top=_count("top", top),
    )
    strategy = Strategy(method, omega, max_sweeps, reproducible, start)
    return _answer(graph, question, strategy, _resources(threads, memory, observer))


def solve(
    matrix: Graph | Source,
    rhs: "Vector | None" = None,
    *,
    shift: Number | None = None,
    precision: Number | None = None,
    method: Method = "auto",
    omega: float | None = None,
    max_sweeps: int | None = None,
    reproducible: bool = False,
    start: "Vector | None" = None,
    threads: int | None = None,
    memory: int | str | None = None,
    observer: Observer = ignore,
) -> Result:
    """Solve (sI − A)x = b for a nonsingular M-matrix sI − A; b is all ones unless given.

    `matrix` is sI − A itself or, if s is given as `shift`, the nonnegative A.
    """
    question = Question("solve", precision=_exact(precision), preference=rhs, shift=_exact(shift))
    strategy = Strategy(method, omega, max_sweeps, reproducible, start)
    form: MatrixForm = "whole" if shift is None else "nonnegative"
    return _answer(matrix, question, strategy, _resources(threads, memory, observer), form)


def _answer(
    graph: Graph | Source,
    question: Question,
    strategy: Strategy,
    resources: Resources,
    form: MatrixForm | None = None,
) -> Result:
    _check_choice("method", strategy.method, *get_args(Method))
    _count("max_sweeps", strategy.max_sweeps)
    check_question(question, strategy)
    with contextlib.ExitStack() as stack:
        if not isinstance(graph, Graph):
            threads, memory, observer = resources.threads, resources.memory, resources.observer
            graph = stack.enter_context(
                open_graph(graph, matrix=form, threads=threads, memory=memory, observer=observer)
            )
        elif graph.options.matrix != form:
            raise UsageError(f"this call needs a graph from open_graph(..., matrix={form!r}).")
        (result,) = score(graph, question, strategy, resources)
    return result


def _resources(threads: int | None, memory: int | str | None, observer: Observer) -> Resources:
    budget = None if memory is None else quantities.size(memory)
    return Resources(_count("threads", threads), budget, observer=observer)


def _check_choice(name: str, value: object, *choices: object) -> None:
    if value not in choices:
        raise UsageError(f"{name} is {value!r}, not one of {', '.join(map(repr, choices))}.")


def _count(name: str, value: int | None) -> int | None:
    if value is None:
        return None
    if not hasattr(value, "__index__") or value < 1:
        raise UsageError(f"{name} is {value!r}, not a positive integer.")
    return operator.index(value)


def _exact(number: Number | None) -> Fraction | None:
    return None if number is None else quantities.exact(number)


def _listed(number: Number | None) -> tuple[Fraction, ...]:
    return () if number is None else (quantities.exact(number),)


def _seeds(seeds: Iterable[str | int]) -> tuple[str, ...]:
    return (str(seeds),) if isinstance(seeds, str | int) else tuple(map(str, seeds))


def _column(column: str | int | None) -> str | None:
    return None if column is None else str(column)


def _path(name: FileName | None) -> Path | None:
    return None if name is None else Path(name)
