"""Vmin diagrams of real mixtures: Underwood's shortcut beside a rigorous column.

>>> import vminlab
>>> case = vminlab.Case.from_dict(
...     {"components": ["pentane", "hexane", "heptane"], "feed": [1, 1, 1], "pressure": "745 kPa"}
... )
>>> list(vminlab.compare(case).points)
['AB', 'AC', 'BC']
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Each name is imported on first use, so that a command loads only what it needs.
_HOMES = {
    "Case": "case",
    "ColumnResult": "bridge.column_result",
    "Comparison": "studies.compare",
    "InputError": "errors",
    "NoSolutionError": "errors",
    "Result": "result",
    "Spec": "specs",
    "compare": "studies.compare",
    "reproduce_table3": "studies.reproduce.table3",
    "solve_column": "bridge.simulate",
}
__all__ = [*_HOMES, "ideal"]

if TYPE_CHECKING:
    from vminlab import ideal as ideal
    from vminlab.bridge.column_result import ColumnResult as ColumnResult
    from vminlab.bridge.simulate import solve_column as solve_column
    from vminlab.case import Case as Case
    from vminlab.errors import InputError as InputError
    from vminlab.errors import NoSolutionError as NoSolutionError
    from vminlab.result import Result as Result
    from vminlab.specs import Spec as Spec
    from vminlab.studies.compare import Comparison as Comparison
    from vminlab.studies.compare import compare as compare
    from vminlab.studies.reproduce.table3 import reproduce_table3 as reproduce_table3
else:

    def __getattr__(name: str) -> object:
        if name == "ideal":
            return import_module("vminlab.ideal")
        if name not in _HOMES:
            raise AttributeError(f"module 'vminlab' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"vminlab.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted([*__all__, "__version__"])
