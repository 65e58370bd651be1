"""Where a shell starts from: product flows that suit its specs, and the diagram's vapour for them.

Each product is taken as a slice of the feed, from light to heavy. The Vmin diagram then gives the
vapour that the cuts need, and the flows on the wall's feed side.
"""

from collections.abc import Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from vminlab.bridge.column.plain.goals import level_of
from vminlab.bridge.column.shell.goals import weights
from vminlab.bridge.column.shell.layout import Shell
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.bridge.kernel.network import PRODUCT
from vminlab.case.specs import PURITY_KINDS, SPLIT_KINDS, TOP, Spec
from vminlab.ideal import IdealFeed
from vminlab.ideal.underwood.mesh import VAPOUR as V_T
from vminlab.ideal.underwood.mesh import corner, mesh_of
from vminlab.result.arrays import Array

SMEAR = 0.02  # of a component, in each neighbour of its own product
SPARE = 1.3  # times the least vapour
LEAST_FLOW = 0.03
MOST_CHOICES = 20_000
APART = 0.05  # estimates whose flows are closer than this lead to the same shell


class Estimate(NamedTuple):
    """Each product's flow from the top down, the boil-up, and the wall's two splits."""

    flows: Array
    boilup: float
    splits: tuple[float, float]
    feed_side: tuple[float, float]  # its D and V_T, as the diagram has them


def estimates(shell: Shell, specs: Sequence[Spec], count: int) -> list[Estimate]:
    """The likeliest first."""
    flows = _choices(shell, specs)
    miss = _oddness(shell, flows) + sum(_miss(shell, spec, flows) for spec in specs)
    found: list[Estimate] = []
    while len(found) < count and np.isfinite(miss[best := miss.argmin()]):
        found.append(_with_vapour(shell, specs, flows[best]))
        miss[abs(flows - flows[best]).sum(axis=1) < APART] = np.inf
    return found


def _edges(shell: Shell) -> Array:
    """Where each component's slice begins and ends, (C, 2)."""
    order = np.argsort(-shell.feed.K)
    ends = np.cumsum(shell.feed.z[order])[order.argsort()]
    return np.column_stack((ends - shell.feed.z, ends))


def _choices(shell: Shell, specs: Sequence[Spec]) -> Array:
    """Sets of product flows, with cuts between components and within them. Given flows are kept."""
    edges, cuts = _edges(shell), len(shell.products) - 1
    shares = np.array([1.0, 0.5, 0.2, 0.8] if len(edges) ** cuts < 300 else [1.0, 0.5])
    places = np.unique((edges[:, :1] + np.diff(edges) * shares).round(12))
    places = places[(places > 1e-9) & (places < 1 - 1e-9)]
    if len(places) < 2 * cuts:
        places = np.union1d(places, np.linspace(0, 1, 2 * cuts + 1)[1:-1])
    chosen = np.array(list(islice(combinations(places, cuts), MOST_CHOICES)))
    flows = np.diff(chosen, prepend=0.0, append=1.0)
    given = np.zeros(cuts + 1)
    for spec in specs:
        if spec.kind in ("D", "flow") and spec.basis == "mole":
            given[shell.products.index(str(spec.of))] = spec.value
    flows *= given == 0
    return np.asarray(given + flows * (1 - given.sum()) / flows.sum(axis=1, keepdims=True))


def _oddness(shell: Shell, flows: Array) -> Array:
    """Of choices that suit the specs alike, a sharp and even one is likelier."""
    gaps = abs(flows.cumsum(axis=1)[:, :-1, None] - _edges(shell)[:, 1]).min(axis=2)
    return np.asarray(0.3 * (gaps > 1e-9).sum(axis=1) - 0.01 * np.log(flows).sum(axis=1))


def _miss(shell: Shell, spec: Spec, flows: Array) -> Array | float:
    if spec.of is None:
        return 0.0
    place, (weight, own), z = shell.products.index(spec.of), weights(shell, spec), shell.feed.z
    end, edges = flows[:, : place + 1].sum(axis=1, keepdims=True), _edges(shell)
    overlap = np.minimum(end, edges[:, 1]) - np.maximum(end - flows[:, [place]], edges[:, 0])
    held = (1 - 2 * SMEAR) * overlap.clip(min=0) + SMEAR * np.minimum(z, flows[:, [place]])
    rest = held @ (weight - own) if spec.kind in PURITY_KINDS else (z - held) @ own
    # A spec that is sharper than the smear says no more than one that is as sharp.
    levels = np.clip([np.log(held @ own / rest), np.full(len(rest), level_of(spec))], -3.5, 3.5)
    return np.asarray(abs(levels[0] - levels[1]))


def _with_vapour(shell: Shell, specs: Sequence[Spec], flows: Array) -> Estimate:
    feed, given = shell.feed, {spec.kind: spec.value for spec in specs}
    added = float(shell.vaporised.sum())  # to the vapour, between the reboiler and the top
    drawn = sum(
        flow
        for name, flow in zip(shell.products[1:-1], flows[1:-1], strict=True)
        if shell.wiring.streams[name].phase == VAPOUR
    )
    mesh = mesh_of(IdealFeed(feed.K, feed.z, feed.q))
    size, cuts = mesh.size, flows.cumsum()[:-1]
    keys = abs(cuts[:, None] - mesh.z.cumsum()[:-1]).argmin(axis=1).tolist()  # light ones
    peak = max(float(mesh.corners[corner(k, k + 1, size), V_T]) for k in keys)
    # With one draw the feed side makes the preferred split, and with more a sharp one among them.
    light, heavy = (keys[0], keys[-1] + 1) if len(keys) < 3 else (keys[1], keys[1] + 1)
    D_wall, V_wall = mesh.in_plane(mesh.corners[corner(light, heavy, size)]).tolist()
    on_top = SPARE * max(peak, flows[0], 1 - feed.q) * (1 + 0.3 * (len(keys) > 2))
    D, B, latent = flows[0], flows[-1], feed.latent_heat
    lines = {  # the vapour on top, as a slope in the spec's value and a constant
        "VT": (1.0, 0.0),
        "reflux_ratio": (D, D),
        "Q_condenser": (1 / latent, D * (shell.case.condenser == "partial")),
        "boilup_ratio": (B, added - drawn),
        "Q_reboiler": (1 / latent, added - drawn),
    }
    for spec in (spec for spec in specs if spec.kind in lines):
        on_top = lines[spec.kind][0] * spec.value + lines[spec.kind][1]
    boilup = max((on_top if shell.refluxed else D) - added + drawn, LEAST_FLOW) * shell.reboiled
    feed_side = D_wall, V_wall
    V_wall *= 1.2 if len(keys) < 3 else 1.15
    liquid = (V_wall - D_wall) / max(on_top - D, LEAST_FLOW)
    vapour = (V_wall - 1 + feed.q) / max(boilup, LEAST_FLOW)
    liquid, vapour = (
        given.get(kind, min(max(share, 0.05), 0.85))
        for kind, share in zip(SPLIT_KINDS, (liquid, vapour), strict=True)
    )
    return Estimate(flows, boilup, (liquid, vapour), feed_side)


def flat_start(shell: Shell, estimate: Estimate) -> tuple[Array, list[Spec]]:
    """The feed's own two phases on every node, at constant molar flows, and specs that hold those.

    The boil-up is raised until no stage is dry.
    """
    boilup = estimate.boilup
    for _ in range(12):
        total, logits, is_wet = _molar_flows(shell, estimate._replace(boilup=boilup))
        if is_wet or not (shell.refluxed and shell.reboiled):
            break
        boilup = 1.2 * boilup + LEAST_FLOW
    ln_flow = np.log(shell.feed.flash.fractions.T) + np.log(total)[:, :, None]
    state = np.concatenate((ln_flow.ravel(), np.full(shell.size, shell.feed.T), logits))

    flows = dict(zip(shell.products, estimate.flows.tolist(), strict=True))
    held = [Spec("flow", flows[name], product=name) for name in shell.products[1:-1]]
    D = flows[TOP]
    reflux = Spec(
        "reflux_ratio", max(total[0, LIQUID] / D - (shell.case.condenser == "total"), 0.1)
    )
    boiling = Spec("boilup_ratio", max(boilup / estimate.flows[-1], 0.05))
    if shell.refluxed and shell.reboiled:
        held += [Spec("D", D), reflux if D > shell.vaporised.sum() else boiling]
    else:
        held += [reflux] * shell.refluxed + [boiling] * shell.reboiled
    if shell.case.wall:
        held += map(Spec, SPLIT_KINDS, estimate.splits)
    return state, held


def _molar_flows(shell: Shell, estimate: Estimate) -> tuple[Array, list[float], bool]:
    """All that leaves each node (n, 2), each share's logit, and whether no flow was made up."""
    wiring, total = shell.wiring, np.zeros((shell.size, 2))
    total[:, VAPOUR], total[:, LIQUID] = shell.vaporised, shell.inflow.sum(axis=1) - shell.vaporised
    total[-1] += -estimate.boilup, estimate.boilup
    shares = dict[str, float](zip(SPLIT_KINDS, estimate.splits, strict=True))
    drawn = {
        wiring.streams[n][:2]: (n, flow)
        for n, flow in zip(shell.products, estimate.flows, strict=True)
    }
    is_wet, condenser = True, shell.case.condenser
    for phase, order in ((VAPOUR, -1), (LIQUID, 1)):
        if phase == LIQUID and condenser != "none":
            kept = estimate.flows[0] * (condenser == "partial")
            total[0] = total[0].sum() - kept, kept
        outlets: dict[int, list[int]] = {}
        for source, own, target in wiring.links:
            if own == phase and target != PRODUCT:
                outlets.setdefault(source, []).append(target)
        for node in sorted(outlets)[::order]:
            name, flow = drawn.get((node, phase), ("", 0.0))
            is_wet &= total[node, phase] > flow + LEAST_FLOW / 2
            onward = max(total[node, phase] - flow, LEAST_FLOW / 2)
            total[node, phase], shares[name] = onward + flow, flow / (onward + flow)
            split = estimate.splits[phase]
            for target, share in zip(
                outlets[node], (split, 1 - split) if outlets[node][1:] else (1,), strict=True
            ):
                total[target, phase] += share * onward
    logits = [float(np.log(shares[name] / (1 - shares[name]))) for name in wiring.shares]
    return np.maximum(total, LEAST_FLOW / 2), logits, bool(is_wet)
