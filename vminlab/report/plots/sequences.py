"""The best sequences as flowsheets, and the shortcut's totals against the rigorous ones."""

from collections.abc import Hashable

from matplotlib.figure import Figure

from vminlab.case.shell import TOP
from vminlab.report.canvas import COLOURS, IDEAL, REAL, literal
from vminlab.report.figures import new_figure
from vminlab.report.flowsheet import draw
from vminlab.report.plots.sketches import sequence_sketch
from vminlab.report.units import Shown
from vminlab.studies.sequences import Sequences

MOST_DRAWN, LONGEST_KEY = 4, 40


def _flowsheets(study: Sequences) -> Figure:
    real = study.ranking_rigorous or ()
    names = list(dict.fromkeys((*real[: MOST_DRAWN - 1], *study.ranking)))[:MOST_DRAWN]
    down = (len(names) + 1) // 2
    figure = new_figure(11, 0.8 + down * (2.6 + 0.25 * len(study.products)))
    for place, name in enumerate(names, 1):
        axes = figure.add_subplot(down, 2, place, title=literal(_caption(study, name)))
        draw(axes, sequence_sketch(name.split(), _notes(study)))
    if any(held != (letter,) for letter, held in study.products.items()):
        entries = [f"{k}: {_shortened(held)}" for k, held in study.products.items()]
        lines = (";  ".join(entries[k : k + 4]) for k in range(0, len(entries), 4))
        figure.legend(
            [],
            [],
            loc="outside lower center",
            title="\n".join(map(literal, lines)),
            title_fontsize="small",
        )
    return figure


def _shortened(held: tuple[str, ...]) -> str:
    return (
        ", ".join(held)
        if len(", ".join(held)) <= LONGEST_KEY or len(held) < 3
        else f"{held[0]} and {len(held) - 1} more"
    )


def _caption(study: Sequences, name: str) -> str:
    entry = study.sequences[name]
    facts = [f"shortcut: number {entry.rank}, V = {entry.V:.4g}"] if entry.rank else []
    if study.case and entry.Q_rigorous is not None:
        facts.insert(
            0, f"rigorous: number {entry.rank_rigorous}, {Shown(study.case).duty(entry.Q_rigorous)}"
        )
    return "\n".join((name, ";  ".join(facts)))


def _notes(study: Sequences) -> dict[Hashable, str]:
    notes: dict[Hashable, str] = {}
    for name, column in study.splits.items():
        if study.case and study.cooling and column.pressure:
            notes[name, "inside"] = Shown(study.case).text("P", column.pressure, 3)
        if column.mark:
            notes[name, TOP] = column.mark
    return notes


def _totals(study: Sequences) -> Figure:
    if not study.ranking_rigorous:
        return _ladder(study)
    figure = new_figure(10, 5)
    vapour, heat = figure.subplots(1, 2)
    names = [name for name in study.ranking_rigorous if study.sequences[name].V is not None]
    V = [study.sequences[name].V or 0.0 for name in names]
    heats = [study.sequences[name].Q_rigorous for name in names]
    title, Q = Shown(study.case).duties("Rigorous heat", heats)[-1] if study.case else (None, heats)
    V_real = [study.sequences[name].V_rigorous or 0.0 for name in names]
    for axes, y in ((vapour, V_real), (heat, [float(each or 0) for each in Q])):
        for is_marked, marker, label in (
            (False, "o", "a sequence"),
            (True, "x", "with a marked column"),
        ):
            if own := [
                k for k, n in enumerate(names) if bool(study.sequences[n].marks) == is_marked
            ]:
                axes.plot(
                    [V[k] for k in own],
                    [y[k] for k in own],
                    marker,
                    color=REAL,
                    markersize=4,
                    label=label,
                )
        for name, shape, colour, label in (
            (study.best, "s", IDEAL, "the shortcut's choice"),
            (study.best_rigorous, "D", COLOURS[2], "the real winner"),
        ):
            if name in names:
                k = names.index(name)
                axes.plot(
                    V[k],
                    y[k],
                    shape,
                    color=colour,
                    markersize=11,
                    fillstyle="none",
                    label=f"{label}: {name}",
                )
        axes.set_xlabel("The shortcut's boil-up [mol/mol feed]")
    vapour.axline(
        (min(V, default=0),) * 2,
        slope=1,
        color="0.6",
        linewidth=0.8,
        linestyle="--",
        label="no error",
    )
    vapour.set_ylabel("Rigorous boil-up [mol/mol feed]")
    heat.set_ylabel(literal(title.title if title else ""))
    figure.legend(*vapour.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _ladder(study: Sequences) -> Figure:
    figure = new_figure(8, 5)
    axes = figure.add_subplot(xlabel="Rank of the sequence", ylabel="Boil-up [mol/mol feed]")
    every = [study.sequences[name] for name in study.ranking]
    places = range(1, len(every) + 1)
    axes.plot(places, [each.V or 0.0 for each in every], "o", markersize=4, label="simple columns")
    axes.plot(
        places,
        [each.V_coupled or 0.0 for each in every],
        "s",
        markersize=4,
        label="the same, coupled",
    )
    for name, style in (("Kaibel", ":"), ("Petlyuk", "--")):
        if name in study.sequences:
            axes.axhline(study.sequences[name].V or 0.0, color="0.3", linestyle=style, label=name)
    if len(every) <= 14:
        axes.set_xticks(places, study.ranking, rotation=30, ha="right", size="small")
        axes.set_xlabel("")
    axes.set_ylim(bottom=0)
    figure.legend(loc="outside lower center", ncols=4)
    return figure


VIEWS = {"flowsheets": _flowsheets, "totals": _totals}
