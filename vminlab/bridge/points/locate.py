"""The peaks and knots of a real mixture's diagram, and Underwood's answers to the same specs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vminlab.bridge.flowsheet.impossible_specs import azeotropes_in, with_azeotrope_notes
from vminlab.bridge.flowsheet.result import ColumnResult, volatility_letters
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.mixture import (
    Mixture,
    common_warnings,
    feed_of,
)
from vminlab.bridge.points.sharp_column import MissingPoint, TriedColumns, sharp_column
from vminlab.bridge.points.sharp_splits import (
    SpecPair,
    cut_warnings,
    is_sharp,
    preferred_split,
    sharp_splits,
    specs_without_a_flow,
)
from vminlab.case.columns import TOP
from vminlab.case.model import Case
from vminlab.case.specs import NO_BOILUP, NO_REFLUX, Spec
from vminlab.errors import Caution, Code, InputError, NoSolutionError, code_of
from vminlab.ideal import IdealFeed, OperatingPoint, solve_specs
from vminlab.parallel import in_threads
from vminlab.result import Progress
from vminlab.result.arrays import Array
from vminlab.result.wording import some_of

MAX_NAMED = 12  # points or other places, in one warning


@dataclass(frozen=True, eq=False)
class RealPoints:
    """The rigorous columns of a diagram by their points' names, such as AC."""

    feed: Feed
    letters: tuple[str, ...]
    columns: dict[str, ColumnResult]
    missing: dict[str, str]  # the reason for each point that has no column
    unsolved: tuple[str, ...]  # the missing points that may exist
    barred: tuple[
        str, ...
    ]  # the points that are missing because of the mixture, and not the stages
    specs: dict[str, SpecPair]  # the most of each key that a point allows in the wrong product
    preferred: str  # the point that separates the top product from the bottom product
    warnings: tuple[str, ...]

    @property
    def with_both_flows(self) -> dict[str, ColumnResult]:
        """The columns that have both reflux and boil-up. Boundaries start only at these."""
        return {
            name: column
            for name, column in self.columns.items()
            if NO_REFLUX not in column.case.specs and NO_BOILUP not in column.case.specs
        }


def locate_points(case: Case, mixture: Mixture, progress: Progress | None = None) -> RealPoints:
    """Solve the N(N − 1)/2 sharp splits of a case's N products. Its own specs are ignored."""
    try:
        feed = feed_of(case, mixture)
        splits = sharp_splits(case, feed)
        columns, missing = _solve_points(case, mixture, feed, splits, progress)
    except NoSolutionError as error:
        raise with_azeotrope_notes(error, case, mixture) from None
    return RealPoints(
        feed=feed,
        letters=volatility_letters(feed.K),
        columns=columns,
        missing={name: point.reason for name, point in missing.items()},
        unsolved=tuple(name for name, point in missing.items() if not point.proven),
        barred=tuple(name for name, point in missing.items() if point.is_due_to_mixture),
        specs=splits,
        preferred=preferred_split(case, feed),
        warnings=(*_warnings(case, mixture, columns, missing, splits), *cut_warnings(case, feed.K)),
    )


def _solve_points(
    case: Case, mixture: Mixture, feed: Feed, splits: dict[str, SpecPair], progress: Progress | None
) -> tuple[dict[str, ColumnResult], dict[str, MissingPoint]]:
    """Return the solved points and the missing ones. Raises NoSolutionError if all are missing."""
    tried: TriedColumns = {}

    def solve(name: str) -> ColumnResult | MissingPoint:
        return sharp_column(replace(case, specs=splits[name]), mixture, feed, name, tried)

    outcomes = in_threads(solve, list(splits), mixture.suits_threads)
    columns = {}
    missing = {}
    for done, name in enumerate(splits):
        if progress:
            progress(done, len(splits))
        outcome = next(outcomes)
        if isinstance(outcome, MissingPoint):
            missing[name] = outcome
        else:
            columns[name] = outcome
    if not columns:
        first, *others = missing.values()
        reason = f"{first.reason} No other point was found either." if others else first.reason
        raise NoSolutionError(reason, all(point.proven for point in missing.values()), first.code)
    return columns, missing


def _warnings(
    case: Case,
    mixture: Mixture,
    columns: dict[str, ColumnResult],
    missing: dict[str, MissingPoint],
    splits: dict[str, SpecPair],
) -> list[str]:
    """Return the warnings of the case, of the missing points and of the columns, each only once."""
    common = common_warnings(case, mixture)
    reasons = [Caution(point.reason, point.code) for point in missing.values()]
    warnings = [*common, *reasons]
    has_unsolved = not all(point.proven for point in missing.values())
    for azeotrope in azeotropes_in(case, mixture) if mixture.nonideal or missing else ():
        # Water has a heteroazeotrope with nearly everything, so that is news only after a failure.
        note = azeotrope.describe(case.names, mixture.record)
        if (has_unsolved or not azeotrope.splits) and note not in " ".join(reasons):
            warnings.append(Caution(note, Code.AZEOTROPE))
    warnings += group_warnings(
        (f"P_{name}", warning)
        for name, column in columns.items()
        for warning in column.warnings
        if warning not in common
    )
    if layered := [f"P_{name}" for name, column in columns.items() if _has_two_liquids(column)]:
        warnings.append(
            f"At {some_of(layered, MAX_NAMED)} the column has two liquids, and returns both as "
            "reflux. A column with a decanter may need less vapour."
        )
    if scarce := [f"P_{name}" for name in columns if splits[name][0].kind == "recovery"]:
        warnings.append(
            f"At {some_of(scarce, MAX_NAMED)} a key is so scarce that an impurity of "
            f"{case.epsilon:g} would not be a sharp split. Recoveries of {1 - case.epsilon:.12g} "
            "are used instead."
        )
    return warnings


def _has_two_liquids(column: ColumnResult) -> bool:
    return bool(column.profile.second_liquid.any() or column.products[TOP].second_liquid)


def group_warnings(warnings: Iterable[tuple[str, str]]) -> list[str]:
    """Turn pairs of a place and a warning into one warning for each text, with its places."""
    places: dict[str, list[str]] = {}
    for place, text in warnings:
        places.setdefault(text, []).append(place)
    return [
        Caution(f"At {some_of(names, MAX_NAMED)}: {text}", code_of(text))
        for text, names in places.items()
    ]


def relative_volatility(K: Array) -> Array:
    """Return α, which is each K-value over that of the heaviest component."""
    return np.asarray(K / K.min())


def feed_stage_alpha(column: ColumnResult) -> Array:
    """Return α on a column's feed stage, relative to the heaviest component."""
    return relative_volatility(column.profile.K[column.feed_stage - 1])


def underwood_point(
    case: Case, feed: IdealFeed, specs: Sequence[Spec], D: float, VT: float
) -> OperatingPoint | None:
    """Return Underwood's answer to the specs, if any. Of several, it is the closest to (D, V_T)."""
    masses = [component.molar_mass or np.nan for component in case.components]
    try:
        points = solve_specs(feed, specs, masses)
    except (NoSolutionError, InputError):
        return None
    return min(points, key=lambda point: abs(point.D - D) + abs(point.VT / VT - 1))


def underwood_sharp_point(
    column: ColumnResult, feed: IdealFeed, specs: SpecPair
) -> tuple[OperatingPoint, SpecPair] | None:
    """Return Underwood's answer to a column's sharp split, with the specs that it meets exactly."""
    for choice in (specs, *specs_without_a_flow(specs, feed.q)):
        point = underwood_point(column.case, feed, choice, column.D, column.VT)
        if point and (choice is specs or is_sharp(specs, point.recovery, column.case.feed)):
            return point, choice
    return None
