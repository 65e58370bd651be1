"""The real diagram's points beside the ideal ones."""

from dataclasses import replace

from vminlab.case.products import cuts_in_order, order_by_letter, point_keys, spell_cut
from vminlab.report.blocks.flows import flows_table
from vminlab.report.blocks.fluid import component_table, constants_table, model_blocks, title_of
from vminlab.report.blocks.products import product_tables
from vminlab.report.document import Cell, Heading, Page, Table, Verdict, details, table_of
from vminlab.report.units import Series, Shown, per_mole
from vminlab.studies.diagram.flows import Flows
from vminlab.studies.diagram.study import Comparison

MOST_SHOWN = 10  # points, or components
_NO_ANSWER = "The shortcut has no answer at any of these points."


def page(comparison: Comparison) -> Page:
    case, verdict = comparison.case, comparison.verdict
    answer, *more = verdict.text.split("\n") if verdict else [_NO_ANSWER]
    names = component_table(case, comparison.letters, (Heading("α"), comparison.alpha.tolist()))
    flows = {f"P_{name}": Flows.of(point.column) for name, point in comparison.points.items()}
    blocks: list[Table | str] = [
        Verdict(answer),
        _brief(comparison),
        "D is the distillate and V_T the vapour above the feed, per mole of feed. Each split is "
        f"sharp to {case.epsilon:g}, with q = {comparison.q:.3g} in the feed.",
        *more,
        replace(names, detail=len(case.names) > MOST_SHOWN),
        *model_blocks(comparison.fluid),
        *details(
            f"α is from {comparison.alpha_source}.",
            *comparison.missing.values(),
            *product_tables(case, comparison.letters),
            _points(comparison),
            *_ranges(comparison),
            flows_table("point", flows, case),
        ),
        _stage_checks(comparison),
        _boundaries(comparison),
        *[_traced_runs(comparison)] * bool(comparison.curves),
        constants_table(comparison.fluid, comparison.case),
    ]
    return Page(title_of(case, "Vmin diagram"), blocks)


def _brief(comparison: Comparison) -> Table:
    """With many points, the peaks and the worst."""
    case, letters, worst = comparison.case, comparison.letters, comparison.verdict
    cuts = cuts_in_order(case, order_by_letter(case, letters))
    keys = {letters[i] + letters[j]: (i, j) for i, j in point_keys(cuts)}
    points = {
        name: point
        for name, point in comparison.points.items()
        if len(keys) <= MOST_SHOWN or keys[name] in cuts or (worst and worst.where == f"P_{name}")
    }
    every = points.values()
    columns: list[Series] = [
        (Heading("point"), [f"P_{name}" for name in points]),
        (Heading("split"), [spell_cut(case, keys[name]) for name in points]),
        Shown(case).duties("heat", [each.column.Q_reboiler for each in every], brief=True)[-1],
        (Heading("D", ".3f"), [each.D for each in every]),
        (Heading("V_T", ".3f"), [each.VT for each in every]),
        (Heading("shortcut", ".3f"), [each.VT_ideal for each in every]),
        (Heading("error", "+z.1%"), [each.error for each in every]),
    ]
    return table_of("The least heat and vapour for each split", columns)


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
