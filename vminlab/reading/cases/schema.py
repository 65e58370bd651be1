"""The keys of a case, each checked by itself. `builder` checks them against each other."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, Field, PlainValidator, ValidationError, ValidationInfo

from vminlab.case.model import MAX_COMPONENTS, MAX_STAGES, Model
from vminlab.case.shell import Condenser, FeedEntry, HeatPump, Phase, Reboiler
from vminlab.case.site import Site, Use
from vminlab.case.specs import Basis
from vminlab.errors import InputError
from vminlab.reading.cases.keys import canonical_keys
from vminlab.reading.fractions import BASES
from vminlab.reading.names import split_names
from vminlab.reading.numerals import parse_number, parse_numbers, parse_whole_number, split_number
from vminlab.reading.units import Dimension, is_usual_unit, parse_quantity, spell_quantity
from vminlab.result.wording import choose, did_you_mean, listed, quote, squeeze

_MODELS = {
    "auto": "automatic default best",
    "PR": "pengrobinson pengrob pr76 preos pengrobinsoneos",
    "PR-MC": "prmathiascopeman mathiascopeman",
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
# Ten heats of vaporisation from saturation is no feed, but may be a percentage.
_LARGEST_Q = 10
_PLAUSIBLE: dict[Dimension, tuple[float, float]] = {
    "pressure": (1e-3, 1e9),
    "pressure difference": (0.0, 1e9),
    "temperature": (1.0, 5000.0),
    "temperature difference": (0.0, 200.0),
    "molar mass": (1e-3, 10.0),
}


def as_list(value: object, what: str) -> list[Any]:
    """A list from a list, a tuple or an array."""
    items = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(items, list | tuple):
        raise InputError(f"{what} must be a list in square brackets, not {quote(value)}.")
    return list(items)


def _read_by(read: Callable[[Any, str], Any]) -> PlainValidator:
    def validate(value: Any, info: ValidationInfo) -> Any:
        return read(value, f"{info.field_name}{info.context or ''}")

    return PlainValidator(validate)


def _quantity(dimension: Dimension) -> PlainValidator:
    least, most = _PLAUSIBLE[dimension]

    def read(value: object, key: str) -> float:
        if not least <= (quantity := parse_quantity(value, dimension, key)) <= most:
            raise InputError(
                f"{key} cannot be {quote(value)}. Give {spell_quantity(least, dimension)} to "
                f"{spell_quantity(most, dimension)}, in any unit."
            )
        return quantity

    return _read_by(read)


def _one_of(options: Mapping[Any, str]) -> PlainValidator:
    return _read_by(lambda value, key: choose(value, options, key))


def _number(allowed: Callable[[float], bool], advice: str) -> PlainValidator:
    def read(value: object, key: str) -> float:
        if not allowed(number := parse_number(value, key)):
            raise InputError(f"{key} cannot be {number:g}. Give {advice}.")
        return number

    return _read_by(read)


def _text(value: object, key: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key} must be text in quotes, not {quote(value)}.")
    return value.encode(errors="replace").decode()  # a lone surrogate could not be saved


def _components(value: object, key: str) -> list[Any]:
    entries = split_names(value) if isinstance(value, str) else as_list(value, key)
    if not 2 <= len(entries) <= MAX_COMPONENTS:
        raise InputError(
            f"{key} lists {len(entries)}, and a column needs at least two. Add the others."
            if len(entries) < 2
            else f"{key} lists {len(entries)}, and the limit is {MAX_COMPONENTS}. "
            "Lump the traces and the close boilers."
        )
    return entries


def _numbers(value: object, key: str) -> tuple[float, ...]:
    if isinstance(value, str):
        return parse_numbers(value, key)
    return tuple(parse_number(item, key) for item in as_list(value, key))


def _amounts(value: object, key: str) -> list[Any] | tuple[float, ...]:
    """Numbers or, as a list that is still to be read, a flow with its unit for each component."""
    items = (
        re.split(r";|,(?![0-9])|(?<=[^\W\d]),", value)
        if isinstance(value, str)
        else as_list(value, key)
    )
    if any(isinstance(item, str) and is_usual_unit(split_number(item)[1]) for item in items):
        return items
    return _numbers(value, key)


def _stages(value: object, key: str) -> int | None:
    if isinstance(value, str) and squeeze(value) == "auto":
        return None
    if not 2 <= (stages := parse_whole_number(value, key)) <= MAX_STAGES:
        raise InputError(
            f"{key} cannot be {stages:.10g}. Give 2 to {MAX_STAGES:,}, "
            "or leave it out to use 4·Nmin."
        )
    return stages


def _feed_stage(value: object, key: str) -> int | str | None:
    if isinstance(value, str) and squeeze(value).isalpha():
        word = choose(value, {"best": "optimal optimum", "middle": ""}, f"{key}, if not a number,")
        return None if word == "middle" else word
    return _stage(value, key)


def _heat_capacity(value: object, key: str) -> tuple[float, ...]:
    if isinstance(value, str | int | float):
        return (parse_quantity(value, "heat capacity", key),)
    return _numbers(value, key)


def one_or_several(value: object, key: str) -> list[Any]:
    return [value] if isinstance(value, str | Mapping) else as_list(value, key)


def _stage(value: object, key: str) -> int:
    if not 1 <= (stage := parse_whole_number(value, key)) <= MAX_STAGES:
        raise InputError(
            f"{key} cannot be {stage:.10g}. Count from 1 at the top, to at most {MAX_STAGES:,}."
        )
    return stage


def _texts(value: object, key: str) -> tuple[str, ...]:
    return tuple(_text(item, key) for item in as_list(value, key))


Duty = Annotated[float, _read_by(lambda value, key: parse_quantity(value, "duty", key))]
Efficiency = Annotated[
    float, _number(lambda e: 0 < e <= 1, 'an efficiency above 0 and up to 1, like 0.7 or "70 %"')
]


class Keys(BaseModel, frozen=True):
    """A table of keys whose first fault becomes one `InputError`."""

    noun: ClassVar[str]
    example: ClassVar[str]

    @classmethod
    def check(cls, data: object, owner: str = "") -> Self:
        """The checked keys. `owner` follows a key's name in messages."""
        if not isinstance(data, Mapping):
            raise InputError(f"Write {cls.noun} like {cls.example}, not as {quote(data)}.")
        known = [field.alias or name for name, field in cls.model_fields.items()]
        given = canonical_keys(data, known)
        for key in given:
            if key not in known:
                hint = did_you_mean(key, known) or f" The keys are {listed(known, 'and')}."
                raise InputError(f"{quote(key)} is not a key of {cls.noun}.{hint}")
        try:
            present = {key: value for key, value in given.items() if value is not None}
            keys, faults = cls.model_validate(present, context=owner), []
        except ValidationError as error:
            faults = error.errors()
        missing = [str(fault["loc"][0]) for fault in faults if fault["type"] == "missing"]
        if missing := missing + cls.also_missing(present):
            raise InputError(
                f"{cls.noun.capitalize()} needs {listed(missing, 'and')}, as in {cls.example}."
            )
        if faults:
            raise InputError(str(faults[0]["ctx"]["error"]))
        return keys

    @classmethod
    def also_missing(cls, present: Mapping[str, Any]) -> list[str]:
        """The keys that are needed only where others are absent."""
        return []


class OwnComponentKeys(Keys, frozen=True):
    noun = "a component of your own"
    example = '{ name = "oil", Tc = "658 K", Pc = "18 bar", omega = 0.57, Cp = "350 J/mol/K" }'

    name: Annotated[str, _read_by(_text)]
    Tc: Annotated[float, _quantity("temperature")]
    Pc: Annotated[float, _quantity("pressure")]
    omega: Annotated[float, _number(lambda w: -0.5 <= w <= 2.5, "a value from -0.5 to 2.5")]
    Cp: Annotated[tuple[float, ...], _read_by(_heat_capacity)]
    molar_mass: Annotated[float | None, _quantity("molar mass")] = None


class CutKeys(Keys, frozen=True):
    noun = "a petroleum cut"
    example = '{ name = "kerosene", Tb = "200 C", SG = 0.8 }'

    name: Annotated[str, _read_by(_text)]
    Tb: Annotated[float | None, _quantity("temperature")] = None
    molar_mass: Annotated[float | None, _quantity("molar mass")] = None
    SG: Annotated[
        float | None, _number(lambda g: 0.55 <= g <= 1.2, "a specific gravity from 0.55 to 1.2")
    ] = None
    API: Annotated[float | None, _number(lambda g: -13 <= g <= 125, "-13 to 125 degrees")] = None


class SpecKeys(Keys, frozen=True):
    noun = "a spec"
    example = '{ kind = "recovery", component = "hexane", value = 0.6 }'

    kind: Any
    value: Any
    component: Annotated[str | None, _read_by(_text)] = None
    basis: Any = None
    product: Any = None
    stage: Any = None
    column: Any = None


class WallKeys(Keys, frozen=True):
    noun = "a wall"
    example = "{ first = 15, last = 42 }"

    first: Annotated[int, _read_by(_stage)]
    last: Annotated[int, _read_by(_stage)]


class DrawKeys(Keys, frozen=True):
    noun = "a side draw"
    example = '{ name = "side", stage = 27, phase = "liquid" }'

    name: Annotated[str, _read_by(_text)] = "side"
    stage: Annotated[int, _read_by(_stage)]
    phase: Annotated[Phase, _one_of({"liquid": "l", "vapour": "v vapor gas"})] = "liquid"


class DutyKeys(Keys, frozen=True):
    noun = "a side duty"
    example = '{ stage = 50, duty = "40 kW" }'

    stage: Annotated[int, _read_by(_stage)]
    duty: Duty


class TransferKeys(Keys, frozen=True):
    noun = "a stream"
    example = '{ from = "main.bottom", to = "second", stage = 10 }'

    source: Any = Field(alias="from")
    target: Any = Field(None, alias="to")
    stage: Annotated[int, _read_by(_stage)]
    duty: Duty = 0.0


class HeatLinkKeys(Keys, frozen=True):
    noun = "a heat link"
    example = '{ from = "first", to = "second" }'

    source: Any = Field(None, alias="from")
    target: Any = Field(None, alias="to")


class HeatPumpKeys(HeatLinkKeys, frozen=True):
    noun = "a heat pump"
    example = '{ approach = "10 K", efficiency = 0.75 }'

    approach: Annotated[float, _quantity("temperature difference")] = HeatPump.approach
    efficiency: Efficiency = HeatPump.efficiency


class ProductKeys(Keys, frozen=True):
    noun = "a product"
    example = '{ name = "propane", specs = ["propane>=97 mol%"] }'

    name: Annotated[str, _read_by(_text)]
    specs: Annotated[list[Any], _read_by(one_or_several)] = []


class UtilityKeys(Keys, frozen=True):
    noun = "a utility"
    example = '{ name = "LP steam", use = "heating", T = "150 °C", price = "8 USD/GJ" }'

    name: Annotated[str, _read_by(_text)]
    use: Annotated[Use, _one_of(_USES)]
    T: Annotated[float | None, _quantity("temperature")] = None
    price: Any
    CO2: Any = 0


class UnitKeys(Keys, frozen=True):
    noun = "a table of units"
    example = '{ pressure = "barg", temperature = "°C", flow = "t/h", duty = "MW", basis = "mass" }'

    pressure: Annotated[str | None, _read_by(_text)] = None
    temperature: Annotated[str | None, _read_by(_text)] = None
    flow: Annotated[str | None, _read_by(_text)] = None
    duty: Annotated[str | None, _read_by(_text)] = None
    basis: Annotated[Basis | None, _one_of(BASES)] = None


class StreamKeys(Keys, frozen=True):
    """What a lone feed and one of several have in common."""

    feed: Annotated[list[Any] | tuple[float, ...], _read_by(_amounts)] = ()
    basis: Annotated[Basis | None, _one_of(BASES)] = None
    feed_rate: Any = None
    q: Annotated[
        float | None,
        _number(lambda q: abs(q) <= _LARGEST_Q, "the liquid fraction: 1 for liquid, 0 for vapour"),
    ] = None
    feed_temperature: Annotated[float | None, _quantity("temperature")] = None
    feed_pressure: Annotated[float | None, _quantity("pressure")] = None


class FeedKeys(StreamKeys, frozen=True):
    noun = "one of several feeds"
    example = '{ feed = [1, 3], feed_rate = "40 kmol/h", feed_stage = 12, q = 1 }'

    feed_stage: Annotated[int, _read_by(_stage)]
    column: Any = None


class ShellKeys(Keys, frozen=True):
    """What a case's own column and one of its `columns` have in common."""

    pressure: Annotated[float | None, _quantity("pressure")] = None
    stages: Annotated[int | None, _read_by(_stages)] = None
    wall: Any = None
    side_draws: Any = ()
    side_duties: Any = ()
    condenser: Annotated[Condenser, _one_of(_CONDENSERS)] = "total"
    reboiler: Annotated[Reboiler, _one_of(_REBOILERS)] = "partial"
    pressure_drop: Annotated[float, _quantity("pressure difference")] = 0.0
    murphree: Efficiency = 1.0
    feed_entry: Annotated[FeedEntry, _one_of(_FEED_ENTRIES)] = "on-stage"


class ColumnKeys(ShellKeys, frozen=True):
    noun = "a column"
    example = '{ stages = 30, pressure = "2 bar" }'


class CaseKeys(ShellKeys, StreamKeys, frozen=True):
    noun = "a case"
    example = '{ components = ["pentane", "hexane"], feed = [1, 1], pressure = "745 kPa" }'

    components: Annotated[list[Any], _read_by(_components)]
    model: Annotated[Model, _one_of(_MODELS)] = "auto"
    kij: Any = "auto"
    nrtl: Any = {}
    epsilon: Annotated[
        float,
        _number(lambda e: 1e-15 <= e < 0.5, "an impurity from 1e-15 to below 0.5, such as 0.001"),
    ] = 0.001
    feed_stage: Annotated[int | Literal["best"] | None, _read_by(_feed_stage)] = None
    specs: Annotated[list[Any], _read_by(one_or_several)] = []
    cuts: Any = ()
    feeds: Annotated[list[Any], _read_by(one_or_several)] = []
    columns: Any = None
    streams: Any = ()
    heat_links: Any = ()
    heat_pumps: Any = ()
    products: Any = ()
    utilities: Any = ()
    approach: Annotated[float, _quantity("temperature difference")] = Site.approach
    hours: Annotated[
        float,
        _number(lambda h: 0 < h <= 8784, "the hours that the plant runs in a year, like 8000"),
    ] = Site.hours
    payback: Annotated[float, _number(lambda y: 0 < y <= 100, "the years, like 5")] = Site.payback
    tray_efficiency: Efficiency = Site.tray_efficiency
    tray_pressure_drop: Annotated[float | None, _quantity("pressure difference")] = None
    title: Annotated[str, _read_by(_text)] = ""
    units: Any = None
    warnings: Annotated[tuple[str, ...], _read_by(_texts)] = ()
    format: Any = None

    @classmethod
    def also_missing(cls, present: Mapping[str, Any]) -> list[str]:
        ways = {"feed": {"feed", "feeds"}, "pressure": {"pressure", "columns"}}
        return [key for key, either in ways.items() if not either & set(present)]
