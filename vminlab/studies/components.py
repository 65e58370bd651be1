"""What a name is taken to be, and the constants that a column would use for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from vminlab.bridge.fluid.compounds.constants import (
    Constants,
    constants_of,
    formula_and_boiling_point,
)
from vminlab.bridge.fluid.compounds.correlations import ATMOSPHERE
from vminlab.bridge.fluid.data_warnings import boiling_warnings
from vminlab.case.names import identify
from vminlab.errors import InputError
from vminlab.result import Result

MODELS = ("PR", "SRK", "Raoult")


@dataclass(frozen=True)
class ModelFacts:
    """What one model takes for a compound, and the doubt in its normal boiling point, in K.

    `sources` names the table behind each property. `changes` are from the libraries' defaults.
    """

    Tc: float
    Pc: float
    omega: float
    boiling_doubt: float
    sources: dict[str, str]
    changes: tuple[str, ...]


@dataclass(frozen=True)
class ComponentFacts:
    """In K, Pa and kg/mol. `Tb` is the normal boiling point. What is unknown is NaN.

    Tc, Pc, ω, `sources` and `changes` are those of the default model, PR. In `models`, Raoult
    stands for the activity models too.
    """

    name: str
    taken_as: str
    cas: str
    formula: str
    molar_mass: float
    Tb: float
    Tc: float
    Pc: float
    omega: float
    Tm: float = math.nan
    Cp_estimated: bool = False
    sources: dict[str, str] = field(default_factory=dict, hash=False)
    changes: tuple[str, ...] = ()
    models: dict[str, ModelFacts] = field(default_factory=dict, hash=False)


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
        cas, mass = str(component.cas), component.molar_mass or math.nan
        formula, Tb = formula_and_boiling_point(cas)
        known = component.name, component.taken_as, cas, formula, mass, Tb or math.nan
        try:
            found = constants_of(component, "PR")
        except InputError as lack:
            warnings.append(str(lack))
            rows.append(ComponentFacts(*known, math.nan, math.nan, math.nan))
            continue
        warnings += boiling_warnings((component,), "PR", ATMOSPHERE)
        rows.append(
            ComponentFacts(
                *known, found.Tc, found.Pc, found.omega, found.Tm or math.nan, found.Cp_estimated,
                dict(found.sources), found.changes,
                {model: _facts(constants_of(component, model)) for model in MODELS},
            )
        )  # fmt: skip
    return ComponentList(components=tuple(rows), warnings=tuple(warnings))


def _facts(found: Constants) -> ModelFacts:
    doubt = found.accuracy.at(ATMOSPHERE).doubt if found.accuracy else math.nan
    return ModelFacts(found.Tc, found.Pc, found.omega, doubt, dict(found.sources), found.changes)
