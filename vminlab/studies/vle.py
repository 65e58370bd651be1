"""A binary's phase diagram at one pressure, with its band, other models, and measurements."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from vminlab.bridge.flowsheet.simulate import require_case
from vminlab.bridge.fluid.azeotropes import Azeotrope, azeotropes
from vminlab.bridge.fluid.flash import binary_bubble_points
from vminlab.bridge.fluid.liquids import layers_of
from vminlab.bridge.fluid.mixture import Mixture, common_warnings, mixture_of
from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.bridge.fluid.pairs.lookup import pair_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.bridge.fluid.solids import solubility
from vminlab.bridge.fluid.uncertainty import PhaseStates, alpha_interval
from vminlab.case.model import Case, Model
from vminlab.errors import InputError, NoSolutionError, wrong_kind
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.reading.measurements import Measurements
from vminlab.reading.numerals import parse_number
from vminlab.reading.spoken import in_its_units
from vminlab.result import Result
from vminlab.result.arrays import Array
from vminlab.result.wording import some_of

USUAL_X = (0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99)
GRID: Array = (1 - np.cos(np.linspace(0, np.pi, 81))) / 2  # closer where the lines bend most
BESIDE_A_GAP = 12  # further points on each side: the whole dew line may lie within one step of x
# Below this share of its melting point, a compound's fitted terms say nothing of its solubility.
FAR_BELOW_MELTING = 0.5
TRACE = 1e-3
OTHERS: tuple[Model, ...] = ("PR", "NRTL", "UNIFAC-Dortmund", "Raoult")
FOR_A_GAS: tuple[Model, ...] = ("PR", "SRK")


@dataclass(frozen=True)
class VlePoint:
    """A liquid at its bubble point. `x`, `y` and `alpha` are of the first component.

    Where there are two liquids, `x` is their mean, and `alpha` is taken with that mean.
    """

    x: float
    T: float
    y: float
    alpha: float
    alpha_range: tuple[float, float]


@dataclass(frozen=True)
class TwoLiquids:
    """Any liquid between the two `x` splits into them. They boil together at T, to the vapour y."""

    x: tuple[float, float]
    T: float
    y: float


@dataclass(frozen=True)
class Measured:
    """A measurement, and the model at its x and its own P, where that has a bubble point."""

    x: float
    y: float | None
    T: float
    P: float
    alpha: float | None
    model: VlePoint | None


@dataclass(frozen=True, eq=False)
class Lines:
    """One model along x. It is NaN where there is no bubble point."""

    x: Array
    T: Array
    y: Array
    alpha: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Vle(Result):
    """`source` is what the band rests on, and `T_range` the temperatures of its data, if any.

    `band` (2, n) is α's along `lines`. `others` are other models, with their default parameters.
    """

    kind = "vle"

    components: tuple[str, ...]
    model: str
    source: str
    T_range: tuple[float, float] | None
    azeotropes: tuple[Azeotrope, ...]
    two_liquids: TwoLiquids | None = None
    points: tuple[VlePoint, ...]
    measured: tuple[Measured, ...] = field(repr=False)
    lines: Lines = field(repr=False)
    band: Array = field(repr=False)
    others: dict[str, Lines] = field(repr=False)
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)


@in_its_units
def vle(
    case: Case, *, x: Sequence[float] | float | None = None, data: Measurements | None = None
) -> Vle:
    """The bubble points of a case of two components, at its pressure.

    `x` are the first component's mole fractions in the liquid. Each α has the range in which the
    truth lies nine times in ten. Any `data` are set beside the model, and are not fitted.

    >>> pair = {"components": ["ethanol", "water"], "feed": [1, 1], "pressure": "1 atm"}
    >>> round(vle(Case.from_dict(pair)).azeotropes[0].x, 1)
    0.9
    """
    require_case(case)
    if len(case.components) != 2:
        raise InputError(
            f"vle is for two components, and the case has {len(case.components)}. Name the pair, "
            f'as in: vminlab vle "{case.names[0]}" "{case.names[1]}" --pressure "1 atm".'
        )
    if not all(case.feed):  # the curves are of both, whatever the feed
        case = replace(case, feed=(0.5, 0.5))
    asked, mixture = _fractions(x), mixture_of(case)
    lines, states, gap = _whole(mixture, case.pressure)
    band, source = _band(case, mixture, lines, states)
    if np.isnan(lines.T).all():
        raise NoSolutionError(
            f"No liquid of {'/'.join(case.names)} was found to boil at {case.pressure / 1e5:.4g} "
            "bar. It may be above their critical pressures: lower it.",
            proven=False,
        )
    asked_lines, asked_states = _lines(mixture, case.pressure, asked)
    points = _points(case, mixture, asked_lines, asked_states)
    found, pair = azeotropes(mixture.fluid, case.pressure, 0, 1), pair_of(*case.components)
    warnings = [
        *common_warnings(case, mixture),
        *(data.warnings if isinstance(data, Measurements) else ()),
    ]
    warnings += _freezing(case, mixture, asked_states)
    if lacking := [f"{at:g}" for at, point in zip(asked, points, strict=True) if not point]:
        warnings.append(f"No bubble point was found at x = {some_of(lacking)}.")
    return Vle(
        components=case.names, model=mixture.record.model, source=source,
        T_range=(pair.T_low, pair.T_high) if source == pair.source and pair.noise else None,
        azeotropes=found, two_liquids=gap, points=tuple(filter(None, points)),
        measured=() if data is None else tuple(_beside(case, mixture, data)),
        lines=lines, band=band, others=dict(_others(case, mixture)), fluid=mixture.record,
        case=case, warnings=tuple(warnings),
    )  # fmt: skip


def _fractions(x: object) -> Array:
    listed = USUAL_X if x is None else x if isinstance(x, list | tuple | np.ndarray) else [x]
    values = np.array([parse_number(each, "x") for each in listed])
    if not len(values) or values.min() < 0 or values.max() > 1:
        raise InputError("x must be mole fractions from 0 to 1, such as 0.25,0.5.")
    return values


def _lines(mixture: Mixture, P: float, x: Array) -> tuple[Lines, PhaseStates]:
    T, ln_K, fractions, _ = binary_bubble_points(mixture.fluid, P, x)
    lines, boils = Lines(x, T, fractions[0, VAPOUR], np.exp(ln_K[0] - ln_K[1])), ~np.isnan(T)
    return lines, PhaseStates(T[boils], np.full(boils.sum(), P), fractions[:, :, boils])


def _whole(mixture: Mixture, P: float) -> tuple[Lines, PhaseStates, TwoLiquids | None]:
    """From one pure component to the other."""
    lines, states = _lines(mixture, P, GRID)
    if gap := _two_liquids(mixture, P, states):
        beside = np.linspace((0, gap.x[1]), (gap.x[0], 1), BESIDE_A_GAP)
        lines, states = _lines(mixture, P, np.union1d(GRID, beside))
    return lines, states, gap


def _band(case: Case, mixture: Mixture, lines: Lines, states: PhaseStates) -> tuple[Array, str]:
    edges = np.full((2, len(lines.x)), np.nan)
    if not len(states.T):
        return edges, ""
    band = alpha_interval(case, mixture, (0, 1), states)
    edges[:, ~np.isnan(lines.T)] = np.exp(np.clip([band.low, band.high], -50, 50))
    return edges * lines.alpha, band.source


def _points(
    case: Case, mixture: Mixture, lines: Lines, states: PhaseStates
) -> list[VlePoint | None]:
    rows = np.array([*vars(lines).values(), *_band(case, mixture, lines, states)[0]]).T.tolist()
    return [
        None if np.isnan(T) else VlePoint(x, T, y, alpha, (low, high))
        for x, T, y, alpha, low, high in rows
    ]


def _others(case: Case, mixture: Mixture) -> Iterator[tuple[str, Lines]]:
    for model in FOR_A_GAS if Binary.of(*case.components).has_a_gas else OTHERS:
        with suppress(InputError):  # UNIFAC may have no groups for them
            other = mixture_of(replace(case, model=model, kij="auto", nrtl=()))
            if other.fluid is not mixture.fluid:
                yield model, _whole(other, case.pressure)[0]


def _two_liquids(mixture: Mixture, P: float, states: PhaseStates) -> TwoLiquids | None:
    if not (mixture.nonideal and len(states.T)):
        return None
    layers = layers_of(mixture.fluid, mixture.record, states.T, P, states.fractions[:, LIQUID])
    if not layers.water.any():
        return None
    k = layers.second_liquid.argmax()
    if any(is_solid[k] for _, is_solid in _solids(mixture, states)):
        return None
    low, high = sorted(layers.fractions[0, :, k].tolist())
    return TwoLiquids((low, high), float(states.T[k]), float(states.fractions[0, VAPOUR, k]))


def _solids(mixture: Mixture, states: PhaseStates) -> Iterator[tuple[int, NDArray[np.bool_]]]:
    """Each component that freezes out of any of the liquids, and out of which."""
    for k, component in enumerate(mixture.record.components):
        if component.Tm and (is_cold := component.Tm > states.T).any():
            most = solubility(mixture.fluid, k, component, *states)
            most[states.T < FAR_BELOW_MELTING * component.Tm] = TRACE
            if (is_solid := is_cold & (states.fractions[k, LIQUID] > most)).any():
                yield k, is_solid


def _freezing(case: Case, mixture: Mixture, states: PhaseStates) -> Iterator[str]:
    for k, is_solid in _solids(mixture, states):
        places = some_of([f"{each:g}" for each in states.fractions[0, LIQUID, is_solid]])
        yield (
            f"At x = {places}, {case.names[k]} freezes above the bubble point. The figures there "
            "are those of a supercooled liquid."
        )


def _beside(case: Case, mixture: Mixture, data: Measurements) -> Iterator[Measured]:
    if not isinstance(data, Measurements):
        raise wrong_kind(data, "Measurements as `data`", "Make them with Measurements.load(path).")
    ours, theirs = ([c.cas or c.name for c in each.components] for each in (case, data))
    if sorted(ours) != sorted(theirs):
        names = "/".join(each.name for each in data.components)
        raise InputError(
            f"The data are of {names}, and the case of {'/'.join(case.names)}. Give the same pair."
        )
    fractions = np.array([data.x, data.y]) if ours == theirs else 1 - np.array([data.x, data.y])
    for x, y, T, P in np.vstack((fractions, data.T, data.P)).T.tolist():
        alpha = y / x * (1 - x) / (1 - y) if 0 < x < 1 and 0 < y < 1 else None
        (model,) = _points(case, mixture, *_lines(mixture, P, np.array([x])))
        yield Measured(x, None if np.isnan(y) else y, T, P, alpha, model)
