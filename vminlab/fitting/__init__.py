"""Fitting α to runs, a pair's parameters to measurements, and a tray efficiency to test runs."""
