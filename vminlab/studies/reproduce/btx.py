"""Table 3 and Figures 8 and 9 of the multi-effect paper: benzene, toluene and m-xylene."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from vminlab.bridge.fluid.mixture import feed_of, mixture_of
from vminlab.bridge.points.locate import relative_volatility
from vminlab.case.model import Case, Model
from vminlab.case.names import find_component
from vminlab.data import multi_effect as paper
from vminlab.ideal.arrangements.multi_effect import SCHEMES, design
from vminlab.ideal.arrangements.products import products_of_feed
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.result import Progress, Result
from vminlab.result.arrays import Array
from vminlab.studies.arrangements import Arrangements, rank_arrangements

MODELS: tuple[Model, ...] = ("PR", "Raoult")
ALPHA_ROUNDING, V_ROUNDING = 0.005, 0.0005  # half of the last printed digit


@dataclass(frozen=True, eq=False)
class Row:
    """One figure, computed with the paper's α.

    It is `reproduced` if it has the printed case, and an α that rounds to the printed one gives
    the printed V.
    """

    figure: str
    arrangement: str
    feed: tuple[float, ...]
    V: float | None
    case: int | None
    V_paper: float | None
    case_paper: int
    reproduced: bool
    study: Arrangements = field(repr=False)


@dataclass(frozen=True, eq=False)
class Volatilities:
    """α at the equimolar bubble point at 1 and at 6 bar, and what PF then needs."""

    alpha_lp: Array
    alpha_hp: Array
    V_PF: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Btx(Result):
    """`alpha` holds the paper's volatilities, and those of our own models."""

    kind = "btx"

    rows: tuple[Row, ...]
    alpha: dict[str, Volatilities]
    misprint: str


def reproduce_btx(progress: Progress | None = None) -> Btx:
    """Compute the four figures from the paper's α, and α itself from the components."""
    alpha = {"paper": _with_PF(np.array(paper.BTX_ALPHA_LOW), np.array(paper.BTX_ALPHA_HIGH))}
    components = tuple(map(find_component, paper.BTX))
    for done, model in enumerate(MODELS):
        if progress:
            progress(done, len(MODELS))
        case = Case(
            components=components,
            feed=(1 / 3,) * 3,
            pressure=paper.BTX_LOW,
            model=model,
            kij="zero",
        )
        low, high = (
            relative_volatility(feed_of(replace(case, pressure=P), mixture_of(case)).K)
            for P in (paper.BTX_LOW, paper.BTX_HIGH)
        )
        alpha[model] = _with_PF(low, high)
    return Btx(rows=tuple(map(_row, paper.BTX_FIGURES)), alpha=alpha, misprint=paper.BTX_MISPRINT)


def _with_PF(low: Array, high: Array) -> Volatilities:
    study = rank_arrangements(low, (1, 1, 1), alpha_hp=high)
    return Volatilities(low, high, study.arrangements["PF"].V)


def _row(printed: paper.BtxFigure) -> Row:
    low, high = _table_3(printed.scheme)
    study = rank_arrangements(low, printed.feed, alpha_hp=high)
    ours, spread = study.arrangements[printed.scheme], _within_rounding(printed)
    reproduced = ours.case == printed.case and (
        printed.V is None or min(spread) - V_ROUNDING <= printed.V <= max(spread) + V_ROUNDING
    )
    return Row(
        printed.figure, printed.scheme, tuple(study.feed.tolist()), ours.V, ours.case,
        printed.V, printed.case, reproduced, study,
    )  # fmt: skip


def _table_3(scheme: str, shifts: Sequence[float] = (0, 0, 0, 0)) -> tuple[Array, Array]:
    """α at the low and at the high pressure, from the scheme's four figures plus `shifts`."""
    forward = SCHEMES[scheme].heat == "forward"
    prefractionator = paper.BTX_ALPHA_HIGH if forward else paper.BTX_ALPHA_LOW
    AC, BC, upper, lower = np.add((*prefractionator[:2], *paper.BTX_MAIN_COLUMN[scheme]), shifts)
    first, main = np.array([AC, BC, 1.0]), np.array([upper * lower, lower, 1.0])
    return (main, first) if forward else (first, main)


def _within_rounding(printed: paper.BtxFigure) -> list[float]:
    """V at each extreme of the volatilities that round to the printed ones."""
    scheme = SCHEMES[printed.scheme]
    products = products_of_feed(IdealFeed(paper.BTX_ALPHA_LOW, printed.feed))
    found = []
    for shifts in product((-ALPHA_ROUNDING, ALPHA_ROUNDING), repeat=4):
        low, high = _table_3(printed.scheme, shifts)
        alpha = dict.fromkeys(scheme.sections, low) | dict.fromkeys(scheme.high, high)
        found.append(design(scheme, products, 1.0, alpha).V)
    return found
