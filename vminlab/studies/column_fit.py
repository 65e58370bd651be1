"""A column that stands, matched to its test runs by its tray efficiency."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from vminlab.bridge.flowsheet.simulate import require_case
from vminlab.bridge.flowsheet.solution import Solution
from vminlab.bridge.fluid.mixture import common_warnings, mixture_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.flowsheet import columns_of, spare_in
from vminlab.case.model import Case
from vminlab.case.shell import TraySection
from vminlab.case.specs import DUTY_KINDS, STREAM_KINDS, Basis, Spec
from vminlab.errors import InputError, NoSolutionError, wrong_kind
from vminlab.fitting.column.model import RunModel, efficiencies_of, kind_of, with_efficiencies
from vminlab.fitting.column.reconcile import LEFT_OUT, LOWEST, Reconciliation, Suspect
from vminlab.reading.bases import mean_size, sizes_of
from vminlab.reading.cases.checks import check_specs
from vminlab.reading.cases.written import written_keys
from vminlab.reading.numerals import parse_number
from vminlab.reading.plant_runs import PlantRun, Reading, read_plant_runs
from vminlab.reading.spoken import in_its_units, say_dT
from vminlab.reading.unit_tables import PER_SECOND
from vminlab.reading.units import flow_basis
from vminlab.result import Progress, Result, require_progress
from vminlab.result.arrays import Array
from vminlab.result.wording import listed, quote, squeeze
from vminlab.storage.files import PathLike

USUAL = 0.7  # the efficiency to start from
WIDEST = 0.25  # of a range that still gives a figure
Span = tuple[float, float]


@dataclass(frozen=True)
class Matched:
    """A reading and the matched column's value for it, in the SI `unit`.

    `unit` is a basis for a fraction, and empty for a ratio. `residual` is in standard errors.
    """

    name: str
    unit: str
    measured: float
    fitted: float
    residual: float
    is_left_out: bool


@dataclass(frozen=True, eq=False)
class MatchedRun:
    """`case` is the run with its fitted values.

    `mass_balance` is by what share the metered products exceed the feed, and `heat_balance` by what
    share of the reboiler's duty the heat in exceeds the heat out. Each needs all its meters.
    """

    name: str
    mass_balance: float | None
    heat_balance: float | None
    readings: tuple[Matched, ...]
    case: Case = field(repr=False)


@dataclass(frozen=True)
class FittedSection:
    first: int
    last: int
    value: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class ColumnFit(Result):
    """The Murphree efficiency of all the trays, or of each section, and its range.

    Where the runs cannot tell, there is a range and no figure, and `case` keeps its own. Otherwise
    `case` has the fitted one. `accuracy` is the error that a meter or an analysis was given.
    """

    kind = "column_fit"

    components: tuple[str, ...]
    murphree: float | tuple[FittedSection, ...] | None
    murphree_range: Span | tuple[Span, ...]
    accuracy: float
    runs: tuple[MatchedRun, ...]
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)

    def at_run(self, which: str | int) -> "ColumnFit":
        """The same, with the `case` at the fitted flows of a run: by its name, or from 1."""
        for place, run in enumerate(self.runs, 1):
            if squeeze(str(which)) in (str(place), squeeze(run.name)):
                return replace(self, case=run.case)
        raise InputError(f"There is no run {quote(which)}. Count from 1 to {len(self.runs)}.")


@in_its_units
def fit_column(
    case: Case,
    runs: PathLike,
    *,
    by_section: bool = False,
    accuracy: float | str = 0.02,
    columns: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> ColumnFit:
    """Fit the tray efficiency of the case's column to the test runs in a CSV or xlsx file.

    A case whose `murphree` has sections gets one for each, and `by_section` parts it at the feed.
    `accuracy` is the standard error of a meter or an analysis. `columns` gives the heading that
    each of a plant's tags stands for, as in {"reflux [t/h]": "FI102"}.
    """
    require_progress(progress)
    case, error = _checked(case, by_section), parse_number(accuracy, "accuracy")
    if not 1e-3 <= error <= 0.3:
        raise InputError(f'accuracy cannot be {error:g}. Give 0.001 to 0.3, like 0.02 or "2 %".')
    if not isinstance(columns, Mapping | None) or not all(
        isinstance(text, str) for pair in (columns or {}).items() for text in pair
    ):
        raise wrong_kind(columns, "a dict as `columns`", 'Write {"reflux [t/h]": "FI102"}.')
    every, warnings = read_plant_runs(runs, case, columns)
    own = efficiencies_of(case)
    mixture, start, models = mixture_of(case), np.where(own < 1, own.clip(min=0.2), USUAL), []
    for run in every:
        try:
            model = RunModel(run, mixture, start, error)
            # The next fit starts from here, which may be far from the column that was found.
            if not model.solved(start, model.start):
                raise NoSolutionError(
                    f"No column was found at efficiency {start.mean():.2f}.", False
                )
            models.append(model)
        except NoSolutionError as failure:
            warnings.append(f"{quote(run.name)} is left out. {failure}")
    if not models:
        raise NoSolutionError(f"No run has a column. {warnings[-1]}", proven=False)
    steps, total = count(), 2 + 6 * len(start)
    fit = Reconciliation(
        models, start, lambda: progress and progress(min(next(steps), total - 1), total)
    )
    fit.reconcile()
    best, spans = fit.x[: fit.count].clip(max=1), [fit.range_of(k) for k in range(fit.count)]
    told = [
        round(E, 3) if high - low <= WIDEST else None
        for E, (low, high) in zip(best.tolist(), spans, strict=True)
    ]
    values = np.array([E or given for E, given in zip(told, own, strict=True)])
    matched = tuple(_matched(fit, k, best, values) for k in range(len(models)))
    sections = [
        FittedSection(s.first, s.last, E) for s, E in zip(case.efficiencies, told, strict=False)
    ]
    typed = [
        {**vars(s), "value": E} for s, E in zip(case.efficiencies, values.tolist(), strict=False)
    ]
    warnings += [_misfit(fit, matched, each) for each in fit.misfits]
    warnings += _warnings(fit, case, best, spans)
    return ColumnFit(
        components=case.names, murphree=tuple(sections) or told[0], accuracy=error,
        murphree_range=tuple(spans) if sections else spans[0], runs=matched, fluid=mixture.record,
        case=case.replace(murphree=typed or float(values[0])),
        warnings=(*common_warnings(case, mixture), *warnings),
    )  # fmt: skip


def _checked(case: Case, by_section: bool) -> Case:
    require_case(case)
    if case.columns:
        raise InputError("fit-column matches one shell. Give it alone, without `columns`.")
    if not (case.stages and (case.feeds or isinstance(case.feed_stage, int))):
        raise InputError(
            "A column that stands has its own trays. Give `stages`, which are its trays and its "
            "reboiler, and the number of its `feed_stage`."
        )
    check_specs(case)
    if spare_in(case, [""]):
        raise InputError("A wall that stands has its splits. Give them among the specs.")
    if not by_section or case.efficiencies:
        return case
    fed = sorted({1, *(each.feed_stage for each in case.feed_streams)})
    ends = zip(fed, [*(stage - 1 for stage in fed[1:]), case.stages], strict=True)
    return case.replace(murphree=[vars(TraySection(*each, case.murphree)) for each in ends])


def _matched(fit: Reconciliation, place: int, best: Array, shown: Array) -> MatchedRun:
    model, unknowns = fit.models[place], fit.x[fit.columns[place]]
    residuals, run = model.residuals(best, unknowns, keep=True), model.run
    values, found = model.values(model.found, unknowns), model.found
    readings = []
    for each, value, residual, weight in zip(
        run.readings, values, residuals, fit.weights[fit.rows[place]], strict=True
    ):
        unit, size = _unit_of(each, run.case)
        readings.append(
            Matched(
                each.name,
                unit,
                size * each.value,
                size * value,
                float(residual),
                bool(weight <= LEFT_OUT),
            )
        )
    case = with_efficiencies(found.network.case, shown)
    specs = tuple(replace(spec, value=found.value_of(spec)) for spec in case.specs)
    case = Case.from_dict(written_keys(replace(case, specs=specs), digits=6))
    return MatchedRun(run.name, *_balances(run, found), tuple(readings), case)


def _unit_of(reading: Reading, case: Case) -> tuple[str, float]:
    """A reading's SI unit, and how many of those its value of 1 stands for."""
    of, rate, own = reading.of, case.feed_rate or 1.0, case.units.basis
    if kind_of(reading) == "temperatures" or of == "pressure":
        return "Pa" if of == "pressure" else "K", 1.0
    if isinstance(of, int) and (whole := mean_size(case.components, case.feed, own)):
        return own, sizes_of(case.components, own)[of] / whole
    if not isinstance(of, Spec):
        basis: Basis = flow_basis(case.units.flow)
        size = mean_size(case.components, case.feed, basis)
        return "mole" if isinstance(of, int) else PER_SECOND[basis if size else "mole"], size or 1.0
    if of.kind in DUTY_KINDS:
        return ("W", rate) if case.feed_rate else ("J/mol", 1.0)
    if of.kind in (*STREAM_KINDS, "VT") and case.feed_rate:
        return PER_SECOND[of.basis], rate * (mean_size(case.components, case.feed, of.basis) or 1.0)
    return of.basis if of.components and of.kind != "recovery" else "", 1.0


def _balances(run: PlantRun, found: Solution) -> tuple[float | None, float | None]:
    """From the meters as they read. The matched column gives only what a mole of a stream holds."""
    network, specs = found.network, [each.of for each in run.readings if isinstance(each.of, Spec)]
    masses = np.nan_to_num(sizes_of(run.case.components, "mass"), nan=1.0)
    flows = {
        spec.of: spec.value
        / found.value_of(spec)
        * found.flows(network.wiring.outlets[spec.of])
        @ masses
        for spec in specs
        if spec.of and spec.kind in STREAM_KINDS
    }
    duties = {
        spec.kind: spec.value - found.value_of(spec) for spec in specs if spec.kind in DUTY_KINDS
    }
    mass = heat = None
    if set(flows) == set(network.products):
        mass = float(sum(flows.values()) / (masses @ network.case.feed) - 1)
    if len(duties) == 2 and found.heat > 0:
        heat = (duties["Q_reboiler"] - duties["Q_condenser"]) / found.heat
    return mass, heat


def _misfit(fit: Reconciliation, runs: tuple[MatchedRun, ...], suspects: list[Suspect]) -> str:
    first, readings = suspects[0], [each for run in runs for each in run.readings]
    owners = [run for run in runs for _ in run.readings]
    where = "in any run" if first.places[1:] else f"in {quote(owners[first.places[0]].name)}"
    if suspects[1:]:
        names = listed(each.name for each in suspects)
        return (
            f"One of {names} does not fit the other readings {where}, and the balances cannot "
            "tell which. All are left out. Check them."
        )
    own = [readings[k] for k in first.places]
    if own[0].unit == "K":
        gap = float(np.mean([each.measured - each.fitted for each in own]))
        size = f"{say_dT(abs(gap))}"
    else:
        gap = float(np.mean([each.measured / max(each.fitted, 1e-300) - 1 for each in own]))
        size = f"{abs(gap):.{int(abs(gap) < 0.1)}%}" if gap < 10 else "far too"
    return (
        f"{first.name} does not fit the other readings {where}: it reads {size} "
        f"{'high' if gap > 0 else 'low'}, and is left out. Check it."
    )


def _warnings(fit: Reconciliation, case: Case, best: Array, spans: list[Span]) -> Iterator[str]:
    for kind, factor in fit.scatter.items():
        yield (
            f"The {kind} miss the matched column by {factor:.1f} times their accuracy, so the "
            "range is widened. Check the stages, the feed stage and the model."
        )
    names = [f"of stages {s.first} to {s.last} " for s in columns_of(case)[0].efficiencies] or [""]
    for name, E, (low, high) in zip(names, best, spans, strict=True):
        if high - low > WIDEST:
            yield (
                f"These runs cannot tell the efficiency {name}within {low:.2f} to {high:.2f}, so "
                "the case keeps its own. In a pinch, more trays would change nothing. Add a run at "
                "more reflux, with the impurity in both products."
            )
        elif not LOWEST + 1e-3 < E < 1 - 1e-3:
            yield (
                f"The efficiency {name}ends at its bound of {E:.2f}, so the runs may ask for one "
                "beyond it. Check the stages and the model."
            )
