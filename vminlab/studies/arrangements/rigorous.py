"""The ten arrangements again, by rigorous columns that are matched in heat."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from vminlab.bridge.fluid.protocol import LIQUID
from vminlab.bridge.points import said_once
from vminlab.case.wording import listed
from vminlab.errors import NoSolutionError
from vminlab.ideal.multi_effect import SCHEMES, Scheme, case_of, excess_of, supply_lines
from vminlab.ideal.products import TOP, Products
from vminlab.result import Progress
from vminlab.studies.arrangements.best_split import at_best_split
from vminlab.studies.arrangements.entries import ranks, savings
from vminlab.studies.arrangements.pressures import Plant
from vminlab.studies.arrangements.result import TEN, Arrangements, Rigorous, RigorousSection
from vminlab.studies.arrangements.shortcut import too_cold
from vminlab.studies.arrangements.train import Builder, Train, Unit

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
    for done, name in enumerate(TEN):
        if progress:
            progress(done, len(TEN))
        entry = shortcut.arrangements[name]
        if entry.V is None:
            checks[name] = Rigorous(reason=entry.reason)
            continue
        try:
            if name == "Petlyuk":
                train = _highest_peak(builder)
            else:
                train = _at_approach(builder, SCHEMES[name], entry.P_HP)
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


def _highest_peak(builder: Builder) -> Train:
    """What stands for the Petlyuk column: the harder of the two sharp splits, by its heat."""
    scheme = SCHEMES["P"]
    peaks = [builder.first(scheme, None, specs) for specs in builder.sharp_specs(scheme, None)[::2]]
    return Train(scheme, {"C1": max(peaks, key=lambda unit: unit.duties[0])}, None)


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
    if len(duties) == 1:
        (heat, cooling), excess = duties["C1"], {"C1": 0.0}
    else:
        heat, excess = max(supply_lines(scheme, duties)), excess_of(scheme, duties, 0.0)
        cooling = sum(duties[chain[-1]][1] + excess[chain[-1]] for chain in scheme.chains)
    has_eta = "C21" in duties
    return heat, Rigorous(
        Q_cooling=cooling,
        closure=abs(builder.H + heat - cooling - _product_enthalpy(builder.plant, train)) / heat,
        eta=train.units["C1"].column.D if has_eta else None,
        case=case_of(excess_of(scheme, duties, BALANCED)) if has_eta and scheme.heat else None,
        P_HP=train.P_HP,
        approach=_approach(train),
        sections={name: _section(unit, excess[name]) for name, unit in train.units.items()},
    )


def _product_enthalpy(plant: Plant, train: Train) -> float:
    """What leaves, from new bubble-point flashes: nothing of the columns' own enthalpies."""
    scheme, total = train.scheme, 0.0
    passed_on = {("C1", scheme.cut(name) != TOP) for name in train.units if name != "C1"}
    for name, streams in train.ends.items():
        for end, P in enumerate(plant.pressures(scheme, name, train.P_HP)):
            if (name, end) not in passed_on:
                total += float(streams[end].sum() * plant.flash(streams[end], P).H[LIQUID, 0])
    return total


def _section(unit: Unit, excess: float) -> RigorousSection:
    column = unit.column
    return RigorousSection(
        column.case.pressure, column.stages, column.q, *unit.duties, excess,
        column.T_top, column.T_bottom, unit.top, unit.bottom,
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
