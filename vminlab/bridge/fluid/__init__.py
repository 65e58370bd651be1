"""Phase equilibrium and enthalpy of real mixtures. Read `mixture.py` first.

Quantities are in K, Pa and J/mol. In an array's shape, C counts the components and n the states. An
axis of length 2 is the phase, with the liquid first, unless a docstring says otherwise.
"""
