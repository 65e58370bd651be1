"""Numbers that carry their first and second derivatives by T."""

from typing import NamedTuple

from vminlab.kernel.language import Vector, exp, inline, log


class Jet(NamedTuple):
    value: float
    slope: float
    bend: float


@inline
def plus(total: Jet, factor: float, a: Jet) -> Jet:
    """total + factor · a"""
    return Jet(
        total.value + factor * a.value, total.slope + factor * a.slope, total.bend + factor * a.bend
    )


@inline
def times(a: Jet, b: Jet) -> Jet:
    bend = a.bend * b.value + 2 * a.slope * b.slope + a.value * b.bend
    return Jet(a.value * b.value, a.slope * b.value + a.value * b.slope, bend)


@inline
def over(a: Jet, b: Jet) -> Jet:
    inverse = 1 / b.value
    value = a.value * inverse
    slope = (a.slope - value * b.slope) * inverse
    return Jet(value, slope, (a.bend - 2 * slope * b.slope - value * b.bend) * inverse)


@inline
def decay(a: Jet) -> Jet:
    """exp(−a)"""
    value = exp(-a.value)
    return Jet(value, -a.slope * value, (a.slope * a.slope - a.bend) * value)


@inline
def logarithm(a: Jet) -> Jet:
    slope = a.slope / a.value
    return Jet(log(a.value), slope, a.bend / a.value - slope * slope)


@inline
def polynomial(degree: int, terms: Vector, x: float) -> Jet:
    """Σ terms[k]·x^k, with its derivatives by x."""
    value = terms[degree]
    slope = 0.0
    bend = 0.0
    for k in range(degree - 1, -1, -1):
        bend = bend * x + 2 * slope
        slope = slope * x + value
        value = value * x + terms[k]
    return Jet(value, slope, bend)


class Jets(NamedTuple):
    """A jet for each component."""

    value: Vector
    slope: Vector
    bend: Vector


@inline
def jet_at(jets: Jets, i: int) -> Jet:
    return Jet(jets.value[i], jets.slope[i], jets.bend[i])


@inline
def put_jet(jets: Jets, i: int, a: Jet) -> None:
    jets.value[i] = a.value
    jets.slope[i] = a.slope
    jets.bend[i] = a.bend
