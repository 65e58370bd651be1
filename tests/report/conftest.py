from dataclasses import replace

import pytest

import vminlab

HOSTILE = '=1+1 <script>alert(1)</script> [red]$\\frac$ {{ 7*7 }} "--> \x1b[31m\x00\x07\ud800'
OWN = {"Tc": "540 K", "Pc": "27 bar", "omega": 0.35, "Cp": [170.0]}


@pytest.fixture(scope="session")
def case():
    return vminlab.Case.from_dict(
        {
            "components": ["pentane", "hexane", "heptane"],
            "feed": [1, 1, 1],
            "pressure": "745 kPa",
            "kij": {"pentane/heptane": 0.0123},
            "specs": [{"kind": "D", "value": 0.4}, {"kind": "reflux_ratio", "value": 2}],
        }
    )


@pytest.fixture(scope="session")
def diagram(case):
    return vminlab.compare(case)


@pytest.fixture(scope="session")
def column(case):
    return vminlab.solve_column(case)


@pytest.fixture(scope="session")
def hostile(case):
    """A column whose title, names and warnings all try to be something other than text."""
    own = [{"name": "=2+2", **OWN}, {"name": "<img src=x>", **OWN, "Tc": "570 K"}]
    column = vminlab.solve_column(case.replace(components=["pentane", *own], kij="zero", stages=9))
    return replace(column, case=replace(column.case, title=HOSTILE), warnings=(HOSTILE,))
