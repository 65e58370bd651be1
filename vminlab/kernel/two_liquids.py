"""A fluid whose liquid may split in two, and still counts as one phase.

Its fugacities are those of either layer, and its enthalpy is their sum. Its slopes are exact, and
have a kink at the edge of the gap.
"""

from vminlab.kernel.arithmetic import add, copy, dot, fill
from vminlab.kernel.band import take_rows
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid, Layers, States, evaluated, make_room_for_layers
from vminlab.kernel.language import (
    Vector,
    compiled,
    exported,
    inline,
    isfinite,
    log,
    scratch,
    tail,
)
from vminlab.kernel.records import Array, Settled
from vminlab.kernel.screening import MISCIBLE, WAVY, Screen, rivals_of, screened_cell
from vminlab.kernel.session import Session
from vminlab.kernel.settling import (
    FAIR_START,
    OLD_START,
    SURE_START,
    K_of,
    drop_from_pure,
    drop_on_the_way,
    is_liquid,
    is_pure_liquid,
    load_coupling,
    set_conditions,
    settle,
)

MAYBE_GAS = 1.0  # a liquid whose contrast with its vapour is less may be no liquid
# A liquid is tested from a pure component once it holds this part of the rivals that make that
# component's liquid suspect. In a binary, nothing can lie below the plane before the whole.
RIVALS_MARGIN = 0.5


class TwoLiquids(Fluid):
    """Another fluid, whose liquid is tested wherever one of its pairs is suspect."""

    base: Fluid
    screen: Screen

    def __init__(self, base: Fluid) -> None:
        Fluid.__init__(self, base.boiling_line)
        self.base = base
        self.screen = Screen(base)

    def one_liquid(self) -> Fluid:
        return self.base

    @compiled
    def evaluate(self, session: Session, states: States) -> None:
        self.base.evaluate(session, states)
        if states.wants_slopes:
            self.base.differentiate(states)
        if not states.has_layers:
            make_room_for_layers(session, states)
        for j in range(states.n):
            states.layers.share[j] = _split(session, self, states, j)
            if states.layers.share[j] > 0:
                _take_as_one(self.C, states, j)
                if states.wants_slopes:
                    _take_slopes(session, states, j)
                if states.contrast[j] < MAYBE_GAS:
                    states.contrast[j] = _contrast_of_layers(session, self.base, states, j)


def settled(fluid: Fluid, T: Array, P: Array, fractions: Array) -> Settled:
    """The layers of the liquids at T and P, each (n,), and at mole fractions of shape (C, 2, n)."""
    n = len(T)
    session = Session()
    states = evaluated(session, fluid, T, P, fractions, False)
    if not states.has_layers:
        make_room_for_layers(session, states)
    for j in range(n):
        if not states.layers.share[j] > 0:
            for layer in range(2):
                copy(fluid.C, states.x[j][LIQUID], states.layers.x[j][layer])
                states.layers.H[j][layer] = states.H[j][LIQUID]
    return Settled(
        exported(states.layers.share, (n,)),
        exported(states.layers.x[0][0], (n, 2, fluid.C)).T,
        exported(states.layers.H[0], (n, 2)).T,
    )


@compiled
def _split(session: Session, fluid: TwoLiquids, states: States, j: int) -> float:
    """The smaller layer's share. It starts from the state's last layers, if there were two."""
    C = fluid.C
    z = states.x[j][LIQUID]
    ln_K = states.layers.ln_K[j]
    if not isfinite(dot(C, z, states.ln_phi[j][LIQUID]) + log(states.T[j] * states.P[j])):
        return 0.0
    cell = screened_cell(session, fluid.screen, states.layers, states.T[j], states.P[j])
    if fluid.screen.verdict[cell] == MISCIBLE:
        return 0.0
    states.layers.z = z
    states.layers.ln_phi = states.ln_phi[j][LIQUID]
    set_conditions(states.layers, states.T[j], states.P[j])
    states.layers.is_gas = False
    if states.contrast[j] < MAYBE_GAS:
        copy(C, z, states.layers.main.x[0][LIQUID])
        states.layers.is_gas = not is_liquid(session, fluid.base, states.layers.main)
    if states.layers.share[j] > 0:
        share = settle(session, fluid.base, states.layers, ln_K, OLD_START)
        if share > 0:
            return _lowest_split(session, fluid, states, j, cell, share)
    if states.layers.is_gas:
        return _settle_rivals(session, fluid, states.layers, cell, ln_K)
    pure = scratch()
    for i in range(C):
        if not _may_part_from(fluid, cell, i, z):
            continue
        is_found = drop_from_pure(session, fluid.base, states.layers, i, ln_K)
        if not is_found and fluid.screen.verdict[cell] == WAVY:
            fill(C, 0.0, pure)
            pure[i] = 1.0
            is_found = drop_on_the_way(session, fluid.base, states.layers, pure, ln_K)
        if is_found:
            share = settle(session, fluid.base, states.layers, ln_K, SURE_START)
            if share > 0:
                return _lowest_split(session, fluid, states, j, cell, share)
    return 0.0


@compiled
def _lowest_split(
    session: Session, fluid: TwoLiquids, states: States, j: int, cell: int, share: float
) -> float:
    """Test the layers in their turn, as a model may have two gaps side by side.

    A third liquid that lies below their tangent plane takes the place of one of them.
    """
    C = fluid.C
    ln_K = states.layers.ln_K[j]
    drop = scratch()  # its ln K, over the main layer
    if not _find_third(session, fluid, states.layers, states.probe, cell, ln_K, drop):
        return share
    states.probe.z = states.layers.z
    states.probe.ln_phi = states.layers.ln_phi
    states.probe.is_gas = states.layers.is_gas
    starts = scratch()
    copy(C, drop, starts)
    copy(C, drop, tail(starts, C))
    add(C, -1.0, ln_K, tail(starts, C))
    lowest = states.layers.gain
    for kept in range(2):
        start = tail(starts, kept * C)
        is_split: bool = settle(session, fluid.base, states.probe, start, FAIR_START) > 0
        if is_split and states.probe.gain < lowest:
            lowest = states.probe.gain
            copy(C, start, ln_K)
    return settle(session, fluid.base, states.layers, ln_K, FAIR_START)


@compiled
def _find_third(
    session: Session,
    fluid: TwoLiquids,
    layers: Layers,
    probe: Layers,
    cell: int,
    ln_K: Vector,
    drop: Vector,
) -> bool:
    """Look beyond each layer, and then between the two."""
    C = fluid.C
    x = layers.main.x[0][LIQUID]
    y = layers.smaller.x[0][LIQUID]
    set_conditions(probe, layers.main.T[0], layers.main.P[0])
    probe.z = x
    probe.ln_phi = layers.main.ln_phi[0][LIQUID]
    copy(C, ln_K, probe.twin)
    for i in range(C):
        if not _may_part_from(fluid, cell, i, y if ln_K[i] > 0 else x):
            continue
        if drop_from_pure(session, fluid.base, probe, i, drop):
            return True
    is_wavy: bool = fluid.screen.verdict[cell] == WAVY
    return is_wavy and drop_on_the_way(session, fluid.base, probe, y, drop)


@inline
def _may_part_from(fluid: TwoLiquids, cell: int, i: int, x: Vector) -> bool:
    """Whether a liquid that is richer in a component than x is may lie below x's tangent plane."""
    return dot(fluid.C, rivals_of(fluid.screen, cell, i), x) > RIVALS_MARGIN


@compiled
def _settle_rivals(
    session: Session, fluid: TwoLiquids, layers: Layers, cell: int, ln_K: Vector
) -> float:
    """Start from the two most plentiful rivals as pure liquids, where there is no tangent plane.

    Oil and water may each be a liquid where a cubic has only a gas's root for their mean.
    """
    C = fluid.C
    first = 0
    second = 0
    most = 0.0
    for i in range(C):
        for k in range(i):
            if rivals_of(fluid.screen, cell, i)[k] > 0 and layers.z[i] * layers.z[k] > most:
                first = i
                second = k
                most = layers.z[i] * layers.z[k]
    if not (most > 0 and is_pure_liquid(session, fluid.base, layers.main, first)):
        return 0.0
    if not is_pure_liquid(session, fluid.base, layers.smaller, second):
        return 0.0
    for i in range(C):
        ln_K[i] = layers.main.ln_phi[0][LIQUID][i] - layers.smaller.ln_phi[0][LIQUID][i]
    return settle(session, fluid.base, layers, ln_K, FAIR_START)


@compiled
def _contrast_of_layers(session: Session, fluid: Fluid, states: States, j: int) -> float:
    """The lesser of the two layers' contrasts with a state's vapour."""
    copy(states.C, states.x[j][VAPOUR], states.layers.main.x[0][VAPOUR])
    copy(states.C, states.x[j][VAPOUR], states.layers.smaller.x[0][VAPOUR])
    fluid.evaluate(session, states.layers.main)
    fluid.evaluate(session, states.layers.smaller)
    return min(states.layers.main.contrast[0], states.layers.smaller.contrast[0])


@inline
def _take_as_one(C: int, states: States, j: int) -> None:
    share = states.layers.share[j]
    H = states.layers.H[j]
    copy(C, states.layers.main.x[0][LIQUID], states.layers.x[j][0])
    copy(C, states.layers.smaller.x[0][LIQUID], states.layers.x[j][1])
    H[0] = states.layers.main.H[0][LIQUID]
    H[1] = states.layers.smaller.H[0][LIQUID]
    states.H[j][LIQUID] = H[0] + share * (H[1] - H[0])
    for i in range(C):
        spread = 1 - share + share * K_of(states.layers.ln_K[j][i])
        states.ln_phi[j][LIQUID][i] = states.layers.main.ln_phi[0][LIQUID][i] - log(spread)


@compiled
def _take_slopes(session: Session, states: States, j: int) -> None:
    """Follow the layers through a change of each ln n, and then of T."""
    C = states.C
    _load_changes(C, states.layers)
    take_rows(session, states.layers.matrix, 0, C)
    ln_phi = scratch()
    for k in range(C):
        H = _follow(C, states.layers, states.layers.share[j], k, ln_phi)
        states.H_n[j][LIQUID][k] = H
        for i in range(C):
            states.ln_phi_n[j][LIQUID][i][k] = ln_phi[i]
    states.H_T[j][LIQUID] = _follow(C, states.layers, states.layers.share[j], C, ln_phi)
    copy(C, ln_phi, states.ln_phi_T[j][LIQUID])


@inline
def _load_changes(C: int, layers: Layers) -> None:
    """The right sides are the gaps that each change would open at constant K."""
    load_coupling(C, layers, 1.0)
    for i in range(C):
        of_x = layers.main.ln_phi_n[0][LIQUID][i]
        of_y = layers.smaller.ln_phi_n[0][LIQUID][i]
        by_share = dot(C, of_x, layers.enriched) - dot(C, of_y, layers.enriched)
        right = layers.matrix.right[i]
        for k in range(C):
            right[k] = of_x[k] - of_y[k] - by_share * layers.share_n[k]
        right[C] = layers.main.ln_phi_T[0][LIQUID][i] - layers.smaller.ln_phi_T[0][LIQUID][i]


@inline
def _follow(C: int, layers: Layers, share: float, k: int, ln_phi: Vector) -> float:
    """Give the slopes of ln φ and of `taken_slope` by the change k, and return that of H."""
    ln_K = scratch()
    for i in range(C):
        ln_K[i] = layers.matrix.right[i][k]
    growth = dot(C, layers.share_K, ln_K)
    if k < C:
        growth += layers.share_n[k]
    ln_x = scratch()
    ln_y = tail(ln_x, C)
    for i in range(C):
        ln_phi[i] = -layers.taken[i] * ln_K[i] - layers.enriched[i] * growth
        ln_x[i] = ln_phi[i] + (1.0 if i == k else 0.0)
        ln_y[i] = ln_x[i] + ln_K[i]
        layers.taken_slope[i][k] = ln_K[i] + growth / (share * (1 - share))
    of_main = dot(C, layers.main.H_n[0][LIQUID], ln_x)
    of_smaller = dot(C, layers.smaller.H_n[0][LIQUID], ln_y)
    for i in range(C):
        ln_phi[i] += dot(C, layers.main.ln_phi_n[0][LIQUID][i], ln_x)
    if k == C:
        of_main += layers.main.H_T[0][LIQUID]
        of_smaller += layers.smaller.H_T[0][LIQUID]
        for i in range(C):
            ln_phi[i] += layers.main.ln_phi_T[0][LIQUID][i]
    heat = layers.smaller.H[0][LIQUID] - layers.main.H[0][LIQUID]
    return of_main + share * (of_smaller - of_main) + growth * heat
