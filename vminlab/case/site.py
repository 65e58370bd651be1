"""What a plant asks of its products, and what its site offers: utilities and economics."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Annotated, Any, Literal

from vminlab.case.columns import TOP
from vminlab.case.connections import Setting
from vminlab.case.keys import (
    EFFICIENCY,
    Choice,
    Key,
    Kind,
    Name,
    Number,
    Quantity,
    Record,
    Several,
    Style,
    declared_keys,
    within,
)
from vminlab.case.numerals import PERCENT, rounded
from vminlab.case.spec_text import build_spec, spell_percent
from vminlab.case.specs import Spec, SpecKind
from vminlab.case.units import Dimension, parse_quantity
from vminlab.errors import Code, InputError
from vminlab.result.wording import quote

Use = Literal["heating", "cooling", "power"]
# How many products `options` can lay out.
FEWEST_PRODUCTS = 2
MOST_PRODUCTS = 5

_LIMIT = re.compile(r"(?i)\s*(?:(recovery|x)\s*:)?([^<>≤≥]+?)(>=|=>|≥|>|<=|=<|≤|<)([^<>≤≥]+)")
_PER_TONNE = re.compile(r"/\s*(t|te|tonne)\s*$", re.IGNORECASE)
_WATER_TC = 647.1  # K
_STEAM_TEMPERATURES = (273, _WATER_TC - 25)  # K, where Watson's rule holds within 2%


@dataclass(frozen=True)
class Limit:
    """A lower or an upper limit on a product's purity or recovery.

    `spec` is of the kind `x` or `recovery`, and names the product. `is_least` is true if its value
    is a lower limit.
    """

    spec: Spec
    is_least: bool

    def describe(self, names: Sequence[str], digits: int | None = 12) -> str:
        """Return the limit as it is typed, given the components' names.

        >>> Limit(Spec("x", 0.02, 1, "mass", product="gas"), False).describe(["ethane", "propane"])
        'propane<=2 wt%'
        """
        spec = self.spec
        prefix = "recovery:" if spec.kind == "recovery" else ""
        subject = "+".join(names[k] for k in spec.components)
        unit = "%" if prefix and spec.basis == "mole" else PERCENT[spec.basis]
        value = spell_percent(rounded(spec.value, digits), unit, spec.basis)
        return f"{prefix}{subject}{'>=' if self.is_least else '<='}{value}"


class _Limit(Kind):
    def read(self, value: Any, what: str, setting: Setting) -> Limit:
        parts = _LIMIT.fullmatch(str(value))
        if not parts:
            raise InputError(
                f"{quote(value)} is not a limit. Write a limit with >= or <=, like "
                '"propane>=97 mol%", "isopentane+pentane<=2 wt%" or "recovery:hexane>=0.99".'
            )
        prefix, subject, sign, number = parts.groups()
        kind: SpecKind = "recovery" if prefix and prefix.lower() == "recovery" else "x"
        # The limit is read as if for the top of a single column. Its product is set later.
        single = Setting(components=setting.components, feed=setting.feed)
        spec = build_spec(setting.position_of, single, kind, number, subject.strip(), product=TOP)
        if spec.value in (0, 1):
            raise InputError(
                f"{quote(value)} is a limit that either every column meets, or no column does. "
                f"Leave it out, or use a value close to it, such as {abs(spec.value - 0.001):g}.",
                Code.OUT_OF_RANGE,
            )
        return Limit(spec, is_least=">" in sign or sign == "≥")

    def write(self, value: Limit, style: Style) -> str:
        return value.describe(style.setting.names, style.digits)


@dataclass(frozen=True)
class Grade:
    """A product that the plant must make: its name, and the limits that it must meet."""

    name: Annotated[str, Key(Name())]
    limits: Annotated[tuple[Limit, ...], Key(Several(_Limit()), name="specs")] = ()


class _Product(Record):
    def read(self, value: Any, what: str, setting: Setting) -> Grade:
        given = self.given({"name": value} if isinstance(value, str) else value)
        try:
            grade: Grade = super().read(given, what, setting)
        except InputError as error:
            raise within(f"the product {quote(given.get('name', ''))}", error) from None
        limits = (replace(k, spec=replace(k.spec, product=grade.name)) for k in grade.limits)
        return replace(grade, limits=tuple(limits))

    def write(self, value: Grade, style: Style) -> dict[str, Any]:
        return {"name": value.name, "specs": [], **super().write(value, style)}


PRODUCTS = Several(
    _Product(Grade, "a product", '{ name = "propane", specs = ["propane>=97 mol%"] }'),
    label=attrgetter("name"),
)


class _PerEnergy(Quantity):
    """A price or a CO2 factor. It is converted with its utility, since steam's may be per tonne."""

    def read(self, value: Any, what: str, setting: Setting) -> Any:
        return value


@dataclass(frozen=True)
class Utility:
    """A source of heating, cooling or power.

    `T` is the utility's temperature that is nearest to the process's, in K; power has none.
    `price` is in USD/J, and `CO2` is in kg/J, or None if it is not known.
    """

    name: Annotated[str, Key(Name())]
    use: Annotated[
        Use,
        Key(
            Choice({"heating": "heat hot", "cooling": "cool cold", "power": "electricity electric"})
        ),
    ]
    T: Annotated[float | None, Key(Quantity("temperature"), default=None)]
    price: Annotated[float, Key(_PerEnergy("price"))]
    CO2: Annotated[float | None, Key(_PerEnergy("CO2 factor"))] = None


class _Utility(Record):
    def build(self, values: dict[str, Any], setting: Setting) -> Utility:
        typed = Utility(**values)
        if typed.T is None and typed.use != "power":
            raise InputError(
                f'The utility {quote(typed.name)} needs its temperature, as in T = "150 °C". For '
                "a coolant, give the temperature at which it returns.",
                Code.MISSING,
            )
        return replace(
            typed,
            T=None if typed.use == "power" else typed.T,
            price=_per_joule(typed.price, "price", typed),
            CO2=None if typed.CO2 is None else _per_joule(typed.CO2, "CO2 factor", typed),
        )


def _per_joule(value: object, dimension: Dimension, utility: Utility) -> float:
    """Convert a price or a CO2 factor to SI. A tonne of steam counts for its latent heat."""
    what = f"The {dimension} of {quote(utility.name)}"
    if not isinstance(value, str):
        return parse_quantity(value, dimension, what)
    text = re.sub(r"^\s*\$\s*([0-9.,]+)\s*", r"\1 USD", value)
    if not _PER_TONNE.search(text):
        return parse_quantity(text, dimension, what)
    T = utility.T or 0.0
    if utility.use != "heating" or not _STEAM_TEMPERATURES[0] < T < _STEAM_TEMPERATURES[1]:
        raise InputError(
            f"{what}: only steam may be given by the tonne. Give it per GJ.", Code.BAD_UNIT
        )
    GJ_per_tonne: float = 2.257 * ((_WATER_TC - T) / (_WATER_TC - 373.15)) ** 0.335  # Watson's rule
    return parse_quantity(_PER_TONNE.sub("/GJ", text), dimension, what) / GJ_per_tonne


_UTILITY = _Utility(
    Utility, "a utility", '{ name = "LP steam", use = "heating", T = "150 °C", price = "8 USD/GJ" }'
)


@dataclass(frozen=True)
class Site:
    """A site's utilities and economics, in SI units. Each `Key` gives the meaning of its field."""

    utilities: Annotated[
        tuple[Utility, ...],
        Key(Several(_UTILITY, label=attrgetter("name")), "The site's heating, cooling and power."),
    ] = ()
    approach: Annotated[
        float,
        Key(
            Quantity("temperature difference"),
            "The least temperature difference across an exchanger.",
        ),
    ] = 10.0
    hours: Annotated[
        float,
        Key(
            Number(0, 8784, "the hours of operation in a year, like 8000", excluded=[0]),
            "The hours of operation in a year.",
        ),
    ] = 8000.0
    payback: Annotated[
        float,
        Key(
            Number(0, 100, "a number of years, like 5", excluded=[0]),
            "The years over which the capital cost is spread.",
        ),
    ] = 5.0
    tray_efficiency: Annotated[
        float, Key(EFFICIENCY, "The equilibrium stages per real tray, if murphree is 1.")
    ] = 0.7
    tray_pressure_drop: Annotated[
        float | None, Key(Quantity("pressure difference"), "The pressure drop over one real tray.")
    ] = None

    def offers(self, use: Use) -> list[Utility]:
        """Return the site's utilities for this use, with the cheapest first."""
        return sorted((each for each in self.utilities if each.use == use), key=lambda u: u.price)


# A site is described in a file, so its keys have no flags.
SITE_KEYS = {name: key._replace(flag=None) for name, key in declared_keys(Site, "site").items()}
