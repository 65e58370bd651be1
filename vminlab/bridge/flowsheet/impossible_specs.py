"""Specs that no column can meet, whatever its stages.

The products may break the mass balance, lack a liquid or a vapour, or lie beyond an azeotrope. Each
`refuse_…` function raises NoSolutionError if it finds its cause, and otherwise returns None.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.physical_checks import no_water_layer
from vminlab.bridge.flowsheet.problem import Problem, spec_weights
from vminlab.bridge.flowsheet.product_flows import Overhead, overhead_of
from vminlab.bridge.flowsheet.shortcut import Estimate
from vminlab.bridge.flowsheet.solution import Solution
from vminlab.bridge.fluid.azeotropes import Azeotrope, azeotropes
from vminlab.bridge.fluid.feed import feed_in_any_phase
from vminlab.bridge.fluid.flash import flash_at, saturate
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.case.columns import BOTTOM, TOP, WATER
from vminlab.case.display import say_P, say_T
from vminlab.case.model import Case
from vminlab.case.specs import PURITY_KINDS, Spec
from vminlab.errors import Code, NoSolutionError, VminlabError
from vminlab.kernel.conventions import OTHER_LAYER, VAPOUR, WATER_LAYER
from vminlab.result.arrays import Array

INFEASIBLE = 2  # the status of scipy's linprog
NO_PRODUCT = 1e-12  # of the feed
COOLING_STEPS = np.geomspace(0.98, 0.2, 25)  # of a distillate's dew point, in K
# A few stages bring a product to a heteroazeotrope, whose mole fraction is known only this closely.
AT_AZEOTROPE = 1e-6


def _linear_balances(
    case: Case, specs: Sequence[Spec], products: Sequence[str], z: Array
) -> tuple[list[Array], list[float]]:
    """Return the mass balances and the specs on products as linear equations, rows @ r = sums.

    r has the recovery of each component to the first product, then to the second, and so on.
    """
    rows = list(np.tile(np.eye(len(z)), len(products)))
    sums = [1.0] * len(z)
    for spec in specs:
        if spec.of not in products:
            continue
        whole, named = spec_weights(case, spec)
        if spec.kind in PURITY_KINDS:
            coefficients = z * (named - spec.value * whole)
            wanted = 0.0
        else:
            coefficients = z * named
            wanted = spec.value * float(named @ case.feed)
        scale = abs(coefficients).max()
        row = np.zeros((len(products), len(z)))
        row[products.index(spec.of)] = coefficients / scale
        rows.append(row.ravel())
        sums.append(wanted / scale)
    return rows, sums


def refuse_unbalanced(problem: Problem) -> None:
    """Raise if no products that add up to the feed meet the specs.

    The specs are linear in the recoveries, so this is a linear programme. It maximises the flow of
    the smallest product, because a product with no flow would meet any purity.
    """
    from scipy.optimize import linprog

    network = problem.network
    z = network.inflow.sum(axis=0)
    count = len(network.products)
    rows, sums = _linear_balances(network.case, problem.specs, network.products, z)
    # The unknowns are the recoveries, and last the smallest flow.
    best = linprog(
        c=[0] * (count * len(z)) + [-1],
        A_ub=np.hstack((-np.kron(np.eye(count), z), np.ones((count, 1)))),
        b_ub=np.zeros(count),
        A_eq=np.hstack((rows, np.zeros((len(rows), 1)))),
        b_eq=sums,
    )
    if best.status == INFEASIBLE or (best.success and -best.fun < NO_PRODUCT):
        raise NoSolutionError(
            "The specs break the mass balance: no products that add up to the feed can meet them. "
            "Check each product's flow and purity against what the feed holds.",
            code=Code.MASS_BALANCE,
        )


def refuse_one_phase(network: Network) -> None:
    """Raise if the mixed feeds are one phase, and no reboiler or condenser makes the other."""
    columns = list(network.columns.values())
    P = columns[0].pressure
    H = float(network.heat.sum()) / network.flow
    try:
        mixed = feed_in_any_phase(network.fluid, P, network.feed.z, H, network.feed.T)
    except VminlabError:
        return
    conditions = f"at {say_T(mixed.T)} and {say_P(P)}"
    is_all_liquid = mixed.q >= 1 and all(column.reboiler == "none" for column in columns)
    if is_all_liquid and len(network.inlets) == 1:
        text = (
            f"The feed is all liquid, {conditions}, and nothing makes vapour. Heat the feed, or "
            "add a reboiler."
        )
    elif is_all_liquid:
        text = (
            "The solvent dissolves all the gas: when they are mixed, the feeds are all liquid, "
            f"{conditions}. Use less solvent, or a lower pressure."
        )
    elif mixed.q <= 0 and all(column.condenser == "none" for column in columns):
        text = (
            "The gas evaporates all the liquid: when they are mixed, the feeds are all vapour, "
            f"{conditions}. Use more liquid, colder feeds or a higher pressure."
        )
    else:
        return
    raise NoSolutionError(text, proven=False, code=Code.ONE_PHASE)


def refuse_one_phase_products(
    network: Network, estimates: Sequence[Estimate], margin: float
) -> None:
    """Raise if every estimate of a plain column has a product that cannot boil or condense.

    The products are tested at `margin` times their pressures. Only a margin under 1 gives a proof.
    """
    errors = [_one_phase_product(network, estimate, margin) for estimate in estimates]
    if errors and errors[0] and all(errors):
        raise errors[0]


def _one_phase_product(
    network: Network, estimate: Estimate, margin: float
) -> NoSolutionError | None:
    (column,) = network.columns.values()
    is_condensed = column.condenser == "total"
    for product, flows, P, vapour_fraction in (
        ("bottoms", estimate.bottom, column.pressure_on(column.stages), 0.0),
        ("distillate", estimate.top, column.pressure, 0.0 if is_condensed else 1.0),
    ):
        z = flows / flows.sum()
        try:
            saturate(network.fluid, margin * P, z[:, None], vapour_fraction)
        except NoSolutionError as error:
            advice = "Lower the pressure"
            if product == "distillate" and is_condensed:
                if reason := _why_not_condensable(network, P, z):
                    return NoSolutionError(reason, margin < 1, Code.NOT_CONDENSABLE)
                advice += ", or let light gases leave through a partial condenser"
            if error.code == Code.CRITICAL:
                return error.reworded(
                    f"The {product} that these specs ask for has no two-phase region at "
                    f"{say_P(P)}, because that is above its critical point. {advice}.",
                    proven=margin < 1,
                )
    return None


def _why_not_condensable(network: Network, P: float, z: Array) -> str | None:
    """Return a message if a distillate has a dew point, but never condenses completely."""
    try:
        dew_point = saturate(network.fluid, P, z[:, None], 1.0).T[0]
        flashes = [flash_at(network.fluid, T, P, z) for T in (dew_point * COOLING_STEPS).tolist()]
    except VminlabError:
        return None
    split = min(flashes, key=lambda flash: flash.vapour).split
    if split is None:
        return None
    gas = int(split.fractions[:, VAPOUR, 0].argmax())
    return (
        f"A distillate with {100 * z[gas]:.2g}% {network.case.names[gas]} cannot be wholly "
        f"condensed at {say_P(P)}, however cold the condenser is. Use a partial condenser: "
        'condenser = "partial".'
    )


def refuse_dry_decanters(problem: Problem, closest: Solution | None) -> None:
    """Raise if a decanter seems to lack one of its layers. `closest` is from a failed search."""
    network = problem.network
    needed = [spec.of for spec in problem.specs] + [stream.source for stream in network.streams]
    for name in network.wiring.decanters:
        water = network.columns[name].outlet(WATER)
        overhead = overhead_of(network, name)
        has_water = closest is not None and closest.has_flow(network.wiring.outlets[water])
        if water in needed and not (overhead.water or has_water):
            raise no_water_layer(water)
        if overhead.water and water in network.products:
            _refuse_scarce_entrainer(network, overhead, closest)


def _refuse_scarce_entrainer(
    network: Network, overhead: Overhead, closest: Solution | None
) -> None:
    """Raise if the water layer carries away more entrainer than the feed brings."""
    water = overhead.main_component(WATER_LAYER)
    entrainer = overhead.main_component(OTHER_LAYER)
    fed = network.inflow.sum(axis=0)
    little = tuning.MAIN_FRACTION * fed.sum()
    if fed.sum() - fed[water] - fed[entrainer] < little:  # there is no third component to dry
        return
    x = overhead.layers[:, WATER_LAYER]
    lost = fed[water] * x[entrainer] / x[water]
    if lost > fed[entrainer] or (closest is None and fed[entrainer] < little):
        name = network.case.names[entrainer]
        raise NoSolutionError(
            f"The decanter's water layer seems to carry away more {name} than is fed, so no second "
            f"layer would form. Feed more {name}, or lead the water to a stripper that returns it.",
            proven=False,
            code=Code.DRY,
        )


def azeotropes_in(case: Case, mixture: Mixture) -> list[Azeotrope]:
    """Return the binary azeotropes among the feed's components, at the top pressure."""
    pairs = combinations(np.flatnonzero(case.feed).tolist(), 2)
    return [found for pair in pairs for found in azeotropes(mixture.fluid, case.pressure, *pair)]


def with_azeotrope_notes(error: NoSolutionError, case: Case, mixture: Mixture) -> NoSolutionError:
    """Return the error with other possible causes added: azeotropes, and warnings on the model."""
    found = azeotropes_in(case, mixture) if mixture.nonideal or not error.proven else []
    notes = [azeotrope.describe(case.names, mixture.record) for azeotrope in found]
    if mixture.nonideal or found:
        notes += mixture.warnings
    reason = " ".join([error.reason, *(note for note in notes if note not in error.reason)])
    # If an azeotrope is in doubt, so is the order of volatility. Only a balance is then a proof.
    is_firm = error.code == Code.MASS_BALANCE or all(each.is_firm(mixture.record) for each in found)
    return error.reworded(reason, error.proven and is_firm)


def refuse_to_cross_azeotrope(case: Case, mixture: Mixture) -> None:
    """Raise if the specs of a binary put an azeotrope between the feed and a product.

    With a third component a column may pass the azeotrope, so such a feed is not tested.
    """
    if not mixture.nonideal or np.count_nonzero(case.feed) != 2:
        return
    for azeotrope in azeotropes_in(case, mixture):
        pair = azeotrope.first, azeotrope.second
        z = case.feed[azeotrope.first]
        # The pressure drop moves the azeotrope. If that removes it, any product may be possible.
        at_bottom = azeotropes(mixture.fluid, case.pressure + case.pressure_drop, *pair)
        limits = [azeotrope.x, *([other.x for other in at_bottom] or [0.0, 1.0])]
        for x in _product_fractions(case, *pair):
            is_above = z < azeotrope.x and x > max(limits) + AT_AZEOTROPE
            is_below = z > azeotrope.x and x < min(limits) - AT_AZEOTROPE
            if not (is_above or is_below):
                continue
            is_firm = azeotrope.is_firm(mixture.record)
            subject = "No column" if is_firm else "With this model, no column"
            other_way = ", or change the pressure" if is_firm else ""
            raise NoSolutionError(
                f"{azeotrope.describe(case.names, mixture.record)} {subject} can take a product "
                f"past the azeotrope, from x = {z:.3g} in the feed to x = {x:.6g}. Ask for a "
                f"purity on the feed's side of the azeotrope{other_way}.",
                proven=is_firm,
                code=Code.AZEOTROPE,
            )


def _product_fractions(case: Case, first: int, second: int) -> list[float]:
    """Return the first component's mole fraction in each product that a binary's specs fix."""
    pair = np.array([first, second])
    fractions = []
    for spec in case.specs:
        if spec.kind in PURITY_KINDS:
            shares = np.where(pair == spec.component, spec.value, 1 - spec.value)
            moles = shares / spec_weights(case, spec)[0][pair]
            fractions.append(float(moles[0] / moles.sum()))
    if len(fractions) < 2 and all(spec.of for spec in case.specs):
        z = np.array(case.feed)
        recoveries = np.linalg.lstsq(*_linear_balances(case, case.specs, (TOP, BOTTOM), z))[0]
        flows = (recoveries.reshape(2, -1) * z)[:, pair]
        if (flows > 0).all():
            fractions += (flows[:, 0] / flows.sum(axis=1)).tolist()
    return fractions
