"""A second opinion on a solved column, from thermo alone.

Nothing here calls the kernel: it reads only what the result
reports, so it also vouches for a result that was loaded from a file.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from vminlab.bridge.column.figures import ColumnFigures, Profile
from vminlab.bridge.fluid.mixture import ABSENT, OWN_FLASHER
from vminlab.bridge.fluid.models.cubic import wilson_line
from vminlab.bridge.fluid.models.in_thermo import flasher_phases, model_phases
from vminlab.bridge.fluid.witness import Witness
from vminlab.case.shell import FeedStream
from vminlab.case.specs import BOTTOM, PURITY_KINDS, TOP, Spec
from vminlab.errors import InputError
from vminlab.result.arrays import Array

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


def witness_of(result: ColumnFigures, flasher: Any = None) -> Witness:
    """thermo's own phases for the result's fluid."""
    if flasher is not None:
        pair = flasher_phases(result.case.components, flasher)
    elif result.fluid.model == OWN_FLASHER:
        raise InputError("This column was solved with your own flasher. Call audit(flasher).")
    else:
        pair = model_phases(result.case.components, result.fluid)
    return Witness(*pair, wilson_line(*result.fluid.critical))


def audit(result: ColumnFigures, flasher: Any = None) -> Audit:
    """Recheck the feeds, every stage, the condenser, the products, the duties and the specs."""
    case, witness, trays = result.case, witness_of(result, flasher), result.trays
    stages = zip(trays.T, trays.P, trays.x, trays.y, strict=True)
    ln_K, h, H = map(np.array, zip(*(witness.equilibrium(*stage) for stage in stages), strict=True))

    # A stream is its component flows, then its enthalpy flow. Row 0 is for a total condenser.
    leaving = np.zeros((2, len(h) + 1, len(case.feed) + 1))  # the liquids, and the vapours
    leaving[0, 1:] = trays.L[:, None] * np.column_stack((trays.x, h))
    leaving[1, 1:] = trays.V[:, None] * np.column_stack((trays.y, H))
    onward, sum_y, H_top = leaving.copy(), 1.0, H[0]
    if case.condenser == "total":
        sum_y, H_top = witness.bubble(result.T_top, trays.P[0], result.x_top, trays.y[0])
    products = {TOP: result.D * np.append(result.x_top, H_top), BOTTOM: leaving[0, result.stages]}
    onward[0, 0] = result.reflux_ratio * products[TOP] * (case.condenser == "total")
    leaving[0, 0] = onward[0, 0] + products[TOP]
    for draw in case.side_draws:
        source = int(draw.phase == "vapour"), draw.stage
        share = result.products[draw.name].flow / leaving[source][:-1].sum()
        products[draw.name], onward[source] = share * leaving[source], (1 - share) * leaving[source]

    falling, rising = _arriving(result, onward)
    fed, VT = _fed(result, witness)
    fed[int(case.condenser == "partial"), -1] -= result.Q_condenser
    fed[result.stages, -1] += result.Q_reboiler
    into = np.vstack((falling + rising + fed, fed.sum(axis=0)))  # each row, and then the whole
    out_of = np.vstack((leaving.sum(axis=0), sum(products.values())))
    present = np.flatnonzero(case.feed)
    mass = max(
        _mismatch(into[:, present], out_of[:, present]),
        *(_mismatch(products[name][:-1], p.flow * p.x) for name, p in result.products.items()),
        _mismatch(result.x_bottom, trays.x[result.stages - 1]),
    )
    throughput = np.maximum(into[:, :-1].sum(axis=1), 1e-3 * result.VT)
    throughput[-1] += result.VT
    energy = (np.abs(into - out_of)[:, -1] / throughput).max() / np.abs(H - h).max()

    expected = _tray_vapour(result, np.exp(ln_K) * trays.x, rising[1:, :-1])
    equilibrium = max(_mismatch(expected, trays.y), _mismatch(trays.x.sum(axis=1), 1.0))
    specs = max(
        [_mismatch(VT, result.VT)]
        + [_mismatch(_reached(result, spec, products), spec.value) for spec in case.specs]
    )
    distinct = (np.abs(ln_K).max(axis=1) > 1e-6) | (np.abs(H - h) > 1.0)
    return Audit(mass, max(equilibrium, abs(sum_y - 1)), float(energy), specs, bool(distinct.all()))


def _mismatch(one: Array | float, other: Array | float) -> float:
    scale = np.maximum(np.maximum(np.abs(one), np.abs(other)), NEGLIGIBLE)
    return float(np.max(np.abs(np.subtract(one, other)) / scale))


def _feed_row(result: ColumnFigures, stage: int) -> int:
    """The rows of a wall's feed side follow all the others."""
    wall = result.case.wall
    return result.stages + 1 + stage - wall.first if wall and wall.holds(stage) else stage


def _arriving(result: ColumnFigures, onward: Array) -> tuple[Array, Array]:
    """The liquid that falls onto each row, and the vapour that rises into it."""
    falling, rising = np.zeros_like(onward)
    main = np.arange(result.stages + 1)
    paths = [(main, np.ones((2, result.stages)))]
    if wall := result.case.wall:
        side = np.array([_feed_row(result, s) for s in range(wall.first - 1, wall.last + 2)])
        paths.append((side, np.ones((2, len(side) - 1))))
        liquid, vapour = result.liquid_split or 0.0, result.vapour_split or 0.0
        paths[0][1][(0, 1), (wall.first - 1, wall.last)] = 1 - liquid, 1 - vapour
        paths[1][1][(0, 1), (0, -1)] = liquid, vapour
    for rows, shares in paths:
        falling[rows[1:]] += shares[0, :, None] * onward[0, rows[:-1]]
        rising[rows[:-1]] += shares[1, :, None] * onward[1, rows[1:]]
    return falling, rising


def _tray_vapour(result: ColumnFigures, at_equilibrium: Array, from_below: Array) -> Array:
    """Murphree's rule, on each stage that vapour rises into, other than a partial condenser."""
    total = from_below.sum(axis=1, keepdims=True)
    passing = (1 - result.case.murphree) * (total > 0)
    passing[0] *= result.case.condenser != "partial"
    return np.asarray(
        at_equilibrium + passing * (from_below / np.where(total > 0, total, 1) - at_equilibrium)
    )


def _fed(result: ColumnFigures, witness: Witness) -> tuple[Array, float]:
    """What the feeds and the side duties bring to each row, and V_T."""
    case, trays, rate = result.case, result.trays, result.case.feed_rate or 1.0
    fed, VT = (
        np.zeros((len(trays.T) + 1, len(case.feed) + 1)),
        trays.V[_feed_row(result, result.feed_stage) - 1],
    )
    found = [(each.H, 1 - each.vapour_fraction) for each in result.feeds]
    if not case.feeds:
        found = [(result.H_feed, result.q)]
    for given, (H, q) in zip(case.feed_streams, found, strict=True):
        stage = given.feed_stage if case.feeds else result.feed_stage
        row = _feed_row(result, stage)
        rises = case.feed_entry == "above-stage" and (case.condenser == "total" or stage > 1)
        whole, above = _feed(given, witness, trays, row - 1, rises, H, q)
        fed[row] += given.feed_rate / rate * (whole - above)
        fed[_feed_row(result, stage - 1)] += given.feed_rate / rate * above
        VT += above[:-1].sum() * (not case.feeds)
    for each in case.side_duties:
        fed[each.stage, -1] += each.duty / rate
    return fed, float(VT)


def _feed(
    given: FeedStream,
    witness: Witness,
    trays: Profile,
    at: int,
    rises: bool,
    H_found: float,
    q: float,
) -> tuple[Array, Array]:
    """A mole of one feed, and the part that joins the stage above. NaN if no flash is found."""
    z, P = np.maximum(given.feed, ABSENT), float(trays.P[at])
    q = given.q if given.feed_temperature is None else q
    H, vapour = np.nan, np.full(len(z) + 1, np.nan)
    if given.feed_temperature is None or (rises and 0 < q < 1):
        for H, vapour in _flashes(witness, P, z, q, trays.T[at], trays.K[at]):  # noqa: B007
            if abs(H - H_found) < SAME_HEAT:
                break
    if given.feed_temperature is not None:
        H = witness.enthalpy(given.feed_temperature, given.feed_pressure or P, z)
    whole = np.append(z, H)
    return whole, 0 * whole if not rises or q >= 1 else whole if q <= 0 else vapour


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


def _reached(result: ColumnFigures, spec: Spec, products: dict[str, Array]) -> float:
    """The value that the spec has in the column."""
    case, profile = result.case, result.profile
    if spec.stage is not None:
        return float(profile.T[spec.stage - 1])
    if spec.of is not None:
        weight = np.array([c.molar_mass if spec.basis == "mass" else 1 for c in case.components])
        product, whole = (weight * flows for flows in (products[spec.of][:-1], np.array(case.feed)))
        own = list(spec.components) or slice(None)
        return float(
            product[own].sum() / (product if spec.kind in PURITY_KINDS else whole[own]).sum()
        )
    drawn = {(d.stage, d.phase): result.products[d.name].flow for d in case.side_draws}
    if spec.kind == "reflux_ratio" and case.condenser == "partial":
        return float(profile.L[0] - drawn.get((1, "liquid"), 0.0)) / result.D
    if spec.kind == "boilup_ratio":
        return float((profile.V[-1] - drawn.get((result.stages, "vapour"), 0.0)) / profile.L[-1])
    return float(getattr(result, spec.kind))  # the balances have checked it
