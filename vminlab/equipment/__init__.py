"""Sizes, utilities and costs: small functions on a solved flowsheet, or on a shortcut's flows."""
