"""How far to trust a fitted kij."""

from collections.abc import Iterator, Sequence

import numpy as np

from vminlab.errors import NoSolutionError
from vminlab.fitting.kij.bubbles import bubble_points
from vminlab.fitting.kij.families import Kijs, Nrtls
from vminlab.fitting.kij.regression import FluidAt, Mask, Regression, best_start
from vminlab.fitting.kij.result import KijFit
from vminlab.reading.measurements import Measurements
from vminlab.result.arrays import Array
from vminlab.result.wording import listed

# Mean errors: above the first, the other order of the components is tried too.
DOUBTFUL_FIT, POOR_FIT, POOR_VAPOUR = 0.02, 0.10, 0.05
ROUGH_FIT = 0.3  # what the best trial kij may miss by, for data that some kij fits
UNUSUAL_KIJ, LOOSE_KIJ = 0.3, 0.02
LINES_NAMED = 8


def stray_points(fluid_at: FluidAt, T: Array, P: Array, x: Array, P_after: Array) -> Mask:
    """Points far from the trend. A gross one drags the fit along, so a rough kij is asked too."""

    def far(P_model: Array, least: float, spreads: float) -> Mask:
        errors = np.nan_to_num(np.log(P_model / P))
        distance = np.abs(errors - np.median(errors))
        return np.asarray(distance > max(least, spreads * float(np.median(distance))))

    if np.abs(P_after / P - 1).max() < POOR_FIT:
        return np.zeros(len(P), dtype=bool)
    rough = bubble_points(fluid_at(best_start(fluid_at, T, P, x)[0]), T, x)
    return far(P_after, 0.2, 8) | far(rough.P, 0.7, 8)


def misfit_of(fit: Regression, data: Measurements) -> float:
    """The mean error over all points, with a point that has no bubble as wholly wrong."""
    return float(np.where(fit.used, np.abs(fit.bubbles.P / data.P - 1), 1.0).mean())


def other_order(family: Kijs, data: Measurements, to_beat: float) -> list[str]:
    """A warning if the pressures fit far better with x as the second component's."""
    if len(data.x) < 3:  # so few points fit either way
        return []
    is_nrtl = isinstance(family, Nrtls)
    if (
        not is_nrtl
        and best_start(family.fluid_at, data.T, data.P, 1 - data.x)[1] > to_beat + ROUGH_FIT
    ):
        return []
    try:
        swapped = family.regress(data.T, data.P, 1 - data.x)
    except NoSolutionError:
        return []
    if (misfit := misfit_of(swapped, data)) >= to_beat:
        return []
    first, second = (component.name for component in data.components)
    return [
        f"The compositions may be those of the other component: with {first} and {second} "
        f"exchanged, {family.describe(swapped.values)} misses the pressures by only {misfit:.1%}. "
        "Check the order of the components."
    ]


def warnings_about(fit: KijFit, strays: list[int], split: list[int]) -> Iterator[str]:
    count = len(fit.points)
    if fit.unused:
        yield (
            f"{len(fit.unused)} of {count + len(fit.unused)} points could not be used: "
            f"{_lines([point.line for point in fit.unused])}."
        )
    if count < len(fit.unused):
        yield "Most points played no part. Check the units and the components."
    if lacking := [point.line for point in fit.points if point.P_before is None]:
        rest = f"the deviations are over the other {fit.compared} points"
        yield (
            f"With {fit.labels[0]} there is no bubble point at {_lines(lacking)}, so "
            f"{rest if len(lacking) < count else 'there is no deviation before the fit'}."
        )
    if strays:
        yield (
            f"The pressure at {_lines(strays)} is far from the trend of the rest, and pulls on the "
            "fit. Check for a typing error."
        )
    errors = np.array([point.P_after / point.P - 1 for point in fit.points])
    if (aad := float(np.abs(errors).mean())) > POOR_FIT:
        yield (
            f"The fit still misses the pressures by {aad:.0%}. Check the units and the "
            f"components. If they are right, {'NRTL' if fit.nrtl else 'one kij'} cannot "
            "describe these data."
        )
    if (fit.aad_y_after or 0) > POOR_VAPOUR:
        yield (
            f"The fitted model misses y by {fit.aad_y_after:.2f} on average, so its α is in doubt. "
            "Check which component y is of."
        )
    if fit.kij is None:
        yield from _warnings_about_nrtl(fit, split)
        return
    if fit.standard_error is None:
        yield "One point fixes kij with nothing to check it by, so there is no standard error."
    elif fit.standard_error > LOOSE_KIJ:
        yield f"These points fix kij only to ±{fit.standard_error:.2g}. Add some in mid-range."
    if abs(fit.kij) > UNUSUAL_KIJ:
        yield f"kij = {fit.kij:.2f} is unusually large. Use it only within the range of the data."
    if split:
        yield (
            f"With this kij the model splits the liquid in two at {_lines(split)}. The fit takes "
            "it as one liquid, but a column will have two. If the real liquid does not split, fit "
            "NRTL with --model NRTL."
        )


def _warnings_about_nrtl(fit: KijFit, split: list[int]) -> Iterator[str]:
    x = sorted({round(point.x, 3) for point in fit.points} - {0, 1})
    if len(x) < 4 or x[0] > 0.3 or x[-1] < 0.7:
        yield (
            "NRTL's two terms need four mixtures or more, on both sides of the middle. Trust these "
            "only among the measured compositions."
        )
    if split:
        yield (
            f"With these terms NRTL splits the liquid in two at {_lines(split)}. The fit takes it "
            "as one liquid, but a column will have two."
        )


def _lines(lines: Sequence[int]) -> str:
    more = [f"{len(lines) - LINES_NAMED} more"] * (len(lines) > LINES_NAMED)
    return f"line{'s' * (len(lines) > 1)} {listed([*map(str, lines[:LINES_NAMED]), *more], 'and')}"
