"""A shell's wall, draws and duties from their keys."""

from vminlab.case.shell import MAX_DRAWS, SideDraw, SideDuty, Wall
from vminlab.errors import InputError
from vminlab.reading.cases.schema import DrawKeys, DutyKeys, Keys, WallKeys, one_or_several
from vminlab.reading.cases.specs import ENDS
from vminlab.result.wording import quote, squeeze


def read_wall(value: object) -> Wall | None:
    if value is None:
        return None
    keys = WallKeys.check(_as_table(value, WallKeys), " of the wall")
    return Wall(keys.first, keys.last)


def read_draws(value: object) -> tuple[SideDraw, ...]:
    draws, taken = [], set(" ".join([*ENDS, *ENDS.values(), "feed"]).split())
    for entry in one_or_several(value, "side_draws"):
        keys = DrawKeys.check(_as_table(entry, DrawKeys), " of a side draw")
        name = keys.name.strip()
        if not squeeze(name) or squeeze(name) in taken or set(name) & set(":=") or len(name) > 40:
            raise InputError(
                f"A side draw cannot be called {quote(name)}. Give each a short name of its own, "
                "other than top, bottom and feed, and without : or =."
            )
        taken.add(squeeze(name))
        draws.append(SideDraw(name, keys.stage, keys.phase))
    if len(draws) > MAX_DRAWS:
        raise InputError(f"side_draws lists {len(draws)}, and the limit is {MAX_DRAWS}.")
    return tuple(draws)


def read_duties(value: object) -> tuple[SideDuty, ...]:
    tables = (_as_table(entry, DutyKeys) for entry in one_or_several(value, "side_duties"))
    checked = (DutyKeys.check(table, " of a side duty") for table in tables)
    return tuple(SideDuty(keys.stage, keys.duty) for keys in checked)


def _as_table(entry: object, keys: type[Keys]) -> object:
    """A flag gives a table's values in order, with colons between them."""
    if isinstance(entry, str) and 0 < entry.count(":") < len(keys.model_fields):
        return dict(zip(keys.model_fields, entry.split(":"), strict=False))
    return entry
