"""A decanter, which is two nodes that each take one layer of a condenser's liquid.

The condenser determines those nodes, so they are set directly and are not solved for. Their rows in
the Jacobian only pass on the condenser's slopes.
"""

from vminlab.kernel.arithmetic import add, copy, dot, fill, ln_sum
from vminlab.kernel.balances import Balances, add_up_flows, evaluate_cold, leaving_T
from vminlab.kernel.conventions import LIQUID, NO_LAYER, OTHER_LAYER, SHUT, VAPOUR, WATER_LAYER
from vminlab.kernel.fluid import second_liquid
from vminlab.kernel.language import Vector, compiled, exp, inline, log, log1p
from vminlab.kernel.liquid_split import K_of
from vminlab.kernel.network import settling_stream


@compiled
def decant(b: Balances) -> None:
    """Set the flows and the temperature of each layer's node, and the fraction of its stream."""
    for j in range(b.n):
        if b.graph.layer[j] != NO_LAYER and b.graph.layer[j] % 2 == OTHER_LAYER:
            _settle_condensate(b, b.graph.source[settling_stream(b.graph, j)], b.graph.layer[j])
    for j in range(b.n):
        if b.graph.layer[j] != NO_LAYER:
            _fill_layer(b, j)
    add_up_flows(b.C, b)
    for j in range(b.n):
        if b.graph.layer[j] != NO_LAYER:
            k = settling_stream(b.graph, j)
            b.ln_split[k] = b.ln_total[j][LIQUID] - b.ln_total[b.graph.source[k]][LIQUID]
            b.split[k] = exp(b.ln_split[k])


@compiled
def _settle_condensate(b: Balances, condenser: int, first: int) -> None:
    """Compute `ln_part` and its slopes for the layers of one decanter, which begin at `first`."""
    C = b.C
    other = first + OTHER_LAYER
    water = first + WATER_LAYER
    evaluate_cold(b, condenser)
    fill(C, 0.0, b.ln_part[other])
    fill(C, log(SHUT), b.ln_part[water])
    for i in range(C):
        fill(C + 1, 0.0, b.part_slope[other][i])
        fill(C + 1, 0.0, b.part_slope[water][i])
    share = second_liquid(b.cold, 0)
    if not share > 0:
        return
    way = 1.0 if _is_wetter(b, b.cold.layers.x[0][1], b.cold.layers.x[0][0]) else -1.0
    for i in range(C):
        logit = way * (log(share * K_of(b.cold.layers.ln_K[0][i])) - log1p(-share))
        b.ln_part[other][i] = -ln_sum(0.0, logit)
        b.ln_part[water][i] = -ln_sum(0.0, -logit)
        slope = b.cold.layers.taken_slope[i]
        add(C + 1, -way * exp(b.ln_part[water][i]), slope, b.part_slope[other][i])
        add(C + 1, way * exp(b.ln_part[other][i]), slope, b.part_slope[water][i])


@inline
def _is_wetter(b: Balances, x: Vector, y: Vector) -> bool:
    """Return whether the liquid x is more like a water layer than the liquid y is."""
    over = b.network.wetness[0]
    under = b.network.wetness[1]
    return dot(b.C, over, x) * dot(b.C, under, y) > dot(b.C, over, y) * dot(b.C, under, x)


@inline
def _fill_layer(b: Balances, j: int) -> None:
    condenser = b.graph.source[settling_stream(b.graph, j)]
    copy(b.C, b.ln_flow[condenser][VAPOUR], b.ln_flow[j][VAPOUR])
    copy(b.C, b.ln_flow[condenser][LIQUID], b.ln_flow[j][LIQUID])
    add(b.C, 1.0, b.ln_part[b.graph.layer[j]], b.ln_flow[j][LIQUID])
    b.T[j] = leaving_T(b, condenser)


@compiled
def clear_layers(b: Balances) -> None:
    """Set the residuals of the layers' nodes to zero, and mark each as holding one liquid."""
    for j in range(b.n):
        if b.graph.layer[j] != NO_LAYER:
            fill(b.C, 0.0, b.mass[j])
            fill(b.C, 0.0, b.equilibrium[j])
            fill(b.C, 1.0, b.portion[settling_stream(b.graph, j)])
            b.second[j] = 0.0
