"""From the labels that a file names to the numbers of nodes."""
