"""An order of a network's nodes that keeps the band of its matrix narrow."""

from vminlab.kernel.conventions import LIQUID, PRODUCT
from vminlab.kernel.language import INFINITY, Indices, Memory, compiled, inline
from vminlab.kernel.network import Graph

TRAY_STREAMS = 4  # the number of streams that join a plain tray to its neighbours


class Walk:
    """The working arrays of Cuthill and McKee's breadth-first walk through a graph."""

    graph: Graph
    # Node j's neighbours, by any stream, are neighbour[first[j]] to neighbour[first[j + 1] − 1].
    first: Indices
    neighbour: Indices
    order: Indices
    rank: Indices


def narrow_order(graph: Graph) -> list[int]:
    """Return the order of the nodes that makes the banded solve cheapest.

    It is the best of the walks that start at each end and each junction. Most of the liquid runs
    down that order.
    """
    memory = Memory()
    walk = Walk()
    walk.graph = graph
    walk.first = memory.indices(graph.nodes + 1)
    walk.neighbour = memory.indices(2 * graph.streams)
    walk.order = memory.indices(graph.nodes)
    walk.rank = memory.indices(graph.nodes)
    _list_neighbours(walk)
    best = 0
    best_way = 1
    least = INFINITY
    for j in range(graph.nodes):
        if j and walk.first[j + 1] - walk.first[j] == TRAY_STREAMS:
            continue
        for way in range(-1, 2, 2):
            work = _walk_from(walk, j, way)
            if work < least:
                best = j
                best_way = way
                least = work
    _walk_from(walk, best, best_way)
    falling = 0
    for k in range(graph.streams):
        if graph.phase[k] == LIQUID:
            falling += _descent(walk, k)
    order = [int(walk.order[place]) for place in range(graph.nodes)]
    return order if falling > 0 else order[::-1]


@inline
def _descent(walk: Walk, k: int) -> int:
    """Return how many places down the order stream k goes."""
    target = walk.graph.target[k]
    return 0 if target == PRODUCT else walk.rank[target] - walk.rank[walk.graph.source[k]]


@compiled
def _list_neighbours(walk: Walk) -> None:
    first = walk.first
    source = walk.graph.source
    target = walk.graph.target
    for j in range(walk.graph.nodes + 1):
        first[j] = 0
    for k in range(walk.graph.streams):
        if target[k] != PRODUCT:
            first[source[k]] += 1
            first[target[k]] += 1
    for j in range(walk.graph.nodes):
        first[j + 1] += first[j]
    for k in range(walk.graph.streams):
        if target[k] != PRODUCT:
            first[source[k]] -= 1
            walk.neighbour[first[source[k]]] = target[k]
            first[target[k]] -= 1
            walk.neighbour[first[target[k]]] = source[k]


@compiled
def _walk_from(walk: Walk, start: int, way: int) -> float:
    """Fill in the order and the ranks, and return a measure of the work of solving in that order.

    The walk takes each node's neighbours from the first to the last, or in reverse if `way` is −1.
    """
    n = walk.graph.nodes
    order = walk.order
    for j in range(n):
        walk.rank[j] = -1
    count = 0
    for place in range(n):
        if place == count:  # at first, and for a part that no stream joins to the rest
            while walk.rank[start] >= 0:
                start = (start + 1) % n
            order[count] = start
            walk.rank[start] = count
            count += 1
        first = walk.first[order[place]]
        end = walk.first[order[place] + 1]
        for k in range(end - first):
            j = walk.neighbour[first + k if way > 0 else end - 1 - k]
            if walk.rank[j] < 0:
                order[count] = j
                walk.rank[j] = count
                count += 1
    widest = 0.0
    total = 0.0
    for k in range(walk.graph.streams):
        reach = abs(_descent(walk, k))
        widest = max(widest, reach)
        total += reach * reach
    # The band is as wide as the longest stream, but the elimination skips most of its zeros.
    return total + n * widest * widest
