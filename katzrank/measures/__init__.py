"""Katz, PageRank and a general M-matrix, each as a system and a last step."""
