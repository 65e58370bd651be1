"""The page and the plots of `vminlab sequences`."""

import textwrap
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from vminlab.case.columns import TOP
from vminlab.report.canvas import REAL, Canvas, add_label, literal
from vminlab.report.document import PER_FEED, Block, Page, Series, Table, Verdict, details
from vminlab.report.flowsheet import draw
from vminlab.report.heat_ranking import (
    WHOLE,
    basis_paragraph,
    columns_table,
    group_name,
    other_leaders,
    ranking_page,
    series_of,
    winner_sentence,
)
from vminlab.report.quantities import DisplayUnits
from vminlab.report.sketches import sequence_sketch
from vminlab.result.wording import listed
from vminlab.studies.sequences import FULLY_COUPLED, Sequences

RESULT = Sequences
MOST_LISTED = 14  # sequences in the main table: all those for five products
MOST_DRAWN = 4
MOST_NAMED = 5
AMBIENT = 293.15  # K: a colder condenser needs refrigeration
KEY = (
    "A sequence lists its columns, each as top/bottom. V is Underwood's boil-up for sharp "
    "products, summed over the columns. V_coupled is for columns that exchange vapour and liquid, "
    "as a side stripper does, all at the highest pressure. Petlyuk is fully coupled."
)
MARKS_IN_WORDS = {
    "refrigeration": "needs refrigeration",
    "critical": "would be near its critical point",
    "no column": "was not solved",
}


def page(study: Sequences) -> Page:
    """Return the page of a ranking of sequences."""
    fully_coupled = [name for name in FULLY_COUPLED if name in study.sequences]
    all_names = list(dict.fromkeys((*study.ranking, *study.sequences)))
    answer = winner_sentence(study, str), _unsolved_sentence(study), _marks_sentence(study)
    blocks: list[Block] = [
        Verdict(" ".join(filter(None, answer))),
        _letters(study),
        other_leaders(study, str),
        basis_paragraph(study, "Each column", study.cooling),
        _sequences(study, [*study.ranking[:MOST_LISTED], *fully_coupled], "The best sequences"),
        KEY,
        *details(
            replace(_sequences(study, all_names, "All sequences"), main=True), _columns(study)
        ),
    ]
    return ranking_page(study, "Sequences", blocks)


def _unsolved_sentence(study: Sequences) -> str:
    if study.ranking_rigorous is None or len(study.ranking_rigorous) == len(study.ranking):
        return ""
    if not study.ranking_rigorous:
        return "This is unchecked, because every sequence has a column that was not solved."
    return (
        f"Only {len(study.ranking_rigorous)} of the {len(study.ranking)} sequences could be solved "
        "rigorously, and the others are ranked last."
    )


def _marks_sentence(study: Sequences) -> str:
    """Name the best sequence's drawbacks, such as a condenser that needs refrigeration."""
    columns = {name: study.splits[name] for name in study.best.split()}
    faults = [f"{name} {MARKS_IN_WORDS[each.mark]}" for name, each in columns.items() if each.mark]
    sentences = []
    if faults:
        sentences.append(f"In this sequence, {listed(faults, 'and')}.")
        if unmarked := [name for name in study.ranking if not study.sequences[name].marks]:
            sentences.append(f"The best sequence with no such column is {unmarked[0]}.")
    is_cold = any((each.T_top or AMBIENT) < AMBIENT for each in columns.values())
    if is_cold or "refrigeration" in study.sequences[study.best].marks:
        sentences.append(
            "Heat alone cannot tell what to build here, because the work of refrigeration is not "
            "counted. `vminlab options` counts it."
        )
    return " ".join(sentences)


def _letters(study: Sequences) -> str:
    held = study.products.items()
    return " ".join(f"{k} is {group_name(names)}." for k, names in held if names != (k,))


def _sequences(study: Sequences, names: Sequence[str], title: str) -> Table:
    entries = [study.sequences[name] for name in names]
    series = [
        Series("sequence", names),
        series_of(entries, "rank", WHOLE),
        series_of(entries, "Q_rigorous", DisplayUnits(study.case).duty) if study.case else None,
        series_of(entries, "V_rigorous", PER_FEED),
        series_of(entries, "V", PER_FEED),
        series_of(entries, "V_coupled", PER_FEED),
        Series("marks", [", ".join(each.marks) for each in entries], optional=True),
    ]
    return Table(title, series)


def _columns(study: Sequences) -> Table:
    """Return the table of the distinct columns, with those of the best sequence first."""
    names = list(dict.fromkeys((*study.best.split(), *study.splits)))
    columns = [study.splits[name] for name in names]
    labels = [
        Series("column", names),
        series_of(columns, "alpha"),
        series_of(columns, "V", PER_FEED),
        series_of(columns, "mark"),
    ]
    if study.case:
        return columns_table("Columns", study.case, labels, columns)
    return Table("Columns", labels)


def draw_flowsheets(study: Sequences, canvas: Canvas) -> None:
    """Sketch the best sequences."""
    names = study.ranking[:MOST_DRAWN]
    rows = (len(names) + 1) // 2
    size = 11, 0.8 + rows * (2.6 + 0.25 * len(study.products))
    units = study.case and DisplayUnits(study.case)
    notes: dict[Hashable, str] = {}
    for split, column in study.splits.items():
        if units and study.cooling and column.pressure:
            notes[split, "inside"] = units.P.text(column.pressure, 3)
        if column.mark:
            notes[split, TOP] = column.mark
    for axes, name in zip(canvas.panels("", len(names), 2, size), names, strict=True):
        axes.set_title(f"{study.sequences[name].rank}. {name}")
        draw(axes, sequence_sketch(name.split(), notes))
    canvas.legend([], [], title=literal(textwrap.fill(_letters(study), 140)))


def draw_totals(study: Sequences, canvas: Canvas) -> None:
    """Plot each sequence's rigorous heat, or else its coupled boil-up, against Underwood's V."""
    entries = [study.sequences[name] for name in study.ranking]
    y = series_of(entries, "V_coupled", PER_FEED, "Boil-up with thermal coupling")
    if study.case and study.ranking_rigorous:
        y = series_of(entries, "Q_rigorous", DisplayUnits(study.case).duty, "Rigorous heat")
    points = np.array([[each.V for each in entries], y.cells], dtype=float).T
    axes = canvas.axes("", xlabel="Underwood's boil-up [mol/mol]", ylabel=y.title)
    axes.plot(*points.T, "o", color=REAL, markersize=4)
    axes.margins(0.15)
    for name, point in zip(study.ranking[:MOST_NAMED], points, strict=False):
        if np.isfinite(point).all():
            add_label(axes, point, name)


VIEWS = {"flowsheets": draw_flowsheets, "totals": draw_totals}
