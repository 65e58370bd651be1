"""Every example in the manual runs, page by page, in an empty folder."""

import doctest
import re
import shlex
from decimal import Decimal
from pathlib import Path

import pytest
from reference import page_text

from vminlab.cli.help import COMMANDS

pytestmark = pytest.mark.long

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = {page: page.read_text(encoding="utf-8") for page in PAGES}
BLOCKS = {
    page: re.findall(r"(?ms)^```(sh|console|python)\n(.*?)^```", TEXT[page]) for page in PAGES
}
NUMBER = r"\d+(?:\.\d+)?(?:e-?\d+)?"


def assert_shows(printed, shown):
    """What the manual shows is in the output, in order. New constants may move a last digit."""
    text, at = " ".join(printed.replace("─", "").split()), 0
    for piece in shown.replace("─", "").split("...\n"):
        words = " ".join(piece.split())
        pattern = f"({NUMBER})".join(map(re.escape, re.split(NUMBER, words)))
        found = re.compile(pattern).search(text, at)
        assert found, f"{piece}\nis not in\n{printed}"
        for ours, theirs in zip(re.findall(NUMBER, words), found.groups(), strict=True):
            last_digit = 10.0 ** Decimal(ours).as_tuple().exponent * ("." in ours)
            assert float(ours) == pytest.approx(float(theirs), rel=2e-3, abs=1.1 * last_digit), (
                piece
            )
        at = found.end()


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCKS[p]], ids=lambda page: page.name)
def test_a_pages_examples_run_and_print_what_it_shows(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    namespace = {}
    for language, code in BLOCKS[page]:
        if language != "python":
            steps = code.split("$ ")[1:] if language == "console" else code.splitlines()
            for line, _, shown in (step.partition("\n") for step in steps):
                program, *arguments = shlex.split(line, comments=True)
                run = cli(*arguments)
                assert (program, run.status) == ("vminlab", 0), f"{line}\n{run.err}"
                assert_shows(run.out, shown)
        elif code.startswith(">>>"):
            session = doctest.DocTestParser().get_doctest(code, namespace, page.name, None, 0)
            assert doctest.DocTestRunner().run(session).failed == 0
        else:
            exec(code, namespace)


def test_the_architecture_names_every_folder_and_no_other():
    package = ROOT / "vminlab"
    folders = {f"{p.relative_to(package).as_posix()}/" for p in package.rglob("*/") if p.is_dir()}
    tree = TEXT[ROOT / "docs" / "architecture.md"].partition("A few public methods")[0]
    tree = tree.partition("## Folders")[2]
    assert set(re.findall(r"`([\w/]+/)`", tree)) == {each for each in folders if "__" not in each}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXT[page]):
        path = (page.parent / target).resolve() if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_python_reference_is_that_of_the_docstrings():
    assert TEXT[ROOT / "docs" / "python.md"] == page_text(), "run `python docs/reference.py`"


def test_every_command_is_listed():
    for name in COMMANDS:
        assert f"| `{name} " in TEXT[ROOT / "docs" / "commands.md"]
