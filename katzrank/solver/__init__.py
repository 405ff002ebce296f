"""Iterations that find a vector. Nothing here is trusted: certify/ judges the result."""
