"""Table 3's case as people type it, and what each change must lead to."""

import json

import pytest

pytestmark = pytest.mark.long

STATUS = {"same": 0, "warn": 0, "refuse": 2, "no solution": 3}
TABLE_3 = {"AB": 1.31553, "AC": 0.98168, "BC": 1.67584}


@pytest.mark.parametrize("outcome", STATUS)
def test_each_reference_input_leads_to_what_it_expects(outcome, reference, cli, tmp_path):
    lines = [line for line in reference("inputs") if line["expect"] == outcome]
    assert lines
    path = tmp_path / "case.json"
    misses = []
    for line in lines:
        path.write_text(json.dumps(line["case"]))
        run = cli(line["command"], path, "--json")
        if run.status != STATUS[outcome] or not says_what_it_should(run, line):
            misses.append((line["change"], run.status, run.err))
    assert misses == []


def says_what_it_should(run, line):
    if line["expect"] == "same":
        vapour = {name: point["VT"] for name, point in run.json["points"].items()}
        return vapour == pytest.approx(TABLE_3, rel=1e-4) and not run.json["warnings"]
    if run.status and run.out:
        return False
    message = " ".join(run.json["warnings"]) if run.json else run.err
    return any(name in message for name in line["names"])
