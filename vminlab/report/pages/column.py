"""A rigorous column or flowsheet."""

from collections.abc import Iterator
from dataclasses import replace

from vminlab.bridge.flowsheet.result import ColumnResult, Profile, Stream
from vminlab.case.display import Units
from vminlab.case.flowsheet import column_of
from vminlab.case.shell import WATER, Column
from vminlab.report.blocks.equipment import (
    cost_blocks,
    cost_sentences,
    flooding_tables,
    rating_sentences,
)
from vminlab.report.blocks.fluid import component_table, constants_table, model_blocks
from vminlab.report.blocks.streams import (
    heading_of,
    place_of,
    reflux_of,
    second_liquid_series,
    standard_conditions,
    stream_tables,
    streams_of,
)
from vminlab.report.blocks.two_liquids import two_liquid_sentences
from vminlab.report.document import SHARE, Cell, Heading, Page, Table, Verdict, details, table_of
from vminlab.report.units import FLOW, PERCENT, Quantity, Series, Shown
from vminlab.result.wording import listed
from vminlab.studies.sureness import cause, sentence

MOST_SAID = 3  # products
FRAME_UNITS = Units(pressure="Pa")
Figure = tuple[str, float, Quantity | None]


def page(column: ColumnResult) -> Page:
    case, worst = column.case, max(vars(column.residuals).values())
    recovery = Heading("recovery to the top", ".4f"), column.recovery.tolist()
    shown, converged = Shown(case), f"Converged in {column.newton_steps} Newton steps."
    return Page(
        heading_of(case),
        [
            Verdict(" ".join([*answer(column), *two_liquid_sentences(column)])),
            *map(Verdict, (*rating_sentences(column), *cost_sentences(column))),
            shell_sentence(column),
            *stream_tables(column),
            *standard_conditions(shown),
            replace(
                summary(column), detail=not (column.columns or column.power or column.feed_side)
            ),
            *range_sentences(column),
            *column.remarks,
            *model_blocks(column.fluid),
            *details(
                *cost_blocks(column),
                component_table(case, column.letters, *[recovery] * (not case.columns)),
                f"{converged} Worst residual: {worst:.0e}.",
                constants_table(column.fluid, case),
                *profile_tables(column),
                *flooding_tables(column),
            ),
        ],
    )


def answer(column: ColumnResult) -> Iterator[str]:
    """The heat, and the products."""
    shown, (only, *others) = Shown(column.case), column.layouts
    heat, cooling = shown.duty(column.Q_reboiler), shown.duty(column.Q_condenser)
    if others or column.heat_pumps:
        needs = [f"{heat} of heat", f"{cooling} of cooling"]
        needs += [f"{shown.duty(column.power, 'power')} of power"] * bool(column.power)
        yield f"It takes {listed(needs, 'and')} from outside."
    else:
        ends = [f"the reboiler takes {heat} at {shown.temperature(column.T_bottom)}"]
        ends *= only.reboiler != "none"
        ends += [
            f"the condenser removes {cooling} at {shown.temperature(column.T_top)}, with a "
            f"{' of '.join(reflux_of(column, only))}"
        ] * (only.condenser != "none")
        yield from [f"T{', and '.join(ends)[1:]}."] * bool(ends)
    made, products = [], _flowing(column)
    for name, product in products[:MOST_SAID]:
        main = int((percent := shown.percent(product.x)).argmax())
        purity = f"{Heading('', SHARE).show(percent[main])} {PERCENT[shown.bases[0]]}"
        flow = shown.flow(product.flow, product.x)
        made.append(f"{flow} with {purity} {column.components[main]} ({name})")
    more = len(products) - MOST_SAID
    yield f"It makes {listed(made + [f'{more} more'] * (more > 0), 'and')}."


def _flowing(column: ColumnResult) -> list[tuple[str, Stream]]:
    """The products that have a flow. A decanter's water is the last to be worth naming."""
    waters = [each.outlet(WATER) for each in column.layouts if each.decanter]
    flowing = [(name, product) for name, product in column.products.items() if product.flow]
    return sorted(flowing, key=lambda each: each[0] in waters)


def range_sentences(column: ColumnResult) -> list[str]:
    """Of the heat, or of the vapour where there is none. Specs on the flows leave neither open."""
    figures = (
        ("the reboilers' heat", column.Q_reboiler, column.Q_reboiler_range),
        ("V_T", column.VT, column.VT_range),
    )
    for what, value, span in figures:
        if span and value > 0:
            if any(spec.components for spec in column.case.specs):
                return [sentence(f"{what} for these specs", value, span, column.unsure)]
            text = "The specs set the flows, so any error in α shows in the purities."
            said = [text, *_purity_sentences(column)]
            return [" ".join([*said, cause(column.unsure)])] if column.unsure else []
    return []


def _purity_sentences(column: ColumnResult) -> list[str]:
    """The range of each product's main component."""
    spans, show = [], Heading("", SHARE).show
    for name, product in _flowing(column)[:MOST_SAID]:
        if product.x_range:
            main = int(product.x.argmax())
            low, high = product.x_range[main]
            span = f"{show(100 * low)} to {show(100 * (high or 1.0))} mol%"
            spans.append(f"{span} {column.components[main]} ({name})")
    return [f"Their 90% intervals are {listed(spans, 'and')}."] if spans else []


def shell_sentence(result: ColumnResult) -> str:
    """Each column's parts, and the specs."""
    case, shown = result.case, Shown(result.case)
    sentences = [f"{listed(_parts(result, each), 'and')}." for each in result.layouts]
    if case.specs:
        sentences.append(f"Specs: {listed(map(shown.spec, case.specs), 'and')}.")
    return ("\n" if case.columns else " ").join(sentences)


def _parts(result: ColumnResult, column: Column) -> Iterator[str]:
    case, shown, rate = result.case, Shown(result.case), result.case.feed_rate or 1.0
    size = f"{column.stages} stages"
    yield f"“{column.name}”: {size} at {shown.text('P', column.pressure)}" if column.name else size
    yield "no condenser" if column.condenser == "none" else f"a {column.condenser} condenser"
    if column.decanter:
        yield "a decanter"
    yield from ["no reboiler"] * (column.reboiler == "none")
    if T := column.reflux_temperature:
        yield f"reflux at {shown.temperature(T)}"
    if column.murphree < 1:
        own = [f"{each.value:.3g} from stage {each.first}" for each in column.efficiencies]
        yield f"a tray efficiency of {', '.join(own) or format(column.murphree, '.3g')}"
    if column.wall:
        yield f"a wall from stage {column.wall.first} to {column.wall.last}"
    yield from _inlets(result, column)
    yield from (f"the {d.phase} draw “{d.name}” on stage {d.stage}" for d in column.side_draws)
    for each in column.side_duties:
        way = "into" if each.duty > 0 else "out of"
        yield f"{shown.duty(abs(each.duty) / rate)} {way} stage {each.stage}"
    for kind, links in (("link", case.heat_links), ("pump", case.heat_pumps)):
        for source in (link.source for link in links if link.target == column.name):
            yield f"a heat {kind}" + f" from “{source}”" * (source != column.name)


def _inlets(result: ColumnResult, column: Column) -> Iterator[str]:
    case = result.case

    def entering(stage: int, on: str = "on") -> str:
        return f"{'into' if stage == column.condenser_stage else on} {place_of(column, stage)}"

    fed = [each.feed_stage for each in case.feeds if each.column == column.name]
    if not case.feeds and column.name == case.feed_streams[0].column:
        yield f"the feed {entering(result.feed_stage)} with q = {result.q:.3g}"
    elif fed[1:] and column.condenser_stage not in fed:
        yield f"feeds on stages {listed(map(str, fed), 'and')}"
    else:
        yield from (f"a feed {entering(stage)}" for stage in fed)
    for stream in case.streams:
        if stream.target == column.name:
            yield f"“{stream.source}” {entering(stream.stage, 'onto')}"


def summary(result: ColumnResult) -> Table:
    case, shown = result.case, Shown(result.case)
    rows: list[list[Cell]] = []
    for name, value, quantity in _figures(result):
        if quantity == "moles" and not case.feed_rate:
            rows.append([name, value, "mol/mol feed"])
        elif quantity in ("duty", "power") and not case.feed_rate:
            rows.append([name, float(shown.array("heat", value)), f"{shown.unit('heat')} feed"])
        elif quantity:
            rows.append([name, float(shown.array(quantity, value)), shown.unit(quantity)])
        else:
            rows.append([name, value, ""])
    headings = [Heading("quantity"), Heading("value", "z.4g"), Heading("unit")]
    return Table("Duties and flows", headings, rows)


def _figures(result: ColumnResult) -> Iterator[Figure]:
    if result.columns or result.heat_pumps:
        yield "heat from outside, to the reboilers", result.Q_reboiler, "duty"
        yield "heat to outside, from the condensers", result.Q_condenser, "duty"
    for pump, found in zip(result.case.heat_pumps, result.heat_pumps, strict=True):
        name = f"{pump.target}: " * bool(pump.target) + "heat pump's"
        yield f"{name} power", found.power, "power"
        yield f"{name} heat to the reboiler", found.duty, "duty"
        yield f"{name} vapour", found.flow, "moles"
        yield f"{name} discharge pressure", found.P_out, "P"
    for column in result.layouts:
        for name, value, quantity in _own_figures(result, column):
            yield f"{column.name}: " * bool(column.name) + name, value, quantity


def _own_figures(result: ColumnResult, column: Column) -> Iterator[Figure]:
    case, shell, outlets = result.case, result.shells[column.name], streams_of(result)
    top, bottom = outlets[column.outlets[0]], outlets[column.outlets[-1]]
    if column.condenser != "none":
        yield "condenser duty", shell.Q_condenser, "duty"
        yield "condenser temperature", top.T, "T"
        if top.flow:
            yield "reflux ratio, by mole", shell.reflux_ratio, None
        if column.decanter or not top.flow:
            yield "reflux", shell.reflux, "moles"
    if column.reboiler != "none":
        yield "reboiler duty", shell.Q_reboiler, "duty"
        yield "reboiler temperature", bottom.T, "T"
        yield "boil-up ratio, by mole", shell.boilup_ratio, None
        yield "boil-up", shell.boilup_ratio * bottom.flow, "moles"
    if not column.name:
        yield "vapour from the feed stage, V_T", result.VT, "moles"
    given = [spec.kind for spec in case.specs if column_of(case, spec) == column.name]
    for phase, split in (("liquid", shell.liquid_split), ("vapour", shell.vapour_split)):
        if split is not None:
            is_free = f"{phase}_split" not in given
            yield f"{phase} split to the feed side" + ", for the least heat" * is_free, split, None


def profile_tables(result: ColumnResult, main: bool = True) -> list[Table]:
    """The first is the result's main table. In a flowsheet, it has all the columns."""
    every = [_profile(result, each.profile, 1) for each in result.shells.values()]
    series: list[Series] = [
        (own[0][0], [cell for _, cells in own for cell in cells])
        for own in zip(*every, strict=True)
    ]
    names = [column.name for column in result.layouts for _ in range(column.stages)]
    named: list[Series] = [(Heading("column"), names)] * bool(result.columns)
    shares = [share for each in result.shells.values() for share in each.profile.second_liquid]
    series += second_liquid_series(list(map(float, shares)))
    tables = [table_of("Profile", [*named, *series], main=main, detail=True)]
    for column in result.layouts:
        if column.wall and (side := result.shells[column.name].feed_side):
            title = "Profile of the feed side" + f" of {column.name}" * bool(column.name)
            series = _profile(result, side, column.wall.first)
            series += second_liquid_series(side.second_liquid.tolist())
            tables.append(table_of(title, series, detail=True))
    return tables


def _profile(column: ColumnResult, profile: Profile, first: int) -> list[Series]:
    shown, flows = Shown(column.case), {"L": profile.L, "V": profile.V}
    columns = [
        (Heading("stage", "d"), range(first, first + len(profile.T))),
        shown.series("T", "T", profile.T, ".2f"),
        shown.series("P", "P", profile.P, ".6g"),
        *(
            (Heading(f"{name} [mol/mol feed]", key=name), each.tolist())
            for name, each in flows.items()
        ),
    ]
    phases = {"x": profile.x, "y": profile.y}
    for phase, fractions in phases.items():
        for name, each in zip(column.components, fractions.T, strict=True):
            columns.append((Heading(f"{phase} {name}"), each.tolist()))
    basis = shown.bases[0]
    for (name, flow), x in zip(flows.items(), phases.values(), strict=True) if column.rates else ():
        sizes = 1.0 if basis == "mole" else x @ shown.sizes(basis)
        columns.append(shown.series(name, FLOW[basis], flow * sizes))
    for phase, fractions in phases.items() if basis != "mole" else ():
        for name, each in zip(column.components, shown.percent(fractions).T, strict=True):
            columns.append((Heading(f"{phase} {name} [{PERCENT[basis]}]"), each.tolist()))
    return columns
