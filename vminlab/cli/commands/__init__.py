"""One module for each command. Its `run` is the command, and imports what it needs when called."""
