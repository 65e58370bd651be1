"""What a sweep can vary, and the grid of points that its variables span."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from hashlib import sha256

from vminlab.case.numerals import Basis
from vminlab.case.units import Dimension

FEED = "feed"  # a variable whose values are whole compositions
FRACTION = "z_"  # opens the name of one component's mole fraction
MASS_FRACTION, SPEC = "w_", "spec_"  # and of its mass fraction, and of a spec's value
OWN = "columns."  # opens the name of a key of one column, as in columns.main.pressure
OWN_KEYS = ("pressure", "stages", "murphree", "pressure_drop")
RATE = "feed_rate"
RATES: dict[Basis, str] = {"mole": RATE, "mass": f"{RATE}_kg_s", "volume": f"{RATE}_m3_s"}
OPTIONS = ("approach", "hp")  # the arrangements' own

Value = float | tuple[float, ...]


@dataclass(frozen=True)
class Key:
    """Something that holds one number. A flow or a fraction has a `basis`."""

    label: str
    dimension: Dimension | None = None
    whole: bool = False
    basis: Basis = "mole"


KEYS = {
    "pressure": Key("pressure", "pressure"),
    "q": Key("q"),
    "stages": Key("stages", whole=True),
    "epsilon": Key("ε"),
    "feed_temperature": Key("feed temperature", "temperature"),
    "feed_pressure": Key("feed pressure", "pressure"),
    "feed_stage": Key("feed stage", whole=True),
    "murphree": Key("Murphree efficiency"),
    "pressure_drop": Key("pressure drop", "pressure difference"),
    RATE: Key("feed rate", "flow"),
}
_OTHERS = {
    **{name: Key("feed rate", "flow", basis=basis) for basis, name in RATES.items()},
    "approach": Key("approach", "temperature difference"),
    "hp": Key("high pressure", "pressure"),
}
# A spec's variable ends in the SI unit of its values, if they have one.
SUFFIXES = {
    "_K": Key("", "temperature"),
    "_W": Key("", "duty"),
    "_J_mol": Key("", "molar energy"),
    "_mol_s": Key("", "flow"),
    "_kg_s": Key("", "flow", basis="mass"),
    "_m3_s": Key("", "flow", basis="volume"),
    "_mass": Key("", basis="mass"),
    "_volume": Key("", basis="volume"),
}


def key_of(name: str) -> Key:
    """What a variable that holds one number is."""
    if name.startswith(SPEC):
        end = next((end for end in SUFFIXES if name.endswith(end)), "")
        return replace(SUFFIXES.get(end, Key("")), label=name.removeprefix(SPEC).removesuffix(end))
    if name.startswith(OWN):
        column, _, key = name.removeprefix(OWN).partition(".")
        return replace(KEYS[key], label=f"{KEYS[key].label} of {column}")
    basis: Basis = "mass" if name.startswith(MASS_FRACTION) else "mole"
    fraction = Key(f"{name[len(FRACTION) :]} in the feed", basis=basis)
    return KEYS.get(name) or _OTHERS.get(name) or fraction


@dataclass(frozen=True)
class Variable:
    """What is varied, over how many values, and a hash that tells those values from others."""

    name: str
    count: int
    digest: str


@dataclass(frozen=True)
class Axis:
    """A variable's values, in SI units and as fractions."""

    name: str
    values: tuple[Value, ...]

    @property
    def variable(self) -> Variable:
        return Variable(self.name, len(self.values), digest_of(repr(self.values)))


def digest_of(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:12]


def point_count(axes: Sequence[Axis]) -> int:
    return math.prod(len(axis.values) for axis in axes)


def setting_of(axes: Sequence[Axis], point: int) -> dict[str, Value]:
    """Each variable's value at a point. Points count from 1, and the last axis runs fastest.

    >>> setting_of([Axis("q", (0.0, 1.0)), Axis("stages", (50, 75, 100))], 4)
    {'q': 1.0, 'stages': 50}
    """
    rest, setting = point - 1, []
    for axis in reversed(axes):
        rest, place = divmod(rest, len(axis.values))
        setting.append((axis.name, axis.values[place]))
    return dict(reversed(setting))
