"""Graphs written as text: how a file is laid out, and the kernels that parse it."""
