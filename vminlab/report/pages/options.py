"""The ranked options, the chosen one's equipment, and what the figures rest on."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from vminlab.report.blocks.equipment import basis, equipment_tables, thousands, utility_table
from vminlab.report.blocks.options_verdict import how_sure, what_to_build
from vminlab.report.blocks.revamp import revamp_blocks
from vminlab.report.column import shell_sentence
from vminlab.report.document import SHARE, Cell, Heading, Page, Table, Verdict, details, table_of
from vminlab.report.mixture import component_table, constants_table, model_blocks, title_of
from vminlab.report.streams import stream_tables
from vminlab.report.units import Series, Shown
from vminlab.result.wording import listed
from vminlab.studies.options import Options
from vminlab.synthesis.option import Option


def page(study: Options) -> Page:
    case, chosen, shown = study.case, study.option(), Shown(study.case)
    screened = len(study.rejected) - len(study.infeasible)
    has_shortcut = any(each.Q_shortcut for each in study.options)
    notes = (
        f"{k}: {each.shortcut_note}"
        for k, each in enumerate(study.options, 1)
        if each.shortcut_note
    )
    blocks: list[Table | str]
    if study.excess:
        blocks = [*revamp_blocks(study, study.excess), replace(_ranking(study), detail=True)]
        blocks += [_rejected(study, study.rejected, "Of no use here")]
    else:
        blocks = [
            Verdict(what_to_build(study)),
            Verdict(how_sure(study)),
            _ranking(study),
            *([_savings(study)] if study.baseline and study.options[1:] else []),
            _left_out(len(study.infeasible), screened),
        ]
    blocks += [
        f"“{chosen.name}”, in equilibrium stages from the top:\n{shell_sentence(chosen.column)}",
        _products(chosen, shown),
        replace(_shortcut(study), detail=bool(study.excess) or not has_shortcut),
        "The case has no `utilities`, so those of a usual site are taken."
        * bool(study.utility_source),
        *model_blocks(study.fluid),
        *details(
            *notes,
            *_ranges(study),
            *equipment_tables(chosen.column, shown),
            basis(case),
            utility_table(case),
            study.utility_source or "",
            *stream_tables(chosen.column),
            component_table(case, chosen.column.letters),
            _rejected(study, () if study.excess else study.rejected, "Not chosen"),
            constants_table(study.fluid, case),
        ),
    ]
    return Page(
        title_of(case, "Options for a column" if study.excess else "Options for a feed"), blocks
    )


def _left_out(infeasible: int, screened: int) -> str:
    said = [f"{infeasible} cannot work"] * bool(infeasible)
    said += [f"{screened} were ruled out by the shortcut's estimate of their cost"] * bool(screened)
    return f"Of the other arrangements, {listed(said, 'and')}." if said else ""


def _ranks(study: Options) -> Series:
    return Heading("rank", "d"), range(1, len(study.options) + 1)


def _ranking(study: Options) -> Table:
    every, shown = study.options, Shown(study.case)
    columns: list[Series] = [
        _ranks(study),
        (Heading("option"), [each.name for each in every]),
        thousands("annual cost", (each.annual_cost for each in every)),
        thousands("capital", (each.capital_cost for each in every)),
        thousands("utilities", (each.operating_cost for each in every)),
        shown.series("heat", "duty", [each.Q_reboiler for each in every], "z.4g"),
        shown.series("power", "power", [each.power for each in every], "z.4g"),
    ]
    return table_of("Options", columns, main=True)


def _savings(study: Options) -> Table:
    base = study.option(study.baseline)
    savings = [each.saving for each in study.options if each.saving]
    heats = [each.heat / base.Q_reboiler if base.Q_reboiler > 0 else None for each in savings]
    columns: list[Series] = [
        _ranks(study),
        thousands("annual cost", (each.annual_cost for each in savings)),
        (Heading("heat", "z.0%"), heats),
        thousands("CO2", (each.CO2 for each in savings), "t/year"),
        thousands("extra capital", (each.extra_capital for each in savings)),
        (Heading("payback [years]", ".1f"), [each.payback for each in savings]),
    ]
    return table_of(f"Savings against “{base.name}”", columns)


def _rejected(study: Options, names: Iterable[str], title: str) -> Table:
    rows = [(name, study.rejected[name]) for name in names]
    return Table(title, [Heading("option"), Heading("reason")], rows)


def _products(option: Option, shown: Shown) -> Table:
    rows: list[Sequence[Cell]] = []
    for name, outlets in option.products.items():
        streams = [option.column.products[outlet] for outlet in outlets]
        flows = np.sum([each.flow * each.x for each in streams], axis=0)
        first = name, ", ".join(outlets), shown.flow(flows.sum(), flows / flows.sum())
        limits: list[Sequence[Cell]] = [
            (each.limit, 100 * each.value, "binds" * each.binds if each.is_kept else "missed")
            for each in option.limits
            if each.product == name
        ]
        for k, limit in enumerate(limits or [(None,) * 3]):
            rows.append([*(("",) * 3 if k else first), *limit])
    titles = "product", "from", "flow", "limit", "reached [%]", ""
    return Table("Products", [Heading(title, SHARE) for title in titles], rows)


def _ranges(study: Options) -> list[Table]:
    every, shown = study.options, Shown(study.case)
    heats = [each.Q_reboiler_range or (None, None) for each in every]
    costs = [each.edge_costs or (None, None) for each in every]
    columns: list[Series] = [
        _ranks(study),
        *(
            shown.series(f"heat, {end}", "duty", [each[k] for each in heats], "z.4g")
            for k, end in enumerate(("low", "high"))
        ),
        *(
            thousands(f"annual cost, {end}", (each[k] for each in costs))
            for k, end in enumerate(("low", "high"))
        ),
    ]
    title = "Ranges from the mixture's data, each with the stages for its end"
    return [table_of(title, columns)] * bool(study.edge_winners)


def _shortcut(study: Options) -> Table:
    every, shown = study.options, Shown(study.case)
    errors = [each.Q_shortcut and each.Q_shortcut / each.Q_min - 1 for each in every]
    columns: list[Series] = [
        _ranks(study),
        shown.series("Vmin diagram", "duty", [each.Q_shortcut for each in every], "z.4g"),
        shown.series("rigorous", "duty", [each.Q_min for each in every], "z.4g"),
        (Heading("shortcut's error", "+z.1%"), errors),
    ]
    return table_of("The reboilers' least heat, with stages to spare", columns)
