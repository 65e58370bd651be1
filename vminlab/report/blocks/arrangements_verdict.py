"""Which arrangement is best, and by how much, in words."""

from collections.abc import Mapping, Sequence

from vminlab.report.document import Verdict
from vminlab.report.units import Shown
from vminlab.result.wording import listed
from vminlab.studies.arrangements.result import CONVENTIONAL, Arrangement, Arrangements, Rigorous

TITLES = {
    "DS": "direct split",
    "IS": "indirect split",
    "P": "prefractionator",
    "Petlyuk": "thermally coupled",
    "DSF": "direct, forward",
    "DSB": "direct, backward",
    "ISF": "indirect, forward",
    "ISB": "indirect, backward",
    "PF": "prefractionator, forward",
    "PB": "prefractionator, backward",
    "single": "one column",
    "FS": "feed split",
    "LSF": "light split, forward",
    "LSB": "light split, backward",
}


def winner_of(study: Arrangements) -> str:
    return (study.ranking_rigorous or study.ranking)[0]


def verdict_on(study: Arrangements) -> Verdict:
    """The shortcut's winner, after that of the rigorous columns where there are any."""
    entries = study.arrangements
    boilup = f"a boil-up of {entries[study.best].V:.4g} per mole of feed"
    if study.case and study.case.feed_rate and (rough := entries[study.best].Q_shortcut):
        boilup += f", or about {Shown(study.case).duty(rough)}"
    shortcut = _winner({name: entries[name] for name in study.ranking}, boilup)
    if (ranking := study.ranking_rigorous) is None:
        return Verdict(f"{shortcut}\n{_in_words(study)}")
    lines = [f"By the shortcut, {shortcut}", _agreement(study, ranking)]
    checks = {name: check for name in ranking if (check := entries[name].rigorous)}
    if checks and study.case:
        heat = Shown(study.case).duty(entries[ranking[0]].Q_rigorous or 0)
        lines.insert(0, f"With rigorous columns, {_winner(checks, heat)}")
    return Verdict("\n".join((*lines, _in_words(study))))


def _in_words(study: Arrangements) -> str:
    name, (top, *_, bottom) = winner_of(study), study.products
    entry = study.arrangements[name]
    first = {
        "D": f"the first column takes {top} overhead, and the second parts the rest",
        "I": f"the first column takes {bottom} from its bottom, and the second parts the rest",
        "P": f"the first column parts {top} from {bottom}, and the second makes all three products",
        "F": "two columns share the feed, and each makes both products",
        "L": f"the first column takes some of {top} overhead, and the second parts the rest",
        "s": "one column makes both products",
    }[name[0]]
    if name == "Petlyuk":
        first = "one shell with a dividing wall makes all three products"
    text = f"In {name}, {first}."
    if name == "FS" or (len(name) > 1 and name[-1] in "FB"):
        P_HP = (entry.rigorous or entry).P_HP
        at = Shown(study.case).text("P", P_HP, 4) if study.case and P_HP else "a higher pressure"
        hot, cold = ("second", "first") if name[-1] == "B" else ("first", "second")
        text += f" The {hot} runs at {at}, so that its condenser is the {cold} one's reboiler."
    return text


def _winner(ranked: Mapping[str, Arrangement | Rigorous], need: str) -> str:
    """`ranked` has the best first, and `need` is what that one takes."""
    best = [name for name, entry in ranked.items() if entry.rank == 1]
    text = f"{listed(best, 'and')} rank{'s' * (len(best) == 1)} first, with {need}."
    conventional = next((name for name in ranked if name in CONVENTIONAL), None)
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
