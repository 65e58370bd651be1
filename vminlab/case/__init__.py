"""What the user asks for: the case, its units, its component names and its files."""
