"""Bytes to batches of arcs or to vectors, and scores to bytes."""
