"""The case itself, and how all its keys are read, written and changed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Annotated, Any, ClassVar, Literal, Self

from vminlab.case.checks import check_parts, check_specs, doubts_about, doubts_about_feed
from vminlab.case.columns import (
    COLUMN_KEYS,
    Column,
    Condenser,
    FeedEntry,
    Reboiler,
    SideDraw,
    SideDuty,
    TraySection,
    Wall,
    read_columns,
    write_columns,
)
from vminlab.case.components import Component, Components, phase_of
from vminlab.case.connections import (
    HEAT_LINKS,
    HEAT_PUMPS,
    NO_SETTING,
    STREAMS,
    HeatLink,
    HeatPump,
    Setting,
    Transfer,
)
from vminlab.case.cuts import Cuts
from vminlab.case.display import UNITS, VIEW, Units, View, read_units, speaking
from vminlab.case.feeds import (
    FEED_KEYS,
    FeedStream,
    flows_in,
    is_saved,
    read_feeds,
    total_feed,
    total_rate,
    write_feeds,
)
from vminlab.case.files import case_keys_of, read_document
from vminlab.case.flowsheet import column_named
from vminlab.case.keys import (
    Key,
    Kind,
    Number,
    Several,
    Style,
    Table,
    Text,
    canonical_keys,
    declared_keys,
    read_values,
    write_values,
)
from vminlab.case.mixture import MODELS, ComponentList, Model
from vminlab.case.names import identify
from vminlab.case.numerals import parse_whole_number
from vminlab.case.pairs import KeyPair, Kij, KijChoice, KijMatrix, Nrtl, NrtlPair
from vminlab.case.site import PRODUCTS, SITE_KEYS, Grade, Site
from vminlab.case.spec_text import SPECS, parse_spec, parse_subject
from vminlab.case.specs import NO_BOILUP, NO_REFLUX, Spec
from vminlab.case.units import SINumber, lacks_phase, with_si_numbers
from vminlab.errors import Caution, Code, InputError, wrong_kind
from vminlab.result.base import OWN_FLASHER
from vminlab.result.records import copied
from vminlab.result.wording import MOST_NAMES, brief, counted, listed, quote
from vminlab.storage.files import PathLike

FORMAT = 1


def _view(path: str) -> Any:
    """Return a read-only attribute of a case that shows a field of its column or its first feed."""
    return property(attrgetter(path))


@dataclass(frozen=True, kw_only=True)
class Case:
    """A mixture, its feeds and its columns, checked and in SI units.

    Make a case with `Case.from_dict` or `Case.load`, and change it with `replace`. Its attributes
    have the names of the keys in a case file, and are by mole and in SI units.

    Every case holds `columns` and `feeds`, even if it has only one of each. An attribute such as
    `pressure`, `stages` or `q` is that of the first feed, or of the column that it enters. `feed`
    and `feed_rate` are those of all the feeds together. `site` holds the utilities and economics.
    """

    title: Annotated[str, Key(Text(), "A heading for the results.")] = ""
    components: Annotated[Components, Key(ComponentList(), "The components' names.")]
    feeds: Annotated[tuple[FeedStream, ...], Key(Kind(), "A list of feeds.", default=())]
    columns: Annotated[tuple[Column, ...], Key(Kind(), "The columns, by name.", default=None)]
    model: Annotated[Model, Key(MODELS, "The thermodynamic model.")] = "auto"
    kij: Annotated[
        KijChoice | KijMatrix,
        Key(Kij(), "Choose auto (default), zero or chemsep, or give pairs: propane/dodecane=0.04."),
    ] = "auto"
    nrtl: Annotated[
        tuple[NrtlPair, ...],
        Key(Nrtl(), 'Your own NRTL parameters: "methanol/water: bij=-95.1, bji=398.9, cij=0.3".'),
    ] = ()
    epsilon: Annotated[
        float,
        Key(
            Number(1e-15, 0.5, "an impurity from 1e-15 to below 0.5, such as 0.001", [0.5]),
            "The impurity that stands for a sharp split.",
        ),
    ] = 0.001
    streams: Annotated[tuple[Transfer, ...], Key(STREAMS, "The streams between columns.")] = ()
    heat_links: Annotated[
        tuple[HeatLink, ...], Key(HEAT_LINKS, "The condensers that heat another column.")
    ] = ()
    heat_pumps: Annotated[tuple[HeatPump, ...], Key(HEAT_PUMPS, "The heat pumps.")] = ()
    specs: Annotated[
        tuple[Spec, ...],
        Key(
            SPECS,
            "One spec for each degree of freedom, such as x_top:hexane=0.01 or reflux_ratio=2.",
            flag="--spec",
        ),
    ] = ()
    cuts: Annotated[
        tuple[KeyPair, ...],
        Key(Cuts(), "The keys between the products: propane/isobutane,butane/isopentane; or none."),
    ] = ()
    products: Annotated[
        tuple[Grade, ...], Key(PRODUCTS, "The products and their limits, from the top down.")
    ] = ()
    site: Site = field(default=Site())
    units: Annotated[
        Units, Key(UNITS, "The results' units: SI, metric or US. Default: those of the case.")
    ] = field(default=Units(), compare=False)
    view: Annotated[View, Key(VIEW, "What the live page showed.")] = field(
        default=View(), compare=False
    )
    warnings: Annotated[
        tuple[str, ...],
        Key(Several(Text()), "The doubts about the input, which every result repeats.", flag=None),
    ] = ()

    pressure: ClassVar[float] = _view("column.pressure")
    pressure_drop: ClassVar[float] = _view("column.pressure_drop")
    condenser: ClassVar[Condenser] = _view("column.condenser")
    reboiler: ClassVar[Reboiler] = _view("column.reboiler")
    murphree: ClassVar[float] = _view("column.murphree")
    efficiencies: ClassVar[tuple[TraySection, ...]] = _view("column.efficiencies")
    feed_entry: ClassVar[FeedEntry] = _view("column.feed_entry")
    wall: ClassVar[Wall | None] = _view("column.wall")
    side_draws: ClassVar[tuple[SideDraw, ...]] = _view("column.side_draws")
    side_duties: ClassVar[tuple[SideDuty, ...]] = _view("column.side_duties")
    reflux_temperature: ClassVar[float | None] = _view("column.reflux_temperature")
    diameter: ClassVar[float | None] = _view("column.diameter")
    tray_spacing: ClassVar[float] = _view("column.tray_spacing")
    decanter: ClassVar[bool] = _view("column.decanter")
    q: ClassVar[float] = _view("_first_feed.q")
    feed_stage: ClassVar[int | Literal["best"] | None] = _view("_first_feed.feed_stage")
    feed_temperature: ClassVar[float | None] = _view("_first_feed.feed_temperature")
    feed_pressure: ClassVar[float | None] = _view("_first_feed.feed_pressure")

    # These follow from the fields, and are stored because every solve reads them many times.
    names: tuple[str, ...] = field(init=False, compare=False)
    feed: tuple[float, ...] = field(init=False, compare=False)
    feed_rate: float | None = field(init=False, compare=False)
    column: Column = field(init=False, compare=False)
    _first_feed: FeedStream = field(init=False, compare=False)

    def __new__(cls, *arguments: object, **fields: Any) -> Self:
        columns = fields.get("columns")
        is_checked = isinstance(columns, tuple) and all(isinstance(c, Column) for c in columns)
        if (arguments or fields) and not is_checked:
            raise InputError(
                "Case(...) takes checked records in SI units. To give names and units, use "
                'Case.from_dict({"components": [...], "feed": [...], "pressure": "1 bar"}).'
            )
        return super().__new__(cls)

    def __post_init__(self) -> None:
        vars(self).update(
            names=tuple([component.name for component in self.components]),
            feed=total_feed(self.feeds),
            feed_rate=total_rate(self.feeds),
            column=column_named(self, self.feeds[0].column),
            _first_feed=self.feeds[0],
        )

    def __repr__(self) -> str:
        feed = [f"{z:.3g}" for z in self.feed[:MOST_NAMES]]
        if len(self.feed) > MOST_NAMES:
            feed.append("…")
        T = self.feed_temperature
        facts = [f"feed=[{', '.join(feed)}]", f"{self.pressure / 1e3:.6g} kPa"]
        facts += [f"q={self.q:.4g}" if T is None else f"fed at {T:.5g} K", self.model]
        if self.is_flowsheet:
            facts.append(counted(len(self.columns), "columns"))
        elif self.stages:
            facts.append(counted(self.stages, "stages"))
        if self.cuts:
            facts.append(counted(len(self.cuts), "cuts"))
        facts += [spec.describe(self.names) for spec in self.specs]
        return brief(self, self.names, [*facts, counted(len(self.warnings), "warnings")])

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> "Case":
        """Return the case that these keys describe, as they would in a case file.

        A quantity needs its unit here, as it does in a file. Bad input raises `InputError`.

        >>> case = Case.from_dict(
        ...     {"components": ["pentane", "hexane"], "feed": [1, 3], "pressure": "7.45 bar"}
        ... )
        >>> case.feed, case.pressure
        ((0.25, 0.75), 745000.0)
        """
        return _read_case(data)

    @staticmethod
    def load(path: PathLike) -> "Case":
        """Read the case in a TOML or JSON file, or the case inside a saved result."""
        return _read_case(case_keys_of(read_document(path)))

    def to_dict(self) -> dict[str, Any]:
        """Return the case's keys by mole and in SI units. `from_dict` gives an equal case again."""
        return _write_case(self, Style(self.setting))

    def replace(self, **changes: Any) -> "Case":
        """Return the case with some keys changed, as if its file had been edited.

        A value is text with its unit, or a number in SI units. A pressure under 100 Pa needs its
        unit. None restores a key's default. `q` and `feed_temperature` take each other's place.
        A new `feed` is on the case's `basis`. A flow or a duty that was given with a unit stays
        the same when the feed changes.

        A name may also be a column's key, such as "main.stages", or the subject of one of the
        case's specs, such as "reflux_ratio" or "x_top:hexane".

        >>> case = Case.from_dict(
        ...     {"components": ["pentane", "hexane"], "feed": [1, 3], "pressure": "2 bar"}
        ... )
        >>> case.replace(pressure=2 * case.pressure).pressure, case.replace(q=0.5).q
        (400000.0, 0.5)
        """
        return _replaced(self, changes)

    @staticmethod
    def of(components: tuple[Component, ...], **fields: Any) -> "Case":
        """Make a case of one column and one feed. `fields` are as for `copy_with`."""
        column = Column("", 0, fields.pop("pressure"))
        feed = FeedStream(fields.pop("feed"))
        return Case(components=components, feeds=(feed,), columns=(column,)).copy_with(**fields)

    def copy_with(self, **fields: Any) -> "Case":
        """Return a copy with some fields changed. It is quick, and it checks and converts nothing.

        The values are in SI units and by mole. A field of `Column` changes `self.column`, and a
        field of `FeedStream` changes the case's only feed.
        """
        of_column = {name: fields.pop(name) for name in _COLUMN_FIELDS.intersection(fields)}
        of_feed = {name: fields.pop(name) for name in _FEED_FIELDS.intersection(fields)}
        feeds = fields.get("feeds", self.feeds)
        if of_feed:
            (only,) = feeds
            fields["feeds"] = (copied(only, **of_feed),)
        if of_column:
            if "stages" in of_column:
                of_column["stages"] = of_column["stages"] or 0
            fields["columns"] = tuple(
                copied(column, **of_column) if column.name == feeds[0].column else column
                for column in fields.get("columns", self.columns)
            )
        if unknown := fields.keys() - _CASE_FIELDS:
            raise TypeError(f"A case has no field {listed(unknown)}.")
        case = copied(self, **fields)
        case.__post_init__()
        return case

    def read_spec(self, text: str) -> Spec:
        """Read the text of a spec for this case, such as "D=3 t/h"."""
        return parse_spec(text, self.setting.position_of, self.setting)

    def read_subject(self, text: str) -> Spec | None:
        """Read a spec without its value, such as "x_top:hexane". Return None if it is no spec."""
        return parse_subject(text, self.setting)

    @property
    def setting(self) -> Setting:
        """The parts of the case that the text of a spec or of a stream may refer to."""
        return Setting(self.columns, self.feed_rate, self.components, self.feed)

    @property
    def stages(self) -> int | None:
        """The number of equilibrium stages, or None if the solver is to choose it."""
        return self.column.stages or None

    @property
    def is_flowsheet(self) -> bool:
        """Whether the case's columns have names, as those under the key `columns` do."""
        return self.column.name != ""

    @property
    def is_plain(self) -> bool:
        """Whether the case is one column with one feed, a condenser, a reboiler and no more."""
        column = self.column
        has_parts = column.wall or column.side_draws or column.side_duties or column.decanter
        if has_parts or column.name or self.streams or len(self.feeds) > 1:
            return False
        if "none" in (column.condenser, column.reboiler):
            return False
        return self.feed_stage != column.condenser_stage

    @property
    def feed_stages(self) -> tuple[int, ...]:
        """The stage on which each feed enters, with the default for a feed that names none."""
        stages = [feed.feed_stage for feed in self.feeds]
        return tuple([k if isinstance(k, int) else self._default_feed_stage() for k in stages])

    def _default_feed_stage(self) -> int:
        column = self.column
        if column.condenser == "none" or NO_REFLUX in self.specs:
            return column.tray_stages.start
        if column.reboiler == "none" or NO_BOILUP in self.specs:
            return max(column.tray_stages.stop - 1, 0)
        if column.wall:
            return (column.wall.first + column.wall.last) // 2
        if column.stages in (1, 2, 3) and self.is_plain:  # the middle is then the first tray
            return column.tray_stages.start
        return max(column.stages // 2, 2)

    @property
    def feed_shares(self) -> tuple[float, ...]:
        """Each feed's share of all the moles that are fed."""
        if self.feed_rate is None:
            return (1 / len(self.feeds),) * len(self.feeds)
        return tuple([(feed.feed_rate or 0.0) / self.feed_rate for feed in self.feeds])


_CASE_FIELDS = frozenset(name for name, each in Case.__dataclass_fields__.items() if each.init)
_COLUMN_FIELDS = frozenset(Column.__dataclass_fields__) - {"name"}
_FEED_FIELDS = frozenset(FeedStream.__dataclass_fields__) - {"column"}

_OWN_KEYS = declared_keys(Case, "case")
# The keys that are read first, because the others may refer to them.
_FIRST = ("components", "columns", "feeds")
_LATER_KEYS = {name: key for name, key in _OWN_KEYS.items() if name not in _FIRST}
# Every key that may stand at the top of a case, in the order in which it is written.
CASE_KEYS: dict[str, Key] = {
    "format": Key(Kind(), "The format's version.", "format", None, FORMAT, part="case"),
    "title": _OWN_KEYS["title"],
    "components": _OWN_KEYS["components"],
    "basis": FEED_KEYS["basis"],
    **FEED_KEYS,
    **COLUMN_KEYS,
    **_OWN_KEYS,
    **SITE_KEYS,
}
_CASE = Table(
    CASE_KEYS,
    "a case",
    '{ components = ["pentane", "hexane"], feed = [1, 1], pressure = "745 kPa" }',
)


def require_case(case: object) -> None:
    """Raise InputError unless the argument is a Case."""
    if not isinstance(case, Case):
        raise wrong_kind(case, "a Case", "Make one with Case.from_dict({...}) or Case.load(path).")


def for_flasher(case: Case, flasher: object) -> Case:
    """Mark a case as solved with the user's flasher, so that it is never solved without one."""
    if flasher is None or not isinstance(case, Case):  # the study refuses what is not a case
        return case
    return case.copy_with(model=OWN_FLASHER)


def _read_case(data: Mapping[str, Any]) -> Case:
    _check_format(data)
    given = _CASE.given(data)
    needed = {"components": "components", "feed": "feeds", "pressure": "columns"}
    _CASE.require([name for name, other in needed.items() if not {name, other} & given.keys()])
    components = _OWN_KEYS["components"].kind.read(given["components"], "components", NO_SETTING)
    columns = read_columns(given.get("columns"), given, NO_SETTING)
    feeds, feed_warnings = read_feeds(given, Setting(columns, components=components))
    setting = Setting(columns, total_rate(feeds), components, total_feed(feeds))
    values = read_values(_LATER_KEYS, given, setting)
    if "kij" in given and "model" not in given:
        values["model"] = "PR"
    values["units"] = read_units(given, setting, lambda: _are_liquids(feeds, components))
    site = Site(**read_values(SITE_KEYS, given, setting))
    case = Case(components=components, columns=columns, feeds=feeds, site=site, **values)
    if len(case.products) == 1:
        raise InputError("products lists only one. List them all, from the top down.", Code.MISSING)
    check_parts(case)
    if case.specs:
        check_specs(case)
    name_doubts = (identify(each.name)[1] for each in components if not each.own)
    with speaking(case.units):
        warnings = [*case.warnings, *filter(None, name_doubts), *_unused_keys(case, given)]
        warnings += [*feed_warnings, *doubts_about(case)]
        if not is_saved(given):  # a saved case brings the warnings about how it was typed
            warnings += [text for feed in feeds for text in doubts_about_feed(case, feed)]
    return case.copy_with(warnings=tuple(dict.fromkeys(warnings)))


def _check_format(data: object) -> None:
    """Raise InputError if this version cannot read the case's format, and so its keys."""
    if not isinstance(data, Mapping):
        return
    value = canonical_keys(data, ["format"]).get("format")
    if value is not None and parse_whole_number(value, "format") != FORMAT:
        raise InputError(
            f"This case has format {quote(value)}, but this version of vminlab reads format "
            f"{FORMAT}. If a newer version wrote the case, upgrade vminlab.",
            Code.NEWER_FORMAT,
        )


def _are_liquids(feeds: tuple[FeedStream, ...], components: Components) -> bool:
    return all(phase_of(components, each.feed) == "liquid" for each in feeds)


def _unused_keys(case: Case, given: Mapping[str, Any]) -> list[Caution]:
    if not case.is_flowsheet:
        return []
    inherited = {name for column in case.columns for name in column.inherits}
    return [
        Caution(f"Each of `columns` has its own `{name}`, so the case's is not used.", Code.IGNORED)
        for name in sorted(COLUMN_KEYS.keys() - inherited)
        if given.get(name)
    ]


def _write_case(case: Case, style: Style) -> dict[str, Any]:
    # Without `model`, a case with `kij` would mean PR.
    kept = ["model"] if case.kij != "auto" else []
    keys = {
        "format": FORMAT,
        **write_values(_OWN_KEYS, case, style, kept),
        **write_values(SITE_KEYS, case.site, style),
    }
    del keys["feeds"], keys["columns"]
    keys |= write_feeds(case.feeds, style) | write_columns(case.columns, style)
    return {name: keys[name] for name in CASE_KEYS if name in keys}


def written_keys(case: Case, digits: int | None = None) -> dict[str, Any]:
    """Return a case's keys as a person would write them: in its own units, and without defaults.

    The keys give the same case again, unless `digits` rounds their numbers.
    """
    keys = _write_case(case, Style(case.setting, case.units, digits))
    keys.pop("warnings", None)
    keys.pop("units", None)
    implied = read_units(keys, case.setting, lambda: _are_liquids(case.feeds, case.components))
    if implied != case.units or lacks_phase(case.units.flow):
        keys["units"] = UNITS.write(case.units, Style(case.setting))
    return keys


def case_toml(case: Case) -> str:
    """Write a case as the text of a TOML file, which gives the same case again."""
    import tomlkit

    # The comment also tells this file from one that version 0.3.0 wrote.
    return f"# A case for vminlab\n{tomlkit.dumps(written_keys(case))}".rstrip()


def overlay(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return a case's unchecked `keys` with `changes` applied. None restores a key's default.

    A change to "main.pressure" goes to the column "main". If the case lists only one of `feeds`,
    a change to a feed's key goes to that feed.
    """
    keys = canonical_keys(keys, CASE_KEYS)
    changes = canonical_keys(changes, CASE_KEYS)
    for dotted in [name for name in changes if "." in name]:
        column, _, name = dotted.partition(".")
        columns = changes.get("columns", keys.get("columns"))
        if isinstance(columns, Mapping) and isinstance(columns.get(column), Mapping):
            changed = overlay(columns[column], {name: changes.pop(dotted)})
            changes["columns"] = {**columns, column: changed}
    feeds = keys.get("feeds")
    feed = feeds[0] if isinstance(feeds, list | tuple) and len(feeds) == 1 else feeds
    if isinstance(feed, Mapping) and "feeds" not in changes:
        own = {name: changes.pop(name) for name in FEED_KEYS if name in changes}
        changes["feeds"] = [overlay(feed, own)] if own else feeds
    # Where two keys give the same thing, a change to one removes the other.
    rivals = []
    if changes.get("q") is not None:
        rivals += ["feed_temperature", "feed_pressure"]
    if changes.get("feed_temperature") is not None:
        rivals.append("q")
    if flows_in(changes.get("feed")):
        rivals += ["feed_rate", "basis"]
    return {name: value for name, value in keys.items() if name not in rivals} | changes


def spec_position(case: Case, subject: Spec) -> int | None:
    """Return the position of the case's spec that fixes the same quantity, or None."""
    return next((k for k, spec in enumerate(case.specs) if spec.sets_the_same_as(subject)), None)


def _replaced(case: Case, typed: Mapping[str, Any]) -> Case:
    keys = written_keys(case)
    changes = {}
    for name, value in canonical_keys(typed, CASE_KEYS).items():
        subject = None if name in CASE_KEYS else case.read_subject(name)
        if subject is None:
            changes[name] = with_si_numbers(value, name)
            continue
        position = spec_position(case, subject)
        if position is None:
            subjects = [spec.subject(case.names) for spec in case.specs] or ["none"]
            raise InputError(
                f"The case has no spec on {name}. Its specs are {listed(subjects, 'and')}. To use "
                "other specs, replace `specs`.",
                Code.UNKNOWN_NAME,
            )
        unit = subject.unit if not isinstance(value, str) else ""
        keys["specs"][position] = f"{name}={value}{unit}"
    # A number has no unit, so it changes neither the results' units nor the feed rate's basis.
    numbers = [name.rpartition(".")[2] for name, v in changes.items() if isinstance(v, SINumber)]
    if any(name in CASE_KEYS and CASE_KEYS[name].dimension for name in numbers):
        keys["units"] = UNITS.write(case.units, Style(case.setting))
    if "feed_rate" in numbers:
        changes["typed"] = {"rate_basis": case.feeds[0].rate_basis}
    return _read_case(overlay(keys, changes))
