"""Phase equilibrium and enthalpy, for all stages at once."""
