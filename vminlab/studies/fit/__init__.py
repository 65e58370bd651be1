"""The choice of α for a feed, and α against pressure."""
