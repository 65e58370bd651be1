"""All that Underwood's theory says about one feed: the result of `vminlab ideal`."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from vminlab.case.numerals import parse_whole_number
from vminlab.case.specs import Spec
from vminlab.errors import Caution, Code, InputError, NoSolutionError
from vminlab.ideal import (
    IdealFeed,
    Interior,
    OperatingPoint,
    Petlyuk,
    contour,
    interior,
    minimum_stages,
    petlyuk,
    solve_specs,
    vmin_points,
)
from vminlab.ideal.underwood.conditions import Specs, specs_of
from vminlab.result import Progress, Result, require_progress
from vminlab.result.arrays import Array

LEAK = 1e-3  # in a finite column, the share of a key in the wrong product of a "sharp" split


@dataclass(frozen=True, eq=False)
class Fenske:
    """Fenske's least number of stages, for the split between the two letters in `keys`.

    `top` counts the stages down to the feed stage, and `bottom` those below it.
    """

    keys: tuple[str, str]
    top: float
    bottom: float


@dataclass(frozen=True, eq=False)
class Solution(OperatingPoint):
    """An operating point that meets the specs.

    `x_top` and `x_bottom` are the products' mole fractions. `interior` has the roots and the pinch
    compositions. `fenske` is None if fewer than two components distribute, because a sharp split
    takes infinitely many stages.
    """

    reflux_ratio: float
    boilup_ratio: float
    x_top: Array
    x_bottom: Array
    interior: Interior
    fenske: Fenske | None


@dataclass(frozen=True, eq=False)
class FiniteColumn:
    """A column with constant α and a finite number of stages, solved stage by stage.

    Flows are per mole of feed. `x`, `y`, `L` and `V` have one row for each stage, top first.
    """

    name: str
    specs: tuple[Spec, ...]
    stages: int
    feed_stage: int
    D: float
    VT: float
    recovery: Array
    x: Array
    y: Array
    L: Array
    V: Array
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class IdealStudy(Result):
    """The result of `study_ideal`: what Underwood's equations say about one feed.

    `components` holds each component's letter, and `theta` the common roots. `points` has the sharp
    splits by name, such as "AB", and `petlyuk` the fully coupled column. `solutions` are the
    operating points that meet the `specs`, with the least vapour first. `columns` are the columns
    with a finite number of stages, if any were asked for. `contours` are further lines to plot.
    """

    kind = "ideal"

    components: tuple[str, ...]
    feed: IdealFeed
    theta: Array
    points: dict[str, OperatingPoint]
    petlyuk: Petlyuk
    specs: tuple[Spec, ...] = ()
    solutions: tuple[Solution, ...] = ()
    columns: tuple[FiniteColumn, ...] = ()
    contours: tuple[Spec, ...] = ()


def study_ideal(
    alpha: ArrayLike,
    feed: ArrayLike,
    q: float = 1.0,
    *,
    specs: Specs = (),
    products: str | None = None,
    top: Specs = (),
    bottom: Specs = (),
    contours: Specs = (),
    stages: int | None = None,
    feed_stage: int | None = None,
    progress: Progress | None = None,
) -> IdealStudy:
    """Apply Underwood's equations to a feed with constant relative volatilities.

    `alpha` holds the relative volatilities, `feed` the amounts, and `q` the liquid fraction. Two
    `specs` choose an operating point. Each is a `Spec`, or text such as "recovery:A=0.95".

    `products`, `top` and `bottom` describe the Petlyuk column, as in `vminlab.ideal.petlyuk`.
    `contours` are specs whose lines are added to the plot. With `stages` and an optional
    `feed_stage`, finite columns are solved too: one for the specs, or else one for each of the
    diagram's main points. `progress` is called after each of those columns.

    >>> study = study_ideal([4, 2, 1], [1, 1, 1], specs=["D=0.45", "VT=0.7"])
    >>> study.solutions[0].recovery.round(6).tolist(), round(study.petlyuk.VT, 3)
    ([0.95, 0.35, 0.05], 1.366)
    """
    require_progress(progress)
    ideal = IdealFeed(alpha, feed, q)
    specs, contours = specs_of(ideal, specs), specs_of(ideal, contours)
    stages = None if stages is None else parse_whole_number(stages, "stages")
    feed_stage = None if feed_stage is None else parse_whole_number(feed_stage, "feed_stage")
    if feed_stage is not None and stages is None:
        raise InputError("`feed_stage` needs a number of stages. Give `stages` too.", Code.MISSING)
    for line in contours:
        contour(ideal, line)  # so that a line that cannot be drawn is refused now
    warnings = list(ideal.warnings)
    try:
        points = solve_specs(ideal, specs) if specs else ()
    except NoSolutionError as error:
        if stages is None:
            raise
        # A short column separates less, so it can meet specs that no infinite column meets.
        points = ()
        text = f"Only the finite column meets these specs. {error.reason}"
        warnings.append(Caution(text, Code.LOOSE_SPECS))
    if len(points) > 1:
        text = f"{len(points)} columns meet these specs. The one with the least vapour comes first."
        warnings.append(Caution(text, Code.MULTIPLE_STEADY_STATES))
    columns = () if stages is None else finite_columns(ideal, specs, stages, feed_stage, progress)
    warnings += [warning for column in columns for warning in column.warnings]
    return IdealStudy(
        components=ideal.letters,
        feed=ideal,
        theta=ideal.roots,
        points=vmin_points(ideal),
        petlyuk=petlyuk(ideal, products, top=top, bottom=bottom),
        specs=specs,
        solutions=tuple(_solution(ideal, specs, point) for point in points),
        columns=columns,
        contours=contours,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _solution(feed: IdealFeed, specs: Sequence[Spec], point: OperatingPoint) -> Solution:
    top, bottom = point.recovery * feed.z, point.recovery_bottom * feed.z
    return Solution(
        **vars(point),
        reflux_ratio=max(point.VT / point.D - 1, 0.0),
        boilup_ratio=max(point.VT - (1 - feed.q), 0.0) / float(bottom.sum()),
        x_top=top / top.sum(),
        x_bottom=bottom / bottom.sum(),
        interior=interior(feed, point),
        fenske=_fenske(feed, specs, point),
    )


def _fenske(feed: IdealFeed, specs: Sequence[Spec], point: OperatingPoint) -> Fenske | None:
    """Apply Fenske's equation to the specs' components, or to the outermost that distribute."""
    distributes = np.minimum(point.recovery, point.recovery_bottom) > 0
    groups = [group for group in feed.groups if distributes[group[0]]]
    if len(groups) < 2:
        return None
    named = [group for group in groups if any(spec.component in group for spec in specs)]
    keys = named if len(named) == 2 else groups
    light, heavy = keys[0][-1], keys[-1][0]
    letters = feed.letters[light], feed.letters[heavy]
    return Fenske(letters, *minimum_stages(feed, point, light, heavy))


def finite_columns(
    feed: IdealFeed,
    specs: Sequence[Spec],
    stages: int,
    feed_stage: int | None = None,
    progress: Progress | None = None,
) -> tuple[FiniteColumn, ...]:
    """Solve the column for two specs or, with no specs, one column at each of the main points."""
    from vminlab.bridge.flowsheet.simulate import solve_ideal_column

    questions = {"At the specs": tuple(specs)} if specs else _main_points(feed)
    columns: list[FiniteColumn] = []
    for name, pair in questions.items():
        try:
            column = solve_ideal_column(feed.alpha, feed.z, feed.q, pair, stages, feed_stage)
        except NoSolutionError as error:
            if specs:
                raise
            asked = " and ".join(spec.describe(feed.letters) for spec in pair)
            raise error.reworded(f"For {asked}: {error.reason}", error.proven) from error
        profile = column.profile
        columns.append(
            FiniteColumn(
                name=name,
                specs=pair,
                stages=column.stages,
                feed_stage=column.feed_stage,
                D=column.D,
                VT=column.VT,
                recovery=column.recovery,
                x=profile.x,
                y=profile.y,
                L=profile.L,
                V=profile.V,
                warnings=column.warnings,
            )
        )
        if progress:
            progress(len(columns), len(questions))
    return tuple(columns)


def _main_points(feed: IdealFeed) -> dict[str, tuple[Spec, ...]]:
    """Return the specs of each peak, of the preferred split, and of a point to its right."""

    def split(light: int, heavy: int, recovery: float = 1 - LEAK) -> tuple[Spec, ...]:
        return Spec("recovery", recovery, light), Spec("recovery", LEAK, heavy)

    groups = feed.groups
    letters = feed.letters
    questions = {
        f"Sharp {letters[above[-1]]}/{letters[below[0]]} split": split(above[-1], below[0])
        for above, below in pairwise(groups)
    }
    if len(groups) > 2:
        lightest, second, heaviest = groups[0][-1], groups[1][0], groups[-1][0]
        preferred = vmin_points(feed)[letters[lightest] + letters[heaviest]]
        halfway = (float(preferred.recovery[second]) + 1) / 2
        questions["Preferred split"] = split(lightest, heaviest)
        questions["Right of the preferred split"] = split(second, heaviest, halfway)
    return questions
