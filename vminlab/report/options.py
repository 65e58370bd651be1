"""The page and the plots of `vminlab options`: what to build, and what that saves."""

import textwrap
from collections.abc import Iterator

import numpy as np

from vminlab.bridge.flowsheet.ranges import range_of
from vminlab.ideal import IdealFeed
from vminlab.report.canvas import COLOURS, Canvas, literal
from vminlab.report.column import shell_sentence
from vminlab.report.column_plots import draw_flowsheet
from vminlab.report.document import (
    CAPITAL,
    PERCENTAGE,
    YEARLY_COST,
    Block,
    Cell,
    Page,
    Series,
    Table,
    Verdict,
    details,
    format_share,
)
from vminlab.report.equipment import (
    cost_basis,
    equipment_tables,
    money,
    tonnes,
    utility_table,
)
from vminlab.report.mixture import component_table, constants_table, model_blocks, title_of
from vminlab.report.quantities import DisplayUnits
from vminlab.report.revamp import revamp_blocks, savings_table
from vminlab.report.streams import stream_tables
from vminlab.report.vmin_plot import draw_diagram
from vminlab.result.wording import listed, some_of
from vminlab.studies.options import Options
from vminlab.studies.uncertainty import interval_sentence
from vminlab.synthesis.option import Option, annual_cost
from vminlab.synthesis.specs import LimitReached

RESULT = Options
MARKERS = "osD^vP"  # one for each kind of option


def page(study: Options) -> Page:
    """Lay out the answer and the ranking, and then the chosen option with its equipment."""
    case, chosen, units = study.case, study.option(), DisplayUnits(study.case)
    rejected = Table.of_rows("Not chosen", ["option", "reason"], study.rejected.items())
    blocks: list[Block]
    if study.excess:
        title = "Options for a column"
        blocks = [*revamp_blocks(study, study.excess), *details(_ranking_table(study)), rejected]
    else:
        title = "Options for a feed"
        blocks = [
            Verdict(" ".join((_what_to_build(study), *_saving_sentences(study)))),
            Verdict(" ".join((*_rival_sentences(study), *_range_sentences(study)))),
            _conditions(study),
            _ranking_table(study),
            savings_table(study) if study.baseline and len(study.options) > 1 else None,
            *details(rejected),
        ]
    usual_site = "The case has no `utilities`, so those of a usual site are used."
    blocks += [
        f"“{chosen.name}”, in equilibrium stages from the top:\n{shell_sentence(chosen.column)}",
        _product_table(chosen, units),
        _least_heat_table(study),
        usual_site if study.utility_source else None,
        *model_blocks(study.fluid),
        *details(
            *dict.fromkeys(option.shortcut_note for option in study.options),
            *equipment_tables(chosen.column, units),
            cost_basis(case),
            utility_table(case),
            study.utility_source,
            *stream_tables(chosen.column),
            component_table(case, chosen.column.letters),
            constants_table(study.fluid, case),
        ),
    ]
    return Page(title_of(case, title), blocks)


def _what_to_build(study: Options) -> str:
    best, units = study.option(study.best), DisplayUnits(study.case)
    sizes = [
        f"{vessel.trays} trays at {units.P.text(column.pressure, 3)}"
        for vessel, column in zip(best.vessels, best.column.layouts, strict=True)
    ]
    return (
        f"Build “{best.name}”, with {listed(sizes, 'and')}. It costs "
        f"{money(best.capital_cost or 0)} to install, and {money(best.operating_cost or 0)} a year "
        "to run."
    )


def _saving_sentences(study: Options) -> Iterator[str]:
    best, units = study.option(study.best), DisplayUnits(study.case)
    saving = best.saving
    if not saving or study.baseline is None:
        yield "No sequence of simple columns works with these utilities, so no saving is given."
        return
    if best.name == study.baseline:
        yield "No other arrangement is worth its cost at these prices."
        return
    base = study.option(study.baseline)
    against = "one column" if len(base.vessels) == 1 else f"the best simple sequence, “{base.name}”"
    needs = f"{units.duty.text(abs(saving.heat))} {_less_or_more(saving.heat)} heat"
    if base.Q_reboiler > 0:
        needs += f" ({abs(saving.heat) / base.Q_reboiler:.0%})"
    if best.power:
        needs += f", and {units.power.text(best.power)} of power"
    yield f"Compared with {against}, it takes {needs}."
    running = f"cost {money(saving.operating_cost)} a year {_less_or_more(saving.operating_cost)}"
    if saving.CO2:
        running += f", and emit {tonnes(saving.CO2)} {_less_or_more(saving.CO2)} CO2"
    yield f"Its utilities {running}."
    capital = money(saving.extra_capital)
    if saving.extra_capital <= 0:
        yield f"It costs {capital} less to build."
    elif saving.payback is not None:
        yield f"The extra capital of {capital} pays back in {saving.payback:.1f} years."


def _less_or_more(saving: float) -> str:
    return "less" if saving >= 0 else "more"


def _rival_sentences(study: Options) -> Iterator[str]:
    """Say which options are nearly as cheap, and at which price of heat another one wins."""
    if len(study.ranking) == 1:
        return

    if study.close:
        yield (
            f"The capital is accurate to only ±{study.accuracy:.0%}, so these options are too "
            f"close to the winner to tell apart: {some_of([f'“{k}”' for k in study.close], 3)}."
        )
    else:
        yield "The winner's lead is larger than the error in the capital."
    if price := study.heat_price:
        yield f"Heat costs {price:.3g} USD/GJ here."
        for change in study.price_changes:
            side = "Above" if change.price > price else "Below"
            yield f"{side} {change.price:.3g} USD/GJ, “{change.winner}” wins."


def _range_sentences(study: Options) -> Iterator[str]:
    """Give the 90% interval of the best option's cost or heat, and any change of winner in it."""
    best = study.option(study.best)
    easy, hard = best.edge_costs or (None, None)
    if not easy:
        if best.Q_reboiler_range:
            yield interval_sentence(
                "its heat", best.Q_reboiler, best.Q_reboiler_range, best.column.unsure
            )
        return
    cost = annual_cost(best)
    yield interval_sentence(
        "the winner's annual cost", cost, range_of(cost, easy, hard), best.column.unsure
    )
    rivals = [
        f"“{name}” is cheaper if the separation is {how} than the model says"
        for name, how in zip(study.edge_winners, ("easier", "harder"), strict=False)
        if name and name != best.name
    ]
    if rivals:
        yield f"The winner changes within that interval: {listed(rivals, 'and')}."
    elif len(study.options) > 1 and all(study.edge_winners):
        yield "The winner is still the cheapest at both ends of that interval."


def _conditions(study: Options) -> str:
    """Say why the heats of `options` differ from those of the other rankings of the same case."""
    text = (
        "Each column's pressure and stages were chosen for the least annual cost. The heats "
        "therefore differ from those of `arrangements`, `sequences` and `design`."
    )
    if study.purity:
        text += f" The case has no limits, so each product is made {100 * study.purity:.10g}% pure."
    return text


def _ranking_table(study: Options) -> Table:
    """Tabulate the options by rising annual cost, but with any that misses a limit last."""
    ranked = sorted(enumerate(study.options, 1), key=lambda each: each[1].name not in study.ranking)
    options = [option for _, option in ranked]
    units = DisplayUnits(study.case)
    missed = [", ".join(limit.limit for limit in each.missed_limits) for each in options]
    return Table(
        "Options",
        [
            Series("rank", [rank for rank, _ in ranked], format="d"),
            Series("option", [each.name for each in options]),
            Series("annual cost", [each.annual_cost for each in options], YEARLY_COST),
            Series("capital", [each.capital_cost for each in options], CAPITAL),
            Series("utilities", [each.operating_cost for each in options], YEARLY_COST),
            Series("heat", [each.Q_reboiler for each in options], units.duty),
            Series("power", [each.power for each in options], units.power),
            Series("misses", missed, optional=True),
        ],
        main=True,
    )


def _product_table(option: Option, units: DisplayUnits) -> Table:
    """Tabulate each product's outlets, its flow, and its limits with the values reached."""
    rows: list[list[Cell]] = []
    for name, outlets in option.products.items():
        streams = [option.column.products[outlet] for outlet in outlets]
        flows = np.sum([each.flow * each.x for each in streams], axis=0)
        flow = units.flow_text(flows.sum(), flows / flows.sum())
        limits = [_limit_text(each) for each in option.limits if each.product == name]
        rows.append([name, ", ".join(outlets), flow, "; ".join(limits)])
    return Table.of_rows("Products", ["product", "from", "flow", "limits"], rows)


def _limit_text(limit: LimitReached) -> str:
    if limit.binds and limit.is_kept:
        return f"{limit.limit} (binds)"
    state = "reaches" if limit.is_kept else "missed, at"
    return f"{limit.limit} ({state} {format_share(100 * limit.value)}%)"


def _least_heat_table(study: Options) -> Table:
    options, duty = study.options, DisplayUnits(study.case).duty
    errors = [each.Q_shortcut and each.Q_shortcut / each.Q_min - 1 for each in options]
    return Table(
        "The reboilers' least heat, with stages to spare",
        [
            Series("rank", range(1, len(options) + 1), format="d"),
            Series("Vmin diagram", [each.Q_shortcut for each in options], duty),
            Series("rigorous", [each.Q_min for each in options], duty),
            Series("shortcut's error", errors, PERCENTAGE, format="+z.1f"),
        ],
        detail=bool(study.excess) or not any(each.Q_shortcut for each in options),
    )


def draw_chosen(study: Options, canvas: Canvas) -> None:
    """Draw the chosen option's flowsheet, with its products under their own names."""
    option = study.option()
    titles = {outlet: name for name, outlets in option.products.items() for outlet in outlets}
    draw_flowsheet(option.column, canvas, option.name, titles)


def draw_costs(study: Options, canvas: Canvas) -> None:
    """Plot each option's operating cost against its capital, with the line of least annual cost."""
    options = study.options
    points = np.array([(each.capital_cost, each.operating_cost) for each in options], float)
    unit, scale = ("million USD", 1e6) if points.max() > 2e6 else ("thousand USD", 1e3)
    points /= scale
    ylabel = f"utilities [{unit} a year]"
    if study.edge_winners:
        ylabel += ", with the 90% interval"
    axes = canvas.axes(
        "Capital against operating cost",
        size=(8, 5 + 0.19 * len(options)),
        xlabel=f"installed capital [{unit}], with ±{study.accuracy:.0%} on the cheapest option",
        ylabel=ylabel,
    )
    kinds = list(dict.fromkeys(each.kind for each in options))
    for rank, (option, (capital, operating)) in enumerate(zip(options, points, strict=True), 1):
        name = f"{option.name} (baseline)" if option.name == study.baseline else option.name
        label = "\n".join(map(literal, textwrap.wrap(f"{rank}  {name}", 110)))
        style = kinds.index(option.kind) % len(MARKERS)
        axes.plot(capital, operating, MARKERS[style], color=COLOURS[style], ms=8, label=label)
        axes.annotate(str(rank), (capital, operating), (5, 5), textcoords="offset points")
        ends = [operating * cost / annual_cost(option) for cost in option.edge_costs if cost]
        if len(ends) == 2:
            axes.vlines(capital, *ends, color="0.6", lw=3, alpha=0.35, zorder=1)
    capital, operating = points[0]
    error = study.accuracy * capital
    axes.errorbar(capital, operating, xerr=error, color=COLOURS[0], capsize=3, lw=1)
    slope = -1 / study.case.site.payback
    axes.axline((capital, operating), slope=slope, color="0.75", label="the least annual cost")
    canvas.legend(ncols=1)


def draw_operating_point(study: Options, canvas: Canvas) -> None:
    """Mark an existing column's operating points in the ideal Vmin diagram of its feed."""
    excess, z = study.excess, np.array(study.case.feed)
    if not excess:
        return
    axes = canvas.axes("The operating point, at today's pressure and feed stage")
    D, VT = np.array(list(excess.points.values())).T
    order = np.argsort(-excess.alpha).tolist()
    nearest = int(abs(np.cumsum(z[order])[:-1] - D[0]).argmin())
    keys = order[nearest], order[nearest + 1]
    pair = literal("/".join(study.components[k] for k in keys))
    draw_diagram(
        axes,
        IdealFeed(excess.alpha, z, excess.q),
        cuts=[keys],
        ceiling=1.2 * VT.max(),
        label=f"a sharp split of {pair}, by Underwood",
    )
    styles = zip("osv", (COLOURS[0], COLOURS[2], "black"), strict=True)
    for (name, (x, y)), (marker, colour) in zip(excess.points.items(), styles, strict=False):
        axes.plot(x, y, marker, color=colour, ms=8, label=f"{name}: $V_T/F$ = {y:.3g}")
    canvas.legend(ncols=2)


VIEWS = {"diagram": draw_operating_point, "flowsheet": draw_chosen, "costs": draw_costs}
