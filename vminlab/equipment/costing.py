"""From columns and duties to their sizes, their capital, and a year's utilities."""

from collections.abc import Iterator, Sequence
from math import pi
from typing import NamedTuple

from vminlab.bridge.flowsheet.figures import ColumnFigures
from vminlab.bridge.fluid.feed import feed_as_it_is, temperature_of
from vminlab.bridge.fluid.mixture import ABSENT, Mixture
from vminlab.case.shell import Column
from vminlab.case.site import Site, Use
from vminlab.equipment import prices
from vminlab.equipment.sizing import height_of, rating_of, trays_in, wall_thickness
from vminlab.equipment.utilities import ROUNDING, utility_for
from vminlab.errors import Code, NoSolutionError
from vminlab.reading.spoken import say_T
from vminlab.reading.unit_tables import ATMOSPHERE
from vminlab.result.costs import Costs, Exchanger, Rating, Vessel

U = 800.0  # W/m²/K, of condensers and reboilers alike
USEFUL_DIFFERENCE = 1.0, 45.0  # K: beyond this, a reboiler's flux would blanket its tubes
STEEL = 7850.0  # kg/m³
NARROWEST = 0.5  # m
BESIDE_A_WALL = 1.3  # times a tray's cost: two halves, and the plate between them
AIR_VOLUME = 14.4  # ft³/lb, at 45 °C and one atmosphere
NEGLIGIBLE = 1e-3  # J/mol


class Heat(NamedTuple):
    """Heat into the process at T, or out of it if negative. `T_hot` is a process stream's."""

    name: str
    duty: float
    T: float
    T_hot: float | None = None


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
) -> Costs:
    """For `rate` mol/s of feed. It raises if the site lacks a utility that is needed."""
    yearly, exchangers = rate * site.hours * 3600, []
    bought = [(power, next(iter(site.offers("power")), None)) for power in powers]
    if bought and not bought[0][1]:
        raise NoSolutionError("The site has no power for a compressor.", False, Code.NO_UTILITY)
    for name, duty, T, T_hot in (each for each in heats if abs(each.duty) > NEGLIGIBLE):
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
        area = area_for(rate * abs(duty), approach)
        cost = (prices.REBOILER if duty > 0 else prices.CONDENSER).installed(area)
        served = utility.name if utility else None
        exchangers.append(Exchanger(name, served, abs(duty), T, approach, area, cost))
        bought.append((abs(duty), utility))
    used = [(yearly * amount, utility) for amount, utility in bought if utility]
    compressors = sum(prices.COMPRESSOR.installed(rate * power / 1e3) for power in powers)
    capital = compressors + sum(each.cost for each in vessels) + sum(e.cost for e in exchangers)
    operating = sum(amount * utility.price for amount, utility in used)
    return Costs(
        vessels=tuple(vessels), exchangers=tuple(exchangers), compressor_cost=float(compressors),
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
    return costs_of(site, rate, vessels, list(_heats(result, mixture)), powers, slack)


def end_name(column: str, end: str) -> str:
    return f"{end} of {column}" if column else end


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
        ends = ("condenser", -cooled[name], top[name]), ("reboiler", heated[name], bottom[name])
        yield from (Heat(end_name(name, end), Q, T) for end, Q, T in ends if abs(Q) > least)
        for each in column.side_duties:
            T = float(result.shells[name].profile.T[each.stage - 1])
            yield Heat(end_name(name, f"exchanger on stage {each.stage}"), each.duty / rate, T)
    for stream in (each for each in case.streams if each.duty):
        fluid, led = mixture.fluid, outlets[stream.source]
        H = led.H + stream.duty / rate / led.flow
        after = feed_as_it_is(fluid, led.P, led.x.clip(min=ABSENT), H, led.T)
        T = temperature_of(fluid, after, led.P)
        yield Heat(f"exchanger on {stream.source}", stream.duty / rate, T)
