"""A tray column's diameter, by Fair's correlation for entrainment flooding."""

import numpy as np

from vminlab.bridge.flowsheet.audit import witness_of
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.fluid.liquid import volume_and_tension
from vminlab.result.arrays import Array

FLOODING = 0.8  # the share of the flooding velocity that the trays run at
TRAY_SPACING = 0.6  # m
NET_AREA = 0.88  # of a tray: the rest is its downcomer


def flooding_velocity(flow_parameter: Array, density_ratio: Array, tension: Array) -> Array:
    """In m/s on the net area. The ratio is the liquid's density over the vapour's.

    Fair's chart (1961), as fitted by Lygeros and Magoulas (1986).
    """
    capacity = 0.0105 + 8.127e-4 * (1e3 * TRAY_SPACING) ** 0.755 * np.exp(
        -1.463 * flow_parameter**0.842
    )
    return np.asarray(capacity * (tension / 0.02) ** 0.2 * np.sqrt(density_ratio - 1))


def diameter_of(column: ColumnResult) -> float | None:
    """That of the most loaded stage, in m. It needs a feed rate and the molar masses."""
    case, trays = column.case, column.trays
    masses = np.array([component.molar_mass for component in case.components], dtype=float)
    if not case.feed_rate or np.isnan(masses).any():
        return None
    gas, states = witness_of(column).gas, zip(trays.T, trays.P, trays.y, strict=True)
    vapour = np.array(
        [gas.to(T=float(T), P=float(P), zs=y.clip(1e-100).tolist()).V() for T, P, y in states]
    )
    liquid, tension = volume_and_tension(column.fluid.components, trays.T, trays.x)
    M_liquid, M_vapour = trays.x @ masses, trays.y @ masses
    ratio = np.maximum(M_liquid / liquid / (M_vapour / vapour), 1.01)
    flow_parameter = trays.L * M_liquid / (trays.V * M_vapour) / np.sqrt(ratio)
    velocity = FLOODING * flooding_velocity(flow_parameter, ratio, tension)
    area = case.feed_rate * trays.V * vapour / velocity / NET_AREA
    if wall := case.wall:  # the two sides share the shell
        area[wall.first - 1 : wall.last] += area[column.stages :]
    return float(np.sqrt(4 / np.pi * area[case.condenser == "partial" : column.stages - 1].max()))
