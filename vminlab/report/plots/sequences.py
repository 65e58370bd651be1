"""The best sequences as flowsheets, and the shortcut's totals against the rigorous ones."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vminlab.report.figures import COLOURS, IDEAL, REAL, literal, new_figure
from vminlab.report.plots.flowsheet import (
    Tower,
    blank,
    draw_link,
    draw_product,
    draw_stream,
    draw_tower,
)
from vminlab.report.units import Shown
from vminlab.studies.sequences import Sequences

MOST_DRAWN, STEP, DROP, REACH = 4, 1.9, 0.95, 0.55
LONGEST_KEY = 40


def _flowsheets(study: Sequences) -> Figure:
    real = study.ranking_rigorous or ()
    names = list(dict.fromkeys((*real[: MOST_DRAWN - 1], *study.ranking)))[:MOST_DRAWN]
    down = (len(names) + 1) // 2
    figure = new_figure(11, 0.8 + down * (2.6 + 0.25 * len(study.products)))
    for place, name in enumerate(names, 1):
        axes = figure.add_subplot(down, 2, place, title=literal(_caption(study, name)))
        blank(axes)
        draw_stream(axes, (-0.9, 0), Tower(0, 0).inlet())
        _draw_branch(axes, study, name.split(), Tower(0, 0, REACH))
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


def _draw_branch(axes: Axes, study: Sequences, splits: list[str], tower: Tower) -> None:
    """The first of the splits, with its top branch above it and its bottom branch below."""
    own, column = splits[0], study.splits[splits[0]]
    ends, note = own.split("/"), ""
    if study.case and study.cooling and column.pressure:
        note = literal(Shown(study.case).text("P", column.pressure, 3))
    draw_tower(axes, tower, note, "x-small")
    if column.mark:
        axes.text(
            tower.x, tower.top[1] + 0.16, column.mark, ha="center", size="x-small", color=REAL
        )
    branches = splits[1 : len(ends[0])], splits[len(ends[0]) :]
    for way, start, product, branch in zip(
        (1, -1), (tower.top, tower.bottom), ends, branches, strict=True
    ):
        if not branch:
            draw_product(axes, start, product, 0.35)
            continue
        # Beside another branch, one stands clear of all that it may send back toward the middle.
        inward = len(branch[0].split("/")[way > 0]) - 1 if all(branches) else 0
        child = Tower(
            tower.x + STEP, tower.y + way * DROP * (1 + inward if all(branches) else 0.75), REACH
        )
        draw_link(axes, start, child.inlet())
        _draw_branch(axes, study, branch, child)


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
