"""Any case as a flowsheet: its outlets, its degrees of freedom, and which column affects which."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from vminlab.case.columns import Column
from vminlab.case.specs import Spec

if TYPE_CHECKING:
    from vminlab.case.model import Case


def column_named(case: Case, name: str) -> Column:
    """Return the case's column of this name."""
    for column in case.columns:
        if column.name == name:
            return column
    raise KeyError(name)


def outlets_of(case: Case) -> dict[str, Column]:
    """Return the name of every outlet, with the column that it leaves."""
    return {name: column for column in case.columns for name in column.outlets}


def products_in(case: Case) -> tuple[str, ...]:
    """Return the names of the outlets that leave the flowsheet."""
    led_onward = {stream.source for stream in case.streams}
    return tuple(name for name in outlets_of(case) if name not in led_onward)


def column_of(case: Case, spec: Spec) -> str:
    """Return the name of the column that a spec is about."""
    if not case.is_flowsheet:
        return ""
    return spec.column or (spec.of or "").partition(".")[0]


def is_idle(case: Case, column: Column, ratio: str) -> bool:
    """Return whether a spec sets the column's reflux or boil-up `ratio` to zero."""
    return any(
        spec.kind == ratio and not spec.value and column_of(case, spec) == column.name
        for spec in case.specs
    )


def freedoms_of(case: Case, column: Column) -> int:
    """Count a column's degrees of freedom: its condenser, side draws and unlinked reboiler."""
    is_linked = any(link.target == column.name for link in case.heat_links)
    ends = [column.condenser] if is_linked else [column.condenser, column.reboiler]
    return sum(end != "none" for end in ends) + len(column.side_draws)


def upstream_of(case: Case, *, by_heat: bool = True) -> dict[str, frozenset[str]]:
    """Map each column's name to the columns that can affect it, itself included.

    A column affects another through a stream. If `by_heat` is true, a heat link also counts, in
    both directions.
    """
    owners = outlets_of(case)
    edges = [(owners[each.source].name, each.target) for each in case.streams]
    if by_heat:
        for link in case.heat_links:
            edges += [(link.source, link.target), (link.target, link.source)]
    upstream = {column.name: frozenset([column.name]) for column in case.columns}
    for _ in upstream:
        for source, target in edges:
            upstream[target] |= upstream[source]
    return upstream


def spare_in(case: Case, names: Collection[str]) -> int:
    """Return the named columns' degrees of freedom (two more for a wall), minus their specs."""
    columns = [column for column in case.columns if column.name in names]
    freedoms = sum(freedoms_of(case, column) for column in columns)
    walls = sum(column.wall is not None for column in columns)
    return freedoms + 2 * walls - sum(column_of(case, spec) in names for spec in case.specs)


def parts_in_order(case: Case) -> list[list[str]]:
    """Group the columns so that each group is fixed by its own specs and the groups before it."""
    upstream = upstream_of(case)
    parts = []
    done: set[str] = set()
    for closed in sorted(upstream.values(), key=len):
        if closed - done and not spare_in(case, closed - done):
            parts.append([name for name in upstream if name in closed - done])
            done |= closed
    if rest := [name for name in upstream if name not in done]:
        parts.append(rest)
    return parts
