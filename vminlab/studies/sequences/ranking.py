"""From the distinct columns to the sequences, their ranks, and the verdict."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from vminlab.errors import NoSolutionError
from vminlab.ideal.arrangements.sequences import Separation, Split, name_of, sequences_of
from vminlab.result.wording import listed
from vminlab.studies.arrangements.entries import ranks
from vminlab.studies.sequences.result import Sequence, Sequences, SplitColumn

FEWEST_PRODUCTS, MOST_PRODUCTS = 3, 8
AMBIENT = 293.15  # K
_MARKS = {
    "refrigeration": "needs refrigeration",
    "critical": "would pass its critical point",
    "no column": "was not solved",
}


def ranked(
    separation: Separation,
    columns: Mapping[Split, SplitColumn],
    products: dict[str, tuple[str, ...]],
    cooling: float | None = None,
) -> Sequences:
    entries = {}
    for sequence in sequences_of(0, separation.count - 1):
        own = [columns[split] for split in sequence]
        entries[name_of(sequence)] = Sequence(
            V=_total(each.V for each in own),
            V_coupled=separation.coupled(sequence),
            V_own_alpha=_total(each.V_own_alpha for each in own),
            V_rigorous=_total(each.V_rigorous for each in own),
            Q_rigorous=_total(each.Q_reboiler for each in own),
            marks=tuple(dict.fromkeys(each.mark for each in own if each.mark)),
        )
    rank = ranks({name: e.V for name, e in entries.items() if e.V is not None})
    real = ranks({name: e.Q_rigorous for name, e in entries.items() if e.Q_rigorous is not None})
    if not rank:
        split, column = next(item for item in columns.items() if item[1].V is None)
        raise NoSolutionError(
            f"No sequence makes these products. In {split.name}: {column.reason}", False
        )
    entries = {
        name: replace(entries[name], rank=rank.get(name), rank_rigorous=real.get(name))
        for name in (*rank, *entries)
    }
    entries["Petlyuk"] = Sequence(V=separation.petlyuk())
    if separation.count == 4:
        entries["Kaibel"] = Sequence(V=separation.kaibel())
    best, winner = next(iter(rank)), next(iter(real), None)
    if winner and cooling and {"refrigeration", "critical"} & set(entries[winner].marks):
        winner = None
    heats = entries[best].Q_rigorous, entries[winner or best].Q_rigorous
    study = Sequences(
        products=products,
        feed=separation.feed.z,
        q=separation.feed.q,
        alpha=separation.feed.alpha,
        best=best,
        ranking=tuple(rank),
        sequences=entries,
        splits={split.name: column for split, column in columns.items()},
        verdict="",
        cooling=cooling,
        best_rigorous=winner,
        ranking_rigorous=tuple(real) if any(each.pressure for each in columns.values()) else None,
        wasted_heat=heats[0] / heats[1] - 1 if winner and heats[0] and heats[1] else None,
    )
    answer = " ".join(filter(None, (_shortcut(study), _check(study), _caveat(study))))
    return replace(study, verdict=f"{answer}\n{_coupling(study)}")


def _total(parts: Iterable[float | None]) -> float | None:
    every = list(parts)
    return None if None in every else sum(part or 0.0 for part in every)


def _shortcut(study: Sequences) -> str:
    return (
        f"By the shortcut, the best of {len(study.ranking)} sequences of simple columns is "
        f"{study.best}, with a boil-up of {study.sequences[study.best].V:.4g} per mole of feed."
    )


def _check(study: Sequences) -> str:
    if study.ranking_rigorous is None:
        return ""
    if study.best_rigorous is None and study.ranking_rigorous:
        return (
            f"No winner is named. {study.ranking_rigorous[0]} takes the least heat, but that "
            "leaves out the work of refrigeration, which `vminlab options` counts."
        )
    if study.best_rigorous is None:
        return "No sequence has all its rigorous columns, so that is unchecked."
    choice, solved = study.sequences[study.best], len(study.ranking_rigorous)
    if solved == 1:
        return f"That is unchecked: only {study.best_rigorous} has all its rigorous columns."
    among = f", among the {solved} whose columns were all solved" * (solved < len(study.ranking))
    if choice.rank_rigorous == 1:
        return f"The rigorous columns agree: it takes the least heat{among}."
    text = f"The real winner{among}{',' * bool(among)} is {study.best_rigorous}."
    if study.wasted_heat is None:
        return f"{text} The shortcut's choice has a column that was not solved."
    return (
        f"{text} The shortcut's choice is number {choice.rank_rigorous} by heat, and wastes "
        f"{study.wasted_heat:.{1 if study.wasted_heat > 1e-3 else 3}%}."
    )


def _caveat(study: Sequences) -> str:
    winner = (study.ranking_rigorous or study.ranking)[0]
    marked = [
        f"{name} {_MARKS[mark]}" for name in winner.split() if (mark := study.splits[name].mark)
    ]
    if not marked:
        is_cold = any((study.splits[name].T_top or AMBIENT) < AMBIENT for name in winner.split())
        return (
            "That is by heat alone: a condenser needs refrigeration, which is not counted."
            * is_cold
        )
    free = next((n for n in study.ranking_rigorous or () if not study.sequences[n].marks), None)
    other = (
        f"The best with no such column is {free}." if free else "Every sequence has such a column."
    )
    return f"In {winner}, {listed(marked, 'and')}. {other}"


def _coupling(study: Sequences) -> str:
    simple = study.sequences[study.best].V or 1.0
    least, name = min((e.V_coupled, name) for name, e in study.sequences.items() if e.V_coupled)
    others = [
        f"{n} {1 - (e.V or 0) / simple:.1%}" for n, e in study.sequences.items() if "/" not in n
    ]
    if study.cooling is not None:
        return (
            "Coupled columns must all run at the pressure of the lightest product's condenser. "
            f"There, the best coupled sequence is {name}, with a boil-up of {least:.4g}, and "
            f"Petlyuk needs {study.sequences['Petlyuk'].V:.4g}."
        )
    return (
        f"Thermal coupling saves up to {1 - least / simple:.1%} of the vapour, in {name}. "
        f"The fully coupled columns save: {listed(others, 'and')}."
    )
