"""Specs as the kernel's goals. Fractions are written as logits, and flows as logarithms."""

from collections.abc import Sequence
from dataclasses import replace
from math import exp, log, log1p

import numpy as np

from vminlab.bridge.column.plain.layout import REFLUX, Column
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.bridge.kernel.network import Goal, Stream
from vminlab.case.specs import FRACTION_KINDS, PURITY_KINDS, Spec
from vminlab.result.arrays import Array

SAME_FLOW = 1e-12  # of the feed: D this close to a sum of feed fractions is that sum


def level_of(spec: Spec) -> float:
    return log(spec.value) - (log1p(-spec.value) if spec.kind in FRACTION_KINDS else 0.0)


def spec_at(spec: Spec, level: float) -> Spec:
    """The spec with the value that has this level."""
    ratio = exp(min(level, 700))
    return replace(spec, value=ratio / (1 + ratio) if spec.kind in FRACTION_KINDS else ratio)


def product_level(spec: Spec, ln_d: Array, ln_b: Array, molar_mass: Array | None) -> Array:
    """The level of D, a recovery or a purity, given the products' flows along the last axis."""
    ln_sum = np.logaddexp.reduce
    if spec.basis == "mass" and molar_mass is not None:
        ln_d, ln_b = ln_d + np.log(molar_mass), ln_b + np.log(molar_mass)
    own = list(spec.components) or slice(None)
    if spec.kind not in PURITY_KINDS:
        return np.asarray(ln_sum(ln_d[..., own], axis=-1) - ln_sum(ln_b[..., own], axis=-1))
    product = ln_d if spec.kind == "x_top" else ln_b
    others = ln_sum(np.delete(product, own, axis=-1), axis=-1)
    return np.asarray(ln_sum(product[..., own], axis=-1) - others)


def goal_of(column: Column, spec: Spec) -> Goal:
    top, bottom, level = column.top, column.bottom, level_of(spec)
    match spec.kind:
        case "D":
            return sharp_cut(column.feed, [top], [bottom], spec.value)
        case "VT":
            rising = [(Stream(column.feed_row, VAPOUR), 1.0)]
            return Goal(rising, [], level, (column.bypass, 1.0))
        case "reflux_ratio":
            return Goal([(Stream(0, LIQUID, REFLUX), 1.0)], [(top, 1.0)], level)
        case "boilup_ratio":
            return Goal([(Stream(bottom.node, VAPOUR), 1.0)], [(bottom, 1.0)], level)
    own = np.zeros(len(column.feed.z))
    own[spec.component] = 1.0
    if spec.kind == "recovery":
        return Goal([(top, own)], [(bottom, own)], level)
    product = top if spec.kind == "x_top" else bottom
    weight = column.molar_mass if spec.basis == "mass" and column.molar_mass is not None else 1.0
    return Goal([(product, weight * own)], [(product, weight * (1 - own))], level)


def sharp_cut(feed: Feed, above: Sequence[Stream], below: Sequence[Stream], D: float) -> Goal:
    """D, the flow of the products `above`, as a balance of what strays across the nearest cut.

    With the light components' feed z, D − z = heavy above − light below. Where D is z and the
    products are pure, D itself holds no digit of those two, and Newton would have none to use.
    """
    order = np.argsort(-feed.K)
    gaps = D - np.append(0.0, np.cumsum(feed.z[order]))
    cut = int(np.abs(gaps).argmin())
    gap, light = gaps[cut] * (abs(gaps[cut]) > SAME_FLOW * min(D, 1 - D)), np.zeros(len(order))
    light[order[:cut]] = 1.0
    strays = [(stream, 1 - light) for stream in above], [(stream, light) for stream in below]
    return Goal(*strays, 0.0, (max(-gap, 0.0), max(gap, 0.0)), SAME_FLOW * min(D, 1 - D))
