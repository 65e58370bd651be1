"""The choice of a utility for an exchanger, and the utilities of a usual site."""

from dataclasses import replace

from vminlab.case.site import Site, Use, Utility

GJ = 1e9  # J
ZERO_C = 273.15  # K
ROUNDING = 1e-6  # K by which an approach may be missed
_KWH = 0.0036  # GJ
_STEAM_CO2 = 66.0  # kg/GJ
_GRID_CO2 = 0.4 / _KWH  # kg/GJ
_GRID_PRICE = 0.08 / _KWH  # USD/GJ
_WATER_PRICE = 0.4  # USD/GJ
USUAL_SOURCE = (
    "These prices are vminlab's own round figures, and are not quoted from any site. Steam and hot "
    "oil are heated by natural gas, which emits 66 kg of CO2 per GJ. Refrigeration uses power at "
    "60% of the Carnot efficiency, and one third of that power's cost is added for its plant."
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


def with_usual_utilities(site: Site) -> Site:
    """Return the site, with the usual utilities if it has none of its own."""
    return site if site.utilities else replace(site, utilities=USUAL)


def reach_of(site: Site, utility: Utility) -> float:
    """Return the highest process temperature that a utility heats, or the lowest that it cools."""
    return (utility.T or 0.0) + site.approach * (1 if utility.use == "cooling" else -1)


def utility_for(site: Site, use: Use, T: float, slack: float = ROUNDING) -> Utility | None:
    """Return the cheapest utility for a process at T that keeps the approach within `slack` K."""
    sign = 1 if use == "cooling" else -1
    return next((u for u in site.offers(use) if sign * (T - reach_of(site, u)) >= -slack), None)
