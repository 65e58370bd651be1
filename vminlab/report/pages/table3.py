"""Table 3, computed and as printed."""

from vminlab.report.blocks.fluid import constants_table, model_sentence
from vminlab.report.document import Cell, Heading, Page, Table, Verdict
from vminlab.studies.reproduce.table3 import Table3

_SHORT = {"x_top:": "xD_", "x_bottom:": "xB_", "recovery:": "r_", "=0.001": "=ε"}


def _shortened(specs: tuple[str, ...]) -> str:
    text = " ".join(specs)
    for long, short in _SHORT.items():
        text = text.replace(long, short)
    return text


def page(table: Table3) -> Page:
    headings = [
        Heading("row", "d"), Heading("specs"), Heading("D", ".3f"), Heading("D Hysys", ".3f"),
        Heading("V_T", ".3f"), Heading("V_T Hysys", "#.3g"), Heading("gap", "+.1%"),
        Heading("V_T ideal", ".3f"), Heading("ideal printed", "#.3g"), Heading("note"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [
            row.row, _shortened(row.specs), row.D, row.paper.D, row.VT, row.paper.VT,
            row.VT / row.paper.VT - 1, row.VT_ideal, row.paper.VT_ideal,
            "*" if row.misprint else "",
        ]
        for row in table.rows
    ]  # fmt: skip
    worst = max(abs(row.VT / row.paper.VT - 1) for row in table.rows)
    printed = ", ".join(f"{alpha / table.alpha[-1]:.4g}" for alpha in table.alpha)
    computed = ", ".join(f"{alpha:.4g}" for alpha in table.alpha_computed)
    return Page(
        "Table 3 of Halvorsen and Skogestad (2003)",
        [
            Verdict(
                f"The rigorous vapour of all {len(rows)} runs is within {worst:.1%} of the "
                "paper's, which is from Hysys."
            ),
            "Equimolar pentane (A), hexane (B) and heptane (C) at 745 kPa, q = 0.8, 100 stages.\n"
            "xD and xB are mole fractions on top and in the bottoms, r is a recovery, ε = 0.001.\n"
            + model_sentence(table.fluid),
            Table("Per mole of feed", headings, rows),
            f"The ideal column uses the paper's α = {printed}. Run 3 here gives {computed}.",
            *(f"* {row.misprint}" for row in table.rows if row.misprint),
            constants_table(table.fluid),
        ],
    )
