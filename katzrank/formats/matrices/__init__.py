"""Step 3, for formats with a row for each node: matrices, and lists of successors."""
