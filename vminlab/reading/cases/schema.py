"""The keys of a case, each checked by itself. `builder` checks them against each other."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from types import MappingProxyType, SimpleNamespace
from typing import Annotated, Any, ClassVar, Literal, Self, get_args, get_origin, get_type_hints

from vminlab.case.model import Model
from vminlab.case.shell import TRAY_SPACING, Condenser, FeedEntry, HeatPump, Phase, Reboiler
from vminlab.case.site import Site, Use
from vminlab.case.specs import Basis
from vminlab.errors import InputError
from vminlab.reading.cases.keys import canonical_keys
from vminlab.reading.cases.values import (
    Reader,
    as_amounts,
    as_components,
    as_efficiency,
    as_entry,
    as_feed_stage,
    as_heat_capacity,
    as_point,
    as_stage,
    as_stages,
    as_switch,
    as_text,
    as_texts,
    number_that,
    one_of,
    one_or_several,
    quantity_of,
)
from vminlab.reading.fractions import BASES
from vminlab.reading.units import parse_quantity
from vminlab.result.base import OWN_FLASHER
from vminlab.result.wording import choose, did_you_mean, listed, quote

_MODELS = {
    "auto": "automatic default best",
    "PR": "pengrobinson pengrob pr76 preos pengrobinsoneos",
    "PR-MC": "prmathiascopeman mathiascopeman",
    "PR-HV": "prhuronvidal huronvidal",
    "SRK": "soaveredlichkwong redlichkwongsoave rks rksoave soave srkeos",
    "Raoult": "raoults raoultslaw raoultlaw ideal",
    "NRTL": "",
    "UNIFAC": "",
    "UNIFAC-Dortmund": "dortmund modifiedunifac unifacdo unifdmd",
}
_CONDENSERS = {
    "total": "totalcondenser",
    "partial": "partialcondenser partialvapour partialvapor",
    "none": "no",
}
_REBOILERS = {"partial": "kettle", "none": "no"}
_USES = {"heating": "heat hot", "cooling": "cool cold", "power": "electricity electric"}
_FEED_ENTRIES = {"on-stage": "on", "above-stage": "above"}
_RESERVED_KEYS = {"source": "from", "target": "to"}  # `from` cannot be a name in Python
_EMPTY_TABLE: Mapping[str, Any] = MappingProxyType({})
# Ten heats of vaporisation from saturation is no feed, but may be a percentage.
_LARGEST_Q = 10

Entry = int | Literal["condenser"]
Duty = Annotated[float, lambda value, key: parse_quantity(value, "duty", key)]
_SPLIT = number_that(lambda share: 0 < share < 1, "a share between 0 and 1")
Efficiency = Annotated[float, as_efficiency]


def _model(value: object, key: str) -> str:
    """A saved case may name the user's own flasher, which is no model to offer."""
    return OWN_FLASHER if value == OWN_FLASHER else choose(value, _MODELS, key)


def _as_it_came(value: object, key: str) -> object:
    return value


def _murphree(value: object, key: str) -> float | list[Any]:
    """One for all the trays, or sections that are still to be read."""
    if isinstance(value, str) and ":" in value:
        return re.split(r"\s*;\s*|\s*,\s*(?=[0-9]+:)", value)
    if isinstance(value, list | tuple | Mapping):
        return one_or_several(value, key)
    return as_efficiency(value, key)


def _tray_spacing(value: object, key: str) -> float:
    if not 0.15 <= (spacing := parse_quantity(value, "length", key)) <= 1.25:
        raise InputError(f"{key} cannot be {quote(value)}. Give 0.15 m to 1.25 m, in any unit.")
    return spacing


class Keys(SimpleNamespace):
    """A table of keys whose first fault becomes one `InputError`.

    A subclass declares each key as `name: Annotated[type, reader] = default`. A key with no reader
    is kept as it came. `vars(keys)` holds only the keys that were given.
    """

    noun: ClassVar[str]
    example: ClassVar[str]

    @classmethod
    @cache
    def readers(cls) -> dict[str, Reader]:
        """Each key's reader, in the order of their declaration."""
        hints = get_type_hints(cls, include_extras=True)
        return {
            name: get_args(hint)[1] if get_origin(hint) is Annotated else _as_it_came
            for name, hint in hints.items()
            if get_origin(hint) is not ClassVar
        }

    @classmethod
    def check(cls, data: object, owner: str = "") -> Self:
        """The checked keys. `owner` follows a key's name in messages."""
        if not isinstance(data, Mapping):
            raise InputError(f"Write {cls.noun} like {cls.example}, not as {quote(data)}.")
        readers = cls.readers()
        names = {_RESERVED_KEYS.get(name, name): name for name in readers}  # by the user's key
        given = canonical_keys(data, names)
        for key in given:
            if key not in names:
                hint = did_you_mean(key, names) or f" The keys are {listed(names, 'and')}."
                raise InputError(f"{quote(key)} is not a key of {cls.noun}.{hint}")
        present = {names[key]: value for key, value in given.items() if value is not None}
        absent = {key: name for key, name in names.items() if name not in present}
        missing = [key for key, name in absent.items() if not hasattr(cls, name)]
        if missing := missing + cls.also_missing(present):
            raise InputError(
                f"{cls.noun.capitalize()} needs {listed(missing, 'and')}, as in {cls.example}."
            )
        in_order = [name for name in readers if name in present]
        return cls(**{name: readers[name](present[name], f"{name}{owner}") for name in in_order})

    @classmethod
    def also_missing(cls, present: Mapping[str, Any]) -> list[str]:
        """The keys that are needed only where others are absent."""
        return []


class OwnComponentKeys(Keys):
    noun = "a component of your own"
    example = '{ name = "oil", Tc = "658 K", Pc = "18 bar", omega = 0.57, Cp = "350 J/mol/K" }'

    name: Annotated[str, as_text]
    Tc: Annotated[float, quantity_of("temperature")]
    Pc: Annotated[float, quantity_of("pressure")]
    omega: Annotated[float, number_that(lambda w: -0.5 <= w <= 2.5, "a value from -0.5 to 2.5")]
    Cp: Annotated[tuple[float, ...], as_heat_capacity]
    molar_mass: Annotated[float | None, quantity_of("molar mass")] = None


class CutKeys(Keys):
    noun = "a petroleum cut"
    example = '{ name = "kerosene", Tb = "200 C", SG = 0.8 }'

    name: Annotated[str, as_text]
    Tb: Annotated[float | None, quantity_of("temperature")] = None
    molar_mass: Annotated[float | None, quantity_of("molar mass")] = None
    SG: Annotated[
        float | None, number_that(lambda g: 0.55 <= g <= 1.2, "a specific gravity from 0.55 to 1.2")
    ] = None
    API: Annotated[float | None, number_that(lambda g: -13 <= g <= 125, "-13 to 125 degrees")] = (
        None
    )


class SpecKeys(Keys):
    noun = "a spec"
    example = '{ kind = "recovery", component = "hexane", value = 0.6 }'

    kind: Any
    value: Any
    component: Annotated[str | None, as_text] = None
    basis: Any = None
    product: Any = None
    stage: Any = None
    column: Any = None


class WallKeys(Keys):
    noun = "a wall"
    example = "{ first = 15, last = 42 }"

    first: Annotated[int, as_stage]
    last: Annotated[int, as_stage]


class SectionKeys(WallKeys):
    noun = "a section's efficiency"
    example = "{ first = 1, last = 18, value = 0.8 }"

    value: Efficiency


class DrawKeys(Keys):
    noun = "a side draw"
    example = '{ name = "side", stage = 27, phase = "liquid" }'

    name: Annotated[str, as_text] = "side"
    stage: Annotated[int, as_stage]
    phase: Annotated[Phase, one_of({"liquid": "l", "vapour": "v vapor gas"})] = "liquid"


class DutyKeys(Keys):
    noun = "a side duty"
    example = '{ stage = 50, duty = "40 kW" }'

    stage: Annotated[int, as_stage]
    duty: Duty


class TransferKeys(Keys):
    noun = "a stream"
    example = '{ from = "main.bottom", to = "second", stage = 10 }'

    source: Any
    target: Any = None
    stage: Annotated[Entry, as_entry]
    duty: Duty = 0.0


class HeatLinkKeys(Keys):
    noun = "a heat link"
    example = '{ from = "first", to = "second" }'

    source: Any = None
    target: Any = None


class HeatPumpKeys(HeatLinkKeys):
    noun = "a heat pump"
    example = '{ approach = "10 K", efficiency = 0.75 }'

    approach: Annotated[float, quantity_of("temperature difference")] = HeatPump.approach
    efficiency: Efficiency = HeatPump.efficiency


class ProductKeys(Keys):
    noun = "a product"
    example = '{ name = "propane", specs = ["propane>=97 mol%"] }'

    name: Annotated[str, as_text]
    specs: Annotated[Sequence[Any], one_or_several] = ()


class UtilityKeys(Keys):
    noun = "a utility"
    example = '{ name = "LP steam", use = "heating", T = "150 °C", price = "8 USD/GJ" }'

    name: Annotated[str, as_text]
    use: Annotated[Use, one_of(_USES)]
    T: Annotated[float | None, quantity_of("temperature")] = None
    price: Any
    CO2: Any = 0


class UnitKeys(Keys):
    noun = "a table of units"
    example = '{ pressure = "barg", temperature = "°C", flow = "t/h", duty = "MW", basis = "mass" }'

    pressure: Annotated[str | None, as_text] = None
    temperature: Annotated[str | None, as_text] = None
    flow: Annotated[str | None, as_text] = None
    duty: Annotated[str | None, as_text] = None
    basis: Annotated[Basis | None, one_of(BASES)] = None


class ViewKeys(Keys):
    noun = "a view"
    example = '{ alpha_method = "minimax", point = [0.5, 1.1] }'

    alpha_method: Annotated[str | None, as_text] = None
    point: Annotated[tuple[float, ...], as_point] = ()
    liquid_split: Annotated[float | None, _SPLIT] = None
    vapour_split: Annotated[float | None, _SPLIT] = None
    tab: Annotated[str | None, as_text] = None
    option: Annotated[str | None, as_text] = None


class StreamKeys(Keys):
    """What a lone feed and one of several have in common."""

    feed: Annotated[list[Any] | tuple[float, ...], as_amounts] = ()
    basis: Annotated[Basis | None, one_of(BASES)] = None
    feed_rate: Any = None
    q: Annotated[
        float | None,
        number_that(
            lambda q: abs(q) <= _LARGEST_Q, "the liquid fraction: 1 for liquid, 0 for vapour"
        ),
    ] = None
    feed_temperature: Annotated[float | None, quantity_of("temperature")] = None
    feed_pressure: Annotated[float | None, quantity_of("pressure")] = None


class FeedKeys(StreamKeys):
    noun = "one of several feeds"
    example = '{ feed = [1, 3], feed_rate = "40 kmol/h", feed_stage = 12, q = 1 }'

    feed_stage: Annotated[Entry, as_entry]
    column: Any = None


class ShellKeys(Keys):
    """What a case's own column and one of its `columns` have in common."""

    pressure: Annotated[float | None, quantity_of("pressure")] = None
    stages: Annotated[int | None, as_stages] = None
    wall: Any = None
    side_draws: Any = ()
    side_duties: Any = ()
    condenser: Annotated[Condenser, one_of(_CONDENSERS)] = "total"
    decanter: Annotated[bool, as_switch] = False
    reboiler: Annotated[Reboiler, one_of(_REBOILERS)] = "partial"
    pressure_drop: Annotated[float, quantity_of("pressure difference")] = 0.0
    murphree: Annotated[float | list[Any], _murphree] = 1.0
    reflux_temperature: Annotated[float | None, quantity_of("temperature")] = None
    diameter: Annotated[float | None, quantity_of("length")] = None
    tray_spacing: Annotated[float, _tray_spacing] = TRAY_SPACING
    feed_entry: Annotated[FeedEntry, one_of(_FEED_ENTRIES)] = "on-stage"


class ColumnKeys(ShellKeys):
    noun = "a column"
    example = '{ stages = 30, pressure = "2 bar" }'


class CaseKeys(ShellKeys, StreamKeys):
    noun = "a case"
    example = '{ components = ["pentane", "hexane"], feed = [1, 1], pressure = "745 kPa" }'

    components: Annotated[list[Any], as_components]
    model: Annotated[Model, _model] = "auto"
    kij: Any = "auto"
    nrtl: Any = _EMPTY_TABLE
    epsilon: Annotated[
        float,
        number_that(
            lambda e: 1e-15 <= e < 0.5, "an impurity from 1e-15 to below 0.5, such as 0.001"
        ),
    ] = 0.001
    feed_stage: Annotated[Entry | Literal["best"] | None, as_feed_stage] = None
    specs: Annotated[Sequence[Any], one_or_several] = ()
    cuts: Any = ()
    feeds: Annotated[Sequence[Any], one_or_several] = ()
    columns: Any = None
    streams: Any = ()
    heat_links: Any = ()
    heat_pumps: Any = ()
    products: Any = ()
    utilities: Any = ()
    approach: Annotated[float, quantity_of("temperature difference")] = Site.approach
    hours: Annotated[
        float,
        number_that(lambda h: 0 < h <= 8784, "the hours that the plant runs in a year, like 8000"),
    ] = Site.hours
    payback: Annotated[float, number_that(lambda y: 0 < y <= 100, "the years, like 5")] = (
        Site.payback
    )
    tray_efficiency: Efficiency = Site.tray_efficiency
    tray_pressure_drop: Annotated[float | None, quantity_of("pressure difference")] = None
    title: Annotated[str, as_text] = ""
    units: Any = None
    view: Any = _EMPTY_TABLE
    warnings: Annotated[tuple[str, ...], as_texts] = ()
    format: Any = None

    @classmethod
    def also_missing(cls, present: Mapping[str, Any]) -> list[str]:
        ways = {"feed": {"feed", "feeds"}, "pressure": {"pressure", "columns"}}
        return [key for key, either in ways.items() if not either & set(present)]
