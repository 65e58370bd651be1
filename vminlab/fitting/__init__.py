"""Fitting α to rigorous runs, α to pressure, and kij to measurements."""
