"""The Python interface. It takes the same path through `jobs` as the command line."""

from katzrank.api.answers import explain, report
from katzrank.api.batches import katz_batch, pagerank_batch
from katzrank.api.eigenvectors import eigenvector, hits
from katzrank.api.graphs import open_graph
from katzrank.api.judging import checker, compare, export, verify
from katzrank.api.records import Record
from katzrank.api.scoring import articlerank, katz, pagerank, solve
from katzrank.api.spectrum import radius
from katzrank.base.errors import (
    GuardError,
    InputError,
    KatzrankError,
    NoSolutionError,
    NotCertifiedError,
    UsageError,
)
from katzrank.base.progress import Doubt, Note, Progress
from katzrank.graphs.opening import Graph
from katzrank.publish.result import Certificate, Result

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
