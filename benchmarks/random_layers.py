"""Draw random columns with two liquids, with and without a decanter, under the default model.

Each is solved at ratios that always have a solution, and then asked for by its own purities.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from vminlab import Case, ColumnResult, NoSolutionError, Spec, solve_column
from vminlab.case.flowsheet import column_of
from vminlab.case.specs import RATIO_KINDS

Keys = dict[str, Any]

HYDROCARBONS = (
    "butane",
    "pentane",
    "hexane",
    "benzene",
    "cyclohexane",
    "heptane",
    "toluene",
    "octane",
    "ethylbenzene",
    "nonane",
    "decane",
)
SOLVENTS = (
    "1-butanol",
    "isobutanol",
    "1-pentanol",
    "1-hexanol",
    "cyclohexanol",
    "ethyl acetate",
    "propyl acetate",
    "butyl acetate",
    "methyl methacrylate",
    "2-butanone",
    "3-pentanone",
    "4-methyl-2-pentanone",
    "cyclohexanone",
    "dichloromethane",
    "chloroform",
    "1,2-dichloroethane",
    "chlorobenzene",
    "diisopropyl ether",
    "furfural",
    "aniline",
    "toluene",
    "heptane",
)
COSOLVENTS = ("methanol", "ethanol", "2-propanol", "1-propanol", "acetone")
ALKANES = ("hexane", "cyclohexane", "heptane", "octane", "nonane", "decane")
ENTRAINED = (
    ("ethanol", "cyclohexane"),
    ("ethanol", "benzene"),
    ("ethanol", "hexane"),
    ("2-propanol", "cyclohexane"),
    ("2-propanol", "benzene"),
)
SHARPEST = 1e-8  # the least impurity that is asked for
IMPURE = 0.2  # and the most
ONE_LIQUID = "This column has one liquid throughout."


def draw(seed: int) -> tuple[Case, ColumnResult]:
    rng = np.random.default_rng([seed, 6])
    known = solve_column(Case.from_dict(FAMILIES[seed % len(FAMILIES)](rng)))
    if not _has_two_liquids(known):
        raise NoSolutionError(ONE_LIQUID)
    return replace(known.case, specs=tuple(_other_specs(known, rng))), known


def _has_two_liquids(column: ColumnResult) -> bool:
    streams = column.products | column.streams
    return (
        any(shell.profile.second_liquid.any() for shell in column.shells.values())
        or any(stream.second_liquid for stream in streams.values())
        or any(stream.flow for name, stream in streams.items() if name.endswith("water"))
    )


def _other_specs(column: ColumnResult, rng: Generator) -> Iterator[Spec]:
    """Yield an impurity, a duty or a flow of the solved column in place of each ratio spec."""
    case, streams = column.case, column.products | column.streams
    for spec in case.specs:
        name = column_of(case, spec)
        prefix = f"{name}." if name else ""
        is_bottom = spec.kind == "boilup_ratio" or case.reboiler == "none"
        product = prefix + ("bottom" if is_bottom else "top")
        x = streams[product].x
        impurities = np.flatnonzero((x > SHARPEST) & (x < IMPURE))
        if not is_bottom:
            impurities = impurities[(impurities > 0) & (len(x) > 2)]
        chance = rng.random()
        if spec.kind not in RATIO_KINDS or not spec.value:
            yield spec
        elif chance < 0.7 and len(impurities):
            k = int(rng.choice(impurities))
            yield Spec("x", float(x[k]), k, product=product)
        elif spec.kind == "boilup_ratio":
            yield Spec("Q_reboiler", column.shells[name].Q_reboiler, column=name or None)
        else:
            yield Spec("flow", streams[product].flow, product=product)


def _between(rng: Generator, low: float, high: float) -> float:
    """Return a random number between two others, uniform in its logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _some(rng: Generator, pool: tuple[str, ...], least: int, most: int) -> list[str]:
    chosen = rng.choice(len(pool), rng.integers(least, most + 1), replace=False)
    return [pool[k] for k in sorted(chosen)]


def _column(rng: Generator, first: str, share: float, others: list[str]) -> Keys:
    """Return the keys of a column whose feed holds a `share` of the first component."""
    stages = int(rng.integers(6, 41))
    return {
        "components": [first, *others],
        "feed": [share, *((1 - share) * rng.dirichlet(np.full(len(others), 3.0))).tolist()],
        "q": float(rng.choice([1.0, 1.0, rng.uniform(0.3, 1.1)])),
        "pressure": f"{_between(rng, 0.7, 3)} bar",
        "stages": stages,
        "feed_stage": max(2, round(stages * rng.uniform(0.2, 0.7))),
        "murphree": rng.uniform(0.5, 1) if rng.random() < 0.15 else 1.0,
        "specs": [
            f"reflux_ratio={_between(rng, 0.5, 5)}",
            f"boilup_ratio={_between(rng, 0.5, 4)}",
        ],
    }


def _decanter(rng: Generator) -> Keys:
    if rng.random() < 0.5:
        return {"decanter": True}
    return {"decanter": True, "reflux_temperature": f"{rng.uniform(25, 50)} C"}


def _wet_hydrocarbons(rng: Generator) -> Keys:
    return _column(rng, "water", _between(rng, 0.005, 0.3), _some(rng, HYDROCARBONS, 2, 5))


def _decanted_hydrocarbons(rng: Generator) -> Keys:
    return _wet_hydrocarbons(rng) | _decanter(rng)


def _wet_solvents(rng: Generator) -> Keys:
    others = _some(rng, SOLVENTS, 1, 2) + _some(rng, COSOLVENTS, 0, 1)
    return _column(rng, "water", rng.uniform(0.1, 0.9), others)


def _decanted_solvents(rng: Generator) -> Keys:
    keys = _column(rng, "water", rng.uniform(0.05, 0.5), _some(rng, SOLVENTS, 1, 3))
    return keys | _decanter(rng)


def _methanol_with_alkanes(rng: Generator) -> Keys:
    keys = _column(rng, "methanol", rng.uniform(0.1, 0.7), _some(rng, ALKANES, 1, 3))
    if rng.random() < 0.5:
        return keys | {"pressure": f"{_between(rng, 0.2, 0.7)} bar"}
    return keys | {"decanter": True, "reflux_temperature": f"{rng.uniform(10, 30)} C"}


def _steam_stripped(rng: Generator) -> Keys:
    oils = [*_some(rng, HYDROCARBONS[1:], 2, 4), "dodecane", "hexadecane"]
    stages = int(rng.integers(8, 31))
    oil = {
        "feed": [0, *rng.dirichlet(np.full(len(oils), 3.0)).tolist()],
        "feed_rate": "100 kmol/h",
        "feed_stage": stages - int(rng.integers(2, 6)),
        "q": rng.uniform(0.2, 0.7),
    }
    steam = {
        "feed": [1] + [0] * len(oils),
        "feed_rate": f"{_between(rng, 3, 40)} kmol/h",
        "feed_stage": stages,
        "feed_temperature": f"{rng.uniform(180, 300)} C",
    }
    keys = {
        "components": ["water", *oils],
        "feeds": [oil, steam],
        "pressure": f"{rng.uniform(1.1, 3)} bar",
        "stages": stages,
        "reboiler": "none",
        "specs": [f"reflux_ratio={_between(rng, 0.3, 3)}"],
    }
    if rng.random() < 0.25:
        return keys | {"decanter": True, "condenser": "partial"}
    return keys | _decanter(rng)


def _drier(rng: Generator) -> Keys:
    """Return the keys of a column that dries a solvent, and returns all of the solvent's layer."""
    keys = _column(rng, "water", _between(rng, 0.01, 0.5), _some(rng, SOLVENTS, 1, 1))
    return keys | {
        **_decanter(rng),
        "q": 1.0,
        "feed_stage": ("condenser", 1, 2)[rng.integers(3)],
        "specs": ["flow:top=0", f"boilup_ratio={_between(rng, 1.2, 4)}"],
    }


def _water_stripper(rng: Generator) -> Keys:
    """Return the keys of a column that strips solvents from water, and returns all the water."""
    keys = _column(rng, "water", 1 - _between(rng, 0.003, 0.08), _some(rng, SOLVENTS, 1, 2))
    return keys | {
        **_decanter(rng),
        "q": 1.0,
        "feed_stage": 1,
        "streams": [{"from": "water", "stage": 1}],
        "specs": ["reflux_ratio=0", f"boilup_ratio={_between(rng, 0.05, 0.3)}"],
    }


def _two_strippers(rng: Generator) -> Keys:
    water = rng.uniform(0.6, 0.9)
    return {
        "components": ["water", *_some(rng, SOLVENTS, 1, 1)],
        "pressure": f"{_between(rng, 0.7, 2)} bar",
        "feeds": [
            {
                "feed": [water, 1 - water],
                "feed_rate": "100 kmol/h",
                "column": "dry",
                "feed_stage": "condenser",
            }
        ],
        "columns": {
            "wet": {"stages": int(rng.integers(4, 13)), "condenser": "none"},
            "dry": {"stages": int(rng.integers(4, 16)), **_decanter(rng)},
        },
        "streams": [
            {"from": "wet.top", "to": "dry", "stage": "condenser"},
            {"from": "dry.water", "to": "wet", "stage": 1},
        ],
        "specs": [
            "flow:dry.top=0",
            {"kind": "boilup_ratio", "column": "wet", "value": _between(rng, 0.25, 0.6)},
            {"kind": "boilup_ratio", "column": "dry", "value": _between(rng, 0.5, 4)},
        ],
    }


def _entrained(rng: Generator) -> Keys:
    """Return the keys of two columns that dry an alcohol with an entrainer, and recover it."""
    water, stages = rng.uniform(0.1, 0.3), int(rng.integers(15, 36))
    wet = {"feed": [water, 1 - water, 0], "feed_rate": "100 kmol/h", "feed_stage": stages // 4}
    make_up = {"feed": [0, 0, 1], "feed_rate": f"{_between(rng, 0.005, 0.5)} kmol/h"}
    recovery = int(rng.integers(10, 25))
    return {
        "components": ["water", *ENTRAINED[rng.integers(len(ENTRAINED))]],
        "feeds": [wet | {"column": "dry"}, make_up | {"column": "dry", "feed_stage": 1}],
        "pressure": f"{rng.uniform(1, 2)} bar",
        "columns": {"dry": {"stages": stages, **_decanter(rng)}, "wet": {"stages": recovery}},
        "streams": [
            {"from": "dry.water", "to": "wet", "stage": recovery // 2},
            {"from": "wet.top", "to": "dry", "stage": stages // 4},
        ],
        "specs": [
            "flow:dry.top=0",
            {"kind": "boilup_ratio", "column": "dry", "value": _between(rng, 2, 6)},
            {"kind": "reflux_ratio", "column": "wet", "value": _between(rng, 0.5, 3)},
            f"x:wet.bottom:water={1 - _between(rng, 1e-4, 1e-2)}",
        ],
    }


FAMILIES: tuple[Callable[[Generator], Keys], ...] = (
    _wet_hydrocarbons,
    _decanted_hydrocarbons,
    _wet_solvents,
    _decanted_solvents,
    _methanol_with_alkanes,
    _steam_stripped,
    _drier,
    _water_stripper,
    _two_strippers,
    _entrained,
)
