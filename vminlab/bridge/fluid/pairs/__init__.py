"""How components interact: kij, NRTL's parameters and UNIFAC's groups, screened before use."""
