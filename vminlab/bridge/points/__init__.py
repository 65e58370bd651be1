"""The sharp splits of a real diagram, and their traced boundaries."""
