"""The ways to choose one α for a whole diagram."""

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
from vminlab.case.model import Case
from vminlab.case.products import keys_among
from vminlab.errors import NoSolutionError
from vminlab.result import Progress
from vminlab.result.arrays import Array
from vminlab.result.wording import choose, listed

if TYPE_CHECKING:
    from vminlab.fitting.alpha.regression import Regression
    from vminlab.reading.runs import Run

Method = Literal["feed-stage", "feed-flash", "geometric-mean", "least-squares", "minimax"]
DEFAULT: Method = "feed-stage"
METHODS: dict[Method, str] = {
    "feed-stage": "",
    "feed-flash": "flash",
    "geometric-mean": "geometric geomean",
    "least-squares": "lsq leastsquare",
    "minimax": "minmax",
}
FITTED: tuple[Method, ...] = ("least-squares", "minimax")


@dataclass(frozen=True, eq=False)
class Choice:
    """α relative to the heaviest component, and where it comes from, as a phrase."""

    alpha: Array
    source: str
    warnings: tuple[str, ...] = ()


def method_named(name: object) -> Method:
    return choose(name, METHODS, "The method for α")


def choose_alpha(
    method: Method,
    case: Case,
    mixture: Mixture,
    real: RealPoints | None = None,
    progress: Progress | None = None,
) -> Choice:
    """α by one method. It solves only the columns that it needs and that `real` does not hold."""
    if method not in FITTED:
        if real:
            return read_alpha(method, case, real.feed, real.columns.get(real.preferred))
        feed = feed_of(case, mixture)
        preferred = None if method == "feed-flash" else preferred_column(case, mixture, feed)
        return read_alpha(method, case, feed, preferred)
    from vminlab.fitting.alpha.choice_of_runs import fitting_runs

    real = real or locate_points(case, mixture, progress)
    solved = fitting_runs(case, mixture, real, progress)
    fit = regression_for(case, real.feed, real.columns.get(real.preferred), solved.runs)
    choice = fitted_alpha(method, fit)
    return replace(choice, warnings=solved.warnings + choice.warnings)


def preferred_column(case: Case, mixture: Mixture, feed: Feed) -> ColumnResult | None:
    """The sharp split between the top and the bottom product, if it can be made."""
    specs = sharp_splits(case, feed)[preferred_split(case, feed)]
    try:
        return simulate(replace(case, specs=specs), mixture)
    except NoSolutionError:
        return None


def read_alpha(method: Method, case: Case, feed: Feed, preferred: ColumnResult | None) -> Choice:
    """α from the K-values of the feed's flash or of the preferred split."""
    flash = Choice(relative_volatility(feed.K), "the feed's flash")
    if method == "feed-flash":
        return flash
    if preferred is None:
        warning = "There is no preferred split, so α comes from the feed's flash."
        return replace(flash, warnings=(warning,))
    point = f"P_{preferred_split(case, feed)}"
    if method == "feed-stage":
        alpha, source = feed_stage_alpha(preferred), f"the feed stage of {point}"
    else:
        alpha = relative_volatility(np.sqrt(preferred.profile.K[0] * preferred.profile.K[-1]))
        source = f"the geometric mean of the top and the bottom of {point}"
    order = by_volatility(case, alpha)
    if _same_sides(case, order, by_volatility(case, feed.K)):
        return Choice(alpha, source)
    warning = (
        f"α from {source} ranks the components otherwise than the feed's flash: "
        f"{' > '.join(case.names[k] for k in order)}. No constant α describes this mixture."
    )
    return Choice(alpha, source, (warning,))


def regression_for(
    case: Case, feed: Feed, preferred: ColumnResult | None, runs: list[Run]
) -> Regression:
    """The fit to these runs. It starts from the feed stage, if that keeps the feed's order."""
    from vminlab.fitting.alpha.regression import Regression

    start = read_alpha("feed-stage", case, feed, preferred)
    return Regression(
        case, feed.q, runs, relative_volatility(feed.K) if start.warnings else start.alpha
    )


def fitted_alpha(method: Method, fit: Regression) -> Choice:
    """α by least squares or minimax."""
    alpha = fit.minimax() if method == "minimax" else fit.least_squares()
    source = f"a {method} fit to {len(fit.runs)} run{'s' * (len(fit.runs) > 1)}"
    pairs = [f"{fit.case.names[i]}/{fit.case.names[j]}" for i, j in fit.open_pairs()]
    if not pairs:
        return Choice(alpha, source)
    warning = (
        f"The runs hardly fix α of {listed(pairs, 'and')}, so do not trust its fitted value. "
        "Add a run with a sharp split between the two."
    )
    return Choice(alpha, source, (warning,))


def _same_sides(case: Case, order: list[int], other: list[int]) -> bool:
    """Whether each key has the same components above it."""
    keys = keys_among(case, order)
    return all(set(order[: order.index(k)]) == set(other[: other.index(k)]) for k in keys)
