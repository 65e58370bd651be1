"""One study at every point of a grid, on all cores or on a cluster.

`vary` reads what is asked for, `point` solves one point, `dispatch` shares the points among the
workers of a pool, and `journal` saves each row as it arrives. `run` ties them together.
"""

from vminlab.studies.sweep.frames import load_sweep, plot_sweep, sweep

__all__ = ["load_sweep", "plot_sweep", "sweep"]
