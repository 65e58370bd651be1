"""Arrangements of several columns at constant relative volatility, for sharp products.

Two papers are the source of most equations here. "The multi-effect paper" is on multi-effect
arrangements in the Vmin diagram, and "the second-law paper" is on minimum energy and entropy
production. All flows are per mole of feed.
"""
