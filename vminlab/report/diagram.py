"""The page of `vminlab diagram`: the real diagram's points beside the ideal ones."""

from collections.abc import Mapping
from dataclasses import replace

from vminlab.case.cuts import cuts_in_order, order_by_letter, point_keys, spell_cut
from vminlab.case.model import Case
from vminlab.report.diagram_plots import DIAGRAM_VIEWS
from vminlab.report.document import PER_FEED, Page, Series, Table, Verdict, details
from vminlab.report.mixture import (
    component_table,
    constants_table,
    model_blocks,
    product_tables,
    title_of,
)
from vminlab.report.quantities import DisplayUnits
from vminlab.studies.diagram import Comparison, Flows, Point

RESULT = Comparison
VIEWS = DIAGRAM_VIEWS
MOST_SHOWN = 10  # points or components that the terminal shows without --details


def page(comparison: Comparison) -> Page:
    """Lay out the verdict on the shortcut, and the real and the ideal figures of each point."""
    case, verdict = comparison.case, comparison.verdict
    text = verdict.text if verdict else "The shortcut has no answer at any of these points."
    answer, *more = text.split("\n")
    components = component_table(case, comparison.letters, Series("α", comparison.alpha))
    points = {f"P_{name}": point for name, point in comparison.points.items()}
    flows = {name: Flows.of(point.column) for name, point in points.items()}
    blocks = [
        Verdict(answer),
        _brief_table(comparison),
        "D is the distillate and V_T the vapour above the feed, per mole of feed. Each split is "
        f"sharp to {case.epsilon:g}, with q = {comparison.q:.3g} in the feed.",
        *more,
        replace(components, detail=len(case.names) > MOST_SHOWN),
        *model_blocks(comparison.fluid),
        *details(
            f"α is from {comparison.alpha_source}.",
            *comparison.missing.values(),
            *product_tables(case, comparison.letters),
            _points_table(points),
            flows_table("point", flows, case),
        ),
        _stage_check_table(points),
        _boundaries_table(comparison),
        _traced_table(comparison),
        constants_table(comparison.fluid, case),
    ]
    return Page(title_of(case, "Vmin diagram"), blocks)


def _brief_table(comparison: Comparison) -> Table:
    """Tabulate every point or, if there are many, the peaks and the point with the worst error."""
    case, letters = comparison.case, comparison.letters
    cuts = cuts_in_order(case, order_by_letter(case, letters))
    keys = {letters[i] + letters[j]: (i, j) for i, j in point_keys(cuts)}
    worst = comparison.verdict.where if comparison.verdict else None
    points = {
        name: point
        for name, point in comparison.points.items()
        if len(keys) <= MOST_SHOWN or keys[name] in cuts or f"P_{name}" == worst
    }
    every = points.values()
    units = DisplayUnits(case)
    heat = units.duty if case.feed_rate else units.heat
    series = [
        Series("point", [f"P_{name}" for name in points]),
        Series("split", [spell_cut(case, keys[name]) for name in points]),
        Series("heat", [each.column.Q_reboiler for each in every], heat),
        Series("D", [each.D for each in every], format=".3f"),
        Series("V_T", [each.VT for each in every], format=".3f"),
        Series("shortcut", [each.VT_ideal for each in every], format=".3f"),
        Series("error", [each.error for each in every], format="+z.1%"),
    ]
    return Table("The least heat and vapour for each split", series)


def _points_table(points: Mapping[str, Point]) -> Table:
    every = points.values()
    spans = [each.VT_range for each in every]
    low = [span[0] if span else None for span in spans]
    high = [span[1] or "none" if span else None for span in spans]
    doubtful = ["/".join(each.column.unsure.pair) if each.column.unsure else "" for each in every]
    series = [
        Series("point", points),
        Series("stages", [each.stages for each in every], format="d"),
        Series("D", [each.D for each in every], PER_FEED),
        Series("V_T", [each.VT for each in every], PER_FEED),
        Series("D ideal", [each.D_ideal for each in every], PER_FEED),
        Series("V_T ideal", [each.VT_ideal for each in every], PER_FEED),
        Series("error", [each.error for each in every], format="+z.2%"),
        Series("V_T low", low, PER_FEED, optional=True, only="page"),
        Series("V_T high", high, PER_FEED, optional=True, only="page"),
        Series("most doubtful pair", doubtful, optional=True, only="page"),
    ]
    return Table("Peaks and knots, per mole of feed", series, main=True)


def flows_table(what: str, flows: Mapping[str, Flows], case: Case) -> Table:
    """Tabulate the vapour flows and duties of several columns. `what` heads their names."""
    units = DisplayUnits(case)
    every = flows.values()
    series = [
        Series(what, flows),
        Series("V top", [each.V_top for each in every], PER_FEED),
        Series("V_T feed stage", [each.VT for each in every], PER_FEED),
        Series("V reboiler", [each.V_boilup for each in every], PER_FEED),
        *units.heat_and_duty("condenser", [each.Q_condenser for each in every]),
        *units.heat_and_duty("reboiler", [each.Q_reboiler for each in every]),
    ]
    return Table("Rigorous vapour and duties, per mole of feed", series)


def _stage_check_table(points: Mapping[str, Point]) -> Table | None:
    checks = {name: point.stage_check for name, point in points.items() if point.stage_check}
    if not checks:
        return None
    every = checks.values()
    series = [
        Series("point", checks),
        Series("stages", [each.stages for each in every], format="d"),
        Series("D", [each.D for each in every], PER_FEED),
        Series("V_T", [each.VT for each in every], PER_FEED),
        Series("D moves", [c.D - points[name].D for name, c in checks.items()], format="+.1e"),
        Series("V_T moves", [each.shift for each in every], format="+.3%"),
    ]
    return Table("With more stages", series)


def _boundaries_table(comparison: Comparison) -> Table | None:
    curves = [curve for curve in comparison.curves if curve.ends]
    if not curves:
        return None
    starts, ends = zip(*(curve.ends for curve in curves if curve.ends), strict=True)
    bends = [curve.bend for curve in curves]
    series = [
        Series("boundary", [curve.name for curve in curves]),
        Series("from", [f"P_{name}" for name in starts]),
        Series("toward", [f"P_{name}" for name in ends]),
        Series("columns", [len(curve.D) for curve in curves], format="d"),
        Series("V_T off the straight line", bends, format="+z.2%", optional=True),
    ]
    return Table("Traced boundaries", series)


def _traced_table(comparison: Comparison) -> Table | None:
    curves = comparison.curves
    if not curves:
        return None
    owners = [curve for curve in curves for _ in curve.D]
    series = [
        Series("line", [curve.name for curve in owners]),
        Series("from", [f"P_{curve.ends[0]}" if curve.ends else None for curve in owners]),
        Series("D", [D for curve in curves for D in curve.D.tolist()], PER_FEED),
        Series("V_T", [VT for curve in curves for VT in curve.VT.tolist()], PER_FEED),
    ]
    return Table("Traced columns", series, detail=any(curve.ends for curve in curves))
