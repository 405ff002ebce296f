"""Ranking files: scores to bytes, a module for each format."""
