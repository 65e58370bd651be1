"""The records in which a result holds a flowsheet's equipment and its costs."""

from dataclasses import dataclass, field

from vminlab.result.arrays import Array


@dataclass(frozen=True)
class Exchanger:
    """One heat exchanger.

    Attributes:
        name: The exchanger's service, such as "reboiler of C1".
        utility: The utility's name, or None if the heat passes within the process.
        duty: The heat that passes, in J per mole of feed.
        T: The process's temperature nearest to the utility's, in K. For heat that passes within
            the process, it is the temperature of the side that is heated.
        approach: The least temperature difference, in K.
        area: The area, in m².
        cost: The installed cost, in USD.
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
    """One column's shell, with its trays and any vacuum pumps.

    Attributes:
        name: The column's name.
        trays: The number of real trays.
        diameter: The diameter, in m.
        height: The height of all its shells together, in m.
        wall_thickness: The mean thickness of the wall, in m.
        shells: The number of shells in series, which is above 1 for a very tall column.
        cost: The installed cost, in USD.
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
    """The `volume` in m³ that a second liquid adds to a `column`'s drum, and its `cost` in USD."""

    column: str
    volume: float
    cost: float


@dataclass(frozen=True, eq=False)
class Rating:
    """A column's size, and how near its trays are to flooding.

    Attributes:
        diameter: The diameter, in m.
        height: The height, in m.
        flooding: The fraction of flooding on the most loaded tray.
        stage: The stage of that tray.
        flood_rate: The feed rate in mol/s at which that tray floods, if all flows rise alike.
        stages: The stages that have trays.
        by_stage: The fraction of flooding on each of those stages.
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
    """A flowsheet's equipment and costs. The costs are None if they were not computed.

    Attributes:
        vessels: The columns' shells.
        exchangers: The condensers, reboilers and other heat exchangers.
        decanters: The decanters.
        compressor_cost: The installed cost of the compressors, in USD.
        heating_cost: The part of `operating_cost` that buys heat, in USD a year.
        operating_cost: The cost of all utilities, in USD a year.
        capital_cost: The installed cost of all the equipment, in USD.
        annual_cost: `operating_cost` plus `capital_cost` over the payback time, in USD a year.
        CO2: The CO2 that the utilities emit, in kg a year, or None if a factor is missing.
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
