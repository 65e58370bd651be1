"""The size of a tray column: its diameter, flooding, height and wall thickness."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, Profile, Shell
from vminlab.bridge.flowsheet.result import ColumnResult as ColumnFigures
from vminlab.bridge.fluid.liquids import volume_and_tension
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.case.columns import Column
from vminlab.case.site import Site
from vminlab.case.units import ATMOSPHERE
from vminlab.errors import Caution, Code
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.kernel.conventions import VAPOUR
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array
from vminlab.result.costs import Rating

DESIGN_FLOODING = 0.8  # the fraction of the flooding velocity that a new column is sized for
NEAR_FLOODING = 0.9  # above this fraction, entrainment lowers the trays' efficiency
NET_AREA = 0.88  # of the cross-section; the rest is the downcomer
END_HEIGHT = 4.0  # m, for a shell's sump and its top space
MAX_TRAY_HEIGHT = 80.0  # m of trays in one shell
ALLOWED_STRESS = 138e6 * 0.85  # Pa, for pressure-vessel steel, times the efficiency of its welds
YOUNGS_MODULUS = 2e11  # Pa
CORROSION_ALLOWANCE = 0.003  # m
WIND_PRESSURE = 1500.0  # Pa
USUAL_TRAY_DROP = 700.0  # Pa
# A tray loses at most this fraction of the pressure, since vacuum calls for low-drop internals.
MAX_RELATIVE_TRAY_DROP = 0.005


def flooding_velocity(
    flow_parameter: Array, density_ratio: Array, tension: Array, spacing: float
) -> Array:
    """Return the vapour's velocity at flooding, in m/s on the net area.

    `density_ratio` is the liquid's density over the vapour's, `tension` is in N/m and the trays'
    `spacing` is in m. The source is Fair's chart (1961), as fitted by Lygeros and Magoulas (1986).
    """
    capacity = 0.0105 + 8.127e-4 * (1e3 * spacing) ** 0.755 * np.exp(-1.463 * flow_parameter**0.842)
    return np.asarray(capacity * (tension / 0.02) ** 0.2 * np.sqrt(density_ratio - 1))


def tray_areas(mixture: Mixture, trays: Profile, spacing: float) -> Array:
    """Return the cross-section that each stage needs, in m² for each mol/s of feed."""
    components = mixture.record.components
    masses = np.array([each.molar_mass for each in components], dtype=float)
    liquid_volume, tension = volume_and_tension(components, trays.T, trays.x)
    vapour_volume = _vapour_volume(mixture.fluid, trays)
    M_liquid, M_vapour = trays.x @ masses, trays.y @ masses
    ratio = np.maximum(M_liquid / liquid_volume / (M_vapour / vapour_volume), 1.01)
    flow_parameter = trays.L * M_liquid / np.maximum(trays.V * M_vapour, 1e-300) / np.sqrt(ratio)
    velocity = DESIGN_FLOODING * flooding_velocity(flow_parameter, ratio, tension, spacing)
    return np.asarray(trays.V * vapour_volume / velocity / NET_AREA)


def _vapour_volume(fluid: Fluid, trays: Profile) -> Array:
    """Return the vapour's molar volume, using Z − 1 = ∂(Σ y·ln φ)/∂ln P."""
    step = 1e-5
    both = np.stack((trays.x.T, trays.y.T), axis=1)
    here, below = (
        fluid.phases(trays.T, P, both).ln_phi[:, VAPOUR] for P in (trays.P, trays.P * (1 - step))
    )
    Z = 1 + (trays.y.T * (here - below)).sum(axis=0) / step
    return np.asarray(Z * R * trays.T / trays.P)


def rating_of(mixture: Mixture, column: Column, shell: Shell, rate: float, site: Site) -> Rating:
    """Return a column's size and flooding at `rate` mol/s of feed. A missing diameter is sized."""
    area = rate * tray_areas(mixture, shell.trays, column.tray_spacing)
    if wall := column.wall:  # the two sides share the shell
        area[wall.first - 1 : wall.last] += area[column.stages :]
    stages = column.tray_stages or range(1, column.stages + 1)
    area = area[stages.start - 1 : stages.stop - 1]
    diameter = column.diameter or diameter_of(area.max())
    flooding = DESIGN_FLOODING * area / (np.pi / 4 * diameter**2)
    height, _ = height_of(trays_in(column, site), column.tray_spacing)
    return Rating(
        diameter=diameter,
        height=height,
        flooding=float(flooding.max()),
        stage=stages[flooding.argmax()],
        flood_rate=rate / float(flooding.max()),
        stages=tuple(stages),
        by_stage=flooding,
    )


def ratings_of(result: ColumnFigures, mixture: Mixture) -> dict[str, Rating]:
    """Return the rating of each column by its name. The case needs a feed rate and molar masses."""
    site, rate = result.case.site, result.case.feed_rate or 1.0
    return result.ratings or {
        column.name: rating_of(mixture, column, result.shells[column.name], rate, site)
        for column in result.layouts
    }


def with_sizes(result: ColumnResult, mixture: Mixture) -> ColumnResult:
    """Return the flowsheet with its sizes and flooding, or with a warning if sizing fails."""
    case = result.case
    if result.ratings:
        return result
    if not (case.feed_rate and all(each.molar_mass for each in case.components)):
        if not (case.site.utilities or any(column.diameter for column in result.layouts)):
            return result
        needed = "the `molar_mass` of every component" if case.feed_rate else "a `feed_rate`"
        warning = Caution(f"There are no sizes or costs, because they need {needed}.", Code.MISSING)
        return replace(result, warnings=(*result.warnings, warning))
    ratings = ratings_of(result, mixture)
    warnings = [
        _flooding_warning(name, rating)
        for name, rating in ratings.items()
        if rating.flooding > NEAR_FLOODING
    ]
    first = ratings[case.column.name]
    return replace(
        result,
        diameter=first.diameter,
        height=first.height,
        ratings=ratings,
        flooding=max(rating.flooding for rating in ratings.values()),
        warnings=(*result.warnings, *warnings),
    )


def _flooding_warning(column: str, rating: Rating) -> Caution:
    stage = f"Stage {rating.stage} of {column}" if column else f"Stage {rating.stage}"
    return Caution(
        f"{stage} is at {rating.flooding:.0%} of flooding, so the trays "
        f"{'will' if rating.flooding > 1 else 'may'} not reach their efficiency. Lower the feed "
        "rate or the reflux.",
        Code.FLOODING,
    )


def trays_in(column: Column, site: Site) -> int:
    """Return the number of real trays in a column."""
    return ceil(real_trays(len(column.tray_stages), column.murphree, site) - 1e-9)


def diameter_of(area: float) -> float:
    return float(np.sqrt(4 / np.pi * area))


def real_trays(stages: float, murphree: float, site: Site) -> float:
    """Return the real trays for these stages. A stage with a Murphree efficiency is one tray."""
    return stages if murphree < 1 else stages / site.tray_efficiency


def tray_drop(site: Site, P: float) -> float:
    """Return the pressure drop of one real tray, in Pa, in a column at the pressure P."""
    if site.tray_pressure_drop is not None:
        return site.tray_pressure_drop
    return min(USUAL_TRAY_DROP, MAX_RELATIVE_TRAY_DROP * P)


def height_of(trays: int, spacing: float) -> tuple[float, int]:
    """Return a column's total height in m, and the number of shells in series that share it."""
    shells = max(ceil(trays * spacing / MAX_TRAY_HEIGHT), 1)
    return trays * spacing + shells * END_HEIGHT, shells


def wall_thickness(diameter: float, height: float, pressures: Sequence[float]) -> float:
    """Return a shell's mean wall thickness in m, for pressure, vacuum, wind and corrosion.

    The hoop stress is by ASME VIII, at 10% above the working pressure. Buckling is by Mulet,
    Corripio and Evans (1981), with a stiffening ring every three diameters.
    """
    design = max(1.1 * (max(pressures) - ATMOSPHERE), ATMOSPHERE)
    hoop = design * diameter / max(2 * ALLOWED_STRESS - 1.2 * design, ALLOWED_STRESS)
    buckling = 0.0
    if min(pressures) < ATMOSPHERE:
        buckling = 1.3 * diameter * (3 * ATMOSPHERE / YOUNGS_MODULUS) ** 0.4
    handling = 0.002 + 0.002 * diameter
    wind_moment = WIND_PRESSURE * (diameter + 0.5) * height**2 / 2
    wind_at_foot = wind_moment / (np.pi / 4 * diameter**2 * ALLOWED_STRESS)
    lengthwise = (hoop + wind_at_foot) / 2  # the wind's share tapers to nothing at the top
    return float(max(hoop, buckling, handling, lengthwise) + CORROSION_ALLOWANCE)
