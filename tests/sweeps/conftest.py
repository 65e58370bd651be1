import csv
from types import SimpleNamespace

import pytest

from vminlab import Case, sweep


@pytest.fixture(scope="session")
def ternary():
    keys = {"components": ["pentane", "hexane", "heptane"], "feed": [1, 1, 1]}
    return Case.from_dict({**keys, "pressure": "745 kPa", "q": 0.8})


@pytest.fixture(scope="session")
def binary():
    return Case.from_dict(
        {"components": ["pentane", "hexane"], "feed": [1, 1], "pressure": "1 bar"}
    )


@pytest.fixture(scope="session")
def finished(ternary, tmp_path_factory):
    """A sweep with solved rows, failed rows, and warnings that are not ASCII."""
    path = tmp_path_factory.mktemp("sweep") / "finished.csv"
    vary = {"pressure": "1 bar, 60 bar", "feed:hexane": [0, 0.25, 0.5]}
    table = sweep(ternary, vary, out=path, workers=1)
    with path.open(encoding="utf-8", newline="") as file:
        cells = list(csv.reader(file))
    return SimpleNamespace(
        case=ternary, vary=vary, table=table, data=path.read_bytes(), cells=cells
    )


@pytest.fixture
def save(tmp_path):
    """Write bytes, or rows of cells, as the file of a sweep."""

    def write(content, delimiter=",", encoding="utf-8"):
        path = tmp_path / "sweep.csv"
        if isinstance(content, bytes):
            path.write_bytes(content)
        else:
            with path.open("w", encoding=encoding, newline="") as file:
                csv.writer(file, delimiter=delimiter).writerows(content)
        return path

    return write
