"""Fits of α and of kij."""
