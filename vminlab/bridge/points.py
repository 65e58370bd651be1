"""The peaks and knots of a real mixture's diagram, each a rigorous column at ε purity."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column_result import ColumnResult
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.mixture import Mixture, doubts, feed_of
from vminlab.bridge.simulate import letters_of, simulate
from vminlab.case.model import Case
from vminlab.errors import InputError, NoSolutionError, TooFewStagesError
from vminlab.ideal import IdealFeed, OperatingPoint, solve_specs, vmin_points
from vminlab.result import Progress
from vminlab.specs import Spec

# The share of a key that an ε purity may let into the wrong product, for a split to be sharp.
LEAST_LOSS_LIMIT, GREATEST_LOSS_LIMIT = 0.05, 0.5


@dataclass(frozen=True, eq=False)
class RealPoints:
    """The columns by point name, such as AC, and the reason for each point that does not exist."""

    feed: Feed
    letters: tuple[str, ...]
    columns: dict[str, ColumnResult]
    missing: dict[str, str]
    preferred: str  # the split between the lightest and the heaviest component
    warnings: tuple[str, ...]


def locate_points(case: Case, mixture: Mixture, progress: Progress | None = None) -> RealPoints:
    """Solve the N(N − 1)/2 sharp splits. The case's own specs play no part."""
    feed = feed_of(case, mixture)
    letters, splits = letters_of(feed.K), sharp_splits(case, feed)
    columns, missing, warnings = {}, {}, list(doubts(case, mixture))
    for done, (name, specs) in enumerate(splits.items()):
        if progress:
            progress(done, len(splits))
        try:
            columns[name] = simulate(replace(case, specs=specs), mixture)
        except NoSolutionError as error:
            if isinstance(error, TooFewStagesError) or not error.proven:
                raise type(error)(f"At P_{name}: {error.reason}", error.proven) from error
            missing[name] = error.reason
            warnings.append(f"The sharp point P_{name} does not exist. {error.reason}")
        else:
            warnings += [f"At P_{name}: {w}" for w in columns[name].warnings if w not in warnings]
    if not columns:
        raise NoSolutionError(" ".join(dict.fromkeys(warnings[-len(missing) :])))
    if scarce := [f"P_{name}" for name in columns if splits[name][0].kind == "recovery"]:
        warnings.append(
            f"At {', '.join(scarce)} a key is too scarce for an impurity of {case.epsilon:g} to "
            f"mean a sharp split, so recoveries of {1 - case.epsilon:.12g} are used instead."
        )
    preferred = list(splits)[np.count_nonzero(case.feed) - 2]
    return RealPoints(feed, letters, columns, missing, preferred, tuple(warnings))


def sharp_splits(case: Case, feed: Feed) -> dict[str, tuple[Spec, Spec]]:
    """Each point's specs: the light key at ε in the bottoms and the heavy key at ε on top."""
    letters, epsilon = letters_of(feed.K), case.epsilon
    ideal = vmin_points(IdealFeed(feed.K, case.feed, feed.q))
    loss_limit = min(max(LEAST_LOSS_LIMIT, 10 * epsilon), GREATEST_LOSS_LIMIT)
    order = [k for k in np.argsort(-feed.K, kind="stable").tolist() if case.feed[k] > 0]
    splits = {}
    for light, heavy in combinations(order, 2):
        name = letters[light] + letters[heavy]
        if name not in ideal:
            raise InputError(
                "Two components have the same volatility, so no column separates them. "
                "List them as one."
            )
        D = ideal[name].D
        if epsilon * max((1 - D) / case.feed[light], D / case.feed[heavy]) <= loss_limit:
            splits[name] = Spec("x_bottom", epsilon, light), Spec("x_top", epsilon, heavy)
        else:
            splits[name] = Spec("recovery", 1 - epsilon, light), Spec("recovery", epsilon, heavy)
    return splits


def relative(K: Array) -> Array:
    """α: K-values over the heaviest component's."""
    return np.asarray(K / K.min())


def feed_stage_alpha(column: ColumnResult) -> Array:
    """α on the column's feed stage."""
    return relative(column.profile.K[column.feed_stage - 1])


def ideal_twin(
    case: Case, feed: IdealFeed, specs: Sequence[Spec], D: float, VT: float
) -> OperatingPoint | None:
    """Underwood's answer to the specs, if any. Of several, the nearest to (D, V_T)."""
    masses = [component.molar_mass or np.nan for component in case.components]
    try:
        solutions = solve_specs(feed, specs, masses)
    except (NoSolutionError, InputError):
        return None
    return min(solutions, key=lambda point: abs(point.D - D) + abs(point.VT / VT - 1))
