"""The page of `vminlab components`."""

from vminlab.report.document import Cell, Heading, Page, Table
from vminlab.studies.components import ComponentList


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
    return Page("Components", [Table("", headings, rows)])
