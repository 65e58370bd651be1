"""Every example in the manual runs, page by page, in an empty folder."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import vminlab
from vminlab.cli import commands

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = {page: page.read_text(encoding="utf-8") for page in PAGES}
BLOCKS = {page: re.findall(r"(?ms)^```(sh|python)\n(.*?)^```", TEXT[page]) for page in PAGES}


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCKS[p]], ids=lambda page: page.name)
def test_a_pages_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, code in BLOCKS[page]:
        if language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                run = cli(*arguments)
                assert (program, run.status) == ("vminlab", 0), f"{line}\n{run.err}"
        elif code.startswith(">>>"):
            session = doctest.DocTestParser().get_doctest(code, namespace, page.name, None, 0)
            assert doctest.DocTestRunner().run(session).failed == 0
        else:
            exec(code, namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXT[page]):
        path = (page.parent / target).resolve() if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_every_public_name_and_command_is_listed():
    for name in vminlab.__all__:
        assert getattr(vminlab, name) is not None
        assert re.search(rf"`(vminlab\.)?{name}\b", TEXT[ROOT / "docs" / "python.md"]), name
    for module in Path(commands.__file__).parent.glob("[a-z]*.py"):
        assert f"| `{module.stem.replace('_', '-')} " in TEXT[ROOT / "docs" / "commands.md"]
