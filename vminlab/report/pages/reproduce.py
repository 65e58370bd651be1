"""The papers' tables, computed and as printed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

from vminlab.report.blocks.fluid import constants_table, model_sentence
from vminlab.report.document import Cell, Heading, Page, Table, Verdict, details
from vminlab.result import Result

if TYPE_CHECKING:
    from vminlab.studies.reproduce.btx import Btx
    from vminlab.studies.reproduce.entropy import EntropyTable
    from vminlab.studies.reproduce.savings import Row, Savings
    from vminlab.studies.reproduce.table3 import Table3

_SHORT = {"x_top:": "xD_", "x_bottom:": "xB_", "recovery:": "r_", "=0.001": "=ε"}
_SECOND_LAW = {"V": ("V", ".4f", ".4g"), "entropy": ("S_r", ".3f", ".2f")}
_SECOND_LAW["V_over_reversible"] = "V/V_rev", ".3f", ".2f"


def page(result: Result) -> Page:
    return _PAGES[result.kind](result)


def _table(title: str, rows: Iterable[Mapping[Heading, Cell]], **kind: Any) -> Table:
    every = list(rows)
    return Table(title, list(every[0]), [list(row.values()) for row in every], **kind)


def _count(agree: int, every: int) -> Verdict:
    return Verdict(f"{agree} of the paper's {every} figures are reproduced.")


def _slashed(values: Sequence[float], form: str = ".3g") -> str:
    return "/".join(format(value, form) for value in values)


def _shortened(specs: tuple[str, ...]) -> str:
    text = " ".join(specs)
    for long, short in _SHORT.items():
        text = text.replace(long, short)
    return text


def _table3(table: Table3) -> Page:
    rows: list[dict[Heading, Cell]] = [
        {
            Heading("row", "d"): r.row, Heading("specs"): _shortened(r.specs),
            Heading("D", ".3f"): r.D, Heading("D Hysys", ".3f"): r.paper.D,
            Heading("V_T", ".3f"): r.VT, Heading("V_T Hysys", "#.3g"): r.paper.VT,
            Heading("gap", "+.1%"): r.VT / r.paper.VT - 1, Heading("V_T ideal", ".3f"): r.VT_ideal,
            Heading("ideal printed", "#.3g"): r.paper.VT_ideal,
            Heading("note"): "*" * bool(r.misprint),
        }
        for r in table.rows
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
            _table("Per mole of feed", rows),
            f"The ideal column uses the paper's α = {printed}. Run 3 here gives {computed}.",
            *(f"* {row.misprint}" for row in table.rows if row.misprint),
            constants_table(table.fluid),
        ],
    )


def _savings(table: Savings) -> Page:
    first, *later = (_block(list(rows)) for _, rows in groupby(table.rows, lambda row: row.feed))
    entries: list[dict[Heading, Cell]] = [
        {
            Heading("feed"): _slashed(r.feed), Heading("α"): _slashed(r.alpha),
            Heading("arrangement"): r.arrangement, Heading("V", ".5f"): r.V,
            Heading("saving", "z.3f"): r.saving, Heading("printed", ".2f"): r.saving_paper,
            Heading("misprint"): r.misprint,
        }
        for r in table.rows
    ]  # fmt: skip
    return Page(
        "Table 2 of the multi-effect paper",
        [
            _count(sum(row.misprint is None for row in table.rows), len(table.rows)),
            "Savings in percent against the better of DS and IS, for a liquid feed and one α.\n"
            "Under each computed row stands the printed one. DSB, ISB and PB equal DSF, ISF and "
            "PF.",
            *first,
            *details(*(block for each in later for block in each)),
            _table("Every entry", entries, main=True, detail=True),
        ],
    )


def _block(rows: list[Row]) -> list[Table | str]:
    lines: list[dict[Heading, Cell]] = []
    for alpha, group in groupby(rows, key=lambda row: row.alpha):
        line = list(group)
        printed = "printed" + " *" * any(row.misprint for row in line)
        lines += [
            {Heading("α"): label, Heading("source"): source}
            | {Heading(row.arrangement, "z.2f"): getattr(row, key) for row in line}
            for label, source, key in (
                (_slashed(alpha), "computed", "saving"), ("", printed, "saving_paper"),
            )
        ]  # fmt: skip
    notes = [f"* At α = {_slashed(row.alpha)}, {row.misprint}" for row in rows if row.misprint]
    feed, heading = _slashed(rows[0].feed), _slashed(rows[0].feed_paper)
    if feed != heading:
        notes.append(f"Misprint: this block is headed {heading}, but was computed for {feed}.")
    return [_table(f"Feed {feed}", lines), *notes]


def _btx(btx: Btx) -> Page:
    figures: list[dict[Heading, Cell]] = [
        {
            Heading("figure"): r.figure, Heading("scheme"): r.arrangement,
            Heading("feed"): _slashed(r.feed, ".2f"), Heading("V", ".4f"): r.V,
            Heading("V printed", ".3f"): r.V_paper, Heading("case", "d"): r.case,
            Heading("case printed", "d"): r.case_paper,
            Heading("note"): "" if r.reproduced else "not reproduced",
        }
        for r in btx.rows
    ]  # fmt: skip
    alphas: list[dict[Heading, Cell]] = [
        {
            Heading("source"): source,
            **{
                Heading(f"α_{letter} {P}", ".3f"): float(alpha[k])
                for P, alpha in (("1 bar", found.alpha_lp), ("6 bar", found.alpha_hp))
                for k, letter in enumerate("AB")
            },
            Heading("V of PF", ".4f"): found.V_PF,
        }
        for source, found in btx.alpha.items()
    ]
    return Page(
        "Benzene (A), toluene (B) and m-xylene (C) in the multi-effect paper",
        [
            _count(sum(row.reproduced for row in btx.rows), len(btx.rows)),
            _table("With the paper's α, per mole of liquid feed", figures),
            "A figure counts as reproduced if an α that rounds to the printed one gives it.\n"
            "The main column has Table 3's own α_AB: 2.43 at 1 bar, and 1.90 at 6 bar.",
            f"Misprint: {btx.misprint}",
            _table("α of the equimolar feed, relative to m-xylene", alphas),
        ],
    )


def _entropy(table: EntropyTable) -> Page:
    rows, missed = [], []
    for row in table.rows:
        cells: dict[Heading, Cell] = {Heading("arrangement"): row.arrangement}
        for key, (name, ours, theirs) in _SECOND_LAW.items():
            cells[Heading(name, ours)] = getattr(row, key)
            cells[Heading(f"{name} paper", theirs)] = row.paper.get(key)
            if key in row.not_reproduced:
                missed.append(f"* Not reproduced: {row.arrangement}'s {name} = {row.paper[key]:g}.")
        rows.append(cells | {Heading("note"): "*" * bool(row.not_reproduced)})
    count = sum(len(row.paper) for row in table.rows)
    return Page(
        "Vapour and entropy production in the second-law paper",
        [
            _count(count - len(missed), count),
            "An equimolar liquid feed with α = 4, 2, 1.\n"
            "S_r is the entropy produced, over the entropy of mixing.",
            _table("Per mole of feed", rows),
            *missed,
            "The printed S_r of IS is a slip. Booking all of each column's top vapour as condensed "
            f"gives {table.IS_as_booked:.2f}, but the first column's distillate stays vapour. Ours "
            "is summed exchanger by exchanger.",
        ],
    )


_PAGES: dict[str, Callable[[Any], Page]] = {
    "table3": _table3, "savings": _savings, "btx": _btx, "entropy": _entropy,
}  # fmt: skip
