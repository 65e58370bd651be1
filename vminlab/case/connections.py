"""What joins columns: streams, heat links and heat pumps, and the names by which they refer."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, NamedTuple

from vminlab.case.columns import ENDS, STAGE, WATER, Column
from vminlab.case.components import Components
from vminlab.case.keys import EFFICIENCY, Key, Kind, Quantity, Record, Several, Style
from vminlab.case.names import position_among
from vminlab.errors import Code, InputError
from vminlab.result.wording import choose, listed, quote, squeeze

CONDENSER = "condenser"  # may stand in place of a stage's number


class Setting(NamedTuple):
    """The parts of a case that its other keys may refer to. `feed_rate` is in mol/s."""

    columns: tuple[Column, ...] = (Column("", 0, 0.0),)
    feed_rate: float | None = None
    components: Components = ()
    feed: tuple[float, ...] = ()

    @property
    def names(self) -> list[str]:
        """The components' names, as the user typed them."""
        return [component.name for component in self.components]

    def position_of(self, name: str) -> int:
        """Return the position of a component that a spec names. It must be in the feed."""
        position = position_among(self.components, name, "A spec")
        if self.feed[position] == 0:
            raise InputError(
                f"A spec names {self.names[position]}, but the feed has none of it. "
                "Name another component.",
                Code.CONFLICT,
            )
        return position

    def column(self, typed: object, what: str) -> str:
        """Return the name of the column that the user means. An only column need not be named."""
        names = [column.name for column in self.columns]
        if not typed and len(names) > 1:
            raise InputError(
                f"{what} is missing. Name a column: {listed(map(quote, names))}.", Code.MISSING
            )
        if not typed:
            return names[0]
        if not names[0]:
            raise InputError(
                f"{what} is {quote(typed)}, but the case has no `columns`. Leave the name out.",
                Code.UNKNOWN_NAME,
            )
        return choose(typed, dict.fromkeys(names, ""), what)

    def outlet(self, typed: object, what: str) -> str:
        """Return the full name of the outlet that the user means, such as "main.top"."""
        if any(typed in column.outlets for column in self.columns):
            return str(typed)
        spellings = {}
        for column in self.columns:
            prefixes = {squeeze(column.name)}
            if len(self.columns) == 1:
                prefixes.add("")
            parts = {draw.name: "" for draw in column.side_draws} | ENDS
            means_water = squeeze(str(typed)) in {prefix + WATER for prefix in prefixes}
            if column.decanter:
                parts[WATER] = ""
            elif means_water and WATER not in map(squeeze, parts):
                raise InputError(
                    f"{what} is {quote(typed)}, which is the outlet of a decanter. "
                    "Give that column `decanter = true`.",
                    Code.UNKNOWN_NAME,
                )
            for part, synonyms in parts.items():
                words = (squeeze(part), *synonyms.split())
                spellings[column.outlet(part)] = " ".join(p + w for p in prefixes for w in words)
        return choose(typed, spellings, what)

    def entry(self, name: str, stage: int | str, what: str) -> int:
        """Return the number of the stage on which a feed or a stream enters the named column."""
        condenser_stage = self._condenser_stage(name)
        if stage == condenser_stage:
            raise InputError(
                f"{what} = 1 is the partial condenser. Feed on stage 2 or below, or write "
                f'"{CONDENSER}" to feed the condenser itself.',
                Code.CONFLICT,
            )
        if isinstance(stage, int):
            return stage
        if condenser_stage is None:
            column = f"the column {quote(name)}" if name else "the column"
            raise InputError(
                f'{what} is "{CONDENSER}", but {column} has no condenser. '
                "Add one, or give a stage's number.",
                Code.CONFLICT,
            )
        return condenser_stage

    def written_entry(self, name: str, stage: int) -> int | str:
        """Return a stage of the named column as the user writes it. This undoes `entry`."""
        return CONDENSER if stage == self._condenser_stage(name) else int(stage)

    def _condenser_stage(self, name: str) -> int | None:
        return next(column for column in self.columns if column.name == name).condenser_stage


NO_SETTING = Setting()


class Entry(Kind):
    """Where a feed or a stream enters: a stage's number, "condenser", or one of the `words`."""

    metavar = "STAGE"

    def __init__(self, **words: str) -> None:
        self.options = {**words, CONDENSER: "decanter drum refluxdrum"}

    def read(self, value: Any, what: str, setting: Setting) -> Any:
        if isinstance(value, str) and squeeze(value).isalpha():
            return choose(value, self.options, f"{what}, if it is not a number,")
        return STAGE.read(value, what, setting)


@dataclass(frozen=True)
class Transfer:
    """A stream from the outlet `source` to a stage of the column `target`.

    The stream keeps its enthalpy, plus the heat `duty` in W.
    """

    source: Annotated[str, Key(Kind(), name="from")]
    target: Annotated[str, Key(Kind(), name="to", default="")]
    stage: Annotated[int, Key(Entry())]
    duty: Annotated[float, Key(Quantity("duty"))] = 0.0


@dataclass(frozen=True)
class HeatLink:
    """One exchanger that is both the condenser of `source` and the reboiler of `target`."""

    source: Annotated[str, Key(Kind(), name="from", default="")]
    target: Annotated[str, Key(Kind(), name="to", default="")]


@dataclass(frozen=True)
class HeatPump:
    """A compressor that lets the top vapour of the column `source` boil the column `target`.

    The vapour is compressed until it condenses `approach` kelvins above the reboiler's temperature.
    `efficiency` is the compressor's isentropic efficiency.
    """

    source: Annotated[str, Key(Kind(), name="from")] = ""
    target: Annotated[str, Key(Kind(), name="to")] = ""
    approach: Annotated[float, Key(Quantity("temperature difference"))] = 10.0
    efficiency: Annotated[float, Key(EFFICIENCY)] = 0.75


class _Stream(Record):
    def build(self, values: dict[str, Any], setting: Setting) -> Transfer:
        source = setting.outlet(values["source"], "A stream's `from`")
        stream = f"stream from {quote(source)}"
        if not values["target"] and len(setting.columns) > 1:
            raise InputError(
                f"The {stream} has no `to`. Name the column that it enters. If the outlet is a "
                "product, leave the stream out.",
                Code.MISSING,
            )
        target = setting.column(values["target"], f"The `to` of the {stream}")
        stage = setting.entry(target, values["stage"], f"In the {stream}, stage")
        return replace(Transfer(**values), source=source, target=target, stage=stage)

    def write(self, value: Transfer, style: Style) -> dict[str, Any]:
        stage = style.setting.written_entry(value.target, value.stage)
        return {**super().write(value, style), "stage": stage}


class _Streams(Several):
    def check(self, items: tuple[Transfer, ...]) -> None:
        sources = [stream.source for stream in items]
        for source in sources:
            if sources.count(source) > 1:
                raise InputError(
                    f"Two streams start at {quote(source)}, but an outlet can be led to only one "
                    "place. Add a side draw for the second stream.",
                    Code.DUPLICATE,
                )


class _HeatExchange(Record):
    def build(self, values: dict[str, Any], setting: Setting) -> Any:
        return replace(
            self.record_type(**values),
            source=setting.column(values["source"], f"The `from` of {self.noun}"),
            target=setting.column(values["target"], f"The `to` of {self.noun}"),
        )


STREAMS = _Streams(
    _Stream(Transfer, "a stream", '{ from = "main.bottom", to = "second", stage = 10 }')
)
HEAT_LINKS = Several(_HeatExchange(HeatLink, "a heat link", '{ from = "first", to = "second" }'))
HEAT_PUMPS = Several(
    _HeatExchange(HeatPump, "a heat pump", '{ approach = "10 K", efficiency = 0.75 }')
)
