"""What the public functions accept: a feed, and specs as `Spec` or as text."""

from collections.abc import Sequence
from numbers import Real

from vminlab.case.specs import Spec
from vminlab.errors import wrong_kind
from vminlab.ideal.underwood.feed import IdealFeed

Specs = Sequence[Spec | str]

_LIKE = "'recovery:A=0.95' or Spec('recovery', 0.95, component=0)"


def require_feed(feed: object) -> None:
    if not isinstance(feed, IdealFeed):
        raise wrong_kind(
            feed,
            "an IdealFeed",
            "Make one with IdealFeed(alpha, z, q), or from a case with "
            "vminlab.compare(case).ideal_feed().",
        )


def require_numbers(**values: object) -> None:
    for name, value in values.items():
        if not isinstance(value, Real):
            raise wrong_kind(value, f"a number as `{name}`", "Give one plain number.")


def spec_of(feed: IdealFeed, spec: Spec | str) -> Spec:
    """The spec itself, or the one that text spells with the feed's letters.

    >>> spec_of(IdealFeed(alpha=[1, 2], z=[1, 1]), "recovery:A=95%")
    Spec(kind='recovery', value=0.95, component=1, basis='mole')
    """
    if isinstance(spec, str):
        from vminlab.reading.cases.specs import parse_spec

        spec = parse_spec(spec, feed.position)
    if not isinstance(spec, Spec):
        raise wrong_kind(spec, "a spec", f"Write it like {_LIKE}.")
    return spec.for_underwood()


def specs_of(feed: IdealFeed, specs: Specs) -> tuple[Spec, ...]:
    """Each of the specs. One on its own stands for a list of one."""
    if isinstance(specs, Spec | str):
        return (spec_of(feed, specs),)
    if not isinstance(specs, Sequence):
        raise wrong_kind(specs, "a list of specs", f"Write each like {_LIKE}.")
    return tuple(spec_of(feed, spec) for spec in specs)
