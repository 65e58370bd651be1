"""Tray efficiencies from a plant's test runs."""
