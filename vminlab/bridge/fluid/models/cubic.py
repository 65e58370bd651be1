"""A cubic equation of state, as the kernel takes it."""

from collections.abc import Sequence
from math import log
from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.compounds.cubic_forms import ROOM, CubicForm
from vminlab.bridge.fluid.record import ComponentRecord
from vminlab.kernel.conventions import HEAT_DEGREE
from vminlab.kernel.cubic import CubicFluid
from vminlab.kernel.dimers import Dimers
from vminlab.kernel.excess import Nrtl
from vminlab.kernel.huron_vidal import HuronVidalFluid
from vminlab.kernel.ideal_gas import IdealGas
from vminlab.result.arrays import Array


def wilson_line(Tc: Array, Pc: Array, omega: Array) -> tuple[Array, Array]:
    """(a, b) of ln Psat = a − b/T, through the critical point and the definition of ω."""
    steepness = 7 / 3 * log(10) * (1 + omega)
    return np.log(Pc) + steepness, steepness * Tc


def cubic_fluid(
    form: CubicForm,
    components: Sequence[ComponentRecord],
    ideal_gas: IdealGas,
    kij: Array,
    kij_slope: Array | None = None,
) -> CubicFluid:
    """With van der Waals mixing. With a `kij_slope`, `kij` is that at `ROOM`."""
    Tc, Pc, omega = np.array([(c.Tc, c.Pc, c.omega) for c in components]).T.copy()
    alphas = [c.alpha_terms or (m,) for c, m in zip(components, form.slope(omega), strict=True)]
    terms = np.zeros((len(Tc), 1 + max(map(len, alphas))))
    for row, alpha in zip(terms, alphas, strict=True):
        row[: 1 + len(alpha)] = 1, *alpha
    kij_slope = np.zeros_like(kij) if kij_slope is None else kij_slope
    return CubicFluid(
        wilson_line(Tc, Pc, omega),
        ideal_gas,
        (form.delta1, form.delta2),
        Tc,
        terms=(np.sqrt(form.omega_a / Pc) * Tc)[:, None] * terms,
        reach=np.array([c.alpha_reach or 1.0 for c in components]),
        covolume=form.omega_b * Tc / Pc,
        kij=kij - ROOM * kij_slope,
        kij_slope=kij_slope,
    )


def dimers_of(components: Sequence[ComponentRecord]) -> Dimers:
    return Dimers(np.array([c.dimer or (0.0, 0.0) for c in components]))


class PolarParts(NamedTuple):
    """What a fluid with Huron and Vidal's mixing rule takes of its components, beside the cubic."""

    dimers: Dimers
    heats: Array

    @classmethod
    def of(cls, components: Sequence[ComponentRecord]) -> "PolarParts":
        none = (0.0,) * (HEAT_DEGREE + 1)
        return cls(dimers_of(components), np.array([c.heat_terms or none for c in components]))

    def fluid(self, cubic: CubicFluid, terms: Array) -> HuronVidalFluid:
        """`terms` (C, C, 6) are zero for a pair that keeps its kij."""
        return HuronVidalFluid(cubic, Nrtl(terms), self.dimers, self.heats)
