"""Small operations on numbers, on vectors, and on numbers that carry their derivatives."""

from typing import NamedTuple

from vminlab.kernel.language import Vector, exp, inline, log, log1p

LEAST_EXPONENT = -700.0  # exp of a lower value is about to underflow.
LOST_IN_A_SUM = -37.0  # ln of a ratio that is too small to change 1 + ratio


@inline
def clamp(value: float, low: float, high: float) -> float:
    """Return the value limited to a range. NaN gives `low`."""
    return min(max(low, value), high)


@inline
def exp_or_zero(value: float) -> float:
    """Return exp(value), without the library's slow path for a result that underflows."""
    return 0.0 if value < LEAST_EXPONENT else exp(value)


@inline
def ln_near_one(value: float) -> float:
    """Return ln(value), by a fast series near 1. The result is limited to ±691."""
    e = value - 1
    if abs(e) < 1e-3:
        return e * (1 - e * (1 / 2 - e * (1 / 3 - e * (1 / 4 - e * (1 / 5)))))
    return log(clamp(value, 1e-300, 1e300))


@inline
def ln_sum(a: float, b: float) -> float:
    """Return ln(e^a + e^b), where either term may be −∞."""
    high = max(a, b)
    gap = min(a, b) - high
    return high + log1p(exp(gap)) if gap > LOST_IN_A_SUM else high


@inline
def dot(count: int, one: Vector, other: Vector) -> float:
    """Return the dot product. Even and odd terms are summed apart, so two share an instruction."""
    even = 0.0
    odd = 0.0
    for pair in range(count >> 1):
        even += one[2 * pair] * other[2 * pair]
        odd += one[2 * pair + 1] * other[2 * pair + 1]
    if count & 1:
        return even + odd + one[count - 1] * other[count - 1]
    return even + odd


@inline
def add_four(start: int, factor: float, source: Vector, target: Vector) -> None:
    """Do four elements of `add`. All are read first, so that they can share an instruction."""
    first = target[start] + factor * source[start]
    second = target[start + 1] + factor * source[start + 1]
    third = target[start + 2] + factor * source[start + 2]
    fourth = target[start + 3] + factor * source[start + 3]
    target[start] = first
    target[start + 1] = second
    target[start + 2] = third
    target[start + 3] = fourth


@inline
def add(count: int, factor: float, source: Vector, target: Vector) -> None:
    """Add factor · source to target."""
    for four in range(count >> 2):
        add_four(4 * four, factor, source, target)
    if count & 2:
        k = count & ~3
        first = target[k] + factor * source[k]
        second = target[k + 1] + factor * source[k + 1]
        target[k] = first
        target[k + 1] = second
    if count & 1:
        target[count - 1] += factor * source[count - 1]


@inline
def fill(count: int, value: float, target: Vector) -> None:
    for k in range(count):
        target[k] = value


@inline
def copy(count: int, source: Vector, target: Vector) -> None:
    for k in range(count):
        target[k] = source[k]


@inline
def rescale(count: int, factor: float, target: Vector) -> None:
    for four in range(count >> 2):
        for k in range(4):
            target[4 * four + k] *= factor
    for k in range(count & ~3, count):
        target[k] *= factor


@inline
def sum_of(count: int, values: Vector) -> float:
    total = 0.0
    for k in range(count):
        total += values[k]
    return total


class Jet(NamedTuple):
    """A value with its first derivative (`slope`) and its second derivative (`bend`)."""

    value: float
    slope: float
    bend: float


@inline
def plus(total: Jet, factor: float, a: Jet) -> Jet:
    """Return total + factor · a."""
    return Jet(
        total.value + factor * a.value, total.slope + factor * a.slope, total.bend + factor * a.bend
    )


@inline
def scaled_jet(factor: float, a: Jet) -> Jet:
    return Jet(factor * a.value, factor * a.slope, factor * a.bend)


@inline
def times(a: Jet, b: Jet) -> Jet:
    """Return a · b."""
    bend = a.bend * b.value + 2 * a.slope * b.slope + a.value * b.bend
    return Jet(a.value * b.value, a.slope * b.value + a.value * b.slope, bend)


@inline
def over(a: Jet, b: Jet) -> Jet:
    """Return a / b."""
    inverse = 1 / b.value
    value = a.value * inverse
    slope = (a.slope - value * b.slope) * inverse
    return Jet(value, slope, (a.bend - 2 * slope * b.slope - value * b.bend) * inverse)


@inline
def decay(a: Jet) -> Jet:
    """Return exp(−a)."""
    value = exp(-a.value)
    return Jet(value, -a.slope * value, (a.slope * a.slope - a.bend) * value)


@inline
def logarithm(a: Jet) -> Jet:
    slope = a.slope / a.value
    return Jet(log(a.value), slope, a.bend / a.value - slope * slope)


@inline
def polynomial(degree: int, terms: Vector, x: float) -> Jet:
    """Return Σ terms[k]·x^k, with its derivatives by x."""
    value = terms[degree]
    slope = 0.0
    bend = 0.0
    for k in range(degree - 1, -1, -1):
        bend = bend * x + 2 * slope
        slope = slope * x + value
        value = value * x + terms[k]
    return Jet(value, slope, bend)


class Jets(NamedTuple):
    """One `Jet` for each component."""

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
