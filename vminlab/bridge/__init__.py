"""Real mixtures: the fluid, the rigorous column, and the points of their diagram."""
