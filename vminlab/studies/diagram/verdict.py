"""How far the shortcut can be trusted, in plain words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isnan
from typing import NamedTuple

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.errors import VminlabError
from vminlab.result.arrays import Array
from vminlab.result.wording import listed, some_of
from vminlab.studies.diagram.causes import Causes, split_error
from vminlab.studies.sureness import reach_of, sentence, too_wide

NEGLIGIBLE = 5e-4  # an error that rounds to 0.0%
# Shares of V_T from too few stages that are worth a remark, and a warning.
STAGES_MATTER, STAGES_MISLEAD = 0.005, 0.02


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
    worst error, unless that was skipped or failed.
    """

    text: str
    where: str
    error: float
    unsafe: bool
    shortfall: float
    causes: Causes | None


def judge(
    runs: Mapping[str, Judged],
    mixture: Mixture,
    alpha: Array,
    missing: Sequence[str] = (),
    explain: bool = True,
    too_short: Sequence[str] = (),
) -> tuple[Verdict | None, tuple[str, ...]]:
    """The verdict, unless the shortcut answers no run, and any warning.

    `missing` names the sharp points that the real mixture does not have, and `too_short` those
    that the case's own stages cannot make. What would undersize a plant is said first.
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
    sentences = [_too_few_stages(column, too_short), *_unsafe(runs, lowest, shortfall, missing)]
    sentences.append(_worst(where, error))
    if unanswered:
        sentences.append(f"It has no answer at all at {listed(unanswered, 'and')}.")
    if causes and abs(error) >= NEGLIGIBLE:
        sentences.append(_causes(where, error, causes))
    beside, wide = _beside_the_range(runs, where)
    text, warnings = " ".join(filter(None, [*sentences, beside])), warnings + wide
    unsafe = shortfall >= NEGLIGIBLE or bool(missing)
    return Verdict(text, where, error, unsafe, shortfall, causes), tuple(warnings)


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


def _worst(where: str, error: float) -> str:
    if abs(error) < NEGLIGIBLE:
        return f"Its worst error in V_T is under {NEGLIGIBLE:.2%}, at {where}."
    amount = "much" if error > 0 else "little"
    return (
        f"Its worst error in V_T is {abs(error):.1%}, at {where}, where it gives too {amount} "
        "vapour."
    )


def _too_few_stages(column: ColumnResult | None, points: Sequence[str]) -> str:
    if not (points and column and column.case.stages):
        return ""
    return (
        f"The case's `stages = {column.case.stages}` are too few for the sharp split at "
        f"{some_of(points)}, so this comparison is not fair to the shortcut. Leave `stages` out, "
        "or add --stages auto."
    )


def _unsafe(
    runs: Mapping[str, Judged], lowest: str, shortfall: float, missing: Sequence[str]
) -> list[str]:
    """A split that does not exist, and then each lack of vapour, the greater first."""
    name, lack = _boil_up(runs)
    lacks = {
        f"boil-up is {lack:.1%} too low at {name}": lack,
        f"V_T is {shortfall:.1%} too low at {lowest}": shortfall,
    }
    sentences = []
    if missing:
        points = listed([f"P_{name}" for name in missing], "and")
        sentences.append(
            f"Do not trust the shortcut near {points}: it promises a split that no real "
            "column made."
        )
    if low := sorted(
        (text for text in lacks if lacks[text] >= NEGLIGIBLE), key=lambda text: -lacks[text]
    ):
        sentences.append(
            f"The shortcut's {', and its '.join(low)}. That is the unsafe side: a column built "
            "for it would miss its specs."
        )
    return sentences or ["The shortcut's vapour is nowhere on the unsafe side."]


def _causes(where: str, error: float, causes: Causes) -> str:
    parts = [
        f"{percent(causes.alpha)} comes from α varying along the column",
        f"{percent(causes.flows)} from the molar flows varying",
        f"{percent(causes.interaction)} from the two together",
        f"{percent(causes.stages)} from the finite number of stages",
    ]
    if causes.simulator:
        parts.append(f"{percent(causes.simulator)} from the gap between the two simulators")
    sentence = f"Of the {percent(error)} at {where}, {listed(parts, 'and')}."
    if abs(causes.stages) > STAGES_MATTER:
        sentence += " This column is too short to stand for infinitely many stages."
    return sentence


def _boil_up(runs: Mapping[str, Judged]) -> tuple[str, float]:
    """The run whose reboiler the shortcut leaves the most short of vapour, and by what share."""
    lacking = {
        name: (column.V_boilup - (VT * (1 + error) - (1 - column.q)), column.V_boilup)
        for name, (VT, error, column, _) in runs.items()
        if column and column.V_boilup
    }
    name = max(lacking, key=lacking.__getitem__, default="")
    return name, lacking[name][0] / lacking[name][1] if name else 0.0
