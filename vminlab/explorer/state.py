"""The page's one state: the whole case, as it was typed. Every edit gives a new one.

It need not be a valid case, so that nothing typed is lost on the way to one.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from vminlab.case import CASE_KEYS
from vminlab.case.display import View
from vminlab.case.keys import canonical_keys
from vminlab.case.model import Case, overlay, written_keys
from vminlab.case.names import split_names
from vminlab.case.numerals import parse_number, parse_numbers
from vminlab.errors import InputError
from vminlab.report.origin import case_file, toml_of
from vminlab.report.units import Shown
from vminlab.result.wording import listed

_NAMING = ("cuts", "specs", "products", "kij", "nrtl")  # the keys that may name a component


@dataclass(frozen=True, eq=False)
class State:
    """`sound` is the latest valid case, for the controls' names and scales."""

    keys: Mapping[str, Any]
    view: View
    sound: Case
    notice: str = ""

    @classmethod
    def of(cls, case: Case) -> "State":
        keys = canonical_keys(written_keys(case), CASE_KEYS)
        return cls({key: value for key, value in keys.items() if key != "view"}, case.view, case)

    @cached_property
    def _checked(self) -> Case | InputError:
        try:
            return Case.from_dict(self.keys)
        except InputError as error:
            return error

    @property
    def case(self) -> Case:
        """It raises the fault of a state that is none."""
        if isinstance(found := self._checked, InputError):
            raise found
        return found

    @property
    def text(self) -> str:
        """As a case file."""
        view = {key: value for key, value in asdict(self.view).items() if value}
        return case_file({**self.keys, **({"view": view} if view else {})})

    def own(self, key: str) -> Any:
        """A key as it is typed. It may be that of the only one of `feeds`."""
        feeds = self.keys.get("feeds") or {}
        feed = feeds[0] if isinstance(feeds, list) else feeds
        return canonical_keys(feed, [key]).get(key, self.keys.get(key))

    def looking(self, **choices: Any) -> "State":
        other = replace(self, view=replace(self.view, **choices), notice="")
        vars(other)["_checked"] = self._checked
        return other

    def changed(self, **changes: Any) -> "State":
        """The splits that were moved belong to the wall for the old case."""
        keys = {k: value for k, value in overlay(self.keys, changes).items() if value is not None}
        view = replace(self.view, liquid_split=None, vapour_split=None)
        other = State(keys, view if not self.sound.wall else self.view, self.sound)
        with suppress(InputError):
            object.__setattr__(other, "sound", other.case)
        return other

    def with_feed(self, amounts: Any) -> "State":
        """On the basis that the page shows. A rate that the flows gave stays."""
        shown, rate = Shown(self.sound), self.own("feed_rate")
        if rate is None and self.sound.feed_rate:
            rate = shown.text("rate", self.sound.feed_rate, 10)
        with suppress(InputError):
            amounts = list(parse_numbers(amounts, "feed")) if isinstance(amounts, str) else amounts
        basis = shown.bases[0] if "basis" in self.keys or shown.bases[0] != "mole" else None
        is_flows = isinstance(amounts, str) and "/" in amounts
        return self.changed(feed=amounts, basis=basis, feed_rate=None if is_flows else rate)

    def with_share(self, place: int, typed: object) -> "State":
        """The others share the rest as they did."""
        share, percent = parse_number(typed, "A share"), Shown(self.sound).percent(self.sound.feed)
        if not 0 <= share <= 100:
            raise InputError(f"A share of the feed cannot be {share:g}%. Give 0 to 100.")
        percent[place] = 0.0
        percent *= (100 - share) / percent.sum()
        percent[place] = share
        return self.with_feed([float(f"{each:.6g}") for each in percent])

    def with_components(self, typed: str) -> "State":
        """One that stays keeps its share and its constants. A new one gets the mean share."""
        old, names = self.sound, split_names(typed)
        entries = dict(zip(old.names, old.to_dict()["components"], strict=True))
        entries |= {
            e["name"]: e for e in self.keys["components"] if isinstance(e, Mapping) and "name" in e
        }
        percent = dict(zip(old.names, Shown(old).percent(old.feed).round(6).tolist(), strict=True))
        amounts = [percent.get(name, round(100 / len(old.names), 4)) for name in names]
        new = self.changed(components=[entries.get(name, name) for name in names]).with_feed(
            amounts
        )
        bare = new.changed(**dict.fromkeys(_NAMING))
        if isinstance(bare._checked, InputError):
            return new
        lost = [
            key
            for key in _NAMING
            if key in new.keys
            and isinstance(bare.changed(**{key: new.keys[key]})._checked, InputError)
        ]
        gone = "; ".join(toml_of({key: new.keys[key]}).replace("\n", "") for key in lost)
        notice = (
            f"{listed(lost, 'and')} did not suit this mixture, and went: {gone}" if lost else ""
        )
        return replace(new.changed(**dict.fromkeys(lost)), notice=notice)
