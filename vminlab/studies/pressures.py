"""How a mixture's relative volatilities change with pressure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vminlab.bridge.flowsheet.result import volatility_letters
from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.mixture import Mixture, common_warnings, feed_of, mixture_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.bridge.points.sharp_splits import by_volatility
from vminlab.case.cuts import KeyOrderError, cuts_in_order
from vminlab.case.display import in_its_units, say_P
from vminlab.case.model import Case, for_flasher
from vminlab.case.ranges import parse_range
from vminlab.errors import Caution, Code, InputError, NoSolutionError, code_of
from vminlab.fitting.alpha import Method, choose_alpha, method_named
from vminlab.fitting.pressure_curve import (
    Crossing,
    PressureCurve,
    crossings,
    fit_curve,
    in_pascals,
    nodes_between,
)
from vminlab.result import Progress, Result, require_progress
from vminlab.result.arrays import Array
from vminlab.result.wording import listed

# α is sampled at so many pressures. Every second one is fitted, and the others check the fit.
FLASH_NODES = 17
COLUMN_NODES = 9  # fewer, because each pressure needs rigorous columns
MAX_CURVE_ERROR = 0.005  # relative, in α; a larger error gets a warning
MIN_LIKELY_PRESSURE = 100.0  # Pa; a lower one was probably meant in another unit
MAX_NAMED_PRESSURES = 5  # in a warning


@dataclass(frozen=True, eq=False)
class AtPressure:
    """α at one pressure in Pa, relative to the heaviest component, and the feed's T in K and q."""

    pressure: float
    alpha: Array
    T: float
    q: float


@dataclass(frozen=True, kw_only=True, eq=False)
class PressureFit(Result):
    """The relative volatilities at several pressures, and a smooth curve through them.

    Call the result, as in `fit("3 bar")`, to get α at any pressure within its range.

    Attributes:
        components: The components' names, in the case's order.
        letters: Each component's letter at the lowest pressure, where A is the most volatile.
        method: The method that chose α at each pressure.
        pressures: α at each pressure that was asked for.
        missing: The pressures in Pa that were asked for, but at which there is no α.
        curve: ln α as a polynomial in ln P.
        crossings: The pressures at which two components change their order of volatility.
    """

    kind = "pressures"

    components: tuple[str, ...]
    letters: tuple[str, ...]
    method: str
    pressures: tuple[AtPressure, ...]
    missing: tuple[float, ...]
    curve: PressureCurve
    crossings: tuple[Crossing, ...]
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)

    def __call__(self, pressure: str | ArrayLike, *, extrapolate: bool = False) -> Array:
        """Return α at a pressure such as "3 bar", or at pressures in Pa.

        A pressure outside the fitted range is refused, unless `extrapolate` is true.
        """
        return self.curve(pressure, extrapolate=extrapolate)


@in_its_units
def fit_pressures(
    case: Case,
    pressures: str | Sequence[str | float] | Array,
    *,
    alpha_method: str = "feed-flash",
    flasher: Any = None,
    progress: Progress | None = None,
) -> PressureFit:
    """Find the relative volatilities at several pressures, and fit a smooth curve through them.

    Args:
        case: The mixture and its feed. The case's own pressure is not used.
        pressures: A list such as "1 bar,6 bar", a range such as "1 bar:15 bar:8", or a sequence
            of pressures with units or in Pa.
        alpha_method: The method that chooses α at each pressure, as for `compare`.
        flasher: A thermo flasher, which replaces the case's model.
        progress: A function that is called with the pressures done and the pressures in all.
    """
    case = for_flasher(feed_case(case), flasher)
    require_progress(progress)
    method = method_named(alpha_method)
    if isinstance(pressures, str):
        pressures = parse_range(pressures, "pressure", "The pressures")
    asked = in_pascals(np.asarray(pressures, dtype=object)).ravel().tolist()
    if not asked:
        raise InputError(
            'No pressure was given. Write a list such as "1 bar,6 bar", or "1 bar:15 bar:8".',
            Code.MISSING,
        )
    mixture = mixture_of(case, flasher)
    samples: dict[float, _Sample] = {}

    def sample_at(pressures: list[float]) -> dict[float, AtPressure]:
        """Sample each new pressure, and return every point so far, by rising pressure."""
        for done, P in enumerate(pressures):
            if progress:
                progress(done, len(pressures))
            if P not in samples:
                samples[P] = _sample(case.copy_with(pressure=P), mixture, method)
        return {P: point for P in sorted(samples) if (point := samples[P].point)}

    points = sample_at(asked)
    errors = [each.error for each in samples.values() if each.error]
    misfits = [error for error in errors if isinstance(error, KeyOrderError)]
    if not points or (misfits and len(errors) == len(samples)):
        raise (misfits or errors)[0]
    count = FLASH_NODES if method == "feed-flash" else COLUMN_NODES
    nodes = nodes_between(min(points), max(points), count)
    points = sample_at(nodes.tolist())

    P = np.array(list(points))
    alpha = np.array([point.alpha for point in points.values()])
    curve = fit_curve(P, alpha, np.flatnonzero(np.isin(P, nodes[::2])).tolist())
    swaps = crossings(P, alpha)
    warnings = [
        *common_warnings(case.copy_with(pressure=max(points)), mixture),
        *_sample_warnings(samples),
        *_curve_warnings(case, curve, swaps),
    ]
    return PressureFit(
        components=case.names,
        letters=volatility_letters(alpha[0]),
        method=method,
        pressures=tuple(points[each] for each in asked if each in points),
        missing=tuple(each for each in asked if each not in points),
        curve=curve,
        crossings=tuple(swaps),
        fluid=mixture.record,
        case=case,
        warnings=tuple(dict.fromkeys(warnings)),
    )


@dataclass(frozen=True)
class _Sample:
    """The α found at one pressure, or the `error`. It has both if only the case's cuts failed."""

    point: AtPressure | None
    error: NoSolutionError | KeyOrderError | None
    warnings: Sequence[str] = ()


def _sample(case: Case, mixture: Mixture, method: Method) -> _Sample:
    misfit = None
    try:
        feed = feed_of(case, mixture)
        try:
            cuts_in_order(case, by_volatility(case, feed.K))
        except KeyOrderError as error:
            misfit = error
        choice = choose_alpha(method, case, mixture)
    except (NoSolutionError, KeyOrderError) as error:
        return _Sample(None, error)
    point = AtPressure(case.pressure, choice.alpha, feed.T, feed.q)
    return _Sample(point, misfit, choice.warnings)


def _sample_warnings(samples: dict[float, _Sample]) -> Iterator[str]:
    """Yield each warning once, with the pressures at which it holds."""
    places: dict[str, list[float]] = {}
    failures = {}
    misfits = {}
    for P, sample in sorted(samples.items()):
        for warning in sample.warnings:
            places.setdefault(warning, []).append(P)
        if isinstance(sample.error, NoSolutionError):
            failures[P] = sample.error
        elif sample.error:
            misfits[P] = sample.error
    for warning, pressures in places.items():
        yield Caution(f"At {_in_bar(pressures)}: {warning}", code_of(warning))
    if failures:
        first = failures[min(failures)]
        yield Caution(f"There is no α at {_in_bar(list(failures))}. {first.reason}", first.code)
    if misfits:
        result = "" if samples[min(misfits)].point else ", so there is no α"
        text = f"The cuts do not hold at {_in_bar(list(misfits))}{result}. {misfits[min(misfits)]}"
        yield Caution(text, Code.VOLATILITY_ORDER)


def _curve_warnings(case: Case, curve: PressureCurve, swaps: list[Crossing]) -> Iterator[str]:
    for swap in swaps:
        yield Caution(
            f"The order of volatility changes near {say_P(swap.pressure, 3)}. "
            f"Below that pressure {case.names[swap.lighter_below]} is more volatile, and above it "
            f"{case.names[swap.lighter_above]} is. No column can separate the two there.",
            Code.VOLATILITY_ORDER,
        )
    if curve.error > MAX_CURVE_ERROR:
        text = f"The smooth curve misses α by up to {curve.error:.1%}. Fit a narrower range."
        yield Caution(text, Code.POOR_FIT)
    if curve.P_min < MIN_LIKELY_PRESSURE:
        text = f"The lowest pressure is only {curve.P_min:.3g} Pa. Check its unit."
        yield Caution(text, Code.BAD_UNIT)
    if case.feed_pressure is not None and case.feed_pressure < curve.P_max:
        yield Caution(
            f"The feed could not flow into a column above its feed_pressure of "
            f"{say_P(case.feed_pressure)}. At those pressures, the feed's enthalpy is still kept.",
            Code.CONFLICT,
        )


def _in_bar(pressures: list[float]) -> str:
    texts = [f"{P / 1e5:.4g}" for P in pressures]
    if len(texts) > MAX_NAMED_PRESSURES:
        return f"{len(texts)} pressures from {texts[0]} to {texts[-1]} bar"
    return f"{listed(texts, 'and')} bar"
