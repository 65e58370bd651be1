"""A case's feeds, with their keys: amounts on any basis, or a flow for each component."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from vminlab.case.components import (
    Component,
    Components,
    known_sizes,
    mean_size,
    phase_of,
    sizes_of,
    with_feeds_phase,
)
from vminlab.case.connections import Entry, Setting
from vminlab.case.keys import (
    Choice,
    Key,
    Kind,
    Number,
    Numbers,
    Quantity,
    Style,
    Table,
    declared_keys,
    one_or_several,
    write_values,
)
from vminlab.case.numerals import BASES, Basis, parse_number, rounded, split_number
from vminlab.case.units import (
    SINumber,
    StandardPhase,
    flow_basis,
    is_gas_volume,
    is_usual_unit,
    lacks_phase,
    parse_quantity,
    spell_in,
    spell_quantity,
)
from vminlab.errors import Caution, Code, InputError
from vminlab.result.wording import listed, quote

Fractions = tuple[float, ...]

# A feed cannot be ten heats of vaporisation from saturation, so a larger q is a percentage.
_LARGEST_Q = 10
_BASIS = Choice(BASES)


class _Amounts(Numbers):
    """The key `feed`: a tuple of amounts, or a list with the unchecked text of each flow."""

    def read(self, value: Any, what: str, setting: Setting) -> Any:
        return flows_in(value) or super().read(value, what, setting)


def flows_in(feed: object) -> list[Any]:
    """Return the items of the key `feed` if they are flows with units, or else an empty list."""
    items = feed.tolist() if hasattr(feed, "tolist") else feed
    if isinstance(items, str):
        items = re.split(r";|,(?![0-9])|(?<=[^\W\d]),", items)
    if not isinstance(items, list | tuple):
        return []
    has_unit = any(isinstance(k, str) and is_usual_unit(split_number(k)[1]) for k in items)
    return list(items) if has_unit else []


class _Rate(Kind):
    """A flow. It is converted with its feed, because a flow by mass depends on the amounts."""

    metavar = "FLOW"
    dimension = "flow"


@dataclass(frozen=True)
class FeedStream:
    """One feed, in SI units. Each `Key` gives the meaning of its field.

    `feed` holds mole fractions and `feed_rate` is in mol/s, whatever the user typed. `basis` and
    `rate_basis` record how those two were given, so that an edit of the case keeps their meaning.
    `amounts` are the typed amounts, for writing the case again. `q` is not used if the feed has a
    temperature.
    """

    feed: Annotated[Fractions, Key(_Amounts(), "The amount of each component, such as 1,1,1.")]
    feed_rate: Annotated[
        float | None, Key(_Rate(), 'The feed\'s flow, such as "100 kmol/h" or "12 t/h".')
    ] = None
    feed_stage: Annotated[
        int | Literal["best"] | None,
        Key(
            Entry(best="optimal optimum", middle=""),
            "The feed's stage, counted from the top, or best, or condenser. Default: the middle.",
        ),
    ] = None
    q: Annotated[
        float,
        Key(
            Number(-_LARGEST_Q, _LARGEST_Q, "the liquid fraction: 1 for liquid, 0 for vapour"),
            "The feed's liquid fraction.",
        ),
    ] = 1.0
    feed_temperature: Annotated[
        float | None, Key(Quantity("temperature"), "The feed's temperature, in place of q.")
    ] = None
    feed_pressure: Annotated[
        float | None,
        Key(Quantity("pressure"), "The pressure at which the feed has its temperature."),
    ] = None
    column: Annotated[str, Key(Kind(), "The column that the feed enters.")] = ""
    basis: Annotated[Basis, Key(_BASIS, "The basis of the feed's amounts.")] = "mole"
    rate_basis: Basis = "mole"
    amounts: Fractions = field(default=(), compare=False)


_FIELD_KEYS = declared_keys(FeedStream, "feed")
# A saved feed is by mole. This key holds the three fields that say how it was typed.
_TYPED = Key(
    Table(
        {
            "basis": Key(_BASIS, default="mole"),
            "rate_basis": Key(_BASIS, default="mole"),
            "amounts": Key(Numbers(), default=()),
        },
        "`typed`",
        '{ basis = "mass", rate_basis = "mass", amounts = [1, 3] }',
    ),
    "How a saved feed was typed.",
    name="typed",
    flag=None,
    default={"basis": "mole", "rate_basis": "mole", "amounts": ()},
    part="feed",
)
_FEED = Table(
    {**_FIELD_KEYS, "typed": _TYPED},
    "a feed",
    '{ feed = [1, 3], feed_rate = "40 kmol/h", feed_stage = 12, q = 1 }',
)
# The keys of a feed that may also stand at the top of a case.
FEED_KEYS = {name: key for name, key in _FEED.keys.items() if name != "column"}


def read_feeds(
    given: Mapping[str, Any], setting: Setting
) -> tuple[tuple[FeedStream, ...], list[str]]:
    """Read the feeds from a case's `given` keys. Return the feeds, and warnings about them."""
    own = {name: value for name, value in given.items() if name in FEED_KEYS}
    tables = [_FEED.given(each) for each in one_or_several(given.get("feeds", ()), "feeds")]
    owner = " of a feed" if tables else ""
    if not tables:
        tables = [{**own, "column": setting.columns[0].name}]
    elif misplaced := [name for name in own if name != "basis"]:
        raise InputError(
            f"The case has `feeds`, so `{misplaced[0]}` must be given within each feed.",
            Code.CONFLICT,
        )
    feeds = []
    warnings: list[str] = []
    for table in tables:
        feed = _read_feed(own | table, setting, owner)
        if len(tables) > 1 and not (feed.feed_rate and isinstance(feed.feed_stage, int)):
            _FEED.require(["amounts above 0", "a feed_rate", "the number of its feed_stage"])
        if feed.column and not isinstance(feed.feed_stage, int):
            raise InputError(
                f"The feed enters the column {quote(feed.column)} of a flowsheet, where it has no "
                "default stage. Give the number of its feed_stage.",
                Code.MISSING,
            )
        feeds.append(feed)
        warnings += _volume_warnings(table, feed, setting)
    if sum(z > 0 for z in total_feed(feeds)) < 2:
        raise InputError(
            "The feed has nothing to separate. Give at least two amounts above 0.",
            Code.OUT_OF_RANGE,
        )
    return tuple(feeds), warnings


def is_saved(given: Mapping[str, Any]) -> bool:
    """Return whether a case's valid keys were written by `Case.to_dict`, and not by a person."""
    first = next(iter(one_or_several(given.get("feeds", ()), "feeds")), given)
    return "amounts" in (first.get("typed") or ())


def total_rate(feeds: Sequence[FeedStream]) -> float | None:
    """Return the sum of the feeds' flows in mol/s, or None if they have no rate."""
    return math.fsum(each.feed_rate or 0.0 for each in feeds) or None


def total_feed(feeds: Sequence[FeedStream]) -> Fractions:
    """Return the mole fractions of all the feeds together."""
    if len(feeds) == 1:
        return feeds[0].feed
    rates = [each.feed_rate or 1.0 for each in feeds]
    flows = [[rate * z for z in each.feed] for each, rate in zip(feeds, rates, strict=True)]
    return tuple(math.fsum(parts) / math.fsum(rates) for parts in zip(*flows, strict=True))


def _read_feed(given: Mapping[str, Any], setting: Setting, owner: str) -> FeedStream:
    _check_state(given)
    values = _FEED.values(given, setting, owner)
    components = setting.components
    typed = values.pop("typed")
    amounts, basis, rate = values["feed"], values["basis"], values["feed_rate"]
    _check_amount_count(amounts, setting.names)
    if isinstance(amounts, list):
        if rate is not None:
            raise InputError(
                "feed gives each component's flow, which sets the rate. Leave feed_rate out.",
                Code.CONFLICT,
            )
        amounts, basis, rate = _amounts_of_flows(amounts, components)
    z = _fractions(amounts, basis, components)
    # A saved feed is in moles and mol/s. Unless it was edited, `typed` tells its own bases.
    if "basis" not in given and typed["amounts"]:
        basis = typed["basis"]
        amounts = typed["amounts"] if _gives(typed["amounts"], basis, z, components) else ()
    rate_basis = flow_basis(str(rate))
    if rate is None or not any(z):
        rate = None
    elif isinstance(rate, SINumber) or str(rate).endswith(" mol/s"):
        rate_basis = typed["rate_basis"]
        rate = parse_quantity(rate, "flow", "feed_rate")
    else:
        rate = with_feeds_phase(rate, components, z, "feed_rate")
        rate_basis = flow_basis(rate)
        rate = parse_quantity(rate, "flow", "feed_rate", mean_size(components, z, rate_basis))
    column = setting.column(values["column"], "A feed's `column`")
    stage = None if values["feed_stage"] == "middle" else values["feed_stage"]
    if stage not in (None, "best"):
        stage = setting.entry(column, stage, "feed_stage")
    values.update(feed=z, feed_rate=rate, feed_stage=stage, column=column, basis=basis)
    return FeedStream(**values, rate_basis=rate_basis, amounts=amounts)


def _check_state(given: Mapping[str, Any]) -> None:
    if "q" in given and "feed_temperature" in given:
        raise InputError(
            "q and feed_temperature both set the state of the feed. Keep one.", Code.CONFLICT
        )
    if "feed_pressure" in given and "feed_temperature" not in given:
        raise InputError(
            "feed_pressure needs feed_temperature. Give feed_temperature in place of q, or leave "
            "feed_pressure out.",
            Code.MISSING,
        )


def _check_amount_count(amounts: Sequence[object], names: Sequence[str]) -> None:
    if len(amounts) != len(names):
        hint = " Use decimal points, not commas." if len(amounts) == 2 * len(names) else ""
        raise InputError(
            f"feed has {len(amounts)} amounts for {len(names)} components. Give one amount for "
            f"each of {listed(names, 'and')}.{hint}"
        )


def _fractions(amounts: Sequence[float], basis: Basis, components: Components) -> Fractions:
    """Convert amounts on any basis to mole fractions."""
    for component, amount in zip(components, amounts, strict=True):
        if amount < 0:
            raise InputError(
                f"feed has {amount:g} of {component.name}. Give 0 or more.", Code.OUT_OF_RANGE
            )
    sizes = known_sizes(components, basis, f"A feed by {basis}")
    return _normalised([amount / size for amount, size in zip(amounts, sizes, strict=True)])


def _gives(amounts: Sequence[float], basis: Basis, z: Fractions, components: Components) -> bool:
    """Return whether these amounts give exactly the mole fractions `z`."""
    return len(amounts) == len(components) and _fractions(amounts, basis, components) == z


def _normalised(amounts: Sequence[float]) -> Fractions:
    if not math.isfinite(sum(amounts)):
        raise InputError(
            "feed has amounts that are too large to add up. Scale them down.", Code.OUT_OF_RANGE
        )
    total = math.fsum(amounts)
    # Fractions are left alone, so that a saved case comes back to the last bit.
    if total == 0 or abs(total - 1) <= 1e-14:
        return tuple(amounts)
    return tuple(amount / total for amount in amounts)


def _amounts_of_flows(texts: list[Any], components: Components) -> tuple[Fractions, Basis, str]:
    """Turn a flow for each component into amounts, their basis, and the text of the whole rate."""
    texts = [str(text) for text in texts]
    pairs = zip(texts, components, strict=True)
    standard = [_moles(text, component) if lacks_phase(text) else 0.0 for text, component in pairs]
    if any(standard):  # flows in Sm3/h are of the phase that they would form together
        z = _normalised(standard)
        texts = [with_feeds_phase(text, components, z, "feed") for text in texts]
    moles = tuple(map(_moles, texts, components))
    units = {split_number(text)[1] for text, flow in zip(texts, moles, strict=True) if flow}
    if len(units) == 1:
        unit = units.pop()
        if mean_size(components, [1.0] * len(components), flow_basis(unit)):
            amounts = tuple(parse_number(split_number(text)[0] or 0, "feed") for text in texts)
            return amounts, flow_basis(unit), f"{rounded(math.fsum(amounts), 15)} {unit}"
    return moles, "mole", spell_quantity(sum(moles), "flow")


def _moles(text: str, component: Component) -> float:
    """Return one component's flow in mol/s. A flow of zero needs no unit."""
    digits = split_number(text)[0]
    if digits and not digits.strip("0.,"):
        return 0.0
    size = mean_size((component,), [1.0], flow_basis(text))
    return parse_quantity(text, "flow", f"The feed of {component.name}", size)


def _volume_warnings(given: Mapping[str, Any], feed: FeedStream, setting: Setting) -> Iterator[str]:
    """Warn if a feed's flow is read as a gas volume but the feed is liquid, or the reverse."""
    text = str(next(iter(flows_in(given["feed"])), given.get("feed_rate", ""))).strip()
    if feed.rate_basis == "volume" and not text.endswith(" mol/s"):
        read_as = "liquid"
    elif is_gas_volume(text) and (
        lacks_phase(text) or phase_of(setting.components, feed.feed) == "liquid"
    ):
        read_as = "gas"
    else:
        return
    if (entering := _entering_phase(feed, setting)) not in (None, read_as):
        yield Caution(
            f"The feed enters as a {entering}, but {quote(text)} is taken as a volume of {read_as} "
            f'at standard conditions. If that is wrong, write "Sm3/h {entering}".',
            Code.BAD_UNIT,
        )


def _entering_phase(feed: FeedStream, setting: Setting) -> StandardPhase | None:
    if feed.feed_temperature is not None:
        column = next(each for each in setting.columns if each.name == feed.column)
        P = feed.feed_pressure or column.pressure
        return phase_of(setting.components, feed.feed, feed.feed_temperature, P)
    if feed.q >= 1:
        return "liquid"
    return "gas" if feed.q <= 0 else None


def write_feeds(feeds: Sequence[FeedStream], style: Style) -> dict[str, Any]:
    """Return the keys of a case that describe its feeds."""
    tables = [_write_feed(feed, style) for feed in feeds]
    if len(feeds) == 1 and not feeds[0].column:
        return tables[0]
    shared = {}
    if all(table.get("basis") == feeds[0].basis for table in tables):
        shared["basis"] = feeds[0].basis
        for table in tables:
            del table["basis"]
    return {**shared, "feeds": tables}


def _write_feed(feed: FeedStream, style: Style) -> dict[str, Any]:
    table = write_values(_FIELD_KEYS, feed, style)
    components = style.setting.components
    amounts = _amounts_on_basis(feed, components)
    if feed.feed_temperature is not None:
        table.pop("q", None)
    if feed.feed_stage not in (None, "best"):
        table["feed_stage"] = style.setting.written_entry(feed.column, table["feed_stage"])
    if style.units is None:
        del table["basis"]
        if feed.feed_rate:
            table["feed_rate"] = spell_quantity(feed.feed_rate, "flow")
        table["typed"] = {"basis": feed.basis, "rate_basis": feed.rate_basis, "amounts": amounts}
        return table
    numbers = (rounded(amount, style.digits) for amount in amounts)
    table["feed"] = [int(each) if each.is_integer() and each < 1e15 else each for each in numbers]
    if feed.feed_rate:
        size = mean_size(components, feed.feed, feed.rate_basis)
        units = style.units.flow_choices(feed.rate_basis if size else "mole")
        table["feed_rate"] = spell_in(feed.feed_rate, "flow", units, style.digits, size)
    return table


def _amounts_on_basis(feed: FeedStream, components: Components) -> list[float]:
    """Return the typed amounts if they still describe the feed, or else fractions on its basis."""
    if _gives(feed.amounts, feed.basis, feed.feed, components):
        return list(feed.amounts)
    sizes = sizes_of(components, feed.basis)
    return list(_normalised([float(z) * size for z, size in zip(feed.feed, sizes, strict=True)]))
