"""Any flowsheet of columns as one network of stages. `solve.py` has the strategy."""
