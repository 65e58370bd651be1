"""Find a root of a function of one variable, between two points where its signs differ.

This is Chandrupatla's method. It uses inverse quadratic interpolation where that is monotonic, and
bisection elsewhere.
"""

from collections.abc import Callable
from typing import NamedTuple

from vminlab.kernel.arithmetic import clamp
from vminlab.kernel.conventions import EPSILON
from vminlab.kernel.language import inline


class Bracket(NamedTuple):
    """An interval that holds a root. `a` is the latest point, and `b` is the other end."""

    a: float
    fa: float
    b: float
    fb: float
    tolerance: float
    share: float  # The next point lies this share of the way from a to b.


def bracketed_root(f: Callable[[float], float], a: float, b: float, tolerance: float) -> float:
    """Return an x within `tolerance` of a root of f. The signs of f at `a` and `b` must differ."""
    fa: float = f(a)
    fb: float = f(b)
    if fa * fb > 0:
        raise ValueError(f"f has the same sign at {a} and at {b}")
    bracket = Bracket(a, fa, b, fb, tolerance, 0.5)
    while is_open(bracket):
        x = next_point(bracket)
        fx: float = f(x)
        bracket = narrowed(bracket, x, fx)
    return float(best_point(bracket))


@inline
def _margin(bracket: Bracket) -> float:
    return bracket.tolerance / 2 + 2 * EPSILON * max(abs(bracket.a), abs(bracket.b))


@inline
def is_open(bracket: Bracket) -> bool:
    """Return whether the bracket is still wider than its tolerance."""
    return bracket.fa != 0 and bracket.fb != 0 and abs(bracket.b - bracket.a) > 2 * _margin(bracket)


@inline
def next_point(bracket: Bracket) -> float:
    """Return the point at which to evaluate the function next."""
    width = bracket.b - bracket.a
    least = _margin(bracket) / abs(width)
    return bracket.a + clamp(bracket.share, least, 1 - least) * width


@inline
def best_point(bracket: Bracket) -> float:
    """Return the end at which the function is nearer to zero."""
    return bracket.a if abs(bracket.fa) < abs(bracket.fb) else bracket.b


@inline
def narrowed(bracket: Bracket, a: float, fa: float) -> Bracket:
    """Return the bracket with the new point `a` as one end. `c` is the end that is dropped."""
    if (fa > 0) == (bracket.fa > 0):
        b, fb, c, fc = bracket.b, bracket.fb, bracket.a, bracket.fa
    else:
        b, fb, c, fc = bracket.a, bracket.fa, bracket.b, bracket.fb
    xi = (a - b) / (c - b)
    phi = (fa - fb) / (fc - fb)
    share = 0.5
    if phi * phi < xi and (1 - phi) * (1 - phi) < 1 - xi:
        weight_b = fa / (fb - fa) * fc / (fb - fc)
        weight_c = fa / (fc - fa) * fb / (fc - fb)
        share = weight_b + weight_c * (c - a) / (b - a)
    return Bracket(a, fa, b, fb, bracket.tolerance, share)
