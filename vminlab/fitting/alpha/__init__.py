"""α from rigorous runs, and against pressure."""
