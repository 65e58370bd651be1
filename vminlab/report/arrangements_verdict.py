"""Which arrangement is best, and by how much, in words."""

from collections.abc import Mapping, Sequence

from vminlab.case.wording import listed
from vminlab.report.document import Verdict
from vminlab.studies.arrangements.result import Arrangement, Arrangements, Rigorous


def verdict_on(study: Arrangements) -> Verdict:
    """The shortcut's winner, after that of the rigorous columns where there are any."""
    entries = study.arrangements
    boilup = f"a boil-up of {entries[study.best].V:.4g} per mole of feed"
    shortcut = _winner({name: entries[name] for name in study.ranking}, boilup)
    if (ranking := study.ranking_rigorous) is None:
        return Verdict(shortcut)
    lines = [f"By the shortcut, {shortcut}", _agreement(study, ranking)]
    if checks := {name: check for name in ranking if (check := entries[name].rigorous)}:
        heat = f"{(entries[ranking[0]].Q_rigorous or 0) / 1e3:.4g} kJ of heat per mole of feed"
        lines.insert(0, f"With rigorous columns, {_winner(checks, heat)}")
    return Verdict("\n".join(lines))


def _winner(ranked: Mapping[str, Arrangement | Rigorous], need: str) -> str:
    """`ranked` has the best first, and `need` is what that one takes."""
    best = [name for name, entry in ranked.items() if entry.rank == 1]
    text = f"{listed(best, 'and')} rank{'s' * (len(best) == 1)} first, with {need}."
    conventional = next((name for name in ranked if name in ("DS", "IS")), None)
    if conventional is None:
        return text
    if conventional in best:
        return f"{text} None of the others saves anything."
    text += f" That saves {ranked[best[0]].saving:.1f}% against {conventional}."
    second = [name for name, entry in ranked.items() if entry.rank == len(best) + 1]
    if second and conventional not in second:
        text += f" The next best, {listed(second)}, saves {ranked[second[0]].saving:.1f}%."
    return text


def _agreement(study: Arrangements, ranking: Sequence[str]) -> str:
    if not ranking:
        return "No rigorous column could be solved, so the ranking is unchecked."
    if not study.rankings_differ:
        return "The rigorous columns agree with the shortcut's ranking."
    shortcut = [name for name in study.ranking if name in ranking]
    moved = [name for name, was in zip(ranking, shortcut, strict=True) if name != was]
    if study.arrangements[ranking[0]].rank == 1:
        return f"The rankings differ in {listed(moved, 'and')}, but {ranking[0]} is first in both."
    return (
        f"The rankings differ: the shortcut puts {study.best} first, and the columns {ranking[0]}."
    )
