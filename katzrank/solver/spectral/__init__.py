"""The spectral radius ρ of a nonnegative matrix, and its Perron vector."""
