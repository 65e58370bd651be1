"""What a name is taken to be, and the constants that a column would use for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from vminlab.bridge.fluid.constants import constants_of, thermo_component
from vminlab.cache import cached
from vminlab.case.names import identify
from vminlab.errors import InputError
from vminlab.result import Result


@dataclass(frozen=True)
class ComponentFacts:
    """In K, Pa and kg/mol. `Tb` is the normal boiling point. What is unknown is NaN."""

    name: str
    taken_as: str
    cas: str
    formula: str
    molar_mass: float
    Tb: float
    Tc: float
    Pc: float
    omega: float


@dataclass(frozen=True, kw_only=True, eq=False)
class ComponentList(Result):
    """The compounds behind some names."""

    kind = "components"
    components: tuple[ComponentFacts, ...]


def look_up_components(names: Sequence[str]) -> ComponentList:
    """Take each name as a case would take it."""
    rows, warnings = [], []
    for component, doubt in map(identify, names):
        if doubt:
            warnings.append(doubt)
        try:
            constants = constants_of(component)
            critical = constants.Tc, constants.Pc, constants.omega
        except InputError as lack:
            warnings.append(str(lack))
            critical = math.nan, math.nan, math.nan
        cas, molar_mass = str(component.cas), component.molar_mass or math.nan
        formula, Tb = _formula_and_boiling_point(cas)
        rows.append(
            ComponentFacts(
                component.name, component.taken_as, cas, formula, molar_mass, Tb, *critical
            )
        )
    return ComponentList(components=tuple(rows), warnings=tuple(warnings))


def _formula_and_boiling_point(cas: str) -> tuple[str, float]:
    def look_up() -> tuple[Any, Any]:
        constants, _ = thermo_component(cas)
        return constants.formulas[0], constants.Tbs[0]

    formula, Tb = cached(f"formula and Tb {cas}", look_up)
    return formula, Tb or math.nan
