"""The ranked arrangements again, by rigorous columns that are matched in heat."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.solve import Solved
from vminlab.bridge.fluid.mixture import doubts, feed_of
from vminlab.bridge.fluid.protocol import LIQUID
from vminlab.bridge.points.locate import said_once
from vminlab.case.products import Product
from vminlab.errors import NoSolutionError
from vminlab.ideal.arrangements.multi_effect import Scheme, case_of, excess_of, supply_lines
from vminlab.ideal.arrangements.products import Products
from vminlab.ideal.arrangements.two_products import share_of
from vminlab.result import Progress
from vminlab.result.wording import listed
from vminlab.studies.arrangements.best_split import at_best_split
from vminlab.studies.arrangements.entries import ranks, savings, schemes_for
from vminlab.studies.arrangements.pressures import Plant
from vminlab.studies.arrangements.result import Arrangements, Rigorous, RigorousSection
from vminlab.studies.arrangements.shortcut import too_cold
from vminlab.studies.arrangements.train import Builder, Train, Unit
from vminlab.studies.design.shells import Shells, purity_specs

CLOSURE = 1e-6  # of the heat supplied
BALANCED = 1e-3  # a section with a smaller share of excess heat is limiting
APPROACH_TOLERANCE = 0.01  # K
PRESSURE_ROUNDS = 8


def check_rigorously(
    shortcut: Arrangements, plant: Plant, H: float, products: Products, progress: Progress | None
) -> Arrangements:
    """The shortcut's result with the rigorous figures beside it. `H` is the feed's enthalpy."""
    builder, warnings = Builder(plant, products, H), list(shortcut.warnings)
    checks, heat = {}, {}
    own: list[tuple[str, str]] = []
    for done, name in enumerate(shortcut.contenders):
        if progress:
            progress(done, len(shortcut.contenders))
        entry = shortcut.arrangements[name]
        if entry.V is None:
            checks[name] = Rigorous(reason=entry.reason)
            continue
        try:
            if name == "Petlyuk":
                train = _wall_column(builder)
            else:
                train = _at_approach(builder, schemes_for(products)[name], entry.P_HP)
            heat[name], checks[name] = _account(builder, train)
        except NoSolutionError as error:
            checks[name] = Rigorous(reason=str(error))
            warnings.append(f"{name} has no rigorous figure. {error}")
        else:
            warnings += _doubts(name, plant, train, checks[name])
            own += [(f"{name}'s {s}", w) for s, unit in train.units.items() for w in unit.warnings]
    warnings += said_once(own)
    if plant.case.feed_stage is not None:
        warnings.append("`feed_stage` is not used: each of these columns is fed in its middle.")
    saving, rank = savings(heat), ranks(heat)
    entries = dict(shortcut.arrangements)
    for name, check in checks.items():
        check = replace(check, saving=saving.get(name), rank=rank.get(name))
        entries[name] = replace(entries[name], Q_rigorous=heat.get(name), rigorous=check)
    places = [(entries[name].rank or 0, place) for name, place in rank.items()]
    return replace(
        shortcut,
        arrangements=entries,
        ranking_rigorous=tuple(rank),
        rankings_differ=any((a - b) * (c - d) < 0 for (a, c), (b, d) in combinations(places, 2)),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _wall_column(builder: Builder) -> Train:
    """The Petlyuk column, at the splits of least heat. It gets twice any given `stages`."""
    plant, parts = builder.plant, builder.products
    K = feed_of(plant.case, plant.mixture).K
    groups = [Product(tuple(np.flatnonzero(parts.product == k).tolist()), ()) for k in range(3)]
    specs = purity_specs(plant.case, groups, 1 - plant.case.epsilon)
    case = replace(plant.case, specs=specs, condenser="total", feed_rate=None)
    shells = Shells(case, plant.mixture, [parts.keys(K, k, k + 1) for k in parts.cuts], K)
    found = shells.of_length(2 * case.stages) if case.stages else shells.ever_longer()[0][-1]
    column, shared = result_of(Solved(found)), doubts(case, plant.mixture)
    own = tuple(warning for warning in column.warnings if warning not in shared)
    return Train(Scheme("alone"), {"C1": Unit(column, 1.0, own)}, None)


def _at_approach(builder: Builder, scheme: Scheme, P_HP: float | None) -> Train:
    """Move the high pressure until the rigorous products give the approach that was asked for."""
    plant = builder.plant
    train = at_best_split(builder, scheme, P_HP)
    for _ in range(PRESSURE_ROUNDS):
        approach = _approach(train)
        if approach is None or plant.hp is not None:
            break
        if abs(approach - plant.approach) <= APPROACH_TOLERANCE:
            break
        train = at_best_split(builder, scheme, plant.high_pressure(scheme, train.ends))
    if plant.hp is not None and (reached := _approach(train) or 0.0) < 0:
        raise NoSolutionError(too_cold(plant.hp, reached))
    return train


def _approach(train: Train) -> float | None:
    scheme = train.scheme
    if scheme.heat is None:
        return None
    return train.units[scheme.high[-1]].column.T_top - train.units[scheme.driven].column.T_bottom


def _account(builder: Builder, train: Train) -> tuple[float, Rigorous]:
    """The heat from outside, and where it goes."""
    scheme, duties = train.scheme, train.duties
    heat, excess = max(supply_lines(scheme, duties)), excess_of(scheme, duties, 0.0)
    cooling = sum(duties[chain[-1]][1] + excess[chain[-1]] for chain in scheme.chains)
    first, has_eta = train.units["C1"], "C21" in duties
    fed = builder.H if scheme.second else first.column.H_feed
    is_shared_out = scheme.heat and len(builder.products.names) == 2
    return heat, Rigorous(
        Q_cooling=cooling,
        Q_shared=duties[scheme.driven][0] + excess[scheme.driven] if scheme.heat else None,
        share=share_of(scheme, builder.products, first.top, first.bottom)
        if is_shared_out
        else None,
        closure=abs(fed + heat - cooling - _product_enthalpy(builder.plant, train)) / heat,
        eta=first.column.D if has_eta else None,
        case=case_of(excess_of(scheme, duties, BALANCED)) if has_eta and scheme.heat else None,
        P_HP=train.P_HP,
        approach=_approach(train),
        sections={name: _section(unit, excess[name]) for name, unit in train.units.items()},
    )


def _product_enthalpy(plant: Plant, train: Train) -> float:
    """What leaves, from new bubble-point flashes: nothing of the columns' own enthalpies."""
    return sum(
        unit.size * each.flow * float(plant.flash(each.x, each.P).H[LIQUID, 0])
        for name, unit in train.units.items()
        for end, each in enumerate(unit.column.products.values())
        if name != "C1" or end not in train.scheme.passed_on
    )


def _section(unit: Unit, excess: float) -> RigorousSection:
    column, side = unit.column, unit.column.products.get("side")
    return RigorousSection(
        column.case.pressure, column.stages, column.q, *unit.duties, excess, column.T_top,
        column.T_bottom, unit.top, unit.bottom, column.reflux_ratio, column.feed_stage,
        side.flow * side.x if side else None,
    )  # fmt: skip


def _doubts(name: str, plant: Plant, train: Train, check: Rigorous) -> Iterator[str]:
    if train.doubt:
        yield f"In {name}, {train.doubt}"
    if (check.closure or 0.0) > CLOSURE:
        yield f"{name}'s energy balance is off by {check.closure:.1e} of its heat."
    settled = check.approach is None or plant.hp is not None
    if not settled and abs((check.approach or 0.0) - plant.approach) > 10 * APPROACH_TOLERANCE:
        yield f"{name}'s rigorous approach is {check.approach:.2f} K, not {plant.approach:g} K."
    if idle := [section for section, unit in train.units.items() if min(unit.duties) <= 0]:
        yield f"In {name}, an exchanger of {listed(idle, 'and')} runs backwards."
