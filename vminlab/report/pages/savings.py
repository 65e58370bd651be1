"""The multi-effect paper's Table 2, computed and as printed."""

from collections.abc import Sequence
from itertools import groupby

from vminlab.report.document import Cell, Heading, Page, Table, Verdict, details
from vminlab.studies.reproduce.savings import AGREES, Row, Savings


def page(table: Savings) -> Page:
    blocks: list[Table | str] = [
        "Savings in percent against the better of DS and IS, for a liquid feed and one α.\n"
        "Under each computed row stands the printed one. DSB, ISB and PB equal DSF, ISF and PF."
    ]
    for later, (_, rows) in enumerate(groupby(table.rows, key=lambda row: row.feed)):
        blocks += details(*_block(list(rows))) if later else _block(list(rows))
    agree = sum(row.misprint is None for row in table.rows)
    count = f"{agree} of {len(table.rows)}"
    blocks.append(Verdict(f"{count} entries agree with the printed ones to {AGREES}."))
    return Page("Table 2 of the multi-effect paper", [*blocks, _every_entry(table)])


def _slashed(values: Sequence[float]) -> str:
    return "/".join(f"{value:.3g}" for value in values)


def _block(rows: list[Row]) -> list[Table | str]:
    names = dict.fromkeys(row.arrangement for row in rows)
    headings = [Heading("α"), Heading("source"), *(Heading(name, "z.2f") for name in names)]
    cells: list[list[Cell]] = []
    for alpha, group in groupby(rows, key=lambda row: row.alpha):
        line = list(group)
        printed = "printed" + " *" * any(row.misprint for row in line)
        cells.append([_slashed(alpha), "computed", *(row.saving for row in line)])
        cells.append(["", printed, *(row.saving_paper for row in line)])
    notes = [f"* At α = {_slashed(row.alpha)}, {row.misprint}" for row in rows if row.misprint]
    feed, heading = _slashed(rows[0].feed), _slashed(rows[0].feed_paper)
    if feed != heading:
        notes.append(f"Misprint: this block is headed {heading}, but was computed for {feed}.")
    return [Table(f"Feed {feed}", headings, cells), *notes]


def _every_entry(table: Savings) -> Table:
    headings = [
        Heading("feed"), Heading("α"), Heading("arrangement"), Heading("V", ".5f"),
        Heading("saving", "z.3f"), Heading("printed", ".2f"), Heading("misprint"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [_slashed(r.feed), _slashed(r.alpha), r.arrangement, r.V, r.saving, r.saving_paper,
         r.misprint]
        for r in table.rows
    ]  # fmt: skip
    return Table("Every entry", headings, rows, main=True, detail=True)
