"""The kernel on networks of its own, against balances that are written out here."""

import numpy as np
import pytest
from pytest import approx

from vminlab import Case
from vminlab.bridge.fluid.mixture import feed_of, mixture_of
from vminlab.kernel.conventions import (
    ADIABATIC,
    DONE,
    LIQUID,
    PRODUCT,
    STALLED,
    TEMPERATURE,
    VAPOUR,
)
from vminlab.kernel.network import Graph, KernelNetwork
from vminlab.kernel.newton import newton
from vminlab.kernel.records import Equation, Port

# A partial condenser, a wall with nodes 2 and 4 on its feed side, a draw from node 3, a reboiler.
# Each stream is (source, phase, target), and its part in the two splits and the draw.
FALLING = [(a, LIQUID, b) for a, b in ((0, 1), (2, 4), (4, 6), (5, 6), (6, 7))]
RISING = [(a, VAPOUR, b) for a, b in ((1, 0), (2, 1), (3, 1), (4, 2), (5, 3), (7, 6))]
WALL = {
    (0, VAPOUR, PRODUCT): (0, 0, 0),
    (7, LIQUID, PRODUCT): (0, 0, 0),
    (3, LIQUID, PRODUCT): (0, 0, 1),
    (3, LIQUID, 5): (0, 0, -1),
    (1, LIQUID, 2): (1, 0, 0),
    (1, LIQUID, 3): (-1, 0, 0),
    (6, VAPOUR, 4): (0, 1, 0),
    (6, VAPOUR, 5): (0, -1, 0),
    **dict.fromkeys(FALLING + RISING, (0, 0, 0)),
}
SIDE_HEAT = 1500.0


def ratio(over, under, value):
    return Equation([(over, 1.0)], [(under, 1.0)], np.log(value))


def stream(number):
    return Port(*list(WALL)[number][:2], number)


SPECS = [
    ratio(stream(0), stream(1), 0.9),
    ratio(Port(0, LIQUID), stream(0), 4.0),
    ratio(stream(4), stream(5), 0.6),
    ratio(stream(6), stream(7), 1.3),
    Equation([(stream(2), 1.0)], [], np.log(0.25), (0.0, 1.0)),
]


@pytest.fixture(params=[1.0, 0.7], ids=["ideal stages", "Murphree trays"])
def wall(request):
    """The network, a crude start, and all that went into them."""
    case = Case.from_dict(
        {
            "components": ["pentane", "hexane", "heptane"],
            "feed": [1, 1, 1],
            "pressure": "745 kPa",
            "q": 0.8,
        }
    )
    mixture = mixture_of(case)
    feed, n = feed_of(case, mixture), 8
    inflow, heat, murphree = np.zeros((n, 3)), np.zeros(n), np.ones(n)
    inflow[2], heat[2], heat[5], murphree[1:-1] = feed.z, feed.H, SIDE_HEAT, request.param
    given = {
        "driven": [LIQUID, *[ADIABATIC] * 6, VAPOUR],
        "P": np.full(n, case.pressure),
        "inflow": inflow,
        "heat": heat,
        "murphree": murphree,
        "latent_heat": feed.latent_heat,
    }
    graph = Graph(list(WALL), list(WALL.values()), given.pop("driven"), np.arange(n))
    network = KernelNetwork(graph, mixture.fluid, **given)
    ln_flow = np.tile(np.log(feed.flash.fractions.T).ravel(), n)
    return network, np.concatenate((ln_flow, np.full(n, feed.T), np.zeros(3))), mixture, given


def test_a_wall_with_a_draw_and_a_duty_meets_five_specs_and_every_balance(wall):
    network, start, mixture, given = wall
    found = newton(network, SPECS, start, 80, time_step=1.0)
    assert found.status == DONE
    flow, T = np.exp(found.state[:48].reshape(8, 2, 3)), found.state[48:56]
    splits = 1 / (1 + np.exp(-found.state[56:]))
    assert splits[:2] == approx([0.6 / 1.6, 1.3 / 2.3])
    x = flow / flow.sum(axis=2, keepdims=True)
    phases = mixture.fluid.phases(T, given["P"], x.T)
    streams = np.dstack((flow, flow.sum(axis=2) * phases.H.T))  # flows, then the enthalpy flow

    entering, rising = np.column_stack((given["inflow"], given["heat"])), np.zeros((8, 3))
    for (source, phase, target), route in WALL.items():
        split = np.prod([(1, s, 1 - s)[way] for s, way in zip(splits, route, strict=True)])
        if target != PRODUCT:
            entering[target] += split * streams[source, phase]
            rising[target] += split * flow[source, phase] * (phase == VAPOUR)
    entering[[0, -1], -1] += found.duty[[0, -1]]
    assert entering == approx(streams.sum(axis=1), rel=1e-7, abs=1e-9)
    y = np.exp(phases.ln_phi[:, LIQUID] - phases.ln_phi[:, VAPOUR]).T * x[:, LIQUID]
    below = rising[1:-1] / rising[1:-1].sum(axis=1, keepdims=True)
    y[1:-1] += (1 - given["murphree"][1]) * (below - y[1:-1])
    assert x[:, VAPOUR] == approx(y, rel=1e-8)


def test_the_slopes_are_exact(wall):
    """Only with an exact Jacobian does each step square the error."""
    network, start, *_ = wall
    state = newton(network, SPECS, start, 80, time_step=1.0).state
    nudged = state + np.random.default_rng(0).normal(0, 1e-3, len(state))
    again = newton(network, SPECS, nudged, 80)
    assert again.steps <= 2
    assert again.state == approx(state, abs=1e-7)


def test_the_border_gives_one_specs_slopes_by_the_others(wall):
    network, start, *_ = wall
    T = [Equation([(Port(4, TEMPERATURE), 1.0)], [], 0.0, (0.0, 1.0))]
    found = newton(network, SPECS, start, 80, T, time_step=1.0)
    gradient = np.linalg.solve(found.slopes[:, :5], found.slopes[:, 5])
    for k, spec in enumerate(SPECS):
        moved = [*SPECS[:k], spec._replace(level=spec.level + 1e-4), *SPECS[k + 1 :]]
        level = newton(network, moved, found.state, 20, watched=T).levels[5]
        assert (level - found.levels[5]) / 1e-4 == approx(gradient[k], rel=5e-3, abs=1e-7)


def test_a_spec_out_of_reach_ends_at_a_balanced_column(wall):
    network, start, *_ = wall
    state = newton(network, SPECS, start, 80, time_step=1.0).state
    pure = Equation([(stream(0), [1, 0, 0])], [(stream(0), [0, 1, 1])], 30.0)
    found = newton(network, [pure, *SPECS[1:]], state, 10)
    assert found.status == STALLED
    assert max(found.residuals) < 1e-7
