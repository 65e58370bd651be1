"""`vle`: the phase diagram of a binary at one pressure, with its uncertainty and measurements."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from vminlab.bridge.fluid.azeotropes import Azeotrope, azeotropes
from vminlab.bridge.fluid.flash import binary_bubble_points
from vminlab.bridge.fluid.liquids import layers_of
from vminlab.bridge.fluid.mixture import Mixture, common_warnings, mixture_of
from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.bridge.fluid.pairs.lookup import pair_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.bridge.fluid.solids import solubility
from vminlab.bridge.fluid.uncertainty import PhaseStates, alpha_interval
from vminlab.case.display import in_its_units
from vminlab.case.mixture import Model
from vminlab.case.model import Case, require_case
from vminlab.case.numerals import parse_number
from vminlab.errors import Caution, Code, InputError, NoSolutionError, wrong_kind
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.result import Result
from vminlab.result.arrays import Array
from vminlab.result.wording import some_of

if TYPE_CHECKING:
    from vminlab.tables.measurements import Measurements

USUAL_X = (0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99)
X_GRID = (1 - np.cos(np.linspace(0, np.pi, 81))) / 2  # closer at the ends, where lines bend most
# Extra points on each side of a miscibility gap, where the whole dew line may lie in one step of x.
POINTS_BESIDE_GAP = 12
# Below this share of its melting point, a compound's fitted terms say nothing about its solubility.
# It is then taken to dissolve only as a trace.
FAR_BELOW_MELTING = 0.5
TRACE = 1e-3
OTHER_MODELS: tuple[Model, ...] = ("PR", "NRTL", "UNIFAC-Dortmund", "Raoult")
OTHER_MODELS_FOR_A_GAS: tuple[Model, ...] = ("PR", "SRK")


@dataclass(frozen=True)
class VlePoint:
    """A liquid at its bubble point `T`, in K. `x`, `y` and `alpha` refer to the first component.

    `alpha_range` is the 90% interval of α. If there are two liquids, `x` is their mean, and α is
    calculated with that mean.
    """

    x: float
    T: float
    y: float
    alpha: float
    alpha_range: tuple[float, float]


@dataclass(frozen=True)
class TwoLiquids:
    """The two liquids `x` of a miscibility gap. They boil at T, in K, to the vapour y."""

    x: tuple[float, float]
    T: float
    y: float


@dataclass(frozen=True)
class MeasuredPoint:
    """A measurement in K and Pa, with the `model`'s bubble point at the same x and P, if any."""

    x: float
    y: float | None
    T: float
    P: float
    alpha: float | None
    model: VlePoint | None


@dataclass(frozen=True, eq=False)
class VleLines:
    """The bubble points of one model along x, with NaN where a liquid has no bubble point."""

    x: Array
    T: Array
    y: Array
    alpha: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Vle(Result):
    """The result of `vle`. Mole fractions and α refer to the first component.

    Attributes:
        components: The names of the two components.
        model: The thermodynamic model.
        source: The kind of data that the model's parameters and their uncertainty come from.
        T_range: The lowest and the highest temperature of those data, in K, if they are known.
        azeotropes: The azeotropes at this pressure.
        two_liquids: The miscibility gap, if there is one.
        points: The bubble points at the compositions that were asked for.
        measured: The user's measurements, each beside the model.
        lines: The model from one pure component to the other.
        band: The low and the high end of the 90% interval of α along `lines`, of shape (2, n).
        others: The lines of other models, with their default parameters.
        fluid: The model and the constants that were used.
        case: The case.
    """

    kind = "vle"

    components: tuple[str, ...]
    model: str
    source: str
    T_range: tuple[float, float] | None
    azeotropes: tuple[Azeotrope, ...]
    two_liquids: TwoLiquids | None = None
    points: tuple[VlePoint, ...]
    measured: tuple[MeasuredPoint, ...] = field(repr=False)
    lines: VleLines = field(repr=False)
    band: Array = field(repr=False)
    others: dict[str, VleLines] = field(repr=False)
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)


@in_its_units
def vle(
    case: Case, *, x: Sequence[float] | float | None = None, data: "Measurements | None" = None
) -> Vle:
    """Calculate the bubble points of two components, with a 90% interval for each α.

    Args:
        case: The two components, their pressure and their model. The feed is not used.
        x: The mole fractions of the first component in the liquid. The default is 0.01 to 0.99.
        data: Measurements to show beside the model. They are not fitted.

    >>> pair = {"components": ["ethanol", "water"], "feed": [1, 1], "pressure": "1 atm"}
    >>> round(vle(Case.from_dict(pair)).azeotropes[0].x, 1)
    0.9
    """
    require_case(case)
    if len(case.components) != 2:
        raise InputError(
            f"vle is for two components, but the case has {len(case.components)}. Name the pair, "
            f'as in: vminlab vle "{case.names[0]}" "{case.names[1]}" --pressure "1 atm".',
            Code.UNSUPPORTED,
        )
    if data is not None:
        from vminlab.tables.measurements import Measurements

        if not isinstance(data, Measurements):
            raise wrong_kind(data, "Measurements as `data`", "Use Measurements.load(path).")
    if not all(case.feed):  # a component with no feed would be left out of the mixture
        feeds = tuple(replace(feed, feed=(0.5, 0.5)) for feed in case.feeds)
        case = case.copy_with(feeds=feeds)
    asked_x = _parse_fractions(x)
    mixture = mixture_of(case)
    lines, states, gap = _whole_range(mixture, case.pressure)
    if np.isnan(lines.T).all():
        raise NoSolutionError(
            f"No liquid of {'/'.join(case.names)} was found to boil at {case.pressure / 1e5:.4g} "
            "bar. That may be above their critical pressures, so try a lower pressure.",
            proven=False,
            code=Code.CRITICAL,
        )
    band, source = _alpha_band(case, mixture, lines, states)
    asked_lines, asked_states = _boil(mixture, case.pressure, asked_x)
    points = _points(case, mixture, asked_lines, asked_states)
    warnings = [*common_warnings(case, mixture), *(_warn_about_data(data) if data else ())]
    warnings += _warn_about_freezing(case, mixture, asked_states)
    if lacking := [f"{at:g}" for at, point in zip(asked_x, points, strict=True) if not point]:
        text = f"No bubble point was found at x = {some_of(lacking)}."
        warnings.append(Caution(text, Code.ONE_PHASE))
    pair = pair_of(*case.components)
    return Vle(
        components=case.names,
        model=mixture.record.model,
        source=source,
        T_range=(pair.T_low, pair.T_high) if source == pair.source and pair.noise else None,
        azeotropes=azeotropes(mixture.fluid, case.pressure, 0, 1),
        two_liquids=gap,
        points=tuple(filter(None, points)),
        measured=tuple(_compare_measurements(case, mixture, data)) if data else (),
        lines=lines,
        band=band,
        others=dict(_other_models(case, mixture)),
        fluid=mixture.record,
        case=case,
        warnings=tuple(warnings),
    )


def _parse_fractions(x: object) -> Array:
    if x is None:
        return np.array(USUAL_X)
    items = x if isinstance(x, list | tuple | np.ndarray) else [x]
    values = np.array([parse_number(item, "x") for item in items])
    if not len(values) or values.min() < 0 or values.max() > 1:
        raise InputError(
            "x must be mole fractions from 0 to 1, such as 0.25,0.5.", Code.OUT_OF_RANGE
        )
    return values


def _boil(mixture: Mixture, P: float, x: Array) -> tuple[VleLines, PhaseStates]:
    """Return the bubble points of the liquids x, and the states of the liquids that boil."""
    T, ln_K, fractions, _ = binary_bubble_points(mixture.fluid, P, x)
    lines = VleLines(x, T, fractions[0, VAPOUR], np.exp(ln_K[0] - ln_K[1]))
    boils = ~np.isnan(T)
    return lines, PhaseStates(T[boils], np.full(boils.sum(), P), fractions[:, :, boils])


def _whole_range(mixture: Mixture, P: float) -> tuple[VleLines, PhaseStates, TwoLiquids | None]:
    """Boil the liquids from one pure component to the other, and find any miscibility gap."""
    lines, states = _boil(mixture, P, X_GRID)
    if gap := _find_two_liquids(mixture, P, states):
        beside = np.linspace((0, gap.x[1]), (gap.x[0], 1), POINTS_BESIDE_GAP)
        lines, states = _boil(mixture, P, np.union1d(X_GRID, beside))
    return lines, states, gap


def _alpha_band(
    case: Case, mixture: Mixture, lines: VleLines, states: PhaseStates
) -> tuple[Array, str]:
    """Return the 90% interval of α along the lines, and the kind of data that it comes from."""
    factors = np.full((2, len(lines.x)), np.nan)
    if not len(states.T):
        return factors, ""
    band = alpha_interval(case, mixture, (0, 1), states)
    factors[:, ~np.isnan(lines.T)] = np.exp(np.clip([band.low, band.high], -50, 50))
    return factors * lines.alpha, band.source


def _points(
    case: Case, mixture: Mixture, lines: VleLines, states: PhaseStates
) -> list[VlePoint | None]:
    band, _ = _alpha_band(case, mixture, lines, states)
    rows = np.column_stack((lines.x, lines.T, lines.y, lines.alpha, *band)).tolist()
    return [
        None if np.isnan(T) else VlePoint(x, T, y, alpha, (low, high))
        for x, T, y, alpha, low, high in rows
    ]


def _other_models(case: Case, mixture: Mixture) -> Iterator[tuple[str, VleLines]]:
    has_a_gas = Binary.of(*case.components).has_a_gas
    for model in OTHER_MODELS_FOR_A_GAS if has_a_gas else OTHER_MODELS:
        with suppress(InputError):  # UNIFAC may have no groups for these compounds
            other = mixture_of(case.copy_with(model=model, kij="auto", nrtl=()))
            if other.fluid is not mixture.fluid:
                yield model, _whole_range(other, case.pressure)[0]


def _find_two_liquids(mixture: Mixture, P: float, states: PhaseStates) -> TwoLiquids | None:
    if not len(states.T):
        return None
    layers = layers_of(mixture.fluid, mixture.record, states.T, P, states.fractions[:, LIQUID])
    if not layers.water.any():
        return None
    middle = layers.second_liquid.argmax()
    if any(is_solid[middle] for _, is_solid in _find_solids(mixture, states)):
        return None  # the second phase is a solid, such as ice
    low, high = sorted(layers.fractions[0, :, middle].tolist())
    y = float(states.fractions[0, VAPOUR, middle])
    return TwoLiquids((low, high), float(states.T[middle]), y)


def _find_solids(mixture: Mixture, states: PhaseStates) -> Iterator[tuple[int, NDArray[np.bool_]]]:
    """Yield each component that freezes out of some liquids, with a mask of those liquids."""
    for k, component in enumerate(mixture.record.components):
        if component.Tm and (is_cold := component.Tm > states.T).any():
            most = solubility(mixture.fluid, k, component, *states)
            most[states.T < FAR_BELOW_MELTING * component.Tm] = TRACE
            if (is_solid := is_cold & (states.fractions[k, LIQUID] > most)).any():
                yield k, is_solid


def _warn_about_freezing(case: Case, mixture: Mixture, states: PhaseStates) -> Iterator[str]:
    for k, is_solid in _find_solids(mixture, states):
        places = some_of([f"{x:g}" for x in states.fractions[0, LIQUID, is_solid]])
        yield Caution(
            f"At x = {places}, {case.names[k]} freezes above the bubble point. The figures there "
            "are for a supercooled liquid.",
            Code.FREEZING,
        )


def _warn_about_data(data: "Measurements") -> Iterator[str]:
    yield from data.warnings
    if data.unused:
        first = data.unused[0]
        lines = some_of([str(point.line) for point in data.unused])
        yield Caution(
            f"These lines of the measurements are left out: {lines}. Line {first.line}: "
            f"{first.reason}",
            Code.IGNORED,
        )


def _compare_measurements(
    case: Case, mixture: Mixture, data: "Measurements"
) -> Iterator[MeasuredPoint]:
    ours, theirs = ([c.cas or c.name for c in each.components] for each in (case, data))
    if sorted(ours) != sorted(theirs):
        names = "/".join(component.name for component in data.components)
        raise InputError(
            f"The measurements are of {names}, but the case is of {'/'.join(case.names)}. "
            "Give the same pair in both.",
            Code.CONFLICT,
        )
    fractions = np.array([data.x, data.y])
    if ours != theirs:
        fractions = 1 - fractions
    for x, y, T, P in np.vstack((fractions, data.T, data.P)).T.tolist():
        alpha = y / x * (1 - x) / (1 - y) if 0 < x < 1 and 0 < y < 1 else None
        (model,) = _points(case, mixture, *_boil(mixture, P, np.array([x])))
        yield MeasuredPoint(x, None if np.isnan(y) else y, T, P, alpha, model)
