"""The vapour at the top, the feed stage and the reboiler of several columns."""

from collections.abc import Mapping

from vminlab.case.model import Case
from vminlab.report.document import Heading, Table, table_of
from vminlab.report.units import Series, Shown
from vminlab.studies.diagram.flows import Flows


def flows_table(what: str, flows: Mapping[str, Flows], case: Case) -> Table:
    """One row for each column. `what` heads their names. A feed rate adds the duties."""
    shown, every = Shown(case), flows.values()
    columns: list[Series] = [
        (Heading(what), list(flows)),
        (Heading("V top [mol/mol]", ".4f"), [each.V_top for each in every]),
        (Heading("V_T feed stage [mol/mol]", ".4f"), [each.VT for each in every]),
        (Heading("V reboiler [mol/mol]", ".4f"), [each.V_boilup for each in every]),
        *shown.duties("condenser", [each.Q_condenser for each in every]),
        *shown.duties("reboiler", [each.Q_reboiler for each in every]),
    ]
    return table_of("Rigorous vapour and duties, per mole of feed", columns)
