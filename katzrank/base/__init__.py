"""What every layer shares: errors, options, labels, kernels, threads and progress."""
