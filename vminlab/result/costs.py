"""A flowsheet's equipment and what it costs, as results hold them."""

from dataclasses import dataclass, field

from vminlab.result.arrays import Array


@dataclass(frozen=True)
class Exchanger:
    """`duty` is in J per mole of feed, `area` in m² and `cost` in USD, installed.

    `T` is the process's temperature nearest to the utility's. One that passes heat inside the
    process has no `utility`, and its `T` is that of the side which boils.
    """

    name: str
    utility: str | None
    duty: float
    T: float
    approach: float
    area: float
    cost: float


@dataclass(frozen=True)
class Vessel:
    """A column's size in m, and its installed cost in USD, with its trays and any vacuum set.

    A very tall column is built as several `shells` in series, and `height` is their sum.
    """

    name: str
    trays: int
    diameter: float
    height: float
    wall_thickness: float
    shells: int
    cost: float


@dataclass(frozen=True)
class Decanter:
    """The room in m³ that a `column`'s second liquid adds to its drum, and its cost in USD."""

    column: str
    volume: float
    cost: float


@dataclass(frozen=True, eq=False)
class Rating:
    """A column's size in m, and each tray's fraction of flooding, by its stage.

    `stage` is the tray that limits. It floods at `flood_rate`, in mol/s of feed, if all the flows
    rise in proportion.
    """

    diameter: float
    height: float
    flooding: float
    stage: int
    flood_rate: float
    stages: tuple[int, ...] = field(repr=False)
    by_stage: Array = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Costs:
    """Capital is installed, in USD. The other costs, and the CO2 in kg, are for a year.

    `heating_cost` is the part of `operating_cost` that buys heat.
    """

    vessels: tuple[Vessel, ...] = field(default=(), repr=False)
    exchangers: tuple[Exchanger, ...] = field(default=(), repr=False)
    decanters: tuple[Decanter, ...] = field(default=(), repr=False)
    compressor_cost: float | None = field(default=None, repr=False)
    heating_cost: float | None = field(default=None, repr=False)
    operating_cost: float | None = field(default=None, repr=False)
    capital_cost: float | None = field(default=None, repr=False)
    annual_cost: float | None = field(default=None, repr=False)
    CO2: float | None = field(default=None, repr=False)
