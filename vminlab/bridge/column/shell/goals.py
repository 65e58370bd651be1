"""A shell's specs as the kernel's goals."""

from collections.abc import Sequence
from math import log

import numpy as np

from vminlab.bridge.column.plain.goals import level_of, sharp_cut
from vminlab.bridge.column.shell.layout import FEED_SIDE, Shell
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.bridge.kernel.network import HEAT_IN, HEAT_OUT, TEMPERATURE, Goal, Stream
from vminlab.case.specs import BOTTOM, DUTY_KINDS, PURITY_KINDS, SPLIT_KINDS, TOP, Spec
from vminlab.result.arrays import Array

ALONE = (0.0, 1.0)  # the constants of a goal that is no ratio


def goals_of(shell: Shell, specs: Sequence[Spec]) -> list[Goal]:
    """Flows that are given from either end inward fix the cuts there, and are written as those."""
    flows = {s.of: s.value for s in specs if s.kind in ("D", "flow") and s.basis == "mole"}
    names, cuts = shell.products, {}
    streams = [shell.wiring.streams[name] for name in names]
    for k in range(1, len(names)):
        if all(name in flows for name in names[:k]):
            product, above = names[k - 1], sum(flows[name] for name in names[:k])
        elif all(name in flows for name in names[k:]):
            product, above = names[k], 1 - sum(flows[name] for name in names[k:])
        else:
            continue
        cuts[product] = sharp_cut(shell.feed, streams[:k], streams[k:], above)
    return [
        cuts[spec.of] if spec.kind in ("D", "flow") and spec.of in cuts else goal_of(shell, spec)
        for spec in specs
    ]


def goal_of(shell: Shell, spec: Spec) -> Goal:
    """Its level is `level_of` the spec, except that a duty has the latent heat added."""
    wiring, last = shell.wiring, shell.size - 1
    if spec.kind in DUTY_KINDS:
        end = Stream(last, HEAT_IN) if spec.kind == "Q_reboiler" else Stream(0, HEAT_OUT)
        return Goal([(end, 1.0)], [], log(shell.feed.latent_heat + spec.value), ALONE)
    level = level_of(spec)
    if spec.stage is not None:
        return Goal([(Stream(shell.node(spec.stage), TEMPERATURE), 1.0)], [], level, ALONE)
    if spec.kind in SPLIT_KINDS:
        feed_side, draw_side = wiring.onward(*wiring.streams[spec.kind][:2])
        return Goal([(feed_side, 1.0)], [(draw_side, 1.0)], level)
    if spec.kind == "VT":
        return vapour_goal(shell)._replace(level=level)
    if spec.of is None:
        node, phase, name = (
            (0, LIQUID, TOP) if spec.kind == "reflux_ratio" else (last, VAPOUR, BOTTOM)
        )
        returned = [(stream, 1.0) for stream in wiring.onward(node, phase)]
        return Goal(returned, [(wiring.streams[name], 1.0)], level)
    weight, own = weights(shell, spec)
    product = wiring.streams[spec.of]
    if spec.kind in PURITY_KINDS:
        return Goal([(product, own)], [(product, weight - own)], level)
    others = [(wiring.streams[name], own) for name in shell.products if name != spec.of]
    return Goal([(product, own)], others, level)


def weights(shell: Shell, spec: Spec) -> tuple[Array, Array]:
    """What a mole of each component counts for: in the whole, and in what the spec names."""
    masses = [c.molar_mass if spec.basis == "mass" else 1.0 for c in shell.case.components]
    weight = np.array(masses, dtype=float)
    if not spec.components:
        return weight, weight
    own = np.zeros(len(weight))
    own[list(spec.components)] = weight[list(spec.components)]
    return weight, own


def vapour_goal(shell: Shell) -> Goal:
    """V_T: what leaves the first feed's stage, and any of that feed that joins the stage above."""
    stage = shell.case.feed_streams[0].feed_stage
    joins = shell.case.feed_entry == "above-stage" and not shell.case.feeds
    bypass = float(shell.inflow[shell.stage == stage - 1].sum()) * joins
    return Goal([(Stream(shell.node(stage, FEED_SIDE), VAPOUR), 1.0)], [], 0.0, (bypass, 1.0))


def heat_and_wall_flows(shell: Shell) -> list[Goal]:
    """The reboiler's duty, and the liquid and the vapour that go to the wall's feed side."""
    streams = shell.wiring.streams
    flows = [Goal([(streams[kind], 1.0)], [], 0.0, ALONE) for kind in SPLIT_KINDS]
    return [goal_of(shell, Spec("Q_reboiler", 0.0)), *flows]
