"""The capital cost of columns, exchangers and compressors, and the cost of a year's utilities."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import pi
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, Stream
from vminlab.bridge.flowsheet.result import ColumnResult as ColumnFigures
from vminlab.bridge.fluid.feed import feed_in_any_phase, temperature_of
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.liquids import volume_and_tension
from vminlab.bridge.fluid.mixture import ABSENT, Mixture
from vminlab.case.columns import WATER, Column
from vminlab.case.display import say_T
from vminlab.case.flowsheet import column_named
from vminlab.case.site import Site, Use, Utility
from vminlab.case.units import ATMOSPHERE
from vminlab.equipment import prices
from vminlab.equipment.sizing import height_of, ratings_of, trays_in, wall_thickness
from vminlab.equipment.utilities import ROUNDING, utility_for
from vminlab.errors import Caution, Code, NoSolutionError
from vminlab.result.costs import Costs, Decanter, Exchanger, Vessel

COLDEST_AMBIENT = 283.15  # K; a colder coolant comes from a refrigerator
U = 800.0  # W/m²/K, in condensers and reboilers alike
MIN_DRIVING_FORCE = 1.0  # K
MAX_DRIVING_FORCE = 45.0  # K; beyond this, vapour would blanket a reboiler's tubes
STEEL_DENSITY = 7850.0  # kg/m³
MIN_DIAMETER = 0.5  # m
DIVIDED_TRAY = 1.3  # times a tray's cost, for two halves and the wall between them
AIR_VOLUME = 14.4  # ft³/lb, at 45 °C and one atmosphere
# Sinnott (Chemical Engineering Design, 2005, section 10.6.1) gives a decanter 5 to 10 minutes.
DECANTER_HOLD_UP = 600.0  # s
DRUM_LENGTH = 4.0  # diameters
WATER_TRACE = 0.05  # the mole fraction of an overhead vapour up to which its water is a trace
NEGLIGIBLE_DUTY = 1e-3  # J per mole of feed
NEGLIGIBLE_FLOW = 1e-9  # per mole of feed


class HeatDuty(NamedTuple):
    """Heat that enters the process at T, in J per mole of feed. It leaves if `duty` is negative.

    `T_hot` is given if a process stream at that temperature supplies the heat, and not a utility.
    `glide` is how far above T nearly all of a condenser's heat is released, in K.
    """

    name: str
    duty: float
    T: float
    T_hot: float | None = None
    glide: float = 0.0


def vessel_of(column: Column, diameter: float, site: Site) -> Vessel:
    """Return a column's shell and its installed cost, for the diameter that its flows need."""
    trays = trays_in(column, site)
    area = pi / 4 * diameter**2
    diameter = column.diameter or max(diameter, MIN_DIAMETER)
    height, shells = height_of(trays, column.tray_spacing)
    pressures = column.pressure, column.pressure + column.pressure_drop
    thickness = wall_thickness(diameter, height / shells, pressures)
    steel = pi * diameter * (height / shells + 0.8 * diameter) * thickness * STEEL_DENSITY
    divided = 0.0
    if column.wall:
        divided = (column.wall.last - column.wall.first + 1) / max(len(column.tray_stages), 1)
    cost = shells * prices.SHELL.installed(steel)
    cost += trays * (1 + divided * (DIVIDED_TRAY - 1)) * prices.TRAY.installed(diameter)
    if column.pressure < ATMOSPHERE:
        # Air leaks in according to the shell's volume, and carries twice its moles of vapour.
        air = 5 + 0.2 * (area * height / 0.3048**3) ** 0.66  # lb/h
        suction = 3 * air * AIR_VOLUME * ATMOSPHERE / column.pressure / 60  # ft³/min
        cost += 2 * prices.VACUUM_PUMP.installed(max(suction, 50))  # one pump is a spare
    return Vessel(column.name, trays, diameter, height, thickness, shells, cost)


def decanter_of(column: Column, volume_flow: float) -> Decanter:
    """Return a half-full horizontal drum for a second liquid's flow, which is in m³/s.

    The first liquid is held by the reflux drum, whose cost is not counted.
    """
    diameter = max((8 * DECANTER_HOLD_UP * volume_flow / pi / DRUM_LENGTH) ** (1 / 3), MIN_DIAMETER)
    thickness = wall_thickness(diameter, 0.0, (column.pressure,))
    steel = pi * diameter**2 * (DRUM_LENGTH + 0.8) * thickness * STEEL_DENSITY
    volume = pi / 4 * DRUM_LENGTH * diameter**3
    return Decanter(column.name, volume, prices.DRUM.installed(steel))


def decanted_from(result: ColumnFigures) -> dict[str, Stream]:
    """Return the second liquid of each decanter that draws any, by its column's name."""
    outlets = result.products | result.streams
    layers = {each.name: outlets[each.outlet(WATER)] for each in result.layouts if each.decanter}
    return {name: layer for name, layer in layers.items() if layer.flow > NEGLIGIBLE_FLOW}


def exchanger_area(duty: float, difference: float) -> float:
    """Return an exchanger's area in m², for a duty in W and a temperature difference in K."""
    return duty / U / min(max(difference, MIN_DRIVING_FORCE), MAX_DRIVING_FORCE)


def exchanger_name(column: str, service: str) -> str:
    """Return a name such as "reboiler of C1". A lone column has no name to add."""
    return f"{service} of {column}" if column else service


def costs_of(
    site: Site,
    rate: float,
    vessels: Sequence[Vessel],
    heats: Sequence[HeatDuty],
    powers: Sequence[float],
    slack: float = ROUNDING,
    decanters: Sequence[Decanter] = (),
) -> Costs:
    """Return the costs of this equipment for `rate` mol/s of feed.

    `powers` are the compressors' work, in J per mole of feed. A utility may miss the approach by
    `slack` K. Raises NoSolutionError if the site lacks a utility that is needed.
    """
    moles_a_year = rate * site.hours * 3600
    bought: list[tuple[float, Utility]] = []  # J a year
    for power in powers:
        if not site.offers("power"):
            raise NoSolutionError("The site has no power for a compressor.", False, Code.NO_UTILITY)
        bought.append((moles_a_year * power, site.offers("power")[0]))
    exchangers = []
    for heat in heats:
        duty = abs(heat.duty)
        if duty <= NEGLIGIBLE_DUTY:
            continue
        T_other, served_by = heat.T_hot, None
        if not T_other:
            utility = _utility_for(site, heat, slack)
            bought.append((moles_a_year * duty, utility))
            T_other, served_by = utility.T or 0.0, utility.name
        approach = abs(T_other - heat.T)
        area = exchanger_area(rate * duty, approach + heat.glide)
        cost = (prices.REBOILER if heat.duty > 0 else prices.CONDENSER).installed(area)
        exchangers.append(Exchanger(heat.name, served_by, duty, heat.T, approach, area, cost))
    compressors = sum(prices.COMPRESSOR.installed(rate * power / 1e3) for power in powers)
    capital = compressors + sum(each.cost for each in vessels)
    capital += sum(each.cost for each in exchangers)
    capital += sum(each.cost for each in decanters)
    operating = float(sum(energy * utility.price for energy, utility in bought))
    return Costs(
        vessels=tuple(vessels),
        exchangers=tuple(exchangers),
        decanters=tuple(decanters),
        compressor_cost=float(compressors),
        heating_cost=float(sum(energy * u.price for energy, u in bought if u.use == "heating")),
        operating_cost=operating,
        capital_cost=capital,
        annual_cost=operating + capital / site.payback,
        CO2=_emission(bought),
    )


def _emission(bought: list[tuple[float, Utility]]) -> float | None:
    """Return the CO2 from the energy that is bought, or None if a factor is missing.

    Cooling water and air need no factor, because they use no fuel and hardly any power.
    """
    total = 0.0
    for energy, utility in bought:
        is_ambient = utility.use == "cooling" and (utility.T or 0.0) >= COLDEST_AMBIENT
        if utility.CO2 is None and energy and not is_ambient:
            return None
        total += energy * (utility.CO2 or 0.0)
    return float(total)


def _utility_for(site: Site, heat: HeatDuty, slack: float) -> Utility:
    use: Use = "heating" if heat.duty > 0 else "cooling"
    if utility := utility_for(site, use, heat.T, slack):
        return utility
    if use == "heating":
        needed = f"{say_T(heat.T + site.approach, 0)} or above"
    else:
        needed = f"{say_T(heat.T - site.approach, 0)} or below"
    raise NoSolutionError(
        f"The {heat.name} is at {say_T(heat.T, 0)}, so it needs {use} at {needed}. The site has no "
        "such utility.",
        False,
        Code.NO_UTILITY,
    )


def flowsheet_costs(result: ColumnFigures, mixture: Mixture, slack: float = ROUNDING) -> Costs:
    """Return a solved flowsheet's costs. Its case needs utilities, a feed rate and molar masses."""
    site, rate = result.case.site, result.case.feed_rate or 1.0
    ratings = ratings_of(result, mixture)
    vessels = [vessel_of(each, ratings[each.name].diameter, site) for each in result.layouts]
    powers = [pump.power for pump in result.heat_pumps if pump.power > NEGLIGIBLE_DUTY]
    decanters = []
    for name, layer in decanted_from(result).items():
        T, x = np.array([layer.T]), layer.x[None]
        molar_volume, _ = volume_and_tension(mixture.record.components, T, x)
        column = column_named(result.case, name)
        decanters.append(decanter_of(column, rate * layer.flow * molar_volume.item()))
    heats = list(_heat_duties(result, mixture))
    return costs_of(site, rate, vessels, heats, powers, slack, decanters)


def with_costs(result: ColumnResult, mixture: Mixture) -> ColumnResult:
    """Return a sized flowsheet with its costs, or with a warning that says why it has none."""
    try:
        return replace(result, **vars(flowsheet_costs(result, mixture)))
    except NoSolutionError as error:
        text = f"There are no costs. {error.reason} Change the pressure, or add to `utilities`."
        return replace(result, warnings=(*result.warnings, Caution(text, error.code)))


def _heat_duties(result: ColumnFigures, mixture: Mixture) -> Iterator[HeatDuty]:
    """Yield the duties of the heat links and heat pumps, then the columns, then the streams."""
    case = result.case
    rate = case.feed_rate or 1.0
    outlets = result.products | result.streams
    T_top = {column.name: outlets[column.outlets[0]].T for column in result.layouts}
    T_bottom = {column.name: outlets[column.outlets[-1]].T for column in result.layouts}
    # These are the duties that remain for utilities.
    cooling = {name: shell.Q_condenser for name, shell in result.shells.items()}
    heating = {name: shell.Q_reboiler for name, shell in result.shells.items()}
    passed = [
        (k.source, k.target, heating[k.target], 0.0, T_top[k.source]) for k in case.heat_links
    ]
    for pump, solved in zip(case.heat_pumps, result.heat_pumps, strict=True):
        passed.append((pump.source, pump.target, solved.duty, solved.power, solved.T))
    largest = abs(result.Q_reboiler)
    for source, target, duty, power, T_hot in passed:
        yield HeatDuty(exchanger_name(target, "condenser-reboiler"), duty, T_bottom[target], T_hot)
        cooling[source] -= duty - power
        heating[target] -= duty
        largest = max(largest, abs(duty))
    for column in result.layouts:
        name = column.name
        if abs(cooling[name]) > 1e-6 * largest:
            glide = _glide(result, column, mixture, T_top[name])
            condenser = exchanger_name(name, "condenser")
            yield HeatDuty(condenser, -cooling[name], T_top[name], glide=glide)
        if abs(heating[name]) > 1e-6 * largest:
            yield HeatDuty(exchanger_name(name, "reboiler"), heating[name], T_bottom[name])
        for side in column.side_duties:
            T = float(result.shells[name].profile.T[side.stage - 1])
            exchanger = exchanger_name(name, f"exchanger on stage {side.stage}")
            yield HeatDuty(exchanger, side.duty / rate, T)
    for transfer in case.streams:
        if transfer.duty:
            stream = outlets[transfer.source]
            H = stream.H + transfer.duty / rate / stream.flow
            after = feed_in_any_phase(
                mixture.fluid, stream.P, stream.x.clip(min=ABSENT), H, stream.T
            )
            T = temperature_of(mixture.fluid, after, stream.P)
            yield HeatDuty(f"exchanger on {transfer.source}", transfer.duty / rate, T)


def _glide(result: ColumnFigures, column: Column, mixture: Mixture, T: float) -> float:
    """Return how far above the condensate's temperature T most of the vapour condenses, in K.

    A trace of a second liquid lowers the condensate's temperature, but condenses only at the end.
    """
    if not column.decanter or column.condenser != "total" or column.reflux_temperature:
        return 0.0
    overhead = result.shells[column.name].profile.y[0].clip(min=ABSENT)
    layer = (result.products | result.streams)[column.outlet(WATER)]
    rest = np.where(np.arange(len(overhead)) == layer.x.argmax(), ABSENT, overhead)
    if not layer.flow or rest.sum() < 1 - WATER_TRACE:
        return 0.0
    dry = saturate(mixture.fluid, column.pressure, rest[:, None] / rest.sum(), 0.0)
    return max(dry.T.item() - T, 0.0) * float(1 - (1 - rest.sum()) / WATER_TRACE)
