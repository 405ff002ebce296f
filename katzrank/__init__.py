"""Katz's index and PageRank with a proven bound on every score."""

from typing import TYPE_CHECKING, Any

from katzrank.base.version import __version__ as __version__

if TYPE_CHECKING:
    from katzrank.api import (
        Certificate,
        Doubt,
        Graph,
        GuardError,
        InputError,
        KatzrankError,
        NoSolutionError,
        NotCertifiedError,
        Note,
        Progress,
        Record,
        Result,
        UsageError,
        articlerank,
        checker,
        compare,
        eigenvector,
        explain,
        export,
        hits,
        katz,
        katz_batch,
        open_graph,
        pagerank,
        pagerank_batch,
        radius,
        report,
        solve,
        verify,
    )

__all__ = [
    "Certificate",
    "Doubt",
    "Graph",
    "GuardError",
    "InputError",
    "KatzrankError",
    "NoSolutionError",
    "NotCertifiedError",
    "Note",
    "Progress",
    "Record",
    "Result",
    "UsageError",
    "articlerank",
    "checker",
    "compare",
    "eigenvector",
    "explain",
    "export",
    "hits",
    "katz",
    "katz_batch",
    "open_graph",
    "pagerank",
    "pagerank_batch",
    "radius",
    "report",
    "solve",
    "verify",
]

if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> Any:
        """Import the API on first use: it needs numba, and `katzrank --help` does not."""
        if name not in __all__:
            raise AttributeError(f"module 'katzrank' has no attribute {name!r}")
        from katzrank import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
