"""Underwood's answer to the specs of a plain column, and Newton's method from that answer.

The flows here are per mole of the column's own feed.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product
from math import ceil, exp, fsum, log
from typing import Any, NamedTuple

import numpy as np

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import Problem, ratio_equation, spec_weights
from vminlab.bridge.flowsheet.solution import Search, Solution, logger
from vminlab.bridge.flowsheet.state import TINY
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import ABSENT
from vminlab.case.components import sizes_of
from vminlab.case.flowsheet import column_of
from vminlab.case.specs import DUTY_KINDS, FLOW_KINDS, PURITY_KINDS, Spec
from vminlab.errors import Code, InputError, NoSolutionError
from vminlab.ideal import IdealFeed, OperatingPoint, operating_point
from vminlab.ideal.underwood.conditions import condition, level_line
from vminlab.ideal.underwood.geometry import ceiling_of
from vminlab.ideal.underwood.infeasible import why_no_column
from vminlab.ideal.underwood.points import FEED, UP, mesh_of
from vminlab.ideal.underwood.points import VAPOUR as V_T
from vminlab.ideal.underwood.solve import operating_points
from vminlab.kernel.records import Ends
from vminlab.kernel.start import start
from vminlab.result.arrays import Array

ROUNDING = 1e-6  # of a logit: specs that are this close to possible are tried, and not refused
TAIL = 1e-9  # stands for a recovery or a flow that is zero in a column of infinite length
LEAST_PRODUCT = 1e-12  # of the feed


class Estimate(NamedTuple):
    """The component flows of a column's two products, and its V_T.

    A flow of zero is unknown: the column itself decides how much of that component gets through.
    """

    top: Array
    bottom: Array
    VT: float

    @property
    def D(self) -> float:
        """The flow of the distillate."""
        return fsum(self.top.tolist())


@dataclass(frozen=True, eq=False)
class Shortcut:
    """What Underwood's equations say about the two specs of a plain column."""

    feed: IdealFeed
    specs: tuple[Spec, ...]  # in the form that Underwood's equations take
    masses: tuple[float, ...]
    estimates: tuple[Estimate, ...] = ()  # Underwood's answers, by rising vapour
    is_infeasible: bool = False  # whether Underwood's equations are sure to have no answer
    # Why no real column meets the specs, provided that its order of volatility never changes.
    objection: NoSolutionError | None = None

    @property
    def fixes_the_keys(self) -> bool:
        """Whether the specs give the same products with any stages, as two keys' impurities do.

        Only then are Underwood's products and total reflux bounds on what a real column can do.
        """
        one, other = self.specs
        if one.kind == other.kind == "recovery":
            low, high = sorted((one.value, other.value))
            return low <= tuning.SAME_PRODUCT_RECOVERY and high >= 1 - tuning.SAME_PRODUCT_RECOVERY
        for spec in self.specs:
            if spec.kind in FLOW_KINDS:
                return False
            if spec.kind in PURITY_KINDS and min(spec.value, 1 - spec.value) > tuning.IMPURITY:
                return False
        return not (one.kind == other.kind and one.kind in PURITY_KINDS)

    @property
    def has_one_answer(self) -> bool:
        """Whether the real column is sure to have only one steady state, as the ideal one has.

        That holds if the specs fix the keys. It also holds if each product has one spec: on an
        impurity, or on the component from the other end, which only rises with the product's flow.
        """
        if len(self.estimates) != 1:
            return False
        if self.fixes_the_keys:
            return True
        from_other_end = {"x_top": self.feed.groups[-1], "x_bottom": self.feed.groups[0]}
        return {spec.kind for spec in self.specs} == set(from_other_end) and all(
            spec.value <= tuning.IMPURITY or spec.components == from_other_end[spec.kind]
            for spec in self.specs
        )

    def is_near_the_least_vapour(self, found: Solution) -> bool:
        """Return whether the specs fix the keys, and the solution's vapour is close to Vmin."""
        if not (self.estimates and self.fixes_the_keys):
            return False
        return found.vapour() < tuning.NEAR_VMIN * found.network.flow * self.estimates[0].VT

    @cached_property
    def other_estimates(self) -> list[Estimate]:
        """Points of the Vmin diagram that meet one spec. The closest to the other spec is first."""
        feed = self.feed
        mesh = mesh_of(feed)
        states = self._states_on_spec_lines()
        D = (mesh.top(states) @ mesh.z).clip(LEAST_PRODUCT, 1 - LEAST_PRODUCT)
        VT = np.max([states[:, V_T], *_least_vapours(D, feed.q)], axis=0)
        states[:, V_T] = VT
        blurred = states.copy()
        blurred[:, :V_T] = states[:, :V_T].clip(TAIL, 1 - TAIL)
        misfit = tuning.UNUSUAL_VAPOUR_PENALTY * abs(np.log(VT / ceiling_of(feed)))
        for spec in self.specs:
            part, rest, value, is_fraction = condition(feed, spec, self.masses)
            wanted = max(value / (1 - value) if is_fraction else value, TAIL)
            misfit += abs(np.log(np.maximum(blurred @ part / (blurred @ rest), TINY) / wanted))

        places = np.column_stack((np.log(D / (1 - D)), np.log(VT)))
        estimates: list[Estimate] = []
        while np.isfinite(misfit[best := misfit.argmin()]) and len(estimates) < tuning.MAX_STARTS:
            top, bottom = mesh.by_component(states[best, :V_T].reshape(2, -1)) * feed.z
            estimates.append(Estimate(top, bottom, float(VT[best])))
            misfit[abs(places - places[best]).sum(axis=1) < tuning.DISTINCT_STARTS] = np.inf
        return [each for each in estimates if each.top.any() and each.bottom.any()]

    def _states_on_spec_lines(self) -> Array:
        """Return a state in the middle of the diagram, and then states along each spec's line."""
        feed = self.feed
        mesh = mesh_of(feed)
        height = ceiling_of(feed)
        middle = operating_point(feed, 0.5, max(height, 1.1, 1.1 - feed.q))
        top = middle.recovery[[group[0] for group in feed.groups]]
        pieces = [np.array([[*top, *(1 - top), middle.VT, 1.0]])]
        for spec in self.specs:
            for ends in level_line(feed, condition(feed, spec, self.masses)):
                first, last = sorted(ends, key=lambda state: -state[FEED])
                if not last[FEED]:  # the line rises without end
                    last = first + tuning.HIGHEST_START * height * mesh.corners[UP]
                shares = _sample_shares(*mesh.in_plane(np.array([first, last])))
                pieces.append(first + shares * (last - first))
        return np.vstack(pieces)


def _sample_shares(first: Array, last: Array) -> Array:
    """Return the shares of the way at which to sample a line between two points (D, V_T).

    On a steep line, the samples are evenly spaced in ln V_T.
    """
    growth = (last[1] + 0.01) / (first[1] + 0.01)
    by_D = ceil(abs(last[0] - first[0]) / tuning.SAMPLE_D)
    by_vapour = ceil(abs(log(growth)) / tuning.SAMPLE_LN_VAPOUR)
    count = max(by_D, by_vapour, 3)
    shares = (np.arange(count)[:, None] + 0.5) / count
    return np.asarray(shares if 0.5 < growth < 2 else (growth**shares - 1) / (growth - 1))


def _least_vapours(D: Any, q: float) -> tuple[Any, Any]:
    """Return the least V_T that gives a first guess some reflux, and the least for some boil-up."""
    return (1 + tuning.LEAST_START_RATIO) * D, 1 - q + tuning.LEAST_START_RATIO * (1 - D)


def shortcut_for(problem: Problem) -> Shortcut | None:
    """Return Underwood's view of a plain column, or None for any other network.

    Raises NoSolutionError if the specs are impossible with any number of stages.
    """
    network = problem.network
    case = network.case
    feed = network.feed
    if not network.is_plain:
        return None
    given = [spec for spec in case.specs if column_of(case, spec) in network.columns]
    if len(given) != 2 or given[0].stage or given[1].stage:
        return None
    specs = one, other = _for_underwood(network, given[0]), _for_underwood(network, given[1])
    if one.kind == other.kind and one.kind in PURITY_KINDS and len(feed.z) == 2:
        raise InputError(
            f"With two components, {one.describe(case.names)} and {other.describe(case.names)} "
            "both set the same composition. Replace one of them with a spec on the other product, "
            "or on a flow.",
            Code.CONFLICT,
        )
    ideal = IdealFeed(feed.K, feed.z, feed.q)
    bases = {one.basis, other.basis} - {"mole"}
    masses = sizes_of(case.components, min(bases, default="mass"))
    try:
        if "reflux" in (one.kind, other.kind):
            specs = _without_reflux_spec(ideal, specs, masses)
        points = operating_points(ideal, specs, masses)
    except InputError:  # an infinite column meets the specs over a range, but a real one need not
        return Shortcut(ideal, specs, masses)
    except NoSolutionError:
        if len(bases) > 1 or any(map(_is_approximated, given)):
            return Shortcut(ideal, specs, masses)
        objection = _objection(ideal, specs, np.array(masses), case.names)
        if objection and (objection.code == Code.MASS_BALANCE or _has_a_firm_order(network)):
            raise objection from None
        return Shortcut(ideal, specs, masses, is_infeasible=True, objection=objection)
    return Shortcut(ideal, specs, masses, tuple([_estimate_of(feed.z, each) for each in points]))


def _estimate_of(z: Array, point: OperatingPoint) -> Estimate:
    return Estimate(point.recovery * z, point.recovery_bottom * z, point.VT)


def _for_underwood(network: Network, spec: Spec) -> Spec:
    """Return a spec as Underwood's equations take it, per mole of the column's own feed."""
    case = network.case
    feed = network.feed
    if spec.is_plain:
        return spec
    value = spec.value
    if spec.kind in DUTY_KINDS:
        VT = value / network.flow / feed.latent_heat
        if spec.kind == "Q_reboiler":
            VT += 1 - feed.q
        return Spec("VT", max(VT, tuning.LEAST_START_RATIO))
    if spec.kind in ("VT", "reflux"):
        value /= network.flow
    elif spec.of and spec.kind not in PURITY_KINDS:
        _, named = spec_weights(case, spec)
        value = min(value * float(named @ case.feed / (named @ feed.z)) / network.flow, 1 - TAIL)
    outlet = spec.product and spec.product.rpartition(".")[2]
    spec = replace(spec, value=value, product=outlet, column=None).in_plain_terms()
    return spec if spec.components else replace(spec, basis="mole")


def _is_approximated(spec: Spec) -> bool:
    """Return whether Underwood's equations take only an approximation of this spec."""
    return spec.kind in (*DUTY_KINDS, "reflux") or (spec.basis != "mole" and not spec.components)


def _without_reflux_spec(
    feed: IdealFeed, specs: tuple[Spec, Spec], masses: tuple[float, ...]
) -> tuple[Spec, Spec]:
    """Return the specs with D or V_T in place of the flow of the reflux, by V_T = reflux + D."""
    reflux, other = sorted(specs, key=lambda spec: spec.kind != "reflux")
    if other.kind == "reflux_ratio":
        return Spec("D", min(reflux.value / max(other.value, TAIL), 1 - TAIL)), other
    if other.kind == "VT":
        return Spec("D", min(max(other.value - reflux.value, 0.01), 0.99)), other
    D = 0.5
    for _ in range(3):  # successive substitution, which is close enough for a start
        with suppress(InputError, NoSolutionError):
            D = operating_points(feed, (other, Spec("VT", reflux.value + D)), masses)[0].D
    return other, Spec("VT", reflux.value + D)


def _objection(
    feed: IdealFeed, specs: tuple[Spec, Spec], masses: Array, names: tuple[str, ...]
) -> NoSolutionError | None:
    """Return the error if no column can meet the specs, or None if rounding alone explains it."""

    def nudged(spec: Spec, shift: float) -> Spec:
        room = 1.0 if spec.kind in FLOW_KINDS else 1 - spec.value
        return replace(spec, value=spec.value * (1 + shift * room))

    objection = why_no_column(feed, specs, masses, names)
    if objection and objection.code != Code.NO_SEPARATION:
        for shifts in product((-ROUNDING, ROUNDING), repeat=2):
            if not why_no_column(feed, list(map(nudged, specs, shifts)), masses, names):
                return None
    return objection


def _has_a_firm_order(network: Network) -> bool:
    """Return whether the order of volatility is the same throughout any column of this feed.

    Each two neighbours must have a large α, both in the feed and where only those two boil.
    """
    if network.mixture.nonideal:
        return False
    ln_K = network.feed.flash.ln_K[:, 0]
    for heavy, light in pairwise(ln_K.argsort().tolist()):
        ln_alpha = ln_K[light] - ln_K[heavy]
        pair = np.full((len(ln_K), 1), ABSENT)
        pair[[light, heavy]] = 0.5
        with suppress(NoSolutionError):  # two gases form no liquid of their own
            alone = saturate(network.fluid, network.P.item(0), pair, 0.0).ln_K[:, 0]
            ln_alpha = min(ln_alpha, alone[light] - alone[heavy])
        if ln_alpha <= log(tuning.FIRM_ALPHA):
            return False
    return True


def at_flows(problem: Problem, estimate: Estimate, vapour_factor: float = 1.0) -> Problem:
    """Return the same column with two other specs: the estimate's D, and its V_T times a factor."""
    network = problem.network
    (name,) = network.columns
    D = network.flow * min(estimate.D, 1 - LEAST_PRODUCT)
    VT = network.flow * vapour_factor * estimate.VT
    specs = Spec("flow", D, product=network.products[0]), Spec("VT", VT, column=name or None)
    return Problem(network, specs[: len(problem.specs)])


def from_estimate(
    problem: Problem, estimate: Estimate, search: Search, steps: int = tuning.NEWTON_STEPS
) -> Solution | None:
    """Run Newton's method from the profile that gives an estimate's products at constant α."""
    return search.converge(problem, _profile(problem.network, estimate), steps=steps)


def from_estimates(
    problem: Problem,
    estimates: Iterable[Estimate],
    search: Search,
    steps: int = tuning.NEWTON_STEPS,
) -> Iterator[Solution]:
    """Yield the solution from each estimate, and note its residual in the search."""
    for estimate in estimates:
        if found := from_estimate(problem, estimate, search, steps):
            search.fresh_residuals.append(found.residual)
            yield found


def _profile(network: Network, estimate: Estimate) -> Array:
    """Return a start with the estimate's products, at the feed's α."""
    feed = network.feed
    wiring = network.wiring
    top, bottom = wiring.products
    D = estimate.D
    logger.debug("Starting from Underwood's profile at D = %.4g, V_T = %.4g", D, estimate.VT)
    VT = max(estimate.VT, *_least_vapours(D, feed.q))
    ends = Ends(
        drawn=network.flow * np.array((estimate.top, estimate.bottom)),
        top=wiring.outlets[top].stream,
        bottom=wiring.outlets[bottom].stream,
        feed=network.layout.row_of.item(wiring.junctions[network.inlets[0].place]),
        above=network.flow * VT,
        below=network.flow * (VT - 1 + feed.q),
    )
    logits = [log(D / (VT - D))] * len(wiring.splits)
    return start(network.in_kernel, feed.flash.ln_K[:, 0], logits, ends)


def by_outer_newton(
    closest: Solution, shortcut: Shortcut, search: Search
) -> Iterator[Solution | None]:
    """Run Newton's method on D and V_T alone, and solve the column anew at each of its steps.

    Between the two sides of a sharp split, a composition front passes through the whole column
    while the specs hardly change. Newton's method on the stages moves that front by one stage a
    step, but a new profile puts it in place at once. This starts on each side of `closest`.
    """
    logger.debug("Trying Newton's method on D and V_T alone")
    problem = closest.problem
    feed = shortcut.feed
    top, bottom = (closest.network.wiring.outlets[name] for name in closest.network.products)
    # The kernel reports the slopes of the two specs, then of logit D, and then of ln V_T.
    measures = [*problem.equations, ratio_equation([top], [bottom], 1.0)]
    wanted = [equation.level for equation in problem.equations]
    VT = min(closest.vapour() / closest.network.flow, tuning.HIGHEST_START * ceiling_of(feed))
    for offset in (tuning.OUTER_OFFSET, -tuning.OUTER_OFFSET):
        place = np.log([exp(offset) * closest.flow(top) / closest.flow(bottom), VT])
        radius = 1.0
        for _ in range(tuning.OUTER_STEPS):
            D = float(np.clip(1 / (1 + np.exp(-place[0])), TAIL, 1 - TAIL))
            point = operating_point(feed, D, max(exp(place[1]), *_least_vapours(D, feed.q)))
            estimate = _estimate_of(feed.z, point)
            column = from_estimate(
                at_flows(problem, estimate), estimate, search, tuning.INNER_STEPS
            )
            column = column and search.converge(problem, column.outcome.state, measures, steps=0)
            if not column:
                break
            slopes = column.outcome.slopes
            gaps = wanted - column.outcome.levels[:2]
            step = np.linalg.lstsq(slopes[:, :2].T, gaps)[0] @ slopes[:, 2:4]
            size = float(abs(step).max())
            if size < tuning.OUTER_TOLERANCE:
                yield search.converge(problem, column.outcome.state, steps=tuning.INNER_STEPS)
                break
            place = place + step * min(radius / size, 1)
            radius *= tuning.OUTER_SHRINKAGE
