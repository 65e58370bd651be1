"""The vapour at the top, the feed stage and the reboiler of several columns."""

from collections.abc import Mapping

from vminlab.case.model import Case
from vminlab.fitting.flows import Flows
from vminlab.report.document import Cell, Heading, Table


def flows_table(what: str, flows: Mapping[str, Flows], case: Case, detail: bool = False) -> Table:
    """One row for each column. `what` heads their names. A feed rate adds the reboiler's kW."""
    headings = [
        Heading(what), Heading("V top", ".4f"), Heading("V_T feed stage", ".4f"),
        Heading("V reboiler", ".4f"), Heading("condenser [kJ]", ".2f"),
        Heading("reboiler [kJ]", ".2f"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [name, each.V_top, each.VT, each.V_boilup, each.Q_condenser / 1e3, each.Q_reboiler / 1e3]
        for name, each in flows.items()
    ]
    if case.feed_rate:
        headings.append(Heading("reboiler [kW]", ".5g"))
        for row, each in zip(rows, flows.values(), strict=True):
            row.append(each.Q_reboiler * case.feed_rate / 1e3)
    return Table("Rigorous vapour and duties, per mole of feed", headings, rows, detail=detail)
