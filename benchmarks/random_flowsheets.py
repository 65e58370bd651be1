"""Draw random flowsheets. Each has a solution, because its purities come from a solved one.

Each layout gives its keys at fixed flows, and says which of those specs the purities replace.
"""

from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from random_cases import OLEFINS, PARAFFINS, RINGS

from vminlab import Case, ColumnResult, NoSolutionError, Spec, solve_column
from vminlab.bridge.fluid.mixture import feed_of, mixture_of
from vminlab.errors import Code
from vminlab.ideal import IdealFeed, vmin_points

Keys = dict[str, Any]
HIGHEST = 0.7  # of the lowest critical pressure


class Cut(NamedTuple):
    """A cut between two neighbours has a net flow up, a vapour, and stages above and below."""

    D: float
    VT: float
    above: int
    below: int


class Layout(NamedTuple):
    """A layout is a flowsheet at fixed flows. A purity names a product, a cut and a key."""

    columns: dict[str, Keys]
    feed_stage: int
    streams: list[tuple[str, str, int]]
    replaced: list[Keys]
    purities: list[tuple[str, int, int]]
    kept: tuple[Keys, ...] = ()
    link: tuple[str, str] | None = None


def _flow(product: str, value: float) -> Keys:
    return {"kind": "flow", "product": product, "value": value}


def _reflux(column: str, V: float, D: float) -> Keys:
    return {"kind": "reflux_ratio", "column": column, "value": max(V / D - 1, 0.3)}


def _draw(name: str, stage: int, phase: str = "liquid") -> Keys:
    return {"name": name, "stage": stage, "phase": phase}


def side_strippers(cuts: list[Cut], *_: Any) -> Layout:
    VT = 1.15 * max(cut.VT for cut in cuts) + 0.25 * sum(cut.VT for cut in cuts[:-1])
    columns, streams, stage, draws = dict[str, Keys](), [], 0, []
    specs = [_flow("a.top", cuts[0].D), _reflux("a", VT, cuts[0].D)]
    purities = [("a.top", 0, 1), ("a.bottom", len(cuts) - 1, 0)]
    for k, (upper, lower) in enumerate(pairwise(cuts)):
        name, stage, flow = f"s{k}", stage + upper.above, lower.D - upper.D
        columns[name] = {"stages": upper.below, "condenser": "none"}
        draws.append(_draw(name, stage))
        streams += [(f"a.{name}", name, 1), (f"{name}.top", "a", stage)]
        boilup = {"kind": "boilup_ratio", "column": name, "value": 0.25 * upper.VT / flow}
        specs += [_flow(f"{name}.bottom", flow), boilup]
        purities += [(f"{name}.bottom", k, 0), (f"{name}.bottom", k + 1, 1)]
    main = {"stages": stage + cuts[-1].above + cuts[-1].below, "side_draws": draws}
    return Layout({"a": main, **columns}, stage + cuts[-1].above, streams, specs, purities)


def side_rectifier(cuts: list[Cut], *_: Any) -> Layout:
    (one, two), stage = cuts, cuts[0].above + cuts[0].below
    main = {"stages": stage + two.below, "side_draws": [_draw("up", stage, "vapour")]}
    side, V = two.D - one.D, max(two.VT - one.VT, 0.3 * two.VT)
    return Layout(
        {"a": main, "b": {"stages": two.above, "reboiler": "none"}},
        one.above,
        [("a.up", "b", two.above), ("b.bottom", "a", stage)],
        [
            _flow("a.top", one.D),
            _reflux("a", one.VT, one.D),
            _flow("b.top", side),
            _reflux("b", V, side),
        ],
        [("a.top", 0, 1), ("a.bottom", 1, 0), ("b.top", 0, 0), ("b.top", 1, 1)],
    )


def direct(cuts: list[Cut], *_: Any) -> Layout:
    (one, two), side = cuts, cuts[1].D - cuts[0].D
    return Layout(
        {"a": {"stages": one.above + one.below}, "b": {"stages": two.above + two.below}},
        one.above,
        [("a.bottom", "b", two.above)],
        [
            _flow("a.top", one.D),
            _flow("b.top", side),
            _reflux("a", one.VT, one.D),
            _reflux("b", 0.85 * two.VT, side),
        ],
        [("a.top", 0, 1), ("b.top", 1, 1), ("b.bottom", 1, 0), ("b.top", 0, 0)],
    )


def indirect(cuts: list[Cut], *_: Any) -> Layout:
    one, two = cuts
    return Layout(
        {"a": {"stages": two.above + two.below}, "b": {"stages": one.above + one.below}},
        two.above,
        [("a.top", "b", one.above)],
        [
            _flow("a.top", two.D),
            _flow("b.top", one.D),
            _reflux("a", two.VT, two.D),
            _reflux("b", 0.85 * one.VT, one.D),
        ],
        [("a.bottom", 1, 0), ("b.top", 0, 1), ("b.bottom", 0, 0), ("b.bottom", 1, 1)],
    )


def double_effect(cuts: list[Cut], *_: Any, link: tuple[str, str] = ("a", "b")) -> Layout:
    """Return a direct sequence with a heat link, whose heat suits the column that needs more."""
    layout, (one, two) = direct(cuts), cuts
    D = one.D if link[0] == "a" else two.D - one.D
    specs = [*layout.replaced[:2], _reflux(link[0], 1.3 * max(one.VT, two.VT), D)]
    return layout._replace(replaced=specs, purities=layout.purities[:3], link=link)


def backward_double_effect(cuts: list[Cut], *_: Any) -> Layout:
    return double_effect(cuts, link=("b", "a"))


def prefractionator(cuts: list[Cut], preferred: Cut, _: float = 1.0) -> Layout:
    (one, two), side = cuts, cuts[0].above + cuts[0].below
    main = {"stages": side + two.above + two.below, "side_draws": [_draw("side", side)]}
    VT = max(0.9 * max(one.VT, two.VT), 1.3 * two.D)
    return Layout(
        {"a": {"stages": preferred.above + preferred.below}, "b": main},
        preferred.above,
        [("a.top", "b", one.above), ("a.bottom", "b", side + two.above)],
        [_flow("b.top", one.D), _flow("b.side", two.D - one.D), _reflux("b", VT, one.D)],
        [("b.top", 0, 1), ("b.bottom", 1, 0), ("b.side", 0, 1)],
        (_flow("a.top", preferred.D), _reflux("a", preferred.VT, preferred.D)),
    )


def double_effect_prefractionator(cuts: list[Cut], preferred: Cut, _: float) -> Layout:
    layout, VT = prefractionator(cuts, preferred), 1.2 * max(cut.VT for cut in cuts)
    specs = [*layout.replaced[:2], _reflux("a", VT, preferred.D)]
    return layout._replace(replaced=specs, kept=layout.kept[:1], link=("a", "b"))


def petlyuk(cuts: list[Cut], preferred: Cut, q: float) -> Layout:
    layout, VT = prefractionator(cuts, preferred), 1.1 * max(cut.VT for cut in cuts)
    (_, _, upper), (_, _, lower), (a, b) = *layout.streams, layout.columns.values()
    a |= {"condenser": "none", "reboiler": "none"}
    b["side_draws"] += [_draw("down", upper), _draw("up", lower, "vapour")]
    V = min(preferred.VT, 0.85 * VT)
    return layout._replace(
        streams=[*layout.streams, ("b.down", "a", 1), ("b.up", "a", a["stages"])],
        replaced=[*layout.replaced[:2], _reflux("b", VT, cuts[0].D)],
        kept=(_flow("b.down", max(V - preferred.D, 0.03)), _flow("b.up", max(V - 1 + q, 0.03))),
    )


def pump_around(cuts: list[Cut], *_: Any) -> Layout:
    one = cuts[0]
    main = {"stages": one.above + one.below + 2, "side_draws": [_draw("loop", one.above)]}
    return Layout(
        {"a": main},
        one.above + 2,
        [("a.loop", "a", one.above - 2)],
        [_flow("a.top", one.D), _reflux("a", 0.9 * one.VT, one.D)],
        [("a.top", 0, 1), ("a.bottom", 0, 0)],
        (_flow("a.loop", one.VT),),
    )


# Each with the number of its cuts.
LAYOUTS = (
    (side_strippers, 2),
    (side_rectifier, 2),
    (direct, 2),
    (indirect, 2),
    (prefractionator, 2),
    (petlyuk, 2),
    (double_effect, 2),
    (backward_double_effect, 2),
    (double_effect_prefractionator, 2),
    (side_strippers, 3),
    (pump_around, 2),
)


def draw(seed: int) -> tuple[Case, ColumnResult]:
    rng, (lay_out, count) = np.random.default_rng([seed, 5]), LAYOUTS[seed % len(LAYOUTS)]
    case, highest = _feed(rng, count)
    feed = feed_of(case, mixture_of(case))
    points, order = vmin_points(IdealFeed(feed.K, feed.z, feed.q)), np.argsort(-feed.K)
    keys, length = np.sort(rng.permutation(len(order) - 1)[:count]), rng.uniform(0.4, 1.1)

    def cut(light: int, heavy: int) -> Cut:
        point = points[chr(65 + light) + chr(65 + heavy)]
        Nmin = np.log(1e4) / np.log(feed.K[order[light]] / feed.K[order[heavy]])
        above, below = np.clip(Nmin * length * rng.uniform(0.7, 1.3, 2), 4, 45).astype(int).tolist()
        D = point.D + feed.z.min() * rng.uniform(-0.02, 0.02)
        return Cut(float(D), float(point.VT * rng.uniform(1.1, 1.6)), above, below)

    layout = lay_out([cut(k, k + 1) for k in keys], cut(keys[0], keys[-1] + 1), feed.q)
    known = _solved(case, layout, highest)
    outlets = {**known.products, **known.streams}
    specs = [
        Spec("x", float(outlets[name].x[k]), k, product=name)
        for name, place, side in layout.purities
        for k in [int(order[keys[place] + side])]
    ]
    return replace(known.case, specs=(*specs, *known.case.specs[len(specs) :])), known


def _feed(rng: np.random.Generator, cuts: int) -> tuple[Case, float]:
    pool = str(rng.choice([PARAFFINS, RINGS, OLEFINS])).split()
    count = cuts + int(rng.choice([1, 1, 1, 2, 3]))
    first = rng.integers(len(pool) - count + 1)
    keys = {
        "components": [str(name) for name in rng.permutation(pool[first:][: count + 1])[:count]],
        "feed": rng.dirichlet(np.full(count, 4.0)).tolist(),
        "q": float(rng.choice([1.0, rng.uniform(0.3, 1)])),
        "model": "SRK" if rng.random() < 0.2 else "PR",
    }
    case = Case.from_dict({**keys, "pressure": "1 bar"})
    critical = min(each.Pc for each in mixture_of(case).record.components)
    return case.copy_with(pressure=critical * np.exp(rng.uniform(-4.5, -2))), HIGHEST * critical


def _solved(case: Case, layout: Layout, highest: float) -> ColumnResult:
    """Solve a layout at its flows. Double a heat link's pressure until the link works."""
    pressures = dict.fromkeys(layout.columns, case.pressure)
    while layout.link:
        source = layout.link[0]
        pressures[source] = min(2 * pressures[source], highest)
        try:
            return _at(case, layout, pressures)
        except NoSolutionError as error:
            if error.code != Code.TEMPERATURE_CROSS or pressures[source] == highest:
                raise
    return _at(case, layout, pressures)


def _at(case: Case, layout: Layout, pressures: dict[str, float]) -> ColumnResult:
    feed = {"feed": list(case.feed), "feed_rate": "100 kmol/h", "q": case.q}
    keys = {
        "components": list(case.names),
        "model": case.model,
        "feeds": [{**feed, "column": "a", "feed_stage": layout.feed_stage}],
        "columns": {
            k: {**own, "pressure": f"{pressures[k]} Pa"} for k, own in layout.columns.items()
        },
        "streams": [
            {"from": source, "to": to, "stage": stage}
            | ({"duty": "-30 kW"} if source == "a.loop" else {})
            for source, to, stage in layout.streams
        ],
        "heat_links": [dict(zip(("from", "to"), layout.link, strict=True))] if layout.link else [],
        "specs": [*layout.replaced, *layout.kept],
    }
    return solve_column(Case.from_dict(keys))
