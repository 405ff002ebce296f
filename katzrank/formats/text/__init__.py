"""Text into lines and cells, on all threads."""
