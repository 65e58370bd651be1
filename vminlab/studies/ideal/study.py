"""All that Underwood's theory says about one feed: the result of `vminlab ideal`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from vminlab.case.specs import Spec
from vminlab.errors import InputError, NoSolutionError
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
from vminlab.reading.numerals import parse_whole_number
from vminlab.result import Progress, Result, require_progress
from vminlab.result.arrays import Array
from vminlab.studies.ideal.profiles import FiniteColumn, finite_columns


@dataclass(frozen=True, eq=False)
class Fenske:
    """The least stages of each section, for the split between the two letters in `keys`."""

    keys: tuple[str, str]
    top: float
    bottom: float


@dataclass(frozen=True, eq=False)
class Solution(OperatingPoint):
    """An operating point that meets the specs, with its products and its inside.

    `fenske` is None where fewer than two components distribute: sharp splits take endless stages.
    """

    reflux_ratio: float
    boilup_ratio: float
    x_top: Array
    x_bottom: Array
    interior: Interior
    fenske: Fenske | None


@dataclass(frozen=True, kw_only=True, eq=False)
class IdealStudy(Result):
    """A feed's sharp splits and Petlyuk column, and the answers to any specs.

    `components` holds each one's letter. `columns` are those with a finite number of stages.
    """

    kind: ClassVar[str] = "ideal"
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
    """Study a feed of constant relative volatilities.

    `feed` holds the amounts. A spec is a `Spec`, or text such as "recovery:A=0.95".
    `products`, `top` and `bottom` describe the Petlyuk column, as in `vminlab.ideal.petlyuk`.
    `contours` are further lines for the diagram. With `stages`, finite columns are solved too:
    for the specs, or else at the diagram's main points.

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
        raise InputError("A feed stage needs a column of known length. Give the stages too.")
    for line in contours:
        contour(ideal, line)  # so that a line that cannot be drawn is refused now
    warnings = list(ideal.warnings)
    try:
        points = solve_specs(ideal, specs) if specs else ()
    except NoSolutionError as error:
        if stages is None:
            raise
        # A short column separates less, so it can meet specs that are too loose for an endless one.
        points = ()
        warnings.append(f"Only the finite column meets these specs. {error.reason}")
    if len(points) > 1:
        warnings.append(f"{len(points)} columns meet these specs. The least vapour comes first.")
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
    """The keys are the specs' components if both distribute, or else the outermost that do."""
    distributes = np.minimum(point.recovery, point.recovery_bottom) > 0
    groups = [group for group in feed.groups if distributes[group[0]]]
    if len(groups) < 2:
        return None
    named = [group for group in groups if any(spec.component in group for spec in specs)]
    keys = named if len(named) == 2 else groups
    light, heavy = keys[0][-1], keys[-1][0]
    letters = feed.letters[light], feed.letters[heavy]
    return Fenske(letters, *minimum_stages(feed, point, light, heavy))
