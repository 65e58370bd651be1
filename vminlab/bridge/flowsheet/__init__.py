"""The solver for rigorous columns, which treats any flowsheet as one network of stages.

`simulate.py` is the way in, `strategy.py` has the order in which the methods are tried, and
`tuning.py` has the numbers that steer them. Each attempt is logged to `vminlab.solver`.
"""
