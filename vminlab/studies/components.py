"""What a name is taken to be, and the constants that a column would use for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from vminlab.bridge.fluid.compounds.constants import (
    Constants,
    constants_of,
    formula_and_boiling_point,
)
from vminlab.bridge.fluid.compounds.correlations import ATMOSPHERE
from vminlab.bridge.fluid.data_warnings import boiling_warnings
from vminlab.case.names import identify
from vminlab.errors import Caution, InputError
from vminlab.result import Result

MODELS = ("PR", "SRK", "Raoult")


@dataclass(frozen=True)
class ModelFacts:
    """The constants that one model uses for a compound, in K and Pa.

    `boiling_doubt` is the uncertainty in the normal boiling point. `sources` names the table behind
    each property. `changes` lists the differences from the libraries' defaults.
    """

    Tc: float
    Pc: float
    omega: float
    boiling_doubt: float
    sources: dict[str, str]
    changes: tuple[str, ...]


@dataclass(frozen=True)
class ComponentFacts:
    """A compound's identity and constants, in K, Pa and kg/mol. An unknown constant is NaN.

    `Tb` is the normal boiling point, and `Tm` the melting point. `Tc`, `Pc`, `omega`, `sources` and
    `changes` are those of Peng-Robinson. In `models`, "Raoult" also stands for the activity models.
    """

    name: str
    taken_as: str
    cas: str
    formula: str
    molar_mass: float
    Tb: float
    Tc: float = math.nan
    Pc: float = math.nan
    omega: float = math.nan
    Tm: float = math.nan
    Cp_estimated: bool = False
    sources: dict[str, str] = field(default_factory=dict, hash=False)
    changes: tuple[str, ...] = ()
    models: dict[str, ModelFacts] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class ComponentList(Result):
    """The result of `vminlab components`: the compound that each name stands for."""

    kind = "components"
    components: tuple[ComponentFacts, ...]


def look_up_components(names: Sequence[str]) -> ComponentList:
    """Identify each name as a case would, and return the constants that a column would use."""
    rows = []
    warnings: list[str] = []
    for component, doubt in map(identify, names):
        if doubt:
            warnings.append(doubt)
        formula, Tb = formula_and_boiling_point(str(component.cas))
        facts = ComponentFacts(
            name=component.name,
            taken_as=component.taken_as,
            cas=str(component.cas),
            formula=formula,
            molar_mass=component.molar_mass or math.nan,
            Tb=Tb or math.nan,
        )
        try:
            found = constants_of(component, "PR")
        except InputError as error:
            warnings.append(Caution(str(error), error.code))
        else:
            warnings += boiling_warnings((component,), "PR", ATMOSPHERE)
            facts = replace(
                facts,
                Tc=found.Tc,
                Pc=found.Pc,
                omega=found.omega,
                Tm=found.Tm or math.nan,
                Cp_estimated=found.Cp_estimated,
                sources=dict(found.sources),
                changes=found.changes,
                models={model: _facts(constants_of(component, model)) for model in MODELS},
            )
        rows.append(facts)
    return ComponentList(components=tuple(rows), warnings=tuple(warnings))


def _facts(found: Constants) -> ModelFacts:
    doubt = found.accuracy.at(ATMOSPHERE).doubt if found.accuracy else math.nan
    return ModelFacts(found.Tc, found.Pc, found.omega, doubt, dict(found.sources), found.changes)
