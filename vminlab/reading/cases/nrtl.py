"""The `nrtl` key: a pair's own parameters, as Aspen or ChemSep prints them."""

import re
from collections.abc import Mapping

from vminlab.case.model import Component, NrtlPair
from vminlab.errors import InputError
from vminlab.reading.cases.kij import pair_positions
from vminlab.reading.numerals import parse_number, split_number
from vminlab.reading.units import find_unit
from vminlab.result.wording import quote, squeeze

GAS_CONSTANT = 8.31446261815324
USUAL_ALPHA = 0.3
LARGEST_TAU = 100.0  # at 350 K
_LETTERS = "abcdef"
_FORMS = (
    "Write Aspen's { aij = 0, aji = 0, bij = -95.1, bji = 398.9, cij = 0.3 }, or ChemSep's "
    '{ A12 = "-189 cal/mol", A21 = "792.8 cal/mol", alpha = 0.3 }.'
)


def read_nrtl(value: object, components: tuple[Component, ...]) -> tuple[NrtlPair, ...]:
    """Each pair, with its components in the case's order."""
    if isinstance(value, list | tuple) and all(isinstance(text, str) for text in value):
        value = dict(map(_from_text, value))
    if not isinstance(value, Mapping):
        example = f'"{components[0].name}/{components[1].name}"'
        raise InputError(f"nrtl must be a table of pairs, such as {example} = {{ … }}. {_FORMS}")
    pairs: dict[tuple[int, int], NrtlPair] = {}
    for key, entry in value.items():
        i, j = pair_positions(str(key), components, "nrtl")
        forward, backward = _terms(entry, f"nrtl of {quote(key)}")
        pair = NrtlPair(i, j, forward, backward) if i < j else NrtlPair(j, i, backward, forward)
        if pairs.setdefault((pair.first, pair.second), pair) is not pair:
            raise InputError(f"nrtl gives the pair {quote(key)} twice. Keep one.")
    return tuple(pairs[key] for key in sorted(pairs))


def _from_text(text: str) -> tuple[str, dict[str, str]]:
    """What a flag holds: "methanol/water: bij=-95.1, bji=398.9"."""
    pair, _, terms = text.rpartition(":")
    lead, *parts = re.split(r"[,; ]*(\w+) ?= ?", terms)
    if lead.strip() or not pair or len(set(parts[::2])) < len(parts) / 2:
        raise InputError(f'nrtl: cannot read {quote(text)}. Write "A/B: bij=-95.1, bji=398.9".')
    return pair.strip(), dict(zip(parts[::2], parts[1::2], strict=True))


def _terms(entry: object, what: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    if not isinstance(entry, Mapping) or not entry:
        raise InputError(f"{what} cannot be {quote(entry)}. {_FORMS}")
    given: dict[tuple[str, int], float] = {}
    for key, value in entry.items():
        letter, way, number = _term(str(key), value, what)
        if given.setdefault((letter, way), number) != number:
            raise InputError(f"{what} has two values for {quote(key)}. Keep one.")
    if len({way for letter, way in given if letter not in "cd"}) < 2:
        raise InputError(f"{what} needs terms for both ways, ij and ji. {_FORMS}")
    given.setdefault(("c", 0), USUAL_ALPHA)
    forward, backward = (
        tuple(given.get((letter, way * (letter not in "cd")), 0.0) for letter in _LETTERS)
        for way in (0, 1)
    )
    for a, b, c, d, e, f in (forward, backward):
        tau, alpha = a + b / 350 + e * 5.858 + f * 350, c + d * 76.85
        if abs(tau) > LARGEST_TAU or abs(alpha) > 2:
            raise InputError(
                f"{what} gives τ = {tau:.4g} and α = {alpha:.3g} at 350 K, which no pair has. "
                f"An energy needs its unit. {_FORMS}"
            )
    return forward, backward


def _term(key: str, value: object, what: str) -> tuple[str, int, float]:
    """Its letter in Aspen's form, 0 for ij or 1 for ji, and its value."""
    found = re.fullmatch("(alpha|α|[a-g])(ij|ji|12|21|)", squeeze(key))
    letter, order = found.groups() if found else ("", "")
    letter = "c" if letter in ("alpha", "α") else letter
    if not letter or not (order or letter in "cd"):
        raise InputError(f"{quote(key)} is not a key of {what}. {_FORMS}")
    what, way = f"{key} in {what}", int(order in ("ji", "21") and letter not in "cd")
    digits, unit = split_number(value) if isinstance(value, str) else (value, "")
    if unit and digits and letter in "abg":
        scale = GAS_CONSTANT if unit.strip() == "K" else find_unit(unit, "molar energy", what).scale
        return "b", way, parse_number(digits, what) * scale / GAS_CONSTANT
    number = parse_number(value, what)
    if letter == "g" or (key.strip()[0] == "A" and order.isdigit()):
        raise InputError(f'{what} has no unit. Add one, like "{number:g} cal/mol".')
    return letter, way, number
