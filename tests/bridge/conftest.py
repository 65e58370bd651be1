import pytest

from vminlab import Case

TABLE3 = {
    "components": ["pentane", "hexane", "heptane"],
    "feed": [1, 1, 1],
    "pressure": "745 kPa",
    "q": 0.8,
}


@pytest.fixture(scope="session")
def make_case():
    """Table 3's case with changes. A spec is (kind, value) or (kind, component, value)."""

    def make(*specs, **changes):
        keys = {**TABLE3, **changes}
        if specs:
            keys["specs"] = [
                {"kind": spec[0], "value": spec[-1]} | ({"component": spec[1]} if spec[2:] else {})
                for spec in specs
            ]
        return Case.from_dict({key: value for key, value in keys.items() if value is not None})

    return make
