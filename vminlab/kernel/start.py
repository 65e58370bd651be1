"""A start profile at constant α, for given total flows or for a plain column's products."""

from numpy.typing import ArrayLike

from vminlab.kernel.arithmetic import dot, exp_or_zero, fill, rescale, sum_of
from vminlab.kernel.arrays import checked, index_in, matrix_of, vector_of
from vminlab.kernel.balances import Balances, split_flows
from vminlab.kernel.conventions import LIQUID, NO_LAYER, VAPOUR
from vminlab.kernel.language import (
    INFINITY,
    Matrix,
    Vector,
    compiled,
    exp,
    exported,
    inline,
    load,
    log,
    nogil,
    scratch,
    sqrt,
    with_gil,
)
from vminlab.kernel.network import KernelNetwork, settling_stream
from vminlab.kernel.records import Array, Ends
from vminlab.kernel.session import Session, book
from vminlab.kernel.traces import Spread, distribute

START_SWEEPS = 3
TOP_END = 0
BOTTOM_END = 1


class Start(Balances):
    """The working state of a start profile. Its last four attributes are those of `Ends`."""

    ln_alpha: Vector
    mean: Vector  # Σαx on each node
    spread: Spread
    is_plain: bool
    drawn: Matrix
    top: int
    bottom: int
    feed: int

    def __init__(self, session: Session, network: KernelNetwork, ln_alpha: Array) -> None:
        Balances.__init__(self, session, network)
        self.ln_alpha = vector_of(session, ln_alpha, self.C)
        self.mean = session.vector(self.n)
        fill(self.n, 1.0, self.mean)
        self.spread = Spread(session, network.graph)
        self.is_plain = False
        self.feed = 0


def start(network: KernelNetwork, ln_K: Array, logits: ArrayLike, flows: Array | Ends) -> Array:
    """Return a state at the constant α = K, for given total `flows`, (n, 2), or given `Ends`."""
    session = Session()
    s = Start(session, network, ln_K)
    load(checked(logits, (network.graph.splits,)), s.logit)
    with session:
        if isinstance(flows, Ends):
            _between_ends(s, flows)
        else:
            load(checked(flows, (s.n, 2)), s.total[0])
        with nogil:
            split_flows(s)
            _share_out_layers(s)
            _sweep(s)
            _boil(s)
    return exported(s.state, (network.size,))


@with_gil
def _between_ends(s: Start, ends: Ends) -> None:
    """Set the total flows of a plain column, and Σαx on each of its stages."""
    s.is_plain = True
    s.drawn = matrix_of(s.session, ends.drawn, 2, s.C)
    s.top = index_in(ends.top, 0, s.graph.streams - 1)
    s.bottom = index_in(ends.bottom, 0, s.graph.streams - 1)
    first = 1 if s.graph.phase[s.top] == LIQUID else 0  # the place of the first equilibrium stage
    s.feed = index_in(ends.feed, first, s.n - 1)
    above: float = ends.above
    below: float = ends.below
    D = sum_of(s.C, s.drawn[TOP_END])
    B = sum_of(s.C, s.drawn[BOTTOM_END])
    order = s.graph.order
    for place in range(s.n):
        total = s.total[order[place]]
        total[LIQUID] = above - D if place < s.feed else below + B
        total[VAPOUR] = above if place <= s.feed else below
    s.total[order[0]][VAPOUR] = D
    s.total[order[s.n - 1]][LIQUID] = B
    if first:
        s.total[order[0]][LIQUID] = above
    _march(s, TOP_END, first, min(D / above, 1.0))
    s.mean[order[0]] = s.mean[order[first]]
    from_above = s.mean[order[s.feed]]
    _march(s, BOTTOM_END, s.n - 1, min(B / (below + B), 1.0))
    s.mean[order[s.feed]] = sqrt(from_above * s.mean[order[s.feed]])


@inline
def _share_out_layers(s: Start) -> None:
    """Make each decanter a plain splitter, because constant α gives no second liquid."""
    for j in range(s.n):
        if s.graph.layer[j] != NO_LAYER:
            condenser = s.graph.source[settling_stream(s.graph, j)]
            part = s.total[j][LIQUID] / s.total[condenser][LIQUID]
            fill(s.C, log(part), s.ln_part[s.graph.layer[j]])


@inline
def _march(s: Start, end: int, first: int, part: float) -> None:
    """Step stage by stage from one product to the feed, which reaches that section's pinch.

    `part` is the product's share of the flow that comes toward it.
    """
    C = s.C
    direction = 1 if end == TOP_END else -1
    product = scratch()
    coming = scratch()  # the vapour above the feed, and the liquid below it
    volatility = scratch()
    for i in range(C):
        product[i] = s.drawn[end][i] / sum_of(C, s.drawn[end])
        coming[i] = product[i]
        volatility[i] = exp(-direction * s.ln_alpha[i])
    for k in range(direction * (s.feed - first) + 1):
        mean = dot(C, volatility, coming)
        for i in range(C):
            coming[i] = (1 - part) * volatility[i] * coming[i] / mean + part * product[i]
        s.mean[s.graph.order[first + direction * k]] = 1 / mean if end == TOP_END else mean


@inline
def _shift_to_product(s: Start, end: int, i: int) -> float:
    """Return what to add to a component's ln flows for one product to carry its given flow."""
    if not (s.is_plain and s.drawn[TOP_END][i] > 0 and s.drawn[BOTTOM_END][i] > 0):
        return 0.0
    k = s.top if end == TOP_END else s.bottom
    source = s.graph.source[k]
    ln_carried = s.spread.ln_l[source] + s.ln_split[k]
    if s.graph.phase[k] == VAPOUR:
        ln_carried += log(s.spread.S[source])
    return log(s.drawn[end][i]) - ln_carried


@compiled
def _sweep(s: Start) -> None:
    """Make Thiele-Geddes sweeps, which bring in the components that do not distribute.

    The product flows of the components that do distribute are held, as in Holland's θ method.
    Otherwise their profiles would drift by one stage in each sweep. This leaves ln x in place of
    the liquid's ln flows.
    """
    C = s.C
    alpha = scratch()
    for i in range(C):
        alpha[i] = exp(s.ln_alpha[i])
    for j in range(s.n):
        s.spread.is_fixed[j] = False
    for sweep in range(START_SWEEPS):
        book(s.session, 300.0 * s.n * C)
        for i in range(C):
            for j in range(s.n):
                s.spread.S[j] = alpha[i] * s.total[j][VAPOUR] / (s.mean[j] * s.total[j][LIQUID])
            distribute(s, i, s.spread)
            above = _shift_to_product(s, TOP_END, i)
            below = _shift_to_product(s, BOTTOM_END, i)
            for j in range(s.n):
                shift = above if s.graph.rank[j] < s.feed else below
                s.ln_flow[j][LIQUID][i] = s.spread.ln_l[j] + shift
        for j in range(s.n):
            ln_l = s.ln_flow[j][LIQUID]
            x = s.x[j][LIQUID]
            ln_most = -INFINITY
            for i in range(C):
                ln_most = max(ln_most, ln_l[i])
            for i in range(C):
                x[i] = 1.0 if ln_l[i] == ln_most else exp_or_zero(ln_l[i] - ln_most)
            total = sum_of(C, x)
            rescale(C, 1 / total, x)
            s.mean[j] = dot(C, alpha, x)
            if sweep == START_SWEEPS - 1:
                ln_total = ln_most + log(total)
                for i in range(C):
                    ln_l[i] -= ln_total


@compiled
def _boil(s: Start) -> None:
    """Set each node's vapour and temperature, and scale its two phases to their total flows."""
    C = s.C
    for j in range(s.n):
        x = s.x[j][LIQUID]
        ln_K = scratch()
        ln_mean = log(s.mean[j])
        for i in range(C):
            ln_K[i] = s.ln_alpha[i] - ln_mean
        # The boiling line is weighted by the liquid, because it is far off for a dissolved gas.
        rough = dot(C, x, s.network.fluid.line_a) - log(s.P[j]) - dot(C, x, ln_K)
        s.T[j] = dot(C, x, s.network.fluid.line_b) / rough
        ln_L = log(s.total[j][LIQUID])
        ln_V = log(s.total[j][VAPOUR])
        for i in range(C):
            s.ln_flow[j][VAPOUR][i] = s.ln_flow[j][LIQUID][i] + ln_K[i] + ln_V
            s.ln_flow[j][LIQUID][i] += ln_L
