"""`fit-kij`: a pair's kij, or its NRTL terms, from measured bubble pressures."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Literal

import numpy as np

from vminlab.bridge.fluid.flash import binary_bubble_points
from vminlab.bridge.fluid.liquids import layers_of
from vminlab.bridge.fluid.mixture import Mixture, mixture_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.mixture import Model
from vminlab.case.model import Case
from vminlab.errors import Caution, Code, NoSolutionError, wrong_kind
from vminlab.fitting.bubble_pressures import Mask, bubble_points
from vminlab.fitting.pair_parameters import (
    PairFit,
    Parameters,
    best_trial_kij,
    fit_pair,
    fluid_with,
    mixture_with,
    refit_kij,
    zero_parameters,
)
from vminlab.kernel.conventions import VAPOUR
from vminlab.kernel.fluid import Fluid
from vminlab.result import Progress, Result, require_progress
from vminlab.result.arrays import Array
from vminlab.result.wording import choose, some_of
from vminlab.tables.measurements import Measurements, Unused

# Mean relative errors in pressure
DOUBTFUL_FIT = 0.02  # above this, the components are also tried in the other order
POOR_FIT = 0.10
ROUGH_FIT = 0.3  # the best trial kij may miss by this much more than the fitted kij does
POOR_VAPOUR = 0.05  # the mean absolute error in y
UNUSUAL_KIJ = 0.3
LOOSE_KIJ = 0.02  # a standard error

# Isotherms and isobars
MAX_SERIES = 8  # a plot has this many colours
MIN_POINTS_IN_SERIES = 3  # on average
SAME_T = 2e-3  # relative
SAME_P = 1e-2  # relative
X_GRID = (1 - np.cos(np.linspace(0, np.pi, 61))) / 2  # closer at the ends, where lines bend most

_MODELS: dict[Model, str] = {
    "PR": "pengrobinson pr76",
    "SRK": "soave soaveredlichkwong rks",
    "NRTL": "",
}


@dataclass(frozen=True)
class KijPoint:
    """One measurement, with the model's bubble point before and after the fit.

    T is in K and pressures are in Pa. x and y are mole fractions of the first component.
    `P_before` and `y_before` are None if the model had no bubble point before the fit.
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


@dataclass(frozen=True, eq=False)
class KijSeries:
    """An isotherm or an isobar among the measurements.

    Attributes:
        held: "T" for an isotherm, and "P" for an isobar.
        value: The temperature in K, or the pressure in Pa.
        lines: The lines of its points in the file.
        kij: The kij that these points give by themselves.
        x: The liquid compositions at which the model is given.
        before: The model's bubble P or T at each `x` before the fit, or NaN where it has none.
        after: The same after the fit to all points.
        y: The model's vapour at each `x` after the fit.
    """

    held: Literal["T", "P"]
    value: float
    lines: tuple[int, ...]
    kij: float | None
    x: Array
    before: Array
    after: Array
    y: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class KijFit(Result):
    """The result of `fit_kij`. "Before" means with kij = 0, or with an ideal liquid for NRTL.

    Attributes:
        components: The names of the two components.
        kij: The fitted kij, or None for NRTL.
        nrtl: The fitted NRTL terms, in the form that a case takes, or None for a cubic.
        standard_error: The standard error of kij.
        aad_before: The mean relative error in bubble pressure before the fit, as a fraction.
        aad_after: The same error after the fit.
        aad_y_before: The mean absolute error in y before the fit.
        aad_y_after: The same error after the fit. y is not fitted.
        kij_auto: The kij that a case has by default.
        aad_auto: The mean relative error in bubble pressure with a case's default parameters.
        compared: The number of points in these means. They have a bubble point before and after.
        source: The name of the file.
        read_as: What each heading of the file was taken to mean.
        unused: The points that were left out, each with its reason.
        points: The points that were fitted.
        series: The isotherms or isobars among the points.
        fluid: The model and the constants that were used.
    """

    kind = "kij"

    components: tuple[str, ...]
    kij: float | None
    nrtl: dict[str, dict[str, float]] | None = None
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
    series: tuple[KijSeries, ...] = field(repr=False)
    fluid: FluidRecord = field(repr=False)

    @property
    def labels(self) -> tuple[str, str]:
        """The names of the model before the fit and after the fit."""
        return ("an ideal liquid" if self.kij is None else "kij = 0"), _label(self.kij)

    @property
    def case_line(self) -> str:
        """The line that gives the fitted parameters in a case file."""
        pair = json.dumps("/".join(self.components), ensure_ascii=False)
        if self.kij is not None:
            return f"kij = {{ {pair} = {self.kij:z.4f} }}"
        (terms,) = (self.nrtl or {}).values()
        values = ", ".join(f"{name} = {value:g}" for name, value in terms.items())
        return f"nrtl = {{ {pair} = {{ {values} }} }}"


def fit_kij(data: Measurements, *, model: str = "PR", progress: Progress | None = None) -> KijFit:
    """Fit a pair's kij, or its NRTL terms, by least squares on the relative error in pressure.

    Args:
        data: The measured bubble points.
        model: "PR" or "SRK" to fit a kij, or "NRTL".
        progress: A function that is called with the steps done and the steps in all.

    >>> data = Measurements.from_arrays("propane,dodecane", 419.15, [1.0e6, 2.9e6], [0.16, 0.46])
    >>> round(fit_kij(data).kij, 2)
    0.04
    """
    if not isinstance(data, Measurements):
        raise wrong_kind(
            data,
            "Measurements",
            "Make them with Measurements.load(path, components), or with "
            "Measurements.from_arrays(components, T, P, x).",
        )
    require_progress(progress)
    report = progress or (lambda done, total: None)
    name = choose(model, _MODELS, "The model to fit")
    case = Case.of(data.components, feed=(0.5, 0.5), pressure=data.P[0], model=name)
    report(0, 3)
    try:
        fit = fit_pair(case, data.T, data.P, data.x)
    except NoSolutionError as error:
        hints = _try_other_order(case, data, error_to_beat=POOR_FIT)
        raise error.reworded(" ".join([error.reason, *hints]), error.proven) from None
    report(1, 3)
    result = _describe_fit(case, data, fit)
    report(2, 3)
    warnings = [*data.warnings]
    is_doubtful = result.aad_after > DOUBTFUL_FIT or (result.aad_y_after or 0) > POOR_VAPOUR
    if is_doubtful or not fit.used.all():
        warnings += _try_other_order(case, data, error_to_beat=_overall_error(fit, data) / 2)
    warnings += _warn_about_points(case, result)
    warnings += _warn_about_model(result, mixture_with(case, fit.parameters))
    warnings += mixture_with(case, fit.parameters).warnings
    report(3, 3)
    return replace(result, warnings=tuple(warnings))


def _describe_fit(case: Case, data: Measurements, fit: PairFit) -> KijFit:
    lines, T, P, x, y, P_after, y_after = (
        values[fit.used]
        for values in (np.array(data.lines), data.T, data.P, data.x, data.y, *fit.bubbles[:2])
    )
    before = bubble_points(fluid_with(case, zero_parameters(case)), T, x)
    compared = before.exist if before.exist.any() else np.ones(len(T), dtype=bool)
    with_y = compared & ~np.isnan(y)
    default = mixture_of(case)
    record = mixture_with(case, fit.parameters).record
    kij = nrtl = None
    if isinstance(fit.parameters, np.ndarray):
        nrtl = {"/".join(case.names): _name_terms(fit.parameters)}
    else:
        kij = fit.parameters
        record = replace(record, kij_source="fitted")
    values = np.column_stack((T, P, x, y, before.P, P_after, before.y, y_after))
    rows = np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
    reason = "The fitted model has no bubble point at this T and x, or it lies at a critical point."
    unsolved = [Unused(line, reason) for line in compress(data.lines, ~fit.used)]
    return KijFit(
        components=case.names,
        kij=kij,
        nrtl=nrtl,
        standard_error=fit.standard_error,
        aad_before=_mean_size((before.P / P - 1)[compared]),
        aad_after=float(np.abs(P_after / P - 1)[compared].mean()),
        aad_y_before=_mean_size((before.y - y)[with_y]),
        aad_y_after=_mean_size((y_after - y)[with_y]),
        kij_auto=0.0 if default.record.kij is None else float(default.record.kij[0, 1]),
        aad_auto=_mean_size((bubble_points(default.fluid, T, x).P / P - 1)[compared]),
        compared=int(compared.sum()),
        source=data.source,
        read_as=data.read_as,
        unused=tuple(sorted((*data.unused, *unsolved), key=lambda point: point.line)),
        points=tuple(KijPoint(line, *row) for line, row in zip(lines.tolist(), rows, strict=True)),
        series=tuple(_find_series(case, fit.parameters, lines, T, P, x)),
        fluid=record,
    )


def _label(parameters: Parameters | None) -> str:
    return f"kij = {parameters:.4f}" if isinstance(parameters, float) else "NRTL"


def _name_terms(terms: Array) -> dict[str, float]:
    (aij, bij, cij, *_), (aji, bji, *_) = terms.tolist()
    constants = {"aij": aij, "aji": aji} if aij or aji else {}
    return constants | {"bij": round(bij, 2), "bji": round(bji, 2), "cij": cij}


def _mean_size(errors: Array) -> float | None:
    return float(np.abs(errors).mean()) if errors.size and not np.isnan(errors).any() else None


def _find_series(
    case: Case, parameters: Parameters, lines: Array, T: Array, P: Array, x: Array
) -> Iterator[KijSeries]:
    """Yield a few isotherms, or else a few isobars, or nothing if the points are scattered."""
    isotherms = _group(T, SAME_T)
    held: Literal["T", "P"] = "T" if isotherms else "P"
    for group in isotherms or _group(P, SAME_P):
        value = float(np.median(T[group] if isotherms else P[group]))
        own = None
        if isinstance(parameters, float):
            with suppress(NoSolutionError):
                own = float(refit_kij(case, T[group], P[group], x[group], parameters).parameters)
        before, _ = _bubble_line(fluid_with(case, zero_parameters(case)), held, value)
        after, y = _bubble_line(fluid_with(case, parameters), held, value)
        members = tuple(lines[group].tolist())
        yield KijSeries(held, value, members, own, X_GRID.copy(), before, after, y)


def _group(values: Array, tolerance: float) -> list[Mask]:
    """Group nearly equal values. Return no groups if there would be too many, or too small."""
    groups: list[Mask] = []
    left = np.ones(len(values), dtype=bool)
    while left.any():
        if len(groups) == MAX_SERIES:
            return []
        groups.append(left & (values <= values[left].min() * (1 + tolerance)))
        left = left & ~groups[-1]
    return groups if len(values) >= MIN_POINTS_IN_SERIES * len(groups) else []


def _bubble_line(fluid: Fluid, held: Literal["T", "P"], value: float) -> tuple[Array, Array]:
    """Return P along an isotherm, or T along an isobar, and y, at the compositions `X_GRID`."""
    if held == "T":
        isotherm = bubble_points(fluid, np.full(len(X_GRID), value), X_GRID)
        return isotherm.P, isotherm.y
    isobar = binary_bubble_points(fluid, value, X_GRID)
    return isobar.T, isobar.fractions[0, VAPOUR]


def _overall_error(fit: PairFit, data: Measurements) -> float:
    """Return the mean relative error in P. A point that was not fitted counts as 100% wrong."""
    return float(np.where(fit.used, np.abs(fit.bubbles.P / data.P - 1), 1.0).mean())


def _try_other_order(case: Case, data: Measurements, error_to_beat: float) -> Iterator[str]:
    """Warn if the pressures fit far better with x as the fraction of the second component."""
    if len(data.x) < 3:  # so few points fit in either order
        return
    if case.model != "NRTL":
        _, trial_error = best_trial_kij(case, data.T, data.P, 1 - data.x)
        if trial_error > error_to_beat + ROUGH_FIT:
            return
    try:
        swapped = fit_pair(case, data.T, data.P, 1 - data.x)
    except NoSolutionError:
        return
    error = _overall_error(swapped, data)
    if error < error_to_beat:
        yield Caution(
            f"The compositions may be of the other component. With {' and '.join(case.names)} "
            f"exchanged, {_label(swapped.parameters)} misses the pressures by only {error:.1%}. "
            "Check the order of the components.",
            Code.AMBIGUOUS,
        )


def _warn_about_points(case: Case, fit: KijFit) -> Iterator[str]:
    count = len(fit.points)
    if fit.unused:
        text = (
            f"{len(fit.unused)} of {count + len(fit.unused)} points could not be used: "
            f"{_name_lines([point.line for point in fit.unused])}."
        )
        if count < len(fit.unused):
            text += " That is most of the points, so check the units and the components."
        yield Caution(text, Code.IGNORED)
    if lacking := [point.line for point in fit.points if point.P_before is None]:
        effect = f"the mean errors are over the other {fit.compared} points"
        if len(lacking) == count:
            effect = "there is no mean error before the fit"
        yield Caution(
            f"With {fit.labels[0]} there is no bubble point at {_name_lines(lacking)}, "
            f"so {effect}.",
            Code.ONE_PHASE,
        )
    if outliers := _find_outliers(case, fit.points):
        yield Caution(
            f"The pressure at {_name_lines(outliers)} is far from the trend of the other points, "
            "and it affects the fit. Check for a typing error.",
            Code.DOUBTFUL_DATA,
        )


def _find_outliers(case: Case, points: Sequence[KijPoint]) -> list[int]:
    """Return the lines of the points that are far from the trend."""
    T, P, x, P_after = np.array([(p.T, p.P, p.x, p.P_after) for p in points]).T
    if np.abs(P_after / P - 1).max() < POOR_FIT:
        return []

    def is_far(P_model: Array, least_distance: float) -> Mask:
        errors = np.nan_to_num(np.log(P_model / P))
        distance = np.abs(errors - np.median(errors))
        return np.asarray(distance > max(least_distance, 8 * float(np.median(distance))))

    # A gross outlier pulls the fit towards itself, so a rough kij is compared too.
    cubic = case.copy_with(model="PR")
    rough = bubble_points(fluid_with(cubic, best_trial_kij(cubic, T, P, x)[0]), T, x)
    return [point.line for point in compress(points, is_far(P_after, 0.2) | is_far(rough.P, 0.7))]


def _warn_about_model(fit: KijFit, mixture: Mixture) -> Iterator[str]:
    T, P, x, P_after = np.array([(p.T, p.P, p.x, p.P_after) for p in fit.points]).T
    error = float(np.abs(P_after / P - 1).mean())
    if error > POOR_FIT:
        yield Caution(
            f"The fit still misses the pressures by {error:.0%}. Check the units and the "
            f"components. If they are right, {'NRTL' if fit.nrtl else 'one kij'} cannot "
            "describe these data.",
            Code.POOR_FIT,
        )
    if (fit.aad_y_after or 0) > POOR_VAPOUR:
        yield Caution(
            f"The fitted model misses y by {fit.aad_y_after:.2f} on average, so its α is in doubt. "
            "Check which component y refers to.",
            Code.POOR_FIT,
        )
    if fit.kij is not None:
        yield from _warn_about_kij(fit.kij, fit.standard_error)
    elif len(set(x.round(3)) - {0, 1}) < 4 or x.min() > 0.3 or x.max() < 0.7:
        yield Caution(
            "NRTL needs four or more compositions, on both sides of x = 0.5. Trust these terms "
            "only between the measured compositions.",
            Code.TOO_FEW_DATA,
        )
    layers = layers_of(mixture.fluid, mixture.record, T, P_after, np.array([x, 1 - x]))
    if split := [point.line for point in compress(fit.points, layers.second_liquid)]:
        text = (
            f"The fitted model splits the liquid in two at {_name_lines(split)}. The fit treats it "
            "as one liquid, but a column will have two liquids."
        )
        if fit.kij is not None:
            text += " If the real liquid does not split, fit NRTL with --model NRTL."
        yield Caution(text, Code.POOR_FIT)


def _warn_about_kij(kij: float, standard_error: float | None) -> Iterator[str]:
    if standard_error is None or standard_error > LOOSE_KIJ:
        yield Caution(
            f"These points do not fix kij within ±{LOOSE_KIJ:g}. Add some points near x = 0.5.",
            Code.TOO_FEW_DATA,
        )
    if abs(kij) > UNUSUAL_KIJ:
        yield Caution(
            f"kij = {kij:.2f} is unusually large. Use it only within the range of the data.",
            Code.EXTRAPOLATION,
        )


def _name_lines(lines: Sequence[int]) -> str:
    word = "line" if len(lines) == 1 else "lines"
    return f"{word} {some_of([str(line) for line in lines], most=9)}"
