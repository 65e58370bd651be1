"""Build the kernel's fluid for each thermodynamic model, from constants and pair parameters."""

from collections.abc import Sequence
from dataclasses import astuple
from math import log

import numpy as np

from vminlab.bridge.fluid.compounds.constants import LiquidData
from vminlab.bridge.fluid.compounds.correlations import (
    PENG_ROBINSON,
    T_ROOM,
    CubicForm,
    wilson_line,
)
from vminlab.bridge.fluid.record import ComponentRecord
from vminlab.kernel.activity import ActivityFluid, PureLiquids
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.kernel.conventions import HEAT_DEGREE
from vminlab.kernel.cubic import CubicFluid
from vminlab.kernel.excess import Excess, Nrtl
from vminlab.kernel.fluid import BoilingLineFluid, Fluid
from vminlab.kernel.huron_vidal import HuronVidalFluid
from vminlab.kernel.vapour import Dimers, IdealGas
from vminlab.result.arrays import Array

# At constant α, the profiles depend on α alone. These only set the scale of duties and of T.
NOMINAL_LATENT_HEAT = 30e3  # J/mol
NOMINAL_BOILING_T = 350.0  # K, of a component whose α is the geometric mean


def cubic_fluid(
    form: CubicForm,
    components: Sequence[ComponentRecord],
    ideal_gas: IdealGas,
    kij: Array,
    kij_slope: Array | None = None,
) -> CubicFluid:
    """Return a cubic equation of state with van der Waals mixing. `kij` holds at `T_ROOM`."""
    Tc, Pc, omega = np.array([(c.Tc, c.Pc, c.omega) for c in components]).T.copy()
    alphas = [c.alpha_terms or (m,) for c, m in zip(components, form.slope(omega), strict=True)]
    terms = np.zeros((len(Tc), 1 + max(map(len, alphas))))
    for row, alpha in zip(terms, alphas, strict=True):
        row[: 1 + len(alpha)] = 1, *alpha
    if kij_slope is None:
        kij_slope = np.zeros_like(kij)
    return CubicFluid(
        wilson_line(Tc, Pc, omega),
        ideal_gas,
        (form.delta1, form.delta2),
        Tc,
        terms=(np.sqrt(form.omega_a / Pc) * Tc)[:, None] * terms,
        reach=np.array([c.alpha_reach or 1.0 for c in components]),
        covolume=form.omega_b * Tc / Pc,
        kij=kij - T_ROOM * kij_slope,
        kij_slope=kij_slope,
    )


def huron_vidal_fluid(
    cubic: CubicFluid, components: Sequence[ComponentRecord], terms: Array
) -> Fluid:
    """Return the cubic with Huron and Vidal's mixing rule, dimers and real heats of vaporisation.

    `terms` has the shape (C, C, 6), and is zero for a pair that keeps the cubic's kij.
    """
    heats = np.array([c.heat_terms or (0.0,) * (HEAT_DEGREE + 1) for c in components])
    return HuronVidalFluid(cubic, Nrtl(terms), _dimers(components), heats)


def activity_fluid(
    components: Sequence[ComponentRecord],
    ideal_gas: IdealGas,
    liquids: Sequence[LiquidData],
    excess: Excess,
) -> Fluid:
    """Return a liquid with activity coefficients, under PR's vapour.

    If the `liquids` have no volumes, as under Raoult's law, the vapour is an ideal gas.
    """
    C = len(liquids)
    volumes = [each.volume for each in liquids]
    heats = [astuple(each.latent_heat) for each in liquids]
    pure = PureLiquids([each.fugacity_spline for each in liquids], heats, volumes)
    vapour = cubic_fluid(PENG_ROBINSON, components, ideal_gas, np.zeros((C, C)))
    return ActivityFluid(pure, excess, vapour, any(volumes), _dimers(components))


def constant_alpha_fluid(alpha: Array, P: float) -> Fluid:
    """Return Underwood's ideal fluid, with constant α and constant molar flows.

    ln K = ln α + (λ/R)·(1/T_boil − 1/T) at every pressure, and there is no sensible heat.
    """
    ln_alpha = np.log(alpha) - np.log(alpha).mean()
    # Without a larger heat, a wide range of α would need a negative temperature.
    latent_heat = NOMINAL_LATENT_HEAT * max(1.0, float(np.ptp(ln_alpha)) / 5)
    b = np.full(len(alpha), latent_heat / R)
    return BoilingLineFluid((ln_alpha + b / NOMINAL_BOILING_T + log(P), b), P, latent_heat)


def _dimers(components: Sequence[ComponentRecord]) -> Dimers:
    return Dimers(np.array([c.dimer or (0.0, 0.0) for c in components]))
