"""The real diagram's points beside the ideal ones."""

from vminlab.report.document import Cell, Heading, Page, Table
from vminlab.report.fluid_blocks import component_table, constants_table, model_sentence, title_of
from vminlab.studies.compare import Comparison


def page(comparison: Comparison) -> Page:
    case = comparison.case
    blocks: list[Table | str] = [
        f"q = {comparison.q:.4g}, ε = {case.epsilon:g}, α from {comparison.alpha_source}.\n"
        + model_sentence(comparison.fluid),
        component_table(case, comparison.letters, (Heading("α"), comparison.alpha.tolist())),
        _points(comparison),
    ]
    if any(point.stage_check for point in comparison.points.values()):
        blocks.append(_stage_checks(comparison))
    if comparison.worst_error is not None:
        blocks.append(f"The shortcut's worst error is {comparison.worst_error:.1%}.")
    return Page(title_of(case, "Vmin diagram"), [*blocks, constants_table(comparison.fluid)])


def _points(comparison: Comparison) -> Table:
    headings = [
        Heading("point"), Heading("stages", "d"), Heading("D", ".4f"), Heading("V_T", ".4f"),
        Heading("D ideal", ".4f"), Heading("V_T ideal", ".4f"), Heading("error", "+.2%"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [f"P_{name}", p.stages, p.D, p.VT, p.D_ideal, p.VT_ideal, p.error]
        for name, p in comparison.points.items()
    ]
    return Table("Peaks and knots, per mole of feed", headings, rows, main=True)


def _stage_checks(comparison: Comparison) -> Table:
    headings = [
        Heading("point"), Heading("stages", "d"), Heading("D", ".4f"), Heading("V_T", ".4f"),
        Heading("D moves", "+.1e"), Heading("V_T moves", "+.3%"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [f"P_{name}", check.stages, check.D, check.VT, check.D - point.D, check.shift]
        for name, point in comparison.points.items()
        if (check := point.stage_check)
    ]
    return Table("With more stages", headings, rows)
