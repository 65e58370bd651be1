"""Ways to a scheme's first rigorous flowsheet, starting from the shortcut's flows.

Each method returns a flowsheet whose balances hold and whose products are near their limits, with
`margin` times the least vapour.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from vminlab.bridge.flowsheet.continuation import start_up
from vminlab.bridge.flowsheet.initial_flows import initial_flows
from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import Problem, wall_ports
from vminlab.bridge.flowsheet.product_flows import likely_cuts
from vminlab.bridge.flowsheet.solution import Search, Solution
from vminlab.bridge.flowsheet.strategy import converge
from vminlab.bridge.flowsheet.tuning import Steer
from vminlab.case.specs import SPLIT_KINDS, Spec
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.records import Equation
from vminlab.result.arrays import Array
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.settings import VAPOUR_OVER_MINIMUM
from vminlab.synthesis.templates import LOWER, UPPER, Tower

ALMOST_ONE = 1 - 1e-9  # a spec on a fraction must be below 1


def at_duties(
    estimate: Estimate, network: Network, margin: float, search: Search
) -> Solution | None:
    """Fix the shortcut's reboiler duties, and the vapour and net flow on a wall's feed side."""
    specs: list[Spec] = []
    net_flows: list[Equation] = []
    for tower in estimate.scheme.towers:
        name = tower.name or None
        outlets = network.columns[tower.name].outlets
        specs += _flow_specs(estimate, outlets[:-1] if tower.has_condenser else outlets)
        if not tower.has_reboiler:
            specs += _ratio_specs(estimate, tower, margin)
            continue
        duties = estimate.duties[tower.ends[LOWER]]
        vapour = max(duties.vapour(UPPER), duties.vapour(LOWER))
        extra = (margin - 1) * duties.pinch.latent_heat * vapour
        specs.append(Spec("Q_reboiler", max(duties.Q_reboiler, 0) + extra, column=name))
        if tower.feed_side:
            (rising,) = network.wiring.onward[network.wiring.landmarks[tower.name, 1], VAPOUR]
            falling = wall_ports(network, tower.name, LIQUID)[0]
            net = float(estimate.flows[tower.feed_side.top].sum())
            net_flows.append(Equation([(rising, 1.0)], [(falling, 1.0)], 0.0, (0.0, net)))
            specs.append(Spec("VT", margin * estimate.duties[tower.feed_side].pinch.V, column=name))
    problem = Problem(network, tuple(specs), tuple(net_flows), tuple(range(len(net_flows))))
    return start_up(problem, _constant_flows(estimate, network, margin), search, Steer.AT_ONCE)


def at_purities(
    estimate: Estimate, network: Network, margin: float, search: Search
) -> Solution | None:
    """Fix the purity that the mass balance gives each outlet, and use the solver's own strategy."""
    specs = []
    for name, (first, last) in estimate.scheme.products_in.items():
        products = estimate.task.products[first : last + 1]
        own = list(dict.fromkeys(k for each in products for k in (*each.own, *each.shared)))
        flows = estimate.flows[name]
        purity = min(float(flows[own].sum() / flows.sum()), ALMOST_ONE)
        specs.append(Spec("x", purity, own[0], others=tuple(own[1:]), product=name))
    return converge(Problem(network, tuple(specs)), None, search) or search.closest


def at_ratios(
    estimate: Estimate, network: Network, margin: float, search: Search
) -> Solution | None:
    """Fix the reflux ratios and the product flows that constant molar flows give."""
    flows = _constant_flows(estimate, network, margin)
    return start_up(Problem(network, ()), flows, search, Steer.WHEN_WHOLE)


class Start(NamedTuple):
    """A `method`, with these multiples of the shortcut's `stages` and of its least `vapour`."""

    method: Callable[[Estimate, Network, float, Search], Solution | None]
    stages: float = 1.0
    vapour: float = VAPOUR_OVER_MINIMUM

    def __str__(self) -> str:
        return f"{self.method.__name__} (stages × {self.stages:g}, vapour × {self.vapour:g})"


# In the order in which they are tried. The later ones are for a shortcut that is too optimistic.
STARTS = (
    Start(at_duties),
    Start(at_purities),
    Start(at_ratios),
    Start(at_duties, stages=1.5, vapour=1.3),
    Start(at_purities, stages=2.0),
    Start(at_ratios, vapour=1.8),
    Start(at_duties, stages=2.5, vapour=1.5),
)


def _constant_flows(estimate: Estimate, network: Network, margin: float) -> Array:
    specs = list(_flow_specs(estimate, tuple(network.wiring.outlets)))
    for tower in estimate.scheme.towers:
        specs += _ratio_specs(estimate, tower, margin)
    guide = Problem(network, tuple(specs))
    return initial_flows(guide, likely_cuts(guide, 1)[0])


def _flow_specs(estimate: Estimate, outlets: Sequence[str]) -> Iterator[Spec]:
    for name in outlets:
        if name in estimate.flows:
            yield Spec("flow", min(float(estimate.flows[name].sum()), ALMOST_ONE), product=name)


def _ratio_specs(estimate: Estimate, tower: Tower, margin: float) -> Iterator[Spec]:
    name = tower.name or None
    upper, lower = tower.ends
    boilup = margin * estimate.duties[lower].vapour(LOWER)
    if not tower.has_condenser:
        yield Spec("boilup_ratio", boilup / float(estimate.flows[lower.bottom].sum()), column=name)
        return
    D = float(estimate.flows[upper.top].sum())
    reflux = margin * estimate.duties[upper].vapour(UPPER) - D
    yield Spec("reflux_ratio", reflux / D, column=name)
    if tower.feed_side:
        duties = estimate.duties[tower.feed_side]
        extra = (margin - 1) * duties.vapour(UPPER)
        net = float(estimate.flows[tower.feed_side.top].sum())
        liquid_split = (duties.vapour(UPPER) + extra - net) / reflux
        vapour_split = (duties.vapour(LOWER) + extra) / boilup
        for kind, split in zip(SPLIT_KINDS, (liquid_split, vapour_split), strict=True):
            yield Spec(kind, min(max(split, 0.01), 0.95), column=name)
