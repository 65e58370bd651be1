"""What a plant asks of its products, and what its site offers: utilities and economics."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from vminlab.case.specs import PERCENT, Spec

Use = Literal["heating", "cooling", "power"]
FEWEST_PRODUCTS, MOST_PRODUCTS = 2, 5  # that `options` lays out


@dataclass(frozen=True)
class Limit:
    """The least or the most that a product's purity or recovery may be.

    The spec is an `x` or a `recovery`, and names the product.
    """

    spec: Spec
    is_least: bool

    def describe(self, names: Sequence[str]) -> str:
        """As it is typed.

        >>> Limit(Spec("x", 0.02, 1, "mass", product="gas"), False).describe(["ethane", "propane"])
        'propane<=2 wt%'
        """
        spec = self.spec
        subject = "recovery:" * (spec.kind != "x") + "+".join(names[k] for k in spec.components)
        unit = "%" if (spec.kind, spec.basis) == ("recovery", "mole") else PERCENT[spec.basis]
        return f"{subject}{'>=' if self.is_least else '<='}{100 * spec.value:.12g} {unit}"


@dataclass(frozen=True)
class Grade:
    """A product by its name, with the limits that it must keep."""

    name: str
    limits: tuple[Limit, ...] = ()


@dataclass(frozen=True)
class Utility:
    """`T` is the utility's temperature nearest to the process's. Power has none."""

    name: str
    use: Use
    T: float | None
    price: float  # USD/J
    CO2: float = 0.0  # kg/J


@dataclass(frozen=True)
class Site:
    """`tray_efficiency` turns equilibrium stages into real trays, where `murphree` is 1."""

    utilities: tuple[Utility, ...] = ()
    approach: float = 10.0  # K
    hours: float = 8000.0  # in a year
    payback: float = 5.0  # years
    tray_efficiency: float = 0.7
    tray_pressure_drop: float | None = None  # Pa, of a real tray

    def offers(self, use: Use) -> list[Utility]:
        """The cheapest first."""
        return sorted((each for each in self.utilities if each.use == use), key=lambda u: u.price)
