"""What Underwood's equations say of a plain column's specs, and the start profile for that.

Flows here are per mole of the column's own feed.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product
from math import ceil, exp, fsum, log
from typing import Any, NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import Problem, ratio_equation, spec_weights
from vminlab.bridge.flowsheet.solution import STEPS, Search, Solution
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import ABSENT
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
from vminlab.reading.bases import sizes_of
from vminlab.result.arrays import Array

ROUNDING = 1e-6  # of a logit: specs this near to the possible are searched for, not refused

IMPURITY = 0.02

ONE_SIDE = 0.9  # two components that both go this far to one product are no pair of keys

FIRM_ORDER = 1.3  # a smaller α may fall below one elsewhere in the column

LEAST_RATIO = 0.02  # of reflux and boil-up to their products

ABOVE_UNDERWOOD = 1.3  # times its vapour: the column may be nearer to its Nmin than it seems

HIGHEST = 5.0  # times the height of the diagram

MOST_STARTS = 12

FALSE_START, FEW_STEPS = 3, 14  # Newton steps

TAIL = 1e-9  # the recovery taken for a component that an endless column holds back altogether

FIRST_LEAP, SHORT_LEAP, MOST_LEAPS = 0.15, 1e-3, 7  # in logit D and ln V_T

APART = 0.5  # in logit D and ln V_T: starts that are closer than this lead to the same column


class Estimate(NamedTuple):
    """The component flows of the two products, and the vapour. A zero is for the column to fill."""

    top: Array
    bottom: Array
    VT: float

    @property
    def D(self) -> float:
        return fsum(self.top.tolist())


@dataclass(frozen=True, eq=False)
class Shortcut:
    """`estimates` are Underwood's answers to the `specs`, least vapour first.

    Where it `fails`, an `objection` rules them out, if the order of volatility holds throughout.
    """

    feed: IdealFeed
    specs: tuple[Spec, ...]
    masses: Array
    estimates: tuple[Estimate, ...] = ()
    fails: bool = False
    objection: NoSolutionError | None = None

    @property
    def fixes_the_keys(self) -> bool:
        """Whether the specs give the same products with any stages, as two keys' impurities do.

        Only then do Underwood's products and total reflux bound what a column can do.
        """
        one, other = self.specs
        if one.kind == other.kind == "recovery":
            low, high = sorted((one.value, other.value))
            return low <= ONE_SIDE and high >= 1 - ONE_SIDE
        for spec in self.specs:
            is_rough = spec.kind in PURITY_KINDS and min(spec.value, 1 - spec.value) > IMPURITY
            if is_rough or spec.kind in FLOW_KINDS:
                return False
        return not (one.kind == other.kind and one.kind in PURITY_KINDS)

    @property
    def has_one_answer(self) -> bool:
        """Whether the real column is sure to have one too.

        It is where each product has an impurity or, rising with its flow, the far end's component.
        """
        if len(self.estimates) != 1:
            return False
        far = {"x_top": self.feed.groups[-1], "x_bottom": self.feed.groups[0]}
        return self.fixes_the_keys or (
            {spec.kind for spec in self.specs} == set(far)
            and all(s.value <= IMPURITY or s.components == far[s.kind] for s in self.specs)
        )

    def is_near_the_least_vapour(self, found: Solution) -> bool:
        """Whether the keys' split fixes the vapour, as it does with stages to spare."""
        least = found.network.flow * self.estimates[0].VT if self.estimates else 0.0
        return self.fixes_the_keys and found.vapour() < ABOVE_UNDERWOOD * least

    @cached_property
    def others(self) -> list[Estimate]:
        """Places in the diagram that meet one spec, those nearest to the other one first."""
        feed, mesh, height = self.feed, mesh_of(self.feed), ceiling_of(self.feed)
        conditions = [condition(feed, spec, self.masses) for spec in self.specs]
        middle = operating_point(feed, 0.5, max(height, 1.1, 1.1 - feed.q))
        top = middle.recovery[[group[0] for group in feed.groups]]
        pieces = [np.array([[*top, *(1 - top), middle.VT, 1.0]])]
        for ends in (ends for each in conditions for ends in level_line(feed, each)):
            one, other = sorted(ends, key=lambda state: -state[FEED])
            other = other if other[FEED] else one + HIGHEST * height * mesh.corners[UP]
            pieces.append(one + _steps(*mesh.in_plane(np.array([one, other]))) * (other - one))
        states = np.vstack(pieces)
        D = (mesh.top(states) @ mesh.z).clip(1e-12, 1 - 1e-12)
        states[:, V_T] = VT = np.max([states[:, V_T], *_least_vapours(D, feed.q)], axis=0)
        blurred = states.copy()
        blurred[:, :V_T] = states[:, :V_T].clip(TAIL, 1 - TAIL)
        residual = 0.01 * abs(np.log(VT / height))  # of equals, the one with an ordinary vapour
        for part, rest, value, is_fraction in conditions:
            odds = max(value / (1 - value) if is_fraction else value, TAIL)
            residual += abs(np.log(np.maximum(blurred @ part / (blurred @ rest), 1e-300) / odds))
        places, found = np.column_stack((np.log(D / (1 - D)), np.log(VT))), list[Estimate]()
        while np.isfinite(residual[best := residual.argmin()]) and len(found) < MOST_STARTS:
            d, b = mesh.by_component(states[best, :V_T].reshape(2, -1)) * feed.z
            found.append(Estimate(d, b, float(VT[best])))
            residual[abs(places - places[best]).sum(axis=1) < APART] = np.inf
        return [each for each in found if each.top.any() and each.bottom.any()]


def shortcut_for(problem: Problem) -> Shortcut | None:
    """None unless the column is plain. Raises at once for what no column can do."""
    network, case, feed = problem.network, problem.network.case, problem.network.feed
    if not network.is_plain:
        return None
    given = [spec for spec in case.specs if column_of(case, spec) in network.columns]
    if len(given) != 2 or given[0].stage or given[1].stage:
        return None
    specs = one, other = _in_own_terms(network, given[0]), _in_own_terms(network, given[1])
    if one.kind == other.kind and one.kind in PURITY_KINDS and len(feed.z) == 2:
        raise InputError(
            f"In a binary, {one.describe(case.names)} and {other.describe(case.names)} set the "
            "same product. Replace one with a spec on the other product, or on a flow."
        )
    ideal, bases = IdealFeed(feed.K, feed.z, feed.q), {one.basis, other.basis} - {"mole"}
    masses = np.array(sizes_of(case.components, min(bases, default="mass")))
    try:
        if "reflux" in (one.kind, other.kind):
            specs = _with_its_vapour(ideal, specs, masses)
        points = operating_points(ideal, specs, masses)
    except InputError:  # an endless column meets them over a whole range, a finite one need not
        return Shortcut(ideal, specs, masses)
    except NoSolutionError:
        if len(bases) > 1 or any(map(_is_guessed, given)):
            return Shortcut(ideal, specs, masses)
        objection = _objection(ideal, specs, masses, case.names)
        if objection and (objection.code == Code.MASS_BALANCE or _has_a_firm_order(network)):
            raise objection from None
        return Shortcut(ideal, specs, masses, (), True, objection)
    return Shortcut(ideal, specs, masses, tuple([_estimate_of(feed.z, each) for each in points]))


def _has_a_firm_order(network: Network) -> bool:
    """Whether each two neighbours are well apart, at the feed and where the two alone boil."""
    ln_K, C = network.feed.flash.ln_K[:, 0], len(network.feed.z)
    if network.mixture.nonideal:
        return False
    for heavy, light in pairwise(ln_K.argsort().tolist()):
        ln_alpha = ln_K[light] - ln_K[heavy]
        pair = np.full((C, 1), ABSENT)
        pair[[light, heavy]] = 0.5
        with suppress(NoSolutionError):  # two gases have no liquid to change their order in
            alone = saturate(network.fluid, network.P.item(0), pair, 0.0).ln_K[:, 0]
            ln_alpha = min(ln_alpha, alone[light] - alone[heavy])
        if ln_alpha <= log(FIRM_ORDER):
            return False
    return True


def _estimate_of(z: Array, point: OperatingPoint) -> Estimate:
    return Estimate(point.recovery * z, point.recovery_bottom * z, point.VT)


def _in_own_terms(network: Network, spec: Spec) -> Spec:
    """The spec as Underwood's equations take it. For a duty or a weighed flow, that is a guess."""
    if spec.is_plain and not network.case.columns:
        return spec
    feed, value = network.feed, spec.value
    if spec.kind in DUTY_KINDS:
        vaporised = (1 - feed.q) * (spec.kind == "Q_reboiler")
        return Spec("VT", max(value / network.flow / feed.latent_heat + vaporised, LEAST_RATIO))
    if spec.kind in ("VT", "reflux"):
        value /= network.flow
    elif spec.of and spec.kind not in PURITY_KINDS and network.case.columns:
        own = spec_weights(network.case, spec)[1]
        value = min(
            value * float(own @ network.case.feed / (own @ feed.z)) / network.flow, 1 - TAIL
        )
    part = spec.product and spec.product.rpartition(".")[2]
    spec = replace(spec, value=value, product=part, column=None).in_plain_terms()
    return spec if spec.components else replace(spec, basis="mole")


def _is_guessed(spec: Spec) -> bool:
    return spec.kind in (*DUTY_KINDS, "reflux") or (spec.basis != "mole" and not spec.components)


def _with_its_vapour(feed: IdealFeed, specs: tuple[Spec, Spec], masses: Array) -> tuple[Spec, Spec]:
    """With V_T in place of the reflux's flow: that flow, and about the distillate."""
    reflux, other = sorted(specs, key=lambda spec: spec.kind != "reflux")
    D = 0.5
    if other.kind == "reflux_ratio":
        return Spec("D", min(reflux.value / max(other.value, TAIL), 1 - TAIL)), other
    if other.kind == "VT":
        return Spec("D", min(max(other.value - reflux.value, 0.01), 0.99)), other
    for _ in range(3):
        with suppress(InputError, NoSolutionError):
            D = operating_points(feed, (other, Spec("VT", reflux.value + D)), masses)[0].D
    return other, Spec("VT", reflux.value + D)


def _objection(
    feed: IdealFeed, specs: tuple[Spec, Spec], masses: Array, names: tuple[str, ...]
) -> NoSolutionError | None:
    def nudged(spec: Spec, shift: float) -> Spec:
        room = 1.0 if spec.kind in FLOW_KINDS else 1 - spec.value
        return replace(spec, value=spec.value * (1 + shift * room))

    objection = why_no_column(feed, specs, masses, names)
    if objection and objection.code != Code.NO_SEPARATION:
        nearby = (list(map(nudged, specs, s)) for s in product((-ROUNDING, ROUNDING), repeat=2))
        return objection if all(why_no_column(feed, s, masses, names) for s in nearby) else None
    return objection


def _steps(one: Array, other: Array) -> Array:
    """The middles of a line's short pieces. Those of a steep one grow with the vapour."""
    growth = (other[1] + 0.01) / (one[1] + 0.01)
    pieces = max(ceil(abs(other[0] - one[0]) / 0.05), ceil(4 * abs(log(growth))), 3)
    steps = (np.arange(pieces)[:, None] + 0.5) / pieces
    return np.asarray(steps if 0.5 < growth < 2 else (growth**steps - 1) / (growth - 1))


def _least_vapours(D: Any, q: float) -> tuple[Any, Any]:
    """That leave some reflux, and some boil-up."""
    return (1 + LEAST_RATIO) * D, 1 - q + LEAST_RATIO * (1 - D)


def at_flows(problem: Problem, estimate: Estimate, spare: float = 1.0) -> Problem:
    """The same column, with the estimate's D and `spare` times its V_T as specs."""
    network = problem.network
    (name,), D = network.columns, network.flow * min(estimate.D, 1 - 1e-12)
    vapour = Spec("VT", network.flow * spare * estimate.VT, column=name or None)
    specs = Spec("flow", D, product=network.products[0]), vapour
    return Problem(network, specs[: len(problem.specs)])


def from_estimate(
    problem: Problem, estimate: Estimate, search: Search, steps: int = STEPS
) -> Solution | None:
    """Newton from the estimate's profile, at real bubble points if the rough ones fail at once."""
    before = search.steps
    found = search.converge(
        problem, _profile(problem.network, estimate, flashed=False), steps=steps
    )
    if found or search.steps - before > FALSE_START:
        return found
    return search.converge(problem, _profile(problem.network, estimate, flashed=True), steps=steps)


def leaps(closest: Solution, shortcut: Shortcut, search: Search) -> Iterator[Solution | None]:
    """Newton in D and V_T alone, from either side of the closest, with a new profile each step.

    Between the two sides of a sharp split, a front passes through the whole column while the specs
    hardly move. The stages' Newton moves it by a stage a step, and a new profile leaps it.
    """
    problem, network, feed = closest.problem, closest.network, shortcut.feed
    top, bottom = (network.wiring.outlets[name] for name in network.products)
    read, wanted = (
        [*problem.equations, ratio_equation([top], [bottom], 1.0)],
        [e.level for e in problem.equations],
    )
    VT = min(closest.vapour() / network.flow, HIGHEST * ceiling_of(feed))
    for shift in (FIRST_LEAP, -FIRST_LEAP):
        place, reach = np.log([exp(shift) * closest.flow(top) / closest.flow(bottom), VT]), 1.0
        for _ in range(MOST_LEAPS):
            D = float(np.clip(1 / (1 + np.exp(-place[0])), TAIL, 1 - TAIL))
            point = operating_point(feed, D, max(exp(place[1]), *_least_vapours(D, feed.q)))
            estimate = _estimate_of(feed.z, point)
            there = from_estimate(at_flows(problem, estimate), estimate, search, FEW_STEPS)
            if not (there := there and search.converge(problem, there.outcome.state, read, 0)):
                break
            levels, slopes = there.outcome.levels, there.outcome.slopes
            step = np.linalg.lstsq(slopes[:, :2].T, wanted - levels[:2])[0] @ slopes[:, 2:4]
            if (size := float(abs(step).max())) < SHORT_LEAP:
                yield search.converge(problem, there.outcome.state, steps=FEW_STEPS)
                break
            place, reach = place + step * min(reach / size, 1), 0.7 * reach


def _profile(network: Network, estimate: Estimate, *, flashed: bool) -> Array:
    """A state with the estimate's products. `flashed` puts each stage at its real bubble point.

    Each section is marched from its product toward the feed. The split of the components that
    distribute is then held, while a few sweeps bring in the others.
    """
    feed, wiring, flow = network.feed, network.wiring, network.flow
    top, bottom = map(wiring.outlets.__getitem__, wiring.products)
    row = network.layout.row_of.item(wiring.junctions[network.inlets[0].place])
    D = estimate.D
    VT = max(estimate.VT, *_least_vapours(D, feed.q))
    drawn = flow * np.array(estimate[:2])
    ends = Ends(drawn, top.stream, bottom.stream, row, flow * VT, flow * (VT - 1 + feed.q))
    logits = [log(D / (VT - D))] * len(wiring.splits)
    return start(network.in_kernel, feed.flash.ln_K[:, 0], logits, ends, flashed=flashed)
