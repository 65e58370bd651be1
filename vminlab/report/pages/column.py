"""A rigorous column."""

import numpy as np

from vminlab.bridge.column_result import ColumnResult
from vminlab.report.document import Cell, Heading, Page, Table
from vminlab.report.fluid_blocks import component_table, constants_table, model_sentence, title_of


def page(column: ColumnResult) -> Page:
    case, residuals = column.case, column.residuals
    specs = " and ".join(spec.describe(case.names) for spec in case.specs)
    worst = max(residuals.mass, residuals.equilibrium, residuals.energy)
    return Page(
        title_of(case, "Column"),
        [
            f"{column.stages} stages, a {case.condenser} condenser, and the feed on stage "
            f"{column.feed_stage} with q = {column.q:.4g}. Specs: {specs}.\n"
            + model_sentence(column.fluid),
            component_table(case, column.letters, *_products(column)),
            _summary(column),
            f"Converged in {column.newton_steps} Newton steps. Worst residual: {worst:.0e}.",
            constants_table(column.fluid),
            _profile(column),
        ],
    )


def _products(column: ColumnResult) -> list[tuple[Heading, list[Cell]]]:
    columns = {"x_top": column.x_top, "x_bottom": column.x_bottom, "recovery": column.recovery}
    if any(spec.basis == "mass" for spec in column.case.specs):
        masses = np.array([component.molar_mass for component in column.case.components])
        for end, x in (("top", column.x_top), ("bottom", column.x_bottom)):
            columns[f"{end} by mass"] = x * masses / (x @ masses)
    if column.rates:
        columns["top [kmol/h]"] = column.rates.top_kmol_h
        columns["bottom [kmol/h]"] = column.rates.bottom_kmol_h
    return [(Heading(title, ".5g"), values.tolist()) for title, values in columns.items()]


def _summary(column: ColumnResult) -> Table:
    flows = {
        "distillate, D": column.D,
        "vapour from the feed stage, V_T": column.VT,
        "boil-up": column.V_boilup,
    }
    duties = {"condenser duty": column.Q_condenser, "reboiler duty": column.Q_reboiler}
    F = column.rates.F_kmol_h if column.rates else 0.0
    rows: list[list[Cell]] = [
        [name, flow, "mol/mol feed", F * flow, "kmol/h"] for name, flow in flows.items()
    ]
    rows += [[name, Q / 1e3, "kJ/mol feed", F * Q / 3600, "kW"] for name, Q in duties.items()]
    rows += [
        ["reflux ratio", column.reflux_ratio, "", None, ""],
        ["boil-up ratio", column.boilup_ratio, "", None, ""],
        ["condenser temperature", column.T_top, "K", None, ""],
        ["reboiler temperature", column.T_bottom, "K", None, ""],
    ]
    headings = [Heading("quantity"), Heading("value", ".5g"), Heading("unit")]
    if F:
        headings += [Heading(f"at {F:.5g} kmol/h", ".6g"), Heading("in")]
    return Table("Flows and duties", headings, [row[: len(headings)] for row in rows])


def _profile(column: ColumnResult) -> Table:
    profile = column.profile
    headings = [Heading("stage", "d"), Heading("T [K]", ".2f"), Heading("P [Pa]", ".0f")]
    headings += [Heading("L"), Heading("V")]
    headings += [Heading(f"{phase} {name}") for phase in "xy" for name in column.components]
    values = np.column_stack((profile.T, profile.P, profile.L, profile.V, profile.x, profile.y))
    rows = [[stage, *row] for stage, row in enumerate(values.tolist(), start=1)]
    return Table("Profile", headings, rows, main=True, detail=True)
