"""Several columns at constant α: Petlyuk, double effects, sequences and entropy."""
