"""The real diagram's points beside the ideal ones."""

from vminlab.report.blocks.flows import flows_table
from vminlab.report.blocks.fluid import component_table, constants_table, model_sentence, title_of
from vminlab.report.blocks.products import product_tables
from vminlab.report.document import Cell, Heading, Page, Table, Verdict
from vminlab.report.units import per_mole
from vminlab.studies.diagram.flows import Flows
from vminlab.studies.diagram.study import Comparison


def page(comparison: Comparison) -> Page:
    case = comparison.case
    blocks: list[Table | str] = [
        f"q = {comparison.q:.4g}, ε = {case.epsilon:g}, α from {comparison.alpha_source}.\n"
        + model_sentence(comparison.fluid),
        component_table(case, comparison.letters, (Heading("α"), comparison.alpha.tolist())),
        *product_tables(case, comparison.letters),
        _points(comparison),
        *_ranges(comparison),
        flows_table(
            "point",
            {f"P_{name}": Flows.of(p.column) for name, p in comparison.points.items()},
            case,
        ),
    ]
    if any(point.stage_check for point in comparison.points.values()):
        blocks.append(_stage_checks(comparison))
    if any(curve.ends for curve in comparison.curves):
        blocks.append(_boundaries(comparison))
    if comparison.curves:
        blocks.append(_traced_runs(comparison))
    blocks += comparison.missing.values()
    if comparison.verdict:
        blocks.append(Verdict(comparison.verdict.text))
    elif comparison.worst_error is None:
        blocks.append("The shortcut has no answer at any of these points.")
    return Page(
        title_of(case, "Vmin diagram"),
        [*blocks, constants_table(comparison.fluid, comparison.case)],
    )


def _points(comparison: Comparison) -> Table:
    headings = [
        Heading("point"), Heading("stages", "d"),
        *map(per_mole, ("D", "V_T", "D ideal", "V_T ideal")), Heading("error", "+z.2%"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [f"P_{name}", p.stages, p.D, p.VT, p.D_ideal, p.VT_ideal, p.error]
        for name, p in comparison.points.items()
    ]
    return Table("Peaks and knots, per mole of feed", headings, rows, main=True)


def _ranges(comparison: Comparison) -> list[Table]:
    headings = [Heading("point"), *map(per_mole, ("V_T", "low", "high")), Heading("keys")]
    rows: list[list[Cell]] = [
        [f"P_{name}", p.VT, p.VT_range[0], p.VT_range[1] or "none", "/".join(p.column.unsure.pair)]
        for name, p in comparison.points.items()
        if p.VT_range and p.column.unsure
    ]
    return [Table("Where the true V_T lies, nine times in ten", headings, rows)] * bool(rows)


def _stage_checks(comparison: Comparison) -> Table:
    headings = [
        Heading("point"), Heading("stages", "d"), per_mole("D"), per_mole("V_T"),
        Heading("D moves", "+.1e"), Heading("V_T moves", "+.3%"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [f"P_{name}", check.stages, check.D, check.VT, check.D - point.D, check.shift]
        for name, point in comparison.points.items()
        if (check := point.stage_check)
    ]
    return Table("With more stages", headings, rows)


def _boundaries(comparison: Comparison) -> Table:
    headings = [
        Heading("boundary"), Heading("from"), Heading("toward"), Heading("columns", "d"),
        Heading("V_T off the straight line", "+z.2%"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [curve.name, *(f"P_{end}" for end in curve.ends), len(curve.D), curve.bend]
        for curve in comparison.curves
        if curve.ends
    ]
    shown = slice(None if any(row[-1] is not None for row in rows) else -1)
    return Table("Traced boundaries", headings[shown], [row[shown] for row in rows])


def _traced_runs(comparison: Comparison) -> Table:
    headings = [Heading("line"), Heading("from"), per_mole("D"), per_mole("V_T")]
    rows: list[list[Cell]] = [
        [curve.name, curve.ends and f"P_{curve.ends[0]}", D, VT]
        for curve in comparison.curves
        for D, VT in zip(curve.D.tolist(), curve.VT.tolist(), strict=True)
    ]
    is_all_there_is = not any(curve.ends for curve in comparison.curves)
    return Table("Traced columns", headings, rows, detail=not is_all_there_is)
