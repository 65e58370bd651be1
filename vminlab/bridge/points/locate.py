"""The peaks and knots of a real mixture's diagram, each a rigorous column at ε purity."""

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
    mixture_of,
    with_explicit_model,
)
from vminlab.bridge.points.sharp_column import MissingPoint, StandIns, sharp_column
from vminlab.bridge.points.sharp_splits import (
    SpecPair,
    cut_warnings,
    is_sharp,
    lacks_a_flow,
    preferred_split,
    sharp_splits,
    without_a_flow,
)
from vminlab.case.model import Case, KeyPair
from vminlab.case.products import KeyOrderError
from vminlab.case.specs import TOP, Spec
from vminlab.errors import InputError, NoSolutionError
from vminlab.ideal import IdealFeed, OperatingPoint, solve_specs
from vminlab.parallel import in_threads
from vminlab.result import Progress
from vminlab.result.arrays import Array
from vminlab.result.wording import some_of

MOST_NAMED = 12  # points, in one warning


@dataclass(frozen=True, eq=False)
class RealPoints:
    """The columns by point name, such as AC, and the reason for each point that does not exist."""

    feed: Feed
    letters: tuple[str, ...]
    columns: dict[str, ColumnResult]
    missing: dict[str, str]
    unsolved: tuple[str, ...]  # the missing points that may exist
    barred: tuple[str, ...]  # the missing points that the shortcut wrongly promises
    specs: dict[str, SpecPair]  # each point's two impurities, which it has at most
    preferred: str  # the split between the top and the bottom product
    warnings: tuple[str, ...]

    @property
    def with_both_flows(self) -> dict[str, ColumnResult]:
        """The points that have reflux and boil-up. Only from these do boundaries run down."""
        return {name: c for name, c in self.columns.items() if not lacks_a_flow(c.case.specs)}


def locate_points(case: Case, mixture: Mixture, progress: Progress | None = None) -> RealPoints:
    """Solve the N(N − 1)/2 sharp splits of N products. The case's own specs play no part."""
    columns, gaps = {}, {}
    try:
        feed = feed_of(case, mixture)
        splits = sharp_splits(case, feed)
        known: StandIns = {}

        def column_of(name: str) -> ColumnResult | MissingPoint:
            return sharp_column(replace(case, specs=splits[name]), mixture, feed, name, known)

        solved = in_threads(column_of, list(splits), mixture.suits_threads)
        for done, name in enumerate(splits):
            if progress:
                progress(done, len(splits))
            found = next(solved)
            if isinstance(found, MissingPoint):
                gaps[name] = found
            else:
                columns[name] = found
        if not columns:
            first, *others = gaps.values()
            reason = f"{first.reason} Nor was any other point found." if others else first.reason
            raise NoSolutionError(reason, all(gap.proven for gap in gaps.values()))
    except NoSolutionError as error:
        raise with_azeotrope_notes(error, case, mixture) from None
    missing = {name: gap.reason for name, gap in gaps.items()}
    unsolved = tuple(name for name, gap in gaps.items() if not gap.proven)
    barred = tuple(name for name, gap in gaps.items() if gap.bars)
    warnings = _warnings(case, mixture, columns, missing, unsolved, splits)
    warnings += tuple(cut_warnings(case, feed.K))
    preferred = preferred_split(case, feed)
    return RealPoints(
        feed,
        volatility_letters(feed.K),
        columns,
        missing,
        unsolved,
        barred,
        splits,
        preferred,
        warnings,
    )


def _warnings(
    case: Case,
    mixture: Mixture,
    columns: dict[str, ColumnResult],
    missing: dict[str, str],
    unsolved: tuple[str, ...],
    splits: dict[str, SpecPair],
) -> tuple[str, ...]:
    """The case's warnings, the missing points, and each column's own, said once."""
    common = common_warnings(case, mixture)
    found = azeotropes_in(case, mixture) if mixture.nonideal or missing else []
    if not unsolved:  # water has a heteroazeotrope with nearly everything
        found = [each for each in found if not each.splits]
    notes = [each.describe(case.names, mixture.record) for each in found]
    warnings = [*common, *missing.values()]
    warnings += [note for note in notes if note not in " ".join(missing.values())]
    warnings += group_warnings(
        (f"P_{name}", text)
        for name, column in columns.items()
        for text in column.warnings
        if text not in common
    )
    if split := [f"P_{name}" for name, column in columns.items() if _has_two_liquids(column)]:
        warnings.append(
            f"At {some_of(split, MOST_NAMED)} the column has two liquids, and refluxes both. "
            "One with a decanter may need less vapour."
        )
    if scarce := [f"P_{n}" for n in columns if splits[n][0].kind == "recovery"]:
        warnings.append(
            f"At {some_of(scarce, MOST_NAMED)} a key is too scarce for an impurity of "
            f"{case.epsilon:g} to mean a sharp split, so recoveries of {1 - case.epsilon:.12g} "
            "are used instead."
        )
    return tuple(warnings)


def _has_two_liquids(column: ColumnResult) -> bool:
    return bool(column.profile.second_liquid.any() or column.products[TOP].second_liquid)


def group_warnings(warnings: Iterable[tuple[str, str]]) -> list[str]:
    """Pairs of a place and a warning, as each warning once with all its places."""
    places: dict[str, list[str]] = {}
    for place, text in warnings:
        places.setdefault(text, []).append(place)
    return [f"At {some_of(names, MOST_NAMED)}: {text}" for text, names in places.items()]


def relative_volatility(K: Array) -> Array:
    """α: K-values over the heaviest component's."""
    return np.asarray(K / K.min())


def feed_stage_alpha(column: ColumnResult) -> Array:
    """α on the column's feed stage."""
    return relative_volatility(column.profile.K[column.feed_stage - 1])


def underwood_point(
    case: Case, feed: IdealFeed, specs: Sequence[Spec], D: float, VT: float
) -> OperatingPoint | None:
    """Underwood's answer to the specs, if any. Of several, the nearest to (D, V_T)."""
    masses = [component.molar_mass or np.nan for component in case.components]
    try:
        solutions = solve_specs(feed, specs, masses)
    except (NoSolutionError, InputError):
        return None
    return min(solutions, key=lambda point: abs(point.D - D) + abs(point.VT / VT - 1))


def underwood_sharp_point(
    column: ColumnResult, feed: IdealFeed, specs: SpecPair
) -> tuple[OperatingPoint, SpecPair] | None:
    """Underwood's answer to a sharp point, if any, and the specs that it holds exactly."""
    case = column.case
    for choice in (specs, *without_a_flow(specs, feed.q)):
        twin = underwood_point(case, feed, choice, column.D, column.VT)
        if twin and (choice is specs or is_sharp(specs, twin.recovery, case.feed)):
            return twin, choice
    return None


NEGLIGIBLE = 1e-9  # of a part of the feed


def case_of_part(case: Case, flows: Array, keys: KeyPair, *, is_first: bool, is_top: bool) -> Case:
    """The case of the column that is fed these flows, with `keys` as its one cut.

    A first column has the case's own feed, and any other saturated liquid. Only the one whose
    distillate `is_top`, the lightest product, keeps a partial condenser.
    """
    kept = np.flatnonzero(flows > NEGLIGIBLE * flows.sum()).tolist()
    kept, size = sorted({*kept, *keys}), float(flows.sum())
    kij = case.kij
    if not isinstance(kij, str):
        kij = tuple(tuple(kij[i][j] for j in kept) for i in kept)
    part = replace(
        with_explicit_model(case),
        components=tuple(case.components[k] for k in kept),
        feed=tuple((flows[kept] / flows[kept].sum()).tolist()),
        feed_rate=case.feed_rate and case.feed_rate * size,
        kij=kij,
        nrtl=tuple(
            replace(pair, first=kept.index(pair.first), second=kept.index(pair.second))
            for pair in case.nrtl
            if pair.first in kept and pair.second in kept
        ),
        cuts=((kept.index(keys[0]), kept.index(keys[1])),),
        condenser=case.condenser if is_top else "total",
        stages=None, feed_stage=None, specs=(), warnings=(),
    )  # fmt: skip
    return part if is_first else replace(part, q=1.0, feed_temperature=None, feed_pressure=None)


def recovery_specs(keys: KeyPair, losses: tuple[float, float]) -> SpecPair:
    """The specs that let these shares of the light and the heavy key into the wrong product."""
    return Spec("recovery", 1 - losses[0], keys[0]), Spec("recovery", losses[1], keys[1])


def solve_split(part: Case, losses: tuple[float, float] | None = None) -> ColumnResult:
    """The column with stages to spare: sharp, or with these losses of its keys.

    It has only the warnings that are its own, and not its mixture's.
    """
    mixture = mixture_of(part)
    feed = feed_of(part, mixture)
    try:
        ((name, specs),) = sharp_splits(part, feed).items()
    except KeyOrderError:
        light, heavy = (part.names[k] for k in part.cuts[0])
        raise NoSolutionError(f"In this column's feed, {heavy} is lighter than {light}.") from None
    specs = recovery_specs(part.cuts[0], losses) if losses else specs
    found = sharp_column(replace(part, specs=specs, cuts=()), mixture, feed, name)
    if isinstance(found, MissingPoint):
        named = found.reason.replace(f"sharp point P_{name}", "column")
        raise NoSolutionError(named.replace(f"P_{name}", "The column"), found.proven)
    common = common_warnings(part, mixture)
    return replace(found, warnings=tuple(text for text in found.warnings if text not in common))
