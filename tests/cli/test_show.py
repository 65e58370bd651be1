import html
import json
import tomllib

import pytest

from vminlab import Case

FLAGS = ("pentane", "hexane", "--feed", "1,1", "--pressure", "1 bar", "--stages", "8")
COLUMN = ("column", *FLAGS, "--spec", "D=0.5", "--spec", "reflux_ratio=2")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.long
def test_a_saved_result_gives_the_same_tables_and_the_same_report(cli, tmp_path):
    first = cli(*COLUMN, "--save", "a.json", "--report", "first.html")
    again = cli("show", "a.json", "--report", "again.html", "--save", "a.xlsx", "--plot", "a.svg")
    assert (again.status, again.out) == (0, first.out)
    reports = [
        (tmp_path / f"{k}.html").read_text("utf-8").split('<pre id="case">')
        for k in ("again", "first")
    ]
    cases = [Case.from_dict(tomllib.loads(html.unescape(k[1].split("</pre>")[0]))) for k in reports]
    assert reports[0][0] == reports[1][0] and cases[0] == cases[1]
    assert (tmp_path / "a.xlsx").exists() and (tmp_path / "a.svg").exists()


def test_a_list_that_was_cut_short_is_refused(cli, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(cli(*COLUMN, "--json").json | {"x_top": [0.5]}))
    run = cli("show", "a.json")
    assert (run.status, run.out) == (2, "")
    assert "a.json" in run.err and run.code == "unreadable_file"
