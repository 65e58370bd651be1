"""A binary's kij from measured bubble pressures, and how far to trust it."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.fluid.protocol import Fluid
from vminlab.bridge.mixture import FluidRecord, Mixture, mixture_of
from vminlab.case.measurements import Measurements, Unused
from vminlab.case.model import Case, Model
from vminlab.case.wording import choose, listed
from vminlab.errors import InputError, NoSolutionError
from vminlab.fitting.kij_bubbles import bubble_points, splits_in_two
from vminlab.fitting.kij_curves import Series, series_of
from vminlab.fitting.kij_regression import FluidAt, Mask, Regression, best_start, regress
from vminlab.result import Progress, Result, require_progress

_CUBICS: dict[Model, str] = {"PR": "pengrobinson pr76", "SRK": "soave soaveredlichkwong rks"}
# Mean errors: above the first, the other order of the components is tried too.
DOUBTFUL_FIT, POOR_FIT, POOR_VAPOUR = 0.02, 0.10, 0.05
ROUGH_FIT = 0.3  # what the best trial kij may miss by, for data that some kij fits
UNUSUAL_KIJ, LOOSE_KIJ = 0.3, 0.02
LINES_NAMED = 8


@dataclass(frozen=True)
class KijPoint:
    """A measurement in K, Pa and the first component's mole fractions, and the model's answers.

    `P_before` is for kij = 0, and is None where that has no bubble point.
    """

    line: int
    T: float
    P: float
    x: float
    y: float | None
    P_before: float | None
    P_after: float
    y_before: float | None
    y_after: float


@dataclass(frozen=True, kw_only=True, eq=False)
class KijFit(Result):
    """The fitted kij. Each `aad` is a mean relative error in bubble pressure, as a fraction.

    Before is at kij = 0, and auto at the kij that a case has by default. All are over the same
    `compared` points: those that have a bubble point both before and after. Each `aad_y` is the
    mean absolute error in y, which plays no part in the fit.
    """

    kind = "kij"

    components: tuple[str, ...]
    kij: float
    standard_error: float | None
    aad_before: float | None
    aad_after: float
    aad_y_before: float | None
    aad_y_after: float | None
    kij_auto: float
    aad_auto: float | None
    compared: int
    source: str
    read_as: dict[str, str]
    unused: tuple[Unused, ...]
    points: tuple[KijPoint, ...] = field(repr=False)
    series: tuple[Series, ...] = field(repr=False)
    fluid: FluidRecord = field(repr=False)

    @property
    def case_line(self) -> str:
        """The line that gives a case file this kij."""
        pair = json.dumps("/".join(self.components), ensure_ascii=False)
        return f"kij = {{ {pair} = {round(self.kij, 4) + 0.0:.4f} }}"


def fit_kij(data: Measurements, *, model: str = "PR", progress: Progress | None = None) -> KijFit:
    """Regress kij of PR or SRK by least squares on the relative error in bubble pressure.

    >>> data = Measurements.from_arrays("propane,dodecane", 419.15, [1.0e6, 2.9e6], [0.16, 0.46])
    >>> round(fit_kij(data).kij, 2)
    0.04
    """
    if not isinstance(data, Measurements):
        raise InputError(
            "fit_kij takes Measurements. Make them with Measurements.load(path, components), "
            "or Measurements.from_arrays(components, T, P, x)."
        )
    require_progress(progress)
    cubic = choose(model, _CUBICS, "The model of a kij")
    case = Case(components=data.components, feed=(0.5, 0.5), pressure=data.P[0], model=cubic)
    report = progress or (lambda done, total: None)

    def mixture_at(kij: float) -> Mixture:
        return mixture_of(replace(case, kij=((0.0, kij), (kij, 0.0))))

    def fluid_at(kij: float) -> Fluid:
        return mixture_at(kij).fluid

    report(0, 3)
    try:
        fit = regress(fluid_at, data.T, data.P, data.x)
    except NoSolutionError as error:
        hint = _other_order(fluid_at, data, POOR_FIT)
        raise NoSolutionError(" ".join([error.reason, *hint]), error.proven) from None
    report(1, 3)
    T, P, x, y = (values[fit.used] for values in (data.T, data.P, data.x, data.y))
    lines = np.array(data.lines)[fit.used].tolist()
    P_after, y_after = fit.bubbles.P[fit.used], fit.bubbles.y[fit.used]
    before = bubble_points(fluid_at(0.0), T, x)
    in_both = ~np.isnan(before.P)
    compared = in_both if in_both.any() else ~in_both
    with_y = compared & ~np.isnan(y)
    auto = mixture_of(case)
    series = series_of(fluid_at, fit.kij, lines, T, P, x)
    report(2, 3)
    values = np.column_stack((T, P, x, y, before.P, P_after, before.y, y_after))
    result = KijFit(
        components=case.names,
        kij=fit.kij,
        standard_error=fit.standard_error,
        aad_before=_mean_size((before.P / P - 1)[compared]),
        aad_after=float(np.abs(P_after / P - 1)[compared].mean()),
        aad_y_before=_mean_size((before.y - y)[with_y]),
        aad_y_after=_mean_size((y_after - y)[with_y]),
        kij_auto=0.0 if auto.record.kij is None else float(auto.record.kij[0, 1]),
        aad_auto=_mean_size((bubble_points(auto.fluid, T, x).P / P - 1)[compared]),
        compared=int(compared.sum()),
        source=data.source,
        read_as=data.read_as,
        unused=tuple(sorted((*data.unused, *_unsolved(data, fit)), key=lambda point: point.line)),
        points=tuple(map(_point, lines, values.tolist())),
        series=series,
        fluid=replace(mixture_at(fit.kij).record, kij_source="fitted"),
    )
    split = np.array(lines)[splits_in_two(fluid_at(fit.kij), T, P_after, x)].tolist()
    strays = np.array(lines)[_strays(fluid_at, T, P, x, P_after)].tolist()
    is_doubtful = result.aad_after > DOUBTFUL_FIT or (result.aad_y_after or 0) > POOR_VAPOUR
    is_doubtful |= not fit.used.all()
    warnings = [
        *data.warnings,
        *(_other_order(fluid_at, data, _misfit(fit, data) / 2) if is_doubtful else ()),
        *_doubts(result, strays, split),
        *mixture_at(fit.kij).warnings,
    ]
    report(3, 3)
    return replace(result, warnings=tuple(warnings))


def _point(line: int, values: Sequence[float]) -> KijPoint:
    T, P, x, y, P_before, P_after, y_before, y_after = values
    return KijPoint(line, T, P, x, _known(y), _known(P_before), P_after, _known(y_before), y_after)


def _known(value: float) -> float | None:
    return None if np.isnan(value) else value


def _mean_size(errors: Array) -> float | None:
    return _known(float(np.abs(errors).mean())) if errors.size else None


def _unsolved(data: Measurements, fit: Regression) -> Iterator[Unused]:
    for place in np.flatnonzero(~fit.used):
        reason = (
            "At the fitted kij the model has no bubble point at this T and x: the two phases "
            "become one, or both are as dense as liquids."
            if np.isnan(fit.bubbles.P[place])
            else "It is so near a critical point that fitting it moves kij to where it has none."
        )
        yield Unused(data.lines[place], reason)


def _strays(fluid_at: FluidAt, T: Array, P: Array, x: Array, P_after: Array) -> Mask:
    """Points far from the trend. A gross one drags the fit along, so a rough kij is asked too."""

    def far(P_model: Array, least: float, spreads: float) -> Mask:
        errors = np.nan_to_num(np.log(P_model / P))
        distance = np.abs(errors - np.median(errors))
        return np.asarray(distance > max(least, spreads * float(np.median(distance))))

    if np.abs(P_after / P - 1).max() < POOR_FIT:
        return np.zeros(len(P), dtype=bool)
    rough = bubble_points(fluid_at(best_start(fluid_at, T, P, x)[0]), T, x)
    return far(P_after, 0.2, 8) | far(rough.P, 0.7, 8)


def _misfit(fit: Regression, data: Measurements) -> float:
    """The mean error over all points, with a point that has no bubble as wholly wrong."""
    return float(np.where(fit.used, np.abs(fit.bubbles.P / data.P - 1), 1.0).mean())


def _other_order(fluid_at: FluidAt, data: Measurements, to_beat: float) -> list[str]:
    """A warning if the pressures fit far better with x as the second component's."""
    if len(data.x) < 3:  # so few points fit either way
        return []
    start, rough_misfit = best_start(fluid_at, data.T, data.P, 1 - data.x)
    if rough_misfit > to_beat + ROUGH_FIT:
        return []
    try:
        swapped = regress(fluid_at, data.T, data.P, 1 - data.x, start)
    except NoSolutionError:
        return []
    if (misfit := _misfit(swapped, data)) >= to_beat:
        return []
    first, second = (component.name for component in data.components)
    return [
        f"The compositions may be those of the other component: with {first} and {second} "
        f"exchanged, kij = {swapped.kij:.4f} misses the pressures by only {misfit:.1%}. Check "
        "the order of the components."
    ]


def _doubts(fit: KijFit, strays: list[int], split: list[int]) -> Iterator[str]:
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
            f"With kij = 0 there is no bubble point at {_lines(lacking)}, so "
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
            "components. If they are right, one kij cannot describe these data."
        )
    if (fit.aad_y_after or 0) > POOR_VAPOUR:
        yield (
            f"The fitted model misses y by {fit.aad_y_after:.2f} on average, so its α is in doubt. "
            "Check which component y is of."
        )
    if fit.standard_error is None:
        yield "One point fixes kij with nothing to check it by, so there is no standard error."
    elif fit.standard_error > LOOSE_KIJ:
        yield f"These points fix kij only to ±{fit.standard_error:.2g}. Add some in mid-range."
    if abs(fit.kij) > UNUSUAL_KIJ:
        yield f"kij = {fit.kij:.2f} is unusually large. Use it only within the range of the data."
    if split:
        yield (
            f"With this kij the model splits the liquid in two at {_lines(split)}. The fit takes "
            "it as one liquid. If the real one does not split, use an activity model."
        )


def _lines(lines: Sequence[int]) -> str:
    more = [f"{len(lines) - LINES_NAMED} more"] * (len(lines) > LINES_NAMED)
    return f"line{'s' * (len(lines) > 1)} {listed([*map(str, lines[:LINES_NAMED]), *more], 'and')}"
