"""The multi-effect paper's benzene, toluene and m-xylene, computed and as printed."""

from vminlab.report.document import Cell, Heading, Page, Table, Verdict
from vminlab.studies.reproduce.btx import Btx


def page(btx: Btx) -> Page:
    headings = [
        Heading("figure"), Heading("scheme"), Heading("feed"), Heading("V", ".4f"),
        Heading("V printed", ".3f"), Heading("case", "d"), Heading("case printed", "d"),
        Heading("note"),
    ]  # fmt: skip
    figures: list[list[Cell]] = [
        [
            row.figure, row.arrangement, "/".join(f"{z:.2f}" for z in row.feed), row.V,
            row.V_paper, row.case, row.case_paper, "" if row.reproduced else "not reproduced",
        ]
        for row in btx.rows
    ]  # fmt: skip
    alpha_headings = [
        Heading("source"),
        *(Heading(f"α_{letter} {P}", ".3f") for P in ("1 bar", "6 bar") for letter in "AB"),
        Heading("V of PF", ".4f"),
    ]
    alphas: list[list[Cell]] = [
        [source, *found.alpha_lp[:2].tolist(), *found.alpha_hp[:2].tolist(), found.V_PF]
        for source, found in btx.alpha.items()
    ]
    count = sum(row.reproduced for row in btx.rows)
    return Page(
        "Benzene (A), toluene (B) and m-xylene (C) in the multi-effect paper",
        [
            Verdict(f"{count} of the paper's {len(btx.rows)} figures are reproduced."),
            Table("With the paper's α, per mole of liquid feed", headings, figures),
            "A figure counts as reproduced if an α that rounds to the printed one gives it.\n"
            "The main column has Table 3's own α_AB: 2.43 at 1 bar, and 1.90 at 6 bar.",
            f"Misprint: {btx.misprint}",
            Table("α of the equimolar feed, relative to m-xylene", alpha_headings, alphas),
        ],
    )
