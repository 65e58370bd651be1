"""From columns and duties to their sizes, their capital, and a year's utilities."""

from collections.abc import Iterator, Sequence
from math import pi
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnFigures, Stream
from vminlab.bridge.fluid.feed import feed_in_any_phase, temperature_of
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.liquids import volume_and_tension
from vminlab.bridge.fluid.mixture import ABSENT, Mixture
from vminlab.case.flowsheet import column_named
from vminlab.case.shell import WATER, Column
from vminlab.case.site import Site, Use
from vminlab.equipment import prices
from vminlab.equipment.sizing import height_of, rating_of, trays_in, wall_thickness
from vminlab.equipment.utilities import ROUNDING, utility_for
from vminlab.errors import Code, NoSolutionError
from vminlab.reading.spoken import say_T
from vminlab.reading.unit_tables import ATMOSPHERE
from vminlab.result.costs import Costs, Decanter, Exchanger, Rating, Vessel

U = 800.0  # W/m²/K, of condensers and reboilers alike
USEFUL_DIFFERENCE = 1.0, 45.0  # K: beyond this, a reboiler's flux would blanket its tubes
STEEL = 7850.0  # kg/m³
NARROWEST = 0.5  # m
BESIDE_A_WALL = 1.3  # times a tray's cost: two halves, and the plate between them
AIR_VOLUME = 14.4  # ft³/lb, at 45 °C and one atmosphere
NEGLIGIBLE = 1e-3  # J/mol
# Sinnott (Chemical Engineering Design, 2005, section 10.6.1) gives a decanter 5 to 10 minutes.
HOLD_UP = 600.0  # s
DRUM_LENGTH = 4.0  # diameters
TRACE = 0.05  # of an overhead vapour
NO_FLOW = 1e-9  # of the feed


class Heat(NamedTuple):
    """Heat into the process at T, or out of it if negative. `T_hot` is a process stream's.

    Nearly all of the heat leaves `glide` above T, where that is worth counting.
    """

    name: str
    duty: float
    T: float
    T_hot: float | None = None
    glide: float = 0.0


def vessel_of(column: Column, diameter: float, site: Site) -> Vessel:
    stages, trays = len(column.tray_stages), trays_in(column, site)
    divided = (column.wall.last - column.wall.first + 1) / max(stages, 1) if column.wall else 0.0
    area, diameter = pi / 4 * diameter**2, column.diameter or max(diameter, NARROWEST)
    height, shells = height_of(trays, column.tray_spacing)
    pressures = column.pressure, column.pressure + column.pressure_drop
    thickness = wall_thickness(diameter, height / shells, pressures)
    steel = pi * diameter * (height / shells + 0.8 * diameter) * thickness * STEEL
    cost = shells * prices.SHELL.installed(steel)
    cost += trays * (1 + divided * (BESIDE_A_WALL - 1)) * prices.TRAY.installed(diameter)
    if column.pressure < ATMOSPHERE:
        # Air leaks in by the shell's size, and takes twice its moles of vapour to the pump.
        air = 5 + 0.2 * (area * height / 0.3048**3) ** 0.66  # lb/h
        suction = 3 * air * AIR_VOLUME * ATMOSPHERE / column.pressure / 60
        cost += 2 * prices.VACUUM_PUMP.installed(max(suction, 50))  # one is a spare
    return Vessel(column.name, trays, diameter, height, thickness, shells, cost)


def decanter_of(column: Column, volume_flow: float) -> Decanter:
    """For the second liquid's flow in m³/s. The reflux drum, which is not costed, holds the first.

    It is a horizontal drum, and half full.
    """
    diameter = max((8 * HOLD_UP * volume_flow / pi / DRUM_LENGTH) ** (1 / 3), NARROWEST)
    thickness = wall_thickness(diameter, 0.0, (column.pressure,))
    steel = pi * diameter**2 * (DRUM_LENGTH + 0.8) * thickness * STEEL
    volume = pi / 4 * DRUM_LENGTH * diameter**3
    return Decanter(column.name, volume, prices.DRUM.installed(steel))


def decanted_from(result: ColumnFigures) -> dict[str, Stream]:
    """The second liquid of each column whose decanter takes any."""
    outlets = result.products | result.streams
    layers = {each.name: outlets[each.outlet(WATER)] for each in result.layouts if each.decanter}
    return {name: layer for name, layer in layers.items() if layer.flow > NO_FLOW}


def area_for(duty: float, difference: float) -> float:
    """In m², for a duty in W."""
    return duty / U / sorted((*USEFUL_DIFFERENCE, difference))[1]


def costs_of(
    site: Site,
    rate: float,
    vessels: Sequence[Vessel],
    heats: Sequence[Heat],
    powers: Sequence[float],
    slack: float = ROUNDING,
    decanters: Sequence[Decanter] = (),
) -> Costs:
    """For `rate` mol/s of feed. It raises if the site lacks a utility that is needed."""
    yearly, exchangers = rate * site.hours * 3600, []
    bought = [(power, next(iter(site.offers("power")), None)) for power in powers]
    if bought and not bought[0][1]:
        raise NoSolutionError("The site has no power for a compressor.", False, Code.NO_UTILITY)
    for name, duty, T, T_hot, glide in (each for each in heats if abs(each.duty) > NEGLIGIBLE):
        use: Use = "heating" if duty > 0 else "cooling"
        utility = None if T_hot else utility_for(site, use, T, slack)
        if not (T_hot or utility):
            raise NoSolutionError(
                f"The {name}, at {say_T(T, 0)}, needs {use} at "
                f"{say_T(T + site.approach * (1 if duty > 0 else -1), 0)} or "
                f"{'above' if duty > 0 else 'below'}, and the site has none.",
                False,
                Code.NO_UTILITY,
            )
        approach = abs(((utility and utility.T) or T_hot or 0.0) - T)
        area = area_for(rate * abs(duty), approach + glide)
        cost = (prices.REBOILER if duty > 0 else prices.CONDENSER).installed(area)
        served = utility.name if utility else None
        exchangers.append(Exchanger(name, served, abs(duty), T, approach, area, cost))
        bought.append((abs(duty), utility))
    used = [(yearly * amount, utility) for amount, utility in bought if utility]
    compressors = sum(prices.COMPRESSOR.installed(rate * power / 1e3) for power in powers)
    capital = compressors + sum(each.cost for each in vessels) + sum(e.cost for e in exchangers)
    capital += sum(each.cost for each in decanters)
    operating = sum(amount * utility.price for amount, utility in used)
    return Costs(
        vessels=tuple(vessels), exchangers=tuple(exchangers), compressor_cost=float(compressors),
        decanters=tuple(decanters),
        heating_cost=float(sum(a * u.price for a, u in used if u.use == "heating")),
        operating_cost=float(operating), capital_cost=capital,
        annual_cost=operating + capital / site.payback,
        CO2=float(sum(amount * utility.CO2 for amount, utility in used)),
    )  # fmt: skip


def ratings_of(result: ColumnFigures, mixture: Mixture) -> dict[str, Rating]:
    """Each column's. The case needs a feed rate and molar masses."""
    site, rate = result.case.site, result.case.feed_rate or 1.0
    return result.ratings or {
        each.name: rating_of(mixture, each, result.shells[each.name], rate, site)
        for each in result.layouts
    }


def costed(result: ColumnFigures, mixture: Mixture, slack: float = ROUNDING) -> Costs:
    """A solved flowsheet's costs. Its case needs utilities, a feed rate and molar masses."""
    site, rate = result.case.site, result.case.feed_rate or 1.0
    ratings = ratings_of(result, mixture)
    vessels = [vessel_of(each, ratings[each.name].diameter, site) for each in result.layouts]
    powers = [each.power for each in result.heat_pumps if each.power > NEGLIGIBLE]
    decanters = []
    for name, layer in decanted_from(result).items():
        volume, _ = volume_and_tension(
            mixture.record.components, np.array([layer.T]), layer.x[None]
        )
        column = column_named(result.case, name)
        decanters.append(decanter_of(column, rate * layer.flow * volume.item()))
    return costs_of(site, rate, vessels, list(_heats(result, mixture)), powers, slack, decanters)


def end_name(column: str, end: str) -> str:
    return f"{end} of {column}" if column else end


def _glide(result: ColumnFigures, column: Column, mixture: Mixture, T: float) -> float:
    """A trace of a second liquid lowers the condensate's T, but condenses only at the very end."""
    if column.condenser != "total" or column.reflux_temperature:
        return 0.0
    overhead = result.shells[column.name].profile.y[0].clip(min=ABSENT)
    layer = (result.products | result.streams)[column.outlet(WATER)]
    rest = np.where(np.arange(len(overhead)) == layer.x.argmax(), ABSENT, overhead)
    if not layer.flow or rest.sum() < 1 - TRACE:
        return 0.0
    dry = saturate(mixture.fluid, column.pressure, rest[:, None] / rest.sum(), 0.0)
    return max(dry.T.item() - T, 0.0) * float(1 - (1 - rest.sum()) / TRACE)


def _heats(result: ColumnFigures, mixture: Mixture) -> Iterator[Heat]:
    case, outlets = result.case, result.products | result.streams
    rate, columns = case.feed_rate or 1.0, {each.name: each for each in result.layouts}
    top, bottom = ({n: outlets[c.outlets[end]].T for n, c in columns.items()} for end in (0, -1))
    cooled = {name: shell.Q_condenser for name, shell in result.shells.items()}
    heated = {name: shell.Q_reboiler for name, shell in result.shells.items()}
    passed = [(k.source, k.target, heated[k.target], 0.0, top[k.source]) for k in case.heat_links]
    for pump, found in zip(case.heat_pumps, result.heat_pumps, strict=True):
        passed.append((pump.source, pump.target, found.duty, found.power, found.T))
    for source, target, duty, power, T_hot in passed:
        yield Heat(end_name(target, "condenser-reboiler"), duty, bottom[target], T_hot)
        cooled[source] -= duty - power
        heated[target] -= duty
    least = 1e-6 * max(map(abs, (result.Q_reboiler, *(each[2] for each in passed))))
    for name, column in columns.items():
        if abs(cooled[name]) > least:
            glide = _glide(result, column, mixture, top[name]) if column.decanter else 0.0
            yield Heat(end_name(name, "condenser"), -cooled[name], top[name], glide=glide)
        if abs(heated[name]) > least:
            yield Heat(end_name(name, "reboiler"), heated[name], bottom[name])
        for each in column.side_duties:
            T = float(result.shells[name].profile.T[each.stage - 1])
            yield Heat(end_name(name, f"exchanger on stage {each.stage}"), each.duty / rate, T)
    for stream in (each for each in case.streams if each.duty):
        fluid, led = mixture.fluid, outlets[stream.source]
        H = led.H + stream.duty / rate / led.flow
        after = feed_in_any_phase(fluid, led.P, led.x.clip(min=ABSENT), H, led.T)
        T = temperature_of(fluid, after, led.P)
        yield Heat(f"exchanger on {stream.source}", stream.duty / rate, T)
