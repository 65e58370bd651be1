"""The second-law paper's example, computed and as printed."""

from vminlab.report.document import Cell, Heading, Page, Table, Verdict
from vminlab.studies.reproduce.entropy import EntropyTable

_NAMES = {"V": "V", "entropy": "S_r", "V_over_reversible": "V/V_rev"}


def page(table: EntropyTable) -> Page:
    headings = [
        Heading("arrangement"), Heading("V", ".4f"), Heading("V paper", ".4g"),
        Heading("S_r", ".3f"), Heading("S_r paper", ".2f"), Heading("V/V_rev", ".3f"),
        Heading("V/V_rev paper", ".2f"), Heading("note"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [
            row.arrangement,
            *(figure for key in _NAMES for figure in (getattr(row, key), row.paper.get(key))),
            "*" if row.not_reproduced else "",
        ]
        for row in table.rows
    ]
    missed = [
        f"* Not reproduced: {row.arrangement}'s {_NAMES[key]} = {row.paper[key]:g}."
        for row in table.rows
        for key in row.not_reproduced
    ]
    count = sum(len(row.paper) for row in table.rows)
    return Page(
        "Vapour and entropy production in the second-law paper",
        [
            Verdict(f"{count - len(missed)} of the paper's {count} figures are reproduced."),
            "An equimolar liquid feed with α = 4, 2, 1.\n"
            "S_r is the entropy produced, over the entropy of mixing.",
            Table("Per mole of feed", headings, rows),
            *missed,
            "The printed S_r of IS is a slip. Booking all of each column's top vapour as condensed "
            f"gives {table.IS_as_booked:.2f}, but the first column's distillate stays vapour. Ours "
            "is summed exchanger by exchanger.",
        ],
    )
