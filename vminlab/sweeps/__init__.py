"""Sweeps: one study at many points, on all cores or on a cluster. Read `run.py` first."""
