"""Each spec as a linear condition on a state vector, and the line in the diagram that meets it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from vminlab.case.specs import COMPONENT_KINDS, Spec
from vminlab.errors import Code, InputError, wrong_kind
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.ideal.underwood.points import FEED, VAPOUR, mesh_of, triangles
from vminlab.kernel.crossings import heights_of
from vminlab.kernel.records import Condition
from vminlab.result.arrays import Array

Specs = Sequence[Spec | str]

_EXAMPLE = "'recovery:A=0.95' or Spec('recovery', 0.95, component=0)"


def spec_of(feed: IdealFeed, spec: Spec | str) -> Spec:
    """Return a caller's spec as a `Spec`. A spec given as text names components by their letters.

    >>> spec_of(IdealFeed(alpha=[1, 2], z=[1, 1]), "recovery:A=95%")
    Spec(kind='recovery', value=0.95, component=1, basis='mole')
    """
    if isinstance(spec, str):
        from vminlab.case.spec_text import parse_spec

        spec = parse_spec(spec, feed.position)
    if not isinstance(spec, Spec):
        raise wrong_kind(spec, "a spec", f"Write it like {_EXAMPLE}.")
    return spec.for_underwood()


def specs_of(feed: IdealFeed, specs: Specs) -> tuple[Spec, ...]:
    """Return a caller's specs as `Spec` objects. A single spec needs no list around it."""
    if isinstance(specs, Spec | str):
        return (spec_of(feed, specs),)
    if not isinstance(specs, Sequence):
        raise wrong_kind(specs, "a list of specs", f"Write each like {_EXAMPLE}.")
    return tuple(spec_of(feed, spec) for spec in specs)


def condition(feed: IdealFeed, spec: Spec, molar_mass: ArrayLike | None = None) -> Condition:
    """Write a spec of any kind as a ratio of two linear functions of the state vector.

    A state holds each group's top recovery, each group's bottom recovery, V_T and the feed flow.
    """
    mesh = mesh_of(feed)
    z = mesh.z.tolist()
    none = [0.0] * mesh.size
    D = [*z, *none, 0.0, 0.0]
    B = [*none, *z, 0.0, 0.0]
    VT = [*none, *none, 1.0, 0.0]
    match spec.kind:
        case "D":
            part, rest = D, B
        case "VT":
            part, rest = VT, [*none, *none, 0.0, 1.0]
        case "reflux_ratio":
            part, rest = [v - d for v, d in zip(VT, D, strict=True)], D
        case "boilup_ratio":
            part, rest = [*none, *none, 1.0, feed.q - 1], B
        case "recovery":
            own = _amounts(feed, spec, molar_mass)[0]
            own = [amount / sum(own) for amount in own]
            part, rest = [*own, *none, 0.0, 0.0], [*none, *own, 0.0, 0.0]
        case "x_top":
            own, others = _amounts(feed, spec, molar_mass)
            part, rest = [*own, *none, 0.0, 0.0], [*others, *none, 0.0, 0.0]
        case _:
            own, others = _amounts(feed, spec, molar_mass)
            part, rest = [*none, *own, 0.0, 0.0], [*none, *others, 0.0, 0.0]
    return Condition(part, rest, float(spec.value), spec.kind in (*COMPONENT_KINDS, "D"))


def group_of(feed: IdealFeed, component: int | None) -> int:
    """Return the index of the group of equal α that holds the component at a given position."""
    for place, group in enumerate(feed.groups):
        if component in group:
            return place
    if component in range(len(feed.z)):
        name = feed.letters[int(component or 0)]
        raise InputError(
            f"{name} is not in the feed, so it cannot be specified. Choose another component.",
            Code.CONFLICT,
        )
    raise InputError(
        f"There is no component {component!r}. Give its position, from 0 to {len(feed.z) - 1}.",
        Code.UNKNOWN_NAME,
    )


def feasible_part(feed: IdealFeed, polygon: Sequence[Array]) -> list[Array]:
    """Clip a convex polygon or a segment of states to where reflux and boil-up are not negative."""
    states = list(polygon)
    for kind in ("reflux_ratio", "boilup_ratio"):
        flow = condition(feed, Spec(kind, 0.0)).part
        heights = [float(state @ flow) for state in states]
        kept = []
        for k, (state, height) in enumerate(zip(states, heights, strict=True)):
            before = heights[k - 1]
            if min(before, height) < 0 < max(before, height) and (k or len(states) > 2):
                kept.append(_between(states[k - 1], before, state, height))
            if height >= 0:
                kept.append(state)
        states = kept
    return states


def level_line(feed: IdealFeed, wanted: Condition) -> list[list[Array]]:
    """Return the feasible segments along which a condition holds, each as a pair of states."""
    mesh = mesh_of(feed)
    heights = heights_of(mesh.corners, wanted).tolist()
    segments = {}
    for a, b, c in triangles(mesh.size):
        ends = {(k, k): mesh.corners[k] for k in (a, b, c) if heights[k] == 0}
        for i, j in ((a, b), (b, c), (c, a)):
            if min(heights[i], heights[j]) < 0 < max(heights[i], heights[j]):
                crossing = _between(mesh.corners[i], heights[i], mesh.corners[j], heights[j])
                ends[min(i, j), max(i, j)] = crossing
        # A purity has no meaning along the side of the diagram where its product is empty.
        if len(ends) == 2 and not np.isnan(wanted.quantity(np.array([*ends.values()]))).all():
            segments[frozenset(ends)] = feasible_part(feed, list(ends.values()))
    return [segment for segment in segments.values() if len(segment) == 2]


def _between(one: Array, its_height: float, other: Array, other_height: float) -> Array:
    """Interpolate to zero residual (height) between two states whose residuals differ in sign."""
    state = abs(other_height) * one + abs(its_height) * other
    return np.asarray(state / (state[FEED] or state[VAPOUR]))


def _amounts(
    feed: IdealFeed, spec: Spec, molar_mass: ArrayLike | None
) -> tuple[list[float], list[float]]:
    """Return each group's feed of the spec's components, and its feed of all other components."""
    amounts = feed.z.tolist()
    group_of(feed, spec.component)
    if spec.basis != "mole":
        try:
            masses = np.asarray(molar_mass, dtype=float)
        except (TypeError, ValueError):
            masses = np.empty(0)
        if masses.shape != feed.z.shape or not np.all((masses > 0) & np.isfinite(masses)):
            raise InputError(
                "A purity by mass needs a positive molar mass for every component. "
                "Give them, or use a mole fraction.",
                Code.MISSING,
            )
        amounts = (feed.z * masses).tolist()
    named = spec.components
    own = [0.0] * len(feed.groups)
    others = [0.0] * len(feed.groups)
    for place, group in enumerate(feed.groups):
        for k in group:
            if k in named:
                own[place] += amounts[k]
            else:
                others[place] += amounts[k]
    return own, others
