"""A tray column's cross-section, flooding, height and wall."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from vminlab.bridge.flowsheet.result import Profile, Shell
from vminlab.bridge.fluid.liquids import volume_and_tension
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.case.shell import Column
from vminlab.case.site import Site
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.kernel.conventions import VAPOUR
from vminlab.kernel.fluid import Fluid
from vminlab.reading.unit_tables import ATMOSPHERE
from vminlab.result.arrays import Array
from vminlab.result.costs import Rating

FLOODING = 0.8  # the share of the flooding velocity that the trays run at
NET_AREA = 0.88  # of a tray: the rest is its downcomer
ENDS, TALLEST = 4.0, 80.0  # m: a shell's sump and its top space, and the most that its trays take
STRESS = 138e6 * 0.85  # Pa: what a pressure-vessel steel may bear, times the welds' efficiency
STIFFNESS = 2e11  # Pa
CORROSION = 0.003  # m
WIND = 1500.0  # Pa
# A usual tray loses this much pressure, but no more than this share of the column's. Under vacuum
# that calls for internals of low pressure drop.
USUAL_DROP, MOST_DROP = 700.0, 0.005


def flooding_velocity(
    flow_parameter: Array, density_ratio: Array, tension: Array, spacing: float
) -> Array:
    """In m/s on the net area. The ratio is the liquid's density over the vapour's.

    Fair's chart (1961), as fitted by Lygeros and Magoulas (1986).
    """
    capacity = 0.0105 + 8.127e-4 * (1e3 * spacing) ** 0.755 * np.exp(-1.463 * flow_parameter**0.842)
    return np.asarray(capacity * (tension / 0.02) ** 0.2 * np.sqrt(density_ratio - 1))


def tray_areas(mixture: Mixture, trays: Profile, spacing: float) -> Array:
    """The cross-section that each stage needs, in m² for each mol/s of feed."""
    components = mixture.record.components
    masses = np.array([each.molar_mass for each in components], dtype=float)
    liquid, tension = volume_and_tension(components, trays.T, trays.x)
    vapour = _vapour_volume(mixture.fluid, trays)
    M_liquid, M_vapour = trays.x @ masses, trays.y @ masses
    ratio = np.maximum(M_liquid / liquid / (M_vapour / vapour), 1.01)
    loads = trays.L * M_liquid / np.maximum(trays.V * M_vapour, 1e-300) / np.sqrt(ratio)
    velocity = FLOODING * flooding_velocity(loads, ratio, tension, spacing)
    return np.asarray(trays.V * vapour / velocity / NET_AREA)


def _vapour_volume(fluid: Fluid, trays: Profile) -> Array:
    """From the model's own fugacities: Z − 1 is the slope of Σ y·ln φ by ln P."""
    both, step = np.stack((trays.x.T, trays.y.T), axis=1), 1e-5
    here, below = (
        fluid.phases(trays.T, P, both).ln_phi[:, VAPOUR] for P in (trays.P, trays.P * (1 - step))
    )
    return np.asarray((1 + (trays.y.T * (here - below)).sum(axis=0) / step) * R * trays.T / trays.P)


def rating_of(mixture: Mixture, column: Column, shell: Shell, rate: float, site: Site) -> Rating:
    """At the column's own diameter, or else at that for `FLOODING`. A wall's sides add up."""
    area = rate * tray_areas(mixture, shell.trays, column.tray_spacing)
    if wall := column.wall:
        area[wall.first - 1 : wall.last] += area[column.stages :]
    stages = column.tray_stages or range(1, column.stages + 1)
    area = area[stages.start - 1 : stages.stop - 1]
    diameter = column.diameter or diameter_of(area.max())
    loads = FLOODING * area / (np.pi / 4 * diameter**2)
    worst, height = float(loads.max()), height_of(trays_in(column, site), column.tray_spacing)[0]
    return Rating(diameter, height, worst, stages[loads.argmax()], rate / worst, (*stages,), loads)


def trays_in(column: Column, site: Site) -> int:
    return ceil(real_trays(len(column.tray_stages), column.murphree, site) - 1e-9)


def diameter_of(area: float) -> float:
    return float(np.sqrt(4 / np.pi * area))


def real_trays(stages: float, murphree: float, site: Site) -> float:
    """Stages that have an efficiency of their own are real trays already."""
    return stages if murphree < 1 else stages / site.tray_efficiency


def tray_drop(site: Site, P: float) -> float:
    """The pressure that one real tray loses."""
    given = site.tray_pressure_drop
    return min(USUAL_DROP, MOST_DROP * P) if given is None else given


def height_of(trays: int, spacing: float) -> tuple[float, int]:
    """The height in all, and the shells in series that share it."""
    shells = max(ceil(trays * spacing / TALLEST), 1)
    return trays * spacing + shells * ENDS, shells


def wall_thickness(diameter: float, height: float, pressures: Sequence[float]) -> float:
    """The mean over a shell's height: for its pressure or its vacuum, for wind and for corrosion.

    The hoop stress is by ASME VIII, at a tenth above the working pressure. Buckling is by Mulet,
    Corripio and Evans (1981), with a stiffening ring every three diameters.
    """
    design = max(1.1 * (max(pressures) - ATMOSPHERE), ATMOSPHERE)
    hoop = design * diameter / max(2 * STRESS - 1.2 * design, STRESS)
    buckling = 1.3 * diameter * (3 * ATMOSPHERE / STIFFNESS) ** 0.4 * (min(pressures) < ATMOSPHERE)
    handling = 0.002 + 0.002 * diameter
    at_the_foot = WIND * (diameter + 0.5) * height**2 / 2 / (np.pi / 4 * diameter**2 * STRESS)
    lengthwise = (hoop + at_the_foot) / 2  # the wind's share tapers to nothing at the top
    return float(max(hoop, buckling, handling, lengthwise) + CORROSION)
