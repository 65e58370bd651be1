"""Underwood's theory of one column with two sections and infinitely many stages."""
