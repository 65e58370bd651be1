"""The page of `vminlab components`."""

from vminlab.report.document import Cell, Heading, Page, Table
from vminlab.studies.components import ComponentFacts, ComponentList

PROPERTIES = {"Tc": "Tc", "Pc": "Pc", "omega": "ω", "Tb": "Tb", "Tm": "Tm", "Cp": "Cp"}


def page(result: ComponentList) -> Page:
    headings = [
        Heading("name"), Heading("taken as"), Heading("CAS"), Heading("formula"),
        Heading("M [g/mol]", ".2f"), Heading("Tb [K]", ".1f"), Heading("Tc [K]", ".1f"),
        Heading("Pc [kPa]", ".0f"), Heading("ω", ".3f"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [c.name, c.taken_as, c.cas, c.formula, 1e3 * c.molar_mass, c.Tb, c.Tc, c.Pc / 1e3, c.omega]
        for c in result.components
    ]
    blocks: list[Table | str] = [Table("", headings, rows)]
    if checked := [c for c in result.components if c.models]:
        blocks.append(_sources(checked))
    if changes := [row for c in checked for row in _changes(c)]:
        titles = map(Heading, ("name", "model", "change"))
        blocks.append(Table("Changes from the defaults of thermo", list(titles), changes))
    return Page("Components", blocks)


def _sources(components: list[ComponentFacts]) -> Table:
    titles = ["name", *PROPERTIES.values(), "vapour pressure"]
    rows: list[list[Cell]] = [
        [
            c.name,
            *map(c.sources.get, PROPERTIES),
            c.models["Raoult"].sources["Psat"],
            c.models["PR"].boiling_doubt,
        ]
        for c in components
    ]
    return Table("Sources", [*map(Heading, titles), Heading("doubt in Tb [K]", ".1f")], rows)


def _changes(component: ComponentFacts) -> list[list[Cell]]:
    """Each change once, beside the models that make it."""
    models_by_change: dict[str, list[str]] = {}
    for model, facts in component.models.items():
        for change in facts.changes:
            models_by_change.setdefault(change, []).append(model)
    return [
        [component.name, "all" if len(models) == len(component.models) else ", ".join(models), text]
        for text, models in models_by_change.items()
    ]
