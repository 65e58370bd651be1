"""The compounds that chemicals knows, indexed so that a name with two meanings finds both.

chemicals' own search returns one compound for nearly any text, so it is not used.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from chemicals.identifiers import ChemicalMetadataDB

from vminlab.case.names.spelling import key, without_geometry, without_positions
from vminlab.result.wording import tidy


@dataclass(frozen=True)
class Compound:
    """One entry of chemicals. `structure` is the InChI, and `synonyms` are unchecked names."""

    name: str
    cas: str
    formula: str
    molar_mass: float  # kg/mol
    structure: str = field(repr=False)
    names: tuple[str, ...] = field(repr=False)
    synonyms: tuple[str, ...] = field(repr=False, compare=False)

    @property
    def skeleton(self) -> str:
        """The InChI without its stereochemistry."""
        return re.split("/[btms]", self.structure)[0]

    @property
    def is_one_molecule(self) -> bool:
        """Whether the entry is one neutral molecule, and not a salt, an ion or a blend."""
        formula = self.structure.partition("/")[0]
        return "." not in formula and not re.search("[-+]", self.formula)


_Index = dict[str, list[Compound]]


class CommonCompounds:
    """The few thousand compounds that chemicals loads quickly, indexed by all their names."""

    def __init__(self) -> None:
        self._database = ChemicalMetadataDB(main_db=None)
        self.by_cas = {c.cas: c for c in map(_compound, self._database.CAS_index.values())}
        self.by_name: _Index = defaultdict(list)
        for compound in self.by_cas.values():
            for name in {key(name) for name in compound.names}:
                self.by_name[name].append(compound)

    @cached_property
    def by_synonym(self) -> _Index:
        index: _Index = defaultdict(list)
        for compound in self.by_cas.values():
            for name in {key(name) for name in compound.synonyms}:
                index[name].append(compound)
        return index

    def geometric_isomers(self, name: str) -> list[Compound]:
        """Return the compounds whose name is `name` with cis or trans before it."""
        return self._isomers(name, without_geometry)

    def positional_isomers(self, name: str) -> list[Compound]:
        """Return the compounds whose name is `name` with positions added, such as 2- or m-."""
        return self._isomers(name, without_positions)

    def close_names(self, name: str) -> list[str]:
        """Return the names that `name` may be a misspelling of, with the most likely first."""
        close = get_close_matches(key(name), self.by_name, cutoff=0.8)
        found = (self.by_name[word][0] for word in close)
        return list(dict.fromkeys(c.name for c in found if c.is_one_molecule))

    def _isomers(self, name: str, shortened: Callable[[str], Container[str]]) -> list[Compound]:
        """Return the largest group of isomers that have a synonym which shortens to `name`."""
        wanted = key(name)
        ending = re.split("[^a-z]", name.lower())[-1][-5:]  # Most synonyms fail this quick test.
        if len(ending) < 2:
            return []
        by_formula: _Index = defaultdict(list)
        for compound in self.by_cas.values():
            spellings = (
                text for text in compound.synonyms if "-" in text and text.endswith(ending)
            )
            if any(wanted in shortened(text) for text in spellings):
                by_formula[compound.formula].append(compound)
        return distinct(max(by_formula.values(), key=len, default=[]))


@cache
def common() -> CommonCompounds:
    return CommonCompounds()


def in_handbooks(name: str) -> list[str]:
    """Return the CAS numbers that the edited tables of critical constants list under a name.

    These tables check the synonyms, which have errors such as isopropyl formate for an acid.
    """
    tables = ("CRC", "IUPAC", "PSRKR4")
    return [cas for table in tables for cas in _numbers_by_name(table).get(key(name), [])]


def in_yaws(name: str) -> list[str]:
    """Return the CAS numbers under a name in Yaws' table, which also holds mixtures of isomers."""
    return _numbers_by_name("Yaws").get(key(name), [])


def rare_by_name(name: str) -> Compound | None:
    """Return the compound with this name in the whole database, which takes seconds to load."""
    spellings = (name, name.lower(), key(name))
    if not _is_in_the_files({spelling.lower() for spelling in spellings}):
        return None
    found = next(filter(None, map(_whole_database().search_name, spellings)), None)
    return _compound(found) if found else None


def by_cas(cas: str) -> Compound | None:
    """Return the compound with this CAS number, if chemicals has it."""
    if cas in common().by_cas:
        return common().by_cas[cas]
    found = _whole_database().search_CAS(cas)
    return _compound(found) if found else None


def by_formula(formula: str) -> tuple[list[Compound], list[Compound]]:
    """Return the common compounds with a Hill formula, and all compounds with that formula.

    If several common compounds match, the rare ones are not searched.
    """
    usual = distinct([c for c in common().by_cas.values() if c.formula == formula])
    if len(usual) > 1:
        return usual, usual
    entries = _whole_database().CAS_index.values()
    return usual, distinct([_compound(entry) for entry in entries if entry.formula == formula])


def distinct(compounds: list[Compound]) -> list[Compound]:
    """Return one entry for each molecular structure, in the order of their names."""
    by_structure = {c.structure: c for c in compounds if c.structure and c.is_one_molecule}
    return sorted(by_structure.values(), key=lambda compound: compound.name)


@cache
def _numbers_by_name(table: str) -> dict[str, list[str]]:
    from chemicals import critical

    numbers: dict[str, list[str]] = defaultdict(list)
    for cas, name in getattr(critical, f"critical_data_{table}")["Chemical"].items():
        numbers[key(tidy(str(name)).partition(" [")[0])].append(cas)
    return numbers


def _is_in_the_files(names: set[str]) -> bool:
    """Return whether any cell of the database equals one of these names.

    Reading its files as text is much faster than loading them, so a misspelt name is refused soon.
    """
    database = ChemicalMetadataDB()
    for path in filter(Path.exists, map(Path, (*database.user_dbs, database.main_db))):
        with path.open(encoding="utf-8") as file:
            if any(not names.isdisjoint(line.rstrip("\n").lower().split("\t")) for line in file):
                return True
    return False


@cache
def _whole_database() -> Any:
    database = ChemicalMetadataDB()
    database.finish_loading()
    return database


def _compound(entry: Any) -> Compound:
    name = entry.common_name or entry.iupac_name
    # The database capitalises at random. N- for nitrogen, and (E), must keep their capitals.
    name = re.sub(r"[A-Z](?=[a-z]{2})|[A-Z]{3,}", lambda letters: letters[0].lower(), name)
    return Compound(
        name=re.sub(r"^n,n-", "N,N-", name),
        cas=entry.CASs,
        formula=entry.formula,
        molar_mass=entry.MW / 1000,
        structure=entry.InChI or "",
        names=tuple(filter(None, (entry.common_name, entry.iupac_name))),
        synonyms=tuple(entry.synonyms),
    )
