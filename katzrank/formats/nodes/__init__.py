"""Step 4: from the labels that a file names to the numbers of nodes."""
