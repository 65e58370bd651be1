"""The peaks and knots of a real mixture's diagram, each a rigorous column at ε purity."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column.diagnosis import NegativeFlowError
from vminlab.bridge.column_result import ColumnResult
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.mixture import Mixture, doubts, feed_of
from vminlab.bridge.nonideal import azeotropes_in
from vminlab.bridge.pinch import until_pinched
from vminlab.bridge.simulate import letters_of, simulate
from vminlab.case.model import Case
from vminlab.errors import InputError, NoSolutionError, TooFewStagesError
from vminlab.ideal import IdealFeed, OperatingPoint, solve_specs, vmin_points
from vminlab.result import Progress
from vminlab.specs import Spec

# The share of a key that an ε purity may let into the wrong product, for a split to be sharp.
LEAST_LOSS_LIMIT, GREATEST_LOSS_LIMIT = 0.05, 0.5
SHORT_TRY = 60  # Newton steps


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
    blocks = azeotropes_in(case, mixture) if mixture.nonideal else []
    common = doubts(case, mixture)
    columns, missing, warnings = {}, {}, list(common)
    places: dict[str, list[str]] = {}  # where each warning arose
    for done, (name, specs) in enumerate(splits.items()):
        if progress:
            progress(done, len(splits))
        found = _sharp_column(replace(case, specs=specs), mixture, feed, name)
        if isinstance(found, str):
            missing[name] = found
            warnings.append(found)
            continue
        columns[name] = found
        for text in (*found.warnings, _strays(found, feed)):
            if text and text not in common:
                places.setdefault(text, []).append(f"P_{name}")
    notes = [block.describe(case.names) for block in blocks]
    warnings += [note for note in notes if note not in " ".join(missing.values())]
    warnings += [f"At {', '.join(names)}: {text}" for text, names in places.items()]
    if not columns:
        reason, *others = missing.values()
        proven = all("does not exist" in each for each in missing.values())
        raise NoSolutionError(reason + " Nor is there any other point." * bool(others), proven)
    if scarce := [f"P_{name}" for name in columns if splits[name][0].kind == "recovery"]:
        warnings.append(
            f"At {', '.join(scarce)} a key is too scarce for an impurity of {case.epsilon:g} to "
            f"mean a sharp split, so recoveries of {1 - case.epsilon:.12g} are used instead."
        )
    preferred = preferred_split(case, splits)
    return RealPoints(feed, letters, columns, missing, preferred, tuple(warnings))


def _sharp_column(case: Case, mixture: Mixture, feed: Feed, name: str) -> ColumnResult | str:
    """One point's column, or the reason why the diagram goes on without it."""
    keys = {spec.component for spec in case.specs}

    def azeotrope_of_the_keys() -> str | None:
        found = (a for a in azeotropes_in(case, mixture) if {a.first, a.second} == keys)
        return next((each.describe(case.names) for each in found), None)

    # A third component can carry the keys past their azeotrope, and real flows can leave a
    # little reflux where Underwood's leave none, so such points get a short try.
    starved = ideal_twin(case, IdealFeed(feed.K, feed.z, feed.q), case.specs, 1, 1) is None
    doubtful = starved or (mixture.nonideal and azeotrope_of_the_keys())
    try:
        column = simulate(case, replace(mixture, patience=SHORT_TRY) if doubtful else mixture)
    except NoSolutionError as error:
        if azeotrope := azeotrope_of_the_keys():
            return f"The sharp point P_{name} does not exist: {azeotrope}"
        if error.proven and not isinstance(error, TooFewStagesError):
            return f"The sharp point P_{name} does not exist. {error.reason}"
        if starved or isinstance(error, NegativeFlowError):
            return (
                f"P_{name} lies in the infeasible area: its purities would need negative reflux or "
                "boil-up. Lower `epsilon`, or change q."
            )
        if others := [each.describe(case.names) for each in azeotropes_in(case, mixture)]:
            return f"P_{name} was not found. An azeotrope may bar it: {others[0]} {error.reason}"
        reason = " ".join([f"At P_{name}: {error.reason}", *mixture.warnings * mixture.nonideal])
        raise type(error)(reason, error.proven) from error
    fixed = case.stages is not None or isinstance(case.feed_stage, int)
    return until_pinched(column, mixture, fixed=fixed)


def _strays(column: ColumnResult, feed: Feed) -> str | None:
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
        return None
    return (
        f"Much of the {', '.join(strays)} leaves in the wrong product, because the order of "
        "volatility changes along the column. The split is not sharp."
    )


def _loss_limit(epsilon: float) -> float:
    return min(max(LEAST_LOSS_LIMIT, 10 * epsilon), GREATEST_LOSS_LIMIT)


def sharp_splits(case: Case, feed: Feed) -> dict[str, tuple[Spec, Spec]]:
    """Each point's specs: the light key at ε in the bottoms and the heavy key at ε on top."""
    letters, epsilon = letters_of(feed.K), case.epsilon
    ideal = vmin_points(IdealFeed(feed.K, feed.z, feed.q))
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
        if epsilon * max((1 - D) / case.feed[light], D / case.feed[heavy]) <= _loss_limit(epsilon):
            splits[name] = Spec("x_bottom", epsilon, light), Spec("x_top", epsilon, heavy)
        else:
            splits[name] = Spec("recovery", 1 - epsilon, light), Spec("recovery", epsilon, heavy)
    return splits


def preferred_split(case: Case, splits: Iterable[str]) -> str:
    """The name of the split between the lightest and the heaviest, among `sharp_splits`."""
    return list(splits)[np.count_nonzero(case.feed) - 2]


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
