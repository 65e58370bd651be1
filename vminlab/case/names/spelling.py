"""What a chemical name's spelling tells, before any database is asked."""

import re

_WORDS = {
    "normal": "n", "ortho": "o", "meta": "m", "para": "p", "i": "iso", "t": "tert",
    "tertiary": "tert", "s": "sec", "secondary": "sec", "tr": "trans",
}  # fmt: skip
_GREEK = str.maketrans({"α": "alpha", "β": "beta", "γ": "gamma"})
_SEPARATORS = re.compile(r"[-_ ]+")
_POSITION = r"(?:\d+'*(?:,\d+'*)*|[omp]|alpha|beta|gamma)"
_GEOMETRY = r"(?:cis|trans|\(\d?[ez]\))"
# The parts of systematic names, and of the traditional names that are as unique.
_PART = (
    r"mono|di|tri|tetra|penta|hexa|hepta|octa|bis|per|iso|neo|sec|tert|cis|trans|cyclo|alpha|beta"
    r"|meth|eth|prop|but|pent|hex|hept|oct|non|dec|un|do|e?icos|cos|am|vin|all|phen|benz|tolu|xyl"
    r"|naphthal|naphth|styr|cum|cres|anil|pyrid|pyrrol|fur|thio|form|acet|propion|butyr|valer"
    r"|capro|acryl|phthal|fluor|chlor|brom|iod|nitr|cyan|amin|amid|hydr|ox|oxy|epoxy|sulf|carbon"
    r"|mercaptan|alcohol|glycol|glycer|ketone|ether|ester|acid|aldehyde|anhydride|gen|thiol"
    r"|ane?|ene?|yne?|yl|ol|al|one|ate|ide?|ine?|ile|ic|[aeo]"
)


def key(name: str) -> str:
    """A name without its letter case, hyphens and spaces. m-Ethyl… stays apart from methyl….

    >>> key("Ortho Xylene"), key("i-butane"), key("ethyl-benzene"), key("m-ethylphenol")
    ('o-xylene', 'isobutane', 'ethylbenzene', 'm-ethylphenol')
    """
    text = name.lower().replace("sulph", "sulf")
    if not text.isascii():
        text = text.translate(_GREEK)
    if text[:1].isdigit():
        text = text.replace(", ", ",")
    *leading, last = _SEPARATORS.split(text)
    joined = ""
    for typed in leading:
        word = _WORDS.get(typed, typed)
        stands_apart = len(word) == 1 or word[-1:].isdigit()
        joined += f"{word}-" if stands_apart else word
    return joined + last


def without_geometry(name: str) -> str | None:
    """The key of a name that says cis or trans, with that left out.

    >>> without_geometry("cis-2-butene")
    '2-butene'
    """
    match = re.fullmatch(rf"{_GEOMETRY}-(.+)", name.lower())
    return key(match[1]) if match else None


def without_positions(name: str) -> set[str]:
    """The keys of a name with its first position left out, and with all of them.

    >>> sorted(without_positions("2-methyl-1-butene"))
    ['methyl1-butene', 'methylbutene']
    """
    whole = re.sub(rf"^{_GEOMETRY}-", "", name.lower())
    vaguer = {re.sub(rf"^{_POSITION}-", "", whole), re.sub(rf"(^|[- ]){_POSITION}-", "", whole)}
    return {key(text) for text in vaguer - {whole}}


def is_systematic(name: str) -> bool:
    """Whether a name is built only from the parts of chemical nomenclature.

    >>> is_systematic("methyl ethyl ketone"), is_systematic("motor benzol")
    (True, False)
    """
    words = re.findall(r"[a-z]{2,}", name.lower())
    return bool(words) and all(_splits_into_parts(word) for word in words if word not in _WORDS)


def _splits_into_parts(word: str) -> bool:
    # Reachable places, since one repeated pattern could backtrack without end.
    reached = {0}
    for end in range(1, len(word) + 1):
        if any(re.fullmatch(_PART, word[start:end]) for start in reached if end - start < 10):
            reached.add(end)
    return len(word) in reached
