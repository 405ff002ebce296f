"""Opening a graph from Python."""

import os
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, Literal, Protocol, TypeAlias, get_args

from typing_extensions import Unpack

from katzrank.api.arguments import FileName, as_column, as_path, check_choice
from katzrank.api.keywords import Running, as_resources
from katzrank.api.public import public
from katzrank.api.wording import as_keyword
from katzrank.base.errors import UsageError
from katzrank.base.options import ReadOptions
from katzrank.formats.objects import Held
from katzrank.graphs import opening
from katzrank.graphs.opening import Graph


class SparseMatrix(Protocol):
    """Any of scipy's sparse arrays and matrices."""

    def tocoo(self) -> Any: ...


class ArrowStream(Protocol):
    """A table of pandas, polars, pyarrow or DuckDB."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


class IGraph(Protocol):
    def get_edgelist(self) -> Any: ...


# NetworkX's graphs and numpy's arrays are iterable too.
Source: TypeAlias = FileName | SparseMatrix | ArrowStream | IGraph | Iterable[Any]
MatrixForm: TypeAlias = Literal["whole", "nonnegative"]


@public
def open_graph(
    graph: Source,
    *,
    ids: Literal["label", "integer", "index"] = "label",
    nodes: FileName | Iterable[Hashable] | None = None,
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
    member: str | None = None,
    sheet: str | None = None,
    quote: str | None = None,
    comment: str | None = None,
    decimal: Literal[".", ","] | None = None,
    verbatim: bool = False,
    where: str | Iterable[str] = (),
    bipartite: bool = False,
    strict: bool = False,
    matrix: MatrixForm | None = None,
    cache_dir: FileName | None = None,
    cache: bool = True,
    **keywords: Unpack[Running],
) -> Graph:
    """Read a file, a NetworkX or igraph graph, a sparse matrix, or a table or list of arcs.

    The keywords are the command line's reading options. For `solve`, `matrix` says whether this
    is the "whole" M-matrix or the "nonnegative" A of sI − A. Close the graph, or use `with`.
    """
    check_choice("ids", ids, "label", "integer", "index")
    check_choice("decimal", decimal, None, ".", ",")
    check_choice("duplicates", duplicates, None, "merge", "sum")
    check_choice("reader", reader, "builtin", "webgraph")
    check_choice("matrix", matrix, None, *get_args(MatrixForm))
    if isinstance(graph, Graph):
        raise UsageError("this graph is open already.")
    if not isinstance(nodes, str | os.PathLike | None):
        if isinstance(graph, str | os.PathLike):
            raise UsageError("for a graph in a file, `nodes` is a file too.")
        graph, nodes = Held(graph, list(nodes)), None  # type: ignore[assignment]
    options = ReadOptions(
        ids=ids,
        nodes=as_path(nodes),
        names=as_path(names),
        source=as_column(source),
        target=as_column(target),
        weight=as_column(weight),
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
        member=member,
        sheet=sheet,
        quote=quote,
        comment=comment,
        decimal=decimal,
        verbatim=verbatim,
        where=(where,) if isinstance(where, str) else tuple(map(str, where)),
        bipartite=bipartite,
        strict=strict,
        matrix=matrix,
    )
    resources = as_resources(keywords)
    resources = replace(resources, cache_dir=as_path(cache_dir), cache=cache)
    read = opening.open_graph(graph, options, resources)
    read.spelling = as_keyword
    return read
