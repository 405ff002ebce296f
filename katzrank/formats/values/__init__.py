"""The formats behind `read_vector`: bytes to a value for each node."""
