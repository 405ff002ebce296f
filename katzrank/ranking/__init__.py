"""Order, proven ranks, Kendall's τ and plots."""
