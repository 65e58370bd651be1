"""Draw random columns. Each has a solution, because its specs come from a solved column."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from vminlab import Case, ColumnResult, NoSolutionError, Spec, solve_column
from vminlab.bridge.fluid.mixture import feed_of, mixture_of
from vminlab.case.specs import COMPONENT_KINDS, KINDS
from vminlab.ideal import IdealFeed, vmin_points

PARAFFINS = "ethane propane isobutane butane isopentane pentane hexane heptane octane nonane decane"
RINGS = (
    "cyclopentane hexane benzene cyclohexane heptane methylcyclohexane toluene octane "
    "ethylbenzene o-xylene cumene decane naphthalene dodecane"
)
OLEFINS = "ethylene ethane propylene propane isobutane 1-butene butane 1-pentene pentane hexane"
CLOSE_BOILERS = (
    "propylene propane",
    "isobutane 1-butene butane",
    "isopentane pentane cyclopentane",
    "2-methylpentane 3-methylpentane hexane",
    "ethylbenzene p-xylene o-xylene cumene",
    "nitrogen argon oxygen",
)
LIGHT_GASES = ("hydrogen", "nitrogen", "methane", "carbon dioxide")
WAXES = (
    "undecane dodecane tridecane tetradecane pentadecane hexadecane heptadecane octadecane "
    "nonadecane eicosane"
)
FAMILIES = (
    "paraffins",
    "rings",
    "olefins",
    "close boilers",
    "traces",
    "light gas",
    "cut at a feed fraction",
    "gas over heavy liquids",
    "nearly pure feed",
    "many components",
)
GASSY = ("light gas", "gas over heavy liquids")
SHARPEST = 1e-8  # a spec this near to 0 or 1 is the sharpest that is asked for


def draw(seed: int) -> tuple[Case, ColumnResult]:
    known = solved_column(fixed_flow_case(seed, family_of(seed)))
    return with_other_specs(known, seed, family_of(seed)), known


def family_of(seed: int) -> str:
    return FAMILIES[seed % len(FAMILIES)]


def fixed_flow_case(seed: int, family: str) -> Case:
    """Return a random case of this family, with specs on D and V_T."""
    rng = np.random.default_rng(seed)
    case = Case.from_dict({**_feed(rng, family), **_hardware(rng, family), "pressure": "1 bar"})
    highest = 0.8 * min(c.Pc for c in mixture_of(case).record.components)
    pressure = highest * rng.choice([rng.uniform(0.2, 1), np.exp(rng.uniform(-6, 0))])
    drop = pressure * rng.uniform(0, 0.1) * (rng.random() < 0.2)
    case = case.copy_with(pressure=float(pressure - drop), pressure_drop=float(drop))
    if family == "gas over heavy liquids":  # fed where the liquids alone would nearly boil
        z = tuple(np.divide(case.feed[1:], sum(case.feed[1:])))
        liquids = case.copy_with(components=case.components[1:], feed=z, kij="zero", q=1.0)
        boiling = feed_of(liquids, mixture_of(liquids)).T
        case = case.copy_with(feed_temperature=boiling * rng.uniform(0.75, 1.0))

    feed = feed_of(case, mixture_of(case))
    points = list(vmin_points(IdealFeed(feed.K, feed.z, feed.q)).values())
    point = points[rng.integers(len(points))]
    near_point = point.D + min(point.D, 1 - point.D) * rng.normal(0, 0.01)
    D = float(rng.choice([near_point, rng.uniform(0.03, 0.97)]))
    if family == "light gas":  # with too little else on top, nothing condenses
        D = max(D, case.feed[0] + 0.1)
    if family == "gas over heavy liquids":
        D = max(D, case.feed[0] * 1.02)
    if family == "cut at a feed fraction":
        D = float(rng.choice(np.cumsum(feed.z[np.argsort(-feed.K)])[:-1]))
    floor = max(D, 1 - feed.q)
    VT = max(point.VT * rng.uniform(0.7, 1.4), floor * rng.uniform(1.3, 2))
    Nmin = np.log(1e6) / np.diff(np.sort(np.log(feed.K))).min()
    stages = int(np.clip(Nmin * np.exp(rng.uniform(np.log(0.5), np.log(8))), 5, 400))
    feed_stage = max(2, round(stages * rng.uniform(0.25, 0.75)))
    specs = (Spec("D", D), Spec("VT", float(VT)))
    return case.copy_with(stages=stages, feed_stage=feed_stage, specs=specs)


def solved_column(case: Case) -> ColumnResult:
    """Solve the case at its flows or, if that fails, with two or four times the vapour.

    The draw assumes constant molar flows, so a wide-boiling feed may be left with no boil-up.
    """
    D, VT = case.specs
    for factor in (1, 2):
        with suppress(NoSolutionError):
            return solve_column(replace(case, specs=(D, Spec("VT", factor * VT.value))))
    return solve_column(replace(case, specs=(D, Spec("VT", 4 * VT.value))))


def with_other_specs(column: ColumnResult, seed: int, family: str) -> Case:
    """Return the column's case with a random pair of the column's own figures as its specs."""
    rng = np.random.default_rng([seed, 1])
    if family == "cut at a feed fraction":
        kind = ("reflux_ratio", "boilup_ratio")[rng.integers(2)]
        return replace(column.case, specs=(column.case.specs[0], Spec(kind, getattr(column, kind))))
    readings = list(_readings(column))
    pairs = [pair for pair in product(readings, repeat=2) if _independent(column, *pair)]
    kinds = sorted({(one.kind, other.kind) for one, other in pairs})
    chosen = kinds[rng.integers(len(kinds))]
    pairs = [(one, other) for one, other in pairs if (one.kind, other.kind) == chosen]
    return replace(column.case, specs=pairs[rng.integers(len(pairs))])


def _readings(column: ColumnResult) -> Iterator[Spec]:
    for kind in KINDS:
        if kind not in COMPONENT_KINDS:
            yield Spec(kind, getattr(column, kind))
            continue
        for component, value in enumerate(getattr(column, kind).tolist()):
            if SHARPEST < value < 1 - SHARPEST:
                yield Spec(kind, value, component)


def _independent(column: ColumnResult, one: Spec, other: Spec) -> bool:
    """Return False for two specs that set the same thing, as two fractions of a binary do."""
    if one.kind != other.kind:
        return True
    return one.component != other.component and (one.kind == "recovery" or len(column.x_top) > 2)


def _feed(rng: np.random.Generator, family: str) -> dict[str, Any]:
    pools = {"rings": RINGS, "olefins": OLEFINS, "close boilers": rng.choice(CLOSE_BOILERS)}
    pools |= {"gas over heavy liquids": RINGS, "many components": f"{PARAFFINS} {WAXES}"}
    pool = pools.get(family, PARAFFINS).split()
    count = min(int(rng.choice([2, 3, 3, 3, 4, 4, 5, 6, 7, 8, 9, 10])), len(pool))
    if family == "many components":
        count = int(rng.integers(15, 21))
    first = rng.integers(len(pool) - count + 1)
    names = [str(name) for name in rng.permutation(pool[first : first + count + 2])[:count]]
    feed = rng.dirichlet(np.full(count, 2.0))
    q = rng.choice([1.0, 0.0, rng.uniform(0, 1), rng.uniform(-0.3, 1.3)])
    if family == "traces":
        feed[rng.permutation(count)[: max(1, count // 3)]] *= 10 ** rng.uniform(-7, -2)
    if family == "light gas":
        names[0], feed[0] = str(rng.choice(LIGHT_GASES)), rng.uniform(0.005, 0.15)
        q = rng.uniform(0, 0.8)
    if family == "gas over heavy liquids":
        names[0], feed[0] = (
            str(rng.choice(LIGHT_GASES[:3])),
            rng.uniform(0.002, 0.05) * feed[1:].sum(),
        )
    if family == "nearly pure feed":
        feed[rng.integers(count)] = 10 ** rng.uniform(1.5, 4)
    return {"components": names, "feed": feed.tolist(), "q": float(q)}


def _hardware(rng: np.random.Generator, family: str) -> dict[str, Any]:
    return {
        "model": "SRK" if rng.random() < 0.2 else "PR",
        "kij": "auto" if rng.random() < 0.3 else "zero",
        "condenser": "partial" if family in GASSY or rng.random() < 0.2 else "total",
        "murphree": rng.uniform(0.5, 1) if rng.random() < 0.15 else 1.0,
        "feed_entry": "above-stage" if rng.random() < 0.15 else "on-stage",
    }
