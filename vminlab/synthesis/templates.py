"""The arrangements on offer: a few templates, and every way to chain them.

A template describes its columns twice. The shortcut sees `Subcolumn`s, which are the two-section
columns of the Vmin diagram. The rigorous flowsheet sees `Tower`s, which hold the same sections in
real shells. To add a kind of arrangement, write a template and list it in `TEMPLATES`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise, permutations
from typing import Literal, NamedTuple

from vminlab.case.columns import BOTTOM, TOP, Phase
from vminlab.case.connections import HeatLink, HeatPump

FEED = "feed"  # the name of the stream that enters the whole arrangement
UPPER, LOWER, MIDDLE = 0, 1, 2  # the ends of a column, and the sections on those sides of its feed
Kind = Literal["simple", "side-column", "prefractionator", "wall", "double-effect", "heat-pump"]
Takes = Literal["all", "share of feed", "rest of feed", "share of top"]
ORDINALS = {"C1": "first", "C2": "second", "C3": "third", "C4": "fourth"}


class Subcolumn(NamedTuple):
    """A two-section column that splits the stream `source` into the streams `top` and `bottom`.

    Products up to the first of its `cuts` go up, products beyond the second go down, and a product
    between the two goes both ways. A `coupled` end has no condenser or reboiler. `takes` says how
    the scheme's share applies, where two columns do the same split.
    """

    source: str
    top: str
    bottom: str
    cuts: tuple[int, int]
    coupled: tuple[bool, bool] = (False, False)
    takes: Takes = "all"


class Section(NamedTuple):
    """The trays above a subcolumn's feed (UPPER), below it (LOWER) or between draws (MIDDLE)."""

    subcolumn: Subcolumn
    side: int


class Inlet(NamedTuple):
    stream: str


class Draw(NamedTuple):
    name: str
    phase: Phase = "liquid"


class WallEnd(NamedTuple):
    """The top or the bottom of a dividing wall."""


@dataclass(frozen=True)
class Tower:
    """One shell, with its `items` from the top down.

    A side column runs at the pressure of the column that it is `beside`. `feed_side` is the
    subcolumn on the feed side of a dividing wall.
    """

    name: str
    items: tuple[Section | Inlet | Draw | WallEnd, ...]
    has_condenser: bool = True
    has_reboiler: bool = True
    beside: str | None = None
    feed_side: Subcolumn | None = None

    @cached_property
    def sections(self) -> list[Section]:
        """All sections from the top down, followed by the two on a wall's feed side."""
        sections = [item for item in self.items if isinstance(item, Section)]
        if self.feed_side:
            sections += [Section(self.feed_side, UPPER), Section(self.feed_side, LOWER)]
        return sections

    @cached_property
    def ends(self) -> tuple[Subcolumn, Subcolumn]:
        """The subcolumns that make this tower's top product and its bottom product."""
        stacked = [item.subcolumn for item in self.items if isinstance(item, Section)]
        return stacked[0], stacked[-1]


class Unit(NamedTuple):
    """The columns that one template builds.

    `outlets` has the streams of each group of products, from the top down. In each `stacked` pair,
    the vapour from the first subcolumn rises into the second.
    """

    subcolumns: tuple[Subcolumn, ...]
    towers: tuple[Tower, ...]
    outlets: tuple[tuple[str, ...], ...]
    stacked: tuple[tuple[Subcolumn, Subcolumn], ...] = ()


def outlet(column: str, end: str) -> str:
    """Return the name of a column's outlet, such as "C1.top". A lone column has no name."""
    return f"{column}.{end}" if column else end


def _around_feed(subcolumn: Subcolumn) -> tuple[Section, Inlet, Section]:
    return Section(subcolumn, UPPER), Inlet(subcolumn.source), Section(subcolumn, LOWER)


def _column(name: str, source: str, cuts: tuple[int, int], takes: Takes = "all") -> Unit:
    only = Subcolumn(source, outlet(name, TOP), outlet(name, BOTTOM), cuts, takes=takes)
    return Unit((only,), (Tower(name, _around_feed(only)),), ((only.top,), (only.bottom,)))


def _simple(names: Sequence[str], source: str, cuts: Sequence[int]) -> Unit:
    return _column(names[0], source, (cuts[0], cuts[0]))


def _side_stripper(names: Sequence[str], source: str, cuts: Sequence[int]) -> Unit:
    main, side = names
    high, low = cuts
    first = Subcolumn(source, f"{main} rising", outlet(main, BOTTOM), (low, low), (True, False))
    upper = Subcolumn(first.top, outlet(main, TOP), outlet(side, BOTTOM), (high, high))
    main_items = Section(upper, UPPER), Draw("draw"), Inlet(outlet(side, TOP)), *_around_feed(first)
    side_items = Inlet(outlet(main, "draw")), Section(upper, LOWER)
    towers = Tower(main, main_items), Tower(side, side_items, has_condenser=False, beside=main)
    return Unit((first, upper), towers, ((upper.top,), (upper.bottom,), (first.bottom,)))


def _side_rectifier(names: Sequence[str], source: str, cuts: Sequence[int]) -> Unit:
    main, side = names
    high, low = cuts
    first = Subcolumn(source, outlet(main, TOP), f"{main} falling", (high, high), (False, True))
    lower = Subcolumn(first.bottom, outlet(side, TOP), outlet(main, BOTTOM), (low, low))
    junction = Draw("draw", "vapour"), Inlet(outlet(side, BOTTOM))
    main_items = *_around_feed(first), *junction, Section(lower, LOWER)
    side_items = Section(lower, UPPER), Inlet(outlet(main, "draw"))
    towers = Tower(main, main_items), Tower(side, side_items, has_reboiler=False, beside=main)
    return Unit((first, lower), towers, ((first.top,), (lower.top,), (lower.bottom,)))


def _main_column(name: str, first: Subcolumn, cuts: Sequence[int]) -> Unit:
    """Build the column that takes both products of `first`, and draws off each middle product.

    If `first` is thermally coupled, it becomes the feed side of a dividing wall.
    """
    draws = ("side",) if len(cuts) == 2 else ("upper", "lower")
    outlets = [outlet(name, end) for end in (TOP, *draws, BOTTOM)]
    upper = Subcolumn(first.top, outlets[0], outlets[1], (cuts[0], cuts[0]))
    lower = Subcolumn(first.bottom, outlets[-2], outlets[-1], (cuts[-1], cuts[-1]))
    middle: list[Section | Draw] = [Draw(draws[0])]
    for draw in draws[1:]:
        middle += [Section(first, MIDDLE), Draw(draw)]
    items = *_around_feed(upper), *middle, *_around_feed(lower)
    tower = Tower(name, items)
    if all(first.coupled):
        walled = tuple(WallEnd() if isinstance(item, Inlet) else item for item in items)
        tower = Tower(name, walled, feed_side=first)
    return Unit((first, upper, lower), (tower,), tuple(zip(outlets)), ((lower, upper),))


def _prefractionator(names: Sequence[str], source: str, cuts: Sequence[int]) -> Unit:
    first = _column(names[0], source, (cuts[0], cuts[1]))
    main = _main_column(names[1], first.subcolumns[0], cuts)
    return main._replace(towers=first.towers + main.towers)


def _wall(names: Sequence[str], source: str, cuts: Sequence[int]) -> Unit:
    """Build a dividing wall. In a Kaibel column, the feed side makes the middle one of 3 cuts."""
    (name,) = names
    first_cuts = (cuts[0], cuts[1]) if len(cuts) == 2 else (cuts[1], cuts[1])
    first = Subcolumn(source, f"{name} rising", f"{name} falling", first_cuts, (True, True))
    return _main_column(name, first, cuts)


def _split_feed(names: Sequence[str], source: str, cuts: Sequence[int]) -> Unit:
    one = _column(names[0], source, (cuts[0], cuts[0]), takes="share of feed")
    other = _column(names[1], source, (cuts[0], cuts[0]), takes="rest of feed")
    outlets = one.outlets[UPPER] + other.outlets[UPPER], one.outlets[LOWER] + other.outlets[LOWER]
    return Unit(one.subcolumns + other.subcolumns, one.towers + other.towers, outlets)


def _split_top(names: Sequence[str], source: str, cuts: Sequence[int]) -> Unit:
    one = _column(names[0], source, (cuts[0], cuts[0]), takes="share of top")
    other = _column(names[1], one.subcolumns[0].bottom, (cuts[0], cuts[0]))
    outlets = one.outlets[UPPER] + other.outlets[UPPER], other.outlets[LOWER]
    return Unit(one.subcolumns + other.subcolumns, one.towers + other.towers, outlets)


class Template(NamedTuple):
    """A building block that makes a number of `cuts` in a number of `shells`.

    `build` takes the shells' names, the name of the stream that is fed, and the cuts. A template
    `has_share` if one product goes two ways in it, in a proportion that can be chosen.
    """

    name: str
    kind: Kind
    cuts: int
    shells: int
    build: Callable[[Sequence[str], str, Sequence[int]], Unit]
    has_share: bool = False


SIMPLE = Template("column", "simple", 1, 1, _simple)
SIDE_STRIPPER = Template("side stripper", "side-column", 2, 2, _side_stripper)
SIDE_RECTIFIER = Template("side rectifier", "side-column", 2, 2, _side_rectifier)
PREFRACTIONATOR = Template("prefractionator", "prefractionator", 2, 2, _prefractionator, True)
WALL = Template("dividing wall", "wall", 2, 1, _wall, True)
KAIBEL = Template("Kaibel column", "wall", 3, 1, _wall)
TEMPLATES = SIMPLE, SIDE_STRIPPER, SIDE_RECTIFIER, PREFRACTIONATOR, WALL, KAIBEL

# These two are for two products only, and need a heat link.
SPLIT_FEED = Template("split feed", "double-effect", 1, 2, _split_feed, True)
SPLIT_TOP = Template("top product from both columns", "double-effect", 1, 2, _split_top, True)


class Step(NamedTuple):
    """One use of a template, which is fed the products `first` to `last` and makes these `cuts`."""

    template: Template
    first: int
    cuts: tuple[int, ...]
    last: int

    @property
    def groups(self) -> list[tuple[int, int]]:
        """The first and the last product in each of the step's outlets."""
        return [(a + 1, b) for a, b in pairwise((self.first - 1, *self.cuts, self.last))]


@dataclass(frozen=True)
class Scheme:
    """A whole arrangement, without sizes or pressures. Its columns are named C1, C2 and so on.

    Attributes:
        steps: The templates, in the order in which the feed reaches them.
        link: A condenser that heats another column's reboiler.
        pump: A heat pump. A scheme has a link or a pump, but not both.
        passes_vapour: Whether a top product that feeds another column leaves as vapour.
        names_lone_column: Whether a scheme of one column calls it C1, and not "".
    """

    steps: tuple[Step, ...]
    link: HeatLink | None = None
    pump: HeatPump | None = None
    passes_vapour: bool = False
    names_lone_column: bool = False

    def first_steps(self, count: int) -> "Scheme":
        """Return the scheme of the first steps alone, whose columns keep their names."""
        return Scheme(self.steps[:count], names_lone_column=len(self.towers) > 1)

    @cached_property
    def units(self) -> list[Unit]:
        """The columns of each step."""
        count = sum(step.template.shells for step in self.steps)
        names = [f"C{k}" for k in range(1, count + 1)]
        if count == 1 and not self.names_lone_column:
            names = [""]
        sources = {(self.steps[0].first, self.steps[0].last): FEED}
        units = []
        for step in self.steps:
            shells = step.template.shells
            unit = step.template.build(names[:shells], sources[step.first, step.last], step.cuts)
            units.append(unit)
            names = names[shells:]
            for group, streams in zip(step.groups, unit.outlets, strict=True):
                sources[group] = streams[0]
        return units

    @cached_property
    def subcolumns(self) -> list[Subcolumn]:
        return [subcolumn for unit in self.units for subcolumn in unit.subcolumns]

    @cached_property
    def towers(self) -> list[Tower]:
        return [tower for unit in self.units for tower in unit.towers]

    def tower(self, name: str) -> Tower:
        return next(tower for tower in self.towers if tower.name == name)

    @cached_property
    def sections(self) -> list[Section]:
        return [section for tower in self.towers for section in tower.sections]

    @cached_property
    def main_column_of(self) -> dict[Subcolumn, str]:
        """The name of the column at whose pressure each subcolumn runs."""
        return {
            section.subcolumn: tower.beside or tower.name
            for tower in self.towers
            for section in tower.sections
        }

    @cached_property
    def products_in(self) -> dict[str, tuple[int, int]]:
        """The first and the last product in each stream that leaves a step."""
        return {
            stream: group
            for step, unit in zip(self.steps, self.units, strict=True)
            for group, streams in zip(step.groups, unit.outlets, strict=True)
            for stream in streams
        }

    def outlets_of(self, product: int) -> list[str]:
        """Return the streams that together make up one product."""
        return [name for name, group in self.products_in.items() if group == (product, product)]

    def holds_lightest(self, stream: str) -> bool:
        """Return whether a stream carries the lightest product."""
        if stream in self.products_in:
            return self.products_in[stream][0] == 0
        sources = [each.source for each in self.subcolumns if each.top == stream]
        return any(source == FEED or self.holds_lightest(source) for source in sources)

    @property
    def has_share(self) -> bool:
        return any(step.template.has_share for step in self.steps)

    @property
    def has_wall(self) -> bool:
        return any(tower.feed_side for tower in self.towers)

    @property
    def kind(self) -> Kind:
        if self.link:
            return "double-effect"
        if self.pump:
            return "heat-pump"
        return next((s.template.kind for s in self.steps if s.template != SIMPLE), "simple")

    def name(self, products: Sequence[str]) -> str:
        """Return the scheme's name as an engineer would say it, given the products' names."""
        template = self.steps[0].template
        if len(self.steps) > 1:
            first, *rest = (_step_name(step, products) for step in self.steps)
            name = ", then ".join([f"{first} first", *rest])
        else:
            name = "one column" if template == SIMPLE else template.name
        if self.passes_vapour:
            name += ", passing on vapour"
        if self.pump and len(self.steps) > 1:
            return f"heat pump on the {ORDINALS[self.pump.source]} column: {name}"
        if self.pump:
            return f"{name} with a heat pump"
        if not self.link:
            return name
        if len(self.towers) > 2:
            hot, cold = ORDINALS[self.link.source], ORDINALS[self.link.target]
            return f"double effect, the {hot} column heating the {cold}: {name}"
        if template == SPLIT_FEED:
            return f"double effect: {name}"
        direction = "forward" if self.link.source < self.link.target else "backward"
        return f"{direction} double effect: {name}"


def _step_name(step: Step, products: Sequence[str]) -> str:
    if step.template != SIMPLE:
        middle = products[step.cuts[0] + 1 : step.cuts[-1] + 1]
        return f"{step.template.name} for {' and '.join(middle)}"
    (cut,) = step.cuts
    if step.first < cut < step.last - 1:
        return f"the cut between {products[cut]} and {products[cut + 1]}"
    return products[step.first if cut == step.first else step.last]


def chains(first: int, last: int, templates: Sequence[Template]) -> Iterator[tuple[Step, ...]]:
    """Yield every chain of these templates that separates the products `first` to `last`."""
    if first == last:
        yield ()
    for template in templates:
        for cuts in combinations(range(first, last), template.cuts):
            step = Step(template, first, cuts, last)
            found: list[tuple[Step, ...]] = [(step,)]
            for group in step.groups:
                found = [done + more for done in found for more in chains(*group, templates)]
            yield from found


def schemes_for(count: int, approach: float) -> Iterator[Scheme]:
    """Yield every scheme on offer for `count` products. A heat pump gets this `approach`, in K.

    A scheme is simple columns with one other template, one heat link or one heat pump. Only a
    prefractionator may also have a heat link, to its own main column.
    """
    for steps in chains(0, count - 1, TEMPLATES):
        others = [step for step in steps if step.template != SIMPLE]
        if len({step.template for step in others}) > 1:
            continue
        scheme = Scheme(steps)
        yield scheme
        linkable: Sequence[Tower] = ()
        if not others:
            if any(step.cuts[0] > step.first for step in steps):
                yield replace(scheme, passes_vapour=True)
            for tower in scheme.towers:
                yield replace(scheme, pump=HeatPump(tower.name, tower.name, approach))
            linkable = scheme.towers
        elif [step.template for step in others] == [PREFRACTIONATOR]:
            linkable = scheme.units[steps.index(others[0])].towers
        for hot, cold in permutations(linkable, 2):
            yield replace(scheme, link=HeatLink(hot.name, cold.name))
    if count == 2:
        yield Scheme((Step(SPLIT_FEED, 0, (0,), 1),), HeatLink("C1", "C2"))
        yield Scheme((Step(SPLIT_TOP, 0, (0,), 1),), HeatLink("C1", "C2"))
        yield Scheme((Step(SPLIT_TOP, 0, (0,), 1),), HeatLink("C2", "C1"))
