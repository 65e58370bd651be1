"""Table 2 of the multi-effect paper: 150 savings against the better of DS and IS."""

from dataclasses import dataclass
from itertools import product

from vminlab.data import multi_effect as paper
from vminlab.result import Progress, Result
from vminlab.studies.arrangements import rank_arrangements

AGREES = 0.01  # percentage points


@dataclass(frozen=True)
class Row:
    """One entry, in percent. `feed` is what it was computed for, and `feed_paper` its heading."""

    feed: tuple[float, ...]
    alpha: tuple[float, ...]
    arrangement: str
    V: float
    saving: float
    saving_paper: float
    feed_paper: tuple[float, ...]
    misprint: str | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Savings(Result):
    """The entries, block by block."""

    kind = "savings"

    rows: tuple[Row, ...]


def reproduce_savings(progress: Progress | None = None) -> Savings:
    """Compute every entry, and set it beside the printed one."""
    rows = []
    feeds = list(product(paper.SAVINGS, enumerate(paper.SAVINGS_ALPHA)))
    for done, (heading, (place, alpha)) in enumerate(feeds):
        if progress:
            progress(done, len(feeds))
        amounts = paper.MISPRINTED_FEEDS.get(heading, heading)
        study = rank_arrangements(alpha, amounts)
        for name, printed in zip(paper.SAVINGS_OF, paper.SAVINGS[heading][place], strict=True):
            ours = study.arrangements[name]
            V, saving = ours.V or 0.0, ours.saving or 0.0
            misprint = None
            if round(abs(saving - printed), 2) > AGREES:
                misprint = f"{name} is printed as {printed:.2f}, and computes to {saving:.2f}."
            feed, feed_paper = (tuple(x / sum(z) for x in z) for z in (amounts, heading))
            volatility = tuple(study.alpha.tolist())
            rows.append(Row(feed, volatility, name, V, saving, printed, feed_paper, misprint))
    return Savings(rows=tuple(rows))
