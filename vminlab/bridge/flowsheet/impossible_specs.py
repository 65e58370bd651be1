"""Products that no column can make, whatever its stages: by the balances, or by their phases."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations

import numpy as np

from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.physical_checks import without_water
from vminlab.bridge.flowsheet.problem import Problem, spec_weights
from vminlab.bridge.flowsheet.product_flows import (
    MAIN,
    Overhead,
    overhead_of,
)
from vminlab.bridge.flowsheet.shortcut import Estimate
from vminlab.bridge.flowsheet.solution import Solution
from vminlab.bridge.fluid.azeotropes import Azeotrope, azeotropes
from vminlab.bridge.fluid.feed import feed_in_any_phase
from vminlab.bridge.fluid.flash import flash_at, saturate
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.case.model import Case
from vminlab.case.shell import WATER
from vminlab.case.specs import PURITY_KINDS, Spec
from vminlab.errors import Code, NoSolutionError, VminlabError
from vminlab.kernel.conventions import OTHER_LAYER, WATER_LAYER
from vminlab.reading.bases import sizes_of
from vminlab.reading.spoken import say_P, say_T
from vminlab.result.arrays import Array


def refuse_dry_decanters(problem: Problem, closest: Solution | None) -> None:
    """After a search that failed, raise if a decanter seems to lack one of its layers."""
    network = problem.network
    needed = [spec.of for spec in problem.specs] + [stream.source for stream in network.streams]
    for name in network.wiring.decanters:
        water, overhead = network.columns[name].outlet(WATER), overhead_of(network, name)
        flows = closest is not None and closest.has_flow(network.wiring.outlets[water])
        if water in needed and not (overhead.water or flows):
            raise without_water(water)
        if overhead.water and water in network.products:
            _refuse_scarce_entrainer(network, overhead, closest is None)


def _refuse_scarce_entrainer(network: Network, overhead: Overhead, is_lost: bool) -> None:
    """`is_lost` if the search came to rest nowhere."""
    water, entrainer = overhead.main_in(WATER_LAYER), overhead.main_in(OTHER_LAYER)
    x, fed = overhead.layers[:, WATER_LAYER], network.inflow.sum(axis=0)
    lost, name = fed[water] * x[entrainer] / x[water], network.case.names[entrainer]
    if fed.sum() - fed[water] - fed[entrainer] < MAIN * fed.sum():  # nothing is being dried
        return
    if lost > fed[entrainer]:
        cause = (
            f"The water layer would take {lost / fed[entrainer]:.2g} times as much {name} as is "
            "fed, and leave no other layer."
        )
    elif is_lost and fed[entrainer] < MAIN * fed.sum():
        cause = f"The water layer seems to take more {name} than is fed."
    else:
        return
    advice = f"Feed more {name}, or lead the water on to a stripper that returns it."
    raise NoSolutionError(f"{cause} {advice}", False, Code.DRY)


COOLING = np.geomspace(0.98, 0.2, 25)  # of a distillate's dew point


def refuse_unbalanced(problem: Problem) -> None:
    """Raise if no products at all could meet the specs: they are linear in the products' flows."""
    from scipy.optimize import linprog

    network = problem.network
    z, names, count = network.inflow.sum(axis=0), network.products, len(network.products)
    rows, sums = list(np.tile(np.eye(len(z)), count)), [1.0] * len(z)  # by each recovery
    for spec in (spec for spec in problem.specs if spec.of in names):
        weight, own = spec_weights(network.case, spec)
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
        mixed = feed_in_any_phase(network.fluid, P, feed.z, H, feed.T)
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


ON_IT = 1e-6  # a few stages bring a product to a heteroazeotrope, as closely as that is known


def azeotropes_in(case: Case, mixture: Mixture) -> list[Azeotrope]:
    """The binary azeotropes among the feed's components, at the top pressure."""
    pairs = combinations(np.flatnonzero(case.feed).tolist(), 2)
    return [found for pair in pairs for found in azeotropes(mixture.fluid, case.pressure, *pair)]


def with_azeotrope_notes(error: NoSolutionError, case: Case, mixture: Mixture) -> NoSolutionError:
    """The error with what else may lie behind it: azeotropes, and warnings about the model."""
    found = azeotropes_in(case, mixture) if mixture.nonideal or not error.proven else []
    notes = [each.describe(case.names, mixture.record) for each in found]
    notes += mixture.warnings * (mixture.nonideal or bool(found))
    reason = " ".join([error.reason, *(note for note in notes if note not in error.reason)])
    # The model's order of volatility proves nothing where its one liquid or its vapour is wrong.
    firm = all(each.is_firm(mixture.record) for each in found) or error.code == Code.MASS_BALANCE
    return error.reworded(reason, error.proven and firm)


def refuse_to_cross(case: Case, mixture: Mixture) -> None:
    """Raise if a binary's specs put a product on the far side of its azeotrope from the feed.

    A third component or a pressure drop can carry a column past one, so they are let try.
    """
    if np.count_nonzero(case.feed) != 2:
        return
    for found in azeotropes_in(case, mixture):
        pair, z = (found.first, found.second), case.feed[found.first]
        shifted = azeotropes(mixture.fluid, case.pressure + case.pressure_drop, *pair)
        limits = [found.x, *(other.x for other in shifted)] if shifted else [found.x, 0.0, 1.0]
        for x in _product_fractions(case, *pair):
            if z < found.x < max(limits) + ON_IT < x or x < min(limits) - ON_IT < found.x < z:
                firm = found.is_firm(mixture.record)
                raise NoSolutionError(
                    f"{found.describe(case.names, mixture.record)} No column "
                    f"{'takes' if firm else 'of this model takes'} a product past it, from the "
                    f"feed's {z:.3g} to {x:.6g}. Ask for a purity on the feed's side"
                    + (", or change the pressure." if firm else "."),
                    proven=firm,
                    code=Code.AZEOTROPE,
                )


def _product_fractions(case: Case, first: int, second: int) -> list[float]:
    """The first component's mole fraction in each product that a binary's specs fix."""
    z = np.array([case.feed[first], case.feed[second]])
    fixed, rows = [], []  # a row is (a, b, c) of a·d₁ + b·d₂ = c

    def by_mole(spec: Spec) -> float:
        shares = np.where(np.array([first, second]) == spec.component, spec.value, 1 - spec.value)
        moles = shares / np.take(sizes_of(case.components, spec.basis), (first, second))
        return float(moles[0] / moles.sum())

    for spec in case.specs:
        if spec.kind in PURITY_KINDS:
            fixed.append(x := by_mole(spec))
            rows.append((1 - x, -x, (z[0] - x) * (spec.kind == "x_bottom")))
        elif spec.kind == "recovery":
            own = spec.component == first
            rows.append((float(own), float(not own), spec.value * z[int(not own)]))
        elif spec.kind == "D":
            rows.append((1.0, 1.0, spec.value))
    if len(rows) == 2 and len(fixed) < 2:
        d = np.linalg.lstsq(np.array(rows)[:, :2], np.array(rows)[:, 2])[0]
        if ((d > 0) & (d < z)).all():
            fixed += [float(flows[0] / flows.sum()) for flows in (d, z - d)]
    return fixed
