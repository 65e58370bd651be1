"""Draw random wall columns. Each has a solution, because its specs come from a solved column."""

from dataclasses import replace

import numpy as np
from random_cases import OLEFINS, PARAFFINS, RINGS

from vminlab import Case, ColumnResult, Spec, solve_column
from vminlab.bridge.fluid.mixture import feed_of, mixture_of
from vminlab.case.columns import SideDraw, Wall
from vminlab.case.specs import SPLIT_KINDS
from vminlab.ideal import IdealFeed, vmin_points

PRODUCTS = ("top", "side", "bottom")
SHARPEST = 1e-8


def draw(seed: int) -> tuple[Case, ColumnResult]:
    known = solve_column(wall_at_flows(seed))
    return by_purities(known, seed), known


def draw_with_free_splits(seed: int) -> tuple[Case, ColumnResult]:
    case, known = draw(seed)
    return replace(case, specs=case.specs[:-2]), known


def wall_at_flows(seed: int) -> Case:
    """Return a wall with three to five components, at flows and splits near the Vmin diagram's."""
    rng = np.random.default_rng([seed, 2])
    pool, count = (PARAFFINS, RINGS, OLEFINS)[seed % 3].split(), int(rng.choice([3, 3, 3, 4, 5]))
    first = rng.integers(len(pool) - count + 1)
    keys = {
        "components": [str(name) for name in rng.permutation(pool[first:][: count + 1])[:count]],
        "feed": rng.dirichlet(np.full(count, 3.0)).tolist(),
        "q": float(rng.choice([1.0, rng.uniform(0, 1)])),
        "model": "SRK" if rng.random() < 0.2 else "PR",
        "murphree": rng.uniform(0.6, 1) if rng.random() < 0.15 else 1.0,
    }
    case = Case.from_dict({**keys, "pressure": "1 bar"})
    pressure = min(c.Pc for c in mixture_of(case).record.components) * np.exp(rng.uniform(-4, -1))
    drop = pressure * rng.uniform(0, 0.1) * (rng.random() < 0.2)
    case = case.copy_with(pressure=float(pressure), pressure_drop=float(drop))

    feed = feed_of(case, mixture_of(case))
    points, order = vmin_points(IdealFeed(feed.K, feed.z, feed.q)), np.argsort(-feed.K)
    upper, lower = np.sort(rng.permutation(count - 1)[:2])  # the two cuts' light keys
    names = [chr(65 + i) + chr(66 + j) for i, j in ((upper, upper), (lower, lower), (upper, lower))]
    high, low, preferred = (points[name] for name in names)
    flows = np.diff([0, high.D, low.D]) * rng.uniform(0.97, 1.01, 2)
    VT = max(high.VT, low.VT) * rng.uniform(1.1, 1.7)
    V_wall = min(preferred.VT * rng.uniform(1.1, 1.4), 0.9 * VT)
    D_wall = preferred.D + flows[1] * rng.uniform(-0.1, 0.1)
    splits = (V_wall - D_wall) / (VT - flows[0]), (V_wall - 1 + feed.q) / (VT - 1 + feed.q)
    Nmin = np.log(1e4) / np.log(
        feed.K[order[[upper, lower]]] / feed.K[order[[upper + 1, lower + 1]]]
    )
    sections = np.repeat(Nmin, 2) * rng.uniform(0.4, 1.3) * rng.uniform(0.7, 1.3, 4)
    above, draw, last, stages = np.clip(sections, 3, 45).astype(int).cumsum().tolist()
    specs = (
        Spec("reflux_ratio", VT / flows[0] - 1),
        *(Spec("flow", flow, product=name) for name, flow in zip(PRODUCTS, flows, strict=False)),
        *map(Spec, SPLIT_KINDS, np.clip(splits, 0.05, 0.9).tolist()),
    )
    return case.copy_with(
        stages=stages,
        feed_stage=above + round((last - above) * rng.uniform(0.35, 0.65)),
        wall=Wall(above + 1, last),
        side_draws=(SideDraw("side", draw),),
        specs=specs,
    )


def by_purities(column: ColumnResult, seed: int) -> Case:
    """Return the wall's case with a purity spec on each product, in place of its flows."""
    rng, specs = np.random.default_rng([seed, 3]), []
    for name in PRODUCTS:
        x = column.products[name].x
        main, impurity = np.argsort(-x)[:2].tolist()
        is_by_impurity = x[main] > 1 - SHARPEST or (name != "side" and rng.random() < 0.5)
        component = impurity if is_by_impurity else main
        specs.append(Spec("x", float(x[component]), component, product=name))
    return replace(column.case, specs=(*specs, *column.case.specs[-2:]))
