"""What a name's spelling tells without a database: its parts, abbreviations, and mixtures."""

import re

# The standard form of each prefix.
_WORDS = {
    "normal": "n",
    "ortho": "o",
    "meta": "m",
    "para": "p",
    "i": "iso",
    "t": "tert",
    "tertiary": "tert",
    "s": "sec",
    "secondary": "sec",
    "tr": "trans",
}
_GREEK = str.maketrans({"α": "alpha", "β": "beta", "γ": "gamma"})
_SEPARATORS = re.compile(r"[-_ ]+")
_POSITION = r"(?:\d+'*(?:,\d+'*)*|[omp]|alpha|beta|gamma)"
_GEOMETRY = r"(?:cis|trans|\(\d?[ez]\))"
# The parts of systematic names, and of the traditional names that are just as unambiguous.
_PART = (
    r"mono|di|tri|tetra|penta|hexa|hepta|octa|bis|per|iso|neo|sec|tert|cis|trans|cyclo|alpha|beta"
    r"|meth|eth|prop|but|pent|hex|hept|oct|non|dec|un|do|e?icos|cos|am|vin|all|phen|benz|tolu|xyl"
    r"|naphthal|naphth|styr|cum|cres|anil|pyrid|pyrrol|fur|thio|form|acet|propion|butyr|valer"
    r"|capro|acryl|phthal|fluor|chlor|brom|iod|nitr|cyan|amin|amid|hydr|ox|oxy|epoxy|sulf|carbon"
    r"|mercaptan|alcohol|glycol|glycer|ketone|ether|ester|acid|aldehyde|anhydride|gen|thiol"
    r"|ane?|ene?|yne?|yl|ol|al|one|ate|ide?|ine?|ile|ic|[aeo]"
)

# The name that engineers use for a compound, with its abbreviations and other names.
_ALIASES = {
    "hydrogen": ["H2"],
    "nitrogen": ["N2"],
    "oxygen": ["O2"],
    "chlorine": ["Cl2"],
    "fluorine": ["F2"],
    "bromine": ["Br2"],
    "helium": ["He"],
    "neon": ["Ne"],
    "argon": ["Ar"],
    "krypton": ["Kr"],
    "xenon": ["Xe"],
    "water": ["H2O", "steam"],
    "ammonia": ["NH3", "R717"],
    "carbon monoxide": ["CO"],
    "carbon dioxide": ["CO2", "R744"],
    "hydrogen sulfide": ["H2S"],
    "sulfur dioxide": ["SO2"],
    "carbonyl sulfide": ["COS"],
    "carbon disulfide": ["CS2"],
    "hydrogen chloride": ["HCl"],
    "hydrogen fluoride": ["HF"],
    "hydrogen bromide": ["HBr"],
    "hydrogen cyanide": ["HCN"],
    "nitric oxide": ["NO"],
    "nitrous oxide": ["N2O"],
    "methane": ["CH4", "R50"],
    "ethane": ["C2H6", "R170"],
    "propane": ["C3H8", "R290"],
    "butane": ["R600"],
    "isobutane": ["R600a", "methylpropane"],
    "isopentane": ["methylbutane"],
    "neopentane": ["neoC5", "dimethylpropane"],
    "2-methylpentane": ["isohexane", "iC6"],
    "2,2-dimethylbutane": ["neohexane"],
    "2-methylhexane": ["isoheptane", "iC7"],
    "2,2,4-trimethylpentane": ["isooctane", "iC8"],
    "hexadecane": ["cetane"],
    "ethylene": ["C2H4", "C2=", "R1150"],
    "propylene": ["C3=", "R1270"],
    "acetylene": ["C2H2"],
    "1-butene": ["1-C4=", "1C4="],
    "isobutene": ["isobutylene", "iC4=", "i-C4="],
    "1,3-butadiene": ["butadiene"],
    "cyclopentane": ["cC5", "cyC5", "cycloC5"],
    "cyclohexane": ["cC6", "cyC6", "cycloC6"],
    "methylcyclopentane": ["MCP"],
    "methylcyclohexane": ["MCH"],
    "benzene": ["benzol", "BZ"],
    "toluene": ["toluol"],
    "ethylbenzene": ["EB"],
    "o-xylene": ["OX"],
    "m-xylene": ["MX"],
    "p-xylene": ["PX"],
    "methanol": ["MeOH", "CH3OH"],
    "ethanol": ["EtOH", "C2H5OH", "CH3CH2OH"],
    "1-propanol": ["PrOH", "nPrOH", "n-PrOH", "NPA"],
    "2-propanol": ["IPA", "iPrOH", "isoPrOH"],
    "1-butanol": ["BuOH", "nBuOH", "n-BuOH"],
    "isobutanol": ["iBuOH", "isoBuOH"],
    "tert-butanol": ["TBA", "tBuOH", "tertBuOH"],
    "ethylene glycol": ["EG", "MEG", "monoethylene glycol", "ethanediol"],
    "diethylene glycol": ["DEG"],
    "triethylene glycol": ["TEG"],
    "propylene glycol": ["MPG"],
    "glycerol": ["glycerine", "glycerin"],
    "dimethyl ether": ["DME"],
    "diethyl ether": ["Et2O"],
    "diisopropyl ether": ["DIPE"],
    "methyl tert-butyl ether": ["MTBE"],
    "ethyl tert-butyl ether": ["ETBE"],
    "tert-amyl methyl ether": ["TAME"],
    "tetrahydrofuran": ["THF"],
    "2-methyltetrahydrofuran": ["MeTHF", "2-MeTHF"],
    "1,4-dioxane": ["dioxane"],
    "ethylene oxide": ["EO"],
    "propylene oxide": ["methyloxirane"],
    "caprolactam": ["epsilon-caprolactam"],
    "1,2,4-trimethylbenzene": ["pseudocumene"],
    "deuterium oxide": ["D2O", "heavy water"],
    "acetaldehyde": ["CH3CHO"],
    "nitric acid": ["HNO3"],
    "acetone": ["CH3COCH3", "propanone"],
    "2-butanone": ["MEK", "butanone"],
    "methyl isobutyl ketone": ["MIBK"],
    "acetic acid": ["AcOH", "HOAc", "HAc", "CH3COOH"],
    "formic acid": ["HCOOH"],
    "methyl acetate": ["MeOAc"],
    "ethyl acetate": ["EtOAc"],
    "butyl acetate": ["BuOAc"],
    "vinyl acetate": ["VAM"],
    "methyl methacrylate": ["MMA"],
    "dimethyl carbonate": ["DMC"],
    "acetonitrile": ["MeCN", "CH3CN"],
    "N,N-dimethylformamide": ["DMF", "dimethylformamide"],
    "N,N-dimethylacetamide": ["DMAc", "dimethylacetamide"],
    "dimethyl sulfoxide": ["DMSO"],
    "N-methyl-2-pyrrolidone": ["NMP"],
    "ethanolamine": ["MEA"],
    "diethanolamine": ["DEA"],
    "N-methyldiethanolamine": ["MDEA"],
    "dichloromethane": ["DCM", "CH2Cl2", "R30"],
    "chloroform": ["CHCl3"],
    "carbon tetrachloride": ["CCl4"],
    "1,2-dichloroethane": ["EDC"],
    "vinyl chloride": ["VCM"],
    "chlorobenzene": ["MCB"],
    "trichlorofluoromethane": ["R11"],
    "dichlorodifluoromethane": ["R12"],
    "chlorodifluoromethane": ["R22"],
    "trifluoromethane": ["R23"],
    "difluoromethane": ["R32"],
    "pentafluoroethane": ["R125"],
    "1,1,1,2-tetrafluoroethane": ["R134a"],
    "1,1,1-trifluoroethane": ["R143a"],
    "1,1-difluoroethane": ["R152a"],
}

# Words in daily use for more than one compound, whose spelling does not show that.
_NORMAL_BUTENES = ["1-butene", "cis-2-butene", "trans-2-butene"]
_BUTENES = [*_NORMAL_BUTENES, "isobutene"]
_ISOPENTENES = ["2-methyl-1-butene", "2-methyl-2-butene", "3-methyl-1-butene"]
_PENTENES = ["1-pentene", "cis-2-pentene", "trans-2-pentene", *_ISOPENTENES]
_AMBIGUOUS = {
    "c4": ["n-butane", "isobutane"],
    "c5": ["n-pentane", "isopentane", "neopentane"],
    **dict.fromkeys(("c4=", "butene", "butylene"), _BUTENES),
    "n-butene": _NORMAL_BUTENES,
    **dict.fromkeys(("c5=", "amylene"), _PENTENES),
    **dict.fromkeys(("isoamylene", "isopentene"), _ISOPENTENES),
    "diisobutylene": ["2,4,4-trimethyl-1-pentene", "2,4,4-trimethyl-2-pentene"],
    "acn": ["acetonitrile", "acrylonitrile"],
    "tea": ["triethylamine", "triethanolamine"],
    "alcohol": ["ethanol", "methanol", "2-propanol"],
    "ether": ["diethyl ether", "dimethyl ether"],
    "glycol": ["ethylene glycol", "propylene glycol", "triethylene glycol"],
}

_MIXTURE = re.compile(
    r"\b(mix(ed|ture)?|isomers|blend|solution|aqueous|diluted?|denatured|crude|technical|fraction"
    r"|cut|oils?|spirits?|solvent|thinner|fuel|jet|petrol(eum)?|naphtha|gas|biogas|syngas|gasoline"
    r"|gasoil|benzine?|ligroine?|keros[ei]ne|(bio)?diesels?|paraffins?|wax|tar|bitumen|asphalt"
    r"|condensate|distillate|reformate|raffinate|alkylate|turpentine|air|brine|vinegar|formalin"
    r"|(hydro(chlor|fluor|brom)|muriat)ic acid|ammonia water|ammonium hydroxide|oleum"
    r"|rubbing alcohol|(sea|salt) ?water|iso-?(non|\w*dec)(ane|anol)|iso-?octanol"
    r"|formol|wine|beer|lpg|lng|cng|ngl|btx|btex|[lhv]go|c\d+ ?(s|'s|plus)|r-?[45]\d\d[a-z]?)\b"
    r"|\d ?[+%]|^c\d+ ?[-/] ?c\d+$"
)

_STATE = re.compile(r"(?i)^liquid | (gas|vapou?r)$")

_STEMS = ("meth", "eth", "prop", "but", "pent", "hex", "hept", "oct", "non", "dec")
_UNITS = ("un", "do", "tri", "tetra", "penta", "hexa", "hepta", "octa", "nona")
PARAFFINS = (
    *(f"{stem}ane" for stem in _STEMS),
    *(f"{unit}decane" for unit in _UNITS),
    "eicosane",
    "heneicosane",
    *(f"{unit}cosane" for unit in _UNITS[1:]),
    "triacontane",
)
PROPER_NAMES = (*_ALIASES, *PARAFFINS)
_ISOPARAFFINS = {4: "isobutane", 5: "isopentane", 6: "isohexane", 7: "isoheptane", 8: "isooctane"}
_MULTIPLES = ("", "di", "tri", "tetra")


def key(name: str) -> str:
    """Return a name without letter case, hyphens and spaces. m-Ethyl stays distinct from methyl.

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


_MEANINGS = {key(word): name for name, words in _ALIASES.items() for word in (name, *words)}


def without_geometry(name: str) -> set[str]:
    """Return the key of a name with its cis or trans left out, or nothing if it has neither.

    >>> without_geometry("cis-2-butene")
    {'2-butene'}
    """
    match = re.fullmatch(rf"{_GEOMETRY}-(.+)", name.lower())
    return {key(match[1])} if match else set()


def without_positions(name: str) -> set[str]:
    """Return the keys of a name with its first position left out, and with all left out.

    >>> sorted(without_positions("2-methyl-1-butene"))
    ['methyl1-butene', 'methylbutene']
    """
    whole = re.sub(rf"^{_GEOMETRY}-", "", name.lower())
    vaguer = {re.sub(rf"^{_POSITION}-", "", whole), re.sub(rf"(^|[- ]){_POSITION}-", "", whole)}
    return {key(text) for text in vaguer - {whole}}


def is_systematic(name: str) -> bool:
    """Return whether a name is built only from the parts of chemical nomenclature.

    >>> is_systematic("methyl ethyl ketone"), is_systematic("motor benzol")
    (True, False)
    """
    words = re.findall(r"[a-z]{2,}", name.lower())
    return bool(words) and all(_splits_into_parts(word) for word in words if word not in _WORDS)


def _splits_into_parts(word: str) -> bool:
    # Positions are tracked by hand, because one repeated pattern could backtrack for very long.
    reached = {0}
    for end in range(1, len(word) + 1):
        if any(re.fullmatch(_PART, word[start:end]) for start in reached if end - start < 10):
            reached.add(end)
    return len(word) in reached


def meaning(name: str) -> str | None:
    """Return the usual name for an abbreviation, a small formula or a paraffin's carbon number.

    >>> meaning("thf"), meaning("n-C5"), meaning("iC4H10"), meaning("HFC-32")
    ('tetrahydrofuran', 'pentane', 'isobutane', 'difluoromethane')
    """
    word = re.sub(r"^(r|freon|h?c?fc)-?(?=\d)", "r", key(_STATE.sub("", name)))
    if word in _MEANINGS and name not in ("Co", "No", "Hf"):  # These are metals.
        return _MEANINGS[word]
    match = re.fullmatch(r"(n|i|iso)?-?c-?([1-9]\d?)(?:h(\d+))?", word)
    if not match or (carbons := int(match[2])) > len(PARAFFINS):
        return None
    if match[3] and int(match[3]) != 2 * carbons + 2:
        return None
    if match[1] in ("i", "iso"):
        return _MEANINGS[_ISOPARAFFINS[carbons]] if carbons in _ISOPARAFFINS else None
    return PARAFFINS[carbons - 1] if match[1] or carbons <= 3 else None


def choices(name: str) -> list[str]:
    """Return the compounds that a known ambiguous word could mean, or an empty list."""
    return _AMBIGUOUS.get(key(name), [])


def is_mixture(name: str) -> bool:
    """Return whether a name is that of a cut, a fuel, a solution or a blend."""
    return _MIXTURE.search(name.lower()) is not None


def spelled_out(name: str) -> str:
    """Return a name with the contractions of simulators' component lists written in full.

    >>> spelled_out("butene-2"), spelled_out("Xylene, m-")
    ('2-butene', 'm-xylene')
    >>> [spelled_out(name) for name in ("22-Mbutane", "E-Benzene", "13-Butadiene", "tr2-Butene")]
    ['2,2-dimethylbutane', 'ethylbenzene', '1,3-butadiene', 'trans-2-butene']
    """
    text = re.sub(r"^([a-z]+)(?:-(\d(?:,\d)?)|, ?([nomp])-?)$", _position_first, name.lower())
    text = re.sub(r"^(cis|tr)(?=\d)", lambda m: "cis-" if m[1] == "cis" else "trans-", text)
    text = re.sub(r"^(ortho|meta|para|[omp])(?=xylene|cresol)", r"\1-", text)
    text = re.sub(rf"^n(?=({'|'.join(_STEMS[2:])})(ane|anol)$)", "n-", text)
    if match := re.fullmatch(r"(?:(\d{1,4})-)?([me])-?(cyclo\w+|benzene|[pbho]\w+ane)", text):
        digits = match[1] or ""
        group = "methyl" if match[2] == "m" else "ethyl"
        positions = f"{','.join(digits)}-{_MULTIPLES[len(digits) - 1]}" if digits else ""
        return f"{positions}{group}{match[3]}"
    return re.sub(r"^(\d)(\d)(?=-\w*di)", r"\1,\2", text)


def _position_first(match: re.Match[str]) -> str:
    return f"{match[2] or match[3]}-{match[1]}"
