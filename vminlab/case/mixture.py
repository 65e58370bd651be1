"""The keys that describe a mixture: its components, and its model."""

from collections.abc import Mapping
from typing import Any, Literal

from vminlab.case.components import MAX_COMPONENTS, Component, Components, OwnConstants
from vminlab.case.connections import Setting
from vminlab.case.keys import (
    Choice,
    Key,
    Kind,
    Number,
    Numbers,
    Quantity,
    Style,
    Table,
    Text,
    as_list,
    require_count,
    require_distinct,
)
from vminlab.case.names import checked_name, identify, split_names
from vminlab.case.petroleum import GRAVITIES, cut_of
from vminlab.case.units import parse_quantity
from vminlab.errors import Code, InputError
from vminlab.result.base import OWN_FLASHER
from vminlab.result.wording import quote, squeeze

Model = Literal[
    "auto",
    "PR",
    "PR-MC",
    "PR-HV",
    "SRK",
    "Raoult",
    "NRTL",
    "UNIFAC",
    "UNIFAC-Dortmund",
    "own flasher",
]
_GAS_CP = (20.7, 1e4)  # J/mol/K: from 5R/2, that of a monatomic gas, to beyond any molecule's


class _Model(Choice):
    """The key `model`: a model's name, or in a saved case the mark of the user's own flasher."""

    def read(self, value: Any, what: str, setting: Setting) -> Any:
        if isinstance(value, str) and value == OWN_FLASHER:
            return value
        return super().read(value, what, setting)


MODELS = _Model(
    {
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
)


class _HeatCapacity(Numbers):
    """A constant with its unit, or the coefficients of a polynomial in SI units."""

    def read(self, value: Any, what: str, setting: Setting) -> Any:
        if isinstance(value, str | int | float):
            return (parse_quantity(value, "heat capacity", what),)
        terms = super().read(value, what, setting)
        require_count(len(terms), range(1, 9), what)
        return terms


_OWN_COMPONENT = Table(
    {
        "name": Key(Text()),
        "Tc": Key(Quantity("temperature")),
        "Pc": Key(Quantity("pressure")),
        "omega": Key(Number(-0.5, 2.5, "a value from -0.5 to 2.5")),
        "Cp": Key(_HeatCapacity()),
        "molar_mass": Key(Quantity("molar mass"), default=None),
    },
    "a component of your own",
    '{ name = "oil", Tc = "658 K", Pc = "18 bar", omega = 0.57, Cp = "350 J/mol/K" }',
)
_PETROLEUM_CUT = Table(
    {
        "name": Key(Text()),
        "Tb": Key(Quantity("temperature"), default=None),
        "molar_mass": Key(Quantity("molar mass"), default=None),
        "SG": Key(Number(*GRAVITIES, "a specific gravity from 0.55 to 1.2"), default=None),
        "API": Key(Number(-13, 125, "an API gravity from -13 to 125"), default=None),
    },
    "a petroleum cut",
    '{ name = "kerosene", Tb = "200 C", SG = 0.8 }',
)


class ComponentList(Kind):
    """The key `components`: names, petroleum cuts, and tables of the user's own constants."""

    def read(self, value: Any, what: str, setting: Setting) -> Components:
        entries = split_names(value) if isinstance(value, str) else as_list(value, what)
        require_count(len(entries), range(2, MAX_COMPONENTS + 1), what)
        components = tuple(_read_component(entry, setting) for entry in entries)
        require_distinct((each.name for each in components), what)
        require_distinct((f"{each.taken_as} ({each.cas})" for each in components if each.cas), what)
        return components

    def write(self, value: Components, style: Style) -> list[Any]:
        return [_write_component(component, style) for component in value]


def _read_component(entry: object, setting: Setting) -> Component:
    if not isinstance(entry, Mapping):
        return identify(entry)[0]
    owner = f" of {quote(entry.get('name', 'your component'))}"
    given = {squeeze(str(key)) for key in entry}
    if given & {"tb", "sg", "api"} and "tc" not in given:
        return _petroleum_cut(**_PETROLEUM_CUT.values(entry, setting, owner))
    return _own_component(**_OWN_COMPONENT.values(entry, setting, owner))


def _petroleum_cut(
    name: str, Tb: float | None, molar_mass: float | None, SG: float | None, API: float | None
) -> Component:
    if SG is not None and API is not None:
        raise InputError(f"The petroleum cut {name} has both SG and API. Keep one.", Code.CONFLICT)
    gravity = SG if API is None else 141.5 / (131.5 + API)
    return cut_of(checked_name(name), Tb, gravity, molar_mass)


def _own_component(name: str, molar_mass: float | None, **constants: Any) -> Component:
    own = OwnConstants(**constants)
    T = 0.7 * own.Tc  # near the normal boiling point
    Cp = 0.0
    for coefficient in reversed(own.Cp):
        Cp = Cp * T + coefficient
    if not _GAS_CP[0] <= Cp < _GAS_CP[1]:
        raise InputError(
            f"Cp of {name} is {Cp:.4g} J/mol/K at {T:.4g} K, which no gas has. Give the ideal "
            "gas's Cp in J/mol/K. A polynomial takes T in kelvins, with the constant term first.",
            Code.OUT_OF_RANGE,
        )
    return Component(checked_name(name), "your own constants", molar_mass=molar_mass, own=own)


def _write_component(component: Component, style: Style) -> str | dict[str, Any]:
    if component.own is None:
        return component.name
    values = {**vars(component.own), "name": component.name}
    table = _PETROLEUM_CUT
    if component.own.Tb is None:
        table = _OWN_COMPONENT
        values["molar_mass"] = component.molar_mass
    return {
        name: key.kind.write(values[name], style)
        for name, key in table.keys.items()
        if values.get(name) is not None
    }
