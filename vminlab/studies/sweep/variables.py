"""What a sweep can vary, and the grid of points that its variables span."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256

from vminlab.case import Dimension

FEED = "feed"  # a variable whose values are whole compositions
FRACTION = "z_"  # opens the name of one component's mole fraction

Value = float | tuple[float, ...]


@dataclass(frozen=True)
class Key:
    """A key of the case that holds one number. Plots show it in units of `scale` SI units."""

    label: str
    dimension: Dimension | None = None
    unit: str = ""
    scale: float = 1.0
    whole: bool = False

    @property
    def heading(self) -> str:
        return self.label + f" [{self.unit}]" * bool(self.unit)


KEYS = {
    "pressure": Key("pressure", "pressure", "kPa", 1e3),
    "q": Key("q"),
    "stages": Key("stages", whole=True),
    "epsilon": Key("ε"),
    "feed_temperature": Key("feed temperature", "temperature", "K"),
    "feed_stage": Key("feed stage", whole=True),
    "murphree": Key("Murphree efficiency"),
    "pressure_drop": Key("pressure drop", "pressure difference", "kPa", 1e3),
}


def key_of(name: str) -> Key:
    """How to show a variable that holds one number."""
    return KEYS.get(name) or Key(f"{name.removeprefix(FRACTION)} in the feed")


@dataclass(frozen=True)
class Variable:
    """What is varied, over how many values, and a hash that tells those values from others."""

    name: str
    count: int
    digest: str


@dataclass(frozen=True)
class Axis:
    """A variable's values, in SI units and mole fractions."""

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
