"""`fit-column`: the tray efficiency that matches an existing column to its test runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from vminlab.bridge.flowsheet.solution import Solution
from vminlab.bridge.fluid.mixture import Mixture, common_warnings, mixture_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.checks import check_specs
from vminlab.case.components import mean_size, sizes_of
from vminlab.case.display import in_its_units, say_dT
from vminlab.case.flowsheet import spare_in
from vminlab.case.model import Case, require_case, written_keys
from vminlab.case.numerals import parse_number
from vminlab.case.specs import DUTY_KINDS, STREAM_KINDS, Spec
from vminlab.case.units import PER_SECOND, flow_basis
from vminlab.errors import Caution, Code, InputError, NoSolutionError
from vminlab.fitting.efficiency import MIN_EFFICIENCY, Reconciliation, Suspect
from vminlab.fitting.run_models import (
    ContinuousRun,
    RunModel,
    TotalRefluxRun,
    efficiencies_of,
    kind_of,
    with_efficiencies,
)
from vminlab.result import Progress, Result, require_progress
from vminlab.result.arrays import Array
from vminlab.result.wording import listed, quote, squeeze
from vminlab.storage.files import PathLike
from vminlab.tables.plant_runs import PlantRun, Reading, read_plant_runs

USUAL_EFFICIENCY = 0.7  # the first guess, if the case has none
MAX_INTERVAL = 0.25  # a wider 90% interval gives no efficiency
# In standard errors. Scatter and offset together miss by this much once in 2,500 readings.
FAR_OFF = 5.0

Interval = tuple[float, float]


@dataclass(frozen=True)
class MatchedReading:
    """One reading, beside its value in the matched column.

    Attributes:
        name: The heading of the reading.
        unit: The SI unit of both values. It is the basis for a fraction, and empty for a ratio.
        measured: The value in the file.
        fitted: The value in the matched column.
        residual: The fitted value less the measured value, in standard errors.
        is_left_out: Whether the fit left the reading out, as a gross error.
    """

    name: str
    unit: str
    measured: float
    fitted: float
    residual: float
    is_left_out: bool


@dataclass(frozen=True, eq=False)
class MatchedRun:
    """One test run after the fit. A balance is None if the file lacks one of its meters.

    Attributes:
        name: The name of the run.
        mass_balance: The metered products less the metered feed, as a share of the feed.
        heat_balance: The metered heat in less the heat out, as a share of the reboiler's duty.
        readings: Each reading, with its fitted value.
        case: The case of this run, with the fitted flows, feed and efficiency.
        is_total_reflux: Whether the run had no feed and no products. Its case then keeps its specs.
    """

    name: str
    mass_balance: float | None
    heat_balance: float | None
    readings: tuple[MatchedReading, ...]
    case: Case = field(repr=False)
    is_total_reflux: bool = False


@dataclass(frozen=True)
class FittedSection:
    """The efficiency of the stages `first` to `last`, or None if the runs do not determine it."""

    first: int
    last: int
    value: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class ColumnFit(Result):
    """The result of `fit_column`.

    Attributes:
        components: The names of the components.
        murphree: The Murphree efficiency of all trays, or one for each section. It is None if the
            runs do not determine it.
        murphree_range: The 90% interval of the efficiency, or one interval for each section.
        accuracy: The relative standard error that was assumed for a meter or an analysis.
        runs: Each run, with its balances and its readings.
        fluid: The model and the constants that were used.
        case: The case with the fitted efficiency. If there is none, the case keeps its own.
    """

    kind = "column_fit"

    components: tuple[str, ...]
    murphree: float | tuple[FittedSection, ...] | None
    murphree_range: Interval | tuple[Interval, ...]
    accuracy: float
    runs: tuple[MatchedRun, ...]
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)

    @property
    def far_off(self) -> list[str]:
        """The names of the readings that were used in the fit, but have a large residual."""
        readings = (reading for run in self.runs for reading in run.readings)
        names = (k.name for k in readings if abs(k.residual) > FAR_OFF and not k.is_left_out)
        return list(dict.fromkeys(names))

    def at_run(self, which: str | int) -> "ColumnFit":
        """Return this result with the `case` of one run, given by its name or its number from 1."""
        for number, run in enumerate(self.runs, 1):
            if squeeze(str(which)) in (str(number), squeeze(run.name)):
                return replace(self, case=run.case)
        raise InputError(
            f"There is no run {quote(which)}. Give a number from 1 to {len(self.runs)}.",
            Code.UNKNOWN_NAME,
        )


@in_its_units
def fit_column(
    case: Case,
    runs: PathLike,
    *,
    by_section: bool = False,
    accuracy: float | str = 0.02,
    columns: str | Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> ColumnFit:
    """Fit the tray efficiency of an existing column to its test runs.

    Args:
        case: The column, with its `stages` and its `feed_stage`. If its `murphree` has sections,
            each section gets its own efficiency.
        runs: A CSV or xlsx file with a row for each run, or a historian's export.
        by_section: Whether to fit one efficiency above the feed, and another below it.
        accuracy: The relative standard error of a meter or an analysis, such as 0.02 or "2 %".
        columns: The plant's tag for each heading, such as {"reflux [t/h]": "FI102"}.
        progress: A function that is called with the steps done and the steps in all.
    """
    require_progress(progress)
    _check_case(case)
    if by_section and not case.efficiencies:
        case = _split_at_feeds(case)
    accuracy = parse_number(accuracy, "accuracy")
    if not 1e-3 <= accuracy <= 0.3:
        raise InputError(
            f'accuracy cannot be {accuracy:g}. Give 0.001 to 0.3, like 0.02 or "2 %".',
            Code.OUT_OF_RANGE,
        )
    plant_runs, warnings = read_plant_runs(runs, case, columns)
    if not all(run.is_total_reflux for run in plant_runs):
        _check_specs(case)
    own = efficiencies_of(case)
    guess = np.where(own < 1, own.clip(min=0.2), USUAL_EFFICIENCY)
    mixture = mixture_of(case)
    models, failures = _make_models(plant_runs, mixture, accuracy, guess)

    steps = count()
    total = 2 + 6 * len(guess)  # an estimate

    def on_step() -> None:
        if progress:
            progress(min(next(steps), total - 1), total)

    fit = Reconciliation(models, guess, on_step)
    fit.reconcile()
    intervals = [fit.interval(k) for k in range(len(guess))]
    found = [
        round(E, 3) if high - low <= MAX_INTERVAL else None
        for E, (low, high) in zip(fit.efficiencies.tolist(), intervals, strict=True)
    ]
    kept = np.array([E or given for E, given in zip(found, own, strict=True)])
    matched = tuple(_match_run(fit, k, kept) for k in range(len(models)))
    sections = tuple(
        FittedSection(section.first, section.last, E)
        for section, E in zip(case.efficiencies, found, strict=False)
    )
    result = ColumnFit(
        components=case.names,
        murphree=sections or found[0],
        murphree_range=tuple(intervals) if sections else intervals[0],
        accuracy=accuracy,
        runs=matched,
        fluid=mixture.record,
        case=_with_murphree(case, kept),
    )
    warnings = [*common_warnings(case, mixture), *warnings, *failures]
    warnings += [_describe_gross_error(matched, suspects) for suspects in fit.gross_errors]
    warnings += _warn_about_readings(result, fit.scatter)
    warnings += _warn_about_efficiencies(case, fit.efficiencies, intervals)
    return replace(result, warnings=tuple(warnings))


def _check_case(case: Case) -> None:
    require_case(case)
    if case.is_flowsheet:
        raise InputError(
            "fit-column matches one column. Give that column alone, without the key `columns`.",
            Code.UNSUPPORTED,
        )
    if not (case.stages and all(isinstance(f.feed_stage, int) for f in case.feeds)):
        raise InputError(
            "fit-column needs the trays of the existing column. Give `stages`, which counts the "
            "trays and the reboiler, and give the number of the `feed_stage`.",
            Code.MISSING,
        )


def _check_specs(case: Case) -> None:
    check_specs(case)
    if spare_in(case, [""]):
        raise InputError(
            "An existing wall has fixed splits. Add the specs liquid_split and vapour_split.",
            Code.SPEC_COUNT,
        )


def _split_at_feeds(case: Case) -> Case:
    """Return the case with a section of trays above each feed, and one below the last feed."""
    firsts = sorted({1, *case.feed_stages})
    lasts = [*(stage - 1 for stage in firsts[1:]), case.stages]
    sections = [
        {"first": first, "last": last, "value": case.murphree}
        for first, last in zip(firsts, lasts, strict=True)
    ]
    return case.replace(murphree=sections)


def _with_murphree(case: Case, values: Array) -> Case:
    pairs = zip(case.efficiencies, values.tolist(), strict=False)
    sections = [{"first": each.first, "last": each.last, "value": E} for each, E in pairs]
    return case.replace(murphree=sections or float(values[0]))


def _make_models(
    runs: Sequence[PlantRun], mixture: Mixture, accuracy: float, guess: Array
) -> tuple[list[RunModel], list[str]]:
    """Return a model of each test run that can be solved, and a warning for each other run."""
    models: list[RunModel] = []
    failures: list[str] = []
    for run in runs:
        model = TotalRefluxRun if run.is_total_reflux else ContinuousRun
        try:
            models.append(model(run, mixture, accuracy, guess))
        except NoSolutionError as error:
            failures.append(Caution(f"{quote(run.name)} is left out. {error}", Code.IGNORED))
    if not models:
        raise NoSolutionError(f"No run can be solved. {failures[-1]}", proven=False)
    return models, failures


def _match_run(fit: Reconciliation, place: int, efficiencies: Array) -> MatchedRun:
    """Describe one run after the fit. Its case gets the given `efficiencies`."""
    model = fit.models[place]
    run = model.run
    unknowns = fit.x[fit.columns[place]]
    values = model.values(fit.efficiencies, unknowns, keep=True)
    residuals = model.residuals(fit.efficiencies, unknowns).tolist()
    left_out = fit.is_left_out[fit.rows[place]].tolist()
    readings = []
    for k, reading in enumerate(run.readings):
        unit, size = _si_unit(reading, run.case)
        readings.append(
            MatchedReading(
                name=reading.name,
                unit=unit,
                measured=size * reading.value,
                fitted=size * values[k],
                residual=residuals[k],
                is_left_out=left_out[k],
            )
        )
    if not isinstance(model, ContinuousRun):
        case = _with_murphree(run.case, efficiencies)
        return MatchedRun(run.name, None, None, tuple(readings), case, is_total_reflux=True)
    found = model.solution
    case = with_efficiencies(found.network.case, efficiencies)
    specs = tuple(replace(spec, value=found.value_of(spec)) for spec in case.specs)
    case = Case.from_dict(written_keys(case.copy_with(specs=specs), digits=6))
    return MatchedRun(
        run.name, _mass_balance(run, found), _heat_balance(run, found), tuple(readings), case
    )


def _si_unit(reading: Reading, case: Case) -> tuple[str, float]:
    """Return the SI unit in which to report a reading, and the factor that converts its value."""
    subject = reading.subject
    rate = case.feed_rate or 1.0
    if kind_of(reading) == "temperatures":
        return "K", 1.0
    if subject == "pressure":
        return "Pa", 1.0
    if isinstance(subject, int):
        basis = case.units.basis
        size = mean_size(case.components, case.feed, basis)
        return (basis, sizes_of(case.components, basis)[subject] / size) if size else ("mole", 1.0)
    if isinstance(subject, str):  # the feed rate
        basis = flow_basis(case.units.flow)
        size = mean_size(case.components, case.feed, basis)
        return (PER_SECOND[basis], size) if size else (PER_SECOND["mole"], 1.0)
    if subject.kind in DUTY_KINDS:
        return ("W", rate) if case.feed_rate else ("J/mol", 1.0)
    if subject.kind in (*STREAM_KINDS, "VT") and case.feed_rate:
        size = mean_size(case.components, case.feed, subject.basis) or 1.0
        return PER_SECOND[subject.basis], rate * size
    if subject.components and subject.kind != "recovery":
        return subject.basis, 1.0
    return "", 1.0


def _mass_balance(run: PlantRun, found: Solution) -> float | None:
    """Compare the metered products with the feed. The matched column gives their compositions."""
    network = found.network
    molar_masses = np.nan_to_num(sizes_of(run.case.components, "mass"), nan=1.0)
    masses = {}
    for spec in (reading.subject for reading in run.readings):
        if isinstance(spec, Spec) and spec.of and spec.kind in STREAM_KINDS:
            matched_mass = found.flows(network.wiring.outlets[spec.of]) @ molar_masses
            masses[spec.of] = matched_mass * spec.value / found.value_of(spec)
    if set(masses) != set(network.products):
        return None
    return float(sum(masses.values()) / (molar_masses @ network.case.feed) - 1)


def _heat_balance(run: PlantRun, found: Solution) -> float | None:
    """Compare the two metered duties. The matched column gives the heat that the streams carry."""
    excess = {
        spec.kind: spec.value - found.value_of(spec)
        for spec in (reading.subject for reading in run.readings)
        if isinstance(spec, Spec) and spec.kind in DUTY_KINDS
    }
    if len(excess) < 2 or found.heat <= 0:
        return None
    return (excess["Q_reboiler"] - excess["Q_condenser"]) / found.heat


def _describe_gross_error(runs: Sequence[MatchedRun], suspects: list[Suspect]) -> str:
    readings = [reading for run in runs for reading in run.readings]
    run_names = [run.name for run in runs for _ in run.readings]
    name, places = suspects[0]
    where = "in any run" if len(places) > 1 else f"in {quote(run_names[places[0]])}"
    if len(suspects) > 1:
        return Caution(
            f"One of {listed((each.name for each in suspects), 'and')} does not fit the other "
            f"readings {where}. The balances cannot show which one is wrong, so all of them are "
            "left out. Check them.",
            Code.DOUBTFUL_DATA,
        )
    measured, fitted = np.array([(readings[k].measured, readings[k].fitted) for k in places]).T
    if readings[places[0]].unit == "K":
        gap = float(np.mean(measured - fitted))
        size = say_dT(abs(gap))
    else:
        gap = float(np.mean(measured / fitted.clip(min=1e-300) - 1))
        size = f"{100 * abs(gap):.2g}%" if abs(gap) < 0.995 else "far too"
    return Caution(
        f"{name} does not fit the other readings {where}. It reads {size} "
        f"{'high' if gap > 0 else 'low'}, and is left out. Check it.",
        Code.DOUBTFUL_DATA,
    )


def _warn_about_readings(result: ColumnFit, scatter: Mapping[str, float]) -> Iterator[str]:
    if names := [quote(run.name) for run in result.runs if run.is_total_reflux]:
        yield Caution(
            f"There is no distillate in {listed(names, 'and')}, so the column is taken to be at "
            "total reflux there. Only the analyses and the temperatures are matched.",
            Code.TOTAL_REFLUX,
        )
    for kind, factor in scatter.items():
        yield Caution(
            f"The {kind} miss the matched column by {factor:.1f} times their accuracy, so the "
            "interval of the efficiency is wider. Check the stages, the feed stage and the model.",
            Code.POOR_FIT,
        )
    if result.far_off:
        yield Caution(
            f"The matched column misses {listed(result.far_off, 'and')} by more than {FAR_OFF:g} "
            "standard errors, so do not trust the efficiency. Check the readings and the case.",
            Code.POOR_FIT,
        )


def _warn_about_efficiencies(case: Case, best: Array, intervals: list[Interval]) -> Iterator[str]:
    names = [f"efficiency of stages {each.first} to {each.last}" for each in case.efficiencies]
    for name, E, (low, high) in zip(names or ["efficiency"], best, intervals, strict=True):
        if high - low > MAX_INTERVAL:
            yield Caution(
                f"These runs fit any {name} from {low:.2f} to {high:.2f}, so the case keeps its "
                "own. A column near its minimum reflux makes the same products with any trays. Add "
                "a run at more reflux, with the impurity measured in both products.",
                Code.TOO_FEW_DATA,
            )
        elif not MIN_EFFICIENCY + 1e-3 < E < 1 - 1e-3:
            yield Caution(
                f"The {name} is at its limit of {E:.2f}, and the runs may need a value beyond that "
                "limit. Check the stages and the model.",
                Code.OUT_OF_RANGE,
            )
