"""What a nonideal mixture does to a column: azeotropes that block it, and a third liquid."""

from itertools import combinations

import numpy as np

from vminlab.bridge.flowsheet.solution import Solution
from vminlab.bridge.fluid.azeotrope import Azeotrope, azeotropes
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.bridge.fluid.two_liquids import has_third_liquid
from vminlab.case.model import Case
from vminlab.case.specs import PURITY_KINDS, Spec
from vminlab.errors import Caution, Code, NoSolutionError
from vminlab.kernel.conventions import LIQUID
from vminlab.reading.bases import sizes_of
from vminlab.reading.spoken import say_T

ON_IT = 1e-6  # a few stages bring a product to a heteroazeotrope, as closely as that is known


def azeotropes_in(case: Case, mixture: Mixture) -> list[Azeotrope]:
    """The binary azeotropes among the feed's components, at the top pressure."""
    pairs = combinations(np.flatnonzero(case.feed).tolist(), 2)
    return [found for pair in pairs for found in azeotropes(mixture.fluid, case.pressure, *pair)]


def in_context(error: NoSolutionError, case: Case, mixture: Mixture) -> NoSolutionError:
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


def third_liquid(found: Solution) -> tuple[Caution, ...]:
    """A warning if a layer would split again. Raises NoSolutionError for that under `auto`."""
    network = found.network
    if not (network.mixture.nonideal and found.has_two_liquids):
        return ()
    nodes = np.flatnonzero(found.outcome.second_liquid)
    T = np.array([found.leaving_at(node) for node in nodes.tolist()])
    x = found.state.fractions[nodes, LIQUID].T
    has_three = has_third_liquid(network.fluid, T, network.P[nodes], x)
    if not has_three.any():
        return ()
    cause = (
        f"At {say_T(T[has_three][0])} the model parts the liquid into three layers, and a column "
        "is solved with at most two."
    )
    if network.case.model == "auto":
        advice = "Name a `model` to go on with two, or warm the condenser if it is that cold."
        raise NoSolutionError(f"{cause} {advice}", False, Code.THREE_LIQUIDS)
    return (Caution(f"{cause} Compare with another model.", Code.THREE_LIQUIDS),)
