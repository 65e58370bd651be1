"""The Vmin diagram of a real mixture: a rigorous column at each point, and the boundaries."""
