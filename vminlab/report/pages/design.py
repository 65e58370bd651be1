"""A designed shell, beside the diagram's peaks and the sequences of simple columns."""

import numpy as np

from vminlab.equipment.sizing import DESIGN_FLOODING
from vminlab.report.blocks.products import group_name, limits_sentence, sequence_in_words
from vminlab.report.column import duty_table, profile_tables, range_sentences, shell_sentence
from vminlab.report.document import Heading, Page, Table, Verdict, details, table_of
from vminlab.report.mixture import component_table, constants_table, model_blocks, title_of
from vminlab.report.streams import stream_tables
from vminlab.report.units import Series, Shown
from vminlab.studies.design import Design
from vminlab.studies.design.result import cut_products


def page(design: Design) -> Page:
    case, column = design.case, design.column
    blocks: list[Table | str] = [
        Verdict(_answer(design)),
        shell_sentence(column),
        *[limits_sentence(design.limits)] * bool(design.limits),
        *stream_tables(column),
        _heats(design),
        _key(design),
        *range_sentences(column),
        *model_blocks(design.fluid),
        *details(
            design.verdict,
            _peaks(design),
            duty_table(column),
            component_table(case, column.letters),
            constants_table(design.fluid, case),
            *profile_tables(column, main=False),
        ),
    ]
    return Page(title_of(case, "Design for the products"), blocks)


def _answer(design: Design) -> str:
    shown = Shown(design.case)
    makes = f"makes each product {100 * design.purity:.10g} mol% pure"
    text = (
        f"A {design.shell} column of {design.stages} stages "
        f"{'keeps the limits' if design.limits else makes} "
        f"with {shown.duty(design.Q_reboiler)}, which is "
        f"{design.Q_reboiler / design.Q_min - 1:.1%} above the least heat."
    )
    if design.saving is not None and design.shell != "plain":
        text += (
            f" With stages to spare it takes {abs(design.saving):.1f}% "
            f"{'less' if design.saving > 0 else 'more'} heat than the best sequence of simple "
            f"columns, {_in_words(design, next(iter(design.sequences)))}."
        )
    if design.diameter:
        text += (
            f" Its diameter is {shown.text('length', design.diameter, 3)}, at "
            f"{DESIGN_FLOODING:.0%} "
            "of "
            f"flooding with trays {shown.text('length', design.case.tray_spacing, 2)} apart."
        )
    return text


def _products(design: Design) -> list[str]:
    """Each by its name in the case, or else by the components that mostly go to it."""
    flows = np.array([each.flow * each.x for each in cut_products(design.column).values()])
    order = sorted(range(flows.shape[1]), key=design.column.letters.__getitem__)
    return list(design.limits) or [
        group_name(
            [design.components[k] for k in order if own[k] > flows[:, k].sum() / 2]
            or [design.components[own.argmax()]]
        )
        for own in flows
    ]


def _in_words(design: Design, sequence: str) -> str:
    return sequence_in_words(sequence, dict(zip("ABCD", _products(design), strict=False)))


def _key(design: Design) -> str:
    if design.shell == "plain":
        return ""
    letters = ", ".join(
        f"{k} is {name}" for k, name in zip("ABCD", _products(design), strict=False)
    )
    return f"{letters}." + (
        " Each simple column runs at the least pressure at which its top condenses at "
        f"{Shown(design.case).temperature(design.T_cooling)}, with no vacuum that the shell "
        "has not."
        if design.T_cooling
        else ""
    )


def _heats(design: Design) -> Table:
    heats = {
        "this design": design.Q_reboiler,
        "the same with stages to spare, Q_min": design.Q_min,
        "highest peak of the real diagram": design.Q_peak,
        "highest peak of the ideal diagram": design.Q_peak_ideal,
        **{f"simple columns {name}": Q for name, Q in design.sequences.items() if " " in name},
    }
    columns: list[Series] = [
        (Heading("column"), list(heats)),
        *Shown(design.case).duties("reboiler", list(heats.values())),
        (Heading("against Q_min", "+z.1%"), [Q and Q / design.Q_min - 1 for Q in heats.values()]),
    ]
    return table_of("Heat for these products", columns, main=True)


def _peaks(design: Design) -> Table:
    shown, peaks = Shown(design.case), design.peaks.values()
    columns: list[Series] = [
        (Heading("peak"), [f"P_{name}" for name in design.peaks]),
        (Heading("keys"), ["/".join(peak.keys) for peak in peaks]),
        (Heading("V_T [mol/mol]", ".4f"), [peak.VT for peak in peaks]),
        (Heading("V_T ideal [mol/mol]", ".4f"), [peak.VT_ideal for peak in peaks]),
        shown.duties("reboiler", [peak.Q_reboiler for peak in peaks])[-1],
        shown.duties("ideal", [peak.Q_ideal for peak in peaks])[-1],
    ]
    return table_of("The diagram's peaks, cut as sharply as the shell cuts", columns)
