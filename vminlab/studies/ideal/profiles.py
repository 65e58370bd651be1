"""Constant-α columns with a finite number of stages, from the rigorous column's solver."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from vminlab.case.specs import Spec
from vminlab.errors import NoSolutionError
from vminlab.ideal import IdealFeed, vmin_points
from vminlab.result import Progress
from vminlab.result.arrays import Array

LEAK = 1e-3  # the share of a key in the wrong product that stands for a sharp split


@dataclass(frozen=True, eq=False)
class FiniteColumn:
    """A solved column and its profile, with one row for each stage, top first."""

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


def finite_columns(
    feed: IdealFeed,
    specs: Sequence[Spec],
    stages: int,
    feed_stage: int | None = None,
    progress: Progress | None = None,
) -> tuple[FiniteColumn, ...]:
    """The column for two specs or, given none, those at the diagram's main points."""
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
            raise NoSolutionError(f"For {asked}: {error.reason}", error.proven) from error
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
    """Each peak, the preferred split, and a point to the right of it."""

    def split(light: int, heavy: int, recovery: float = 1 - LEAK) -> tuple[Spec, ...]:
        return Spec("recovery", recovery, light), Spec("recovery", LEAK, heavy)

    groups, letters = feed.groups, feed.letters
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
