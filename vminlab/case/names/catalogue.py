"""The compounds that chemicals knows, indexed so that a name with two meanings shows both.

chemicals' own search returns one compound for nearly any text, so it is not used.
"""

import re
from collections import defaultdict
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
    """`structure` is the InChI. `names` are the compound's own, and `synonyms` anyone's."""

    name: str
    cas: str
    formula: str
    molar_mass: float  # kg/mol
    structure: str = field(repr=False)
    names: tuple[str, ...] = field(repr=False)
    synonyms: tuple[str, ...] = field(repr=False, compare=False)

    @property
    def skeleton(self) -> str:
        """The structure without its stereochemistry."""
        return re.split("/[btms]", self.structure)[0]

    @property
    def is_one_molecule(self) -> bool:
        """False for a salt, an ion or a blend."""
        formula = self.structure.partition("/")[0]
        return "." not in formula and not re.search("[-+]", self.formula)


_Index = dict[str, list[Compound]]


class CommonCompounds:
    """The few thousand compounds that chemicals keeps at hand, under all their names."""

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
        """The compounds that are called `name` with a cis or a trans before it."""
        return self._called(name, geometric=True)

    def positional_isomers(self, name: str) -> list[Compound]:
        """The compounds that are called `name` but for positions such as 2- or m-."""
        return self._called(name, geometric=False)

    def close_names(self, name: str) -> list[str]:
        """The names of the compounds that `name` may be a misspelling of, the likeliest first."""
        typed = key(name)
        close = get_close_matches(typed, self.by_name, n=3, cutoff=0.8)
        found = [self.by_name[word][0] for word in close]
        if not found:
            words = [word for word in self.by_synonym if word[:1] == typed[:1]]
            close = get_close_matches(typed, words, n=2, cutoff=0.85)
            found = [self.by_synonym[word][0] for word in close]
        return list(dict.fromkeys(c.name for c in found if c.is_one_molecule))

    def _called(self, name: str, geometric: bool) -> list[Compound]:
        wanted = key(name)
        ending = re.split("[^a-z]", name.lower())[-1][-5:]  # a cheap filter
        if len(ending) < 2:
            return []
        by_formula: _Index = defaultdict(list)
        for compound in self.by_cas.values():
            spellings = (
                text for text in compound.synonyms if "-" in text and text.endswith(ending)
            )
            if any(
                wanted == without_geometry(text) if geometric else wanted in without_positions(text)
                for text in spellings
            ):
                by_formula[compound.formula].append(compound)
        return distinct(max(by_formula.values(), key=len, default=[]))


@cache
def common() -> CommonCompounds:
    return CommonCompounds()


def in_handbooks(name: str) -> list[str]:
    """The CAS numbers under a name in the edited tables of critical constants.

    They are a second opinion: the synonyms come from anyone, and list isopropyl formate under
    isobutyric acid.
    """
    tables = ("CRC", "IUPAC", "PSRKR4")
    return [cas for table in tables for cas in _numbers_by_name(table).get(key(name), [])]


def in_yaws(name: str) -> list[str]:
    """The same from Yaws' table, which is larger but has mixtures and open isomers too."""
    return _numbers_by_name("Yaws").get(key(name), [])


def rare_by_name(name: str) -> Compound | None:
    """The compound under this name in the whole database, which takes seconds to load."""
    spellings = (name, name.lower(), key(name))
    if not _is_in_the_files({spelling.lower() for spelling in spellings}):
        return None
    found = next(filter(None, map(_whole_database().search_name, spellings)), None)
    return _compound(found) if found else None


def by_cas(cas: str) -> Compound | None:
    """The compound whose own CAS number this is."""
    if cas in common().by_cas:
        return common().by_cas[cas]
    found = _whole_database().search_CAS(cas)
    return _compound(found) if found else None


def by_formula(formula: str) -> tuple[list[Compound], list[Compound]]:
    """The common compounds with this Hill formula and, unless they are several, all of them."""
    usual = distinct([c for c in common().by_cas.values() if c.formula == formula])
    if len(usual) > 1:
        return usual, usual
    entries = _whole_database().CAS_index.values()
    return usual, distinct([_compound(entry) for entry in entries if entry.formula == formula])


def distinct(compounds: list[Compound]) -> list[Compound]:
    """One entry for each structure, in the order of their names."""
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
    """Whether any cell of the database is one of these, which a misspelt name never is.

    Reading its files as text takes a fraction of the time and memory of loading them.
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
    # The database capitalises at random. N- for nitrogen and (E) keep their capitals.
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
