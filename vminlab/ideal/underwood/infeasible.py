"""Explaining why no ideal column meets two specs, and which values a column could meet."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from vminlab.case.specs import PURITY_KINDS, Spec
from vminlab.errors import Caution, Code, InputError, NoSolutionError
from vminlab.ideal.underwood.conditions import condition, feasible_part, level_line
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.ideal.underwood.points import FEED, P0, P1, OperatingPoint, corner, mesh_of, triangles
from vminlab.kernel.crossings import heights_of
from vminlab.kernel.records import Condition
from vminlab.result.arrays import Array

NEGLIGIBLE = 1e-9  # a relative difference below this is rounding
BREAKS_BALANCE = Caution("break the mass balance.", Code.MASS_BALANCE)
COINCIDENT = 1e-13  # two specs are dependent if their lines agree to this relative distance


def infeasibility(
    feed: IdealFeed,
    specs: Sequence[Spec],
    conditions: Sequence[Condition],
    infeasible: Sequence[OperatingPoint],
) -> NoSolutionError:
    """Return the error for two specs that no ideal column meets.

    `infeasible` holds the points that meet both specs, but with a negative reflux or boil-up.
    """
    for spec, wanted in zip(specs, conditions, strict=True):
        if reason := _impossible_alone(feed, spec, wanted, feed.letters):
            return NoSolutionError(reason, code=reason.code)
    mesh = mesh_of(feed)
    corners = np.array(triangles(mesh.size))
    heights = np.array([_heights(mesh.corners, each) for each in conditions])[:, corners]
    is_crossed = (heights.min(axis=2) <= 0) & (heights.max(axis=2) >= 0)  # spec by triangle
    for triangle in corners[is_crossed.all(axis=0)]:
        require_independent(feed, specs, conditions, mesh.corners[triangle])
    both = " and ".join(spec.describe(feed.letters) for spec in specs)
    cause = _cause(feed, specs, conditions, infeasible)
    return NoSolutionError(f"{both} {cause} {_way_out(feed, specs, conditions)}", code=cause.code)


def why_no_column(
    feed: IdealFeed, specs: Sequence[Spec], molar_mass: Array | None, names: Sequence[str]
) -> NoSolutionError | None:
    """Return an error if the specs are impossible for any column with this order of volatility.

    Return None if a column with other stages or other relative volatilities might meet them.
    """
    conditions = [condition(feed, spec, molar_mass) for spec in specs]
    for spec, wanted in zip(specs, conditions, strict=True):
        if spec.kind in PURITY_KINDS:
            purities = wanted.quantity(mesh_of(feed).corners)
            if np.nanmin(purities) * (1 + NEGLIGIBLE) < spec.value < np.nanmax(purities):
                continue
            if reason := _impossible_alone(feed, spec, wanted, names):
                return NoSolutionError(reason, code=reason.code)
    if all(each.is_fraction for each in conditions) and (
        cause := _split_cause(feed, specs, conditions)
    ):
        both = " and ".join(spec.describe(names) for spec in specs)
        return NoSolutionError(f"{both} {cause} Change one of the specs.", code=cause.code)
    return None


def require_independent(
    feed: IdealFeed, specs: Sequence[Spec], conditions: Sequence[Condition], corners: Array
) -> None:
    """Raise InputError if a whole range of products, within one triangle, meets both specs."""
    mesh = mesh_of(feed)
    states = corners
    for wanted in conditions:
        heights = _heights(states, wanted)
        crossings = [
            abs(heights[j]) * states[i] + abs(heights[i]) * states[j]
            for i, j in combinations(range(len(states)), 2)
            if np.sign(heights[i]) * np.sign(heights[j]) < 0
        ]
        states = np.array([*states[heights == 0], *crossings])
        if len(states) < 2:
            return
    ends = [state / state[FEED] for state in feasible_part(feed, list(states)) if state[FEED] > 0]
    if len(ends) > 1 and np.ptp(mesh.top(np.array(ends)), axis=0) @ mesh.z > NEGLIGIBLE:
        both = " and ".join(spec.describe(feed.letters) for spec in specs)
        raise InputError(
            f"{both} do not fix the column: a whole range of products meets both. "
            "Replace one of them with an independent spec, such as D or a recovery.",
            Code.LOOSE_SPECS,
        )


def _heights(states: Array, wanted: Condition) -> Array:
    """Return a spec's residual at each state, with no margin added to a sharp spec."""
    return heights_of(states, wanted, margin=0.0, tolerance=COINCIDENT)


def _impossible_alone(
    feed: IdealFeed, spec: Spec, wanted: Condition, names: Sequence[str]
) -> Caution | None:
    """Return the reason why no column meets one spec, whatever the other spec is."""
    text = spec.describe(names)
    if spec.kind == "D" and wanted.is_sharp:
        return Caution(
            f"{text} leaves the column with one product. Give a D between 0 and 1.",
            Code.VANISHED_PRODUCT,
        )
    if spec.kind == "VT" and spec.value <= max(0.0, 1 - feed.q):
        return Caution(
            f"{text} leaves no boil-up, or a negative one: the feed itself brings 1 − q = "
            f"{1 - feed.q:.4g} of vapour. Give a VT above max(D, 1 − q).",
            Code.NEGATIVE_FLOW,
        )
    if spec.kind == "recovery" and spec.component in feed.groups[-1 if spec.value else 0]:
        if wanted.is_sharp:
            return Caution(
                f"{text} leaves the column with one product, because recoveries follow the order "
                "of volatility. Give a value between 0 and 1.",
                Code.VANISHED_PRODUCT,
            )
    elif spec.kind in PURITY_KINDS:
        purities = wanted.quantity(mesh_of(feed).corners)
        in_feed = purities[P1 if spec.kind == "x_top" else P0]
        low, high = np.nanmin(purities), np.nanmax(purities)
        if abs(spec.value - in_feed) <= NEGLIGIBLE * min(in_feed, 1 - in_feed):
            reason = f"{text} is a purity that the feed already has. Ask for a separation."
            return Caution(reason, Code.NO_SEPARATION)
        if not low <= spec.value <= high:
            passed = low if spec.value < low else high
            cause = (
                f"is on the wrong side of the feed's own {in_feed:.4g}"
                if passed == in_feed
                else "is out of reach"
            )
            return Caution(
                f"{text} {cause}: the order of volatility keeps it {_between(low, high)}. "
                "Give a value in that range, or check the component and the product.",
                Code.VOLATILITY_ORDER,
            )
    return None


def _cause(
    feed: IdealFeed,
    specs: Sequence[Spec],
    conditions: Sequence[Condition],
    infeasible: Sequence[OperatingPoint],
) -> Caution:
    """Return the end of a sentence that says why two specs cannot hold together."""
    if infeasible and {spec.kind for spec in specs} != {"D", "VT"}:
        D, VT = infeasible[0].D, infeasible[0].VT
        flow = "reflux" if VT < D else "boil-up"
        return Caution(
            f"need negative {flow}: with infinitely many stages they meet at D = {D:.4g} and "
            f"VT = {VT:.4g}, below max(D, 1 − q) = {max(D, 1 - feed.q):.4g}.",
            Code.NEGATIVE_FLOW,
        )
    if not all(each.is_fraction for each in conditions):
        return _flow_cause(feed, specs)
    return _split_cause(feed, specs, conditions) or Caution(
        "cannot hold together at these volatilities."
    )


def _split_cause(
    feed: IdealFeed, specs: Sequence[Spec], conditions: Sequence[Condition]
) -> Caution | None:
    mesh = mesh_of(feed)
    per_unit = np.array([_heights(np.eye(2 * mesh.size + 2), each) for each in conditions])
    if _breaks_balance(specs, mesh.top(per_unit), mesh.bottom(per_unit)):
        return BREAKS_BALANCE
    cuts = mesh.corners[[corner(k - 1, k, mesh.size) for k in range(mesh.size + 1)]] @ per_unit.T
    if _misses_origin(cuts[cuts.any(axis=1)]):
        return Caution(
            "go against the order of volatility: a lighter component always has the higher "
            "recovery to the top.",
            Code.VOLATILITY_ORDER,
        )
    return None


def _flow_cause(feed: IdealFeed, specs: Sequence[Spec]) -> Caution:
    given = {spec.kind: spec.value for spec in specs}
    if "D" in given and "VT" in given:
        floor = max(given["D"], 1 - feed.q)
        return Caution(
            f"need negative reflux or boil-up: VT is below max(D, 1 − q) = {floor:.4g}.",
            Code.NEGATIVE_FLOW,
        )
    if all(spec.component is None for spec in specs):
        return BREAKS_BALANCE
    return Caution("cannot hold together with positive reflux and boil-up.", Code.NEGATIVE_FLOW)


def _breaks_balance(specs: Sequence[Spec], top: Array, bottom: Array) -> bool:
    """Return whether the specs break the mass balance for all recoveries between 0 and 1."""
    one, other = specs
    if (
        one.kind == other.kind
        and one.kind in PURITY_KINDS
        and one.basis == other.basis
        and not {*one.components} & {*other.components}
    ):
        return one.value + other.value > 1
    # The residuals of all splits fill a polygon whose sides are parallel to these steps.
    steps = (top - bottom).T / 2
    centre = (top + bottom).sum(axis=1) / 2
    normals = np.vstack([steps, steps[:, ::-1] * [1, -1]])
    return bool(np.any(abs(normals @ centre) > (1 + NEGLIGIBLE) * abs(normals @ steps.T).sum(1)))


def _misses_origin(points: Array) -> bool:
    """Return whether points in a plane all lie on one side of some line through the origin."""
    angles = np.sort(np.arctan2(*(points / abs(points).max(axis=0, initial=1e-300)).T))
    return bool(np.diff(angles, append=angles[:1] + 2 * np.pi).max(initial=0) > np.pi + NEGLIGIBLE)


def _way_out(feed: IdealFeed, specs: Sequence[Spec], conditions: Sequence[Condition]) -> str:
    """Return a sentence with the values that one spec can take while the other spec holds."""
    for kept, changed in ((0, 1), (1, 0)):
        ends = [end for segment in level_line(feed, conditions[kept]) for end in segment]
        values = conditions[changed].quantity(np.array(ends)) if ends else np.empty(0)
        values = values[~np.isnan(values)]
        if len(values) and values.min() < values.max():
            low, high = (0.0 if abs(v) < 1e-30 else v for v in (values.min(), values.max()))
            name = specs[changed].describe(feed.letters).partition("=")[0]
            span = f"at least {low:.6g}" if high == np.inf else _between(low, high)
            return f"With {specs[kept].describe(feed.letters)}, {name} must be {span}."
    return "Change one of the specs."


def _between(low: float, high: float) -> str:
    digits = next((n for n in range(6, 17) if f"{low:.{n - 1}g}" != f"{high:.{n - 1}g}"), 17)
    return f"between {low:.{digits}g} and {high:.{digits}g}"
