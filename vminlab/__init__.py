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

__version__ = "0.3.0"

# Each name is imported on first use, so that a command loads only what it needs.
_HOMES = {
    "AlphaFit": "studies.fit.alpha",
    "Arrangements": "studies.arrangements",
    "Case": "case",
    "ColumnFit": "studies.column_fit",
    "ColumnResult": "bridge.flowsheet.result",
    "Comparison": "studies.diagram.study",
    "Design": "studies.design",
    "IdealStudy": "studies.ideal.study",
    "InputError": "errors",
    "KijFit": "fitting.kij.result",
    "Measurements": "reading.measurements",
    "NoSolutionError": "errors",
    "Options": "studies.options.result",
    "PressureFit": "studies.fit.pressures",
    "Result": "result",
    "Run": "reading.runs",
    "Sequences": "studies.sequences",
    "Spec": "case.specs",
    "StageCurve": "studies.stages",
    "Vle": "studies.vle",
    "compare": "studies.diagram.study",
    "compare_arrangements": "studies.arrangements",
    "compare_sequences": "studies.sequences",
    "design": "studies.design",
    "explore": "explorer",
    "find_component": "reading.names",
    "fit_alpha": "studies.fit.alpha",
    "fit_column": "studies.column_fit",
    "fit_kij": "fitting.kij.fit",
    "fit_pressures": "studies.fit.pressures",
    "load_result": "studies.saved",
    "load_sweep": "studies.sweep",
    "options": "studies.options.study",
    "plot_sweep": "studies.sweep",
    "rank_arrangements": "studies.arrangements",
    "rank_sequences": "studies.sequences",
    "reproduce": "studies.reproduce",
    "solve_column": "studies.column",
    "stage_curve": "studies.stages",
    "study_ideal": "studies.ideal.study",
    "sweep": "studies.sweep",
    "vle": "studies.vle",
}
__all__ = [*_HOMES, "ideal"]

if TYPE_CHECKING:
    from vminlab import ideal as ideal
    from vminlab.bridge.flowsheet.result import ColumnResult as ColumnResult
    from vminlab.case import Case as Case
    from vminlab.case.specs import Spec as Spec
    from vminlab.errors import InputError as InputError
    from vminlab.errors import NoSolutionError as NoSolutionError
    from vminlab.explorer import explore as explore
    from vminlab.fitting.kij.fit import fit_kij as fit_kij
    from vminlab.fitting.kij.result import KijFit as KijFit
    from vminlab.reading.measurements import Measurements as Measurements
    from vminlab.reading.names import find_component as find_component
    from vminlab.reading.runs import Run as Run
    from vminlab.result import Result as Result
    from vminlab.studies.arrangements import Arrangements as Arrangements
    from vminlab.studies.arrangements import compare_arrangements as compare_arrangements
    from vminlab.studies.arrangements import rank_arrangements as rank_arrangements
    from vminlab.studies.column import solve_column as solve_column
    from vminlab.studies.column_fit import ColumnFit as ColumnFit
    from vminlab.studies.column_fit import fit_column as fit_column
    from vminlab.studies.design import Design as Design
    from vminlab.studies.design import design as design
    from vminlab.studies.diagram.study import Comparison as Comparison
    from vminlab.studies.diagram.study import compare as compare
    from vminlab.studies.fit.alpha import AlphaFit as AlphaFit
    from vminlab.studies.fit.alpha import fit_alpha as fit_alpha
    from vminlab.studies.fit.pressures import PressureFit as PressureFit
    from vminlab.studies.fit.pressures import fit_pressures as fit_pressures
    from vminlab.studies.ideal.study import IdealStudy as IdealStudy
    from vminlab.studies.ideal.study import study_ideal as study_ideal
    from vminlab.studies.options.result import Options as Options
    from vminlab.studies.options.study import options as options
    from vminlab.studies.reproduce import reproduce as reproduce
    from vminlab.studies.saved import load_result as load_result
    from vminlab.studies.sequences import Sequences as Sequences
    from vminlab.studies.sequences import compare_sequences as compare_sequences
    from vminlab.studies.sequences import rank_sequences as rank_sequences
    from vminlab.studies.stages import StageCurve as StageCurve
    from vminlab.studies.stages import stage_curve as stage_curve
    from vminlab.studies.sweep import load_sweep as load_sweep
    from vminlab.studies.sweep import plot_sweep as plot_sweep
    from vminlab.studies.sweep import sweep as sweep
    from vminlab.studies.vle import Vle as Vle
    from vminlab.studies.vle import vle as vle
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
