"""The balances of one component alone, which are linear once its stripping factors are given.

A *tail* is a run of stages on which a component is only a trace. Newton's method in logarithms
moves a tail by only a few stages in each step, however far it has to go. So a tail that is out of
balance is solved exactly before each step.
"""

from vminlab.kernel.arithmetic import clamp, fill, ln_sum
from vminlab.kernel.balances import Balances, ln_fraction
from vminlab.kernel.band import Band, clear_rows
from vminlab.kernel.conventions import LIQUID, NO_LAYER, PRODUCT, VAPOUR
from vminlab.kernel.language import INFINITY, Indices, Vector, compiled, exp, inline, isfinite, log
from vminlab.kernel.network import Graph
from vminlab.kernel.session import Session

LN_TRACE = -7.0  # of the mole fraction, in both phases, below which a tail begins
LN_TAIL_CEILING = -5.0  # the most that a tail may rise to, before Newton takes over
UNBALANCED_TAIL = 0.1  # a tail is solved for if one of its mass balances has this residual
MOST_LN_STRIPPING = 200.0  # keeps a stripping factor and its inverse finite


class Spread:
    """The flows of one component on every node, with the arrays that solve for them."""

    S: Vector  # the stripping factors v/l
    ln_l: Vector
    is_fixed: Indices
    # By the nodes' ranks, and per unit of l: the flows (to, from), and what leaves the free nodes.
    moves: Band
    escape: Vector

    def __init__(self, session: Session, graph: Graph) -> None:
        n = graph.nodes
        reach = max(graph.farthest_down, graph.farthest_up)
        self.S = session.vector(n)
        self.ln_l = session.vector(n)
        self.is_fixed = session.indices(n)
        self.moves = Band(session, n, reach, reach, 0)
        self.escape = session.vector(n)


@compiled
def distribute(b: Balances, i: int, spread: Spread) -> None:
    """Solve for `ln_l` of component i on every node that is not fixed.

    This is the elimination of Grassmann, Taksar and Heyman (1985). Each pivot is the sum of all
    that leaves its node, so nothing is subtracted, and a trace keeps its digits.
    """
    _list_moves(b, i, spread)
    n = b.n
    order = b.graph.order
    moves = spread.moves.rows
    escape = spread.escape
    ln_l = spread.ln_l
    for j in range(n):
        if spread.is_fixed[order[j]]:
            continue
        end = min(j + spread.moves.below + 1, n)
        leaving = escape[j] + 1e-300
        for target in range(j + 1, end):
            leaving += moves[target][j]
        moves[j][j] = leaving
        for source in range(j + 1, end):
            escape[source] += moves[j][source] * escape[j] / leaving
        for target in range(j + 1, end):
            onward = moves[target][j] / leaving
            for source in range(j + 1, end):
                moves[target][source] += onward * moves[j][source]
            if ln_l[order[j]] > -INFINITY and onward > 0:
                ln_l[order[target]] = ln_sum(ln_l[order[target]], ln_l[order[j]] + log(onward))
    for j in range(n - 1, -1, -1):
        if spread.is_fixed[order[j]]:
            continue
        ln_own = ln_l[order[j]]
        if ln_own > -INFINITY:
            ln_own -= log(moves[j][j])
        for source in range(j + 1, min(j + spread.moves.below + 1, n)):
            if moves[j][source] > 0:
                ln_own = ln_sum(ln_own, ln_l[order[source]] + log(moves[j][source] / moves[j][j]))
        ln_l[order[j]] = ln_own


@inline
def _list_moves(b: Balances, i: int, spread: Spread) -> None:
    """Fill in `moves` and `escape`, and set each free node's `ln_l` to ln of its inflow."""
    rank = b.graph.rank
    moves = spread.moves.rows
    ln_l = spread.ln_l
    clear_rows(spread.moves, 0, b.n)
    fill(b.n, 0.0, spread.escape)
    for j in range(b.n):
        if not spread.is_fixed[j]:
            ln_l[j] = b.network.ln_inflow[j][i]
    for k in range(b.graph.streams):
        source = b.graph.source[k]
        target = b.graph.target[k]
        carried = b.split[k] * (spread.S[source] if b.graph.phase[k] == VAPOUR else 1.0)
        if target != PRODUCT and b.graph.layer[target] != NO_LAYER:
            carried = exp(b.ln_part[b.graph.layer[target]][i])
        if target == PRODUCT or spread.is_fixed[target]:
            spread.escape[rank[source]] += carried
        elif spread.is_fixed[source]:
            ln_l[target] = ln_sum(ln_l[target], ln_l[source] + log(carried))
        else:
            moves[rank[target]][rank[source]] += carried


@inline
def _ln_greater_fraction(b: Balances, j: int, i: int) -> float:
    return max(ln_fraction(b, j, LIQUID, i), ln_fraction(b, j, VAPOUR, i))


@compiled
def mend_tails(b: Balances, i: int, spread: Spread) -> bool:
    """Balance the tails of component i if they need it. Return whether the state changed."""
    is_needed = False
    for j in range(b.n):
        if abs(b.mass[j][i]) >= UNBALANCED_TAIL and _ln_greater_fraction(b, j, i) <= LN_TRACE:
            is_needed = True
            break
    if not is_needed:
        return False
    for j in range(b.n):
        spread.is_fixed[j] = _ln_greater_fraction(b, j, i) > LN_TRACE
        spread.ln_l[j] = b.ln_flow[j][LIQUID][i]
        spread.S[j] = exp(
            clamp(b.ln_flow[j][VAPOUR][i] - spread.ln_l[j], -MOST_LN_STRIPPING, MOST_LN_STRIPPING)
        )
    distribute(b, i, spread)
    for j in range(b.n):
        if spread.is_fixed[j] or not isfinite(spread.ln_l[j]):
            continue
        room = LN_TAIL_CEILING - _ln_greater_fraction(b, j, i)
        shift = min(room, spread.ln_l[j] - b.ln_flow[j][LIQUID][i])
        b.ln_flow[j][LIQUID][i] += shift
        b.ln_flow[j][VAPOUR][i] += shift
    return True
