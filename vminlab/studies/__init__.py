"""A user's questions, each answered by one function that returns one result."""
