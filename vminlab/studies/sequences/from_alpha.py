"""The sequences for given relative volatilities."""

from dataclasses import replace
from itertools import pairwise

from numpy.typing import ArrayLike

from vminlab.case.specs import letter
from vminlab.errors import InputError
from vminlab.ideal.arrangements.cuts import product_starts
from vminlab.ideal.arrangements.sequences import Separation, Split, splits_of
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.studies.sequences.ranking import FEWEST_PRODUCTS, MOST_PRODUCTS, ranked
from vminlab.studies.sequences.result import Sequences, SplitColumn


def rank_sequences(
    alpha: ArrayLike, feed: ArrayLike, q: float = 1.0, *, products: str | None = None
) -> Sequences:
    """Rank every sequence for 3 to 8 sharp products by its boil-up, at constant α.

    `products` groups the components, as in "AB,C,D,EF". By default each is a product.

    >>> study = rank_sequences([8.11, 3.53, 1.5, 1], [1, 1, 1, 1])
    >>> study.best, round(study.sequences[study.best].V, 5)
    ('A/BCD B/CD C/D', 2.63744)
    """
    ideal = IdealFeed(alpha, feed, q)
    starts, groups = product_starts(ideal, products), ideal.groups
    require_count(len(starts) - 1, "Group the components, as in --products AB,C,D.")
    separation = Separation(ideal, [(groups[k - 1][-1], groups[k][0]) for k in starts[1:-1]])
    held = {
        letter(place): tuple(ideal.letters[k] for group in groups[first:end] for k in group)
        for place, (first, end) in enumerate(pairwise(starts))
    }
    columns = {split: by_shortcut(separation, split) for split in splits_of(separation.count)}
    return replace(ranked(separation, columns, held), warnings=ideal.warnings)


def by_shortcut(separation: Separation, split: Split) -> SplitColumn:
    (light, heavy), alpha = separation.keys[split.cut], separation.feed.alpha
    size = float(separation.fed_to(split).sum())
    return SplitColumn(
        V=separation.boilup(split), alpha=float(alpha[light] / alpha[heavy]), feed=size
    )


def require_count(count: int, grouping: str) -> None:
    if not FEWEST_PRODUCTS <= count <= MOST_PRODUCTS:
        raise InputError(
            f"Sequences are for {FEWEST_PRODUCTS} to {MOST_PRODUCTS} products, and this feed has "
            f"{count}. {grouping if count > MOST_PRODUCTS else 'One column parts those.'}"
        )
