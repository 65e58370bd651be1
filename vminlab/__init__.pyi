# The public names. `__init__.py` reads this file, and so do editors and type checkers.

from . import ideal as ideal
from .bridge.flowsheet.result import ColumnResult as ColumnResult
from .case import Case as Case
from .case.names import find_component as find_component
from .case.specs import Spec as Spec
from .errors import InputError as InputError
from .errors import NoSolutionError as NoSolutionError
from .explorer import explore as explore
from .fitting.kij.fit import fit_kij as fit_kij
from .fitting.kij.result import KijFit as KijFit
from .reading.measurements import Measurements as Measurements
from .reading.runs import Run as Run
from .report.kinds import load_result as load_result
from .result import Result as Result
from .studies.arrangements import Arrangements as Arrangements
from .studies.arrangements import compare_arrangements as compare_arrangements
from .studies.arrangements import rank_arrangements as rank_arrangements
from .studies.column import solve_column as solve_column
from .studies.column_fit import ColumnFit as ColumnFit
from .studies.column_fit import fit_column as fit_column
from .studies.design import Design as Design
from .studies.design import design as design
from .studies.diagram.study import Comparison as Comparison
from .studies.diagram.study import compare as compare
from .studies.fit.alpha import AlphaFit as AlphaFit
from .studies.fit.alpha import fit_alpha as fit_alpha
from .studies.fit.pressures import PressureFit as PressureFit
from .studies.fit.pressures import fit_pressures as fit_pressures
from .studies.ideal.study import IdealStudy as IdealStudy
from .studies.ideal.study import study_ideal as study_ideal
from .studies.options.result import Options as Options
from .studies.options.study import options as options
from .studies.reproduce import reproduce as reproduce
from .studies.sequences import Sequences as Sequences
from .studies.sequences import compare_sequences as compare_sequences
from .studies.sequences import rank_sequences as rank_sequences
from .studies.stages import StageCurve as StageCurve
from .studies.stages import stage_curve as stage_curve
from .studies.sweep import load_sweep as load_sweep
from .studies.sweep import plot_sweep as plot_sweep
from .studies.sweep import sweep as sweep
from .studies.vle import Vle as Vle
from .studies.vle import vle as vle

__version__: str
