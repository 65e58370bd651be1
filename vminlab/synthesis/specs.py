"""How well a flowsheet meets its limits, and specs that reproduce it from its case alone."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import ROUND_DOWN, Context
from typing import NamedTuple

from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.problem import spec_weights
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.simulate import solve_column
from vminlab.bridge.flowsheet.strategy import Solved
from vminlab.case.columns import Column
from vminlab.case.flowsheet import column_of
from vminlab.case.model import Case
from vminlab.case.site import Limit
from vminlab.case.specs import PURITY_KINDS, SPLIT_KINDS, Spec, SpecKind
from vminlab.equipment.costing import decanted_from
from vminlab.errors import Caution, Code, VminlabError, code_of
from vminlab.synthesis import settings
from vminlab.synthesis.rigorous import SchemeSolver, Trial
from vminlab.synthesis.task import SeparationTask

logger = logging.getLogger(__name__)

READABLE_DIGITS, EXACT_DIGITS = 4, 11
UNSET = 0.5  # the value of a spec until the trial's own value is filled in
NOT_FOUND_AGAIN = Caution(
    "`vminlab column` may not find this flowsheet again from its case alone.",
    Code.SEARCH_UNFINISHED,
)


@dataclass(frozen=True)
class LimitReached:
    """One limit on a product, and the value that an option reaches.

    Attributes:
        product: The product's name.
        limit: The limit as it is typed, such as "propane>=97 mol%".
        value: The purity or the recovery that is reached, as a fraction.
        binds: Whether the value is at the limit or beyond it.
        is_kept: Whether the value is within the limit.
    """

    product: str
    limit: str
    value: float
    binds: bool
    is_kept: bool = True


def value_of(column: ColumnResult, spec: Spec, outlets: Sequence[str]) -> float:
    """Return the purity or the recovery that a spec describes, for these outlets together."""
    whole, own = spec_weights(column.case, spec)
    flows = sum(column.products[name].flow * column.products[name].x for name in outlets)
    total = whole @ flows if spec.kind in PURITY_KINDS else own @ column.case.feed
    return float(own @ flows / total)


def margin_of(column: ColumnResult, limit: Limit, outlets: Sequence[str]) -> float:
    """Return how far these outlets are within a limit, relative to its distance from 0 or 1."""
    gap = value_of(column, limit.spec, outlets) - limit.spec.value
    return (gap if limit.is_least else -gap) / min(limit.spec.value, 1 - limit.spec.value)


def limit_reached(column: ColumnResult, limit: Limit, outlets: Sequence[str]) -> LimitReached:
    """Return the purity or recovery of these outlets together, compared with its limit."""
    margin = margin_of(column, limit, outlets)
    return LimitReached(
        product=limit.spec.product or "",
        limit=limit.describe(column.components),
        value=value_of(column, limit.spec, outlets),
        binds=margin < settings.BINDING_MARGIN,
        is_kept=margin > -settings.BINDING_MARGIN,
    )


def limits_reached(
    task: SeparationTask, column: ColumnResult, products: Mapping[str, Sequence[str]]
) -> tuple[LimitReached, ...]:
    """Return what the products reach of the user's limits, and of any default limit that binds.

    If a product has several outlets, a purity is that of the outlet that is nearest to the limit.
    """
    found = []
    for each in task.limits:
        outlets = products[task.grades[each.place].name]
        if each.limit.spec.kind in PURITY_KINDS:
            outlets = [min(outlets, key=lambda name: margin_of(column, each.limit, [name]))]
        reached = limit_reached(column, each.limit, outlets)
        if reached.binds or each not in task.default_limits:
            found.append(reached)
    return tuple(found)


def default_limit_warnings(task: SeparationTask, limits: Iterable[LimitReached]) -> Iterator[str]:
    """Yield a warning for each of these limits that the user did not give."""
    given = task.limit_texts
    for each in limits:
        if each.product in given and each.limit not in given[each.product]:
            yield Caution(
                f"The purity limits alone would let much of the product {each.product} leave with "
                f"other products, so the limit {each.limit} was added. To choose that figure "
                "yourself, give the product a limit on its recovery in `products`.",
                Code.VANISHED_PRODUCT,
            )


def solve_from_case(solver: SchemeSolver, trial: Trial) -> ColumnResult:
    """Return the trial's flowsheet, solved again from a whole case with no starting guess.

    Several sets of specs are tried, and the first that gives the same flowsheet is kept.
    """
    case = _without_idle_decanters(solver.task, trial)
    for specs in _spec_choices(solver, trial):
        with suppress(VminlabError):
            column = solve_column(replace(case, specs=specs))
            if _is_same_flowsheet(solver, trial, column):
                return without_spec_warnings(column)
        logger.debug("These specs did not give the flowsheet again: %s", specs)
    solved = Solved(trial.solution, 0, (NOT_FOUND_AGAIN,))
    return result_of(solved, replace(trial.case, specs=specs))


def _is_same_flowsheet(solver: SchemeSolver, trial: Trial, column: ColumnResult) -> bool:
    heat = column.Q_reboiler + sum(pump.duty for pump in column.heat_pumps)
    change = (heat - trial.heat) / abs(trial.heat)
    return -settings.MAX_HEAT_FALL <= change <= settings.MAX_HEAT_RISE and all(
        margin_of(column, limit, outlets or [limit.spec.product]) > -settings.LIMIT_TOLERANCE
        for limit, outlets in solver.constraints
        if limit.spec.product
    )


def without_spec_warnings(column: ColumnResult) -> ColumnResult:
    """Return the column without warnings about its specs, which the user did not choose."""
    about_specs = Code.MULTIPLE_STEADY_STATES, Code.LOOSE_SPECS
    warnings = tuple(each for each in column.warnings if code_of(each) not in about_specs)
    return replace(column, warnings=warnings)


def _without_idle_decanters(task: SeparationTask, trial: Trial) -> Case:
    """Return the trial's case, with a decanter only where a second liquid separates."""
    if not task.has_decanters:
        return trial.case
    working = decanted_from(trial.column)
    columns = (replace(each, decanter=each.name in working) for each in trial.case.columns)
    return trial.case.copy_with(columns=tuple(columns))


def _spec_choices(solver: SchemeSolver, trial: Trial) -> list[tuple[Spec, ...]]:
    """Return alternative sets of specs that reproduce a trial: purities first, and then flows.

    If a column's distillate is tiny beside its reflux, its boil-up ratio may be the easier spec.
    """
    by_flows = (flow_specs(solver, trial, ratio) for ratio in ("reflux_ratio", "boilup_ratio"))
    return list(dict.fromkeys((*_purity_spec_sets(solver, trial), *by_flows)))


def flow_specs(solver: SchemeSolver, trial: Trial, ratio: SpecKind) -> tuple[Spec, ...]:
    """Return specs that fix the trial by each column's `ratio`, product flows and splits."""
    link = solver.scheme.link
    specs = []
    for column in trial.case.columns:
        is_linked = link and link.target == column.name
        if "none" not in (column.condenser, column.reboiler) and not is_linked:
            specs.append(Spec(ratio, UNSET, column=column.name or None))
        outlets = _outlets(column)
        free = outlets[1:] if column.condenser == "none" else outlets[:-1]
        specs += [Spec("flow", UNSET, product=outlet) for outlet in free]
    specs += _split_specs(solver, trial)
    return tuple(_as_solved(trial, spec) for spec in dict.fromkeys(specs))


class _Purity(NamedTuple):
    """An outlet's purity spec. If it `is_limit`, it has the user's own value."""

    spec: Spec
    is_limit: bool


def _purity_spec_sets(solver: SchemeSolver, trial: Trial) -> Iterator[tuple[Spec, ...]]:
    """Yield sets of specs with a purity for each outlet, starting with the easiest to read."""
    case, link = trial.case, solver.scheme.link
    outlets = [outlet for column in case.columns for outlet in _outlets(column)]
    purities = [purity for outlet in outlets if (purity := _purity_of(solver, trial, outlet))]
    splits = _split_specs(solver, trial)

    def filled(chosen: Iterable[_Purity], digits: int = EXACT_DIGITS) -> list[Spec]:
        return [spec if is_limit else _as_solved(trial, spec, digits) for spec, is_limit in chosen]

    if link:
        # A heat link takes one spec away. The one to drop is preferably no limit, and on a stream
        # between two columns.
        led_on = [stream.source for stream in case.streams]
        linked = [p for p in purities if column_of(case, p.spec) in (link.source, link.target)]
        linked.sort(
            key=lambda p: (p.is_limit, p.spec.of not in led_on, trial.solution.value_of(p.spec))
        )
        for dropped in linked[:3]:
            kept = filled(purity for purity in purities if purity is not dropped)
            yield *kept, *(_as_solved(trial, spec) for spec in splits)
        return
    # Further limits that bind take the place of splits, so that an edited case still keeps them.
    binding = _binding_specs(solver, trial)
    further = [spec for spec in binding if spec.kind == "x" and (spec, True) not in purities]
    if further := further[: len(splits)]:
        remaining = (_as_solved(trial, spec) for spec in splits[len(further) :])
        yield *filled(purities), *further, *remaining
    can_round = not splits or sum(purity.is_limit for purity in purities) == len(binding)
    for digits in (READABLE_DIGITS, EXACT_DIGITS) if can_round else (EXACT_DIGITS,):
        yield *filled(purities, digits), *(_as_solved(trial, spec, digits) for spec in splits)


def _purity_of(solver: SchemeSolver, trial: Trial, outlet: str) -> _Purity | None:
    """Choose an outlet's spec: a binding limit on its keys, or else its larger key impurity.

    A stream that couples two columns has no keys, and gives None.
    """
    keys = []  # pairs of the key that belongs in this outlet, and the key that does not
    for subcolumn in solver.scheme.subcolumns:
        first, last = subcolumn.cuts
        light, heavy = solver.task.cuts[first][0], solver.task.cuts[last][1]
        if outlet == subcolumn.top:
            keys.append((light, heavy))
        elif outlet == subcolumn.bottom:
            keys.append((heavy, light))
    for spec in _binding_specs(solver, trial):
        separates = any(
            (own in spec.components) != (other in spec.components) for own, other in keys
        )
        if spec.kind == "x" and spec.of == outlet and separates:
            return _Purity(spec, is_limit=True)
    impurities = [Spec("x", UNSET, other, product=outlet) for _, other in keys]
    if not impurities:
        return None
    return _Purity(max(impurities, key=trial.solution.value_of), is_limit=False)


def _split_specs(solver: SchemeSolver, trial: Trial) -> list[Spec]:
    """Return a spec for the draw to each side column, and for each split of a wall."""
    specs = []
    for column in trial.case.columns:
        for draw in _outlets(column)[1:-1]:
            if draw not in solver.scheme.products_in:
                specs.append(Spec("flow", UNSET, product=draw))
        if column.wall:
            specs += [Spec(kind, UNSET, column=column.name or None) for kind in SPLIT_KINDS]
    return specs


def _binding_specs(solver: SchemeSolver, trial: Trial) -> list[Spec]:
    return [solver.constraints[k].limit.spec for k in trial.solution.problem.binding]


def _outlets(column: Column) -> tuple[str, ...]:
    """Return a column's outlets from the top down, except a decanter's, which takes no spec."""
    return replace(column, decanter=False).outlets


def _as_solved(trial: Trial, spec: Spec, digits: int = EXACT_DIGITS) -> Spec:
    """Return the spec with the trial's value, rounded down so that an impurity does not grow."""
    value = Context(digits, ROUND_DOWN).create_decimal_from_float(trial.solution.value_of(spec))
    return replace(spec, value=float(value))
