"""How a case is shown: the units of its results and its messages, and the live page's view."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass, replace
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any, ParamSpec, TypeVar

from vminlab.case.keys import Choice, Key, Number, Numbers, Record, Style, Text, read_values
from vminlab.case.numerals import BASES, Basis, rounded, split_number
from vminlab.case.units import (
    DIMENSIONS,
    Dimension,
    find_unit,
    flow_basis,
    lacks_phase,
    unit_named,
    with_phase,
    without_gas,
)
from vminlab.errors import InputError
from vminlab.result.wording import choose, quote, squeeze, tidy

if TYPE_CHECKING:
    from vminlab.case.connections import Setting

P = ParamSpec("P")
T = TypeVar("T")

_SYSTEMS = {"SI": "", "metric": "eu european", "US": "field english imperial uscustomary"}
FLOWS: dict[str, dict[Basis, str]] = {
    "SI": {"mole": "kmol/h", "mass": "kg/h", "volume": "m3/h"},
    "metric": {"mole": "kmol/h", "mass": "t/h", "volume": "m3/h"},
    "US": {"mole": "lbmol/h", "mass": "lb/h", "volume": "bbl/d"},
}
_US_DEGREES = ("°F", "°R")
_SHOWN: tuple[Dimension, ...] = ("pressure", "temperature", "flow", "duty")
# The units of flow that people type most. The other dimensions have theirs in `DIMENSIONS`.
_COMMON_FLOWS: dict[Basis, tuple[str, ...]] = {
    "mole": ("kmol/h", "lbmol/h", "mol/s", "Nm3/h", "MMSCFD"),
    "mass": ("t/h", "lb/h", "kg/s", "t/d"),
    "volume": ("m3/h", "bbl/d", "m3/d", "gpm"),
}
# The keys whose text does not choose the results' units, although it may look like a quantity.
_WITHOUT_UNITS = {
    *("components", "title", "warnings", "units", "view", "nrtl", "products", "approach"),
    *("name", "from", "to", "column", "product", "typed", "offeedrate"),
}


@dataclass(frozen=True)
class Units:
    """The units in which results are shown, each spelled as in a case.

    `flow` may be by mole, by mass or by liquid volume. `basis` is that of compositions.
    """

    pressure: Annotated[str, Key(Text())] = "kPa"
    temperature: Annotated[str, Key(Text())] = "K"
    flow: Annotated[str, Key(Text())] = "kmol/h"
    duty: Annotated[str, Key(Text())] = "kW"
    basis: Annotated[Basis, Key(Choice(BASES))] = "mole"

    def choices(self, dimension: Dimension) -> tuple[str, ...]:
        """Return the units in which a case may write this dimension, with the preferred first."""
        common = DIMENSIONS[dimension].common or (DIMENSIONS[dimension].si_unit,)
        if dimension in _SHOWN:
            return getattr(self, dimension), *common
        if dimension == "pressure difference":
            return drop_unit(self), *common
        return common

    def flow_choices(self, basis: Basis) -> tuple[str, ...]:
        """Return the units in which a case may write a flow on this basis, the preferred first."""
        common = _COMMON_FLOWS[basis]
        return (self.flow, *common) if flow_basis(self.flow) == basis else common


def drop_unit(units: Units) -> str:
    """Return the unit of a pressure difference, which is never a gauge unit."""
    if units.temperature in _US_DEGREES:
        return "psi"
    return "bar" if "bar" in units.pressure.lower() else "kPa"


class _UnitsKey(Record):
    """The key `units`. It is read last, by `read_units`, because it depends on all the others."""

    def read(self, value: Any, what: str, setting: "Setting") -> Any:
        return value

    def write(self, value: Units, style: Style) -> dict[str, str]:
        return asdict(value)


UNITS = _UnitsKey(
    Units, "a table of units", '{ pressure = "barg", flow = "t/h", basis = "mass" }', "NAME"
)


def read_units(keys: Mapping[str, Any], setting: "Setting", is_liquid: Callable[[], bool]) -> Units:
    """Return the units of a case's results, from all its `keys`.

    The key `units` names a system, or is a table of units. A unit that it does not name is taken
    from the other keys. `is_liquid` tells whether a unit such as Sm3/h is of liquid.
    """

    def phased(unit: str) -> str:
        return with_phase(unit, "liquid") if lacks_phase(unit) and is_liquid() else unit

    value = keys.get("units")
    if value is None:
        return _units_in(keys, phased)
    if not isinstance(value, Mapping):
        return _system(choose(value, _SYSTEMS, "units"), _units_in(keys, phased))
    given = {name: unit for name, unit in UNITS.given(value).items() if unit != ""}
    values = read_values(UNITS.keys, given, setting, " of units")
    is_saved = len(given) == len(UNITS.keys)  # the phase of a saved unit is settled
    if not is_saved:
        values["flow"] = phased(values["flow"])
    for dimension in _SHOWN:
        find_unit(values[dimension], dimension, f"{dimension} of units", size=1.0)
        values[dimension] = _spelled(values[dimension], dimension)
    if is_saved:
        return Units(**values)
    return replace(_units_in(keys, phased), **{name: values[name] for name in given})


def _system(name: str, typed: Units) -> Units:
    """Return the units of a named system. Gauge pressure and the basis of flows stay as typed."""
    is_gauge = bool(find_unit(typed.pressure, "pressure", "units").zero)
    flow = FLOWS[name][flow_basis(typed.flow)]
    if name == "US":
        return Units("psig" if is_gauge else "psia", "°F", flow, "MMBtu/h", typed.basis)
    if name == "metric":
        return Units("barg" if is_gauge else "bar", "°C", flow, "kW", typed.basis)
    return Units(flow=flow, basis=typed.basis)


def _units_in(keys: Mapping[str, Any], phased: Callable[[str], str]) -> Units:
    """Return the first unit of each kind in a case. Missing ones follow the pressure's system."""
    found: dict[str, Any] = {}
    for key, text in _texts(keys, ""):
        if key == "basis":
            found.setdefault("basis", choose(text, BASES, key))
        digits, unit = split_number(text.rpartition("=" if key == "specs" else ":")[2])
        if not (digits and unit):
            continue
        for dimension in _SHOWN:
            if (dimension != "pressure" or key == "pressure") and unit_named(unit, dimension):
                found.setdefault(dimension, _spelled(phased(unit), dimension))
        if key == "feed" and flow_basis(phased(unit)) != "mole":
            found.setdefault("basis", flow_basis(phased(unit)))
    if found.get("pressure") == "Pa":  # only a program writes this, and its units are hard to read
        found = {name: unit for name, unit in found.items() if unit not in ("Pa", "mol/s", "W")}
    pressure = squeeze(found.get("pressure", "kPa"))
    if pressure.startswith(("psi", "lb", "in")) or found.get("temperature") in _US_DEGREES:
        system = "US"
    else:
        system = "SI" if "pa" in pressure else "metric"
    basis = found.get("basis", "mole")
    return replace(_system(system, Units(flow=FLOWS["SI"][basis], basis=basis)), **found)


def _texts(value: object, key: str) -> Iterator[tuple[str, str]]:
    """Yield every text in a case's keys that may hold a quantity or a basis, with its key."""
    if isinstance(value, str):
        yield key, value.partition(",")[0] if key == "feed" and "/" in value else value
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _texts(item, key)
    elif isinstance(value, Mapping):
        for name, item in value.items():
            if key == "columns":  # the name is that of a column, and not a key
                yield from _texts(item, "")
            elif (inner := squeeze(str(name))) not in _WITHOUT_UNITS:
                yield from _texts(item, key if key == "specs" else inner)


def _spelled(text: str, dimension: Dimension) -> str:
    """Return a unit in the spelling that results use."""
    if dimension == "temperature":
        unit = unit_named(text, dimension)
        return next(name for name in ("K", "°C", "°F", "°R") if unit_named(name, dimension) == unit)
    return without_gas(tidy(text).strip("[]"))


class _Point(Numbers):
    def read(self, value: Any, what: str, setting: "Setting") -> Any:
        numbers = super().read(value, what, setting)
        if len(numbers) not in (0, 2):
            raise InputError(f"{what} cannot be {quote(value)}. Give D and V_T, like [0.5, 1.1].")
        return numbers


_SPLIT = Number(0, 1, "a share between 0 and 1", excluded=[0, 1])


@dataclass(frozen=True)
class View:
    """What the live page showed when the case was saved.

    `point` is the (D, V_T) that was clicked in the diagram. The two splits are those of a dividing
    wall, if the user moved them.
    """

    alpha_method: Annotated[str | None, Key(Text())] = None
    point: Annotated[tuple[float, ...], Key(_Point())] = ()
    liquid_split: Annotated[float | None, Key(_SPLIT)] = None
    vapour_split: Annotated[float | None, Key(_SPLIT)] = None
    tab: Annotated[str | None, Key(Text())] = None
    option: Annotated[str | None, Key(Text())] = None


VIEW = Record(View, "a view", '{ alpha_method = "minimax", point = [0.5, 1.1] }')

# Messages give quantities in the units of the case that is being studied.
_MESSAGE_UNITS = ContextVar("units", default=Units(pressure="bar"))  # noqa: B039


@contextmanager
def speaking(units: Units) -> Iterator[None]:
    """Make errors and warnings use these units inside the `with` block."""
    token = _MESSAGE_UNITS.set(units)
    try:
        yield
    finally:
        _MESSAGE_UNITS.reset(token)


def in_its_units(study: Callable[P, T]) -> Callable[P, T]:
    """Make a study, whose first argument is a case, use that case's units in its messages."""

    @wraps(study)
    def run(*arguments: P.args, **keywords: P.kwargs) -> T:
        case = arguments[0] if arguments else keywords.get("case")
        with speaking(getattr(case, "units", None) or _MESSAGE_UNITS.get()):
            return study(*arguments, **keywords)

    return run


def say_P(pressure: float, digits: int = 4) -> str:
    """Write a pressure in Pa for a message, in the case's unit.

    >>> with speaking(Units("barg", "°F")):
    ...     say_P(1701325), say_T(373.15), say_dT(10)
    ('16 barg', '212.0 °F', '18 °F')
    """
    name = _MESSAGE_UNITS.get().pressure
    return f"{rounded(find_unit(name, 'pressure', '').from_si(pressure), digits):z.10g} {name}"


def say_T(temperature: float, decimals: int = 1) -> str:
    """Write a temperature in K for a message, in the case's unit."""
    name = _MESSAGE_UNITS.get().temperature
    return f"{find_unit(name, 'temperature', '').from_si(temperature):z.{decimals}f} {name}"


def say_dT(difference: float) -> str:
    """Write a temperature difference in K for a message, in kelvins or in degrees Fahrenheit."""
    name = "°F" if _MESSAGE_UNITS.get().temperature in _US_DEGREES else "K"
    number = find_unit(name, "temperature difference", "").from_si(difference)
    return f"{rounded(number, 3):g} {name}"


def say_Q(duty: float) -> str:
    """Write an estimated duty in W for a message, to two digits and in the case's unit."""
    name = _MESSAGE_UNITS.get().duty
    return f"{rounded(find_unit(name, 'duty', '').from_si(duty), 2):.10g} {name}"
