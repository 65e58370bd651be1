"""Decide which compound a name means. A name of several compounds or of a mixture is refused."""

import re
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches

from chemicals.elements import serialize_formula
from chemicals.identifiers import check_CAS

from vminlab.case.names import catalogue, spelling
from vminlab.case.names.catalogue import Compound, common, distinct
from vminlab.case.names.spelling import is_systematic, key, without_geometry
from vminlab.errors import Code, InputError
from vminlab.result.wording import listed, quote

Finding = tuple[Compound, str | None]
"""A compound, and a warning if the name may mean something else."""

_CHOICES_SHOWN = 6
_LONGEST_ACRONYM = 4
_CAS = re.compile(r"(?i)(?:cas[a-z .:#-]*)?0*(\d{2,7}) ?- ?(\d\d) ?- ?(\d)")
_FORMULA = re.compile(r"(?=.*\d)(?:(?:[A-Z][a-z]?|[()])(?:[2-9]|[1-9]\d)?)+")
_ALKYL = r"(prop|but|pent|am|hex|hept|oct|non|\w*dec)"
# With no position given, an alcohol and an alkyl group are the normal ones.
_NORMAL_BY_CUSTOM = re.compile(rf"(n-)?({_ALKYL}anol|(di|tri)?{_ALKYL}yl(?!ene).*)|n-.*(?<![ey]ne)")
_CHEMICAL_ENDING = re.compile(r"([aeiyo]ne|ole?|al|[ai]te|[iy]de|ile|acid|ether|ester|yl|an|in)$")


def resolve(name: str) -> Finding:
    """Return the compound that a tidied name means, under the name that engineers use for it."""
    compound, doubt = _find(name)
    return replace(compound, name=_proper_name(compound)), doubt


def _find(name: str) -> Finding:
    if cas := _CAS.fullmatch(name):
        return _by_cas("-".join(cas.groups()), name), None
    if proper := spelling.meaning(name):
        return _by_proper_name(proper), None
    if choices := spelling.choices(name):
        raise _ambiguous(name, choices)
    if spelling.is_mixture(name):
        raise _mixture(name)
    if both := re.fullmatch(r"([^()]+) \(([^()]+)\)", name):
        return _by_two_names(both[1], both[2], name)
    if (cut := re.fullmatch(r"[Cc]-?([1-9]\d?)", name)) and int(cut[1]) <= len(spelling.PARAFFINS):
        paraffin = _by_proper_name(spelling.PARAFFINS[int(cut[1]) - 1])
        return paraffin, (
            f"{name} was taken as n-{paraffin.name}, not as a cut or another isomer. "
            f"If that is right, write nC{cut[1]}."
        )
    if _FORMULA.fullmatch(name) or re.fullmatch(r"(?i)c\d+h\d+(?:[on]\d*)?", name):
        return _by_formula(name)
    spelled = spelling.spelled_out(name)
    if spelled != name.lower() and (proper := spelling.meaning(spelled)):
        return _by_proper_name(proper), None
    return _by_name(spelled, name)


def _by_two_names(name: str, aside: str, typed: str) -> Finding:
    """Resolve a name with a second one in brackets, such as "ethanol (C2H6O)". Both must agree."""
    compound, doubt = _find(name)
    with suppress(InputError):
        if aside == compound.formula or _find(aside)[0].cas == compound.cas:
            return compound, doubt
    raise InputError(
        f"The part of {quote(typed)} in brackets does not name the same compound as the rest. "
        f"If you mean {compound.name}, write only that.",
        Code.AMBIGUOUS,
    )


def _by_cas(cas: str, typed: str) -> Compound:
    if not check_CAS(cas):
        raise InputError(
            f"{quote(typed)} is not a CAS number: its check digit is wrong. Check the digits."
        )
    compound = catalogue.by_cas(cas)
    if compound is None:
        raise InputError(
            f"{quote(typed)} is not the CAS number of a known pure compound. Try its name.",
            Code.UNKNOWN_NAME,
        )
    if not compound.is_one_molecule:
        raise _not_a_molecule(typed, compound)
    return compound


def _by_formula(typed: str) -> Finding:
    try:
        formula = serialize_formula(typed if _FORMULA.fullmatch(typed) else typed.upper())
    except (ValueError, KeyError, IndexError):
        raise _unknown(typed) from None
    usual, every = catalogue.by_formula(formula)
    if len(every) == 1:
        return every[0], None
    if len(usual) == 1:
        return usual[0], (
            f"{typed} was taken as {usual[0].name}, the most common of its isomers. "
            "If that is right, write the name."
        )
    if not every:
        raise _unknown(typed)
    raise _ambiguous(typed, [compound.name for compound in usual or every])


def _by_proper_name(name: str) -> Compound:
    return (common().by_name.get(key(name)) or common().by_synonym[key(name)])[0]


def _proper_name(compound: Compound) -> str:
    """Return the compound's usual name. Only its own names are tried, which saves a second."""
    entry = common().by_cas.get(compound.cas, compound)
    words = {key(name) for name in (*entry.names, *entry.synonyms)}
    names = [name for name in spelling.PROPER_NAMES if key(name) in words]
    return [compound.name, *(n for n in names if _by_proper_name(n).cas == compound.cas)][-1]


def _by_name(name: str, typed: str) -> Finding:
    word = key(name)
    if word.removeprefix("n-") in spelling.PARAFFINS:
        return _by_proper_name(word.removeprefix("n-")), None
    if listed_there := _from_handbooks(name):
        return listed_there, None
    named = common().by_name.get(word, [])
    candidates = named or common().by_synonym.get(word, [])
    if len(word) <= _LONGEST_ACRONYM and not named:
        raise _unknown(typed)
    _refuse_unspecified_isomer(name, typed)
    if word.endswith("s") and not named and _is_known(name[:-1]):
        raise _mixture(typed)
    compound = _one_of(candidates, name, typed) if candidates else catalogue.rare_by_name(name)
    if compound is None:
        raise _unknown(typed)
    if not compound.is_one_molecule:
        raise _not_a_molecule(typed, compound)
    if _is_certain(name, compound, is_common=bool(candidates)):
        return compound, None
    if not _CHEMICAL_ENDING.search(word):
        raise InputError(
            f"{quote(typed)} is a trade name or an informal name, and may not be a pure compound. "
            f"If you mean {compound.name}, write that.",
            Code.AMBIGUOUS,
        )
    return compound, (
        f"{quote(typed)} was taken as {compound.name} ({compound.formula}, CAS {compound.cas}), "
        "from a list of synonyms that has errors. If that is right, write that name or number."
    )


def _is_certain(name: str, compound: Compound, is_common: bool) -> bool:
    if {key(own) for own in compound.names} & {key(name), key(name).removeprefix("n-")}:
        return True
    if numbers := catalogue.in_yaws(name):
        return compound.cas in numbers
    return is_common and is_systematic(name)


def _from_handbooks(name: str) -> Compound | None:
    """Return the compound that the edited handbooks list under this name, if any."""
    word = key(name)
    numbers = catalogue.in_handbooks(name)
    candidates = common().by_name.get(word) or common().by_synonym.get(word, [])
    if agreed := [each for each in candidates if each.cas in numbers]:
        return agreed[0]
    listed_there = next(filter(None, map(catalogue.by_cas, numbers)), None)
    if listed_there is None or not listed_there.is_one_molecule:
        return None
    # A racemate has two CAS numbers, and the data are filed under the more common one.
    same = [each for each in candidates if each.skeleton == listed_there.skeleton]
    return same[0] if same and not without_geometry(name) else replace(listed_there, name=name)


def _refuse_unspecified_isomer(name: str, typed: str) -> None:
    """Raise InputError if a name leaves out a position, or cis or trans."""
    word = key(name)
    isomers = common().geometric_isomers(name)
    named = common().by_name.get(word, [])
    is_complete = any(word == key(c.names[-1]) for c in named)
    # A trivial name means one compound, even if an isomer borrows it, as p-guaiacol does.
    is_complete |= bool(named) and not is_systematic(name)
    if len(isomers) < 2 and not is_complete and not _NORMAL_BY_CUSTOM.fullmatch(word):
        isomers = common().positional_isomers(name)
        if named and not {c.skeleton for c in named} & {c.skeleton for c in isomers}:
            return  # Their names only happen to shorten to this one, as 2-methylbutyrate does.
    if len(isomers) > 1:
        raise _ambiguous(typed, [_unambiguous_name(isomer, word) for isomer in isomers])


def _unambiguous_name(compound: Compound, refused_key: str) -> str:
    """Return a name of the compound that would not be refused for the same reason."""
    names = (name for name in (compound.name, *compound.names) if key(name) != refused_key)
    return next(names, compound.cas)


def _one_of(candidates: list[Compound], name: str, typed: str) -> Compound:
    """Return the compound that a name means, where the database lists it under several."""
    exact = [c for c in candidates if name in map(str.lower, c.synonyms)] or candidates
    rivals = distinct(exact)
    if len(rivals) > 1:
        raise _ambiguous(typed, [rival.name for rival in rivals])
    return (rivals or exact)[0]


def _is_known(name: str) -> bool:
    return key(name) in common().by_synonym or len(common().positional_isomers(name)) > 1


def _ambiguous(typed: str, names: list[str]) -> InputError:
    shown = sorted(sorted(set(names), key=len)[:_CHOICES_SHOWN], key=names.index)
    if len(set(names)) > len(shown):
        shown.append(f"one of {len(names) - len(shown)} others")
    return InputError(
        f"{quote(typed)} could be {listed(shown)}. "
        "Name the one that you mean, or list each with its amount.",
        Code.AMBIGUOUS,
    )


def _mixture(typed: str) -> InputError:
    return InputError(
        f"{quote(typed)} names a mixture, not one compound. List its components with their "
        "amounts, or define a component of your own by its Tc, Pc, omega and Cp.",
        Code.UNSUPPORTED,
    )


def _not_a_molecule(typed: str, compound: Compound) -> InputError:
    return InputError(
        f"{quote(typed)} is a salt, an ion or a blend ({compound.formula}), which vminlab "
        "cannot model. Name only neutral, pure compounds.",
        Code.UNSUPPORTED,
    )


def _unknown(typed: str) -> InputError:
    close = []
    if len(key(typed)) > _LONGEST_ACRONYM - 1:
        plain = typed.lower().removeprefix("n-")
        close = get_close_matches(plain, spelling.PROPER_NAMES, n=1, cutoff=0.85)
        close = list(dict.fromkeys([*close, *common().close_names(plain)]))[:3]
    advice = (
        f"Did you mean {listed(close)}?"
        if close
        else "Give its full name or CAS number, or define it by its Tc, Pc, omega and Cp."
    )
    return InputError(f"{quote(typed)} is not a known compound. {advice}", Code.UNKNOWN_NAME)
