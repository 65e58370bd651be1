"""Which utility serves an exchanger, and those of a usual site."""

from dataclasses import replace

from vminlab.case.site import Site, Use, Utility

GJ, ZERO_C = 1e9, 273.15
ROUNDING = 1e-6  # K
_STEAM_CO2, _GRID_CO2, _GRID_PRICE, _WATER_PRICE = 66.0, 0.4 / 0.0036, 0.08 / 0.0036, 0.4  # per GJ
USUAL_SOURCE = (
    "These are round figures of vminlab's own, and no site's quotation. Steam and hot oil are "
    "raised from natural gas, with 66 kg of CO2 to the GJ. Refrigeration takes power at 60% of "
    "Carnot's efficiency, and a third is added for its plant."
)


def _usual(name: str, use: Use, celsius: float | None, price: float, CO2: float) -> Utility:
    T = None if celsius is None else ZERO_C + celsius
    return Utility(name, use, T, float(f"{price:.3g}e-9"), float(f"{CO2:.3g}e-9"))


def _refrigerant(name: str, celsius: float) -> Utility:
    work = (45 - celsius) / (ZERO_C + celsius) / 0.6
    price = 4 / 3 * work * _GRID_PRICE + (1 + work) * _WATER_PRICE
    return _usual(name, "cooling", celsius, price, work * _GRID_CO2)


USUAL = (
    _usual("LP steam", "heating", 150, 8, _STEAM_CO2),
    _usual("MP steam", "heating", 185, 9, _STEAM_CO2),
    _usual("HP steam", "heating", 250, 10.5, _STEAM_CO2),
    _usual("hot oil", "heating", 340, 12, _STEAM_CO2),
    _usual("cooling water", "cooling", 35, _WATER_PRICE, 0),
    _refrigerant("chilled water", 10),
    _refrigerant("refrigerant at -20 °C", -20),
    _refrigerant("refrigerant at -45 °C", -45),
    _refrigerant("refrigerant at -100 °C", -100),
    _usual("grid power", "power", None, _GRID_PRICE, _GRID_CO2),
)


def or_usual(site: Site) -> Site:
    return site if site.utilities else replace(site, utilities=USUAL)


def reach_of(site: Site, utility: Utility) -> float:
    """The hottest reboiler that it heats, or the coldest condenser that it cools."""
    return (utility.T or 0.0) + site.approach * (1 if utility.use == "cooling" else -1)


def utility_for(site: Site, use: Use, T: float, slack: float = ROUNDING) -> Utility | None:
    """The cheapest that keeps the approach to a process at T, or misses it by only `slack`."""
    way = 1 if use == "cooling" else -1
    return next((u for u in site.offers(use) if way * (T - reach_of(site, u)) >= -slack), None)
