"""The columns of a sweep's table, and the form of their cells."""

from collections.abc import Iterable, Sequence

from vminlab.studies.sweep.variables import FEED, FRACTION, MASS_FRACTION

Cell = float | int | str | None
Row = tuple[Cell, ...]

OK = "ok"
FAILED = "failed: "
LOST = f"{FAILED}The worker died each time that it tried this point, perhaps for lack of memory."
SEPARATOR = " | "  # between a row's warnings
LIGHTER_THAN = " > "  # between the components in `order`
TEXTS = ("order", "best", "best_rigorous", "status", "warnings")

# More than a column converges to, and few enough to pass unchanged through a 15-digit spreadsheet.
_DIGITS = 12
_FORMULA_STARTS = ("=", "+", "-", "@")


def setting_columns(varied: Iterable[str], components: Sequence[str]) -> list[str]:
    """The columns that place a point. Any change of feed shows the whole composition."""
    names = list(varied)
    changes_feed = any(name == FEED or name.startswith((FRACTION, MASS_FRACTION)) for name in names)
    fractions = [FRACTION + component for component in components if changes_feed]
    return [name for name in names if name != FEED and not name.startswith(FRACTION)] + fractions


def cell_of(column: str, value: Cell) -> Cell:
    """The value as the table holds it: the same in memory, in the file and after a reload.

    Text fits on one line, and no spreadsheet takes it for a formula.

    >>> cell_of("VT_AB", 1 / 3), cell_of("stages_AB", 98.0), cell_of("order", "=1+1")
    (0.333333333333, 98, "'=1+1")
    """
    if column in TEXTS:
        text = " ".join(str(value or "").replace("\0", " ").split())
        return "'" * text.startswith(_FORMULA_STARTS) + text
    if value is None or value != value:
        return None
    number = float(f"{value:.{_DIGITS}g}") + 0.0
    counts = column in ("point", "stages", "feed_stage") or column.startswith("stages_")
    return int(number) if counts and number.is_integer() else number
