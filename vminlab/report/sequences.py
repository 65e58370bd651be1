"""The page and the plots of `vminlab sequences`."""

import textwrap
from collections.abc import Hashable, Sequence

from vminlab.case.columns import TOP
from vminlab.report.canvas import COLOURS, IDEAL, REAL, Canvas, literal
from vminlab.report.document import PER_FEED, Block, Page, Series, Table, Verdict, details
from vminlab.report.flowsheet import draw
from vminlab.report.heat_ranking import (
    basis_paragraph,
    boilup_series,
    columns_table,
    group_name,
    other_leaders,
    sequence_in_words,
    winner_sentence,
)
from vminlab.report.mixture import constants_table, model_blocks, title_of
from vminlab.report.quantities import DisplayUnits
from vminlab.report.sketches import sequence_sketch
from vminlab.result.wording import listed
from vminlab.studies.sequences import FULLY_COUPLED, Sequences

RESULT = Sequences
MOST_LISTED = 14  # sequences in the main table: all those for five products
MOST_DRAWN = 4
AMBIENT = 293.15  # K: a colder condenser needs refrigeration
MARKS_IN_WORDS = {
    "refrigeration": "needs refrigeration",
    "critical": "would be near its critical point",
    "no column": "was not solved",
}


def page(study: Sequences) -> Page:
    """Return the page of a ranking of sequences."""
    case = study.case
    names = {letter: group_name(held) for letter, held in study.products.items()}

    def in_words(sequence: str) -> str:
        return sequence_in_words(sequence, names) if case else sequence

    fully_coupled = [name for name in FULLY_COUPLED if name in study.sequences]
    listed_names = [*study.ranking[:MOST_LISTED], *fully_coupled]
    all_names = list(dict.fromkeys((*study.ranking, *study.sequences)))
    title = "Sequences" if len(study.ranking) <= MOST_LISTED else "The best sequences"
    answer = winner_sentence(study, in_words), _unsolved_sentence(study), _marks_sentence(study)
    blocks: list[Block] = [
        Verdict(" ".join(filter(None, answer))),
        other_leaders(study, in_words),
        basis_paragraph(study, "Each column", study.cooling),
        Table(title, _figures(study, listed_names)),
        _key(study),
        _coupling_sentence(study),
        *(model_blocks(study.fluid) if study.fluid else ()),
        *details(
            _columns(study, study.best.split(), f"The columns of {study.best}"),
            Table("All sequences", _figures(study, all_names, is_whole=True), main=True),
            _columns(study, list(study.splits), "All columns"),
        ),
    ]
    if case and study.fluid:
        return Page(title_of(case, "Sequences"), [*blocks, constants_table(study.fluid, case)])
    return Page("Sequences at constant relative volatility", blocks)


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
    """Say what speaks against the best sequence, such as a condenser that needs refrigeration."""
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


def _key(study: Sequences) -> str:
    sentences = ["A sequence lists its columns, each as top/bottom."]
    for letter, held in study.products.items():
        if held != (letter,):
            sentences.append(f"{letter} is {listed(held, 'and')}.")
    sentences.append(
        "The boil-up is Underwood's for sharp products, summed over the columns. Coupled columns "
        "exchange vapour and liquid, as a side stripper does. Petlyuk is fully coupled."
    )
    return " ".join(sentences)


def _coupling_sentence(study: Sequences) -> str:
    entries = study.sequences
    coupled = {name: each.V_coupled for name, each in entries.items() if each.V_coupled}
    best = min(coupled, key=coupled.__getitem__)
    if study.cooling is not None:
        return (
            "Coupled columns must all run at the pressure of the lightest product's condenser. At "
            f"that pressure, the best coupled sequence is {best}."
        )
    simple = min(V for name in study.ranking if (V := entries[name].V))
    savings = [
        f"{name} saves {1 - V / simple:.1%}"
        for name in FULLY_COUPLED
        if name in entries and (V := entries[name].V)
    ]
    return (
        f"Against the least boil-up of simple columns, thermal coupling of {best} saves "
        f"{1 - coupled[best] / simple:.1%}. {listed(savings, 'and')}."
    )


def _figures(study: Sequences, names: Sequence[str], is_whole: bool = False) -> list[Series]:
    """Return the columns of a table of sequences. A whole table has the figures for programs."""
    entries = [study.sequences[name] for name in names]
    series = [Series("sequence", names), Series("rank", [e.rank for e in entries], format="d")]
    if study.case:
        units = DisplayUnits(study.case)
        heats = [each.Q_rigorous for each in entries]
        if is_whole:
            series += units.heat_and_duty("Q_rigorous", heats)
            series.append(Series("V_rigorous", [each.V_rigorous for each in entries], PER_FEED))
        else:
            series.append(Series("rigorous heat", heats, units.duty))
    return [
        *series,
        boilup_series(study, names),
        Series("coupled", [each.V_coupled for each in entries], PER_FEED, key="V_coupled"),
        Series("marks", [", ".join(each.marks) for each in entries], optional=True),
    ]


def _columns(study: Sequences, names: Sequence[str], title: str) -> Table:
    columns = [study.splits[name] for name in names]
    labels = [
        Series("column", names),
        Series("α of keys", [each.alpha for each in columns]),
        Series("boil-up", [each.V for each in columns], PER_FEED),
        Series("mark", [each.mark for each in columns], optional=True),
    ]
    return columns_table(title, study.case, labels, columns) if study.case else Table(title, labels)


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
        entry = study.sequences[name]
        facts = [f"number {entry.rank}"]
        if units and entry.Q_rigorous is not None:
            facts.append(units.duty.text(entry.Q_rigorous))
        if entry.V is not None:
            facts.append(f"boil-up {entry.V:.4g}")
        axes.set_title(f"{name}\n{', '.join(facts)}")
        draw(axes, sequence_sketch(name.split(), notes))
    key = [f"{k}: {group_name(held)}" for k, held in study.products.items() if held != (k,)]
    if key:
        canvas.legend([], [], title="\n".join(map(literal, textwrap.wrap(";  ".join(key), 140))))


def draw_totals(study: Sequences, canvas: Canvas) -> None:
    """Plot each sequence's rigorous heat against its boil-up, or else the boil-ups by rank."""
    entries = {name: study.sequences[name] for name in study.ranking}
    solved = {name: (e.V, e.Q_rigorous) for name, e in entries.items() if e.V and e.Q_rigorous}
    if not (study.case and solved):
        _draw_boilups(study, canvas)
        return
    duty = DisplayUnits(study.case).duty
    axes = canvas.axes(
        "", xlabel="Underwood's boil-up [mol/mol feed]", ylabel=duty.label("Rigorous heat")
    )

    def plot(names: Sequence[str], marker: str, label: str, colour: str, size: float) -> None:
        if names:
            V, heats = zip(*(solved[name] for name in names), strict=True)
            (dots,) = axes.plot(V, duty.convert(heats), marker, color=colour, label=label)
            dots.set(markersize=size, fillstyle="none")

    least_boilup = min(solved, key=lambda name: solved[name][0])
    least_heat = min(solved, key=lambda name: solved[name][1])
    plot([name for name in solved if not entries[name].marks], "o", "a sequence", REAL, 4)
    plot([name for name in solved if entries[name].marks], "x", "with a marked column", REAL, 4)
    plot([least_boilup], "s", f"least boil-up: {least_boilup}", IDEAL, 11)
    plot([least_heat], "D", f"least heat: {least_heat}", COLOURS[2], 11)
    canvas.legend(ncols=2)


def _draw_boilups(study: Sequences, canvas: Canvas) -> None:
    axes = canvas.axes("", size=(8, 5), ylabel="Boil-up [mol/mol feed]")
    entries = [study.sequences[name] for name in study.ranking]
    ranks = range(1, len(entries) + 1)
    simple = [each.V or 0.0 for each in entries]
    coupled = [each.V_coupled or 0.0 for each in entries]
    axes.plot(ranks, simple, "o", markersize=4, label="simple columns")
    axes.plot(ranks, coupled, "s", markersize=4, label="the same, coupled")
    for name, style in zip(FULLY_COUPLED, ("--", ":"), strict=True):
        if name in study.sequences:
            axes.axhline(study.sequences[name].V or 0.0, color="0.3", linestyle=style, label=name)
    if len(entries) <= MOST_LISTED:
        axes.set_xticks(ranks, study.ranking, rotation=30, ha="right", size="small")
    else:
        axes.set_xlabel("Rank of the sequence")
    axes.set_ylim(bottom=0)
    canvas.legend(ncols=4)


VIEWS = {"flowsheets": draw_flowsheets, "totals": draw_totals}
