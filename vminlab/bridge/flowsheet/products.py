"""Products that no column can make, whatever its stages: by the balances, or by their phases."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.specs import Problem, weights
from vminlab.bridge.flowsheet.underwood import Estimate
from vminlab.bridge.fluid.feed import feed_as_it_is
from vminlab.bridge.fluid.flash import flash_at, saturate
from vminlab.case.specs import PURITY_KINDS
from vminlab.errors import Code, NoSolutionError, VminlabError
from vminlab.reading.spoken import say_P, say_T
from vminlab.result.arrays import Array

COOLING = np.geomspace(0.98, 0.2, 25)  # of a distillate's dew point


def refuse_unbalanced(problem: Problem) -> None:
    """Raise if no products at all could meet the specs: they are linear in the products' flows."""
    from scipy.optimize import linprog

    network = problem.network
    z, names, count = network.inflow.sum(axis=0), network.products, len(network.products)
    rows, sums = list(np.tile(np.eye(len(z)), count)), [1.0] * len(z)  # by each recovery
    for spec in (spec for spec in problem.specs if spec.of in names):
        weight, own = weights(network.case, spec)
        row, is_purity = np.zeros((count, len(z))), spec.kind in PURITY_KINDS
        row[names.index(str(spec.of))] = z * (own - spec.value * weight * is_purity)
        scale = abs(row).max()
        rows.append(row.ravel() / scale)
        sums.append(0.0 if is_purity else spec.value * (own @ network.case.feed) / scale)
    # The most that the least product can be. With none of a product, any purity of it would hold.
    least = np.hstack((-np.kron(np.eye(count), z), np.ones((count, 1))))
    equal = np.hstack((rows, np.zeros((len(rows), 1))))
    best = linprog([0] * (count * len(z)) + [-1], least, np.zeros(count), equal, sums)
    if best.status == 2 or (best.status == 0 and best.fun > -1e-12):
        raise NoSolutionError(
            "The specs break the mass balance: no products that add up to the feed can meet them. "
            "Check each product's flow and purity against what the feed holds.",
            code=Code.MASS_BALANCE,
        )


def refuse_one_phase(network: Network) -> None:
    """Raise if the feeds together are one phase, and no reboiler or condenser makes the other."""
    columns, feed = list(network.columns.values()), network.feed
    P, H = columns[0].pressure, float(network.heat.sum()) / network.flow
    mixed = None
    with suppress(VminlabError):
        mixed = feed_as_it_is(network.fluid, P, feed.z, H, feed.T)
    if mixed is None or 0 < mixed.q < 1:
        return
    state = f"at {say_T(mixed.T)} and {say_P(P)}"
    if mixed.q >= 1 and all(column.reboiler == "none" for column in columns):
        cause = f"The solvent dissolves all the gas: mixed, the feeds are all liquid, {state}"
        advice = "Use less solvent, or a lower pressure"
        if len(network.inlets) == 1:
            cause, advice = f"The feed is all liquid, {state}", "Heat it, or add a reboiler"
    elif mixed.q <= 0 and all(column.condenser == "none" for column in columns):
        cause = f"The gas evaporates all the liquid: mixed, the feeds are all vapour, {state}"
        advice = "Use more liquid, colder feeds or a higher pressure"
    else:
        return
    raise NoSolutionError(f"{cause}. {advice}.", False, Code.ONE_PHASE)


def refuse_products(network: Network, estimates: Sequence[Estimate], margin: float) -> None:
    """Raise where each estimate has a product that cannot boil at `margin` times its pressure."""
    reasons = [_cannot_boil(network, estimate, margin) for estimate in estimates]
    if reasons and reasons[0] and all(reasons):
        raise reasons[0]


def _cannot_boil(network: Network, estimate: Estimate, margin: float) -> NoSolutionError | None:
    (column,) = network.columns.values()
    is_total = column.condenser == "total"
    vent = ", or let light gases leave through a partial condenser" * is_total
    for product, flows, P, vapour, way_out in (
        ("bottoms", estimate.bottom, column.pressure_on(column.stages), 0.0, ""),
        ("distillate", estimate.top, column.pressure, float(not is_total), vent),
    ):
        z = flows / flows.sum()
        try:
            saturate(network.fluid, margin * P, z[:, None], vapour)
        except NoSolutionError as error:
            if way_out and (gas := _not_condensing(network, P, z)):
                return NoSolutionError(gas, margin < 1, Code.NOT_CONDENSABLE)
            if error.code == Code.CRITICAL:
                return error.reworded(
                    f"The {product} that these specs ask for would have no two-phase region at "
                    f"{say_P(P)}: it lies beyond its critical point. Lower the "
                    f"pressure{way_out}.",
                    proven=margin < 1,
                )
    return None


def _not_condensing(network: Network, P: float, z: Array) -> str | None:
    """The reason, if the distillate has a dew point and keeps some vapour however cold it gets."""
    try:
        dew = saturate(network.fluid, P, z[:, None], 1.0)
        cooled = [flash_at(network.fluid, T, P, z) for T in (dew.T[0] * COOLING).tolist()]
    except VminlabError:
        return None
    least = min(cooled, key=lambda flash: flash.vapour)
    if least.split is None:
        return None
    gas = int(least.split.fractions[:, 1, 0].argmax())
    return (
        f"A distillate with {100 * z[gas]:.2g}% {network.case.names[gas]} cannot be wholly "
        f"condensed at {say_P(P)}, however cold the condenser. Use a partial condenser: "
        'condenser = "partial".'
    )
