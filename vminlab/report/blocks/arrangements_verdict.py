"""Which arrangement is best, and by how much, in words."""

import re
from collections.abc import Mapping, Sequence

from vminlab.report.blocks.products import group_name
from vminlab.report.document import Verdict
from vminlab.report.units import Shown
from vminlab.result.wording import listed
from vminlab.studies.arrangements.result import CONVENTIONAL, Arrangement, Arrangements, Rigorous

SAME_HEAT = 0.98
TITLES = {
    "DS": "direct split",
    "IS": "indirect split",
    "P": "prefractionator",
    "Petlyuk": "dividing wall",
    "DSF": "direct split, heat forward",
    "DSB": "direct split, heat backward",
    "ISF": "indirect split, heat forward",
    "ISB": "indirect split, heat backward",
    "PF": "prefractionator, heat forward",
    "PB": "prefractionator, heat backward",
    "single": "one column",
    "FS": "split feed",
    "LSF": "light split, heat forward",
    "LSB": "light split, heat backward",
}


def winner_of(study: Arrangements) -> str:
    return (study.ranking_rigorous or study.ranking)[0]


def verdict_on(study: Arrangements) -> list[str]:
    """The winner, by the rigorous columns where there are any, and how the shortcut compares."""
    entries, rough = study.arrangements, study.arrangements[study.best].Q_shortcut
    boilup = f"a boil-up of {entries[study.best].V:.4g} per mole of feed"
    if study.case and study.case.feed_rate and rough:
        boilup += f", or about {Shown(study.case).duty(rough)}"
    answer = _winner({name: entries[name] for name in study.ranking}, boilup, "boil-up")
    if (ranking := study.ranking_rigorous) is None:
        return [Verdict(f"By the shortcut, {answer} {_in_words(study)}{_by_heat(study)}")]
    aside = f"By the shortcut, {answer} {_agreement(study, ranking)}"
    checks = {name: check for name in ranking if (check := entries[name].rigorous)}
    if not (checks and study.case):
        return [Verdict(f"{aside} {_in_words(study)}")]
    heat = Shown(study.case).duty(entries[ranking[0]].Q_rigorous or 0)
    return [
        Verdict(f"With rigorous columns, {_winner(checks, heat, 'heat')} {_in_words(study)}"),
        aside,
    ]


def _by_heat(study: Arrangements) -> str:
    """The boil-up leaves out the heat that warms a hot column's feed."""
    heats = {name: heat for name in study.ranking if (heat := study.arrangements[name].Q_shortcut)}
    least = min(heats, key=heats.__getitem__, default=study.best)
    if not (study.case and study.best in heats) or heats[least] > SAME_HEAT * heats[study.best]:
        return ""
    return (
        f" In heat, which also warms the feeds, {_said(least)} takes "
        f"{1 - heats[least] / heats[study.best]:.0%} less than that. Check with --rigorous."
    )


def _said(name: str) -> str:
    return f"“{TITLES[name]}” ({name})"


def product_names(study: Arrangements) -> list[str]:
    if not study.components:
        return list(study.products)
    names = dict(zip(study.letters, study.components, strict=True))
    return [
        group_name([names[k] for k in re.findall(r"[A-Z]\d?", each)]) for each in study.products
    ]


def _in_words(study: Arrangements) -> str:
    name, (top, *_, bottom) = winner_of(study), product_names(study)
    entry = study.arrangements[name]
    first = {
        "D": f"the first column takes {top} overhead, and the second parts the rest",
        "I": f"the first column takes {bottom} from its bottom, and the second parts the rest",
        "P": f"the first column parts {top} from {bottom}, and the second makes all three products",
        "F": "two columns share the feed, and each makes both products",
        "L": f"the first column takes some {top} overhead, and the second parts the rest",
        "s": "one column makes both products",
    }[name[0]]
    if name == "Petlyuk":
        first = "one shell with a dividing wall makes all three products"
    text = f"In it, {first}."
    if name == "FS" or (len(name) > 1 and name[-1] in "FB"):
        P_HP = (entry.rigorous or entry).P_HP
        at = Shown(study.case).text("P", P_HP, 4) if study.case and P_HP else "a higher pressure"
        hot, cold = ("second", "first") if name[-1] == "B" else ("first", "second")
        text += f" The {hot} runs at {at}, so that its condenser is the {cold} one's reboiler."
    return text


def _winner(ranked: Mapping[str, Arrangement | Rigorous], need: str, what: str) -> str:
    """`ranked` has the best first, and `need` is what that one takes."""
    first, *equal = (name for name, entry in ranked.items() if entry.rank == 1)
    text = f"the best is {_said(first)}, with {need}"
    conventional = next((name for name in ranked if name in CONVENTIONAL), None)
    if conventional in (first, *equal):
        text += ": none of the others saves anything"
    elif conventional:
        text += f": {ranked[first].saving:.1f}% less {what} than {_said(conventional)}"
    if equal:
        text += f". {listed(map(_said, equal), 'and')} {'are' if equal[1:] else 'is'} as good"
    return f"{text}."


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
