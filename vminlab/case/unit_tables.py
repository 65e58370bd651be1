"""Every unit that vminlab reads, under each of its spellings in lower case, with its size in SI.

These tables take the place of the pint library. Importing pint would add more than half to the
time of a whole command, and its own tables read C as coulomb and bbl as 31.5 gallons. The tests
compare the sizes with pint's.
"""

from typing import Any

from vminlab.case.numerals import Basis

ATMOSPHERE = 101325.0  # Pa, the zero of gauge pressures
_POUND = 0.45359237  # kg
_BTU = 1055.05585262  # J
_GRAVITY = 9.80665  # m/s²
_MM_MERCURY = 133.322387415  # Pa
FOOT = 0.3048  # m
_GALLON = 0.003785411784  # m³
_PSI = _POUND * _GRAVITY / 0.0254**2  # Pa
GAS_CONSTANT = 8.31446261815324  # J/mol/K
_GAS = ATMOSPHERE / GAS_CONSTANT  # mol·K/m³ of an ideal gas at 1 atm
_SCF = FOOT**3 * _GAS * 1.8 / 519.67  # mol in a standard cubic foot


def _by_spelling(table: dict[str, Any]) -> dict[str, Any]:
    """Give each of the words in a key its own entry."""
    return {word: value for words, value in table.items() for word in words.split()}


PRESSURES: dict[str, float] = _by_spelling(
    {
        "pa pascal n/m2": 1.0,
        "hpa hectopascal mbar millibar": 1e2,
        "kpa kilopascal kn/m2": 1e3,
        "mpa megapascal n/mm2": 1e6,
        "bar": 1e5,
        "atm atmosphere": ATMOSPHERE,
        "psi lb/in2 lbf/in2 lb/sqin": _PSI,
        "psf lb/ft2 lbf/ft2": _PSI / 144,
        "ksi": 1e3 * _PSI,
        "dyn/cm2 dyne/cm2 μbar ubar microbar": 0.1,
        "mtorr millitorr": ATMOSPHERE / 760e3,
        "torr": ATMOSPHERE / 760,
        "mmhg": _MM_MERCURY,
        "cmhg": _MM_MERCURY * 10,
        "inhg": _MM_MERCURY * 25.4,
        "mmh2o mmwc mmwg": _GRAVITY,
        "cmh2o": _GRAVITY * 10,
        "mh2o mwc": _GRAVITY * 1e3,
        "fth2o": _GRAVITY * 304.8,
        "inh2o inwc inwg": _GRAVITY * 25.4,
        "at kg/cm2 kgf/cm2 kp/cm2": _GRAVITY * 1e4,
    }
)
# What may follow a unit of pressure.
ABSOLUTE = ("", "a", "abs", "absolute")
GAUGE = ("g", "ga", "gauge", "gage", "ü")
DIFFERENTIAL = ("d", "diff")
# The kelvins in one degree, and the degrees from absolute zero to the scale's own zero.
TEMPERATURES: dict[str, tuple[float, float]] = _by_spelling(
    {
        "k kelvin k90": (1.0, 0.0),  # K90: on the scale of 1990
        "c celsius centigrade": (1.0, 273.15),
        "f fahrenheit": (5 / 9, 459.67),
        "r ra rankine": (5 / 9, 0.0),
    }
)
# In m³. These are volumes of gas, unless the word "liquid" follows the unit.
STANDARD_VOLUMES: dict[str, float] = _by_spelling(
    {"sm3 scm": 1.0, "ksm3 kscm": 1e3, "mmsm3 mmscm": 1e6}
)
MOLES: dict[str, float] = _by_spelling(
    {
        "mmol": 1e-3,
        "mol mole gmol gmole": 1.0,
        "kmol kmole kgmol kgmole kilomol kilomole": 1e3,
        "lbmol lbmole": 1e3 * _POUND,
        # An ideal gas at one atmosphere, and at 0 °C, 15 °C or 60 °F.
        "nm3": _GAS / 273.15,
        "knm3": 1e3 * _GAS / 273.15,
        "mmnm3": 1e6 * _GAS / 273.15,
        "nl": 1e-3 * _GAS / 273.15,
        "nml": 1e-6 * _GAS / 273.15,
        **{word: size * _GAS / 288.15 for word, size in STANDARD_VOLUMES.items()},
        "scf": _SCF,
        "mscf kscf mcf": 1e3 * _SCF,
        "mmscf mmcf": 1e6 * _SCF,
    }
)
MASSES: dict[str, float] = _by_spelling(
    {
        "g gram": 1e-3,
        "kg kilogram": 1.0,
        "t te mt tonne metricton": 1e3,
        "kt": 1e6,
        "lb lbm pound": _POUND,
        "klb": 1e3 * _POUND,
    }
)
_VOLUMES: dict[str, float] = _by_spelling(
    {
        "m3 cum stdm3 kl": 1.0,
        "hl": 0.1,
        "l litre liter dm3": 1e-3,
        "ml millilitre milliliter cm3 cc": 1e-6,
        "ul μl": 1e-9,
        "gal usgal": _GALLON,
        "kgal": 1e3 * _GALLON,
        "bbl barrel stb": 42 * _GALLON,
        "kbbl kstb kb": 42e3 * _GALLON,
        "mmbbl mmstb": 42e6 * _GALLON,
        **{f"{word}liquid": size for word, size in STANDARD_VOLUMES.items()},
    }
)
AMOUNTS: dict[Basis, dict[str, float]] = {"mole": MOLES, "mass": MASSES, "volume": _VOLUMES}
PER_SECOND: dict[Basis, str] = {"mole": "mol/s", "mass": "kg/s", "volume": "m3/s"}
LENGTHS: dict[str, float] = _by_spelling(
    {"m metre meter": 1.0, "cm": 1e-2, "mm": 1e-3, "ft foot feet": FOOT, "in inch inches": 0.0254}
)
ENERGIES: dict[str, float] = _by_spelling(
    {
        "j joule": 1.0,
        "kj": 1e3,
        "mj": 1e6,
        "gj": 1e9,
        "cal": 4.184,
        "kcal": 4184.0,
        "mcal": 4.184e6,
        "gcal mmkcal": 4.184e9,
        "btu": _BTU,
        "kbtu": 1e3 * _BTU,
        "mmbtu": 1e6 * _BTU,
        "kwh": 3.6e6,
        "mwh": 3.6e9,
    }
)
DOLLARS = {"usd": 1.0, "$": 1.0, "us$": 1.0}
WATTS = {"w": 1.0, "watt": 1.0, "kw": 1e3, "mw": 1e6, "gw": 1e9}
TIMES: dict[str, float] = _by_spelling(
    {"s sec second": 1.0, "min minute": 60.0, "h hr hour": 3600.0, "d day sd": 86400.0}
)
FLOW_ABBREVIATIONS: dict[str, str] = _by_spelling(
    {
        "tph": "t/h",
        "tpd mtpd": "t/d",
        "pph": "lb/h",
        "bpd bpsd b/d bopd stbd": "bbl/d",
        "bph": "bbl/h",
        "kbpd kbd": "kbbl/d",
        "mbpd": "mbbl/d",
        "gpm usgpm": "gal/min",
        "gph": "gal/h",
        "gpd": "gal/d",
        "lpm": "l/min",
        "lph": "l/h",
        "scfm": "scf/min",
        # Such as MMSCFD and SCMH.
        **{
            f"{prefix}{volume}{time}": f"{prefix}{volume}/{time}"
            for prefix in ("", "k", "m", "mm")
            for volume in ("scf", "scm", "cf")
            for time in "hd"
        },
    }
)
# M is a million in Europe, but a thousand in the American oil industry. There are three tons.
UNSAFE_AMOUNTS = ("mbbl", "mstb", "msm3", "mscm", "mnm3", "mbtu", "ton", "tons")
