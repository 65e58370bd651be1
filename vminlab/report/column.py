"""The page of `vminlab column`: one rigorous column, or a flowsheet of several."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, Profile, Stream
from vminlab.case.columns import WATER, Column
from vminlab.case.flowsheet import column_of
from vminlab.report.column_plots import COLUMN_VIEWS
from vminlab.report.document import (
    PLAIN,
    Page,
    Quantity,
    Series,
    Table,
    Verdict,
    details,
    format_share,
)
from vminlab.report.equipment import cost_blocks, cost_sentences, flooding_tables, rating_sentences
from vminlab.report.mixture import component_table, constants_table, model_blocks
from vminlab.report.quantities import DisplayUnits
from vminlab.report.streams import (
    column_title,
    feed_inlets,
    place_of,
    reflux_of,
    second_liquid_series,
    standard_conditions,
    stream_tables,
    streams_of,
    two_liquid_sentences,
)
from vminlab.result.arrays import Array
from vminlab.result.wording import listed
from vminlab.studies.uncertainty import doubt_sentence, interval_sentence

RESULT = ColumnResult
VIEWS = COLUMN_VIEWS
MOST_NAMED = 3  # products in the answer
STAGE_FLOW = Quantity("mol/mol feed", format=".4g")

_Figure = tuple[str, float, Quantity]  # a row of the table of duties and flows


def page(result: ColumnResult) -> Page:
    """Lay out the answer, the streams and the duties, with the profiles among the details."""
    case = result.case
    recovery = Series("recovery to the top", result.recovery, format=".4f")
    is_simple = not (case.is_flowsheet or result.power or result.feed_side)
    answer = [_heat_sentence(result), _product_sentence(result), *two_liquid_sentences(result)]
    blocks = [
        Verdict(" ".join(filter(None, answer))),
        *map(Verdict, (*rating_sentences(result), *cost_sentences(result))),
        shell_sentence(result),
        *stream_tables(result),
        *standard_conditions(case),
        replace(duty_table(result), detail=is_simple),
        *range_sentences(result),
        *result.remarks,
        *model_blocks(result.fluid),
        *details(
            *cost_blocks(result),
            component_table(case, result.letters, None if case.is_flowsheet else recovery),
            f"Converged in {result.newton_steps} Newton steps. "
            f"Worst residual: {max(vars(result.residuals).values()):.0e}.",
            constants_table(result.fluid, case),
            *profile_tables(result),
            *flooding_tables(result),
        ),
    ]
    return Page(column_title(result), blocks)


def _heat_sentence(result: ColumnResult) -> str:
    units = DisplayUnits(result.case)
    heat = units.duty.text(result.Q_reboiler)
    cooling = units.duty.text(result.Q_condenser)
    column, *others = result.layouts
    if others or result.heat_pumps:
        needs = [f"{heat} of heat", f"{cooling} of cooling"]
        if result.power:
            needs.append(f"{units.power.text(result.power)} of power")
        return f"It takes {listed(needs, 'and')} from outside."
    ends = []
    if column.reboiler != "none":
        ends.append(f"reboiler takes {heat} at {units.T.text(result.T_bottom)}")
    if column.condenser != "none":
        name, value = reflux_of(result, column)
        T = units.T.text(result.T_top)
        ends.append(f"condenser removes {cooling} at {T}, with a {name} of {value}")
    return f"The {', and the '.join(ends)}." if ends else ""


def _product_sentence(result: ColumnResult) -> str:
    units = DisplayUnits(result.case)
    products = _flowing_products(result)
    parts = []
    for name, product in products[:MOST_NAMED]:
        fractions = units.fractions(product.x)
        main = int(fractions.argmax())
        purity = f"{units.share().text(fractions[main])} {result.components[main]}"
        parts.append(f"{units.flow_text(product.flow, product.x)} with {purity} ({name})")
    if len(products) > MOST_NAMED:
        parts.append(f"{len(products) - MOST_NAMED} more")
    return f"It makes {listed(parts, 'and')}."


def _flowing_products(result: ColumnResult) -> list[tuple[str, Stream]]:
    """Return the products that have a flow, with any decanter's water last."""
    waters = [each.outlet(WATER) for each in result.layouts if each.decanter]
    flowing = [(name, product) for name, product in result.products.items() if product.flow]
    return sorted(flowing, key=lambda each: each[0] in waters)


def range_sentences(result: ColumnResult) -> list[str]:
    """Give the 90% interval of the heat, or of V_T if the column takes no heat.

    If the specs fix the flows, the heat is nearly certain, so the purities' intervals are given.
    """
    if result.Q_reboiler_range and result.Q_reboiler > 0:
        what, value, span = "the reboilers' heat", result.Q_reboiler, result.Q_reboiler_range
    elif result.VT_range and result.VT > 0:
        what, value, span = "V_T", result.VT, result.VT_range
    else:
        return []
    if any(spec.components for spec in result.case.specs):
        return [interval_sentence(f"{what} for these specs", value, span, result.unsure)]
    if not result.unsure:
        return []
    text = "The specs set the flows, so any error in α shows in the purities."
    if intervals := list(_purity_intervals(result)):
        text += f" Their 90% intervals are {listed(intervals, 'and')}."
    return [f"{text} {doubt_sentence(result.unsure)}"]


def _purity_intervals(result: ColumnResult) -> Iterator[str]:
    for name, product in _flowing_products(result)[:MOST_NAMED]:
        if product.x_range:
            main = int(product.x.argmax())
            low, high = product.x_range[main]
            span = f"{format_share(100 * low)} to {format_share(100 * (high or 1.0))} mol%"
            yield f"{span} {result.components[main]} ({name})"


def shell_sentence(result: ColumnResult) -> str:
    """Describe each column's stages, feeds and other parts, and then the specs."""
    case = result.case
    sentences = [f"{listed(_parts(result, column), 'and')}." for column in result.layouts]
    if case.specs:
        sentences.append(f"Specs: {listed(map(DisplayUnits(case).spec_text, case.specs), 'and')}.")
    return ("\n" if case.is_flowsheet else " ").join(sentences)


def _parts(result: ColumnResult, column: Column) -> Iterator[str]:
    case = result.case
    units = DisplayUnits(case)
    if column.name:
        yield f"“{column.name}”: {column.stages} stages at {units.P.text(column.pressure)}"
    else:
        yield f"{column.stages} stages"
    yield "no condenser" if column.condenser == "none" else f"a {column.condenser} condenser"
    if column.decanter:
        yield "a decanter"
    if column.reboiler == "none":
        yield "no reboiler"
    if column.reflux_temperature:
        yield f"reflux at {units.T.text(column.reflux_temperature)}"
    if column.murphree < 1:
        sections = [f"{each.value:.3g} from stage {each.first}" for each in column.efficiencies]
        yield f"a tray efficiency of {', '.join(sections) or format(column.murphree, '.3g')}"
    if column.wall:
        yield f"a wall from stage {column.wall.first} to {column.wall.last}"
    yield from _inlets(result, column)
    for draw in column.side_draws:
        yield f"the {draw.phase} draw “{draw.name}” on stage {draw.stage}"
    for each in column.side_duties:
        way = "into" if each.duty > 0 else "out of"
        yield f"{units.heat_flow.text(abs(each.duty))} {way} stage {each.stage}"
    for kind, links in (("a heat link", case.heat_links), ("a heat pump", case.heat_pumps)):
        for source in (link.source for link in links if link.target == column.name):
            yield kind if source == column.name else f"{kind} from “{source}”"


def _inlets(result: ColumnResult, column: Column) -> Iterator[str]:
    def entering(stage: int, preposition: str = "on") -> str:
        if stage == column.condenser_stage:
            preposition = "into"
        return f"{preposition} {place_of(column, stage)}"

    feeds = feed_inlets(result)
    stages = [feed.stage for feed in feeds if feed.target == column.name]
    if stages and len(feeds) == 1:
        yield f"the feed {entering(stages[0])} with q = {result.q:.3g}"
    elif len(stages) > 1 and column.condenser_stage not in stages:
        yield f"feeds on stages {listed(map(str, stages), 'and')}"
    else:
        yield from (f"a feed {entering(stage)}" for stage in stages)
    for stream in result.case.streams:
        if stream.target == column.name:
            yield f"“{stream.source}” {entering(stream.stage, 'onto')}"


def duty_table(result: ColumnResult) -> Table:
    """Tabulate the duties, ratios and flows of every column and heat pump."""
    rows = [
        (name, float(quantity.convert(value)), quantity.unit)
        for name, value, quantity in _figures(result, DisplayUnits(result.case))
    ]
    return Table.of_rows("Duties and flows", ["quantity", "value", "unit"], rows)


def _figures(result: ColumnResult, units: DisplayUnits) -> Iterator[_Figure]:
    if result.case.is_flowsheet or result.heat_pumps:
        yield "heat from outside, to the reboilers", result.Q_reboiler, units.duty
        yield "heat to outside, from the condensers", result.Q_condenser, units.duty
    for pump, found in zip(result.case.heat_pumps, result.heat_pumps, strict=True):
        name = f"{pump.target}: heat pump's" if pump.target else "heat pump's"
        yield f"{name} power", found.power, units.power
        yield f"{name} heat to the reboiler", found.duty, units.duty
        yield f"{name} vapour", found.flow, units.flow()
        yield f"{name} discharge pressure", found.P_out, units.P
    for column in result.layouts:
        for name, value, quantity in _column_figures(result, column, units):
            yield f"{column.name}: {name}" if column.name else name, value, quantity


def _column_figures(result: ColumnResult, column: Column, units: DisplayUnits) -> Iterator[_Figure]:
    case, shell = result.case, result.shells[column.name]
    top, *_, bottom = map(streams_of(result).__getitem__, column.outlets)
    if column.condenser != "none":
        yield "condenser duty", shell.Q_condenser, units.duty
        yield "condenser temperature", top.T, units.T
        if top.flow:
            yield "reflux ratio, by mole", shell.reflux_ratio, PLAIN
        if column.decanter or not top.flow:
            yield "reflux", shell.reflux, units.flow()
    if column.reboiler != "none":
        yield "reboiler duty", shell.Q_reboiler, units.duty
        yield "reboiler temperature", bottom.T, units.T
        yield "boil-up ratio, by mole", shell.boilup_ratio, PLAIN
        yield "boil-up", shell.boilup_ratio * bottom.flow, units.flow()
    if not column.name:
        yield "vapour from the feed stage, V_T", result.VT, units.flow()
    specified = [spec.kind for spec in case.specs if column_of(case, spec) == column.name]
    for phase, split in (("liquid", shell.liquid_split), ("vapour", shell.vapour_split)):
        if split is not None:
            name = f"{phase} split to the feed side"
            if f"{phase}_split" not in specified:
                name += ", for the least heat"
            yield name, split, PLAIN


def profile_tables(result: ColumnResult, main: bool = True) -> list[Table]:
    """Tabulate the stages of all columns in one table, and each wall's feed side in another."""
    profiles = [result.shells[column.name].profile for column in result.layouts]
    joined = Profile(
        **{key: np.concatenate([vars(each)[key] for each in profiles]) for key in vars(profiles[0])}
    )
    names = [column.name for column in result.layouts for _ in range(column.stages)]
    stages = [stage + 1 for column in result.layouts for stage in range(column.stages)]
    series = [Series("column", names, optional=True), *_profile_series(result, joined, stages)]
    tables = [Table("Profile", series, main=main, detail=True)]
    for column in result.layouts:
        if column.wall and (side := result.shells[column.name].feed_side):
            title = "Profile of the feed side"
            if column.name:
                title += f" of {column.name}"
            stages = list(range(column.wall.first, column.wall.last + 1))
            tables.append(Table(title, _profile_series(result, side, stages), detail=True))
    return tables


def _profile_series(
    result: ColumnResult, profile: Profile, stages: list[int]
) -> list[Series | None]:
    units = DisplayUnits(result.case)

    def compositions(x: Array, y: Array, **options: Any) -> list[Series]:
        return [
            Series(f"{phase} {name}", values, **options)
            for phase, fractions in (("x", x), ("y", y))
            for name, values in zip(result.components, fractions.T, strict=True)
        ]

    series = [
        Series("stage", stages, format="d"),
        Series("T", profile.T, units.T, ".2f"),
        Series("P", profile.P, units.P, ".6g"),
        Series("L", profile.L, STAGE_FLOW),
        Series("V", profile.V, STAGE_FLOW),
        *compositions(profile.x, profile.y),
    ]
    if result.case.feed_rate:
        for name, flow, x in (("L", profile.L, profile.x), ("V", profile.V, profile.y)):
            amount = flow * (x @ units.sizes(units.basis))
            series.append(Series(name, flow, units.flow(), only="frame"))
            series.append(Series(name, amount, units.flow(units.basis), only="page"))
    if units.basis != "mole":
        x, y = units.fractions(profile.x), units.fractions(profile.y)
        series += compositions(x, y, quantity=units.share(), format=".4g", only="page")
    return [*series, second_liquid_series(profile.second_liquid.tolist())]
