"""Which of the two components a column or a row is about.

A name in the heading comes first, then the row's own columns of names, then the user's order.
"""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass
from functools import lru_cache

from vminlab.case.model import Component
from vminlab.case.names import find_component
from vminlab.errors import InputError
from vminlab.reading.measurements.columns import first_index
from vminlab.reading.measurements.headings import Share, fluid_index
from vminlab.reading.tables import Row, Table
from vminlab.result.wording import quote, squeeze

Pair = tuple[Component, Component]
OTHER = 2  # the position of a compound that is neither of the pair
_LABEL = re.compile(r"[^\W\d][\w -]+")


@dataclass(frozen=True)
class Subject:
    """A column's component: its `position` in the pair if it is named, or its `slot` in a row."""

    position: int | None = None
    slot: int = 0

    def within(self, order: tuple[int, int]) -> int:
        if self.position is not None:
            return self.position
        return order[self.slot] if self.slot < len(order) else OTHER


def fluid_columns(table: Table) -> dict[int, int]:
    """For each slot, the first column that holds its fluid's name."""
    columns: dict[int, int] = {}
    first = first_index(table)
    for column, header in enumerate(table.headers):
        index = fluid_index(header)
        if index is not None and any(isinstance(row.cells[column], str) for row in table.rows):
            columns.setdefault(index - first, column)
    return columns


def names_in(table: Table, shares: Mapping[int, Share]) -> list[str]:
    """The two components, where the user leaves it to the file to name them."""
    columns = fluid_columns(table)
    systems = [_names(row, columns) for row in table.rows]
    if len({frozenset(map(squeeze, system)) for system in systems if any(system)}) == 1:
        names = next(list(system) for system in systems if any(system))
    else:
        names = list(dict.fromkeys(s.name for s in shares.values() if _compound(s.name)))
    if len(names) != 2 or not all(names):
        raise InputError(
            f"{table.source} does not name one pair of components. Add them in the order of x1 "
            "and x2, like --components propane,dodecane."
        )
    return names


def subjects_of(
    table: Table, shares: Mapping[int, Share], pair: Pair, chosen: Container[str]
) -> tuple[dict[int, Subject], list[str]]:
    """Each composition's component, and warnings. A column of something else is dropped.

    `chosen` holds the phases whose columns the user has named.
    """
    first = first_index(table)
    named = {column: _position(share.name, pair) for column, share in shares.items()}
    slots = {c: share.index - first for c, share in shares.items() if share.index is not None}
    # "x1 (dodecane)" also tells what y1 and x2 are.
    bound: dict[int, int] = {}
    for column, slot in slots.items():
        if (position := named[column]) in (0, 1) and position is not None and slot < OTHER:
            if bound.setdefault(slot, position) != position:
                raise InputError(
                    f"{table.source}: {quote(table.headers[column].text)} numbers the components "
                    "unlike the headings before it. Correct one of them."
                )
            bound[1 - slot] = 1 - position
    subjects: dict[int, Subject] = {}
    warnings = []
    for phase in "xy":
        columns = [column for column, share in shares.items() if share.phase == phase]
        plain = [c for c in columns if named[c] is not None or not shares[c].name]
        clear = [c for c in plain if named[c] is not None or c in slots]
        labelled = [c for c in columns if c in slots and _LABEL.fullmatch(shares[c].name)]
        for column in columns if phase in chosen else clear or plain or labelled:
            if named[column] is not None:
                subjects[column] = Subject(named[column])
            elif column in slots:
                subjects[column] = Subject(bound.get(slots[column]), slots[column])
            else:  # a bare y is of the same component as x
                subjects[column] = next(iter(subjects.values()), Subject())
            if column not in plain and phase not in chosen:
                warnings.append(
                    f"{quote(shares[column].name)} in {quote(table.headers[column].text)} is no "
                    "known compound or unit, so the column was taken by its number alone."
                )
    return subjects, warnings


def orders_of(table: Table, pair: Pair) -> tuple[dict[int, tuple[int, int] | str], list[str]]:
    """Each line's two fluids by position, or why it is not of this pair; and warnings."""
    columns = fluid_columns(table)
    systems = {row.line: _names(row, columns) for row in table.rows}
    distinct = {tuple(map(squeeze, system)) for system in systems.values() if any(system)}
    orders: dict[int, tuple[int, int] | str] = {}
    warnings = []
    for line, names in systems.items():
        if not any(names) and len(distinct) > 1:
            orders[line] = "It does not name its fluids, which differ from row to row."
            continue
        if not any(names):  # they may stand on the first row alone
            names = next((system for system in systems.values() if any(system)), names)
        found = [_position(name, pair) for name in names]
        unknown = [name for name, at in zip(names, found, strict=True) if name and at is None]
        if OTHER in found or len(names) > 2 or found in ([0, 0], [1, 1]):
            wanted = "/".join(component.name for component in pair)
            orders[line] = f"It is for {quote('/'.join(names))}, not {wanted}."
        elif unknown and len(distinct) > 1:
            orders[line] = f"It is for {quote(unknown[0])}, which is no known compound."
        else:
            order = orders[line] = (1, 0) if found[0] == 1 or found[1] == 0 else (0, 1)
            warnings += [
                f"The file's fluid {quote(name)} is no known name. It was taken as {pair[at].name}."
                for name, at in zip(names, order, strict=True)
                if name in unknown
            ]
    return orders, warnings


def _names(row: Row, columns: Mapping[int, int]) -> tuple[str, ...]:
    cells = {slot: str(row.cells[column] or "") for slot, column in columns.items()}
    if len(cells) == 1:  # a system, as in "propane (1) + dodecane (2)"
        [(slot, text)] = cells.items()
        parts = re.split(r" *[+/] *", re.sub(r" ?\([12]\)", "", text))
        cells = dict(enumerate(parts, slot))
    further = (name for slot, name in cells.items() if slot >= OTHER and name)
    return cells.get(0, ""), cells.get(1, ""), *further


def _position(name: str, pair: Pair) -> int | None:
    """0, 1 or `OTHER`, or None for a name that is no compound's."""
    for position, component in enumerate(pair):
        if name and squeeze(name) in (squeeze(component.name), squeeze(component.taken_as)):
            return position
    if (compound := _compound(name)) is None:
        return None
    numbers = [component.cas for component in pair]
    return numbers.index(compound.cas) if compound.cas in numbers else OTHER


@lru_cache(maxsize=256)
def _compound(name: str) -> Component | None:
    try:
        return find_component(name.replace("_", " ")) if name else None
    except InputError:
        return None
