"""What a cell means as a label and as a number, which is the same in every format."""
