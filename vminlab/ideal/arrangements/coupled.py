"""The thermally coupled arrangements of the second-law paper, down to the reversible limit."""

from dataclasses import dataclass, replace

import numpy as np

from vminlab.errors import Code, NoSolutionError
from vminlab.ideal.arrangements.products import (
    BOTTOM,
    MIDDLE,
    TOP,
    Products,
    prefractionator_path,
    sharp_split,
)
from vminlab.ideal.arrangements.second_law import (
    ReversibleColumn,
    SecondLaw,
    coldness,
    reversible_column,
    second_law_at_one_pressure,
)
from vminlab.kernel.bracketing import bracketed_root
from vminlab.result.arrays import Array

NO_GAIN = 1e-9  # of the vapour: a smaller saving is a rounding error
SCARCEST_PRODUCT = 1e-6  # below this flow, rounding spoils the reversible column's temperatures
INTEGRAL_ERROR = 1e-6  # in the entropy of the reversible sections, which end close to their poles


@dataclass(frozen=True)
class Coupled:
    """A coupled arrangement: its boil-up `V` from outside heat, and a `note` on how it runs."""

    V: float
    second_law: SecondLaw
    note: str | None = None


def plain_petlyuk(products: Products, alpha: Array, q: float) -> Coupled:
    """Return the Petlyuk column, with one reboiler and one condenser, at the higher peak."""
    return _heated_at_bottom(products, alpha, q, max(_peaks(products, alpha, q)) - (1 - q))


def side_stripper(products: Products, alpha: Array, q: float) -> Coupled:
    """Return the indirect split in which the first column draws its reflux from the second."""
    first = prefractionator_path(products, alpha, q)[-1]
    q_second = 1 - first.VT / float(first.top.sum())
    second = sharp_split(products, alpha, first.top, q_second, TOP)
    return _with_exchangers(products, alpha, q, (second.VT, -second.V_boilup, -first.V_boilup))


def side_rectifier(products: Products, alpha: Array, q: float) -> Coupled:
    """Return the direct split in which the first column draws its boil-up from the second."""
    first = prefractionator_path(products, alpha, q)[0]
    q_second = 1 + first.V_boilup / float(first.bottom.sum())
    second = sharp_split(products, alpha, first.bottom, q_second, MIDDLE)
    return _with_exchangers(products, alpha, q, (first.VT, second.VT, -second.V_boilup))


def side_exchanger(products: Products, alpha: Array, q: float) -> Coupled:
    """Return the Petlyuk column whose side exchanger makes up the difference between its peaks."""
    upper, lower = _peaks(products, alpha, q)
    gap = lower - upper
    if abs(gap) <= NO_GAIN * upper:
        raise NoSolutionError("The two peaks are level, so a side exchanger would have no duty.")
    found = _with_exchangers(products, alpha, q, (upper, gap, 1 - q - lower))
    verb = "condenses" if gap > 0 else "boils"
    return replace(found, note=f"The side exchanger {verb} {abs(gap):.4g} mol per mole of feed.")


def feed_preheat(products: Products, alpha: Array, q: float) -> Coupled:
    """Return the Petlyuk column whose side product leaves as vapour and then heats the feed.

    The preheat raises the upper peak and relieves the lower peak. It stops when the peaks are
    level, when the side product is used up, or when the feed is as hot as the side product.
    """
    side = products.flows(MIDDLE)
    side_coldness = coldness(alpha, side)

    def imbalance(heat: float) -> float:
        upper, lower = _peaks(products, alpha, q - heat)
        return lower - heat - upper

    def driving_force(heat: float) -> float:
        return coldness(alpha, products.z, q - heat) - side_coldness

    if imbalance(0.0) <= NO_GAIN:
        raise NoSolutionError("The upper peak limits, and preheating the feed would raise it.")
    if driving_force(0.0) <= NO_GAIN:
        raise NoSolutionError(
            "The feed is no colder than the side product, so the side product cannot heat it.",
            code=Code.TEMPERATURE_CROSS,
        )
    heat = float(side.sum())
    limit = "is all of the side product"
    if driving_force(heat) < 0:
        heat = bracketed_root(driving_force, 0.0, heat, tolerance=1e-14)
        limit = "makes the feed as hot as the side product"
    if imbalance(heat) < 0:
        heat = bracketed_root(imbalance, 0.0, heat, tolerance=1e-14)
        limit = "makes the two peaks level"
    V = _peaks(products, alpha, q - heat)[1] - heat - (1 - q)
    note = f"The preheater condenses {heat:.4g} mol per mole of feed, which {limit}."
    return replace(_heated_at_bottom(products, alpha, q, V), note=note)


def wall_exchange(products: Products, alpha: Array, q: float) -> Coupled:
    """Return the dividing-wall column with ideal heat transfer through the wall, where it helps."""
    V = _reversible_column(products, alpha, q).V_with_wall_exchange
    if plain_petlyuk(products, alpha, q).V * (1 - NO_GAIN) <= V:
        raise NoSolutionError("Heat transfer through the wall would save no vapour.")
    return _heated_at_bottom(products, alpha, q, V)


def reversible(products: Products, alpha: Array, q: float) -> Coupled:
    """Return the Petlyuk column that is heated or cooled on every stage, so that nothing mixes."""
    column = _reversible_column(products, alpha, q)
    figures = second_law_at_one_pressure(products, alpha, q, column.given_off)
    if abs(figures.entropy) < INTEGRAL_ERROR:
        figures = figures._replace(entropy=0.0)
    return Coupled(column.V, figures)


def internal_exchange(products: Products, alpha: Array, q: float) -> Coupled:
    """Return the reversible column whose sections heat each other, with one outside reboiler."""
    V = _reversible_column(products, alpha, q).V_with_internal_exchange
    return _heated_at_bottom(products, alpha, q, V)


def heat_pump_limit(products: Products, alpha: Array, q: float) -> Coupled:
    """Return a reversible process that is heated at the bottom product and cooled at the top."""
    V = plain_petlyuk(products, alpha, q).second_law.V_reversible
    if V == 0:
        raise NoSolutionError("The feed's own heat is enough to drive a reversible separation.")
    return _heated_at_bottom(products, alpha, q, V)


COUPLED = {
    "Petlyuk": plain_petlyuk,
    "side-stripper": side_stripper,
    "side-rectifier": side_rectifier,
    "side-exchanger": side_exchanger,
    "feed-preheat": feed_preheat,
    "wall-exchange": wall_exchange,
    "reversible": reversible,
    "internal-exchange": internal_exchange,
    "heat-pump": heat_pump_limit,
}
"""The arrangements by name. Each raises NoSolutionError for a feed to which it does not apply."""


def _peaks(products: Products, alpha: Array, q: float) -> tuple[float, float]:
    """Return V_T at the peak of the upper cut, and at the peak of the lower cut."""
    path = prefractionator_path(products, alpha, q)
    return path[0].VT, path[-1].VT


def _heated_at_bottom(products: Products, alpha: Array, q: float, V: float) -> Coupled:
    """Return the arrangement with one reboiler, of boil-up V, and one condenser."""
    return _with_exchangers(products, alpha, q, (V + 1 - q, 0.0, -V))


def _with_exchangers(
    products: Products, alpha: Array, q: float, condensed: tuple[float, float, float]
) -> Coupled:
    """Return the arrangement with these flows `condensed` at each product. Boiling is negative."""
    given_off = sum(V * coldness(alpha, products.flows(k)) for k, V in enumerate(condensed))
    boilup = max(-condensed[MIDDLE], 0.0) - condensed[BOTTOM]
    return Coupled(boilup, second_law_at_one_pressure(products, alpha, q, given_off))


def _reversible_column(products: Products, alpha: Array, q: float) -> ReversibleColumn:
    """Return the reversible column, or raise NoSolutionError if the products do not allow one."""
    for position in (TOP, MIDDLE, BOTTOM):
        name = products.names[position]
        if np.ptp(np.log(alpha[products.product == position])) > NO_GAIN:
            raise NoSolutionError(
                "A reversible section removes only one component, so products cannot be groups "
                f"such as {name}."
            )
        if products.flows(position).sum() < SCARCEST_PRODUCT:
            raise NoSolutionError(
                f"Product {name} is only a trace, so its sections are too small to compute.",
                code=Code.VANISHED_PRODUCT,
            )
    return reversible_column(products, alpha, q)
