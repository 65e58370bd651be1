"""The connections between columns: streams, heat links and heat pumps, and the names they use."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, NamedTuple

from vminlab.case.columns import ENDS, STAGE, Column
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

    def position_of(self, name: str, what: str = "A spec") -> int:
        """Return the position of a component that a spec or a cut names. It must be in the feed."""
        position = position_among(self.components, name, what)
        if self.feed[position] == 0:
            raise InputError(
                f"{what} names {self.names[position]}, but the feed has none of it. "
                "Name another component.",
                Code.CONFLICT,
            )
        return position

    def column(self, typed: object, what: str) -> str:
        """Return the name of the column that the user means. A single column needs no name."""
        names = [column.name for column in self.columns]
        if typed and names[0]:
            return choose(typed, dict.fromkeys(names, ""), what)
        if typed:
            raise InputError(
                f"{what} is {quote(typed)}, but the case has no `columns`. Leave the name out.",
                Code.UNKNOWN_NAME,
            )
        if len(names) > 1:
            raise InputError(f"{what} is missing. Choose {listed(names)}.", Code.MISSING)
        return names[0]

    def outlet(self, typed: object, what: str) -> str:
        """Return the full name of the outlet that the user means, such as "main.top"."""
        spellings = {}
        for column in self.columns:
            prefixes = (
                [squeeze(column.name), ""] if len(self.columns) == 1 else [squeeze(column.name)]
            )
            for part in replace(column, name="").outlets:
                words = (squeeze(part), *ENDS.get(part, "").split())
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
        number = stage if isinstance(stage, int) else condenser_stage
        if number is None:
            raise InputError(
                f'{what} is "{CONDENSER}", but that column has none. Give a stage\'s number.',
                Code.CONFLICT,
            )
        return number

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
        target = setting.column(values["target"], f"The `to` of the {stream}")
        stage = setting.entry(target, values["stage"], f"In the {stream}, stage")
        return replace(Transfer(**values), source=source, target=target, stage=stage)

    def write(self, value: Transfer, style: Style) -> dict[str, Any]:
        stage = style.setting.written_entry(value.target, value.stage)
        return {**super().write(value, style), "stage": stage}


class _HeatExchange(Record):
    def build(self, values: dict[str, Any], setting: Setting) -> Any:
        return replace(
            self.record_type(**values),
            source=setting.column(values["source"], f"The `from` of {self.noun}"),
            target=setting.column(values["target"], f"The `to` of {self.noun}"),
        )


STREAMS = Several(
    _Stream(Transfer, "a stream", '{ from = "main.bottom", to = "second", stage = 10 }'),
    label=lambda stream: f"from {stream.source}",
)
HEAT_LINKS = Several(_HeatExchange(HeatLink, "a heat link", '{ from = "first", to = "second" }'))
HEAT_PUMPS = Several(
    _HeatExchange(HeatPump, "a heat pump", '{ approach = "10 K", efficiency = 0.75 }')
)
