"""One sharp split of a real mixture: its specs, its column, or why it has none."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column.diagnosis import NegativeFlowError
from vminlab.bridge.column_result import ColumnResult
from vminlab.bridge.fluid.azeotrope import least_alpha
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.flash import SupercriticalError
from vminlab.bridge.mixture import Mixture
from vminlab.bridge.nonideal import azeotropes_in
from vminlab.bridge.pinch import until_pinched
from vminlab.bridge.simulate import simulate
from vminlab.bridge.translate import letters_of
from vminlab.case.model import Case
from vminlab.case.products import cuts_in_order, point_keys, preferred_keys
from vminlab.errors import InputError, NoSolutionError, TooFewStagesError
from vminlab.ideal import IdealFeed, solve_specs, vmin_points
from vminlab.specs import Spec

# The share of a key that an ε purity may let into the wrong product, for a split to be sharp.
LEAST_LOSS_LIMIT, GREATEST_LOSS_LIMIT = 0.05, 0.5
SHORT_TRY = 60  # Newton steps
TIGHTER = (1e-2, 1e-4)  # times ε, for a split that needs no reflux at ε
NEARLY_AZEOTROPIC = 1.05


class Missing(NamedTuple):
    """Why a diagram goes on without a point.

    It is `proven` not to exist, or else was not found. An `easy` one needs no reflux or no boil-up.
    """

    reason: str
    proven: bool
    easy: bool = False


def by_volatility(case: Case, K: Array) -> list[int]:
    """The positions of the components that are in the feed, lightest first."""
    return [k for k in np.argsort(-K, kind="stable").tolist() if case.feed[k] > 0]


def sharp_splits(case: Case, feed: Feed) -> dict[str, tuple[Spec, Spec]]:
    """Each point's specs: the light key at ε in the bottoms and the heavy key at ε on top."""
    letters, epsilon = letters_of(feed.K), case.epsilon
    ideal = vmin_points(IdealFeed(feed.K, feed.z, feed.q))
    splits = {}
    for light, heavy in point_keys(cuts_in_order(case, by_volatility(case, feed.K))):
        name = letters[light] + letters[heavy]
        if name not in ideal:
            raise InputError(
                "Two components have the same volatility, so no column separates them. "
                "List them as one."
            )
        D = ideal[name].D
        if epsilon * max((1 - D) / case.feed[light], D / case.feed[heavy]) <= _loss_limit(epsilon):
            splits[name] = Spec("x_bottom", epsilon, light), Spec("x_top", epsilon, heavy)
        else:
            splits[name] = Spec("recovery", 1 - epsilon, light), Spec("recovery", epsilon, heavy)
    return splits


def preferred_split(case: Case, feed: Feed) -> str:
    """The name of the split between the top and the bottom product, among `sharp_splits`."""
    keys = preferred_keys(cuts_in_order(case, by_volatility(case, feed.K)))
    return "".join(letters_of(feed.K)[k] for k in keys)


def sharp_column(case: Case, mixture: Mixture, feed: Feed, name: str) -> ColumnResult | Missing:
    """The column of the point whose specs the case holds, or why there is none.

    A failure that nothing explains is raised.
    """
    for epsilon in (case.epsilon, *(case.epsilon * factor for factor in TIGHTER)):
        asked, retry = replace(case, epsilon=epsilon), epsilon < case.epsilon
        if retry:
            asked = replace(asked, specs=sharp_splits(asked, feed)[name])
        starved = _ideal_flow_is_negative(feed, asked.specs)
        # A third component can carry the keys past their azeotrope, and real flows can leave a
        # little reflux where Underwood's leave none, so such points get a short try.
        doubtful = starved or retry or (mixture.nonideal and _azeotrope(asked, mixture))
        try:
            column = simulate(asked, replace(mixture, patience=SHORT_TRY) if doubtful else mixture)
        except NoSolutionError as error:
            ran_dry = starved or retry or isinstance(error, NegativeFlowError)
            if ran_dry and _least_alpha(asked, mixture) >= NEARLY_AZEOTROPIC:
                continue
            return _reason(asked, mixture, name, error)
        fixed = case.stages is not None or isinstance(case.feed_stage, int)
        column = until_pinched(column, mixture, fixed=fixed)
        tightened = (
            f"A column with no reflux or no boil-up is already purer than ε = {case.epsilon:g}, so "
            f"ε = {epsilon:g} is used."
        )
        more = [tightened] * retry + _strays(column, feed)
        return replace(column, warnings=(*column.warnings, *more))
    return Missing(
        f"P_{name} lies in the infeasible area: a column with almost no reflux or no boil-up "
        "already makes this split, so it would need a negative one.",
        proven=True,
        easy=True,
    )


def _ideal_flow_is_negative(feed: Feed, specs: tuple[Spec, ...]) -> bool:
    try:
        solve_specs(IdealFeed(feed.K, feed.z, feed.q), specs)
    except (NoSolutionError, InputError):
        return True
    return False


def _azeotrope(case: Case, mixture: Mixture) -> str | None:
    """The azeotrope between the keys, if they have one."""
    keys = {spec.component for spec in case.specs}
    found = (each for each in azeotropes_in(case, mixture) if {each.first, each.second} == keys)
    return next((each.describe(case.names, mixture.record.model) for each in found), None)


def _least_alpha(case: Case, mixture: Mixture) -> float:
    light, heavy = (spec.component or 0 for spec in case.specs)
    return least_alpha(mixture.fluid, case.pressure, light, heavy)


def _reason(case: Case, mixture: Mixture, name: str, error: NoSolutionError) -> Missing:
    if azeotrope := _azeotrope(case, mixture):
        return Missing(f"The sharp point P_{name} does not exist. {azeotrope}", proven=True)
    if error.proven and not isinstance(error, TooFewStagesError):
        return Missing(f"The sharp point P_{name} does not exist. {error.reason}", proven=True)
    if isinstance(error, SupercriticalError):
        return Missing(f"P_{name} was not found. {error.reason}", proven=False)
    alpha = _least_alpha(case, mixture)
    if alpha < NEARLY_AZEOTROPIC and not isinstance(error, TooFewStagesError):
        keys = "/".join(case.names[spec.component or 0] for spec in case.specs)
        return Missing(
            f"P_{name} was not found. With {mixture.record.model}, α of {keys} falls to "
            f"{alpha:.3f}, which is nearly an azeotrope. Raise `epsilon` or `stages`.",
            proven=False,
        )
    if azeotropes_in(case, mixture):
        return Missing(
            f"P_{name} was not found, and an azeotrope may bar it. {error.reason}", proven=False
        )
    raise type(error)(f"At P_{name}: {error.reason}", error.proven)


def _strays(column: ColumnResult, feed: Feed) -> list[str]:
    """A warning if a component beyond the keys leaves in the wrong product."""
    light, heavy = (feed.K[spec.component] for spec in column.case.specs)
    wrong_way = (light < feed.K) * (1 - column.recovery) + (heavy > feed.K) * column.recovery
    limit = _loss_limit(column.case.epsilon)
    strays = [
        n
        for n, share, z in zip(column.components, wrong_way, column.case.feed, strict=True)
        if z and share > limit
    ]
    if not strays:
        return []
    return [
        f"Much of the {', '.join(strays)} leaves in the wrong product, because the order of "
        "volatility changes along the column. The split is not sharp."
    ]


def _loss_limit(epsilon: float) -> float:
    return min(max(LEAST_LOSS_LIMIT, 10 * epsilon), GREATEST_LOSS_LIMIT)
