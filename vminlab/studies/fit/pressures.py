"""How a mixture's α changes with pressure."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vminlab.bridge.flowsheet.result import volatility_letters
from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.mixture import FluidRecord, Mixture, common_warnings, feed_of, mixture_of
from vminlab.bridge.points.sharp_splits import by_volatility
from vminlab.case.model import Case, for_flasher
from vminlab.case.products import KeyOrderError, cuts_in_order
from vminlab.errors import InputError, NoSolutionError
from vminlab.fitting.alpha.methods import Method, choose_alpha, method_named
from vminlab.fitting.alpha.pressure_curve import (
    Crossing,
    PressureCurve,
    crossings,
    fit_curve,
    in_pascals,
    nodes_between,
)
from vminlab.reading.ranges import parse_range
from vminlab.reading.spoken import in_its_units, say_P
from vminlab.result import Progress, Result, require_progress
from vminlab.result.arrays import Array
from vminlab.result.wording import listed

# The curve is fitted to every other one of these pressures. A flash is cheap, and a column is not.
FLASH_NODES, COLUMN_NODES = 17, 9
ROUGH = 0.005
SUSPICIOUSLY_LOW = 100.0  # Pa
MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class AtPressure:
    """α relative to the heaviest component at this pressure, and the feed's flash there."""

    pressure: float
    alpha: Array
    T: float
    q: float


@dataclass(frozen=True, kw_only=True, eq=False)
class PressureFit(Result):
    """α at each pressure that was asked for. Call it, or its `curve`, for any pressure between.

    `letters` go by the lowest pressure. `missing` are the pressures at which there is no α.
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
        """α at pressures like "3 bar", or in Pa. Outside the range it needs `extrapolate`."""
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
    """α at each pressure, and a smooth curve across them. The case's own pressure plays no part.

    `pressures` is a list like "1 bar,6 bar", a range like "1 bar:15 bar:8", or a sequence of
    such values or of numbers in Pa. A thermo `flasher` takes the place of the case's model.
    """
    case = for_flasher(feed_case(case), flasher)
    require_progress(progress)
    method = method_named(alpha_method)
    if isinstance(pressures, str):
        pressures = parse_range(pressures, "pressure", "The pressures")
    asked = in_pascals(np.asarray(pressures, dtype=object)).ravel().tolist()
    if not asked:
        raise InputError('There is no pressure. Give some, like "1 bar,6 bar" or "1 bar:15 bar:8".')
    mixture = mixture_of(case, flasher)
    sampler = _Sampler(case, mixture, method, progress)
    sampler.visit(asked)
    found = [sampler.points[P] for P in asked if P in sampler.points]
    if sampler.misfits and not sampler.cuts_fit:
        raise next(iter(sampler.misfits.values()))
    if not found:
        raise next(iter(sampler.failures.values()))
    low, high = min(sampler.points), max(sampler.points)
    nodes = nodes_between(low, high, FLASH_NODES if method == "feed-flash" else COLUMN_NODES)
    sampler.visit(nodes.tolist())

    P = np.array(sorted(sampler.points))
    alpha = np.array([sampler.points[each].alpha for each in P])
    curve = fit_curve(P, alpha, np.flatnonzero(np.isin(P, nodes[::2])).tolist())
    swaps = crossings(P, alpha)
    warnings = [*common_warnings(replace(case, pressure=high), mixture), *sampler.warnings()]
    warnings += _warnings(case, curve, swaps)
    return PressureFit(
        components=case.names,
        letters=volatility_letters(alpha[0]),
        method=method,
        pressures=tuple(found),
        missing=tuple(each for each in asked if each not in sampler.points),
        curve=curve,
        crossings=tuple(swaps),
        fluid=mixture.record,
        case=case,
        warnings=tuple(dict.fromkeys(warnings)),
    )


class _Sampler:
    """Finds α once at each pressure, and keeps what went wrong."""

    def __init__(
        self, case: Case, mixture: Mixture, method: Method, progress: Progress | None
    ) -> None:
        self._case, self._mixture, self._method, self._progress = case, mixture, method, progress
        self._pressures_of: dict[str, list[float]] = {}
        self.points: dict[float, AtPressure] = {}
        self.failures: dict[float, NoSolutionError] = {}
        self.misfits: dict[float, KeyOrderError] = {}
        self.cuts_fit = False  # at any pressure

    def visit(self, pressures: list[float]) -> None:
        for done, P in enumerate(pressures):
            if self._progress:
                self._progress(done, len(pressures))
            if P in self.points or P in self.failures or P in self.misfits:
                continue
            case = replace(self._case, pressure=P)
            try:
                feed = feed_of(case, self._mixture)
                self._check_cuts(case, feed.K)
                choice = choose_alpha(self._method, case, self._mixture)
            except KeyOrderError:
                continue  # only a method that solves columns needs the cuts
            except NoSolutionError as error:
                self.failures[P] = error
                continue
            self.points[P] = AtPressure(P, choice.alpha, feed.T, feed.q)
            for warning in choice.warnings:
                self._pressures_of.setdefault(warning, []).append(P)

    def _check_cuts(self, case: Case, K: Array) -> None:
        try:
            cuts_in_order(case, by_volatility(case, K))
        except KeyOrderError as error:
            self.misfits[case.pressure] = error
        else:
            self.cuts_fit = True

    def warnings(self) -> list[str]:
        found = [
            f"At {_in_bar(places)}: {warning}" for warning, places in self._pressures_of.items()
        ]
        if self.failures:
            reason = self.failures[min(self.failures)].reason
            found.append(f"There is no α at {_in_bar(list(self.failures))}. {reason}")
        if self.misfits:
            lacking = ", so there is no α" * self.points.keys().isdisjoint(self.misfits)
            where, why = _in_bar(list(self.misfits)), self.misfits[min(self.misfits)]
            found.append(f"The cuts do not hold at {where}{lacking}. {why}")
        return found


def _warnings(case: Case, curve: PressureCurve, swaps: list[Crossing]) -> list[str]:
    warnings = [
        f"The order of volatility changes near {say_P(swap.pressure, 3)}: "
        f"{case.names[swap.lighter_below]} is the lighter below it, and "
        f"{case.names[swap.lighter_above]} above. No column separates the two there."
        for swap in swaps
    ]
    if curve.error > ROUGH:
        warnings.append(
            f"The smooth curve misses α by up to {curve.error:.1%}. Fit a narrower range."
        )
    if curve.P_min < SUSPICIOUSLY_LOW:
        warnings.append(f"The lowest pressure is only {curve.P_min:.3g} Pa. Check its unit.")
    if case.feed_pressure is not None and case.feed_pressure < curve.P_max:
        warnings.append(
            f"Above its feed_pressure of {say_P(case.feed_pressure)} the feed could not "
            "flow in. Its enthalpy is kept all the same."
        )
    return warnings


def _in_bar(pressures: list[float]) -> str:
    texts = [f"{P / 1e5:.4g}" for P in sorted(pressures)]
    if len(texts) > MOST_NAMED:
        return f"{len(texts)} pressures from {texts[0]} to {texts[-1]} bar"
    return f"{listed(texts, 'and')} bar"
