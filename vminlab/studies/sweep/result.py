"""A sweep's table, with what is needed to tell it from any other sweep."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Self

from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.cuts import cuts_in_order, order_by_letter, point_keys
from vminlab.case.model import Case, overlay
from vminlab.case.specs import letter
from vminlab.result import Result
from vminlab.result.wording import listed
from vminlab.studies.sweep.columns import FAILED, OK, SEPARATOR, Row
from vminlab.studies.sweep.variables import FEED, FRACTION, MASS_FRACTION, RATE, RATES, Variable

_IMMATERIAL = (
    "format",
    "title",
    "warnings",
    "units",
    "view",
)  # these change no number in the table
_MOST_REPEATED = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep(Result):
    """One row for each finished point. `points` counts the rows, the `failed` ones among them.

    Without rows it is the sweep's definition. `case` is the one that the variables change,
    and `options` are the study's. With cuts, `letters` are the components' at the first point that
    suits them, and name the same keys' columns in every row.
    """

    kind = "sweep"

    points: int = 0
    failed: int = 0
    study: str
    options: dict[str, Any]
    variables: tuple[Variable, ...]
    letters: tuple[str, ...] = field(default=(), repr=False)
    columns: tuple[str, ...] = field(default=(), repr=False)
    rows: tuple[Row, ...] = field(default=(), repr=False)
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)

    def column(self, name: str) -> list[Any]:
        """One column's cells."""
        place = self.columns.index(name)
        return [row[place] for row in self.rows]

    @property
    def rate_varies(self) -> bool:
        """Whether the feed's flow by mole may differ from row to row, and so has a column."""
        names = [variable.name for variable in self.variables]
        composition = any(n == FEED or n.startswith((FRACTION, MASS_FRACTION)) for n in names)
        return any(map(names.__contains__, RATES.values())) or (
            composition and bool(self.case.feed_rate)
        )

    def splits(self, peaks_only: bool = False) -> list[str]:
        """The names of the diagram's points, or only of those that lie on its cuts."""
        if self.letters:
            letters = self.letters
            cuts = cuts_in_order(self.case, order_by_letter(self.case, letters))
        else:
            letters = tuple(map(letter, range(len(self.case.names))))
            cuts = list(pairwise(range(len(letters))))
        return [letters[i] + letters[j] for i, j in (cuts if peaks_only else point_keys(cuts))]

    def holding(self, rows: Iterable[Row], notes: Iterable[str] = ()) -> Self:
        """The sweep with these rows in order, and with warnings that sum them up."""
        filled = replace(self, rows=tuple(sorted(rows, key=lambda row: row[0] or 0)))
        return replace(
            filled,
            points=len(filled.rows),
            failed=sum(status != OK for status in filled.column("status")),
            warnings=(*notes, *_summary(filled)),
        )

    def definition(self) -> str:
        """The sweep without its table, as one line of JSON."""
        bare = replace(self, points=0, failed=0, columns=(), rows=(), warnings=())
        return json.dumps(bare.to_dict())

    def identity(self) -> dict[str, Any]:
        """All that decides the rows. Two sweeps are the same where this is equal."""
        # Whatever the case says about a varied key plays no part.
        keys = overlay(
            self.case.to_dict(),
            {RATE if v.name in RATES.values() else v.name: "varied" for v in self.variables},
        )
        idle = () if self.study == "column" else ("specs", *[RATE] * (not self.rate_varies))
        return {
            "study": self.study,
            "variables": [variable.name for variable in self.variables],
            **{f"values of {v.name}": v.digest for v in self.variables},
            **{key: value for key, value in keys.items() if key not in _IMMATERIAL + idle},
            **self.options,
        }


def order_warning(sweep: Sweep) -> tuple[str, ...]:
    """A warning if a letter stands for different components in different rows."""
    orders = [order for order in dict.fromkeys(sweep.column("order")) if order]
    if len(orders) < 2:
        return ()
    advice = (
        "Each column keeps its keys, but another component may change its product."
        if sweep.letters
        else "Letters follow it, so compare only rows that have the same `order`."
    )
    changes = f"The order of volatility changes within the sweep: {listed(orders[:3], 'and')}."
    return (f"{changes} {advice}",)


def _summary(sweep: Sweep) -> Iterator[str]:
    points = sweep.column("point")
    failures = [
        (point, status.removeprefix(FAILED))
        for point, status in zip(points, sweep.column("status"), strict=True)
        if status != OK
    ]
    warned = (
        (point, warning)
        for point, cell in zip(points, sweep.column("warnings"), strict=True)
        for warning in cell.split(SEPARATOR)
        if warning
    )
    yield from order_warning(sweep)
    yield from _commonest(failures, len(points), "Failed at", "status")
    yield from _commonest(warned, len(points), "At", "warnings")


def _commonest(
    messages: Iterable[tuple[int, str]], total: int, opening: str, column: str
) -> Iterator[str]:
    """The messages that most points have. Those that differ only in their figures count as one."""
    first: dict[str, tuple[int, str]] = {}
    last: dict[str, int] = {}
    counts: Counter[str] = Counter()
    for point, message in messages:
        pattern = re.sub(r"P_\w+(, P_\w+)*|[-+]?\d[\d.,]*(e[-+]?\d+)?", "", message)
        first.setdefault(pattern, (point, message))
        counts[pattern] += last.get(pattern) != point
        last[pattern] = point
    for pattern, count in counts.most_common(_MOST_REPEATED):
        point, message = first[pattern]
        where = f"{count:,} of {total:,} points, such as point" if count > 1 else "point"
        yield f"{opening} {where} {point}: {message}"
    if len(counts) > _MOST_REPEATED:
        yield f"The table's `{column}` column holds further messages."
