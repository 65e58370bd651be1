"""How a sweep's page and plots name it, its variables and its points."""

from collections.abc import Sequence

from vminlab.specs import letter
from vminlab.studies.sweep.columns import LIGHTER_THAN, setting_columns
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.variables import FRACTION, key_of


def sweep_title(sweep: Sweep) -> str:
    names = sweep.case.names
    mixture = "/".join(names) if len(names) <= 5 else f"{len(names)} components"
    return sweep.case.title or f"Sweep of the {sweep.study} for {mixture}"


def settings_of(sweep: Sweep) -> list[str]:
    return setting_columns((variable.name for variable in sweep.variables), sweep.case.names)


def letters_in(sweep: Sweep) -> list[str]:
    """Each component's letter, or nothing where the columns' letters change their meaning."""
    if sweep.letters:
        return list(sweep.letters)
    orders = {order for order in sweep.column("order") if order}
    ranked = orders.pop().removeprefix("'").split(LIGHTER_THAN) if len(orders) == 1 else []
    return [letter(ranked.index(name)) if name in ranked else "" for name in sweep.case.names]


def describe_point(sweep: Sweep, place: int, columns: Sequence[str] | None = None) -> str:
    """The row's values in these columns, by default in all that are varied."""
    row = dict(zip(sweep.columns, sweep.rows[place], strict=True))
    shown = [c for c in (settings_of(sweep) if columns is None else columns) if row[c] is not None]
    fractions = [column for column in shown if column.startswith(FRACTION)]
    is_feed = len(fractions) == len(sweep.case.names)
    parts = [
        f"{key.label} = {float(row[column] or 0) / key.scale:.5g} {key.unit}".strip()
        for column in shown
        if not (is_feed and column in fractions)
        for key in [key_of(column)]
    ]
    if is_feed:
        parts.append("feed " + "/".join(f"{row[column]:.3g}" for column in fractions))
    return ", ".join(parts)
