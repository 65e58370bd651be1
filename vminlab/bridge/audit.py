"""A second opinion on a solved column, from thermo alone.

Nothing here calls the cubic kernel or the column's equations: it reads only what the result
reports, so it also vouches for a result that was loaded from a file.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column_result import ColumnResult
from vminlab.bridge.fluid.cubic import wilson_line
from vminlab.bridge.fluid.flash import MAX_SUBSTITUTIONS
from vminlab.bridge.fluid.thermo_models import PhasePair, flasher_phases, model_phases
from vminlab.bridge.fluid.thermo_phases import ThermoPhases
from vminlab.bridge.mixture import OWN_FLASHER, Mixture, feed_of
from vminlab.errors import InputError
from vminlab.specs import PURITY_KINDS, Spec

LIMIT = 1e-6
NEGLIGIBLE = 1e-250  # a smaller mole fraction may have lost digits to underflow


@dataclass(frozen=True)
class Audit:
    """The worst relative error of each kind. It is true when all are under 1e-6."""

    mass: float
    equilibrium: float
    energy: float
    specs: float
    two_phases: bool

    @property
    def passed(self) -> bool:
        errors = (self.mass, self.equilibrium, self.energy, self.specs)
        return self.two_phases and all(error < LIMIT for error in errors)

    def __bool__(self) -> bool:
        return self.passed


def audit(result: ColumnResult, flasher: Any = None) -> Audit:
    """Recheck the feed, every stage, the condenser, the duties and the specs."""
    case, profile = result.case, result.profile
    if flasher is not None:
        pair = flasher_phases(case.components, flasher)
    elif result.fluid.model == OWN_FLASHER:
        raise InputError("This column was solved with your own flasher. Call audit(flasher).")
    else:
        pair = model_phases(case.components, result.fluid)
    partial = int(case.condenser == "partial")

    stages = zip(profile.T, profile.P, profile.x, profile.y, strict=True)
    ln_K, h, H = map(np.array, zip(*(_equilibrium(pair, *stage) for stage in stages), strict=True))
    expected = np.exp(ln_K) * profile.x
    expected[partial:-1] += (1 - case.murphree) * (profile.y[1:] - expected[:-1])[partial:]
    equilibrium = max(_mismatch(expected, profile.y), _mismatch(profile.x.sum(axis=1), 1.0))

    # A stream is its component flows, then its enthalpy flow. Row 0 is for a total condenser.
    liquid = profile.L[:, None] * np.column_stack((profile.x, h))
    vapour = profile.V[:, None] * np.column_stack((profile.y, H))
    on_stage, above = _feed(result, pair)
    entering = np.zeros((result.stages + 1, len(above)))
    entering[2:] += liquid[:-1]
    entering[:-1] += vapour
    entering[result.feed_stage - 1 : result.feed_stage + 1] += (above, on_stage)
    leaving = np.vstack((vapour[:1], liquid + vapour))
    H_top = H[0]
    if not partial:
        sum_y, H_top = _bubble(pair, result.T_top, profile.P[0], result.x_top, profile.y[0])
        equilibrium = max(equilibrium, abs(sum_y - 1))
    top = result.D * np.append(result.x_top, H_top)
    if not partial:
        entering[1] += result.reflux_ratio * top
        leaving[0] = (1 + result.reflux_ratio) * top
    leaving[partial, -1] += result.Q_condenser
    entering[-1, -1] += result.Q_reboiler

    feed, products = on_stage + above, top + profile.L[-1] * np.append(result.x_bottom, h[-1])
    entering, leaving = np.vstack((entering, feed)), np.vstack((leaving, products))
    leaving[-1, -1] += result.Q_condenser - result.Q_reboiler
    present = np.flatnonzero(case.feed)
    mass = _mismatch(entering[:, present], leaving[:, present])
    throughput = np.maximum(entering[:, :-1].sum(axis=1), 1e-3 * result.VT)
    throughput[-1] += result.VT
    energy = (np.abs(entering - leaving)[:, -1] / throughput).max() / np.abs(H - h).max()

    VT = profile.V[result.feed_stage - 1] + above[:-1].sum()
    specs = max(_mismatch(VT, result.VT), *(_spec_error(result, spec) for spec in case.specs))
    distinct = (np.abs(ln_K).max(axis=1) > 1e-6) | (np.abs(H - h) > 1.0)
    return Audit(mass, equilibrium, float(energy), specs, bool(distinct.all()))


def _mismatch(one: Array | float, other: Array | float) -> float:
    scale = np.maximum(np.maximum(np.abs(one), np.abs(other)), NEGLIGIBLE)
    return float(np.max(np.abs(np.subtract(one, other)) / scale))


def _equilibrium(
    pair: PhasePair, T: float, P: float, x: Array, y: Array
) -> tuple[Array, float, float]:
    """ln K and the two molar enthalpies."""
    liquid, gas = (
        phase.to(T=float(T), P=float(P), zs=np.maximum(zs / zs.sum(), 1e-100).tolist())
        for phase, zs in ((pair.liquid, x), (pair.gas, y))
    )
    return np.subtract(liquid.lnphis(), gas.lnphis()), liquid.H(), gas.H()


def _bubble(pair: PhasePair, T: float, P: float, x: Array, y: Array) -> tuple[float, float]:
    """ΣKx, which is 1 at the bubble point, and the liquid's enthalpy. y is a first guess."""
    for _ in range(MAX_SUBSTITUTIONS):
        ln_K, h, _ = _equilibrium(pair, T, P, x, y)
        previous, y = y, np.exp(ln_K) * x
        if _mismatch(y, previous) < 1e-10:
            break
    return float(y.sum()), h


def _feed(result: ColumnResult, pair: PhasePair) -> tuple[Array, Array]:
    """What enters the feed stage and what enters the stage above, flashed with thermo's phases."""
    case = result.case
    fluid = ThermoPhases(pair.liquid, pair.gas, wilson_line(*result.fluid.critical))
    P = float(result.profile.P[result.feed_stage - 1])
    feed = feed_of(case, Mixture(fluid, result.fluid), P)
    whole = np.append(feed.z, feed.H)
    has_row_above = case.condenser == "total" or result.feed_stage > 1
    above = np.append(*feed.vapour_part()) * (case.feed_entry == "above-stage" and has_row_above)
    return whole - above, above


def _spec_error(result: ColumnResult, spec: Spec) -> float:
    profile = result.profile
    top, bottom = result.D * result.x_top, profile.L[-1] * profile.x[-1]
    if spec.kind == "D":
        return _mismatch(top.sum(), spec.value)
    if spec.kind == "recovery":
        return _mismatch(top[spec.component] / (top + bottom)[spec.component], spec.value)
    if spec.kind in PURITY_KINDS:
        product = top if spec.kind == "x_top" else bottom
        if spec.basis == "mass":
            product = product * np.array([c.molar_mass for c in result.case.components])
        return _mismatch(product[spec.component] / product.sum(), spec.value)
    reflux = result.reflux_ratio if result.case.condenser == "total" else profile.L[0] / result.D
    flows = {"VT": result.VT, "reflux_ratio": reflux, "boilup_ratio": profile.V[-1] / bottom.sum()}
    return _mismatch(flows[spec.kind], spec.value)
