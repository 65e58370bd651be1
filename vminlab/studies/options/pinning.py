"""Specs that give a trial's flowsheet again, when its case is solved with no guess."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_DOWN, Context

from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.problem import spec_weights
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.simulate import solve_column
from vminlab.bridge.flowsheet.strategy import Solved
from vminlab.case.flowsheet import column_of, columns_of
from vminlab.case.model import Case
from vminlab.case.site import Limit
from vminlab.case.specs import PURITY_KINDS, SPLIT_KINDS, Spec
from vminlab.equipment.costing import decanted_from
from vminlab.errors import Caution, Code, VminlabError, code_of
from vminlab.studies.options.brief import Brief
from vminlab.studies.options.result import Reached
from vminlab.studies.options.rigorous import Flowsheets, Trial

LESS_HEAT, MORE_HEAT = 2e-3, 2e-4  # by which the rounded specs may change it
KEPT = 1e-7  # a limit that is missed by less than this share of its margin is kept
BINDS = 1e-3
NOT_FOUND_AGAIN = Caution("`column` may not find this flowsheet again from its case.")
_SETTLED = (Code.MULTIPLE_STEADY_STATES, Code.LOOSE_SPECS)


def pinned(flowsheets: Flowsheets, trial: Trial) -> ColumnResult:
    """The flowsheet, solved again from its case alone. Purities are its specs where they fix it."""
    case, heat = _without_idle_decanters(flowsheets, trial), trial.found.heat
    for specs in dict.fromkeys(_choices(flowsheets, trial)):
        with suppress(VminlabError):
            column = solve_column(replace(case, specs=specs))
            is_same = -LESS_HEAT <= (_heat(column) - heat) / abs(heat) <= MORE_HEAT
            if is_same and all(
                margin_of(column, limit, outlets) > -KEPT
                for own, limit, outlets in flowsheets.limits
                if own
            ):
                return as_searched(column)
    return result_of(
        Solved(trial.found, 0, (NOT_FOUND_AGAIN,)), replace(trial.found.network.case, specs=specs)
    )


def as_searched(column: ColumnResult) -> ColumnResult:
    """Without the warnings about its specs, which the search has looked at itself."""
    warnings = tuple(each for each in column.warnings if code_of(each) not in _SETTLED)
    return replace(column, warnings=warnings)


def _without_idle_decanters(flowsheets: Flowsheets, trial: Trial) -> Case:
    """The trial's case, with a decanter only where a second liquid separates."""
    case = trial.found.network.case
    if not flowsheets.brief.decants:
        return case
    working = decanted_from(trial.column)
    if not case.columns:
        return replace(case, decanter=bool(working))
    return replace(
        case, columns=tuple(replace(c, decanter=c.name in working) for c in case.columns)
    )


def reached(column: ColumnResult, typed: Limit, limit: Limit, outlets: list[str]) -> Reached:
    """The limit as it was `typed`, with the value of `limit` for its own outlet or for these."""
    margin, value = margin_of(column, limit, outlets), value_of(column, limit.spec, outlets)
    text = typed.describe(column.components)
    return Reached(typed.spec.product or "", text, value, margin < BINDS, margin > -BINDS)


def reached_in(
    brief: Brief, column: ColumnResult, products: Mapping[str, Sequence[str]]
) -> list[Reached]:
    """The user's limits, and any other that binds, for each product's outlets together."""
    found = []
    for place, limit in brief.limits + brief.kept:
        each = reached(column, limit, limit, list(products[brief.grades[place].name]))
        if each.binds or (place, limit) in brief.limits:
            found.append(each)
    return found


def value_of(column: ColumnResult, spec: Spec, outlets: list[str]) -> float:
    """A purity or a recovery, of the spec's own outlet or of these together."""
    weight, own = spec_weights(column.case, spec)
    flows = sum(column.products[k].flow * column.products[k].x for k in outlets or [spec.of or ""])
    return float(
        own @ flows / (weight @ flows if spec.kind in PURITY_KINDS else own @ column.case.feed)
    )


def margin_of(column: ColumnResult, limit: Limit, outlets: list[str]) -> float:
    """How far within the limit it lies, as a share of the limit's distance from 0 or 1."""
    gap = value_of(column, limit.spec, outlets) - limit.spec.value
    return (gap if limit.is_least else -gap) / min(limit.spec.value, 1 - limit.spec.value)


def _heat(column: ColumnResult) -> float:
    return column.Q_reboiler + sum(each.duty for each in column.heat_pumps)


def _choices(flowsheets: Flowsheets, trial: Trial) -> Iterator[tuple[Spec, ...]]:
    """One spec for each outlet, and for each of a wall's splits. A heat link takes one away."""
    found, link = trial.found, flowsheets.scheme.link
    case = found.network.case

    def as_solved(spec: Spec, digits: int = 11) -> Spec:
        value = Context(digits, ROUND_DOWN).create_decimal_from_float(found.value_of(spec))
        return replace(spec, value=float(value))

    purities, flows, splits = list[tuple[Spec, bool]](), list[Spec](), list[Spec]()
    for column in columns_of(case):
        name = column.name or None
        outlets = replace(column, decanter=False).outlets
        held = [_purity(flowsheets, trial, outlet) for outlet in outlets]
        # Of a side column's two streams, only the one that is drawn takes a spec.
        purities += filter(None, held)
        splits += [
            Spec("flow", 0.5, product=k)
            for k, each in zip(outlets, held, strict=True)
            if not each and k not in (outlets[0], outlets[-1])
        ]
        splits += [Spec(kind, 0.5, column=name) for kind in SPLIT_KINDS if column.wall]
        if "none" not in (column.condenser, column.reboiler) and not (link and link.target == name):
            flows.append(Spec("reflux_ratio", 1.0, column=name))
        ends = outlets[1:] if column.condenser == "none" else outlets[:-1]
        flows += [Spec("flow", 0.5, product=outlet) for outlet in ends]
    linked = [
        each for each in purities if link and column_of(case, each[0]) in (link.source, link.target)
    ]
    led_on = [stream.source for stream in case.streams]
    spare: list[object] = [
        *sorted(
            linked, key=lambda each: (each[1], each[0].of not in led_on, found.value_of(each[0]))
        )
    ]
    # Further limits that bind come before any split, so that an edited case still keeps them.
    binding = [flowsheets.limits[k][1].spec for k in found.problem.binding]
    further = [s for s in binding if s.kind == "x" and (s, True) not in purities][: len(splits)]
    if further and not link:
        own = [*(s if is_given else as_solved(s) for s, is_given in purities), *further]
        yield *own, *map(as_solved, splits[len(further) :])
    are_all_given = sum(is_given for _, is_given in purities) == len(binding)
    for digits in (11,) if link or (splits and not are_all_given) else (4, 11):
        for left_out in spare[:3] or [None]:
            kept = (each for each in purities if each is not left_out)
            yield (
                *(s if is_given else as_solved(s, digits) for s, is_given in kept),
                *(as_solved(each, digits) for each in splits),
            )
    yield tuple(map(as_solved, dict.fromkeys((*flows, *splits))))


def _purity(flowsheets: Flowsheets, trial: Trial, outlet: str) -> tuple[Spec, bool] | None:
    """A limit that binds between the outlet's keys, or else its larger impurity of a key."""
    cuts, parts = flowsheets.brief.cuts, flowsheets.scheme.parts
    pairs = [
        (cuts[part.cuts[0]][0], cuts[part.cuts[1]][1])[:: 1 if outlet == part.top else -1]
        for part in parts
        if outlet in (part.top, part.bottom)
    ]
    for k in trial.found.problem.binding:
        spec = flowsheets.limits[k][1].spec
        parts_keys = any(
            (own in spec.components) != (stray in spec.components) for own, stray in pairs
        )
        if spec.kind == "x" and spec.of == outlet and parts_keys:
            return spec, True
    strays = [Spec("x", 0.5, stray, product=outlet) for _, stray in pairs]
    return (max(strays, key=trial.found.value_of), False) if strays else None
