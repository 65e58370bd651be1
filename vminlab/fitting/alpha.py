"""The five methods that choose one α for a whole diagram."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.mixture import Mixture, feed_of
from vminlab.bridge.points.locate import (
    RealPoints,
    feed_stage_alpha,
    locate_points,
    relative_volatility,
)
from vminlab.bridge.points.sharp_splits import by_volatility, preferred_split, sharp_splits
from vminlab.case.cuts import keys_among
from vminlab.case.model import Case
from vminlab.errors import Caution, Code, NoSolutionError
from vminlab.result import Progress
from vminlab.result.arrays import Array
from vminlab.result.wording import choose, counted, listed

if TYPE_CHECKING:
    from vminlab.fitting.alpha_regression import AlphaRegression
    from vminlab.tables.simulator_runs import ReferenceRun

Method = Literal["feed-stage", "feed-flash", "geometric-mean", "least-squares", "minimax"]
DEFAULT_METHOD: Method = "feed-stage"
METHODS: dict[Method, str] = {  # with their other spellings
    "feed-stage": "",
    "feed-flash": "flash",
    "geometric-mean": "geometric geomean",
    "least-squares": "lsq leastsquare",
    "minimax": "minmax",
}
FITTED_METHODS: tuple[Method, ...] = ("least-squares", "minimax")


@dataclass(frozen=True, eq=False)
class AlphaChoice:
    """α relative to the heaviest component, with a phrase that names its `source`."""

    alpha: Array
    source: str
    warnings: tuple[str, ...] = ()


def method_named(name: object) -> Method:
    """Return the method that the user's text spells, or raise InputError."""
    return choose(name, METHODS, "The method for α")


def choose_alpha(
    method: Method,
    case: Case,
    mixture: Mixture,
    real: RealPoints | None = None,
    progress: Progress | None = None,
) -> AlphaChoice:
    """Find α by one method. Columns that the diagram `real` already holds are not solved again."""
    if method not in FITTED_METHODS:
        if real:
            return read_alpha(method, case, real.feed, real.columns.get(real.preferred))
        feed = feed_of(case, mixture)
        preferred = None if method == "feed-flash" else solve_preferred_split(case, mixture, feed)
        return read_alpha(method, case, feed, preferred)
    from vminlab.fitting.alpha_regression import solve_fitting_runs

    real = real or locate_points(case, mixture, progress)
    solved = solve_fitting_runs(case, mixture, real, progress)
    regression = start_regression(case, real.feed, real.columns.get(real.preferred), solved.runs)
    choice = regress_alpha(method, regression)
    return replace(choice, warnings=solved.warnings + choice.warnings)


def solve_preferred_split(case: Case, mixture: Mixture, feed: Feed) -> ColumnResult | None:
    """Solve the sharp split between the top and the bottom product, or return None if it fails."""
    specs = sharp_splits(case, feed)[preferred_split(case, feed)]
    try:
        return simulate(case.copy_with(specs=specs), mixture)
    except NoSolutionError:
        return None


def read_alpha(
    method: Method, case: Case, feed: Feed, preferred: ColumnResult | None
) -> AlphaChoice:
    """Take α from the K-values of the feed's flash, or of the column at the preferred split."""
    flash = AlphaChoice(relative_volatility(feed.K), "the feed's flash")
    if method == "feed-flash":
        return flash
    if preferred is None:
        text = "No column makes the preferred split, so α comes from the feed's flash."
        return replace(flash, warnings=(Caution(text, Code.ESTIMATED_DATA),))
    point = f"P_{preferred_split(case, feed)}"
    if method == "feed-stage":
        alpha = feed_stage_alpha(preferred)
        source = f"the feed stage of {point}"
    else:
        alpha = relative_volatility(np.sqrt(preferred.profile.K[0] * preferred.profile.K[-1]))
        source = f"the geometric mean of the top and the bottom of {point}"
    order = by_volatility(case, alpha)
    if _keys_agree(case, order, by_volatility(case, feed.K)):
        return AlphaChoice(alpha, source)
    text = (
        f"α from {source} puts the components in another order than the feed's flash does: "
        f"{' > '.join(case.names[k] for k in order)}. No constant α describes this mixture."
    )
    return AlphaChoice(alpha, source, (Caution(text, Code.VOLATILITY_ORDER),))


def start_regression(
    case: Case, feed: Feed, preferred: ColumnResult | None, runs: list[ReferenceRun]
) -> AlphaRegression:
    """Set up a fit to the runs. It starts from feed-stage α, if that α keeps the feed's order."""
    from vminlab.fitting.alpha_regression import AlphaRegression

    start = read_alpha("feed-stage", case, feed, preferred)
    alpha = relative_volatility(feed.K) if start.warnings else start.alpha
    return AlphaRegression(case, feed.q, runs, alpha)


def regress_alpha(method: Method, regression: AlphaRegression) -> AlphaChoice:
    """Fit α by least squares or by minimax, and warn if the runs leave some α undetermined."""
    alpha = regression.minimax() if method == "minimax" else regression.least_squares()
    source = f"a {method} fit to {counted(len(regression.runs), 'runs')}"
    names = regression.case.names
    pairs = [f"{names[i]}/{names[j]}" for i, j in regression.undetermined_pairs()]
    if not pairs:
        return AlphaChoice(alpha, source)
    text = (
        f"The runs hardly depend on α of {listed(pairs, 'and')}, so do not trust its fitted value. "
        "Add a run with a sharp split between those two components."
    )
    return AlphaChoice(alpha, source, (Caution(text, Code.LOOSE_SPECS),))


def _keys_agree(case: Case, order: list[int], other: list[int]) -> bool:
    """Tell whether each key has the same lighter components in both orders of volatility."""
    keys = keys_among(case, order)
    return all(set(order[: order.index(k)]) == set(other[: other.index(k)]) for k in keys)
