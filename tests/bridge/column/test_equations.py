from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from vminlab.bridge.column.equations import Balances

from vminlab import Spec
from vminlab.bridge.column.goals import Goal, measure
from vminlab.bridge.column.layout import State
from vminlab.bridge.column.question import ask
from vminlab.bridge.column.solver import solve
from vminlab.bridge.column.start import start_profile
from vminlab.bridge.mixture import mixture_of
from vminlab.bridge.translate import lay_out

SPECS = [Spec("D", 0.3), Spec("reflux_ratio", 3)]
EVERY_KIND = [
    *SPECS, Spec("VT", 1), Spec("boilup_ratio", 1), Spec("recovery", 0.5, 1),
    Spec("x_top", 0.5, 2), Spec("x_bottom", 0.5, 0), Spec("x_top", 0.5, 0, "mass"),
]  # fmt: skip


def with_draws_and_duty(column):
    draw, heat = column.draw.copy(), column.heat.copy()
    draw[0, 2], draw[1, 5], heat[5] = 0.1, 0.05, 2000.0
    return replace(column, draw=draw, heat=heat)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"condenser": "partial", "murphree": 0.7, "pressure_drop": "0.3 bar"},
        {"feed_entry": "above-stage", "model": "SRK"},
    ],
)
def test_the_jacobian_matches_finite_differences(make_case, changes):
    case = make_case(**changes)
    column = lay_out(case, mixture_of(case), 8, 4)
    with np.errstate(divide="ignore"):
        start = start_profile(column, ask(column, SPECS, case.names, False).estimates[0])
    column, goals = with_draws_and_duty(column), list(map(Goal.of, EVERY_KIND))
    m, n = 7, column.size
    unknowns = np.vstack((start.ln_flow[:, 1], start.T, start.ln_flow[:, 0])).T.ravel()
    unknowns += np.random.default_rng(0).normal(0, 0.1, m * n)

    def at(vector):
        rows = vector.reshape(n, m).T
        return Balances(column, State(np.stack((rows[4:], rows[:3]), axis=1), rows[3]))

    def equations(vector):
        balances = at(vector)
        residual = balances.residual.copy()
        residual[3, [0, -1]] = balances.ln_total[0, 0], balances.ln_total[1, -1]
        return np.append(residual.T.ravel(), measure(balances, goals)[0])

    nudges = 1e-5 * np.eye(m * n)
    numeric = np.array([equations(unknowns + h) - equations(unknowns - h) for h in nudges]).T / 2e-5
    band, analytic = at(unknowns).jacobian(), np.zeros((n, m, n, m))
    for row in range(n):
        analytic[row, :, row] = band.own[..., row]
    for row in range(n - 1):
        analytic[row + 1, :, row] = np.triu(band.above[..., row])
        analytic[row, :, row + 1] = np.tril(band.below[..., row])
    analytic = analytic.reshape(m * n, m * n)
    assert analytic == approx(numeric[: m * n], abs=1e-7)
    assert measure(at(unknowns), goals)[1] == approx(numeric[m * n :], abs=1e-7)
    right = np.random.default_rng(1).normal(size=(2, m * n))
    assert band.factorise()(right.copy()) @ analytic.T == approx(right, abs=1e-8)


def test_side_draws_and_duties_need_no_other_solver(make_case):
    case = make_case()
    column = with_draws_and_duty(lay_out(case, mixture_of(case), 8, 4))
    balances = solve(ask(column, SPECS, case.names, False), None, 50).balances
    flow, H = np.exp(balances.state.ln_flow), balances.phases.H
    products = [
        (balances.total[1, 0] * balances.fractions[:, 0, 0], H[0, 0]),
        (0.1 * flow[:, 0, 2], H[0, 2]),
        (0.05 * flow[:, 1, 5], H[1, 5]),
        (flow[:, 0, -1], H[0, -1]),
    ]
    removed, supplied = balances.duties()
    assert sum(flows for flows, _ in products) == approx([1 / 3] * 3)
    assert sum(flows.sum() * h for flows, h in products) == approx(
        column.feed.H + 2000 + supplied - removed
    )
