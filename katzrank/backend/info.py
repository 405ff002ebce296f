"""What NetworkX reads each time that it is imported, for its dispatcher and its docstrings."""

_COMMON = (
    "Every score is proven to be within `tol` of the exact one, and by default far closer.\n"
    "A positive `max_iter` is ignored. Weights must not be negative."
)
_UNIQUE = (
    f"{_COMMON}\nA graph whose answer is not proven unique is declined,\n"
    "and so is an `nstart` that may lead to another answer."
)
_FUNCTIONS = {
    "pagerank": _COMMON,
    "katz_centrality": _COMMON,
    "eigenvector_centrality": _UNIQUE,
    "hits": _UNIQUE,
}


def get_info() -> dict[str, object]:
    return {
        "backend_name": "katzrank",
        "project": "katzrank",
        "package": "katzrank",
        "short_summary": "Spectral rankings with a proven bound on every score.",
        "functions": {name: {"additional_docs": docs} for name, docs in _FUNCTIONS.items()},
    }
