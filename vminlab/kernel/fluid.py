"""The interface of every fluid: ln φ and H of a liquid and of a vapour, with their slopes."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from vminlab.kernel.arithmetic import add, dot, fill
from vminlab.kernel.arrays import (
    checked,
    cube_of,
    index_in,
    matrix_of,
    new_cube,
    new_matrix,
    new_tensor,
    vector_of,
)
from vminlab.kernel.band import Band
from vminlab.kernel.conventions import LIQUID, MOST_COMPONENTS, VAPOUR
from vminlab.kernel.language import (
    Cube,
    Matrix,
    Memory,
    Tensor,
    Vector,
    compiled,
    exported,
    fast_floats,
    inline,
    load,
    log,
    nogil,
    scratch,
    sqrt,
    with_gil,
)
from vminlab.kernel.records import Array, Phases, Slopes
from vminlab.kernel.session import Session, book

BoilingLine = tuple[Array, Array]


class States:
    """The inputs and outputs of a fluid at n states, each with a liquid and a vapour."""

    n: int
    C: int
    T: Vector
    P: Vector
    x: Cube  # (n, 2, C)
    ln_phi: Cube  # (n, 2, C)
    H: Matrix  # (n, 2)
    contrast: Vector  # about ln(liquid density / vapour density), and 0 at a critical point
    # The slopes by T, and by ln of each amount.
    wants_slopes: bool
    ln_phi_T: Cube  # (n, 2, C)
    ln_phi_n: Tensor  # (n, 2, C, C)
    H_T: Matrix  # (n, 2)
    H_n: Cube  # (n, 2, C)
    answer: Phases  # the last answer of a `Foreign` fluid
    has_layers: bool  # The next two exist only once a state has been tested for a second liquid.
    layers: "Layers"
    probe: "Layers"  # work arrays to test one state's layers for a third liquid

    def __init__(self, memory: Memory, n: int, C: int, wants_slopes: bool = True) -> None:
        self.n = n
        self.C = C
        self.T = memory.vector(n)
        self.P = memory.vector(n)
        self.x = new_cube(memory, n, 2, C)
        self.ln_phi = new_cube(memory, n, 2, C)
        self.H = new_matrix(memory, n, 2)
        self.contrast = memory.vector(n)
        self.has_layers = False
        self.wants_slopes = wants_slopes
        if wants_slopes:
            self.ln_phi_T = new_cube(memory, n, 2, C)
            self.ln_phi_n = new_tensor(memory, n, 2, C, C)
            self.H_T = new_matrix(memory, n, 2)
            self.H_n = new_cube(memory, n, 2, C)


class Layers:
    """The main and the smaller layer of each state's liquid, and work arrays to find them."""

    share: Vector  # the smaller layer's share. Where it is 0, the next three fields are not set.
    ln_K: Matrix  # (n, C): ln(x in the smaller layer / x in the main layer)
    x: Cube  # (n, 2, C)
    H: Matrix  # (n, 2)
    # The other fields describe the last state that was tested.
    z: Vector
    ln_phi: Vector  # of z as a single liquid
    is_gas: bool  # whether the model has only a gas root at z
    twin: Vector  # ln K of a liquid that is known to be in equilibrium with z, or else 0
    gain: float  # G/RT of the two layers, minus that of the single liquid
    main: States
    smaller: States
    taken: Vector  # the share of each component that is in the smaller layer
    taken_slope: Matrix  # (C, C + 1): the slopes of the logit of `taken`, by each ln n and by T
    enriched: Vector  # the difference between the layers' mole fractions, divided by z
    share_K: Vector  # the slopes of `share` by each ln K
    share_n: Vector  # the slopes of `share` by each ln n, at constant K
    gap: Vector  # ln f in the main layer, minus that in the smaller
    coupling: Matrix  # (C, C): the slopes of −gap by ln K, minus the unit matrix
    matrix: Band

    def __init__(self, memory: Memory, n: int, C: int) -> None:
        self.share = memory.vector(n)
        fill(n, 0.0, self.share)
        self.ln_K = new_matrix(memory, n, C)
        self.x = new_cube(memory, n, 2, C)
        self.H = new_matrix(memory, n, 2)
        self.twin = memory.vector(C)
        fill(C, 0.0, self.twin)
        self.main = States(memory, 1, C)
        self.smaller = States(memory, 1, C)
        self.taken = memory.vector(C)
        self.taken_slope = new_matrix(memory, C, C + 1)
        self.enriched = memory.vector(C)
        self.share_K = memory.vector(C)
        self.share_n = memory.vector(C)
        self.gap = memory.vector(C)
        self.coupling = new_matrix(memory, C, C)
        self.matrix = Band(memory, C, C - 1, C - 1, C + 1)


@with_gil
def make_room_for_layers(memory: Memory, states: States) -> None:
    states.layers = Layers(memory, states.n, states.C)
    states.probe = Layers(memory, 1, states.C)
    states.has_layers = True


@inline
def second_liquid(states: States, j: int) -> float:
    """Return the smaller layer's share of the liquid of state j, or 0 if it has one layer."""
    return states.layers.share[j] if states.has_layers else 0.0


@inline
def has_two_liquids(states: States, j: int) -> bool:
    return second_liquid(states, j) > 0


class Fluid:
    """A model of C components. Every flash starts from its estimate ln K = a − b/T − ln P."""

    memory: Memory
    C: int
    boiling_line: BoilingLine
    line_a: Vector
    line_b: Vector

    def __init__(self, boiling_line: BoilingLine) -> None:
        self.memory = Memory()
        self.C = index_in(len(boiling_line[0]), 1, MOST_COMPONENTS)
        self.boiling_line = boiling_line
        self.line_a = vector_of(self.memory, boiling_line[0], self.C)
        self.line_b = vector_of(self.memory, boiling_line[1], self.C)

    @compiled
    def fill_in(self, states: States, start: int, end: int) -> None:
        """Evaluate the states from `start` to `end`, with their slopes if those are wanted.

        Such a batch is small enough that `scratch` holds a number for each component of each phase.
        """

    @compiled
    def evaluate(self, session: Session, states: States) -> None:
        """Evaluate all the states."""
        batch = MOST_COMPONENTS // self.C
        start = 0
        while start < states.n:
            self.fill_in(states, start, min(start + batch, states.n))
            book(session, batch * (1000.0 + 20 * self.C * self.C))
            start += batch

    @compiled
    def differentiate(self, states: States) -> None:
        """Add the slopes, if `evaluate` has not. Only a `Foreign` fluid delays them until now."""

    def one_liquid(self) -> "Fluid":
        """Return the same model with a liquid that never splits."""
        return self

    def may_split(self, T: float, P: float) -> bool:
        """Return False if no liquid of any composition can split at T and P. This is quick."""
        return False

    def phases(self, T: Array, P: Array, fractions: Array) -> Phases:
        """Evaluate both phases at T and P, each (n,), and at mole fractions of shape (C, 2, n)."""
        given = np.array(T), np.array(P), np.array(fractions)
        n = len(T)
        session = Session()
        states = evaluated(session, self, T, P, fractions, False)
        return Phases(
            exported(states.ln_phi[0][0], (n, 2, self.C)).T,
            exported(states.H[0], (n, 2)).T,
            exported(states.contrast, (n,)),
            partial(self.slopes, *given),
        )

    def slopes(self, T: Array, P: Array, fractions: Array) -> Slopes:
        """Return the derivatives of `phases` at the same arguments."""
        n = len(T)
        session = Session()
        states = evaluated(session, self, T, P, fractions, True)
        return Slopes(
            exported(states.ln_phi_T[0][0], (n, 2, self.C)).T,
            exported(states.ln_phi_n[0][0][0], (n, 2, self.C, self.C)).transpose(2, 3, 1, 0),
            exported(states.H_T[0], (n, 2)).T,
            exported(states.H_n[0][0], (n, 2, self.C)).T,
        )


@with_gil
def evaluated(
    session: Session, fluid: Fluid, T: Array, P: Array, fractions: Array, wants_slopes: bool
) -> States:
    """Copy numpy arrays into new states, and evaluate those."""
    n = len(T)
    states = States(session, n, fluid.C, wants_slopes)
    load(checked(T, (n,)), states.T)
    load(checked(P, (n,)), states.P)
    load(checked(fractions.T, (n, 2, fluid.C)), states.x[0][0])
    with session, nogil:
        fluid.evaluate(session, states)
        if wants_slopes:
            fluid.differentiate(states)
    return states


class Foreign(Fluid):
    """A fluid that a Python function evaluates, such as a user's own flasher."""

    compute: Callable[[Array, Array, Array], Phases]

    def __init__(
        self, boiling_line: BoilingLine, compute: Callable[[Array, Array, Array], Phases]
    ) -> None:
        Fluid.__init__(self, boiling_line)
        self.compute = compute

    def phases(self, T: Array, P: Array, fractions: Array) -> Phases:
        return self.compute(T, P, fractions)

    @compiled
    def evaluate(self, session: Session, states: States) -> None:
        fast_floats(False)
        _ask_for_values(self, states)
        fast_floats(True)

    @compiled
    def differentiate(self, states: States) -> None:
        fast_floats(False)
        _ask_for_slopes(states)
        fast_floats(True)


@with_gil
def _ask_for_values(fluid: Foreign, states: States) -> None:
    n = states.n
    shape = n, 2, states.C
    T = exported(states.T, (n,))
    P = exported(states.P, (n,))
    states.answer = fluid.compute(T, P, exported(states.x[0][0], shape).T)
    load(checked(states.answer.ln_phi.T, shape), states.ln_phi[0][0])
    load(checked(states.answer.H.T, (n, 2)), states.H[0])
    load(checked(states.answer.contrast, (n,)), states.contrast)


@with_gil
def _ask_for_slopes(states: States) -> None:
    n = states.n
    C = states.C
    slopes = states.answer.slopes()
    load(checked(slopes.ln_phi_T.T, (n, 2, C)), states.ln_phi_T[0][0])
    load(checked(slopes.ln_phi_n.transpose(3, 2, 0, 1), (n, 2, C, C)), states.ln_phi_n[0][0][0])
    load(checked(slopes.H_T.T, (n, 2)), states.H_T[0])
    load(checked(slopes.H_n.T, (n, 2, C)), states.H_n[0][0])


class BoilingLineFluid(Fluid):
    """A fluid with ln K = a − b/T − ln P at a fixed P, one latent heat, and no sensible heat."""

    ln_P: float
    latent_heat: float

    def __init__(self, boiling_line: BoilingLine, P: float, latent_heat: float) -> None:
        Fluid.__init__(self, boiling_line)
        self.ln_P = log(P)
        self.latent_heat = latent_heat

    @compiled
    def fill_in(self, states: States, start: int, end: int) -> None:
        for j in range(start, end):
            T = states.T[j]
            for i in range(self.C):
                states.ln_phi[j][LIQUID][i] = self.line_a[i] - self.line_b[i] / T - self.ln_P
                states.ln_phi[j][VAPOUR][i] = 0.0
            states.H[j][LIQUID] = 0.0
            states.H[j][VAPOUR] = self.latent_heat
            states.contrast[j] = 1.0
            if states.wants_slopes:
                clear_slopes(self.C, states, j, LIQUID)
                clear_slopes(self.C, states, j, VAPOUR)
                for i in range(self.C):
                    states.ln_phi_T[j][LIQUID][i] = self.line_b[i] / (T * T)


@inline
def clear_slopes(C: int, states: States, j: int, phase: int) -> None:
    states.H_T[j][phase] = 0.0
    for i in range(C):
        states.ln_phi_T[j][phase][i] = 0.0
        states.H_n[j][phase][i] = 0.0
        fill(C, 0.0, states.ln_phi_n[j][phase][i])


class Shifted(Fluid):
    """Another fluid, with its α moved to one end of the uncertainty interval.

    Each shift adds √(xᵀ·form·x)·(lean − x·lean) to ln K. This changes no pure liquid and no
    enthalpy.
    """

    base: Fluid
    shifts: int
    leans: Matrix  # (shifts, C)
    forms: Cube  # (shifts, C, C)

    def __init__(self, base: Fluid, leans: Array, forms: ArrayLike) -> None:
        Fluid.__init__(self, base.boiling_line)
        if isinstance(base, Foreign):
            raise TypeError("Only a fluid of the kernel's own can be shifted.")
        self.base = base
        self.shifts = len(leans)
        self.leans = matrix_of(self.memory, leans, self.shifts, self.C)
        self.forms = cube_of(self.memory, forms, self.shifts, self.C, self.C)

    def may_split(self, T: float, P: float) -> bool:
        return self.base.may_split(T, P)

    @compiled
    def evaluate(self, session: Session, states: States) -> None:
        self.base.evaluate(session, states)
        for j in range(states.n):
            for k in range(self.shifts):
                _shift(self.C, self.leans[k], self.forms[k], states, j)


@inline
def _shift(C: int, lean: Vector, form: Matrix, states: States, j: int) -> None:
    x = states.x[j][LIQUID]
    mean = dot(C, x, lean)
    pull = scratch()
    for k in range(C):
        pull[k] = dot(C, x, form[k])
    size = sqrt(max(1e-300, dot(C, x, pull)))
    for i in range(C):
        states.ln_phi[j][LIQUID][i] += size * (lean[i] - mean)
    if not states.wants_slopes:
        return
    size_n = scratch()
    mean_n = scratch()
    for k in range(C):
        size_n[k] = x[k] * (pull[k] / size - size)
        mean_n[k] = x[k] * (lean[k] - mean)
    for i in range(C):
        add(C, lean[i] - mean, size_n, states.ln_phi_n[j][LIQUID][i])
        add(C, -size, mean_n, states.ln_phi_n[j][LIQUID][i])
