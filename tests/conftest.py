import json
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from vminlab import InputError, NoSolutionError
from vminlab.cli import dispatch, main

SHARED = Path(__file__).parents[2] / "shared"

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference files beside the checkout."""
    if not (SHARED / "reference").is_dir():
        pytest.skip("the reference files are absent")
    return SHARED


@pytest.fixture(scope="session")
def reference(shared):
    """The lines of one reference file, by its name."""

    def read(name):
        text = (shared / "reference" / f"{name}.jsonl").read_text(encoding="utf-8")
        return [json.loads(line) for line in text.splitlines()]

    return read


@pytest.fixture(scope="session")
def cubic_flasher():
    """thermo's own flasher for these compounds, with a cubic such as `thermo.PRMIX` and no kij."""
    import thermo

    def build(names, cubic):
        constants, correlations = thermo.ChemicalConstantsPackage.from_IDs(names)
        critical = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
        gas, liquid = (
            phase(cubic, critical, HeatCapacityGases=correlations.HeatCapacityGases)
            for phase in (thermo.CEOSGas, thermo.CEOSLiquid)
        )
        return thermo.FlashVL(constants, correlations, gas=gas, liquid=liquid)

    return build


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run a command in this process.

    The run has its `status`, `out` and `err`, the `code` of its error, and with --json its `json`.
    """
    codes = []

    def dispatch_and_note_code(*arguments):
        try:
            dispatch(*arguments)
        except (InputError, NoSolutionError) as error:
            codes.append(error.code)
            raise

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        data = json.loads(out) if "--json" in arguments and status == 0 else None
        code = codes.pop() if codes else None
        return SimpleNamespace(status=status, out=out, err=err, json=data, code=code)

    monkeypatch.setattr("vminlab.cli.dispatch", dispatch_and_note_code)
    return run
