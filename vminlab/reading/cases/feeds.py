"""A feed, or several, from their keys: amounts on any basis, or a flow for each component."""

import math
from collections.abc import Iterator, Sequence

from vminlab.case.model import Component
from vminlab.case.shell import FeedStream
from vminlab.case.specs import Basis
from vminlab.errors import InputError
from vminlab.reading.bases import known_sizes, mean_size, phase_of, with_feeds_phase
from vminlab.reading.cases.keys import OF_ONE_FEED
from vminlab.reading.cases.schema import CaseKeys, FeedKeys, StreamKeys
from vminlab.reading.cases.specs import Setting
from vminlab.reading.units import Phase, flow_basis, is_gas_volume, lacks_phase, parse_quantity
from vminlab.result.wording import listed, quote

Components = tuple[Component, ...]
Fractions = tuple[float, ...]


def read_feeds(
    keys: CaseKeys, components: Components, setting: Setting
) -> tuple[Fractions, float | None, tuple[FeedStream, ...]]:
    """The mole fractions and the rate of all that is fed, and each feed if there are `feeds`."""
    feeds = tuple(_stream(entry, keys.basis, components, setting) for entry in keys.feeds)
    if not feeds:
        if keys.columns and keys.feed_stage in (None, "best"):
            raise InputError(
                "A lone `feed` enters the first of `columns`, and needs a feed_stage there. Give "
                "its number, or use `feeds`."
            )
        feed, rate = _fractions_and_rate(keys, keys.basis, components)
    elif given := [key for key in OF_ONE_FEED if getattr(keys, key) not in (None, ())]:
        raise InputError(f"`{given[0]}` stands beside `feeds`. Give it within each feed.")
    else:
        flows = [[each.feed_rate * z for z in each.feed] for each in feeds]
        rate = math.fsum(each.feed_rate for each in feeds)
        feed = tuple(math.fsum(parts) / rate for parts in zip(*flows, strict=True))
    if sum(z > 0 for z in feed) < 2:
        raise InputError("feed has nothing to separate. Give at least two amounts above 0.")
    return feed, rate, feeds


def _stream(
    entry: object, basis: Basis | None, components: Components, setting: Setting
) -> FeedStream:
    keys = FeedKeys.check(entry, " of a feed")
    feed, rate = _fractions_and_rate(keys, keys.basis or basis, components)
    if rate is None or not any(feed):
        raise InputError(f"Each of `feeds` needs amounts and a feed_rate, as in {keys.example}.")
    q = 1.0 if keys.q is None else keys.q
    column = setting.column(keys.column, "A feed's `column`")
    stage = setting.entry(column, keys.feed_stage, "feed_stage")
    return FeedStream(feed, rate, stage, q, keys.feed_temperature, keys.feed_pressure, column)


def _fractions_and_rate(
    keys: StreamKeys, basis: Basis | None, components: Components
) -> tuple[Fractions, float | None]:
    _check_state(keys)
    if not keys.feed and "feed" not in vars(keys):
        raise InputError(f"{keys.noun.capitalize()} needs feed, as in {keys.example}.")
    if len(keys.feed) != len(components):
        hint = " Use decimal points, not commas." if len(keys.feed) == 2 * len(components) else ""
        raise InputError(
            f"feed has {len(keys.feed)} amounts for {len(components)} components. Give one for "
            f"each of {listed((component.name for component in components), 'and')}.{hint}"
        )
    if isinstance(keys.feed, list):
        if keys.feed_rate is not None:
            raise InputError("feed gives each flow, which sets the rate. Leave feed_rate out.")
        flows = _flows(keys.feed, components)
        return _normalised(flows), math.fsum(flows)
    amounts = keys.feed
    for component, amount in zip(components, amounts, strict=True):
        if amount < 0:
            raise InputError(f"feed has {amount:g} of {component.name}. Give 0 or more.")
    sizes = known_sizes(components, basis or "mole", f"A feed by {basis}")
    feed = _normalised([amount / size for amount, size in zip(amounts, sizes, strict=True)])
    if keys.feed_rate is None or not any(feed):
        return feed, None
    rate = keys.feed_rate
    if lacks_phase(rate):
        rate = with_feeds_phase(rate, components, feed, "feed_rate")
    size = mean_size(components, feed, flow_basis(str(rate)))
    return feed, parse_quantity(rate, "flow", "feed_rate", size)


def _flows(texts: list[object], components: Components) -> list[float]:
    """Those in a unit such as Sm3/h are of the phase that they would form together."""
    flows = list(map(_flow, texts, components))
    standard = [flow if lacks_phase(text) else 0.0 for text, flow in zip(texts, flows, strict=True)]
    if not any(standard):
        return flows
    z = _normalised(standard)
    return [
        _flow(with_feeds_phase(text, components, z, f"The feed of {each.name}"), each)
        if part
        else flow
        for text, each, part, flow in zip(texts, components, z, flows, strict=True)
    ]


def volume_warnings(
    keys: CaseKeys, components: Components, fractions: Sequence[Fractions], P: float
) -> Iterator[str]:
    """Of each feed whose flow is read as a volume of one phase, while it enters as the other."""
    streams: list[StreamKeys] = [FeedKeys.check(entry) for entry in keys.feeds]
    for stream, z in zip(streams or [keys], fractions, strict=True):
        text = str(stream.feed_rate or stream.feed[0]).strip()
        if flow_basis(text) != "volume" and not is_gas_volume(text):
            continue
        entering = _entering_phase(stream, components, z, P)
        standard = phase_of(components, z) if is_gas_volume(text) else None
        is_liquid = standard == "liquid" if lacks_phase(text) else flow_basis(text) == "volume"
        if is_liquid and entering == "gas":
            yield (
                f"The feed is a vapour, and {quote(text)} is taken as liquid at 60 °F. For a "
                'gas\'s volume, write Nm3/h, MMSCFD or "Sm3/h gas".'
            )
        elif not is_liquid and entering == "liquid" and (standard == "liquid" or lacks_phase(text)):
            yield (
                f"The feed is a liquid, and {quote(text)} is taken as gas at 1 atm, which is some "
                '200 times less. For a liquid\'s volume, write m3/h or "Sm3/h liquid".'
            )


def _entering_phase(
    keys: StreamKeys, components: Components, z: Fractions, P: float
) -> Phase | None:
    if keys.feed_temperature is not None:
        return phase_of(components, z, keys.feed_temperature, keys.feed_pressure or P)
    if keys.q is None or keys.q >= 1:
        return "liquid"
    return "gas" if keys.q <= 0 else None


def _flow(text: object, component: Component) -> float:
    if not str(text).strip().partition(" ")[0].strip("0.,"):
        return 0.0
    size = mean_size((component,), [1.0], flow_basis(str(text)))
    return parse_quantity(text, "flow", f"The feed of {component.name}", size)


def _normalised(amounts: Sequence[float]) -> Fractions:
    if not math.isfinite(sum(amounts)):
        raise InputError("feed has amounts that are too large to add up. Scale them down.")
    total = math.fsum(amounts)
    # Fractions are left alone, so that a saved case comes back to the last bit.
    is_scaled = total > 0 and abs(total - 1) > 1e-14
    return tuple(amount / total if is_scaled else amount for amount in amounts)


def _check_state(keys: StreamKeys) -> None:
    if keys.q is not None and keys.feed_temperature is not None:
        raise InputError("q and feed_temperature both set the state of the feed. Keep one.")
    if keys.feed_pressure is not None and keys.feed_temperature is None:
        raise InputError(
            "feed_pressure goes with feed_temperature. Add that in place of q, "
            "or leave feed_pressure out."
        )
