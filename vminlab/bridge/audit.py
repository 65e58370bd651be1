"""A second opinion on a solved column, from thermo alone.

Nothing here calls the kernel: it reads only what the result
reports, so it also vouches for a result that was loaded from a file.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column_result import ColumnResult
from vminlab.bridge.fluid.cubic import wilson_line
from vminlab.bridge.fluid.thermo_models import flasher_phases, model_phases
from vminlab.bridge.fluid.witness import Witness
from vminlab.bridge.mixture import ABSENT, OWN_FLASHER
from vminlab.errors import InputError
from vminlab.specs import PURITY_KINDS, Spec

LIMIT = 1e-6
SAME_HEAT = 1e-3  # J/mol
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
    witness = Witness(*pair, wilson_line(*result.fluid.critical))
    partial = int(case.condenser == "partial")

    stages = zip(profile.T, profile.P, profile.x, profile.y, strict=True)
    ln_K, h, H = map(np.array, zip(*(witness.equilibrium(*stage) for stage in stages), strict=True))
    expected = np.exp(ln_K) * profile.x
    passing = (1 - case.murphree) * (profile.V[1:, None] > 0)  # none where no vapour enters
    expected[partial:-1] += (passing * (profile.y[1:] - expected[:-1]))[partial:]
    equilibrium = max(_mismatch(expected, profile.y), _mismatch(profile.x.sum(axis=1), 1.0))

    # A stream is its component flows, then its enthalpy flow. Row 0 is for a total condenser.
    liquid = profile.L[:, None] * np.column_stack((profile.x, h))
    vapour = profile.V[:, None] * np.column_stack((profile.y, H))
    on_stage, above = _feed(result, witness)
    entering = np.zeros((result.stages + 1, len(above)))
    entering[2:] += liquid[:-1]
    entering[:-1] += vapour
    entering[result.feed_stage - 1 : result.feed_stage + 1] += (above, on_stage)
    leaving = np.vstack((vapour[:1], liquid + vapour))
    H_top = H[0]
    if not partial:
        sum_y, H_top = witness.bubble(result.T_top, profile.P[0], result.x_top, profile.y[0])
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


def _feed(result: ColumnResult, witness: Witness) -> tuple[Array, Array]:
    """What enters the feed stage and what enters the stage above. NaN if no flash is found."""
    case, profile, at = result.case, result.profile, result.feed_stage - 1
    z, P = np.maximum(case.feed, ABSENT), float(profile.P[at])
    q = case.q if case.feed_temperature is None else result.q
    has_row_above = case.condenser == "total" or at > 0
    rises = case.feed_entry == "above-stage" and has_row_above and q < 1
    H, rising = np.nan, np.full(len(z) + 1, np.nan)
    if case.feed_temperature is None or (rises and q > 0):
        for H, rising in _flashes(witness, P, z, q, profile.T[at], profile.K[at]):  # noqa: B007
            if abs(H - result.H_feed) < SAME_HEAT:
                break
    if case.feed_temperature is not None:
        H = witness.enthalpy(case.feed_temperature, case.feed_pressure or P, z)
    whole = np.append(z, H)
    above = 0 * whole if not rises else whole if q <= 0 else rising
    return whole - above, above


def _flashes(
    witness: Witness, P: float, z: Array, q: float, T: float, K: Array
) -> Iterator[tuple[float, Array]]:
    """The enthalpy that q may stand for, and the vapour's component flows and enthalpy flow."""
    if 0 <= q <= 1:
        for y, h, H in witness.splits(P, z, 1 - q, T, K):
            yield q * h + (1 - q) * H, (1 - q) * np.append(y, H)
        return
    for bubble in witness.splits(P, z, 0.0, T, K):
        for dew in witness.splits(P, z, 1.0, T, K):
            yield q * bubble.h + (1 - q) * dew.H, np.zeros(len(z) + 1)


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
