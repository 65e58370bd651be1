"""Ways to a scheme's first rigorous flowsheet, from what the shortcut says of it.

Each gives one whose balances hold, near the products' limits, with `spare` times the least vapour.
"""

from collections.abc import Callable, Iterator

from vminlab.bridge.flowsheet.continuation import Steer, start_up
from vminlab.bridge.flowsheet.initial_flows import initial_flows, likely_cuts
from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import Problem, wall_ports
from vminlab.bridge.flowsheet.solution import Search, Solution
from vminlab.bridge.flowsheet.strategy import converge
from vminlab.case.specs import SPLIT_KINDS, Spec
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.records import Equation
from vminlab.result.arrays import Array
from vminlab.studies.options.estimate import Estimate
from vminlab.studies.options.templates import Tower

Start = Callable[[Estimate, Network, float, Search], Solution | None]


def at_ratios(
    estimate: Estimate, network: Network, spare: float, search: Search
) -> Solution | None:
    """Held at the flows that constant molar flows give."""
    flows = _molar_flows(estimate, network, spare)
    return start_up(Problem(network, ()), flows, search, Steer.WHEN_WHOLE)


def at_pinches(
    estimate: Estimate, network: Network, spare: float, search: Search
) -> Solution | None:
    """Held at the shortcut's duties, and a wall's feed side at its vapour and its net flow."""
    specs, nets, wiring = list[Spec](), list[Equation](), network.wiring
    for tower in estimate.scheme.towers:
        name, outlets = tower.name or None, network.columns[tower.name].outlets
        specs += _flows(estimate, outlets if tower.lacks == "condenser" else outlets[:-1])
        if tower.lacks == "reboiler":
            specs += _ratios(estimate, tower, spare)
            continue
        duties = estimate.duties[estimate.ends_of(tower)[1]]
        more = (spare - 1) * duties.pinch.latent_heat * max(map(duties.vapour, (0, 1)))
        specs.append(Spec("Q_reboiler", max(duties.Q_reboiler, 0) + more, column=name))
        if tower.has_wall:
            first = tower.sections[-1].part
            (rising,) = wiring.onward[wiring.landmarks[tower.name, 1], VAPOUR]
            falling, net = wall_ports(network, tower.name, LIQUID)[0], estimate.flows[first.top]
            nets.append(Equation([(rising, 1.0)], [(falling, 1.0)], 0.0, (0.0, float(net.sum()))))
            specs.append(Spec("VT", spare * estimate.duties[first].pinch.V, column=name))
    problem = Problem(network, tuple(specs), tuple(nets), tuple(range(len(nets))))
    return start_up(problem, _molar_flows(estimate, network, spare), search, Steer.AT_ONCE)


def at_purities(
    estimate: Estimate, network: Network, spare: float, search: Search
) -> Solution | None:
    """By the solver's own strategy, for the purity that the mass balance gives each outlet."""
    specs = []
    for name, (first, last) in estimate.scheme.holds.items():
        products, flows = estimate.brief.products[first : last + 1], estimate.flows[name]
        own = list(dict.fromkeys(k for each in products for k in (*each.own, *each.shared)))
        purity = min(float(flows[own].sum() / flows.sum()), 1 - 1e-9)
        specs.append(Spec("x", purity, own[0], others=tuple(own[1:]), product=name))
    return converge(Problem(network, tuple(specs)), None, search) or search.closest


def _molar_flows(estimate: Estimate, network: Network, spare: float) -> Array:
    specs = list(_flows(estimate, tuple(network.wiring.outlets)))
    specs += [spec for tower in estimate.scheme.towers for spec in _ratios(estimate, tower, spare)]
    guide = Problem(network, tuple(specs))
    return initial_flows(guide, likely_cuts(guide, 1)[0])


def _flows(estimate: Estimate, outlets: tuple[str, ...]) -> Iterator[Spec]:
    for name in (name for name in outlets if name in estimate.flows):
        yield Spec("flow", min(float(estimate.flows[name].sum()), 1 - 1e-9), product=name)


def _ratios(estimate: Estimate, tower: Tower, spare: float) -> Iterator[Spec]:
    name, (upper, lower), flows = tower.name or None, estimate.ends_of(tower), estimate.flows
    boilup = spare * estimate.duties[lower].vapour(1)
    if tower.lacks == "condenser":
        yield Spec("boilup_ratio", boilup / float(flows[lower.bottom].sum()), column=name)
        return
    D = float(flows[upper.top].sum())
    reflux = spare * estimate.duties[upper].vapour(0) - D
    yield Spec("reflux_ratio", reflux / D, column=name)
    if tower.has_wall:
        first = tower.sections[-1].part
        V, V_below = map(estimate.duties[first].vapour, (0, 1))
        more, net = (spare - 1) * V, float(flows[first.top].sum())
        splits = (V + more - net) / reflux, (V_below + more) / boilup
        for kind, split in zip(SPLIT_KINDS, splits, strict=True):
            yield Spec(kind, min(max(split, 0.01), 0.95), column=name)
