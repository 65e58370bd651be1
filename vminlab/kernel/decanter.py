"""A decanter: two nodes, of which each takes one layer of a condenser's liquid.

Those nodes follow from the condenser, so they are set and not solved for. Their rows in the
Jacobian only pass on the slopes.
"""

from vminlab.kernel.arithmetic import add, copy, dot, fill, ln_sum
from vminlab.kernel.balances import Balances, add_up_flows, evaluate_cold, leaving_T
from vminlab.kernel.conventions import LIQUID, NO_LAYER, OTHER_LAYER, VAPOUR, WATER_LAYER
from vminlab.kernel.fluid import second_liquid
from vminlab.kernel.language import INFINITY, Vector, compiled, exp, inline, log, log1p
from vminlab.kernel.network import settling_stream
from vminlab.kernel.settling import K_of


@compiled
def decant(b: Balances) -> None:
    """Give each layer's node its flows and its temperature, and its stream its fraction."""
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
    """Find `ln_part` and its slopes for one decanter's layers, which begin at `first`."""
    C = b.C
    other = first + OTHER_LAYER
    water = first + WATER_LAYER
    evaluate_cold(b, condenser)
    ln_other = b.ln_part[other]
    ln_water = b.ln_part[water]
    fill(C, 0.0, ln_other)
    fill(C, -INFINITY, ln_water)
    share = second_liquid(b.cold, 0)
    way = 0.0  # 1 if the smaller layer is the water layer, and −1 if the main one is
    if share > 0:
        way = 1.0 if _is_wetter(b, b.cold.layers.x[0][1], b.cold.layers.x[0][0]) else -1.0
        for i in range(C):
            logit = way * (log(share * K_of(b.cold.layers.ln_K[0][i])) - log1p(-share))
            ln_other[i] = -ln_sum(0.0, logit)
            ln_water[i] = -ln_sum(0.0, -logit)
    leak = b.network.leak
    for i in range(C):
        ln_leaky = ln_sum(log1p(-leak) + ln_water[i], log(leak))
        fill(C + 1, 0.0, b.part_slope[other][i])
        fill(C + 1, 0.0, b.part_slope[water][i])
        if share > 0:
            drift = b.cold.layers.drift[i]
            add(C + 1, -way * exp(ln_water[i]), drift, b.part_slope[other][i])
            growth = (1 - leak) * exp(ln_water[i] + ln_other[i] - ln_leaky)
            add(C + 1, way * growth, drift, b.part_slope[water][i])
        ln_other[i] += log1p(-leak)
        ln_water[i] = ln_leaky


@inline
def _is_wetter(b: Balances, x: Vector, y: Vector) -> bool:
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
    """The layers' nodes have no residuals of their own, and hold one liquid each."""
    for j in range(b.n):
        if b.graph.layer[j] != NO_LAYER:
            fill(b.C, 0.0, b.mass[j])
            fill(b.C, 0.0, b.equilibrium[j])
            fill(b.C, 1.0, b.portion[settling_stream(b.graph, j)])
            b.second[j] = 0.0
