"""The engine that lays out, screens, solves and ranks arrangements of columns.

A `SeparationTask` (task.py) says which products to make. `templates.py` lists the schemes that
could make them. The shortcut estimates each scheme (estimate.py) and chooses its pressures
(screen.py). The promising schemes (search.py) are solved rigorously (rigorous.py) and tuned for the
least annual cost (tuning.py), and each becomes an `Option` (option.py). `routes.py` is the entry
point for a new plant, and `existing.py` for an existing column.

Every attempt is logged under the name "vminlab.synthesis".
"""
