"""A checked case, in SI units."""

from dataclasses import dataclass
from typing import Literal

from vminlab.specs import Spec

Model = Literal["PR", "SRK", "Raoult", "NRTL", "UNIFAC"]
KijChoice = Literal["auto", "zero", "chemsep"]

MAX_COMPONENTS = 30
MAX_STAGES = 5000


@dataclass(frozen=True)
class OwnConstants:
    """A component as the user defines it. `Cp` is a polynomial in T, constant first, in J/mol/K."""

    Tc: float
    Pc: float
    omega: float
    Cp: tuple[float, ...]


@dataclass(frozen=True)
class Component:
    """`name` is what the user typed, and `taken_as` the compound that it was taken to be."""

    name: str
    taken_as: str
    cas: str | None = None
    molar_mass: float | None = None  # kg/mol
    own: OwnConstants | None = None


@dataclass(frozen=True, kw_only=True)
class Case:
    """A feed and a column. Build one with `from_dict` or `load`; see docs/case.md for the keys."""

    components: tuple[Component, ...]
    feed: tuple[float, ...]  # mole fractions
    pressure: float  # Pa, at the top
    q: float = 1.0  # unused where `feed_temperature` is set
    model: Model = "PR"
    kij: KijChoice | tuple[tuple[float, ...], ...] = "auto"
    epsilon: float = 0.001
    stages: int | None = None
    feed_stage: int | Literal["best"] | None = None
    specs: tuple[Spec, ...] = ()
    feed_rate: float | None = None  # mol/s
    feed_temperature: float | None = None  # K
    feed_pressure: float | None = None  # Pa; the feed stage's where absent
    condenser: Literal["total", "partial"] = "total"
    pressure_drop: float = 0.0  # Pa
    murphree: float = 1.0
    feed_entry: Literal["on-stage", "above-stage"] = "on-stage"
    title: str = ""
    warnings: tuple[str, ...] = ()  # doubts about the input, which every result repeats

    @property
    def names(self) -> tuple[str, ...]:
        """The components' names, as the user typed them."""
        return tuple(component.name for component in self.components)
