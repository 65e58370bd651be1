"""The mass, equilibrium and energy balances of every node."""

from vminlab.kernel.arithmetic import copy, dot, exp_or_zero, ln_near_one, ln_sum, rescale, sum_of
from vminlab.kernel.arrays import new_cube, new_matrix
from vminlab.kernel.conventions import LIQUID, VAPOUR, WHOLE
from vminlab.kernel.fluid import States, second_liquid
from vminlab.kernel.language import (
    INFINITY,
    Cube,
    Matrix,
    Vector,
    compiled,
    exp,
    inline,
    log,
    log1p,
    tail,
    unrolled,
)
from vminlab.kernel.network import Graph, KernelNetwork
from vminlab.kernel.session import Session

LN_SMALLEST_FLOW = -460.0  # smaller flows would underflow, so they are scaled before they are added
TRICKLE = 1e-4  # this share of the liquid keeps an energy balance's scale positive with no vapour


class Balances(States):
    """The balances of a network at one state, with all that their slopes need."""

    session: Session
    network: KernelNetwork
    graph: Graph
    state: Vector  # `ln_flow`, `T` and `logit` are its parts
    ln_flow: Cube  # (n, 2, C)
    logit: Vector
    flow: Cube  # (n, 2, C)
    total: Matrix  # (n, 2)
    ln_total: Matrix
    split: Vector  # the fraction of its phase that each stream takes
    ln_split: Vector
    split_slope: Matrix  # (streams, splits): ∂ln split/∂logit
    portion: Matrix  # (streams, C): of all that enters the stream's target
    rising: Matrix  # (n, C): the vapour's portion of all that leaves
    unchanged: Matrix  # (n, C): the portion of y that a Murphree tray lets through
    mass: Matrix  # (n, C): the residuals
    equilibrium: Matrix
    duty: Vector  # the heat that a node lacks
    second: Vector  # the smaller layer's share of the liquid that leaves
    # Whether a step is taken in the flows, and not in their logarithms. That is slower for a tail,
    # but it conserves mass, and two liquids make the balances nearly linear in the flows.
    is_linear: bool
    cold: States  # room for one subcooled liquid
    ln_part: Matrix  # (layers, C): of each component in the condensate, that a layer takes
    part_slope: Cube  # (layers, C, C + 1): the slopes of that by the condenser's ln l and T

    def __init__(self, session: Session, network: KernelNetwork) -> None:
        graph = network.graph
        n = graph.nodes
        C = network.fluid.C
        States.__init__(self, session, n, C)
        self.session = session
        self.network = network
        self.graph = graph
        self.state = session.vector(network.size)
        self.ln_flow = session.layers(session.rows(self.state, 2 * n, C, C), n, 2)
        self.T = temperatures_in(self, self.state)
        self.logit = logits_in(self, self.state)
        self.P = network.P
        self.flow = new_cube(session, n, 2, C)
        self.total = new_matrix(session, n, 2)
        self.ln_total = new_matrix(session, n, 2)
        self.split = session.vector(graph.streams)
        self.ln_split = session.vector(graph.streams)
        self.split_slope = new_matrix(session, graph.streams, graph.splits)
        self.portion = new_matrix(session, graph.streams, C)
        self.rising = new_matrix(session, n, C)
        self.unchanged = new_matrix(session, n, C)
        self.mass = new_matrix(session, n, C)
        self.equilibrium = new_matrix(session, n, C)
        self.duty = session.vector(n)
        self.second = session.vector(n)
        self.is_linear = False
        self.cold = States(session, 1, C)
        if graph.layers:
            self.ln_part = new_matrix(session, graph.layers, C)
            self.part_slope = new_cube(session, graph.layers, C, C + 1)


@inline
def flows_in(C: int, step: Vector, j: int, phase: int) -> Vector:
    """Return the part of a state or a step that holds the ln flows of one phase of node j."""
    return tail(step, (2 * j + phase) * C)


@inline
def temperatures_in(b: Balances, step: Vector) -> Vector:
    """Return the part of a state or a step that holds the temperatures."""
    return tail(step, 2 * b.n * b.C)


@inline
def logits_in(b: Balances, step: Vector) -> Vector:
    """Return the part of a state or a step that holds the logits of the splits."""
    return tail(step, b.n * (2 * b.C + 1))


@inline
def stream_flow(b: Balances, k: int) -> float:
    """Return the total flow of stream k."""
    return b.split[k] * b.total[b.graph.source[k]][b.graph.phase[k]]


@unrolled
def add_up_flows(C: int, b: Balances) -> None:
    """Compute each phase's component flows, total flow and mole fractions from the state."""
    for j in range(b.n):
        for phase in range(2):
            for i in range(C):
                b.flow[j][phase][i] = exp_or_zero(b.ln_flow[j][phase][i])
    for j in range(b.n):
        for phase in range(2):
            total = sum_of(C, b.flow[j][phase])
            copy(C, b.flow[j][phase], b.x[j][phase])
            rescale(C, 1 / total, b.x[j][phase])
            b.total[j][phase] = total
            b.ln_total[j][phase] = log(total)


@compiled
def split_flows(b: Balances) -> None:
    """Compute the fraction that each stream takes, from the logits in the state."""
    for k in range(b.graph.streams):
        ln_split = b.graph.ln_opening[k]
        for s in range(b.graph.splits):
            side = b.graph.route[k][s]
            b.split_slope[k][s] = 0.0
            if side:
                b.split_slope[k][s] = side / (1 + exp(side * b.logit[s]))
                ln_split -= ln_sum(0.0, -side * b.logit[s])
        b.ln_split[k] = ln_split
        b.split[k] = exp(ln_split) if ln_split else 1.0


@unrolled
def mass_balances(C: int, b: Balances) -> None:
    """Compute each mass balance as ln(in/out). That is nearly linear in a pinch and a tail."""
    for j in range(b.n):
        leaving = LIQUID if b.graph.present[j][LIQUID] else VAPOUR
        for i in range(C):
            if b.ln_flow[j][leaving][i] > LN_SMALLEST_FLOW:
                _mass_balance(b, j, i, 0.0)
            else:
                _mass_balance(b, j, i, b.ln_flow[j][leaving][i])


@inline
def _scaled_flow(b: Balances, j: int, phase: int, i: int, stream: int, scale: float) -> float:
    """Return the flow of component i in a stream or in a whole phase, divided by e^scale."""
    if scale:
        ln_split = 0.0 if stream == WHOLE else b.ln_split[stream]
        return exp_or_zero(b.ln_flow[j][phase][i] + ln_split - scale)
    return b.flow[j][phase][i] * (1.0 if stream == WHOLE else b.split[stream])


@inline
def _mass_balance(b: Balances, j: int, i: int, scale: float) -> None:
    up = _scaled_flow(b, j, VAPOUR, i, WHOLE, scale) if b.graph.present[j][VAPOUR] else 0.0
    down = _scaled_flow(b, j, LIQUID, i, WHOLE, scale) if b.graph.present[j][LIQUID] else 0.0
    entering = exp_or_zero(b.network.ln_inflow[j][i] - scale) if scale else b.network.inflow[j][i]
    for e in range(b.graph.first_in[j], b.graph.first_in[j + 1]):
        k = b.graph.incoming[e]
        b.portion[k][i] = _scaled_flow(b, b.graph.source[k], b.graph.phase[k], i, k, scale)
        entering += b.portion[k][i]
    for e in range(b.graph.first_in[j], b.graph.first_in[j + 1]):
        b.portion[b.graph.incoming[e]][i] *= 1 / entering
    per_leaving = 1 / (up + down)
    b.rising[j][i] = up * per_leaving
    b.mass[j][i] = ln_near_one(entering * per_leaving)


@inline
def ln_vapour_entering(b: Balances, j: int, i: int) -> float:
    """Return ln of the vapour that streams bring to node j: of component i, or of the WHOLE."""
    ln_flow = -INFINITY
    for e in range(b.graph.first_in[j], b.graph.first_in[j + 1]):
        k = b.graph.incoming[e]
        source = b.graph.source[k]
        if b.graph.phase[k] == VAPOUR:
            own = b.ln_total[source][VAPOUR] if i == WHOLE else b.ln_flow[source][VAPOUR][i]
            ln_flow = ln_sum(ln_flow, b.ln_split[k] + own)
    return ln_flow


@inline
def ln_fraction(b: Balances, j: int, phase: int, i: int) -> float:
    """Return ln of the mole fraction of component i in one phase of node j."""
    return b.ln_flow[j][phase][i] - b.ln_total[j][phase]


@inline
def ln_K_at(b: Balances, j: int, i: int) -> float:
    """Return ln K of component i on node j."""
    return b.ln_phi[j][LIQUID][i] - b.ln_phi[j][VAPOUR][i]


@inline
def equilibrium_balances(C: int, b: Balances, j: int) -> None:
    """Compute ln(y*/y). y* is K·x, which a Murphree tray blends with the vapour that enters."""
    for i in range(C):
        ln_Kx = ln_K_at(b, j, i) + ln_fraction(b, j, LIQUID, i)
        b.equilibrium[j][i] = ln_Kx - ln_fraction(b, j, VAPOUR, i)
        b.unchanged[j][i] = 0.0
    efficiency = b.network.murphree[j]
    ln_entering = ln_vapour_entering(b, j, WHOLE) if efficiency < 1 else -INFINITY
    if ln_entering == -INFINITY:
        return
    ln_reached = log(efficiency)
    ln_missed = log1p(-efficiency) - ln_entering
    for i in range(C):
        through = ln_missed + ln_vapour_entering(b, j, i) - ln_fraction(b, j, VAPOUR, i)
        b.equilibrium[j][i] = ln_sum(ln_reached + b.equilibrium[j][i], through)
        b.unchanged[j][i] = exp_or_zero(through - b.equilibrium[j][i])


@inline
def is_subcooled(b: Balances, j: int) -> bool:
    """Return whether the liquid of node j is cooled below its bubble point before it leaves."""
    return 0 < b.network.subcooled[j] < b.T[j]


@inline
def leaving_T(b: Balances, j: int) -> float:
    """Return the temperature at which the liquid leaves node j."""
    return b.network.subcooled[j] if is_subcooled(b, j) else b.T[j]


@compiled
def evaluate_cold(b: Balances, j: int) -> None:
    """Evaluate the liquid of node j into `b.cold`, at the temperature at which it leaves."""
    b.cold.T[0] = leaving_T(b, j)
    b.cold.P[0] = b.P[j]
    for phase in range(2):
        copy(b.C, b.x[j][phase], b.cold.x[0][phase])
    b.network.fluid.evaluate(b.session, b.cold)


@compiled
def subcool(b: Balances, with_slopes: bool) -> None:
    """Give each subcooled liquid the enthalpy at its own temperature, and its slopes if asked.

    The temperature of its node stays the bubble point.
    """
    for j in range(b.n):
        b.second[j] = second_liquid(b, j)
        if not is_subcooled(b, j):
            continue
        evaluate_cold(b, j)
        b.H[j][LIQUID] = b.cold.H[0][LIQUID]
        b.second[j] = second_liquid(b.cold, 0)
        if with_slopes:
            b.network.fluid.differentiate(b.cold)
            b.H_T[j][LIQUID] = 0.0
            copy(b.C, b.cold.H_n[0][LIQUID], b.H_n[j][LIQUID])


@inline
def energy_balance(C: int, b: Balances, j: int) -> None:
    """Compute the heat that node j lacks. Enthalpies are relative to the node's own liquid."""
    h = b.H[j][LIQUID]
    duty = sum_of(C, b.network.inflow[j]) * h - b.network.heat[j]
    if b.graph.present[j][VAPOUR]:
        duty += b.total[j][VAPOUR] * (b.H[j][VAPOUR] - h)
    for e in range(b.graph.first_in[j], b.graph.first_in[j + 1]):
        k = b.graph.incoming[e]
        duty -= stream_flow(b, k) * (b.H[b.graph.source[k]][b.graph.phase[k]] - h)
    b.duty[j] = duty


@inline
def heat_scale(b: Balances, j: int) -> float:
    """Return the flow by which the energy balance of node j is divided."""
    return b.total[j][VAPOUR] + TRICKLE * b.total[j][LIQUID]


@inline
def ln_split_slope(b: Balances, k: int, step: Vector) -> float:
    """Return the change that a step would make in ln of the fraction that stream k takes."""
    return dot(b.graph.splits, b.split_slope[k], logits_in(b, step))


@inline
def _enthalpy_slope(b: Balances, j: int, phase: int, step: Vector) -> float:
    by_T = b.H_T[j][phase] * temperatures_in(b, step)[j]
    return by_T + dot(b.C, b.H_n[j][phase], flows_in(b.C, step, j, phase))


@inline
def _carried_slope(
    b: Balances, j: int, source: int, phase: int, of_split: float, step: Vector
) -> float:
    """Return a step's change in the heat that a phase carries, per mole, above node j's liquid."""
    growth = of_split + dot(b.C, b.x[source][phase], flows_in(b.C, step, source, phase))
    warming = _enthalpy_slope(b, source, phase, step) - _enthalpy_slope(b, j, LIQUID, step)
    return growth * (b.H[source][phase] - b.H[j][LIQUID]) + warming


@compiled
def duty_slope(b: Balances, j: int, step: Vector) -> float:
    """Return the change that a step would make in the duty of node j."""
    slope = sum_of(b.C, b.network.inflow[j]) * _enthalpy_slope(b, j, LIQUID, step)
    if b.graph.present[j][VAPOUR]:
        slope += b.total[j][VAPOUR] * _carried_slope(b, j, j, VAPOUR, 0.0, step)
    for e in range(b.graph.first_in[j], b.graph.first_in[j + 1]):
        k = b.graph.incoming[e]
        of_split = ln_split_slope(b, k, step)
        carried = _carried_slope(b, j, b.graph.source[k], b.graph.phase[k], of_split, step)
        slope -= stream_flow(b, k) * carried
    return slope
