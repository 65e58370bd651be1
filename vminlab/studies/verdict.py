"""The verdict on the shortcut: how far Underwood's figures can be trusted for one mixture."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isnan
from typing import NamedTuple

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.fluid.mixture import Mixture, feed_of
from vminlab.case.display import say_Q
from vminlab.errors import Caution, Code, VminlabError
from vminlab.result.arrays import Array
from vminlab.result.wording import listed, some_of
from vminlab.studies.error_causes import Causes, split_error
from vminlab.studies.uncertainty import interval_sentence, reach_of, wide_interval_warnings

NEGLIGIBLE = 5e-4  # an error that rounds to 0.0%
MISLEADING_STAGES = 0.02  # if too few stages add more than this share of V_T, a warning says so


class Judged(NamedTuple):
    """One run on which the shortcut is judged.

    `error` is the shortcut's error in the run's `VT`, or NaN if the shortcut has no answer.
    `column` is vminlab's column for the run's specs. `same_specs` is false if only one of the real
    and the ideal column needs no reflux or no boil-up, so that their specs differ.
    """

    VT: float
    error: float
    column: ColumnResult | None
    same_specs: bool = True


@dataclass(frozen=True)
class Verdict:
    """How wrong the shortcut is.

    `text` gives the answer in its first line, and any further remarks below it. `error` is the
    worst error in V_T, with its sign, and `where` names its point. `heat` is the approximate worth
    of that error, in J per mole of feed. `causes` splits the error, unless that step was skipped or
    failed. `shortfall` is the most vapour that the shortcut lacks anywhere, as a share of V_T. The
    shortcut is `unsafe` if it has a shortfall, or promises a split that does not exist.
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
    """Return the verdict and any warnings. There is no verdict if the shortcut answers no run.

    `missing` names the sharp points that the real mixture does not have. `too_short` names those
    that the case's own number of `stages` cannot reach. `explain` splits the error by its causes.
    """
    unanswered = [name for name, run in runs.items() if isnan(run.error)]
    runs = {name: run for name, run in runs.items() if name not in unanswered}
    if not runs:
        return None, ()
    where = max(runs, key=lambda name: abs(runs[name].error))
    lowest = min(runs, key=lambda name: runs[name].error)
    shortfall = max(-runs[lowest].error, 0.0)
    VT, error, column, same_specs = runs[where]
    causes = None
    warnings: list[str] = []
    if explain and column and same_specs:
        try:
            causes = split_error(column, mixture, alpha, VT * (1 + error), VT)
        except (VminlabError, ArithmeticError, ValueError):
            text = (
                f"The error at {where} is not split by its causes, because one of the columns that "
                "this needs was not found."
            )
            warnings.append(Caution(text, Code.SEARCH_UNFINISHED))
    if causes and column and causes.stages < -MISLEADING_STAGES:
        text = (
            f"With {column.stages} stages, V_T at {where} is at least {-causes.stages:.1%} above "
            "that of an infinite column. Raise `stages` to judge the shortcut fairly."
        )
        warnings.append(Caution(text, Code.TOO_FEW_STAGES))
        too_short = too_short or [where]
    heat = error * VT * feed_of(column.case, mixture).latent_heat if column else None
    sentences = [
        _too_few_stages(stages, too_short),
        _false_promises(missing),
        _worst_error(_place(where, column), error, heat, column),
        _causes_sentence(error, causes),
        _safety(error, _place(lowest, runs[lowest].column), shortfall),
    ]
    if unanswered:
        sentences.append(f"The shortcut has no answer at {listed(unanswered, 'and')}.")
    text = " ".join(filter(None, sentences))
    interval, wide = _widest_interval(runs, error)
    if interval:
        text += f"\n{interval}"
    unsafe = shortfall >= NEGLIGIBLE or bool(missing)
    return Verdict(text, where, error, unsafe, shortfall, causes, heat), (*warnings, *wide)


def _widest_interval(runs: Mapping[str, Judged], error: float) -> tuple[str, list[str]]:
    """Compare the widest interval of V_T with the shortcut's error, and warn if it is very wide."""
    intervals = [
        (f"V_T at {name}", run.VT, run.column.VT_range, run.column.unsure)
        for name, run in runs.items()
        if run.column and run.column.VT_range
    ]
    if not intervals:
        return "", []
    what, VT, span, unsure = max(intervals, key=lambda each: reach_of(*each[1:3]) * each[1])
    comparison = "narrower" if abs(error) > reach_of(VT, span) else "wider"
    text = interval_sentence(what, VT, span, unsure)
    text += f" That interval is {comparison} than the shortcut's error in V_T."
    return text, wide_interval_warnings(what, VT, span)


def percent(share: float) -> str:
    """Format a share as a signed percentage with one decimal. Zero gets no sign.

    >>> percent(0.0331), percent(-0.032), percent(-0.0001)
    ('+3.3%', '−3.2%', '0.0%')
    """
    return "0.0%" if abs(share) < NEGLIGIBLE else f"{share:+.1%}".replace("-", "−")


def _place(name: str, column: ColumnResult | None) -> str:
    """Describe a sharp point by its two key components. Any other run keeps its name."""
    keys = re.fullmatch(r"P_([A-Z]\d?)([A-Z]\d?)", name)
    if not (keys and column):
        return name
    names = dict(zip(column.letters, column.components, strict=True))
    return f"the split of {names[keys[1]]}/{names[keys[2]]} ({name})"


def _worst_error(place: str, error: float, heat: float | None, column: ColumnResult | None) -> str:
    if abs(error) < NEGLIGIBLE:
        return f"The shortcut's worst error is under {NEGLIGIBLE:.2%} of the vapour, at {place}."
    amount = "much" if error > 0 else "little"
    size = f"{abs(error):.1%} too {amount} vapour"
    if heat and column and (rate := column.case.feed_rate):
        duty = say_Q(abs(heat) * rate)
        size = f"about {duty} too {amount} heat, or {abs(error):.1%} of the vapour"
    return f"The shortcut's worst error is {size}, at {place}."


def _too_few_stages(stages: int | None, points: Sequence[str]) -> str:
    if not (points and stages):
        return ""
    return (
        f"The case's `stages = {stages}` are too few for the sharp split at {some_of(points)}, so "
        "this comparison is not fair to the shortcut. Leave `stages` out, or set it to auto."
    )


def _false_promises(missing: Sequence[str]) -> str:
    if not missing:
        return ""
    points = listed([f"P_{name}" for name in missing], "and")
    return f"Do not trust the shortcut near {points}: it promises a split that no real column made."


def _safety(error: float, lowest: str, shortfall: float) -> str:
    if shortfall < NEGLIGIBLE:
        return "The shortcut gives enough vapour at every point."
    if error < 0:
        return "This error is unsafe, because a column with so little vapour would miss its specs."
    return f"At {lowest}, the shortcut gives {shortfall:.1%} too little vapour, which is unsafe."


def _causes_sentence(error: float, causes: Causes | None) -> str:
    if causes is None or abs(error) < NEGLIGIBLE:
        return ""
    shares = {
        "α varying along the column": causes.alpha,
        "the molar flows varying": causes.flows,
        "their interaction": causes.interaction,
        "the finite number of stages": causes.stages,
        "the gap between the two simulators": causes.simulator,
    }
    least = min(NEGLIGIBLE, max(map(abs, shares.values())))  # so that one cause is always named
    parts = [
        f"{percent(share)} from {name}" for name, share in shares.items() if abs(share) >= least
    ]
    parts[0] = parts[0].replace(" from", " comes from", 1)
    return f"Of this error, {listed(parts, 'and')}."
