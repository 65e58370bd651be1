"""A case's rigorous column or shell: its solvers, its result and its audit."""
