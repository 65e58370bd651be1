"""Vmin diagrams of real mixtures: Underwood's shortcut beside a rigorous column."""

__version__ = "0.1.0"
