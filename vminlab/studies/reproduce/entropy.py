"""The second-law paper's example: vapour and entropy production of fourteen arrangements."""

from dataclasses import dataclass, field
from math import log

from vminlab.data import second_law as paper
from vminlab.result import Progress, Result
from vminlab.studies.arrangements import Arrangements, rank_arrangements


@dataclass(frozen=True)
class Row:
    """`not_reproduced` names the figures that are a unit or more off in the last printed digit."""

    arrangement: str
    V: float | None
    entropy: float | None
    V_over_reversible: float | None
    paper: dict[str, float]
    not_reproduced: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class EntropyTable(Result):
    """`IS_as_booked` is the indirect split's entropy production as the paper adds it up."""

    kind = "entropy"

    rows: tuple[Row, ...]
    IS_as_booked: float
    study: Arrangements = field(repr=False)


def reproduce_entropy(progress: Progress | None = None) -> EntropyTable:
    """Compute every arrangement, and set it beside the printed figures."""
    study = rank_arrangements(paper.ALPHA, paper.FEED)
    rows = []
    for done, (name, printed) in enumerate(paper.PRINTED.items()):
        if progress:
            progress(done, len(paper.PRINTED))
        ours = study.arrangements[name]
        texts = {key: text for key, text in printed._asdict().items() if text}
        missed = tuple(key for key, text in texts.items() if not _agrees(getattr(ours, key), text))
        figures = {key: float(text) for key, text in texts.items()}
        rows.append(Row(name, ours.V, ours.entropy, ours.V_over_reversible, figures, missed))
    return EntropyTable(rows=tuple(rows), IS_as_booked=_indirect_as_booked(study), study=study)


def _agrees(value: float | None, printed: str) -> bool:
    return value is not None and abs(value - float(printed)) < 0.1 ** len(printed.partition(".")[2])


def _indirect_as_booked(study: Arrangements) -> float:
    """As though each column condensed all its top vapour, although C1's distillate stays vapour."""
    (A, B, C), (z_A, z_B, _) = study.alpha.tolist(), study.feed.tolist()
    first, second = (section.V_min for section in study.arrangements["IS"].sections.values())
    distillate = (A * z_A + B * z_B) / (z_A + z_B)
    given_off = first * log(distillate / C) + (second + z_A + z_B) * log(A / B)
    return float(given_off / -sum(z * log(z) for z in study.feed.tolist()) - 1)
