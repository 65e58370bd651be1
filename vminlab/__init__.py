"""Vmin diagrams of real mixtures: Underwood's shortcut beside a rigorous column.

>>> import vminlab
>>> case = vminlab.Case.from_dict(
...     {"components": ["pentane", "hexane", "heptane"], "feed": [1, 1, 1], "pressure": "745 kPa"}
... )
>>> list(vminlab.compare(case).points)
['AB', 'AC', 'BC']
"""

import lazy_loader

__version__ = "0.3.0"

# `__init__.pyi` lists the public names. Each is imported on first use, so that a command loads
# only what it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
