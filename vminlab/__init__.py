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
    "AlphaFit": "studies.fit",
    "Arrangements": "studies.arrangements",
    "Case": "case",
    "ColumnResult": "bridge.column_result",
    "Comparison": "studies.compare",
    "Design": "studies.design",
    "IdealStudy": "studies.ideal",
    "InputError": "errors",
    "KijFit": "fitting.kij_result",
    "Measurements": "case.measurements",
    "NoSolutionError": "errors",
    "PressureFit": "studies.pressures",
    "Result": "result",
    "Run": "case.run_table",
    "Sequences": "studies.sequences",
    "Spec": "specs",
    "StageCurve": "studies.stage_curve",
    "compare": "studies.compare",
    "compare_arrangements": "studies.arrangements",
    "compare_sequences": "studies.sequences",
    "design": "studies.design",
    "explore": "explorer",
    "find_component": "case",
    "fit_alpha": "studies.fit",
    "fit_kij": "fitting.kij",
    "fit_pressures": "studies.pressures",
    "load_result": "studies.saved",
    "load_sweep": "studies.sweep",
    "plot_sweep": "studies.sweep",
    "rank_arrangements": "studies.arrangements",
    "rank_sequences": "studies.sequences",
    "reproduce": "studies.reproduce",
    "solve_column": "bridge.simulate",
    "stage_curve": "studies.stage_curve",
    "study_ideal": "studies.ideal",
    "sweep": "studies.sweep",
}
__all__ = [*_HOMES, "ideal"]

if TYPE_CHECKING:
    from vminlab import ideal as ideal
    from vminlab.bridge.column_result import ColumnResult as ColumnResult
    from vminlab.bridge.simulate import solve_column as solve_column
    from vminlab.case import Case as Case
    from vminlab.case import find_component as find_component
    from vminlab.case.measurements import Measurements as Measurements
    from vminlab.case.run_table import Run as Run
    from vminlab.errors import InputError as InputError
    from vminlab.errors import NoSolutionError as NoSolutionError
    from vminlab.explorer import explore as explore
    from vminlab.fitting.kij import fit_kij as fit_kij
    from vminlab.fitting.kij_result import KijFit as KijFit
    from vminlab.result import Result as Result
    from vminlab.specs import Spec as Spec
    from vminlab.studies.arrangements import Arrangements as Arrangements
    from vminlab.studies.arrangements import compare_arrangements as compare_arrangements
    from vminlab.studies.arrangements import rank_arrangements as rank_arrangements
    from vminlab.studies.compare import Comparison as Comparison
    from vminlab.studies.compare import compare as compare
    from vminlab.studies.design import Design as Design
    from vminlab.studies.design import design as design
    from vminlab.studies.fit import AlphaFit as AlphaFit
    from vminlab.studies.fit import fit_alpha as fit_alpha
    from vminlab.studies.ideal import IdealStudy as IdealStudy
    from vminlab.studies.ideal import study_ideal as study_ideal
    from vminlab.studies.pressures import PressureFit as PressureFit
    from vminlab.studies.pressures import fit_pressures as fit_pressures
    from vminlab.studies.reproduce import reproduce as reproduce
    from vminlab.studies.saved import load_result as load_result
    from vminlab.studies.sequences import Sequences as Sequences
    from vminlab.studies.sequences import compare_sequences as compare_sequences
    from vminlab.studies.sequences import rank_sequences as rank_sequences
    from vminlab.studies.stage_curve import StageCurve as StageCurve
    from vminlab.studies.stage_curve import stage_curve as stage_curve
    from vminlab.studies.sweep import load_sweep as load_sweep
    from vminlab.studies.sweep import plot_sweep as plot_sweep
    from vminlab.studies.sweep import sweep as sweep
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
