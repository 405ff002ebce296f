"""Katz's index and PageRank with a proven bound on every score."""

__version__ = "0.1.0"
