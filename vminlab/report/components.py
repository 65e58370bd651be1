"""The page of `vminlab components`."""

from collections.abc import Iterator, Sequence

from vminlab.report.document import KELVIN, KILOPASCAL, MOLAR_MASS, Page, Series, Table
from vminlab.studies.components import ComponentFacts, ComponentList

RESULT = ComponentList
PROPERTY_NAMES = {"Tc": "Tc", "Pc": "Pc", "omega": "ω", "Tb": "Tb", "Tm": "Tm", "Cp": "Cp"}


def page(result: ComponentList) -> Page:
    """Lay out each compound's constants, their sources, and the changes from thermo's defaults."""
    every = result.components
    constants = [
        Series("name", [c.name for c in every]),
        Series("taken as", [c.taken_as for c in every]),
        Series("CAS", [c.cas for c in every]),
        Series("formula", [c.formula for c in every]),
        Series("M", [c.molar_mass for c in every], MOLAR_MASS),
        Series("Tb", [c.Tb for c in every], KELVIN),
        Series("Tc", [c.Tc for c in every], KELVIN),
        Series("Pc", [c.Pc for c in every], KILOPASCAL, ".0f"),
        Series("ω", [c.omega for c in every], format=".3f"),
    ]
    blocks = [Table("", constants)]
    if usable := [c for c in every if c.models]:
        blocks.append(_sources(usable))
    if changes := [row for c in usable for row in _changes(c)]:
        title = "Changes from the defaults of thermo"
        blocks.append(Table.of_rows(title, ["name", "model", "change"], changes))
    return Page("Components", blocks)


def _sources(every: Sequence[ComponentFacts]) -> Table:
    series = [
        Series("name", [c.name for c in every]),
        *(Series(name, [c.sources.get(k) for c in every]) for k, name in PROPERTY_NAMES.items()),
        Series("vapour pressure", [c.models["Raoult"].sources["Psat"] for c in every]),
        Series("doubt in Tb", [c.models["PR"].boiling_doubt for c in every], KELVIN),
    ]
    return Table("Sources", series)


def _changes(component: ComponentFacts) -> Iterator[tuple[str, str, str]]:
    """Yield a row for each change from thermo's default data, with the models that use it."""
    models_by_change: dict[str, list[str]] = {}
    for model, facts in component.models.items():
        for change in facts.changes:
            models_by_change.setdefault(change, []).append(model)
    for change, models in models_by_change.items():
        is_general = len(models) == len(component.models)
        yield component.name, "all" if is_general else ", ".join(models), change
