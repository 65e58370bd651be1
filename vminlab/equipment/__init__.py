"""Sizes, utilities and costs, for a solved flowsheet or for the shortcut's flows."""
