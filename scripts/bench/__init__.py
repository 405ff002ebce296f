"""Times katzrank and its peers on the same files, and checks every answer: `make bench`."""
