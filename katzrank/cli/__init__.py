"""Options, progress, messages and exit codes."""
