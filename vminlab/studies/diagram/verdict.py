"""How far the shortcut can be trusted, in plain words."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isnan
from typing import NamedTuple

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.fluid.mixture import Mixture, feed_of
from vminlab.errors import VminlabError
from vminlab.reading.spoken import say_Q
from vminlab.result.arrays import Array
from vminlab.result.wording import listed, some_of
from vminlab.studies.diagram.causes import Causes, split_error
from vminlab.studies.sureness import reach_of, sentence, too_wide

NEGLIGIBLE = 5e-4  # an error that rounds to 0.0%
STAGES_MISLEAD = 0.02  # a share of V_T from too few stages that is worth a warning


class Judged(NamedTuple):
    """A run's V_T, the shortcut's error in it or NaN, and vminlab's column for its specs."""

    VT: float
    error: float
    column: ColumnResult | None
    same_specs: bool = True  # not where only one of the two needs no reflux or no boil-up


@dataclass(frozen=True)
class Verdict:
    """The worst `error`, with its sign, and `where` it is.

    The shortcut is `unsafe` if it gives too little vapour anywhere, or promises a split that does
    not exist. `shortfall` is the most vapour that it lacks, as a share of V_T. `causes` split the
    worst error, unless that was skipped or failed. `heat` is about what that error is worth, in J
    per mole of feed. The first line of the `text` is the answer, and any other adds to it.
    """

    text: str
    where: str
    error: float
    unsafe: bool
    shortfall: float
    causes: Causes | None
    heat: float | None = None


def judge(
    runs: Mapping[str, Judged],
    mixture: Mixture,
    alpha: Array,
    missing: Sequence[str] = (),
    explain: bool = True,
    too_short: Sequence[str] = (),
    stages: int | None = None,
) -> tuple[Verdict | None, tuple[str, ...]]:
    """The verdict, unless the shortcut answers no run, and any warning.

    `missing` names the sharp points that the real mixture does not have, and `too_short` those
    that the case's own `stages` cannot make.
    """
    unanswered = [name for name, run in runs.items() if isnan(run.error)]
    runs = {name: run for name, run in runs.items() if name not in unanswered}
    if not runs:
        return None, ()
    where = max(runs, key=lambda name: abs(runs[name].error))
    lowest = min(runs, key=lambda name: runs[name].error)
    (VT, error, column, same_specs), shortfall = runs[where], max(-runs[lowest].error, 0.0)
    causes, warnings = None, []
    if explain and column and same_specs:
        try:
            causes = split_error(column, mixture, alpha, VT * (1 + error), VT)
        except (VminlabError, ArithmeticError, ValueError):
            warnings.append(
                f"The error at {where} is not split by its causes: one of the columns that this "
                "takes was not found."
            )
    if causes and column and causes.stages < -STAGES_MISLEAD:
        warnings.append(
            f"With {column.stages} stages, V_T at {where} is at least {-causes.stages:.1%} above "
            "that of an endless column. Raise `stages` to judge the shortcut fairly."
        )
    too_short = too_short or [where] * bool(warnings and causes)
    heat = error * VT * feed_of(column.case, mixture).latent_heat if column else None
    answer = [_too_few_stages(stages, too_short), _promises(missing)]
    answer.append(_worst(_place(where, column), error, heat, column))
    if causes and abs(error) >= NEGLIGIBLE:
        answer.append(_causes(error, causes))
    answer.append(_unsafe(error, _place(lowest, runs[lowest].column), shortfall))
    if unanswered:
        answer.append(f"It has no answer at all at {listed(unanswered, 'and')}.")
    beside, wide = _beside_the_range(runs, where)
    text = "\n".join(filter(None, (" ".join(filter(None, answer)), beside)))
    unsafe = shortfall >= NEGLIGIBLE or bool(missing)
    return Verdict(text, where, error, unsafe, shortfall, causes, heat), (*warnings, *wide)


def _beside_the_range(runs: Mapping[str, Judged], where: str) -> tuple[str, list[str]]:
    """The widest range beside the shortcut's worst error, and a warning if it is very wide."""
    reaches = {
        name: (reach_of(run.VT, run.column.VT_range), run.column.VT_range, run.column.unsure)
        for name, run in runs.items()
        if run.column and run.column.VT_range
    }
    if not reaches:
        return "", []
    widest = max(reaches, key=lambda name: reaches[name][0] * runs[name].VT)
    reach, span, unsure = reaches[widest]
    text = sentence(f"V_T at {widest}", runs[widest].VT, span, unsure)
    which = "narrower" if abs(runs[where].error) > reach else "wider"
    warnings = too_wide(f"V_T at {widest}", runs[widest].VT, span)
    return f"{text} That range is {which} than the shortcut's error in V_T.", warnings


def percent(share: float) -> str:
    """A signed percentage to one decimal, where nothing has no sign.

    >>> percent(0.0331), percent(-0.032), percent(-0.0001)
    ('+3.3%', '−3.2%', '0.0%')
    """
    return "0.0%" if abs(share) < NEGLIGIBLE else f"{share:+.1%}".replace("-", "−")


def _place(name: str, column: ColumnResult | None) -> str:
    """A sharp point, with its keys by name."""
    letters = {} if column is None else dict(zip(column.letters, column.components, strict=True))
    keys = re.fullmatch(r"P_([A-Z]\d?)([A-Z]\d?)", name)
    return (
        f"the split of {letters[keys[1]]}/{letters[keys[2]]} ({name})" if keys and letters else name
    )


def _worst(place: str, error: float, heat: float | None, column: ColumnResult | None) -> str:
    if abs(error) < NEGLIGIBLE:
        return f"The shortcut's worst error is under {NEGLIGIBLE:.2%} of the vapour, at {place}."
    amount = "much" if error > 0 else "little"
    size = f"{abs(error):.1%} too {amount} vapour"
    if heat and column and (rate := column.case.feed_rate):
        size = (
            f"about {say_Q(abs(heat) * rate)} too {amount} heat, or {abs(error):.1%} of the vapour"
        )
    return f"The shortcut's worst error is {size}, at {place}."


def _too_few_stages(stages: int | None, points: Sequence[str]) -> str:
    return (
        f"The case's `stages = {stages}` are too few for the sharp split at {some_of(points)}, so "
        "this comparison is not fair to the shortcut. Leave `stages` out, or set it to auto."
    ) * bool(points and stages)


def _promises(missing: Sequence[str]) -> str:
    if not missing:
        return ""
    points = listed([f"P_{name}" for name in missing], "and")
    return f"Do not trust the shortcut near {points}: it promises a split that no real column made."


def _unsafe(error: float, lowest: str, shortfall: float) -> str:
    if shortfall < NEGLIGIBLE:
        return "It nowhere gives too little vapour."
    if error < 0:
        return "That is the unsafe side: a column built for it would miss its specs."
    return f"At {lowest} it gives {shortfall:.1%} too little, which is the unsafe side."


def _causes(error: float, causes: Causes) -> str:
    parts = {
        "α varying along the column": causes.alpha,
        "the molar flows varying": causes.flows,
        "the two together": causes.interaction,
        "the finite number of stages": causes.stages,
        "the gap between the two simulators": causes.simulator,
    }
    least = min(NEGLIGIBLE, max(map(abs, parts.values())))
    said = [
        f"{percent(share)} from {cause}" for cause, share in parts.items() if abs(share) >= least
    ]
    return f"Of that {percent(error)}, {listed(said, 'and').replace(' from', ' comes from', 1)}."
