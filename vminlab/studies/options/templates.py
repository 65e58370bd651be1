"""The arrangements that are on offer: a few templates, and every way to chain them.

A template describes its columns twice. The shortcut sees `Part`s: the two-section columns of the
Vmin diagram. The flowsheet sees `Tower`s: the same sections, as they stand in shells. To add a kind
of arrangement, write a template and list it in `TEMPLATES`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise, permutations
from typing import Literal, NamedTuple

from vminlab.case.shell import BOTTOM, TOP, HeatLink, HeatPump, Phase

FEED = "feed"
Takes = Literal["all", "share", "rest", "top"]
Kind = Literal["simple", "side-column", "prefractionator", "wall", "double-effect", "heat-pump"]


class Part(NamedTuple):
    """Takes the stream `source`, and makes the streams `top` and `bottom`.

    The products up to its first cut go up, those beyond its last go down, and any between go both
    ways. A `coupled` end has no exchanger. The scheme's share is of the source if the part `takes`
    "share", the other is left for one that takes the "rest", and with "top" it is of the top.
    """

    source: str
    top: str
    bottom: str
    cuts: tuple[int, int]
    coupled: tuple[bool, bool] = (False, False)
    takes: Takes = "all"


class Section(NamedTuple):
    """The trays above a part's feed (0) or below it (1), or as many as its Nmin (2)."""

    part: Part
    end: int


class In(NamedTuple):
    stream: str


class Out(NamedTuple):
    name: str
    phase: Phase = "liquid"


class WallEnd(NamedTuple):
    """The first one names the part on the feed side."""

    feed_side: Part | None = None


class Tower(NamedTuple):
    """A shell, from the top down. A side column runs at the pressure of the one it is `beside`."""

    name: str
    items: tuple[Section | In | Out | WallEnd, ...]
    lacks: Literal["condenser", "reboiler", ""] = ""
    beside: str | None = None

    @property
    def has_wall(self) -> bool:
        return any(isinstance(each, WallEnd) for each in self.items)

    @property
    def sections(self) -> list[Section]:
        """Those of a wall's feed side come last."""
        fed = [each.feed_side for each in self.items if isinstance(each, WallEnd)]
        own = [each for each in self.items if isinstance(each, Section)]
        return own + [Section(part, end) for part in fed if part for end in (0, 1)]


class Built(NamedTuple):
    """`outlets` are by group of products. `stacked` parts, the lower first, share their vapour."""

    parts: tuple[Part, ...]
    towers: tuple[Tower, ...]
    outlets: tuple[tuple[str, ...], ...]
    stacked: tuple[tuple[Part, Part], ...] = ()


def outlet(column: str, part: str) -> str:
    return f"{column}.{part}" if column else part


def _alone(name: str, source: str, cuts: tuple[int, int], takes: Takes = "all") -> Built:
    part = Part(source, outlet(name, TOP), outlet(name, BOTTOM), cuts, takes=takes)
    tower = Tower(name, (Section(part, 0), In(source), Section(part, 1)))
    return Built((part,), (tower,), ((part.top,), (part.bottom,)))


def _simple(names: Sequence[str], source: str, cuts: Sequence[int]) -> Built:
    return _alone(names[0], source, (cuts[0], cuts[0]))


def _side_stripper(names: Sequence[str], source: str, cuts: Sequence[int]) -> Built:
    (main, side), (high, low) = names, cuts
    first = Part(source, f"{main} rising", outlet(main, BOTTOM), (low, low), (True, False))
    upper = Part(first.top, outlet(main, TOP), outlet(side, BOTTOM), (high, high))
    joint = Out("draw"), In(outlet(side, TOP))
    towers = (
        Tower(main, (Section(upper, 0), *joint, Section(first, 0), In(source), Section(first, 1))),
        Tower(side, (In(outlet(main, "draw")), Section(upper, 1)), "condenser", main),
    )
    return Built((first, upper), towers, ((upper.top,), (upper.bottom,), (first.bottom,)))


def _side_rectifier(names: Sequence[str], source: str, cuts: Sequence[int]) -> Built:
    (main, side), (high, low) = names, cuts
    first = Part(source, outlet(main, TOP), f"{main} falling", (high, high), (False, True))
    lower = Part(first.bottom, outlet(side, TOP), outlet(main, BOTTOM), (low, low))
    joint = Out("draw", "vapour"), In(outlet(side, BOTTOM))
    towers = (
        Tower(main, (Section(first, 0), In(source), Section(first, 1), *joint, Section(lower, 1))),
        Tower(side, (Section(lower, 0), In(outlet(main, "draw"))), "reboiler", main),
    )
    return Built((first, lower), towers, ((first.top,), (lower.top,), (lower.bottom,)))


def _main_column(
    name: str, first: Part, cuts: Sequence[int], joints: Sequence[In | WallEnd]
) -> Built:
    """Takes both products of the `first` part, with a draw for each of the middle products."""
    draws = ("side",) if len(cuts) == 2 else ("upper", "lower")
    ends = [outlet(name, each) for each in (TOP, *draws, BOTTOM)]
    upper = Part(first.top, ends[0], ends[1], (cuts[0], cuts[0]))
    lower = Part(first.bottom, ends[-2], ends[-1], (cuts[-1], cuts[-1]))
    middle = [item for draw in draws for item in (Section(first, 2), Out(draw))][1:]
    items = Section(upper, 0), joints[0], Section(upper, 1), *middle, Section(lower, 0), joints[1]
    tower = Tower(name, (*items, Section(lower, 1)))
    return Built((first, upper, lower), (tower,), tuple(zip(ends)), ((lower, upper),))


def _prefractionator(names: Sequence[str], source: str, cuts: Sequence[int]) -> Built:
    (first,), towers, _, _ = _alone(names[0], source, (cuts[0], cuts[1]))
    main = _main_column(names[1], first, cuts, (In(first.top), In(first.bottom)))
    return main._replace(towers=towers + main.towers)


def _wall(names: Sequence[str], source: str, cuts: Sequence[int]) -> Built:
    """With three cuts it is Kaibel's, whose feed side makes the middle one sharply."""
    own = (cuts[0], cuts[1]) if len(cuts) == 2 else (cuts[1], cuts[1])
    first = Part(source, f"{names[0]} rising", f"{names[0]} falling", own, (True, True))
    return _main_column(names[0], first, cuts, (WallEnd(first), WallEnd()))


def _three_columns(names: Sequence[str], source: str, cuts: Sequence[int]) -> Built:
    first = _alone(names[0], source, (cuts[0], cuts[1]))
    upper = _alone(names[1], first.parts[0].top, (cuts[0], cuts[0]))
    lower = _alone(names[2], first.parts[0].bottom, (cuts[1], cuts[1]))
    outlets = upper.outlets[0], upper.outlets[1] + lower.outlets[0], lower.outlets[1]
    parts, towers = (
        first.parts + upper.parts + lower.parts,
        first.towers + upper.towers + lower.towers,
    )
    return Built(parts, towers, outlets)


def _split_feed(names: Sequence[str], source: str, cuts: Sequence[int]) -> Built:
    one = _alone(names[0], source, (cuts[0], cuts[0]), takes="share")
    other = _alone(names[1], source, (cuts[0], cuts[0]), takes="rest")
    both = tuple(a + b for a, b in zip(one.outlets, other.outlets, strict=True))
    return Built(one.parts + other.parts, one.towers + other.towers, both)


def _split_top(names: Sequence[str], source: str, cuts: Sequence[int]) -> Built:
    one = _alone(names[0], source, (cuts[0], cuts[0]), takes="top")
    other = _alone(names[1], one.parts[0].bottom, (cuts[0], cuts[0]))
    both = one.outlets[0] + other.outlets[0], other.outlets[1]
    return Built(one.parts + other.parts, one.towers + other.towers, both)


class Template(NamedTuple):
    """A `double-effect` one is for two products alone, and needs a heat link."""

    name: str
    kind: Kind
    cuts: int
    shells: int
    build: Callable[[Sequence[str], str, Sequence[int]], Built]


TEMPLATES = SIMPLE, SIDE_STRIPPER, SIDE_RECTIFIER, PREFRACTIONATOR, WALL, KAIBEL, *DOUBLES = (
    Template("column", "simple", 1, 1, _simple),
    Template("side stripper", "side-column", 2, 2, _side_stripper),
    Template("side rectifier", "side-column", 2, 2, _side_rectifier),
    Template("prefractionator", "prefractionator", 2, 2, _prefractionator),
    Template("dividing wall", "wall", 2, 1, _wall),
    Template("Kaibel column", "wall", 3, 1, _wall),
    Template("split feed", "double-effect", 1, 2, _split_feed),
    Template("top product from both columns", "double-effect", 1, 2, _split_top),
)
# Not on offer: it shows what each section of a prefractionator's main column needs for itself.
THREE_COLUMNS = Template("three columns", "prefractionator", 2, 3, _three_columns)


class Step(NamedTuple):
    """A template that is fed the products `first` to `last`, and makes these cuts."""

    template: Template
    first: int
    cuts: tuple[int, ...]
    last: int

    @property
    def has_share(self) -> bool:
        """Whether some product goes two ways in it."""
        return self.template in (PREFRACTIONATOR, WALL, *DOUBLES)

    @property
    def groups(self) -> list[tuple[int, int]]:
        """The first and the last product of each of its outlets."""
        return [(a + 1, b) for a, b in pairwise((self.first - 1, *self.cuts, self.last))]


@dataclass(frozen=True)
class Scheme:
    """Steps in the order of flow, with at most one heat link or heat pump. Columns are C1, C2…"""

    steps: tuple[Step, ...]
    link: HeatLink | None = None
    pump: HeatPump | None = None
    passes_vapour: bool = False  # from each top that feeds another column
    is_whole: bool = True

    def first_steps(self, count: int) -> "Scheme":
        """Those alone, with no heat link or pump."""
        return Scheme(self.steps[:count], is_whole=len(self.towers) == 1)

    @cached_property
    def units(self) -> list[Built]:
        count = sum(step.template.shells for step in self.steps)
        names = [f"C{k}" * (count > 1 or not self.is_whole) for k in range(1, count + 1)]
        sources, units = {(self.steps[0].first, self.steps[0].last): FEED}, []
        for template, first, cuts, last in self.steps:
            own, names = names[: template.shells], names[template.shells :]
            units.append(unit := template.build(own, sources[first, last], cuts))
            groups = Step(template, first, cuts, last).groups
            sources |= {group: each[0] for group, each in zip(groups, unit.outlets, strict=True)}
        return units

    @cached_property
    def parts(self) -> list[Part]:
        return [part for unit in self.units for part in unit.parts]

    @cached_property
    def towers(self) -> list[Tower]:
        return [tower for unit in self.units for tower in unit.towers]

    @cached_property
    def sections(self) -> list[Section]:
        return [section for tower in self.towers for section in tower.sections]

    @cached_property
    def holds(self) -> dict[str, tuple[int, int]]:
        """The first and the last product in each outlet of a step."""
        return {
            name: group
            for step, unit in zip(self.steps, self.units, strict=True)
            for group, names in zip(step.groups, unit.outlets, strict=True)
            for name in names
        }

    def outlets_of(self, product: int) -> list[str]:
        return [name for name, group in self.holds.items() if group == (product, product)]

    @property
    def kind(self) -> Kind:
        own = [step.template.kind for step in self.steps if step.template != SIMPLE]
        return "double-effect" if self.link else "heat-pump" if self.pump else [*own, "simple"][0]

    def name(self, products: Sequence[str]) -> str:
        """As an engineer would say it, with the products' own names."""
        first, *rest = (_said(step, products, len(self.steps) == 1) for step in self.steps)
        name = ", then ".join([first + " first" * bool(rest), *rest])
        name += ", passing on vapour" * self.passes_vapour
        if self.pump:
            return (
                f"heat pump on {self.pump.source}: {name}" if rest else f"{name} with a heat pump"
            )
        if not self.link:
            return name
        if len(self.towers) > 2:
            return f"double effect, {self.link.source} heating {self.link.target}: {name}"
        way = "forward" if self.link.source < self.link.target else "backward"
        return f"{way} " * (self.steps[0].template != DOUBLES[0]) + f"double effect: {name}"


def _said(step: Step, products: Sequence[str], is_alone: bool) -> str:
    if is_alone:
        return "one column" if step.template == SIMPLE else step.template.name
    if step.template != SIMPLE:
        middle = products[step.cuts[0] + 1 : step.cuts[-1] + 1]
        return f"{step.template.name} for {' and '.join(middle)}"
    (cut,) = step.cuts
    if step.first < cut < step.last - 1:
        return f"the cut between {products[cut]} and {products[cut + 1]}"
    return products[step.first if cut == step.first else step.last]


def chains(first: int, last: int, templates: Sequence[Template]) -> Iterator[tuple[Step, ...]]:
    """Every way to part these products: a first step, and then each of its outlets in turn."""
    if first == last:
        yield ()
    for template in templates:
        for cuts in combinations(range(first, last), template.cuts):
            found: list[tuple[Step, ...]] = [(step := Step(template, first, cuts, last),)]
            for group in step.groups:
                found = [done + more for done in found for more in chains(*group, templates)]
            yield from found


def schemes_for(count: int, approach: float) -> Iterator[Scheme]:
    """Simple columns, with any one of the other templates, or else a heat link or a heat pump.

    A prefractionator may be linked to its own main column.
    """
    for steps in chains(0, count - 1, [each for each in TEMPLATES if each not in DOUBLES]):
        others = [k for k, step in enumerate(steps) if step.template != SIMPLE]
        if len({steps[k].template for k in others}) > 1:
            continue
        yield (scheme := Scheme(steps))
        if not others and any(step.cuts[0] > step.first for step in steps):
            yield replace(scheme, passes_vapour=True)
        names = [] if others else [tower.name for tower in scheme.towers]
        yield from (replace(scheme, pump=HeatPump(name, name, approach)) for name in names)
        if [steps[k].template for k in others] == [PREFRACTIONATOR]:
            names = [tower.name for tower in scheme.units[others[0]].towers]
        yield from (replace(scheme, link=HeatLink(*pair)) for pair in permutations(names, 2))
    for template, pair in zip((*DOUBLES, DOUBLES[1]), ("12", "12", "21"), strict=True):
        link = HeatLink(*(f"C{k}" for k in pair))
        yield from [Scheme((Step(template, 0, (0,), 1),), link)] * (count == 2)
